"""Searches for counter-examples to a complementarity or smoothing function, simplest first."""

from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from socbench.cones import Cone, Vector
from socbench.functions.base import ComplementarityFunction, SmoothingFunction
from socbench.functions.checks.differences import mismatch, show

Pairs = Iterator[tuple[Vector, Vector]]

_TINY_MU = 1e-14
# Points that lie on the boundary exactly, in floating point too.
_RAYS = ([1.0, 1.0], [5.0, 3.0, -4.0], [2.0, 1.0, 1.0, -1.0, 1.0])


@cache
def _cone(size: int) -> Cone:
    return Cone([size], compiled=False)


def _phi(function: Any, x: Vector, y: Vector, mu: float = _TINY_MU) -> Vector:
    cone = _cone(len(x))
    if isinstance(function, SmoothingFunction):
        return function.value(cone, mu, x, y)
    return function.evaluate(cone, x, y)[0]


def _grid() -> Pairs:
    """Small multiples of e, of a boundary ray and of its mirror: where special cases live."""
    weights = (1.0, 0.0, 2.0, -1.0, 0.125, -8.0)
    for a, b in product(weights, repeat=2):
        yield np.array([a]), np.array([b])
    for ray in map(np.array, _RAYS):
        e = np.eye(len(ray))[0]
        shapes = (ray, 2 * ray[0] * e - ray, ray + e, ray - e, e)
        for u, v, a, b in product(shapes, shapes, weights[:4], weights[:4]):
            yield a * u, b * v


def _random(count: int) -> Pairs:
    rng = np.random.default_rng(0)
    for size, _ in product((1, 2, 3, 5), range(count)):
        x, y = rng.normal(size=(2, size)) * 10 ** rng.uniform(-1, 1, (2, 1))
        yield x, y


def _near_boundary() -> Pairs:
    rng = np.random.default_rng(1)
    for ray, distance in product(map(np.array, _RAYS), (0, 1e-12, 1e-8, 1e-4)):
        for a, b in ((1, 0.5), (-1, 0.25), (0.5, -1), (-1, 0), (0, -1), (-1, -2)):
            x, y = distance * rng.normal(size=(2, len(ray)))
            yield x + a * ray, y + b * ray


def _at(x: Vector, y: Vector) -> str:
    return f"x = {show(x)}, y = {show(y)}"


def _size(x: Vector, y: Vector) -> float:
    return float(1 + np.abs(x).max() + np.abs(y).max())


def undefined(function: Any) -> Iterator[str]:
    for x, y in (*_grid(), *_random(50)):
        if not np.isfinite(phi := _phi(function, x, y, 0.1)).all():
            yield f"{_at(x, y)} gives φ = {show(phi)}"


def missed_zero(function: Any) -> Iterator[str]:
    for x, y in _grid():
        if _cone(len(x)).natural_residual(x, y) < 1e-12:
            phi = _phi(function, x, y)
            if not np.abs(phi).max() <= 1e-6 * _size(x, y):
                yield f"{_at(x, y)} are complementary, but φ = {show(phi)}"


def _crossings(function: Any) -> Pairs:
    """On the half-line, each zero that a change of sign along a line gives away."""
    levels = np.geomspace(0.07, 30, 12)
    for fixed, swap in product((*levels, *-levels), (1, -1)):

        def pair(t: float, fixed: float = fixed, swap: int = swap) -> Any:
            return (np.array([fixed]), np.array([t]))[::swap]

        for side in (levels, -levels):
            signs = np.sign([_phi(function, *pair(t))[0] for t in side])
            for k in np.flatnonzero(signs[:-1] * signs[1:] < 0):
                a, b = side[k], side[k + 1]
                for _ in range(55):
                    middle = (a + b) / 2
                    same = np.sign(_phi(function, *pair(middle))[0]) == signs[k]
                    a, b = (middle, b) if same else (a, middle)
                yield pair(a)


def false_zero(function: Any) -> Iterator[str]:
    for pairs in (_grid(), _random(50), _crossings(function)):
        for x, y in pairs:
            away, phi = _cone(len(x)).natural_residual(x, y), _phi(function, x, y)
            if away > 0.01 and np.abs(phi).max() <= 1e-11 * _size(x, y):
                yield f"{_at(x, y)} are not complementary, but φ = {show(phi)}"


def _trials() -> Iterator[tuple[Vector, Vector, Vector, float]]:
    """A pair, a direction, and the slack for difference quotients there."""
    rng = np.random.default_rng(2)
    for pairs, slack in ((_random(10), 2.0), (_near_boundary(), 50.0)):
        for x, y in pairs:
            yield x, y, rng.normal(size=len(x)), slack


def wrong_gradient(function: ComplementarityFunction) -> Iterator[str]:
    for x, y, v, slack in _trials():
        phi, *gradients = function.evaluate(_cone(len(x)), x, y)
        if not np.isfinite(phi).all():
            continue
        for name, gradient, (u, w) in zip("xy", gradients, ((v, 0), (0, v)), strict=True):

            def psi(h: float, x: Vector = x, y: Vector = y, u: Any = u, w: Any = w) -> float:
                return float((_phi(function, x + h * u, y + h * w) ** 2).sum() / 2)

            size = np.linalg.norm(phi) * _size(x, y) + phi @ phi + 1e-6
            if (found := mismatch(psi, gradient @ v, size, slack)) is not None:
                yield (
                    f"at {_at(x, y)}, the gradient in {name} gives the slope {show(gradient @ v)} "
                    f"along {show(v)}, but the values give {show(found)}"
                )


def wrong_jacobian(function: SmoothingFunction) -> Iterator[str]:
    for (x, y, v, slack), mu in product(_trials(), (0.3, 0.01)):
        in_mu, in_x, in_y = function.derivatives(_cone(len(x)), mu, x, y)
        moves = {"μ": (in_mu, 0, 0, 1), "x": (in_x @ v, v, 0, 0), "y": (in_y @ v, 0, v, 0)}
        for name, (claimed, *move) in moves.items():

            def phi(h: float, start: Any = (x, y, mu), move: Any = move) -> Vector:
                return _phi(function, *(a + h * b for a, b in zip(start, move, strict=True)))

            if (
                found := mismatch(phi, claimed, _size(x, y) + abs(phi(0)).max(), slack)
            ) is not None:
                yield (
                    f"at μ = {mu}, {_at(x, y)}, the derivative in {name} gives {show(claimed)}, "
                    f"but the values give {show(found)}"
                )
