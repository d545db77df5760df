"""Dense factorisations of the Newton system."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from socbench.cones import BlockMatrix, Cone, Indices, Jacobian, Vector, multiply_columns
from socbench.problems.maps import Matrix, dense
from socbench.solvers.budget import Halt


class Singular(Halt):
    def __init__(self) -> None:
        super().__init__(("stalled", "the Newton system is singular to working precision"))


def _factor(matrix: Vector, definite: bool) -> Callable[[Vector], Vector]:
    """Cholesky where it may work, and otherwise LU."""
    if not matrix.size:
        return lambda right: right
    if definite:
        lower, failed = lapack.dpotrf(matrix.T, lower=True, clean=False)
        if not failed:
            return lambda right: lapack.dpotrs(lower, right, lower=True)[0]
    lu, pivots, failed = lapack.dgetrf(matrix.T)
    if failed:
        raise Singular
    return lambda right: lapack.dgetrs(lu, pivots, right, trans=1)[0]


class DenseKkt:
    """The whole system, for a dense H. D's low-rank terms update H where it stands."""

    def __init__(self, A: Matrix, cone: Cone, free: int) -> None:
        self.A, self.cone, self.free = dense(A), cone, free
        self._same_block = cone.block[:, None] == cone.block if cone.count > 1 else 1.0

    def factor(self, H: Matrix | None, D: BlockMatrix, symmetric: bool, shift: float) -> None:
        (m, n), free = self.A.shape, self.free
        rest, left, right = D.low_rank()
        whole = np.zeros((n + m, n + m))
        whole[free:n, free:n] = (left.T @ right) * self._same_block
        if H is not None:
            whole[:n, :n] += dense(H)
        whole[n:, :n], whole[:n, n:] = self.A, -self.A.T
        diagonal = np.concatenate((np.zeros(free), self.cone.spread(rest), np.zeros(m)))
        whole.flat[:: n + m + 1] += diagonal + shift
        self._solve = _factor(whole, symmetric and m == 0)

    def solve(self, r: Vector, p: Vector) -> tuple[Vector, Vector]:
        both = self._solve(np.concatenate((r, p)))
        return both[: len(r)], both[len(r) :]


def thin_rows(A: Matrix, cone: Cone, free: int) -> Indices:
    """Short rows of which no two meet in a cone, as bounds with slack variables are.

    Their part of A·W·Aᵀ is diagonal, so they cost almost nothing to eliminate.
    """
    if not sparse.issparse(A):
        return np.zeros(0, dtype=int)
    lengths = np.diff(A.indptr)
    short = np.flatnonzero((lengths > 0) & (lengths <= 4))
    row, column = A[short].tocoo().coords
    block = np.concatenate((np.full(free, cone.count), cone.block))[column]
    owner = np.full(cone.count + 1, -1)
    owner[block] = row
    owner[-1] = -1  # A row with a free variable is not thin.
    thin = np.delete(short, row[owner[block] != row])
    return thin if len(thin) >= 20 else thin[:0]


class Schur:
    """A·W·Aᵀ with W = (H + D)⁻¹, bordered by the free columns. W is never formed."""

    def __init__(self, A: Matrix, cone: Cone, free: int, thin: Indices) -> None:
        self.cone, self.free = cone, free
        self._thin, self._core = thin, np.setdiff1d(np.arange(A.shape[0]), thin)
        columns = np.ascontiguousarray(dense(A[self._core] if len(thin) else A).T)
        self._border, self._At = columns[:free], columns[free:]
        self._work = np.empty_like(self._At)
        if len(thin):
            self._E = A[thin][:, free:]
            self._Et = self._E.T.tocsr()
            # W keeps a thin row within its cones, so one vector carries all of them.
            self._all_thin = self._E.sum(axis=0)
            entries = self._E.tocoo()
            places = (entries.coords[0], cone.block[entries.coords[1]])
            touched = sparse.csr_array((np.ones(entries.nnz), places), (len(thin), cone.count))
            self._reach = touched[:, cone.block]

    def factor(self, H: Matrix | None, D: BlockMatrix, symmetric: bool, shift: float) -> None:
        free, At = self.free, self._At
        diagonal = np.zeros(free + self.cone.n) if H is None else H.diagonal()
        if isinstance(D, Jacobian):
            self._W: BlockMatrix = D.like(1 / (D.values + diagonal[free:][self.cone.heads] + shift))
        else:
            self._W = D.inverse()
        W = self._W
        if isinstance(W, Jacobian) and (W.values > 0).all():
            inner = W.like(np.sqrt(W.values))
            scaled = multiply_columns(inner, At, self._work)
            S = scaled.T @ scaled
        else:
            inner, scaled = None, multiply_columns(W, At, self._work)
            S = At.T @ scaled
        S.flat[:: len(S) + 1] += shift + 1e-15 * S.diagonal()
        if len(self._thin):
            self._pivots = self._E @ (W @ self._all_thin) + shift
            if inner is None:
                self._across = self._E @ scaled
                self._down = self._by_thin_row(W @ self._all_thin) @ At
            else:
                self._across = self._down = self._by_thin_row(inner @ self._all_thin) @ scaled
            S -= self._down.T @ (self._across / self._pivots[:, None])
        if free:
            S = np.block([[S, self._border.T], [-self._border, np.diag(diagonal[:free] + shift)]])
        self._solve = _factor(S, symmetric and not free)

    def _by_thin_row(self, v: Vector) -> Matrix:
        self._reach.data = v[self._reach.indices]
        return self._reach

    def solve(self, r: Vector, p: Vector) -> tuple[Vector, Vector]:
        free, thin, core = self.free, self._thin, self._core
        through = self._W @ r[free:]
        right, dy = p[core] - through @ self._At, np.empty(len(p))
        if len(thin):
            partial = (p[thin] - self._E @ through) / self._pivots
            right -= partial @ self._down
        both = self._solve(np.concatenate((right, r[:free])))
        dy[core] = both[: len(core)]
        force = r[free:] + self._At @ dy[core]
        if len(thin):
            dy[thin] = partial - self._across @ dy[core] / self._pivots
            force += self._Et @ dy[thin]
        return np.concatenate((both[len(core) :], self._W @ force)), dy
