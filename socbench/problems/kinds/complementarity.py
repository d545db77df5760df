"""x ∈ Rᶠ × K, F(x) ∈ {0}ᶠ × K and ⟨x, F(x)⟩ = 0: a complementarity problem, mixed if f > 0."""

import math
from dataclasses import dataclass

import numpy as np

from socbench.cones import Vector
from socbench.problems.kinds.base import Problem
from socbench.problems.kinds.residual import TwoLevelResidual, peak, worst
from socbench.problems.kinds.units import Units, norms


@dataclass(frozen=True, eq=False)
class Complementarity(Problem):
    """With rows Ax = b, F(x) − Aᵀy stands for F(x)."""

    def residual(self) -> "ComplementarityResidual":
        return ComplementarityResidual(self)


def natural_residual(problem: Problem, x: Vector, s: Vector) -> float:
    """‖x − Π(x − s)‖, for Π onto Rᶠ × K."""
    free = problem.free
    if not free:
        return problem.cone.natural_residual(x, s)
    return math.hypot(np.linalg.norm(s[:free]), problem.cone.natural_residual(x[free:], s[free:]))


def block_errors(problem: Problem, x: Vector, s: Vector, x_size: Vector, s_size: Vector) -> Vector:
    """Each block's natural residual, with x and s each in the size that it is measured against."""
    blocks, free = problem.blocks, problem.free
    x, s = x / blocks.spread(x_size), s / blocks.spread(s_size)
    return norms(blocks, np.concatenate((s[:free], problem.cone.minimum(x[free:], s[free:]))))


class ComplementarityResidual(TwoLevelResidual):
    """Overall, ‖x − Π(x − s)‖/(1 + ‖F(0)‖∞), and ‖Ax − b‖/(1 + ‖b‖∞) if there are rows."""

    def __init__(self, problem: Complementarity) -> None:
        self.problem, self.units = problem, Units(problem)
        self._s_size, self._b_size = 1 + peak(self.units.F.at_zero), 1 + peak(problem.b)

    def floor(self, x: Vector, s: Vector, c: Vector, enough: float = math.inf) -> float:
        return natural_residual(self.problem, x, s) / self._s_size

    def overall(self, x: Vector, y: Vector) -> float:
        problem = self.problem
        s = c = problem.F(x)
        rows = 0.0
        if problem.m:
            s, rows = c - problem.A.T @ y, float(np.linalg.norm(problem.A @ x - problem.b))
        errors = self.floor(x, s, c), rows / self._b_size
        return max(errors) if math.isfinite(sum(errors)) and np.isfinite(s).all() else math.inf

    def by_block(self, x: Vector, y: Vector) -> float:
        problem, units = self.problem, self.units
        c = problem.F(x).copy()
        s = c - problem.A.T @ y if problem.m else c
        errors = [block_errors(problem, x, s, *units.sizes(x, y, c))]
        if problem.m:
            errors.append(units.row_errors(x, units.outside(x)))
        return worst(*errors)
