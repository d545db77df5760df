"""Checking a proof that a problem has no solution, by Farkas' lemma."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from socbench.cones import EPS, Cone, Vector
from socbench.problems.kinds.base import Problem
from socbench.problems.kinds.complementarity import Complementarity
from socbench.problems.kinds.program import Program
from socbench.problems.kinds.units import largest, norms, ratio
from socbench.problems.maps import Affine, Matrix, peaks, scaled

# A certificate holds if it rules out every solution up to 1/TOLERANCE times the size that the data
# suggest. Half of a double's digits leaves the other half for a problem that only just fails.
TOLERANCE = 1e-8
# `unbounded` also needs a point to start the ray from, which is feasible to this residual.
FEASIBLE = 1e-6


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
    w, magnitudes = rows.project(w), abs(G)
    gains = rows.blocks.total(-h * w)
    gain = gains.sum() - EPS * math.sqrt(len(w)) * (np.abs(h) @ np.abs(w))
    if not 0 < gain < math.inf:
        return math.inf
    misfit = norms(columns.blocks, columns.project(G.T @ w))
    misfit += EPS * norms(columns.blocks, magnitudes.T @ np.abs(w))
    # Sizes are in units in which each row's largest entry is 1, and then each column's.
    row_size = largest(rows.blocks, peaks(magnitudes, axis=1))
    unit_rows = scaled(magnitudes, rows.blocks.spread(ratio(np.ones(len(gains)), row_size)), None)
    column_size = largest(columns.blocks, peaks(unit_rows, axis=0))
    suggested = np.average(ratio(largest(rows.blocks, h), row_size), weights=np.maximum(gains, 0))
    doubt = float(suggested * ratio(misfit, column_size).max(initial=0.0) / gain)
    return doubt if math.isfinite(doubt) else math.inf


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
        return _doubt(G, np.append(-problem.b, F.q), np.append(y, x), space, space)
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
    return _doubt(G, F.q, x, _Space.of(0, problem), _Space.of(G.shape[1]))


def holds(problem: Problem, status: str, point: Vector, ray: tuple[Vector, Vector]) -> bool:
    """Whether the ray proves the status, which is `infeasible` or `unbounded`."""
    if status == "infeasible":
        return infeasible_doubt(problem, *ray) <= TOLERANCE
    return (
        isinstance(problem, Program)
        and ray_doubt(problem, ray[0]) <= TOLERANCE
        and problem.residual().infeasibility(point) <= FEASIBLE
    )
