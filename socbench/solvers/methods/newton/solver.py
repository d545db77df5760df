from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pydantic import Field

from socbench.functions import Function
from socbench.problems import Affine, Problem, Program
from socbench.problems.kinds.units import Units
from socbench.solvers.base import Ending, Result, Solver
from socbench.solvers.methods.newton import settings
from socbench.solvers.methods.newton.embedding import embed
from socbench.solvers.methods.newton.follow import follow
from socbench.solvers.methods.newton.presolve import without_far_bounds
from socbench.solvers.methods.newton.scaling import Balanced
from socbench.solvers.methods.newton.watch import Watch
from socbench.solvers.parts.budget import Budget, Halt
from socbench.solvers.parts.no_solution import feasibility, from_feasible_point
from socbench.solvers.stop import Stop


class Newton(Solver):
    """Newton's method along a central path, for any monotone problem. It needs no tuning.

    It follows the path of the CHKS smoothing function, with the deepest cut of μ that stays near
    it. Linear and quadratic programs, and affine problems on which that is slow, go to an
    interior-point method that also proves `infeasible` and `unbounded`. It uses a start only where
    F is nonlinear, and it evaluates F outside the cone too. Both stop modes are the same for it.
    """

    name = "newton"
    source = "this project; see docs/methods.md"

    max_iterations: int = Field(300, ge=0)
    max_evaluations: int = Field(100_000, ge=1, description="trial points")

    def solve(self, problem: Problem, function: Function | None, stop: Stop) -> Result:
        budget = Budget(self.max_iterations, self.max_evaluations)
        result = _solve(problem, budget, stop)
        if result.status == "unbounded":
            result = from_feasible_point(problem, result, lambda p, s: _solve(p, budget, s))
        elif result.status == "stalled" and problem.m:
            # Without the objective, a proof that the rows and cones conflict is easier to find.
            rows_alone, until_feasible = feasibility(problem)
            if rows_alone.residual().infeasibility(result.x) > until_feasible.accuracy:
                found = _solve(rows_alone, budget, until_feasible)
                result = found if found.status == "infeasible" else result
        return replace(result, iterations=budget.iterations, evaluations=budget.evaluations)


def _solve(problem: Problem, budget: Budget, stop: Stop) -> Result:
    """Without its far bounds first, and with them if that settles nothing."""
    if (relaxed := without_far_bounds(problem)) is not None:
        result = _run(Watch(relaxed.problem, budget, stop, relaxed.restore))
        x, y = result.certificate or (None, None)
        if x is None and y is not None:  # The rows that are left conflict.
            y = relaxed.restore(np.zeros(relaxed.problem.n), y)[1]
            return replace(result, certificate=(None, y))
        if result.status in ("converged", "limit"):
            return result
    return _run(Watch(problem, budget, stop))


def _run(watch: Watch) -> Result:
    try:
        for _ in _attempts(watch):
            watch.take_stock()
        ending = _why_stalled(watch)
    except Halt as halt:
        ending = halt.ending
        if ending[0] != "converged":
            watch.keep_best()
    result = watch.budget.result(ending, *watch.point)
    proved = result.status in ("infeasible", "unbounded")
    return replace(result, certificate=watch.certificate) if proved else result


def _attempts(watch: Watch) -> Iterator[None]:
    """The methods in turn. It yields whenever one gives up; one that succeeds halts the run."""
    problem, path = watch.problem, follow(watch)
    if isinstance(problem.F, Affine):
        # The path needs fewer factorisations on cones, and the embedding on half-lines.
        half_lines = np.count_nonzero(problem.cone.sizes == 1)
        if not isinstance(problem, Program) or half_lines < settings.POLYHEDRAL * problem.cone.n:
            while next(path, False):
                pass
            yield
        if problem.F.monotone:
            balanced = Balanced(problem, settings.EMBEDDING_PASSES)
            embed(balanced, balanced.by_typical_data(), watch)
            yield
            if (units := Units(problem)).count > 1 or problem.free:
                embed(balanced, balanced.part_by_part(units), watch, settings.SECOND_BALANCE)
                yield
    for _ in path:
        pass
    yield


def _why_stalled(watch: Watch) -> Ending:
    problem, F = watch.problem, watch.problem.F
    if watch.residual <= settings.NEAR_ROUNDING:
        cause = "the accuracy may be past double precision"
    elif isinstance(F, Affine) and F.monotone:
        cause = "the problem may be badly scaled, or on the edge of having no solution"
    elif isinstance(F, Affine):
        cause = "the method needs a monotone problem, and M + Mᵀ is not positive semidefinite"
    elif isinstance(problem, Program):
        cause = "there may be no solution, or the objective may not be convex"
    else:
        cause = "there may be no solution, or F may not be monotone"
    return "stalled", f"no more progress: {cause}"
