"""What the path and the embedding report to: it keeps the best point, and knows when to stop."""

import math
from collections.abc import Callable

import numpy as np

from socbench.cones import Vector
from socbench.problems import Problem, Program
from socbench.problems.kinds import certificates
from socbench.problems.kinds.complementarity import natural_residual
from socbench.problems.kinds.residual import peak
from socbench.solvers import base
from socbench.solvers.base import Ending, Ray
from socbench.solvers.methods.newton import settings
from socbench.solvers.parts.budget import Budget, Halt
from socbench.solvers.parts.no_solution import INFEASIBLE, NO_COMPLEMENT, UNBOUNDED
from socbench.solvers.stop import Stop

Restore = Callable[[Vector, Vector], tuple[Vector, Vector]]


class Watch:
    """`problem` may be a relaxation of the one that `stop` judges; `restore` takes points back.

    Its methods raise Halt when the run is over.
    """

    def __init__(
        self, problem: Problem, budget: Budget, stop: Stop, restore: Restore | None = None
    ) -> None:
        self.problem, self.budget, self.stop = problem, budget, stop
        self._restore = restore or (lambda x, y: (x, y))
        self._least = math.inf
        self._best: tuple[Vector, Vector] = np.zeros(problem.n), np.zeros(problem.m)
        self._last: tuple[Vector, Vector] = self._best
        self._b_size = 1 + peak(problem.b)
        self.certificate: Ray | None = None
        self._least_doubt, self._proved = certificates.TOLERANCE, INFEASIBLE
        self.residual, self.point = math.inf, self._restore(*self._best)
        if not isinstance(problem, Program):
            at_zero = peak(problem.F(np.zeros(problem.n)))
            self._s_size = 1 + (at_zero if math.isfinite(at_zero) else 0.0)

    def see(self, x: Vector, y: Vector, s: Vector, misfit: Vector) -> float:
        """The errors of a point with s = F(x) − Aᵀy and misfit = b − Ax, which cost no product."""
        stop, self._last = self.stop, (x, y)
        error = max(math.sqrt(misfit.dot(misfit)) / self._b_size, self._pair_error(x, y, s, misfit))
        if error <= self._least:
            self._least, self._best = error, (x, y)
        if error <= stop.accuracy or stop.history is not None:
            point = self._restore(x, y)
            if stop.reached(self.budget.iterations, *point) and error <= stop.accuracy:
                self.point = point
                raise Halt(base.CONVERGED)
        return error

    def _pair_error(self, x: Vector, y: Vector, s: Vector, misfit: Vector) -> float:
        problem, free = self.problem, self.problem.free
        if not isinstance(problem, Program):
            return natural_residual(problem, x, s) / self._s_size
        inner, dual = x.dot(s), problem.b.dot(y)
        primal = inner + dual - y.dot(misfit)
        size = 1 + abs(primal) + abs(dual)
        gap = max(abs(primal - dual), abs(inner)) / size
        if not gap <= self.stop.accuracy:
            return gap
        x_out, s_out = problem.cone.project(-x[free:]), problem.cone.project(-s[free:])
        # Where the multipliers are huge, a violation within the accuracy can buy far more.
        gain = (abs(x_out.dot(s[free:])) + abs(s_out.dot(x[free:]))) / size / settings.HIDDEN_GAIN
        outside = max(peak(s_out), math.sqrt(s[:free].dot(s[:free]))) / (1 + peak(problem.F(x)))
        return max(gap, gain, outside, peak(x_out) / self._b_size)

    def keep_best(self) -> None:
        """Make `point` the best so far by the residual itself."""
        for x, y in (self._best, self._last):
            point = self._restore(x, y)
            if (residual := self.stop.residual(*point)) < self.residual:
                self.residual, self.point = residual, point

    def take_stock(self) -> None:
        """After a method has given up, or paused."""
        self.keep_best()
        self._least = math.inf
        if self.residual <= self.stop.accuracy:
            raise Halt(base.CONVERGED)
        if self.certificate is not None:
            raise Halt(self._proved)

    def try_ray(self, x: Vector, y: Vector) -> float:
        """The doubt in this direction as a proof that there is no solution.

        The best that the runner would accept is kept, and ends the run when its method stops.
        """
        problem, of_rows = self.problem, isinstance(self.problem, Program) or not x.any()
        doubt = certificates.infeasible_doubt(problem, x, y)
        proof: tuple[Ending, Ray] = (INFEASIBLE, (None, y)) if of_rows else (NO_COMPLEMENT, (x, y))
        if (
            doubt > certificates.TOLERANCE
            and (of_ray := certificates.ray_doubt(problem, x)) < doubt
        ):
            doubt, proof = of_ray, (UNBOUNDED, (x, None))
        if doubt <= self._least_doubt:
            self._least_doubt, (self._proved, self.certificate) = doubt, proof
        return doubt

    def forget_ray(self) -> None:
        self._least_doubt, self.certificate = certificates.TOLERANCE, None
