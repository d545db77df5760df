"""Searches for a pair at which a complementarity, merit or smoothing function has a wrong value."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from socbench.cones import Vector
from socbench.functions.base import ComplementarityFunction, MeritFunction, SmoothingFunction
from socbench.functions.checks.differences import show
from socbench.functions.checks.pairs import Pairs, at, cone_of, grid, random, size_of

OfPairs = ComplementarityFunction | MeritFunction | SmoothingFunction

_TINY_MU, _USUAL_MU = 1e-14, 0.1
_RANDOM_PAIRS = 50  # of each size
_LEVELS = np.geomspace(0.07, 30, 12)  # none of them a round number, where special cases live
_BISECTIONS = 55  # as many as a double has bits
# A pair is complementary below the first natural residual, and clearly not above the second.
_COMPLEMENTARY, _FAR = 1e-12, 0.01
# Relative to the pair's size, a value is not zero above the first, and is below the second.
_NOT_ZERO, _ZERO = 1e-6, 1e-11


def value(function: OfPairs, x: Vector, y: Vector, mu: float = _TINY_MU) -> Vector:
    """φ, or ψ as a vector of one entry."""
    if isinstance(function, SmoothingFunction):
        return function.value(cone_of(x), mu, x, y)
    return np.atleast_1d(function.evaluate(cone_of(x), x, y)[0])


def _shown(function: OfPairs, found: Vector) -> str:
    return f"{'ψ' if isinstance(function, MeritFunction) else 'φ'} = {show(found)}"


def undefined(function: OfPairs) -> Iterator[str]:
    for x, y in (*grid(), *random(_RANDOM_PAIRS)):
        if not np.isfinite(found := value(function, x, y, _USUAL_MU)).all():
            yield f"{at(x, y)} gives {_shown(function, found)}"


def negative(function: MeritFunction) -> Iterator[str]:
    for x, y in (*grid(), *random(_RANDOM_PAIRS)):
        if (found := value(function, x, y))[0] < -_ZERO * size_of(x, y) ** 2:
            yield f"{at(x, y)} gives {_shown(function, found)}"


def missed_zero(function: OfPairs) -> Iterator[str]:
    for x, y in grid():
        if cone_of(x).natural_residual(x, y) < _COMPLEMENTARY:
            found = value(function, x, y)
            if not np.abs(found).max() <= _NOT_ZERO * size_of(x, y):
                yield f"{at(x, y)} are complementary, but {_shown(function, found)}"


def _on_line(fixed: float, swapped: bool, t: float) -> tuple[Vector, Vector]:
    x, y = np.array([fixed]), np.array([t])
    return (y, x) if swapped else (x, y)


def _crossings(function: OfPairs) -> Pairs:
    """On the half-line, each zero that a change of sign along a line gives away."""
    for fixed, swapped, side in product((*_LEVELS, *-_LEVELS), (False, True), (_LEVELS, -_LEVELS)):
        pair = partial(_on_line, fixed, swapped)
        signs = np.sign([value(function, *pair(t))[0] for t in side])
        for k in np.flatnonzero(signs[:-1] * signs[1:] < 0):
            a, b = side[k], side[k + 1]
            for _ in range(_BISECTIONS):
                middle = (a + b) / 2
                same = np.sign(value(function, *pair(middle))[0]) == signs[k]
                a, b = (middle, b) if same else (a, middle)
            yield pair(a)


def false_zero(function: OfPairs) -> Iterator[str]:
    for pairs in (grid(), random(_RANDOM_PAIRS), _crossings(function)):
        for x, y in pairs:
            away, found = cone_of(x).natural_residual(x, y), value(function, x, y)
            if away > _FAR and np.abs(found).max() <= _ZERO * size_of(x, y):
                yield f"{at(x, y)} are not complementary, but {_shown(function, found)}"
