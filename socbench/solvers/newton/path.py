"""Points near the path φ(μ, ρx, s/ρ) = 0 of the CHKS function, and Newton's steps along it.

With v = ρx − s/ρ, the smoothed positive and negative parts of v give an interior pair x̂, ŝ with
x̂∘ŝ = μ²e, and φ/2 = ρ(x − x̂). Linearising φ is the same as linearising x̂∘ŝ = μ²e, so a step from
the pair solves D·dx + ds = g with D = ŝ/x̂ on the spectral values. The iterates themselves need
not lie in the cone, so no step is cut short by its boundary.
"""

import math
from functools import cached_property

import numpy as np

from socbench.cones import Cone, Jacobian, Loops, Vector
from socbench.solvers.newton.scaling import Scaled

loops = Loops("socbench.solvers.loops")


def misfits(cone: Cone, x: Vector, s: Vector, rho: float, mu: float) -> tuple[Vector, Vector]:
    """‖φ/2‖² on each cone, and the weight (1 + ‖v‖/μ)^½ that the neighbourhood gives it.

    Unweighted, a cone with a large x could hide an s that is wrong by many times its own size.
    μ then falls too soon, and the steps that follow are short.
    """
    if cone.compiled:
        return loops.misfits(cone.bounds, x, s, rho, mu)
    spectrum = cone.spectrum(rho * x - s / rho)
    phi = rho * x + s / rho - spectrum.compose(np.sqrt(spectrum.values**2 + 4 * mu * mu))
    return cone.total(phi * phi) / 4, np.sqrt(1 + np.abs(spectrum.values).max(axis=0) / mu)


class Iterate:
    """z = (x, s, y) in one vector, with μ and the balance ρ between x and s."""

    def __init__(self, problem: Scaled, z: Vector, mu: float, rho: float) -> None:
        self.problem, self.z, self.mu, self.rho = problem, z, mu, rho
        n = problem.problem.n
        self.x, self.s, self.y = z[:n], z[n : 2 * n], z[2 * n :]

    @cached_property
    def misfits(self) -> tuple[Vector, Vector]:
        free = self.problem.free
        return misfits(self.problem.cone, self.x[free:], self.s[free:], self.rho, self.mu)

    def moved(self, z: Vector, factor: float = 1.0) -> "Iterate":
        """Another point, with μ times `factor`."""
        return Iterate(self.problem, z, factor * self.mu, self.rho)

    def balanced(self) -> "Iterate":
        """With the ρ that gives ρx̂ and ŝ/ρ one norm. A ρ for each cone does worse."""
        x, s, _ = self.pair
        rho = float((s @ s / (x @ x)) ** 0.25) if len(x) else 1.0
        return Iterate(self.problem, self.z, self.mu, rho)

    @cached_property
    def residuals(self) -> tuple[Vector, Vector]:
        """b − Ax and F(x) − Aᵀy − s."""
        problem, system = self.problem, self.problem.system
        return problem.b - system.A @ self.x, problem.F(self.x) - system.At @ self.y - self.s

    def distance(self, weights: Vector) -> float:
        """From the path."""
        primal, dual = self.residuals
        off = self.rho**2 * (primal @ primal) + dual @ dual / self.rho**2
        return math.sqrt(self.misfits[0] @ weights + off)

    def within(self, radius: float) -> bool:
        squares, weights = self.misfits
        reach = radius * self.mu
        return float(squares @ weights) <= reach**2 and self.distance(weights) <= reach

    def unscaled(self) -> tuple[Vector, Vector, Vector]:
        """x, y and F(x) − Aᵀy in the problem's own units."""
        problem, s = self.problem, self.s + self.residuals[1]
        return problem.x_unit * self.x, problem.y_unit * self.y, problem.s_unit * s

    @cached_property
    def pair(self) -> tuple[Vector, Vector, Jacobian]:
        """x̂, ŝ and D."""
        cone, free, rho, mu = self.problem.cone, self.problem.free, self.rho, self.mu
        spectrum = cone.spectrum(rho * self.x[free:] - self.s[free:] / rho)
        t = spectrum.values
        larger = (np.sqrt(t * t + 4 * mu * mu) + np.abs(t)) / 2
        plus = np.where(t > 0, larger, mu * mu / larger)  # The difference would cancel.
        x, s = plus / rho, rho * mu * mu / plus
        ratio = s / x
        D = Jacobian(cone, spectrum.direction, np.vstack((ratio, np.sqrt(ratio[0] * ratio[1]))))
        return spectrum.compose(x), spectrum.compose(s), D


class Steps:
    """All that one factorisation gives: the step to the path, and the curve along it."""

    def __init__(self, here: Iterate) -> None:
        self.here = here
        problem, free = here.problem, here.problem.free
        x, s, D = here.pair
        # Rounding a huge eigenvalue would wipe out the others, and H with them. Past this bound
        # the entry of x that it belongs to does not move in any case.
        self._D = D.like(np.minimum(D.values, 1e12 * np.maximum(D.values[1], here.rho**2)))
        self._H = problem.jacobian(here.x)
        problem.system.factor(self._H, self._D)

        n, (primal, dual) = len(here.x), here.residuals
        shift = np.concatenate((np.zeros(free), x - here.x[free:]))
        lift = np.concatenate((np.zeros(free), s - here.s[free:]))
        dual = dual - lift if self._H is None else dual - lift + self._H @ shift
        from_pair = self._direction(primal - problem.system.A @ shift, dual, 0.0)
        self.centring = from_pair + np.concatenate((shift, lift, np.zeros(len(primal))))

        # The tangent takes μ² to 0, and the bend is Mehrotra's term for the product of the steps.
        no_primal, no_dual = np.zeros(len(primal)), np.zeros(n)
        self._tangent = self._direction(no_primal, no_dual, -s)
        whole, root, balance = from_pair + self._tangent, np.sqrt(D.values), here.rho**2
        dv = balance * whole[free:n] - whole[n + free : 2 * n]
        # D^½dx and D^−½ds, which add up to −μe. Taken from dx and ds themselves, their rounding
        # errors would grow by D^½; taken from dv, they shrink.
        in_x = D.like(root / (D.values + balance)) @ (dv - s)
        product = problem.cone.product(in_x, in_x) + here.mu * in_x
        self._bend = self._direction(no_primal, no_dual, D.like(root / here.mu) @ product)

    def _direction(self, primal: Vector, dual: Vector, g: Vector | float) -> Vector:
        """(dx, ds, dy) with A·dx = primal, ds = dual + H·dx − Aᵀdy, and D·dx + ds = g."""
        system, free = self.here.problem.system, self.here.problem.free
        right = -dual
        right[free:] += g
        dx, dy = system.estimate(right, primal)
        best = (math.inf, dx, dx, dy)
        for _ in range(5):
            ds = dual - system.At @ dy if self._H is None else dual - system.At @ dy + self._H @ dx
            below = primal - system.A @ dx
            # An error in the last equation only moves the step; one in these stays in the answer.
            error = math.sqrt(below @ below + ds[:free] @ ds[:free])
            progress = error < best[0] / 2
            if not error >= best[0]:
                best = (error, dx, ds, dy)
            if not progress or error <= 0.01 * self.here.mu**2:
                break
            left = -ds
            left[free:] += g - self._D @ dx[free:]
            more_x, more_y = system.estimate(left, below)
            dx, dy = dx + more_x, dy + more_y
        best[2][:free] = 0
        return np.concatenate(best[1:])

    def cut(self, factor: float) -> Iterate:
        """The point that aims for `factor`·μ."""
        here, w = self.here, 1 - factor**2
        z = here.z + self.centring + w * (self._tangent + w * self._bend)
        return here.moved(z, factor)

    def centre(self, step: float) -> Iterate:
        here = self.here
        return here.moved(here.z + step * self.centring)
