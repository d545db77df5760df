"""min g(x) with Ax = b and x ∈ Rᶠ × K, for a convex g."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from socbench.cones import EPS, Vector
from socbench.errors import InputError
from socbench.problems.kinds.base import Problem
from socbench.problems.kinds.residual import BLOCK_WEIGHT, TwoLevelResidual, peak, worst
from socbench.problems.kinds.units import TINY, Units, norms
from socbench.problems.vector_functions import Affine, require_function

# The share of the objective's terms, |F(0)|ᵀ|x|, that rounding leaves in a gap. It does not count,
# and nor does one rounding error of |x|ᵀ|P||x|.
ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Program(Problem):
    objective: Callable[[Vector], float] = None  # type: ignore[assignment]

    def _validate(self) -> None:
        super()._validate()
        require_function(self.objective, "objective")
        if isinstance(self.F, Affine):
            if not self.F.symmetric:
                raise InputError("P is not symmetric; give the whole matrix, not a triangle")
            if not self.F.monotone:
                raise InputError("P is not positive semidefinite, so the program is not convex")

    def residual(self) -> "ProgramResidual":
        return ProgramResidual(self)

    def value(self, x: Vector) -> float:
        value = float(self.objective(x))
        return self.origin.sense * value + self.origin.constant if self.origin else value


class ProgramResidual(TwoLevelResidual):
    """Overall, the DIMACS errors, with c = ∇g(x) and s = c − Aᵀy."""

    def __init__(self, problem: Program) -> None:
        self.problem, self.units, self._At = problem, Units(problem), problem.A.T
        self._b_size = 1 + peak(problem.b)
        self._constant, P = ROUNDING * np.abs(self.units.F.at_zero), self.units.F.magnitudes
        self._constant_norm = float(np.linalg.norm(self._constant))
        self._curvature = None if P is None else EPS * P.sum(axis=1)

    def _rounding(self, x: Vector) -> Vector:
        """Each variable's share of the gap's rounding error."""
        size = np.abs(x)
        if self._curvature is None:
            return self._constant * size
        return (self._constant + self._curvature * size) * size

    def overall(self, x: Vector, y: Vector) -> float:
        problem = self.problem
        c = problem.F(x)
        s = c - self._At @ y if problem.m else c
        primal, dual = float(c @ x), float(problem.b @ y)
        gap = max(abs(primal - dual), abs(float(x @ s))) - self._rounding(x).sum()
        return worst(
            (
                self._cone_errors(x, s, c),
                np.linalg.norm(problem.A @ x - problem.b) / self._b_size,
                gap / (1 + abs(primal) + abs(dual)),
            )
        )

    def floor(self, x: Vector, s: Vector, c: Vector, enough: float = math.inf) -> float:
        gap, primal = float(x.dot(s)), float(c.dot(x))
        if self._curvature is None:  # A bound on it is cheaper, and this runs at every iteration.
            error = abs(gap) - self._constant_norm * math.sqrt(x.dot(x))
        else:
            error = abs(gap) - float(self._rounding(x).sum())
        error /= 1 + abs(primal) + abs(primal - gap)
        return max(error, self._cone_errors(x, s, c)) if error <= enough else error

    def _cone_errors(self, x: Vector, s: Vector, c: Vector) -> float:
        cone, free = self.problem.cone, self.problem.free
        dual = max(-cone.margin(s[free:]), math.sqrt(s[:free] @ s[:free]))
        return max(0.0, -cone.margin(x[free:]) / self._b_size, dual / (1 + peak(c)))

    def by_block(self, x: Vector, y: Vector) -> float:
        problem, units, blocks = self.problem, self.units, self.problem.blocks
        c = problem.F(x).copy()
        s = c - self._At @ y if problem.m else c
        x_size, s_size = units.sizes(x, y, c)
        x_outside, s_outside = units.outside(x), units.outside(s)
        s_outside[: problem.free] = -s[: problem.free]
        return worst(
            units.row_errors(x, x_outside),
            norms(blocks, x_outside) / x_size,
            units.outside_dual(s) / s_size,
            np.abs(blocks.total(x * s)) / x_size / s_size,
            self._gaps(x, y, c, s, gain=x_outside * s + s_outside * x),
        )

    def _gaps(self, x: Vector, y: Vector, c: Vector, s: Vector, gain: Vector) -> Vector:
        """Each part's relative gap. `gain` is what x and s win by lying outside their cones.

        Where a multiplier or a penalty is huge, a violation within the accuracy wins far more.
        """
        units = self.units

        def total(v: Vector) -> Vector:
            return np.bincount(units.of_entry, v, units.count).astype(float)

        primal, dual = total(c * x), np.bincount(units.of_row, self.problem.b * y, units.count)
        gap = np.abs((primal - dual, total(x * s), total(gain))).max(axis=0)
        terms = total(np.abs(units.F.at_zero * x))
        floor = np.minimum(1.0, units.gap + terms) + TINY
        return (gap - total(self._rounding(x))) / (floor + np.abs(primal) + np.abs(dual))

    @np.errstate(all="ignore")
    def infeasibility(self, x: Vector) -> float:
        """The part of the residual that is about Ax = b and x ∈ Rᶠ × K alone."""
        problem, outside = self.problem, self.units.outside(x)
        overall = max(np.linalg.norm(problem.A @ x - problem.b), np.linalg.norm(outside))
        x_size = self.units.x + norms(problem.blocks, x)
        by_block = worst(self.units.row_errors(x, outside), norms(problem.blocks, outside) / x_size)
        return worst(overall / self._b_size, BLOCK_WEIGHT * by_block)
