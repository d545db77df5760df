"""Newton's steps along the path.

Linearising φ is the same as linearising x̂∘ŝ = μ²e, so a step from the pair solves D·dx + ds = g
with D = ŝ/x̂ on the spectral values.
"""

import math

import numpy as np

from socbench.cones import Vector
from socbench.problems import Matrix
from socbench.solvers.methods.newton import interior, settings
from socbench.solvers.methods.newton.path import Iterate


class Steps:
    """All that one factorisation gives: the step to the path, and the curve along it.

    `error` is the most by which a direction misses the linear equations.
    """

    def __init__(self, here: Iterate, shift: float) -> None:
        self.here, self.error, self._doubtful = here, 0.0, True
        self._no_residuals = np.zeros(len(here.y)), np.zeros(len(here.x))
        self._factor(shift)
        to_pair = self._to_pair()
        whole = self._whole_step(to_pair)
        tangent = self._direction(*self._no_residuals, -here.pair[1])  # It takes μ² to 0.
        self.centring = whole - tangent + to_pair
        self._curve = np.array((here.z + self.centring, tangent, self._bend(whole)))

    def _factor(self, shift: float) -> None:
        here, D, system = self.here, self.here.pair[2], self.here.problem.system
        # Rounding a huge eigenvalue would wipe out the others, and H with them.
        stiffest = settings.STIFFEST * np.maximum(D.values[1], here.rho.cones**2)
        self._D, self._H = D.like(np.minimum(D.values, stiffest)), here.problem.jacobian(here.x)
        self._times_H: Matrix = here.problem.times_H if here.problem.affine else self._H
        system.shift = shift
        system.factor(self._H, self._D)

    def _to_pair(self) -> Vector:
        """The move from (x, s) to (x̂, ŝ)."""
        here, free, n = self.here, self.here.problem.free, len(self.here.x)
        move = np.zeros(len(here.z))
        move[free:n] = here.pair[0] - here.x[free:]
        move[n + free : 2 * n] = here.pair[1] - here.s[free:]
        return move

    def _whole_step(self, to_pair: Vector) -> Vector:
        """From the pair, the step that meets the linear equations and takes μ² to 0."""
        here, n = self.here, len(self.here.x)
        (primal, dual), in_x, in_s = here.residuals, to_pair[:n], to_pair[n : 2 * n]
        dual = dual - in_s if self._H is None else dual - in_s + self._times_H @ in_x
        return self._direction(primal - here.problem.system.A @ in_x, dual, -here.pair[1])

    def _bend(self, whole: Vector) -> Vector:
        """Mehrotra's term for the product of the whole step's dx and ds."""
        here, cone, free = self.here, self.here.problem.cone, self.here.problem.free
        (_, s, D), n, balance = here.pair, len(here.x), here.rho.cones**2
        root = np.sqrt(D.values)
        dv = cone.spread(balance) * whole[free:n] - whole[n + free : 2 * n]
        # D^½dx and D^−½ds, which add up to −μe. Taken from dx and ds themselves, their rounding
        # errors would grow by D^½; taken from dv, they shrink.
        in_x = D.like(root / (D.values + balance)) @ (dv - s)
        product = interior.product(cone, in_x, in_x) + here.mu * in_x
        return self._direction(*self._no_residuals, D.like(root / here.mu) @ product)

    def _direction(self, primal: Vector, dual: Vector, g: Vector) -> Vector:
        """(dx, ds, dy) with A·dx = primal, ds = dual + H·dx − Aᵀdy, and D·dx + ds = g.

        Once a direction has needed no refinement, the factors are trusted for the others.
        """
        system, free = self.here.problem.system, self.here.problem.free
        right, enough = -dual, settings.DIRECTION_ERROR * self.here.mu**2
        right[free:] += g
        dx, dy, At_dy = system.estimate(right, primal)
        least, best = math.inf, (dx, dx, dy)
        for attempt in range(settings.REFINEMENTS + 1):
            ds = dual - At_dy if self._H is None else dual - At_dy + self._times_H @ dx
            error = 0.0
            if self._doubtful:
                # An error in the last equation only moves the step; one in these stays.
                below = primal - system.A @ dx
                error = math.sqrt(below.dot(below) + ds[:free].dot(ds[:free]))
            progress = error < least / 2
            if not error >= least:
                least, best = error, (dx, ds, dy)
            self._doubtful = attempt > 0 or not error <= enough
            if not progress or error <= enough:
                break
            left = -ds
            left[free:] += g - self._D @ dx[free:]
            more = system.estimate(left, below)
            dx, dy, At_dy = dx + more[0], dy + more[1], At_dy + more[2]
        self.error = max(self.error, least)
        best[1][:free] = 0
        return np.concatenate(best)

    def cut(self, factor: float) -> Iterate:
        """The point that aims for `factor`·μ."""
        w = 1 - factor**2
        return self.here.moved(np.array((1, w, w * w)).dot(self._curve), factor)

    def centre(self, step: float) -> Iterate:
        here = self.here
        return here.moved(here.z + step * self.centring)
