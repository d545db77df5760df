"""A problem as x(ζ) ⊥ s(ζ) with no constraint on ζ: the form that merit functions need."""

import numpy as np

from socbench.cones import Vector
from socbench.problems.conversions.row_space import DenseRows, row_space
from socbench.problems.kinds.problem import Problem


class Pair:
    """x = ζ and s = F(ζ), for a problem with no rows."""

    consistent = True

    def __init__(self, problem: Problem) -> None:
        self.F = problem.F
        self.start = problem.start_or(np.zeros(problem.n))

    def at(self, zeta: Vector) -> tuple[Vector, Vector, Vector]:
        """x, s and F(x)."""
        s = self.F(zeta)
        return zeta, s, s

    def pullback(self, x: Vector, in_x: Vector, in_s: Vector) -> Vector:
        """The gradient in ζ of a function with these gradients in x and s."""
        return in_x + self.F.pullback(x, in_s)

    def multipliers(self, zeta: Vector) -> Vector:
        return np.zeros(0)


class ProjectedPair(Pair):
    """x = x̄ + (I − P)ζ and s = ∇g(x) − Pζ, with P = Aᵀ(AAᵀ)⁺A. Chen and Pan (2010), (5)."""

    def __init__(self, problem: Problem, basic: bool) -> None:
        super().__init__(problem)
        self._linear = problem.linear
        self._rows = row_space(problem.A, problem.cone.compiled)
        self._base = self._rows.point(problem.b)
        if basic and isinstance(self._rows, DenseRows):
            self._base = self._rows.basic(self._base)
        if problem.start is not None:
            self.start -= self._base
            self.start -= self._rows.project(self.start)
        misfit = np.linalg.norm(problem.A @ self._base - problem.b)
        self.consistent = bool(misfit <= 1e-6 * (1 + np.linalg.norm(problem.b)))

    def at(self, zeta: Vector) -> tuple[Vector, Vector, Vector]:
        projected = self._rows.project(zeta)
        x = zeta - projected
        x += self._base
        c = self.F(x)
        return x, c - projected, c

    def pullback(self, x: Vector, in_x: Vector, in_s: Vector) -> Vector:
        # (I − P)u − P·in_s, gathered so that one projection serves.
        u = in_x if self._linear else in_x + self.F.pullback(x, in_s)
        return u - self._rows.project(u + in_s)

    def multipliers(self, zeta: Vector) -> Vector:
        return self._rows.multipliers(zeta)


def as_pair(problem: Problem, basic: bool) -> Pair:
    return ProjectedPair(problem, basic) if problem.m else Pair(problem)
