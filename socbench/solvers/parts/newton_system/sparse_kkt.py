"""The Newton system as one sparse quasi-definite matrix, [H + D, Aᵀ; A, −δI].

No Schur complement is formed, so a dense column of A fills nothing. A small cone's block of D is
written out. A large cone's aI + Σ UₖVₖᵀ keeps aI on the diagonal, and each term becomes one more
unknown, tₖ = Vₖᵀdx.
"""

import numpy as np
import qdldl
from scipy import sparse
from scipy.sparse.linalg import splu

from socbench.cones import BlockMatrix, Cone, Jacobian, Vector
from socbench.problems.maps import Matrix
from socbench.solvers.parts.newton_system.dense import Singular

SMALL = 5
FREE = 1e-7  # on the diagonal of a free variable, which has no D
CONDITION = 1e15  # of a cone's block; past it, rounding the large eigenvalue hides the small one


def _fill_reducing_order(rows: Vector, columns: Vector, size: int) -> Vector:
    """AMD's order for the symmetrised pattern, by way of qdldl. SuperLU's own orders fill more."""
    places = np.minimum(rows, columns), np.maximum(rows, columns)
    dominant = sparse.csc_matrix((np.where(rows == columns, 4.0 * size, 1.0), places), (size, size))
    return qdldl.Solver(dominant, upper=True).factors()[2]


class SparseKkt:
    def __init__(self, A: Matrix, cone: Cone, free: int) -> None:
        self.A, self.cone, self.free = sparse.coo_array(A), cone, free
        self._H: Matrix | None = None
        self._part: Matrix = None  # the entries of H that the matrix holds
        self._symmetric: bool | None = None
        self._squares = sparse.csr_array(self.A) ** 2
        large = cone.sizes > SMALL
        self._large, self._long = np.flatnonzero(large), np.flatnonzero(large[cone.block])
        self._rank_of_block = (np.cumsum(large) - 1)[cone.block[self._long]]

    def _pairs(self, symmetric: bool) -> Vector:
        """Rows and columns of the small cones' entries."""
        pairs = [np.zeros((2, 0), dtype=np.int64)]
        for size in range(2, SMALL + 1):
            within = np.triu_indices(size) if symmetric else np.divmod(np.arange(size**2), size)
            heads = self.cone.heads[self.cone.sizes == size]
            pairs.append((np.array(within)[:, None] + heads[:, None]).reshape(2, -1))
        return np.hstack(pairs)

    def _lay_out(self, H: Matrix, rank: int, symmetric: bool) -> None:
        """Fix the pattern, and where each entry goes. A symmetric matrix keeps its upper half."""
        (m, n), free, (below, right) = self.A.shape, self.free, self.A.coords
        self._entries = self._pairs(symmetric)
        self._size = size = n + m + rank * len(self._large)
        extra = n + m + np.arange(rank)[:, None] * len(self._large) + self._rank_of_block
        border = np.array((np.tile(free + self._long, rank), extra.ravel()))
        varying = [np.tile(np.arange(size), (2, 1)), free + self._entries, border]
        varying += [np.array(H.coords)] if symmetric else [border[::-1], np.array(H.coords)]
        constant = [np.array((right, n + below))]
        constant += [] if symmetric else [constant[0][::-1]]
        rows, columns = np.hstack(varying + constant).astype(np.int64)
        if not symmetric:
            self._order = _fill_reducing_order(rows, columns, size)
            self._place = np.argsort(self._order)
            rows, columns = self._place[rows], self._place[columns]
        keys, slots = np.unique(columns * size + rows, return_inverse=True)
        split = len(slots) - len(constant) * self.A.nnz
        self._slots = slots[:split]
        self._constant = np.bincount(slots[split:], np.tile(self.A.data, len(constant)), len(keys))
        starts = np.searchsorted(keys, np.arange(size + 1) * size)
        self._matrix = sparse.csc_matrix((self._constant, keys % size, starts), shape=(size, size))
        self._ldl: qdldl.Solver | None = None

    def factor(self, H: Matrix | None, D: BlockMatrix, symmetric: bool, shift: float) -> None:
        n, cone = self.A.shape[1], self.cone
        if isinstance(D, Jacobian):
            D = D.like(D.values + np.maximum(shift, D.values.max(axis=0) / CONDITION))
        rest, left, right = D.low_rank()
        if H is not self._H or symmetric != self._symmetric:
            part = sparse.coo_array((n, n) if H is None else H)
            part = sparse.triu(part) if symmetric else part
            same = symmetric == self._symmetric and np.array_equal(part.coords, self._part.coords)
            if not same:
                self._lay_out(part, len(left), symmetric)
            self._H, self._part, self._symmetric = H, part, symmetric

        rows, columns = self._entries
        small = (left.take(rows, axis=1) * right.take(columns, axis=1)).sum(axis=0)
        if symmetric:
            # Vₖ = cₖUₖ. With |cₖ|^½·Uₖ in the border and ∓1 on the diagonal, the matrix is
            # quasi-definite, so that any order of pivots will do.
            weight = right[:, cone.heads[self._large]]
            border = [np.sqrt(np.abs(weight))[:, self._rank_of_block] * left[:, self._long]]
            corner = np.where(weight < 0, 1.0, -1.0).ravel()
        else:
            border = [left[:, self._long], right[:, self._long]]
            corner = -np.ones(len(left) * len(self._large))

        # qdldl fixes the pivots' order beforehand. Whether it takes a row before or after its
        # columns, a δ below the rounding error of that row's entry in A(H + D)⁻¹Aᵀ would be lost.
        floor = np.abs(D.values).min(axis=0) if isinstance(D, Jacobian) else np.abs(rest)
        least = np.concatenate((np.full(self.free, FREE), cone.spread(floor)))
        if H is not None:
            least += np.abs(H.diagonal())
        dual = 1e-15 * (self._squares @ (1 / least)) + 1e-13
        diagonal = [np.full(self.free, FREE), cone.spread(rest), -dual, corner]
        values = np.concatenate([*diagonal, small, *(b.ravel() for b in border), self._part.data])
        self._matrix.data = self._constant + np.bincount(self._slots, values, len(self._constant))
        try:
            self._solve = self._factor_symmetric() if symmetric else self._factor_general()
        except RuntimeError:
            raise Singular from None

    def _factor_symmetric(self) -> Matrix:
        if self._ldl is None:
            self._ldl = qdldl.Solver(self._matrix, upper=True)
        else:
            # qdldl does not report a zero pivot here; callers find it in their residual.
            self._ldl.update(self._matrix, upper=True)
        return self._ldl.solve

    def _factor_general(self) -> Matrix:
        # Pivoting off the diagonal would pull the dense border rows in, and fill the factors.
        lu = splu(self._matrix, "NATURAL", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        return lambda right: lu.solve(right[self._order])[self._place]

    def solve(self, r: Vector, p: Vector) -> tuple[Vector, Vector, None]:
        n, m = len(r), len(p)
        both = self._solve(np.concatenate((r, p, np.zeros(self._size - n - m))))
        return both[:n], -both[n : n + m], None
