"""An interior-point method on the homogeneous embedding, for an affine monotone F(x) = Hx + c.

After Andersen and Ye (1999): find x, s in the cone, y, and τ, κ ≥ 0 with

    Ax = bτ,   s = Hx + cτ − Aᵀy,   κ = bᵀy − cᵀx − xᵀHx/τ.

Then ⟨x, s⟩ + τκ = 0. If τ > 0, (x, y)/τ solves the problem; if κ > 0, (x, y) is a ray that shows
it to have no solution. The steps are Mehrotra's, with Nesterov and Todd's scaling and Gondzio's
correctors. They do not depend on the units of the cones, so this copes where the path does not.
"""

import math

import numpy as np

from socbench.solvers.methods.newton import settings
from socbench.solvers.methods.newton.directions import Directions, Point
from socbench.solvers.methods.newton.scaling import Balanced, Scaled
from socbench.solvers.methods.newton.watch import Watch
from socbench.solvers.parts.newton_system import Singular


def embed(balanced: Balanced, scaled: Scaled, watch: Watch, extra_balance: float = 1.0) -> None:
    """Iterate until `watch` halts the run, or until there is no more progress."""
    try:
        here = _start(balanced, scaled)
        progress, careful = _Progress(here, scaled), False
        while True:
            steps = Directions(scaled, here, watch.budget)
            if progress.stalled(steps, watch):
                return
            watch.budget.before_iteration()
            steps.factor(extra_balance)
            watch.budget.iterations += 1
            direction, progress.step = steps.best(careful)
            careful = steps.strained
            here, extra_balance = (
                here.moved(progress.step, direction),
                extra_balance * steps.rebalance(),
            )
    except Singular:
        return


def _start(balanced: Balanced, scaled: Scaled) -> Point:
    """Mehrotra's: the least-squares x and s, moved well into the cone."""
    system, cone, free, e = scaled.system, scaled.cone, scaled.free, scaled.problem.identity()
    balanced.factor_at_identity(scaled.H)
    x = system.estimate(np.zeros(len(e)), scaled.b)[0]
    dx, y, At_dy = system.estimate(-scaled.c, np.zeros(len(scaled.b)))
    s = scaled.F(dx) - At_dy
    s[:free] = 0
    if not cone.count:
        return Point(np.concatenate((x, s, y)), len(x), 1.0, 1.0)
    x, s = (v - settings.INSIDE * min(cone.margin(v[free:]), 0.0) * e for v in (x, s))
    half_gap = x.dot(s) / 2
    x, s = (
        v + max(half_gap / (e.dot(other) or 1.0), settings.LEAST_START) * e
        for v, other in ((x, s), (s, x))
    )
    return Point(np.concatenate((x, s, y)), len(x), 1.0, float(x.dot(s)) / cone.count)


class _Progress:
    """Shows each point to the watch, and counts the iterations that gain nothing."""

    def __init__(self, start: Point, scaled: Scaled) -> None:
        self._scaled, self._first_mu = scaled, start.kappa
        self.step, self._tiny, self._idle = 1.0, 0, 0
        self._least_error = self._least_doubt = math.inf

    def stalled(self, steps: Directions, watch: Watch) -> bool:
        scaled, here, doubt = self._scaled, steps.here, math.inf
        if not (self.step > 0 and 0 < steps.mu < math.inf):
            return True
        x, y = scaled.x_unit / here.tau * here.x, scaled.y_unit / here.tau * here.y
        s = scaled.s_unit / here.tau * (here.s + steps.dual)
        error = watch.see(x, y, s, scaled.b_unit * steps.primal / here.tau)
        growth = here.kappa / here.tau / self._first_mu
        if growth < settings.RAY_GROWTH:
            watch.forget_ray()
        else:
            doubt = watch.try_ray(x, y)
            if growth > settings.SURE_GROWTH and watch.certificate is not None:
                return True
        self._idle += steps.mu < settings.IDLE_MU * self._first_mu
        if error < self._least_error / 2:
            self._least_error, self._idle = error, 0
        if doubt < self._least_doubt / 2:
            self._least_doubt, self._idle = doubt, 0
        self._tiny = self._tiny + 1 if self.step < settings.TINY_STEP else 0
        return self._tiny >= settings.TINY_STEPS or self._idle >= settings.IDLE
