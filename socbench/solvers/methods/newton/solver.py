import math
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from pydantic import Field

from socbench.cones import Vector
from socbench.problems import Affine, Problem
from socbench.solvers import base
from socbench.solvers.base import Ending, Result, Solver
from socbench.solvers.methods.newton.boost import Boosted
from socbench.solvers.methods.newton.certificates import INFEASIBLE, UNBOUNDED, certificate
from socbench.solvers.methods.newton.path import Balance, Iterate
from socbench.solvers.methods.newton.scaling import Scaled
from socbench.solvers.methods.newton.steps import Steps
from socbench.solvers.parts.budget import Budget, Halt
from socbench.solvers.parts.line_search import backtrack
from socbench.solvers.stop import Stop

# The factors of μ to choose from.
CUTS = (0.01, 0.02, 0.04, 0.07, 0.1, 0.14, 0.2, 0.27, 0.35, 0.43, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
RADIUS = 1.0  # of the neighbourhood, in μ for each cone
PATIENCE = 40  # iterations in which μ must fall below half of its least value
BOOSTS = 4

_STUCK: Ending = ("stalled", "no more progress: there may be no solution, or F may not be monotone")
_ROUNDED: Ending = ("stalled", "no more progress: the accuracy may be past double precision")


class Newton(Solver):
    """A path-following smoothing Newton method, for any monotone problem. It needs no tuning.

    Each factorisation gives a curve along the path of the CHKS function, on which it takes the
    deepest cut of μ that stays near the path. It uses a start only where F is nonlinear, and it
    evaluates F outside the cone too. Both stop modes are the same for it.
    """

    name = "newton"
    source = "this project; see docs/methods.md"

    max_iterations: int = Field(300, ge=0)
    max_evaluations: int = Field(100_000, ge=1, description="trial points")

    def solve(self, problem: Problem, function: Any, stop: Stop) -> Result:
        budget = Budget(self.max_iterations, self.max_evaluations)
        result = _solve(problem, budget, stop)
        if result.status == "unbounded" and problem.m:
            # A ray shows unboundedness only if there is a feasible point to start it from.
            feasibility = replace(problem, F=Affine(None, problem.identity()))
            empty = _solve(feasibility, budget, Stop(feasibility, 1e-6)).status == "infeasible"
            return budget.result(INFEASIBLE if empty else UNBOUNDED, result.x, result.y)
        return result


def _solve(problem: Problem, budget: Budget, stop: Stop) -> Result:
    """Follow the path, and start again in new variables whenever a cone needs a boost."""
    best: tuple[Vector, Vector] = (np.zeros(problem.n), np.zeros(problem.m))
    form, boosts, least = Boosted(problem), 0, math.inf
    try:
        while True:
            scaled = Scaled(form.problem)
            for count, here in enumerate(_path(scaled, budget)):
                x, y, s = form.restore(*here.unscaled())
                error = stop.residual.floor(x, s, c := problem.F(x))
                reached = stop.reached(budget.iterations, x, y, gate=(s, c))
                if reached and _hidden_gain(problem, x, s, c) <= 2 * stop.accuracy:
                    return budget.result(base.CONVERGED, x, y)
                if error < least:
                    least, best = error, (x, y)
                if count >= 3 and boosts < BOOSTS and (boosted := form.further(*here.pair[:2])):
                    # Iterates that lean after every boost are running off along a ray, which is
                    # plainest in the problem's own variables.
                    boosts += 1
                    form = boosted if boosts < BOOSTS else Boosted(problem)
                    break
    except Halt as halt:
        return budget.result(
            _ROUNDED if halt.ending is _STUCK and least < 1e-6 else halt.ending, *best
        )


def _hidden_gain(problem: Problem, x: Vector, s: Vector, c: Vector) -> float:
    """What the objectives gain by x and s lying outside the cone, relative to their size.

    Where the multipliers are huge, a violation within the accuracy can buy far more than that.
    """
    if problem.objective is None:
        return 0.0
    project, free = problem.cone.project, problem.free
    gain = abs(project(-x[free:]) @ s[free:]) + abs(project(-s[free:]) @ x[free:])
    return float(gain / (1 + 2 * abs(c @ x)))


def _path(scaled: Scaled, budget: Budget) -> Iterator[Iterate]:
    here, widest = _start(scaled), RADIUS * math.sqrt(max(scaled.cone.count, 1))
    radius, least_mu, idle = widest, here.mu, 0
    yield here
    while idle <= PATIENCE and here.mu > 1e-17:
        budget.before_iteration()
        steps = Steps(here)
        budget.iterations += 1
        if steps.error > 1e-3 * here.mu:
            # D spans more than the factors can carry. A larger shift narrows it.
            scaled.system.shift = min(100 * scaled.system.shift, 1e-8)
        if found := _deepest_cut(steps, radius, budget):
            here, radius = found, min(1.3 * radius, widest)
        else:
            _look_for_a_ray(steps)
            here, step = _centre(steps, budget)
            if step < 0.2:
                # μ fell too soon. Go back up, and stay closer to the path for a while.
                here, radius = here.moved(here.z, 3.0), 0.7 * radius
        least_mu, idle = (here.mu, 0) if here.mu < least_mu / 2 else (least_mu, idle + 1)
        yield here
        # Far from the path, ρ would chase iterates that run off along a ray, and blur the ray.
        if here.within(3 * radius, equations=False):
            here = here.balanced()
    raise Halt(_STUCK)


def _start(scaled: Scaled) -> Iterate:
    x, y = scaled.start
    s = scaled.F(x) - scaled.system.At @ y
    if not np.isfinite(s).all():
        raise Halt(base.NOT_FINITE)
    cone, free = scaled.cone, scaled.free
    s[:free] = 0
    largest = np.abs(cone.spectrum(x[free:] - s[free:]).values).max(initial=1.0)
    z = np.concatenate((x, s, y))
    return Iterate(scaled, z, math.sqrt(largest), Balance(np.ones(cone.count)))


def _deepest_cut(steps: Steps, radius: float, budget: Budget) -> Iterate | None:
    """Bisect on the cones' part of the distance, which costs no product with A and no F."""

    @cache
    def trial(factor: float) -> Iterate:
        budget.evaluate()
        return steps.cut(factor)

    first = bisect(CUTS, False, key=lambda factor: trial(factor).within(radius, equations=False))
    return next((point for point in map(trial, CUTS[first:]) if point.within(radius)), None)


@dataclass
class _Trial:
    point: Iterate
    value: float
    step: float


def _centre(steps: Steps, budget: Budget) -> tuple[Iterate, float]:
    """A damped step towards the path, and its length. The weights stay, so that it descends."""
    weights = steps.here.misfits[1]

    def trial(step: float) -> _Trial:
        budget.evaluate()
        point = steps.centre(step)
        return _Trial(point, point.distance(weights, now), step)

    now = steps.here.distance(weights)
    found = backtrack(trial, now, -1e-4 * now, shrink=0.6, least=1e-4)
    return (found.point, found.step) if found else (steps.here, 0.0)


def _look_for_a_ray(steps: Steps) -> None:
    for ray in (steps.here.moved(steps.centring), steps.here):
        if ending := certificate(ray.problem, ray.x, ray.y):
            raise Halt(ending)
