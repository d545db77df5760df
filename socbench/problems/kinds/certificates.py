"""Checking a proof that a problem has no solution, by Farkas' lemma."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from socbench.cones import EPS, Cone, Vector
from socbench.problems.kinds.base import Problem
from socbench.problems.kinds.complementarity import Complementarity
from socbench.problems.kinds.program import Program
from socbench.problems.kinds.residual import peak, worst
from socbench.problems.kinds.units import largest, norms, ratio
from socbench.problems.matrices import Matrix, peaks, scaled
from socbench.problems.vector_functions import Affine

# A certificate holds if it rules out every solution up to 1/TOLERANCE times the size that the data
# suggest. Half of a double's digits leaves the other half for a problem that only just fails.
TOLERANCE = 1e-8
# `unbounded` also needs a point to start the ray from, which is feasible to this residual.
FEASIBLE = 1e-6
OTHER_UNITS = 0.01  # what the less favourable of two readings of the units counts for
FLAT = 1e-14  # a curvature, over the largest, that rounding explains


class _Space(NamedTuple):
    """Rᶠ × K, with a block for each free entry."""

    free: int
    blocks: Cone

    @classmethod
    def of(cls, free: int, problem: Problem | None = None) -> "_Space":
        """So many free entries, and then the problem's own variables if one is given."""
        if problem is None:
            return cls(free, Cone(np.ones(free)))
        return cls(free + problem.free, Cone(np.append(np.ones(free), problem.blocks.sizes)))

    def project(self, v: Vector) -> Vector:
        return np.concatenate((v[: self.free], self.blocks.project(v)[self.free :]))


@np.errstate(all="ignore")
def _doubt(G: Matrix, h: Vector, w: Vector, rows: _Space, columns: _Space) -> float:
    """In w as a proof that no z in `columns` has Gz + h in the dual cone of `rows`.

    An exact proof has w in `rows`, −Gᵀw in the dual cone of `columns`, and a gain −hᵀw > 0. With a
    misfit v in the second, a solution z must have ⟨v, z⟩ ≥ gain, and so be large. The doubt is the
    size that the data suggest for z over that least size.
    """
    w, magnitudes = rows.project(w / peak(w)), abs(G)
    gains = rows.blocks.total(-h * w)
    gain = gains.sum() - EPS * math.sqrt(len(w)) * (np.abs(h) @ np.abs(w))
    if not 0 < gain < math.inf:
        return math.inf
    misfit = norms(columns.blocks, columns.project(G.T @ w))
    misfit += EPS * norms(columns.blocks, magnitudes.T @ np.abs(w))
    constants, shares = largest(rows.blocks, h), np.maximum(gains, 0) / gain
    doubts = [
        worst(np.average(ratio(constants, row), weights=shares) / gain * ratio(misfit, column))
        for row, column in _units(magnitudes, rows.blocks, columns.blocks)
    ]
    return max(min(doubts), OTHER_UNITS * max(doubts))


def _units(magnitudes: Matrix, rows: Cone, columns: Cone) -> Iterator[tuple[Vector, Vector]]:
    """Sizes of the blocks of rows and columns that bring each one's largest entry to 1.

    A huge entry, such as a big M, may be its row's unit or its column's, so both are tried.
    """

    def inverse(blocks: Cone, sizes: Vector) -> Vector:
        return blocks.spread(ratio(np.ones(len(sizes)), sizes))

    row, column = largest(rows, peaks(magnitudes, 1)), largest(columns, peaks(magnitudes, 0))
    yield row, largest(columns, peaks(scaled(magnitudes, inverse(rows, row), None), 0))
    by_columns = scaled(magnitudes, np.ones(rows.n), inverse(columns, column))
    yield largest(rows, peaks(by_columns, 1)), column


@np.errstate(all="ignore")
def _curvature_doubt(F: Affine, x: Vector) -> float:
    """xᵀMx ≤ 0 holds for a ray to the square of its error, so shows a ridge that Mx does not."""
    if F.M is None or not (steepest := abs(F.M).sum(axis=1).max()):
        return 0.0
    x = x / peak(x)
    return TOLERANCE * math.sqrt(worst(x @ (F.M @ x) / (FLAT * steepest * (x @ x))))


def infeasible_doubt(problem: Problem, x: Vector, y: Vector) -> float:
    """In the ray (x, y) as a proof that the constraints cannot be met.

    For the rows, bᵀy > 0 with −Aᵀy ∈ {0}ᶠ × K. An affine complementarity problem also constrains
    Mx + q, and then x ∈ Rᶠ × K, Ax = 0, bᵀy − qᵀx > 0 and −Aᵀy − Mᵀx ∈ {0}ᶠ × K.
    """
    A, F, m = problem.A, problem.F, problem.m
    if isinstance(problem, Complementarity) and isinstance(F, Affine) and x.any():
        G = sparse.csr_array((problem.n,) * 2) if F.M is None else F.M
        if m:
            rows = sparse.csr_array(A)
            G = sparse.block_array([[None, rows], [-rows.T, sparse.csr_array(G)]], format="csr")
        space = _Space.of(m, problem)
        doubt = _doubt(G, np.append(-problem.b, F.q), np.append(y, x), space, space)
        return max(doubt, _curvature_doubt(F, x))
    return _doubt(A, -problem.b, y, _Space.of(m), _Space.of(0, problem)) if m else math.inf


def ray_doubt(problem: Problem, x: Vector) -> float:
    """In x as a ray along which the objective falls: x ∈ Rᶠ × K, Ax = 0, Px = 0 and cᵀx < 0."""
    F = problem.F
    if not isinstance(problem, Program) or not isinstance(F, Affine):
        return math.inf
    G = (
        problem.A.T
        if F.M is None
        else sparse.hstack(list(map(sparse.csr_array, (problem.A.T, F.M))))
    )
    G = G.tocsr() if sparse.issparse(G) else G
    doubt = _doubt(G, F.q, x, _Space.of(0, problem), _Space.of(G.shape[1]))
    return max(doubt, _curvature_doubt(F, x))


def holds(problem: Problem, status: str, point: Vector, ray: tuple[Vector, Vector]) -> bool:
    """Whether the ray proves the status, which is `infeasible` or `unbounded`."""
    if status == "infeasible":
        return infeasible_doubt(problem, *ray) <= TOLERANCE
    return (
        isinstance(problem, Program)
        and ray_doubt(problem, ray[0]) <= TOLERANCE
        and problem.residual().infeasibility(point) <= FEASIBLE
    )
