"""Searches for counter-examples to a penalty function or a distance's kernel."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from socbench.cones import Cone, Vector
from socbench.functions.base import Distance, PenaltyFunction
from socbench.functions.checks.differences import show

_SIDE = np.geomspace(1e-4, 1e3, 141)
_LINE = np.concatenate((-_SIDE[::-1], [0.0], _SIDE))
_POSITIVE = np.geomspace(1e-6, 1e3, 20_001)
_IN_UNITS_OF_MU = np.sinh(np.linspace(-6, 6, 20_001))  # finest where a smoothing bends
_MUS = (0.1, 1e-3)
_TINY_MU = 1e-12
_TOWARDS_ZERO = np.array([1e-25, 1e-50, 1e-100])  # far enough apart for log t to be seen to grow

# Each tolerance is relative, and far enough above rounding for all the built-in functions to pass.
_ROUNDING = 1e-13  # in one value
_NOISE = 1e-9  # in a slope, or in a sum of a few values
_AGREEMENT = 1e-5  # between a value and what it should be
_SETTLED = 1e-3  # between two values that tend to one limit
_JUMP = 10  # times the neighbouring changes
_PAIRS = 5000  # for C.4


def _departure(t: Vector, f: Vector, slope: Vector, names: tuple[str, str]) -> Iterator[str]:
    """By the mean value theorem, each rise lies between the slopes at its ends, on a fine grid."""
    quotient, ends = np.diff(f) / np.diff(t), np.array((slope[:-1], slope[1:]))
    noise = (
        _ROUNDING * (np.abs(f[1:]) + np.abs(t[1:] * slope[1:]) + np.abs(np.median(f))) / np.diff(t)
    )
    allowed = np.ptp(ends, axis=0) + _AGREEMENT * np.abs(ends).max(axis=0) + noise + _NOISE
    for k in np.flatnonzero(~(np.abs(quotient - ends.mean(axis=0)) <= allowed)):
        yield (
            f"from t = {t[k]:.6g} to {t[k + 1]:.6g}, {names[0]} goes from {f[k]:.9g} to "
            f"{f[k + 1]:.9g}, a slope of {quotient[k]:.6g}, but {names[1]} = {slope[k]:.6g}"
        )


def wrong_limit(function: PenaltyFunction) -> Iterator[str]:
    value, limit = function.evaluate(_TINY_MU, _LINE)[0], np.maximum(-_LINE, 0)
    for k in np.flatnonzero(~(np.abs(value - limit) <= _AGREEMENT * (1 + limit))):
        yield f"at μ = {_TINY_MU}, t = {_LINE[k]:.6g}, φ = {value[k]:.6g} and not {show(limit[k])}"


def wrong_slope(function: PenaltyFunction) -> Iterator[str]:
    for mu in _MUS:
        t = mu * _IN_UNITS_OF_MU
        for found in _departure(t, *function.evaluate(mu, t), ("φ", "φ′")):
            yield f"at μ = {mu}, {found}"


def negative(function: PenaltyFunction) -> Iterator[str]:
    value = function.evaluate(_MUS[0], _LINE)[0]
    if value.min() < -_NOISE:
        yield f"at μ = {_MUS[0]}, t = {_LINE[value.argmin()]:.6g}, φ = {value.min():.6g}"


def wrong_derivatives(function: Distance) -> Iterator[str]:
    phi, slope, curvature = function.kernel(_POSITIVE)
    yield from _departure(_POSITIVE, phi, slope, ("φ", "φ′"))
    yield from _departure(_POSITIVE, slope, curvature, ("φ′", "φ″"))


def not_c1(function: Distance) -> Iterator[str]:
    curvature = function.kernel(_POSITIVE)[2]
    for k in np.flatnonzero(~(curvature >= 0) | (curvature + np.roll(curvature, 1) == 0)):
        yield f"φ″({_POSITIVE[k]:.6g}) = {curvature[k]:.6g}"
    near, nearer = function.kernel(_TOWARDS_ZERO[1:])[0]
    if not abs(near - nearer) <= _SETTLED * (1 + abs(near)):
        yield f"φ(1e-50) = {near:.6g} and φ(1e-100) = {nearer:.6g}"


def not_c2(function: Distance) -> Iterator[str]:
    curvature = function.kernel(_POSITIVE)[2]
    steps = np.abs(np.diff(curvature))
    usual = _JUMP * (steps[:-2] + steps[2:]) + _AGREEMENT * np.abs(curvature[1:-2])
    for k in np.flatnonzero(~(steps[1:-1] <= usual)) + 1:
        before, after = curvature[k : k + 2]
        yield f"φ″ jumps from {before:.6g} to {after:.6g} at t = {_POSITIVE[k]:.6g}"
    first, second, third = function.kernel(_TOWARDS_ZERO)[2]
    if not third - second >= second - first > _NOISE * abs(first):
        yield f"φ″ is {first:.6g}, {second:.6g} and {third:.6g} at t = 1e-25, 1e-50 and 1e-100"


def not_c3(function: Distance) -> Iterator[str]:
    t = _POSITIVE[::100]
    slope = t * function.kernel(t)[2]  # of φ′(t)t − φ(t)
    for k in np.flatnonzero(~(np.diff(slope) >= -_NOISE * np.abs(slope[1:]))):
        yield (
            f"its slope tφ″ falls from {slope[k]:.9g} at t = {t[k]:.6g} "
            f"to {slope[k + 1]:.9g} at t = {t[k + 1]:.6g}"
        )


def not_c4(function: Distance) -> Iterator[str]:
    """Pan and Chen (2008), (17), on random pairs in K³."""
    rng, count = np.random.default_rng(0), _PAIRS
    cone = Cone([3] * count, compiled=False)
    scale = 10 ** rng.uniform(-3, 2, count)

    def interior() -> Vector:
        values = np.sort(10 ** rng.uniform(-2, 1, (2, count)), axis=0) * scale
        return cone.spectrum(rng.normal(size=cone.n)).compose(values)

    lift = partial(cone.lift, lambda t: function.kernel(t)[1])
    x, y = interior(), interior()
    ends = lift(x), lift(y)
    least = cone.spectrum(lift((x + y) / 2) - (ends[0] + ends[1]) / 2).values[0]
    size = 1 + cone.total(np.abs(ends[0]) + np.abs(ends[1]))
    for k in np.flatnonzero(~(least >= -_NOISE * size)):
        block = slice(3 * k, 3 * k + 3)
        yield (
            f"at x = {show(x[block])}, y = {show(y[block])}, φ′((x + y)/2) − (φ′(x) + φ′(y))/2 "
            f"is outside the cone, with λ₁ = {least[k]:.6g}"
        )
