"""Minimising a merit function, f(ζ) = ½‖φ(x(ζ), s(ζ))‖²: what the two merit solvers share."""

from abc import abstractmethod
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from socbench.cones import Vector
from socbench.functions import ComplementarityFunction
from socbench.problems import Problem
from socbench.problems.conversions.pair import as_pair
from socbench.solvers.base import Result, Solver
from socbench.solvers.parts.budget import Budget
from socbench.solvers.parts.descent import Objective, Point, Rule, descend
from socbench.solvers.stop import Stop


class Parts(NamedTuple):
    x: Vector
    s: Vector
    c: Vector  # F(x)
    in_x: Vector
    in_s: Vector


class Merit(Objective):
    def __init__(self, problem: Problem, function: ComplementarityFunction, basic: bool) -> None:
        self.problem, self.pair = problem, as_pair(problem, basic)
        self._cone, self._free, self._evaluate = problem.cone, problem.free, function.evaluate

    def at(self, zeta: Vector) -> Point:
        x, s, c = self.pair.at(zeta)
        if free := self._free:
            # A free variable is complementary to s = 0, so its φ is s itself.
            phi, in_x, in_s = self._evaluate(self._cone, x[free:], s[free:])
            phi, in_s = np.concatenate((s[:free], phi)), np.concatenate((s[:free], in_s))
            in_x = np.concatenate((np.zeros(free), in_x))
        else:
            phi, in_x, in_s = self._evaluate(self._cone, x, s)
        return Point(zeta, 0.5 * float(phi.dot(phi)), Parts(x, s, c, in_x, in_s))

    def gradient(self, point: Point) -> Vector:
        parts = point.parts
        return self.pair.pullback(parts.x, parts.in_x, parts.in_s)


class MeritSolver(Solver):
    rho: float
    nonmonotone: int = Field(5, ge=0, le=1000, description="m̂ of the search; 0 is monotone")
    merit_tolerance: float = Field(1e-6, gt=0, description="on f, for `stop: published`")
    base_point: Literal["basic", "shortest"] = Field(
        "basic", description="x̄ of the projection form; a large sparse A always takes the shortest"
    )
    max_evaluations: int

    @abstractmethod
    def rule(self, merit: Merit) -> Rule: ...

    @abstractmethod
    def small_gap(self, problem: Problem, x: Vector, s: Vector) -> bool:
        """The second half of the paper's stop rule."""

    def solve(self, problem: Problem, function: Any, stop: Stop) -> Result:
        merit = Merit(problem, function, basic=self.base_point == "basic")
        budget = Budget(self.max_iterations, self.max_evaluations)
        pair = merit.pair
        if not pair.consistent:
            x, y = pair.at(pair.start)[0], np.zeros(problem.m)
            return budget.result(("infeasible", "Ax = b has no solution"), x, y)

        def done(point: Point) -> bool:
            x, s, c = point.parts[:3]
            published = point.value <= self.merit_tolerance and self.small_gap(problem, x, s)
            return stop.reached(
                budget.iterations,
                x,
                lambda: pair.multipliers(point.zeta),
                published=published,
                gate=(s, c),
            )

        point, ending = descend(
            merit, pair.start, self.rule(merit), done, budget, self.rho, self.nonmonotone
        )
        return budget.result(ending, point.parts.x, pair.multipliers(point.zeta), merit=point.value)
