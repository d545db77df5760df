"""The Newton system reduced to its rows, where they are few or dense."""

import numpy as np
from scipy import sparse

from socbench.cones import BlockMatrix, Cone, Indices, Jacobian, Vector, multiply_columns
from socbench.problems.maps import Matrix, dense
from socbench.solvers.newton_system.dense import factorise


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


class _LongCones:
    """The cones with many more columns than A has rows, and their part of A·W·Aᵀ.

    A block of W is a·I plus rank two, so the Gram matrix of its columns is formed only once.
    """

    def __init__(self, At: Vector, cone: Cone, long: Indices) -> None:
        spans = {k: slice(*cone.bounds[k : k + 2]) for k in long}
        self._parts = [(k, span, At[span], At[span].T @ At[span]) for k, span in spans.items()]
        self._blocks = np.delete(np.arange(cone.count), long)
        self._entries = np.flatnonzero(np.isin(cone.block, self._blocks))
        self._cone, self._At = Cone(cone.sizes[self._blocks]), At[self._entries]
        self._work = np.empty_like(self._At)

    def product(self, W: Jacobian) -> Vector:
        """All of A·W·Aᵀ, for a positive definite W."""
        root = np.sqrt(W.values.take(self._blocks, axis=1))
        others = Jacobian(self._cone, W.direction[self._entries], root)
        scaled = multiply_columns(others, self._At, self._work)
        S = scaled.T @ scaled
        for k, span, columns, gram in self._parts:
            along, rest = W.direction[span] @ columns, W.values[2, k]
            ends = np.array((columns[0] - along, columns[0] + along))
            S += rest * gram + ends.T * (W.values[:2, k] - rest) / 2 @ ends
        return S


class Schur:
    """A·W·Aᵀ with W = (H + D)⁻¹, bordered by the free columns. W is never formed."""

    def __init__(self, A: Matrix, cone: Cone, free: int, thin: Indices) -> None:
        self.cone, self.free = cone, free
        self._thin, self._core = thin, np.setdiff1d(np.arange(A.shape[0]), thin)
        self._columns = np.ascontiguousarray(dense((A[self._core] if len(thin) else A).T))
        self._border, self._At = self._columns[:free], self._columns[free:]
        self._work, m = np.empty_like(self._At), A.shape[0]
        long = np.flatnonzero((cone.sizes >= 2 * m) & (cone.sizes >= 1e6 / max(m, 1) ** 2))
        self._long = _LongCones(self._At, cone, long) if len(long) and not len(thin) else None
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
            if self._long:
                S = self._long.product(W)
            else:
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
