"""Smoothings of the natural residual, of the form a(x + y) − (b²(x − y)² + 4μ²e)^½."""

from typing import ClassVar

import numpy as np

from socbench.cones import Cone, Jacobian, Vector
from socbench.functions.base import SmoothingFunction


class _SmoothedMinimum(SmoothingFunction):
    """a = 1 + kμ and b = 1 − kμ. The root is the lift, at x − y, of r(t) = (b²t² + 4μ²)^½."""

    k: ClassVar[float]

    def value(self, cone: Cone, mu: float, x: Vector, y: Vector) -> Vector:
        a, b = 1 + self.k * mu, 1 - self.k * mu
        return a * (x + y) - cone.lift(lambda t: np.hypot(b * t, 2 * mu), x - y)

    def derivatives(
        self, cone: Cone, mu: float, x: Vector, y: Vector
    ) -> tuple[Vector, Jacobian, Jacobian]:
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
