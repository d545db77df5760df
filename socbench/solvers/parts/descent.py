"""The descent loop that the merit and proximal methods share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from socbench.cones import Vector
from socbench.solvers import base
from socbench.solvers.base import Ending
from socbench.solvers.parts.budget import Budget, Halt
from socbench.solvers.parts.lbfgs import Lbfgs
from socbench.solvers.parts.line_search import RecentMaximum, backtrack


@dataclass(slots=True)
class Point:
    """`parts` is what the objective keeps for the gradient, which only accepted points need."""

    zeta: Vector
    value: float
    parts: Any


class Objective(ABC):
    @abstractmethod
    def at(self, zeta: Vector) -> Point: ...

    @abstractmethod
    def gradient(self, point: Point) -> Vector: ...


# A point's search direction, and the decrease that the search asks of a full step.
Rule = Callable[[Point], tuple[Vector, float]]


def lbfgs_rule(objective: Objective, memory: Lbfgs, sigma: float) -> Rule:
    last: tuple[Vector, Vector] | None = None

    def rule(point: Point) -> tuple[Vector, float]:
        nonlocal last
        gradient = objective.gradient(point)
        if last is not None:
            memory.update(point.zeta - last[0], gradient - last[1])
        last = point.zeta, gradient
        direction, slope = memory.direction(gradient)
        return direction, sigma * slope

    return rule


def descend(
    objective: Objective,
    start: Vector,
    rule: Rule,
    done: Callable[[Point], bool],
    budget: Budget,
    shrink: float,
    memory: int,
) -> tuple[Point, Ending]:
    """Step along the rule's directions, with the non-monotone search, until `done`."""

    def trial(step: float) -> Point:
        budget.evaluate()
        return objective.at(point.zeta + (direction if step == 1 else step * direction))

    point = objective.at(start)
    reference = RecentMaximum(point.value, memory)
    try:
        budget.evaluate()
        if not math.isfinite(point.value):
            return point, base.NOT_FINITE
        while not done(point):
            budget.before_iteration()
            direction, decrease = rule(point)
            found = backtrack(trial, reference.value, decrease, shrink)
            if found is None or reference.stuck:
                return point, base.NO_STEP
            point = found
            reference.add(point.value)
            budget.iterations += 1
    except Halt as halt:
        return point, halt.ending
    return point, base.CONVERGED
