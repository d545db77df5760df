"""Following the path of the CHKS function as μ → 0."""

import math
from bisect import bisect
from collections import deque
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from socbench.cones import Vector
from socbench.solvers import base
from socbench.solvers.methods.newton import settings
from socbench.solvers.methods.newton.boost import Boosted
from socbench.solvers.methods.newton.path import Balance, Iterate
from socbench.solvers.methods.newton.scaling import Balanced, Scaled
from socbench.solvers.methods.newton.steps import Steps
from socbench.solvers.methods.newton.watch import Watch
from socbench.solvers.parts.budget import Budget, Halt
from socbench.solvers.parts.line_search import backtrack
from socbench.solvers.parts.newton_system import Singular


def follow(watch: Watch) -> Iterator[bool]:
    """After each iteration, whether μ keeps pace. It ends when there is no more progress.

    It starts again in new variables whenever a cone needs a boost.
    """
    form, boosts = Boosted(watch.problem), 0
    while True:
        balanced = Balanced(form.problem, settings.PATH_PASSES)
        recent: deque[float] = deque(maxlen=settings.WINDOW + 1)
        for count, here in enumerate(_path(*balanced.by_least_squares(), watch.budget)):
            watch.see(*form.restore(*here.unscaled()))
            recent.append(min(here.mu, recent[-1]) if recent else here.mu)
            yield count < settings.WINDOW or recent[0] > settings.PACE * recent[-1]
            may_boost = count >= settings.BOOST_AFTER and boosts < settings.BOOSTS
            if may_boost and (boosted := form.further(*here.pair[:2])):
                boosts += 1
                # A ray is plainest in the problem's own variables.
                form = boosted if boosts < settings.BOOSTS else Boosted(watch.problem)
                break
        else:
            watch.try_ray(*form.restore(*here.unscaled())[:2])
            return


def _path(scaled: Scaled, x: Vector, y: Vector, budget: Budget) -> Iterator[Iterate]:
    here, widest = _start(scaled, x, y), settings.RADIUS * math.sqrt(max(scaled.cone.count, 1))
    radius, least_mu, idle, shift = widest, here.mu, 0, settings.SHIFT
    yield here
    while idle <= settings.PATIENCE and here.mu > settings.LEAST_MU:
        budget.before_iteration()
        try:
            steps = Steps(here, shift)
        except Singular:
            return
        budget.iterations += 1
        if steps.error > settings.SPOILT * here.mu:
            # D spans more than the factors can carry. A larger shift narrows it.
            shift = min(settings.MORE_SHIFT * shift, settings.MOST_SHIFT)
        if found := _deepest_cut(steps, radius, budget):
            here, radius = found, min(settings.WIDEN * radius, widest)
        else:
            here, step = _centre(steps, budget)
            if step < settings.SHORT_STEP:
                here, radius = here.moved(here.z, settings.RETREAT), settings.NARROW * radius
        least_mu, idle = (here.mu, 0) if here.mu < least_mu / 2 else (least_mu, idle + 1)
        yield here
        # Far from the path, ρ would chase iterates that run off along a ray, and blur the ray.
        if here.within(settings.NEAR_PATH * radius, equations=False):
            here = here.balanced()


def _start(scaled: Scaled, x: Vector, y: Vector) -> Iterate:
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

    cuts = settings.CUTS
    first = bisect(cuts, False, key=lambda factor: trial(factor).within(radius, equations=False))
    return next((point for point in map(trial, cuts[first:]) if point.within(radius)), None)


class _Trial(NamedTuple):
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
    found = backtrack(trial, now, -settings.SUFFICIENT * now, settings.SHRINK, settings.SHORTEST)
    return (found.point, found.step) if found else (steps.here, 0.0)
