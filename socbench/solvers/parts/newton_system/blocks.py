"""The Newton system (A + BK)·d = g, for a fixed K of 3 × 3 blocks and block-diagonal A and B.

It is `NewtonSystem`'s (K + D)·d = B⁻¹g with D = B⁻¹A, for the methods whose B can be singular. A
vector has a row for each block.
"""

from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from socbench.cones import Indices, Loops, Vector
from socbench.problems.matrices import Matrix
from socbench.solvers.parts.newton_system import settings
from socbench.solvers.parts.newton_system.factorisation import Singular
from socbench.solvers.parts.newton_system.ldl import Pattern, analyse

loops = Loops("socbench.solvers.parts.newton_system.block_loops")

# Up to this order, the compiled loops beat LAPACK even on a full matrix.
COMPILED_ORDER = 150
COMPILED_ADVANTAGE = 4  # An operation in LAPACK is about so many times as fast as one in them.
# SuperLU keeps a diagonal pivot that is this share of its column's largest. Others add fill.
PIVOT_SHARE = 1e-3


class BlockSystem(Protocol):
    def factor(self, A: Vector, B: Vector) -> None:
        """It may raise Singular."""

    def solve(self, g: Vector) -> Vector: ...


def block_system(K: Matrix, compiled: bool) -> BlockSystem:
    """The factorisation with the least predicted work, for K in SciPy's BSR format."""
    size = K.shape[0] // 3
    rows, diagonal = _rows(K), np.arange(size)
    low, high = np.minimum(rows, K.indices), np.maximum(rows, K.indices)
    L, order = analyse(Pattern.of(np.append(low, diagonal), np.append(high, diagonal), size))
    below = np.diff(L.indptr).astype(float)
    share = 3 * (below @ below) / size**3  # of the operations in dense factors
    if compiled and (3 * size <= COMPILED_ORDER or COMPILED_ADVANTAGE * share < 1):
        return CompiledBlockLu(K, L, order)
    if 3 * size <= settings.DENSE_ORDER or settings.DENSE_ADVANTAGE * share >= 1:
        return DenseBlockLu(K)
    return SparseBlockLu(K, order)


def _rows(K: Matrix) -> Indices:
    return np.repeat(np.arange(len(K.indptr) - 1), np.diff(K.indptr))


class DenseBlockLu:
    def __init__(self, K: Matrix) -> None:
        self._K = K.toarray().reshape(-1, 3, K.shape[1])

    def factor(self, A: Vector, B: Vector) -> None:
        size, each = len(A), np.arange(len(A))
        whole = B @ self._K
        whole.reshape(size, 3, size, 3)[each, :, each, :] += A
        # LAPACK reads by columns, and so factors the transpose without a copy.
        *self._factors, failed = lapack.dgetrf(whole.reshape(3 * size, -1).T, overwrite_a=True)
        if failed:
            raise Singular

    def solve(self, g: Vector) -> Vector:
        return lapack.dgetrs(*self._factors, g.ravel(), trans=1)[0].reshape(-1, 3)


class SparseBlockLu:
    """By SuperLU, with the blocks in the given order."""

    def __init__(self, K: Matrix, order: Indices) -> None:
        size, self._order, self._place = len(order), order, np.argsort(order)
        self._K, self._rows = K, _rows(K)
        rows, columns = (
            np.append(self._place[ends], self._place) for ends in (self._rows, K.indices)
        )
        self._pattern = Pattern.of(columns, rows, size)  # by rows

    def factor(self, A: Vector, B: Vector) -> None:
        columns, starts, slots = self._pattern
        blocks, size = np.zeros((len(columns), 3, 3)), len(A)
        blocks[slots[:-size]] = B[self._rows] @ self._K.data
        blocks[slots[-size:]] += A
        whole = sparse.bsr_array((blocks, columns, starts), shape=self._K.shape).tocsr()
        whole.eliminate_zeros()
        try:
            self._lu = splu(whole.T, "NATURAL", PIVOT_SHARE, options={"SymmetricMode": True})
        except RuntimeError:
            raise Singular from None

    def solve(self, g: Vector) -> Vector:
        return self._lu.solve(g[self._order].ravel(), "T").reshape(-1, 3)[self._place]


class CompiledBlockLu:
    """The twin of `SparseBlockLu`. L is the pattern of the lower factor's blocks."""

    def __init__(self, K: Matrix, L: Matrix, order: Indices) -> None:
        size, self._order, self._place = len(order), order, np.argsort(order)
        each = np.arange(size)
        low, high = np.repeat(each, np.diff(L.indptr)), L.indices.astype(np.int64)
        keys = np.sort(np.concatenate((high * size + low, each * size + each, low * size + high)))
        starts = np.searchsorted(keys, np.arange(size + 1) * size)
        pivots = np.searchsorted(keys, each * size + each)
        self._pattern = [part.astype(np.uint64) for part in (starts, pivots, keys % size)]
        self._K, self._factors = np.zeros((2, len(keys), 3, 3))
        own = self._place[_rows(K)] * size + self._place[K.indices]
        self._K[np.searchsorted(keys, own)] = K.data

    def factor(self, A: Vector, B: Vector) -> None:
        A, B = A.take(self._order, axis=0), B.take(self._order, axis=0)
        if not loops.factor(*self._pattern, self._K, A, B, self._factors):
            raise Singular

    def solve(self, g: Vector) -> Vector:
        d = g.take(self._order, axis=0)
        loops.solve(*self._pattern, self._factors, d)
        return d.take(self._place, axis=0)
