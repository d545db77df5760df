"""Points near the path φ(μ, ρx, s/ρ) = 0 of the CHKS function.

With v = ρx − s/ρ, the smoothed positive and negative parts of v give an interior pair x̂, ŝ with
x̂∘ŝ = μ²e, and φ/2 = ρ(x − x̂). The path is the same for any ρ, which may differ from cone to cone.
The iterates themselves need not lie in the cone, so no step is cut short by its boundary.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from socbench.cones import Cone, Jacobian, Loops, Vector
from socbench.solvers.methods.newton import settings
from socbench.solvers.methods.newton.scaling import Scaled

loops = Loops("socbench.solvers.methods.newton.loops")


def misfits(cone: Cone, x: Vector, s: Vector, rho: Vector, mu: float) -> tuple[Vector, Vector]:
    """‖φ/2‖² and ‖v‖ on each cone."""
    if cone.compiled:
        return loops.misfits(cone.bounds, x, s, rho, mu)
    x, s = cone.spread(rho) * x, s / cone.spread(rho)
    spectrum = cone.spectrum(x - s)
    phi = x + s - spectrum.compose(np.sqrt(spectrum.values**2 + 4 * mu * mu))
    return cone.total(phi * phi) / 4, np.abs(spectrum.values).max(axis=0)


def smoothed_parts(cone: Cone, x: Vector, s: Vector, rho: Vector, mu: float) -> tuple[Vector, ...]:
    """x̂ and ŝ, then the direction and eigenvalues of D = ŝ/x̂."""
    if cone.compiled:
        return loops.smoothed_parts(cone.bounds, x, s, rho, mu)
    spectrum = cone.spectrum(cone.spread(rho) * x - s / cone.spread(rho))
    t = spectrum.values
    larger = (np.sqrt(t * t + 4 * mu * mu) + np.abs(t)) / 2
    plus = np.where(t > 0, larger, mu * mu / larger)  # The difference would cancel.
    x, s = plus / rho, rho * mu * mu / plus
    values = np.vstack((s / x, mu * mu / (x[0] * x[1])))
    return spectrum.compose(x), spectrum.compose(s), spectrum.direction, values


@dataclass(frozen=True)
class Balance:
    """ρ on each cone, and on the linear equations."""

    cones: Vector
    whole: float = 1.0


class Iterate:
    """z = (x, s, y) in one vector, with μ and the balance between x and s."""

    def __init__(self, problem: Scaled, z: Vector, mu: float, rho: Balance) -> None:
        self.problem, self.z, self.mu, self.rho = problem, z, mu, rho
        n, free = problem.problem.n, problem.free
        self.x, self.s, self.y = z[:n], z[n : 2 * n], z[2 * n :]
        self._in_cones = problem.cone, self.x[free:], self.s[free:], rho.cones, mu

    def moved(self, z: Vector, factor: float = 1.0) -> "Iterate":
        """Another point, with μ times `factor`."""
        return Iterate(self.problem, z, factor * self.mu, self.rho)

    def balanced(self) -> "Iterate":
        """With the ρ that gives ρx̂ and ŝ/ρ one norm.

        A cone in which one of them is far above the usual size gets a ρ of its own, or it would
        hold up all the others. Balancing the small cones too does worse.
        """
        (x, s, _), heads = self.pair, self.problem.cone.heads
        if not len(x):
            return self
        whole = float((s @ s / (x @ x)) ** 0.25)
        x, s = whole * x[heads], s[heads] / whole
        usual = settings.LARGE_CONE * math.sqrt(x @ x / len(x))
        rho = Balance(whole * np.sqrt((s + usual) / (x + usual)), whole)
        point = Iterate(self.problem, self.z, self.mu, rho)
        point.residuals = self.residuals
        return point

    @cached_property
    def misfits(self) -> tuple[Vector, Vector]:
        """‖φ/2‖² on each cone, and the weight 1 + ‖v‖/μ that the neighbourhood gives it.

        Unweighted, a cone with a large x could hide an s that is wrong by many times its own size.
        μ then falls too soon, and the steps that follow are short. The weights stop growing
        before they magnify rounding errors.
        """
        squares, sizes = misfits(*self._in_cones)
        return squares, 1 + sizes / max(self.mu, settings.WEIGHT_FLOOR)

    @cached_property
    def pair(self) -> tuple[Vector, Vector, Jacobian]:
        """x̂, ŝ and D."""
        x, s, direction, values = smoothed_parts(*self._in_cones)
        return x, s, Jacobian(self.problem.cone, direction, values)

    @cached_property
    def residuals(self) -> tuple[Vector, Vector]:
        """b − Ax and F(x) − Aᵀy − s."""
        problem, system = self.problem, self.problem.system
        return problem.b - system.A @ self.x, problem.F(self.x) - system.At @ self.y - self.s

    def distance(self, weights: Vector, enough: float = math.inf) -> float:
        """From the path. It returns early if the cones' part alone is above `enough`."""
        squares = float(self.misfits[0] @ weights)
        if math.sqrt(squares) <= enough:
            (primal, dual), rho = self.residuals, self.rho.whole
            squares += float(rho**2 * (primal @ primal) + dual @ dual / rho**2)
        return math.sqrt(squares)

    def within(self, radius: float, equations: bool = True) -> bool:
        """Whether the distance is at most `radius`·μ; perhaps without the equations' part."""
        reach = radius * self.mu
        return self.distance(self.misfits[1], reach if equations else 0.0) <= reach

    def unscaled(self) -> tuple[Vector, Vector, Vector, Vector]:
        """x, y, F(x) − Aᵀy and b − Ax in the problem's own units."""
        problem, (primal, dual) = self.problem, self.residuals
        x, y = problem.x_unit * self.x, problem.y_unit * self.y
        return x, y, problem.s_unit * (self.s + dual), problem.b_unit * primal
