"""Newton's steps along the path.

Linearising φ is the same as linearising x̂∘ŝ = μ²e, so a step from the pair solves D·dx + ds = g
with D = ŝ/x̂ on the spectral values.
"""

import math

import numpy as np

from socbench.cones import Vector
from socbench.solvers.methods.newton.path import Iterate


class Steps:
    """All that one factorisation gives: the step to the path, and the curve along it.

    `error` is the most by which a direction misses the linear equations.
    """

    def __init__(self, here: Iterate) -> None:
        self.here = here
        problem, free, balance = here.problem, here.problem.free, here.rho.cones**2
        x, s, D = here.pair
        # Rounding a huge eigenvalue would wipe out the others, and H with them. Past this bound
        # the entry of x that it belongs to does not move in any case.
        self._D = D.like(np.minimum(D.values, 1e12 * np.maximum(D.values[1], balance)))
        self._H = problem.jacobian(here.x)
        problem.system.factor(self._H, self._D)
        self._doubtful, self.error = True, 0.0

        n, (primal, dual) = len(here.x), here.residuals
        to_pair = np.zeros(len(here.z))
        shift, lift = to_pair[:n], to_pair[n : 2 * n]
        shift[free:], lift[free:] = x - here.x[free:], s - here.s[free:]
        dual = dual - lift if self._H is None else dual - lift + self._H @ shift
        whole = self._direction(primal - problem.system.A @ shift, dual, -s)

        # The tangent takes μ² to 0, and the bend is Mehrotra's term for the product of the steps.
        no_primal, no_dual = np.zeros(len(primal)), np.zeros(n)
        tangent, root = self._direction(no_primal, no_dual, -s), np.sqrt(D.values)
        dv = problem.cone.spread(balance) * whole[free:n] - whole[n + free : 2 * n]
        # D^½dx and D^−½ds, which add up to −μe. Taken from dx and ds themselves, their rounding
        # errors would grow by D^½; taken from dv, they shrink.
        in_x = D.like(root / (D.values + balance)) @ (dv - s)
        product = problem.cone.product(in_x, in_x) + here.mu * in_x
        bend = self._direction(no_primal, no_dual, D.like(root / here.mu) @ product)
        self.centring = whole - tangent + to_pair
        self._curve = np.array((here.z + self.centring, tangent, bend))

    def _direction(self, primal: Vector, dual: Vector, g: Vector) -> Vector:
        """(dx, ds, dy) with A·dx = primal, ds = dual + H·dx − Aᵀdy, and D·dx + ds = g.

        Once a direction has needed no refinement, the factors are trusted for the others.
        """
        system, free = self.here.problem.system, self.here.problem.free
        right, enough = -dual, 0.01 * self.here.mu**2
        right[free:] += g
        dx, dy, pull = system.estimate(right, primal)
        least, best = math.inf, (dx, dx, dy)
        for attempt in range(5):
            ds = dual - pull if self._H is None else dual - pull + self._H @ dx
            error = 0.0
            if self._doubtful:
                # An error in the last equation only moves the step; one in these stays.
                below = primal - system.A @ dx
                error = math.sqrt(below @ below + ds[:free] @ ds[:free])
            progress = error < least / 2
            if not error >= least:
                least, best = error, (dx, ds, dy)
            self._doubtful = attempt > 0 or not error <= enough
            if not progress or error <= enough:
                break
            left = -ds
            left[free:] += g - self._D @ dx[free:]
            more = system.estimate(left, below)
            dx, dy, pull = dx + more[0], dy + more[1], pull + more[2]
        self.error = max(self.error, least)
        best[1][:free] = 0
        return np.concatenate(best)

    def cut(self, factor: float) -> Iterate:
        """The point that aims for `factor`·μ."""
        w = 1 - factor**2
        return self.here.moved(np.array((1, w, w * w)) @ self._curve, factor)

    def centre(self, step: float) -> Iterate:
        here = self.here
        return here.moved(here.z + step * self.centring)
