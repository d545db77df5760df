import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field
from scipy import sparse

from socbench.cones import Cone, Vector
from socbench.errors import Unsupported
from socbench.functions import Distance
from socbench.functions.distances import D1
from socbench.problems import Problem
from socbench.problems.conversions.inequality import (
    Inequality,
    dual_form,
    primal_form,
    without_equalities,
)
from socbench.problems.maps import dense, fill
from socbench.solvers import base
from socbench.solvers.base import Ending, Result, Solver
from socbench.solvers.parts.budget import Budget, Halt
from socbench.solvers.parts.descent import Objective, Point, descend, lbfgs_rule
from socbench.solvers.parts.lbfgs import Lbfgs
from socbench.solvers.stop import Stop

_JAMMED: Ending = ("stalled", "a larger mu no longer lowers the residual")


class _Subproblem(Objective):
    """f(ζ) + D(Gζ + h, Gξ + h)/μ, and +∞ outside the interior. Pan and Chen (2008), (50)."""

    def __init__(self, form: Inequality, distance: Distance) -> None:
        self.form, self.distance = form, distance
        G, (rows, columns) = form.G, form.G.shape
        self._plain = rows == columns and not form.h.any() and not abs(G - sparse.eye(rows)).sum()
        self._G = dense(G) if rows * columns < 10_000 or fill(G) > 0.25 else sparse.csr_array(G)
        self._Gt = self._G.T
        # Whether D is infinite on the boundary, which it is where φ′ is.
        slopes = distance.kernel(np.array([1e-100, 1e-50]))[1]
        self.steep = not slopes[1] - slopes[0] < 1e-6

    def slack(self, zeta: Vector) -> Vector:
        return zeta if self._plain else self._G @ zeta + self.form.h

    def centre(self, xi: Vector, mu: float, barrier: float) -> None:
        self._barrier = barrier
        self._to_centre, self.mu = self.distance.towards(self.form.cone, self.slack(xi)), mu

    def at(self, zeta: Vector) -> Point:
        distance, pull = self._to_centre(self.slack(zeta))
        if distance == math.inf:
            return Point(zeta, math.inf, None)
        if self._barrier:
            spectrum = self.form.cone.spectrum(self.slack(zeta))
            distance -= self._barrier * np.log(spectrum.values).sum()
            pull = pull - spectrum.compose(2 * self._barrier / spectrum.values)
        value, slope = self.form.f(zeta)
        multiplier = pull / -self.mu
        gradient = slope - (multiplier if self._plain else self._Gt @ multiplier)
        return Point(zeta, value + distance / self.mu, (gradient, multiplier))

    def gradient(self, point: Point) -> Vector:
        return point.parts[0]


class Proximal(Solver):
    """The interior proximal-like method: L-BFGS on f + D/μ, as μ grows.

    A linear SOCP is solved through its dual. Without an interior start it finds one by (54). The
    published rule stops when μ reaches M₀. `iterations` counts L-BFGS steps, and the column
    `rounds` the subproblems.

    A distance such as `d3` stays finite on the boundary, and its exact iterates come within
    rounding of it in three rounds and jam. For those, D gains −ε ln det, with ε divided by ρ each
    round. That is one of the inexact solutions that the paper's section 5 allows. The others can
    jam on a linear objective, where `barrier: 1` and `rho: 3` help.
    """

    name = "proximal"
    source = "Pan and Chen (2008), Algorithm 6.1"
    default_function = D1

    mu: float = Field(1, gt=0, description="μ₁")
    rho: float = Field(10, gt=1, description="multiplies μ")
    max_mu: float = Field(1000, gt=0, description="M₀, for `stop: published`")
    tolerance: float = Field(1e-5, gt=0, description="the paper's τ, on a subproblem's gradient")
    barrier: float | None = Field(
        None, ge=0, description="the first ε; by default 0, or 1 where D is finite on the boundary"
    )
    max_iterations: int = Field(1_000_000, ge=0)
    max_evaluations: int = Field(100_000, ge=1)

    def solve(self, problem: Problem, function: Any, stop: Stop) -> Result:
        through_dual = problem.linear and problem.m > 0
        form = without_equalities(dual_form(problem) if through_dual else primal_form(problem))
        if not form.cone.n:
            raise Unsupported("it needs a cone to stay inside, and every variable is free")
        budget = Budget(self.max_iterations, self.max_evaluations)
        subproblem, rounds = _Subproblem(form, function), 0
        x: Vector = np.zeros(problem.n)
        y: Vector = np.zeros(problem.m)
        tolerance = self.tolerance if stop.published else min(self.tolerance, stop.accuracy / 10)
        try:
            start = self._interior(subproblem, budget)
        except Halt as halt:
            return budget.result(halt.ending, x, y, rounds=0)

        def accurate(point: Point) -> bool:
            # A test costs about as much as an iteration, so only every tenth has one.
            return not budget.iterations % 10 and stop.reached(
                budget.iterations, *form.recover(point.zeta, point.parts[1]), published=False
            )

        for point, ending in self._rounds(subproblem, start, budget, tolerance, accurate):
            if ending == base.NOT_FINITE:
                break
            (x, y), rounds = form.recover(point.zeta, point.parts[1]), rounds + 1
            last = ending[0] != "limit" and self.rho * subproblem.mu >= self.max_mu
            if stop.reached(budget.iterations, x, y, published=last):
                return budget.result(base.CONVERGED, x, y, rounds=rounds)
        return budget.result(_JAMMED if ending == base.CONVERGED else ending, x, y, rounds=rounds)

    def _rounds(
        self,
        subproblem: _Subproblem,
        zeta: Vector,
        budget: Budget,
        tolerance: float,
        enough: Callable[[Point], bool],
    ) -> Iterator[tuple[Point, Ending]]:
        """Each subproblem's last point. One that stalls still gives the next its centre."""

        def done(point: Point) -> bool:
            gradient = point.parts[0]
            return gradient.dot(gradient) <= tolerance**2 or enough(point)

        mu, barrier = self.mu, float(not subproblem.steep) if self.barrier is None else self.barrier
        while True:
            subproblem.centre(zeta, mu, barrier)
            memory = Lbfgs(len(zeta), 5, subproblem.form.cone.compiled)
            rule = lbfgs_rule(subproblem, memory, sigma=1e-4)
            point, ending = descend(subproblem, zeta, rule, done, budget, shrink=0.5, memory=5)
            yield point, ending
            zeta, mu, barrier = point.zeta, self.rho * mu, barrier / self.rho
            if ending not in (base.CONVERGED, base.NO_STEP) or mu > 1e12 * self.max_mu:
                return

    def _interior(self, subproblem: _Subproblem, budget: Budget) -> Vector:
        """The start if it is interior; else min w with Gζ + h + w·e ∈ K and w ≤ w*, until w < 0."""
        form, cone = subproblem.form, subproblem.form.cone
        zeta = np.zeros(form.G.shape[1]) if form.start is None else form.start
        if (margin := cone.margin(subproblem.slack(zeta))) > 0:
            return zeta
        w = 1 - 2 * margin
        cost = np.append(np.zeros(len(zeta)), 1.0)
        blocks = [[sparse.csr_array(form.G), cone.identity()[:, None]], [None, -np.ones((1, 1))]]
        search = replace(
            form,
            G=sparse.block_array(blocks, format="csr"),
            h=np.append(form.h, 2 * w),
            cone=Cone([*cone.sizes, 1], compiled=cone.compiled),
            f=lambda v: (v[-1], cost),
        )

        def inside(point: Point) -> bool:
            return point.zeta[-1] < 0 and cone.margin(subproblem.slack(point.zeta[:-1])) > 0

        auxiliary = _Subproblem(search, subproblem.distance)
        for point, ending in self._rounds(
            auxiliary, np.append(zeta, w), budget, self.tolerance, inside
        ):
            if inside(point):
                return point.zeta[:-1]
            if ending[0] == "limit":
                raise Halt(("limit", f"no interior point yet: {ending[1]}"))
        raise Halt(("stalled", "found no interior point; the method needs one"))
