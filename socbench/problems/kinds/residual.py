"""The measure by which every answer is judged: the original data, and the returned point alone."""

import math

import numpy as np

from socbench.cones import Vector
from socbench.problems.kinds.problem import Problem


def _peak(v: Vector) -> float:
    return float(np.abs(v).max(initial=0.0))


class Residual:
    """One problem's residual.

    For a complementarity problem it is ‖x − Π(x − F(x))‖/(1 + ‖F(0)‖∞). For a program it is the
    largest DIMACS error, with c = ∇g(x) and s = c − Aᵀy.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        if problem.objective is None:
            with np.errstate(all="ignore"):
                at_zero = _peak(problem.F(np.zeros(problem.n)))
            self.scale = 1 + (at_zero if math.isfinite(at_zero) else 0.0)
        else:
            self.scale = 1 + _peak(problem.b)

    def __call__(self, x: Vector, y: Vector) -> float:
        problem = self.problem
        with np.errstate(all="ignore"):
            c = problem.F(x)
            s = c - problem.A.T @ y if problem.m else c
            if problem.objective is None:
                errors = [self.floor(x, s, c)]
            else:
                primal, dual = float(c @ x), float(problem.b @ y)
                errors = [
                    self._violation(x, s, c),
                    np.linalg.norm(problem.A @ x - problem.b) / self.scale,
                    max(abs(primal - dual), abs(float(x @ s))) / (1 + abs(primal) + abs(dual)),
                ]
        finite = np.isfinite(errors).all() and np.isfinite(x).all() and np.isfinite(s).all()
        return float(max(errors)) if finite else math.inf

    def floor(self, x: Vector, s: Vector, c: Vector, enough: float = math.inf) -> float:
        """The errors that need no product with A: a lower bound where Ax = b.

        It returns early if the gap alone is above `enough`.
        """
        if self.problem.objective is None:
            return self.problem.cone.natural_residual(x, s) / self.scale
        gap, primal = float(x @ s), float(c @ x)
        error = abs(gap) / (1 + abs(primal) + abs(primal - gap))
        return max(error, self._violation(x, s, c)) if error <= enough else error

    def _violation(self, x: Vector, s: Vector, c: Vector) -> float:
        """How far x and s are outside their cones."""
        cone, free = self.problem.cone, self.problem.free
        dual = max(-cone.margin(s[free:]), math.sqrt(s[:free] @ s[:free]))
        return max(0.0, -cone.margin(x[free:]) / self.scale, dual / (1 + _peak(c)))
