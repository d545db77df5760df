"""Smoothings of the natural residual and of the Fischer–Burmeister function."""

from typing import ClassVar

import numpy as np

from socbench.cones import TINY, Cone, Jacobian, PlaneJacobian, Vector
from socbench.functions.base import SmoothingFunction
from socbench.functions.root import root, root_derivatives

UNDERFLOW = 750.0  # exp(−u) is 0 from here on


class _SmoothedMinimum(SmoothingFunction):
    """a(x + y) − (b²(x − y)² + 4μ²e)^½, with a = 1 + kμ and b = 1 − kμ.

    The root is the lift, at x − y, of r(t) = (b²t² + 4μ²)^½.
    """

    k: ClassVar[float]

    def value(self, cone: Cone, mu: float, x: Vector, y: Vector) -> Vector:
        x, y = cone.pair(x, y)
        a, b = 1 + self.k * mu, 1 - self.k * mu
        return a * (x + y) - cone.lift(lambda t: np.hypot(b * t, 2 * mu), x - y)

    def derivatives(
        self, cone: Cone, mu: float, x: Vector, y: Vector
    ) -> tuple[Vector, Jacobian, Jacobian]:
        x, y = cone.pair(x, y)
        k = self.k
        b = 1 - k * mu
        spectrum = cone.spectrum(x - y)
        t = spectrum.values
        r = np.hypot(b * t, 2 * mu)
        in_mu = k * (x + y) - spectrum.compose(4 * mu / r - k * b * t * (t / r))

        # r ∓ |b|t are both positive, and the smaller is 4μ²/larger. Subtracting would round it
        # to 0 near a solution and make the Newton system singular.
        larger = r + np.abs(b * t)
        smaller = 4 * mu * (mu / larger)
        floor = min(2 * k * mu, 2.0)  # a − |b|

        def partial(gap: Vector) -> Jacobian:
            ratios = np.array((gap[0] / r[0], gap[1] / r[1], (gap[0] + gap[1]) / (r[0] + r[1])))
            return Jacobian(cone, spectrum.direction, floor + abs(b) * ratios)

        in_x, in_y = np.where(t > 0, smaller, larger), np.where(t > 0, larger, smaller)
        return in_mu, partial(in_x), partial(in_y)


class HuangHanChen(_SmoothedMinimum):
    """φ = (1 + μ)(x + y) − ((1 − μ)²(x − y)² + 4μ²e)^½."""

    name = "huang_han_chen"
    source = "Tang, Dong, Fang and Sun (2015), (3.5)"
    k = 1.0


class Chks(_SmoothedMinimum):
    """φ = x + y − ((x − y)² + 4μ²e)^½, the Chen–Harker–Kanzow–Smale function."""

    name = "chks"
    source = "Tang, Dong, Fang and Sun (2015), after Theorem 4.1"
    k = 0.0


class SmoothedFb(SmoothingFunction):
    """φ = x + y − (x² + y² + 2μ²e)^½, the smoothed Fischer–Burmeister function."""

    name = "smoothed_fb"
    source = "after Fukushima, Luo and Tseng (2002)"

    def value(self, cone: Cone, mu: float, x: Vector, y: Vector) -> Vector:
        x, y = cone.pair(x, y)
        return x + y - root(cone, x, y, 2.0, mu)

    def derivatives(
        self, cone: Cone, mu: float, x: Vector, y: Vector
    ) -> tuple[Vector, PlaneJacobian, PlaneJacobian]:
        in_mu, in_x, in_y = root_derivatives(cone, x, y, 2.0, mu)
        return -in_mu, in_x.negated().shifted(1.0), in_y.negated().shifted(1.0)


class Softplus(SmoothingFunction):
    """φ = x − μ·ln(e + exp((x − y)/μ))."""

    name = "softplus"
    source = "after Chen and Mangasarian (1996)"

    # μ·ln(1 + exp(t/μ)) is max(0, t) + μ·ln(1 + exp(−|t|/μ)), in which nothing overflows.
    def value(self, cone: Cone, mu: float, x: Vector, y: Vector) -> Vector:
        x, y = cone.pair(x, y)
        excess = cone.lift(lambda t: mu * np.log1p(np.exp(-_in_units(t, mu))), x - y)
        return cone.minimum(x, y) - excess

    def derivatives(
        self, cone: Cone, mu: float, x: Vector, y: Vector
    ) -> tuple[Vector, Jacobian, Jacobian]:
        x, y = cone.pair(x, y)
        spectrum = cone.spectrum(x - y)
        t = spectrum.values
        u = _in_units(t, mu)
        decay = np.exp(-u)
        excess, small, large = np.log1p(decay), decay / (1 + decay), 1 / (1 + decay)
        # Each is a lift of its own: I minus the other would round its small eigenvalues to 0.
        in_x = Jacobian.of_lift(
            spectrum, np.minimum(t, 0.0) - mu * excess, np.where(t > 0, small, large)
        )
        in_y = Jacobian.of_lift(
            spectrum, np.maximum(t, 0.0) + mu * excess, np.where(t > 0, large, small)
        )
        return -spectrum.compose(excess + u * small), in_x, in_y


def _in_units(t: Vector, mu: float) -> Vector:
    """|t|/μ, cut off where that makes no difference."""
    return np.minimum(np.abs(t), UNDERFLOW * mu) / max(mu, TINY)
