"""The Newton system reduced to its rows, where they are few or dense."""

import numpy as np
from scipy import sparse

from socbench.cones import BlockMatrix, Cone, Indices, Jacobian, Vector, multiply_columns
from socbench.problems.maps import Matrix, dense
from socbench.solvers.parts.newton_system import settings
from socbench.solvers.parts.newton_system.congruence import Congruence
from socbench.solvers.parts.newton_system.dense import factorise


def thin_rows(A: Matrix, cone: Cone, free: int) -> Indices:
    """Short rows of which no two meet in a cone, as bounds with slack variables are.

    Their part of A·W·Aᵀ is diagonal, so they cost almost nothing to eliminate.
    """
    if not sparse.issparse(A):
        return np.zeros(0, dtype=int)
    lengths = np.diff(A.indptr)
    if lengths.max() <= settings.SCHUR_FILL * A.shape[1]:  # The sparse factors do as well.
        return np.zeros(0, dtype=int)
    short = np.flatnonzero((lengths > 0) & (lengths <= settings.THIN_ROW))
    row, column = A[short].tocoo().coords
    block = np.concatenate((np.full(free, cone.count), cone.block))[column]
    owner = np.full(cone.count + 1, -1)
    owner[block] = row
    owner[-1] = -1  # A row with a free variable is not thin.
    thin = np.delete(short, row[owner[block] != row])
    return thin if len(thin) >= settings.THIN_ROWS else thin[:0]


class Schur:
    """A·W·Aᵀ with W = (H + D)⁻¹, bordered by the free columns. W is never formed."""

    def __init__(self, A: Matrix, cone: Cone, free: int, thin: Indices) -> None:
        self.cone, self.free = cone, free
        self._thin, self._core = thin, np.setdiff1d(np.arange(A.shape[0]), thin)
        self._columns = np.ascontiguousarray(dense((A[self._core] if len(thin) else A).T))
        self._border, self._At = self._columns[:free], self._columns[free:]
        self._work = np.empty_like(self._At)
        self._congruence = None if len(thin) else Congruence(self._At, cone)
        # The columns of the cones that the core meets. A bound's slack is not among them.
        met = (
            cone.spread(np.logical_or.reduceat(self._At.any(axis=1), cone.heads))
            if len(thin)
            else None
        )
        self._used = None if met is None or met.all() else np.flatnonzero(met)
        if len(thin):
            self._E = A[thin][:, free:]
            self._Et = self._E.T.tocsr()
            # W keeps a thin row within its cones, so one vector carries all of them.
            self._all_thin = self._E.sum(axis=0)
            entries = self._E.tocoo()
            places = (entries.coords[0], cone.block[entries.coords[1]])
            touched = sparse.csr_array((np.ones(entries.nnz), places), (len(thin), cone.count))
            self._reach = touched[:, cone.block]

    def factor(
        self, H: Matrix | None, D: BlockMatrix, symmetric: bool, shift: float, balance: float = 1.0
    ) -> None:
        free, At, row_shift, shift = self.free, self._At, shift / balance, shift * balance
        diagonal = np.zeros(free + self.cone.n) if H is None else H.diagonal()
        if isinstance(D, Jacobian):
            self._W: BlockMatrix = D.like(1 / (D.values + diagonal[free:][self.cone.heads] + shift))
        else:
            self._W = D.inverse()
        W = self._W
        definite = W if isinstance(W, Jacobian) and (W.values > 0).all() else None
        if definite and self._congruence:
            S = self._congruence(definite)
        else:
            inner = definite.like(np.sqrt(definite.values)) if definite else None
            scaled = multiply_columns(inner or W, At, self._work)
            used = scaled if self._used is None else scaled[self._used]
            S = (used if inner else At if self._used is None else At[self._used]).T @ used
        S.flat[:: len(S) + 1] += row_shift + settings.ROUNDING * S.diagonal()
        if len(self._thin):
            self._pivots = self._E @ (W @ self._all_thin) + row_shift
            if inner is None:
                self._across = self._E @ scaled
                self._down = self._by_thin_row(W @ self._all_thin) @ At
                S -= self._down.T @ (self._across / self._pivots[:, None])
            else:
                self._across = self._down = self._by_thin_row(inner @ self._all_thin) @ scaled
                half = self._across / np.sqrt(self._pivots)[:, None]
                S -= half.T @ half
        if free:
            S = np.block([[S, self._border.T], [-self._border, np.diag(diagonal[:free] + shift)]])
        self._solve = factorise(S, symmetric and not free)

    def _by_thin_row(self, v: Vector) -> Matrix:
        self._reach.data = v[self._reach.indices]
        return self._reach

    def solve(self, r: Vector, p: Vector) -> tuple[Vector, Vector, Vector]:
        """dx, dy, and Aᵀdy, which it meets on the way."""
        free, thin, core = self.free, self._thin, self._core
        through = self._W @ r[free:]
        right, dy = p[core] - through @ self._At, np.empty(len(p))
        if len(thin):
            partial = (p[thin] - self._E @ through) / self._pivots
            right -= partial @ self._down
        both = self._solve(np.concatenate((right, r[:free])))
        dy[core] = both[: len(core)]
        pull = self._columns @ dy[core]
        if len(thin):
            dy[thin] = partial - self._across @ dy[core] / self._pivots
            pull[free:] += self._Et @ dy[thin]
        return np.concatenate((both[len(core) :], self._W @ (r + pull)[free:])), dy, pull
