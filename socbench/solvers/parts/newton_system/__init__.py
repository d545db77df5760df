"""The linear system of every Newton method here:

    (H + D)·dx − Aᵀ·dy = r
          A·dx         = p

H is the Jacobian of F. D is block diagonal, a multiple of I plus low rank on each cone, and zero
on the free variables. Three factorisations solve it, and the problem's shape picks one.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from socbench.cones import BlockMatrix, Cone, Jacobian, Vector
from socbench.problems.maps import Matrix, fill, is_symmetric
from socbench.solvers.parts.newton_system import settings
from socbench.solvers.parts.newton_system.dense import DenseKkt
from socbench.solvers.parts.newton_system.factorisation import Factorisation, Singular
from socbench.solvers.parts.newton_system.schur import Schur, thin_rows
from socbench.solvers.parts.newton_system.sparse_kkt import SparseKkt

__all__ = ["NewtonSystem", "Singular", "for_products"]


def for_products(A: Matrix) -> Matrix:
    """The matrix, made dense if it multiplies faster so."""
    small = A.shape[0] * A.shape[1] < settings.DENSE_ENTRIES
    return A.toarray() if sparse.issparse(A) and (small or fill(A) > settings.DENSE_FILL) else A


def _envelope_work(H: Matrix, A: Matrix) -> float:
    """A cheap bound on the operations of sparse factors: those of a band of varying width."""
    H, A = sparse.csr_array(H), sparse.csr_array(A)
    whole = abs(sparse.block_array([[H, A.T], [A, None]], format="csr") if A.shape[0] else H)
    whole = whole + whole.T
    place = np.argsort(reverse_cuthill_mckee(whole, symmetric_mode=True))
    row, column = place[np.array(whole.nonzero())]
    widths = np.zeros(len(place))
    np.maximum.at(widths, row, (row - column).astype(float))
    return float(widths @ widths)


class NewtonSystem:
    """Factor once for each H and D, then solve as often as needed.

    `shift` is added to the diagonal so that dependent rows and columns can be factored.
    """

    def __init__(self, A: Matrix, cone: Cone, free: int, shift: float = settings.SHIFT) -> None:
        A = for_products(A)
        self.A, self.At = A, A.T.tocsr() if sparse.issparse(A) else A.T
        self.cone, self.free, self.shift = cone, free, shift
        self._method: Factorisation | None = None
        self._H: Matrix | None = None
        self._symmetric = self._diagonal = self._folded = True

    def factor(self, H: Matrix | None, D: BlockMatrix) -> None:
        if H is not None and H is not self._H:
            self._symmetric, self._diagonal = is_symmetric(H), self._folds(H)
        folds = H is None or (self._diagonal and isinstance(D, Jacobian))
        if self._method is None or (self._folded and not folds):
            self._method, self._folded = self._choose(H, folds), folds
        self._H, self._D = H, D
        self._method.factor(H, D, self._symmetric and isinstance(D, Jacobian), self.shift)

    def _folds(self, H: Matrix) -> bool:
        """Whether H + D keeps D's structure: H is diagonal, and zero on every cone of size 2 up."""
        diagonal = H.diagonal()
        nonzeros = H.count_nonzero() if sparse.issparse(H) else np.count_nonzero(H)
        wide = self.cone.spread(self.cone.sizes > 1)
        return nonzeros == np.count_nonzero(diagonal) and not diagonal[self.free :][wide].any()

    def _choose(self, H: Matrix | None, folds: bool) -> Factorisation:
        A, (m, n) = self.A, self.A.shape
        nonzeros = fill(A) * m * n
        if folds and m:
            thin = thin_rows(A, self.cone, self.free)
            core = m - len(thin) + self.free
            if core**2 * n < settings.SCHUR_WORK or nonzeros > settings.SCHUR_FILL * core * n:
                return Schur(A, self.cone, self.free, thin)
        share = (2 * nonzeros + (0 if folds else fill(H) * n * n)) / max(n + m, 1) ** 2
        dense = n + m <= settings.DENSE_ORDER or share > settings.DENSE_FILL
        if not dense and share > settings.SPARSE_FILL:
            work = _envelope_work(sparse.csr_array((n, n)) if H is None else H, A)
            dense = settings.DENSE_ADVANTAGE * work > (n + m) ** 3 * 2 / 3
        return (DenseKkt if dense else SparseKkt)(A, self.cone, self.free)

    def estimate(self, r: Vector, p: Vector) -> tuple[Vector, Vector, Vector]:
        """dx, dy and Aᵀdy from the shifted factors."""
        assert self._method is not None, "factor first"
        dx, dy, pull = self._method.solve(r, p)
        return dx, dy, self.At @ dy if pull is None else pull

    def solve(self, r: Vector, p: Vector) -> tuple[Vector, Vector]:
        """dx and dy, refined against the system without its shift."""
        dx, dy, pull = self.estimate(r, p)
        size = np.hypot(np.linalg.norm(r), np.linalg.norm(p))
        best = (np.inf, dx, dy)
        for _ in range(settings.REFINEMENTS):
            left = r + pull - (0 if self._H is None else self._H @ dx)
            left[self.free :] -= self._D @ dx[self.free :]
            below = p - self.A @ dx
            error = np.hypot(np.linalg.norm(left), np.linalg.norm(below))
            progress = error < best[0] / 2
            if error < best[0]:
                best = (error, dx, dy)
            if not progress or error <= settings.REFINED * size:
                break
            more = self.estimate(left, below)
            dx, dy, pull = dx + more[0], dy + more[1], pull + more[2]
        if not best[0] <= settings.USELESS * size:
            raise Singular
        return best[1], best[2]
