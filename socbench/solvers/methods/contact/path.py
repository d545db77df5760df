"""Mehrotra's interior steps, with Coulomb's shift linearised inside each.

With E = diag(1, μ, μ), the pair x = E⁻¹r and s = Eû lies in the plain cones, and the equation is
s = Eu + e·‖s_T‖. The map is not monotone, so the path may fold before it reaches a solution.
"""

from collections.abc import Iterator

import numpy as np

from socbench.cones import Cone, Jacobian, Spectrum, Vector, multiply_columns
from socbench.solvers.methods.contact import settings
from socbench.solvers.methods.contact.scaled import IDENTITY, Point, Scaled
from socbench.solvers.parts.newton_system import Singular


def _quadratic(z: Spectrum, power: float) -> Jacobian:
    """The quadratic representation P(zᵖ), which takes e to z²ᵖ."""
    low, high = z.values**power
    return Jacobian(z.cone, z.direction, np.array((low * low, high * high, low * high)))


class _Scaling:
    """Nesterov and Todd's: Rx = R⁻¹s = λ. A step (a, b) = (R·dx, R⁻¹ds) is measured from λ."""

    def __init__(self, cone: Cone, x: Vector, s: Vector) -> None:
        of_x = cone.spectrum(x)
        w = _quadratic(of_x, -0.5) @ cone.lift(np.sqrt, _quadratic(of_x, 0.5) @ s)
        self.cone, self.R = cone, _quadratic(cone.spectrum(w), 0.5)
        self.middle = self.R @ x
        self._spectrum = cone.spectrum(self.middle)
        self._to_identity = _quadratic(self._spectrum, -0.5)

    def reach(self, a: Vector, b: Vector) -> float:
        """The length of step at which the first of x and s meets the boundary."""
        fall = -min(self.cone.margin(self._to_identity @ step) for step in (a, b))
        return 1 / fall if fall > 0 else np.inf

    def divide(self, v: Vector) -> Vector:
        """z with λ∘z = v."""
        low, high = self._spectrum.values
        return self._to_identity.like(1 / np.array((low, high, (low + high) / 2))) @ v


class Path:
    """It starts from x = `size`·e and s = e."""

    def __init__(self, problem: Scaled, size: float) -> None:
        self._problem, count = problem, problem.count
        self._cone = Cone(np.full(count, 3), compiled=problem.compiled)
        self._E = np.ones((count, 3))
        self._E[:, 1:] = np.maximum(problem.mu, settings.LEAST_MU)[:, None]
        self._identities = np.tile(IDENTITY, (count, 1))
        self._e = self._cone.identity()
        self._x, self._s, self._weight = size * self._e, self._e, settings.LEAST_WEIGHT
        self._here = self._point()

    def _point(self) -> Point:
        return self._problem.at(self._E * self._x.reshape(-1, 3))

    def __iter__(self) -> Iterator[Point]:
        """A point for each factorisation, until rounding takes x or s to the boundary."""
        while True:
            try:
                self._step()
            except Singular:
                return
            self._here = self._point()
            yield self._here

    def _step(self) -> None:
        cone, scaling = self._cone, _Scaling(self._cone, self._x, self._s)
        gap = float(self._x @ self._s) / cone.count
        self._factor(scaling.R)
        _, a, b = self._direction(scaling.R, -scaling.middle)
        predicted = min(1.0, scaling.reach(a, b))
        # Aim at a gap that is smaller the further the predictor got, and correct for its product.
        target = (1 - predicted) ** 2 * gap * self._e - predicted * cone.product(a, b)
        dx, a, b = self._direction(scaling.R, scaling.divide(target) - scaling.middle)
        nearness = min(max(predicted, settings.LEAST_NEARNESS), settings.MOST_NEARNESS)
        step = min(1.0, nearness * scaling.reach(a, b))
        self._x, self._s = self._x + step * dx, self._s + step * (scaling.R @ b)
        self._reweigh(step, gap)

    def _factor(self, R: Jacobian) -> None:
        """R²dx + ds = Rg, where ds = C(E·du + misfit) and C adds the shift's change to ds_N.

        Both sides are multiplied by N = (I + R²)⁻¹, so that no entry grows as the gap closes.
        """
        E, s = self._E, self._s.reshape(-1, 3)
        misfit, C = E * self._here.u - s, self._identities.reshape(-1, 3, 3).copy()
        if not self._problem.convex:
            sliding = np.hypot(s[:, 1], s[:, 2])
            C[:, 0, 1:] = s[:, 1:] / np.where(sliding > 0, sliding, 1.0)[:, None]
            misfit[:, 0] += sliding + C[:, 0, 1] * misfit[:, 1] + C[:, 0, 2] * misfit[:, 2]
        self._misfit, self._N = misfit.ravel(), R.times(R).shifted(1.0).inverse()
        N = multiply_columns(self._N, self._identities, np.empty_like(self._identities))
        N = N.reshape(-1, 3, 3)
        B = N @ C * E[:, None, :]
        self._problem.factor((IDENTITY - N) / E[:, None, :] + self._weight * B, B)

    def _direction(self, R: Jacobian, g: Vector) -> tuple[Vector, Vector, Vector]:
        """dx, and the step (a, b) with a + b = g."""
        dr = self._problem.solve((self._N @ (R @ g - self._misfit)).reshape(-1, 3))
        dx = (dr / self._E).ravel()
        a = R @ dx
        return dx, a, g - a

    def _reweigh(self, step: float, gap: float) -> None:
        """A short step means a fold. A proximal weight on dr then keeps the matrix regular."""
        if step < settings.SHORT_STEP:
            self._weight = max(settings.FOLD_GROWTH * self._weight, settings.FOLD_WEIGHT * gap**0.5)
        else:
            self._weight = max(settings.FOLD_DECAY * self._weight, settings.LEAST_WEIGHT)
