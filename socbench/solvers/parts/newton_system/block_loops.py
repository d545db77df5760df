"""An LU of a sparse matrix of 3 × 3 blocks, compiled. SuperLU defines its results.

The factors share one pattern by rows: row i has the blocks `starts[i]` to `starts[i + 1]`, in the
rising `columns`, with its pivot at `pivots[i]`. L holds the pivots, which are stored inverted.
Indices are unsigned, which spares numba its test for negative ones.
"""

from typing import Any

import numpy as np
from numba import types

from socbench.cones.loops import inline, loop

PLACES = types.Array(types.uint64, 1, "C", readonly=True)
BLOCKS = types.Array(types.float64, 3, "C", readonly=True)
ONE: Any = np.uint64(1)


@inline
def _rows(V: Any, p: Any) -> Any:
    """A block as numbers, which then stay in registers."""
    return (
        (V[p, 0, 0], V[p, 0, 1], V[p, 0, 2]),
        (V[p, 1, 0], V[p, 1, 1], V[p, 1, 2]),
        (V[p, 2, 0], V[p, 2, 1], V[p, 2, 2]),
    )


@loop(types.float64[:, :, ::1], types.uint64)
def _invert(V: Any, p: Any) -> bool:
    """In place, by Gauss–Jordan with row exchanges, since the adjugate cancels."""
    exchanged = 0  # two bits for each step
    for k in range(3):
        best = k
        for i in range(k + 1, 3):
            if abs(V[p, i, k]) > abs(V[p, best, k]):
                best = i
        if not abs(V[p, best, k]) > 0:
            return False
        exchanged |= best << 2 * k
        for j in range(3):
            V[p, k, j], V[p, best, j] = V[p, best, j], V[p, k, j]
        scale, V[p, k, k] = 1 / V[p, k, k], 1.0
        for j in range(3):
            V[p, k, j] *= scale
        for i in range(3):
            if i != k:
                multiple, V[p, i, k] = V[p, i, k], 0.0
                for j in range(3):
                    V[p, i, j] -= multiple * V[p, k, j]
    for k in range(2, -1, -1):
        best = exchanged >> 2 * k & 3
        for i in range(3):
            V[p, i, k], V[p, i, best] = V[p, i, best], V[p, i, k]
    return True


@loop(PLACES, PLACES, PLACES, BLOCKS, BLOCKS, BLOCKS, types.float64[:, :, ::1], reorder=True)
def factor(starts: Any, pivots: Any, columns: Any, K: Any, A: Any, B: Any, V: Any) -> bool:
    """The factors of A + BK into V, a row at a time. K has the factors' pattern."""
    size = np.uint64(len(pivots))
    place, coupled = np.empty(size, np.uint64), np.zeros(size, np.bool_)
    for i in range(size):
        b, pivot, end = _rows(B, i), pivots[i], starts[i + ONE]
        for p in range(starts[i], end):
            place[columns[p]] = p
            for j in range(3):
                x, y, z = K[p, 0, j], K[p, 1, j], K[p, 2, j]
                V[p, 0, j] = b[0][0] * x + b[0][1] * y + b[0][2] * z
                V[p, 1, j] = b[1][0] * x + b[1][1] * y + b[1][2] * z
                V[p, 2, j] = b[2][0] * x + b[2][1] * y + b[2][2] * z
        for m in range(3):
            for j in range(3):
                V[pivot, m, j] += A[i, m, j]
                coupled[i] |= B[i, m, j] != 0
        # A row with B = 0, such as an open contact's, has its pivot alone, and changes no other.
        for p in range(starts[i], pivot):
            k = columns[p]
            if coupled[i] and coupled[k]:
                l = _rows(V, p)
                for q in range(pivots[k] + ONE, starts[k + ONE]):
                    u, t = _rows(V, q), place[columns[q]]
                    for m in range(3):
                        x, y, z = l[m]
                        V[t, m, 0] -= x * u[0][0] + y * u[1][0] + z * u[2][0]
                        V[t, m, 1] -= x * u[0][1] + y * u[1][1] + z * u[2][1]
                        V[t, m, 2] -= x * u[0][2] + y * u[1][2] + z * u[2][2]
        if not _invert(V, pivot):
            return False
        b = _rows(V, pivot)
        for p in range(pivot + ONE, end):
            for j in range(3):
                x, y, z = V[p, 0, j], V[p, 1, j], V[p, 2, j]
                V[p, 0, j] = b[0][0] * x + b[0][1] * y + b[0][2] * z
                V[p, 1, j] = b[1][0] * x + b[1][1] * y + b[1][2] * z
                V[p, 2, j] = b[2][0] * x + b[2][1] * y + b[2][2] * z
    return True


@loop(PLACES, PLACES, PLACES, BLOCKS, types.float64[:, ::1], reorder=True)
def solve(starts: Any, pivots: Any, columns: Any, V: Any, v: Any) -> None:
    """Overwrite the right-hand side v, which has a row for each block."""
    size = np.uint64(len(pivots))
    for i in range(size):
        x, y, z = v[i, 0], v[i, 1], v[i, 2]
        for p in range(starts[i], pivots[i]):
            k = columns[p]
            x -= V[p, 0, 0] * v[k, 0] + V[p, 0, 1] * v[k, 1] + V[p, 0, 2] * v[k, 2]
            y -= V[p, 1, 0] * v[k, 0] + V[p, 1, 1] * v[k, 1] + V[p, 1, 2] * v[k, 2]
            z -= V[p, 2, 0] * v[k, 0] + V[p, 2, 1] * v[k, 1] + V[p, 2, 2] * v[k, 2]
        p = pivots[i]
        for m in range(3):
            v[i, m] = V[p, m, 0] * x + V[p, m, 1] * y + V[p, m, 2] * z
    for back in range(size):
        i = size - ONE - back
        x, y, z = v[i, 0], v[i, 1], v[i, 2]
        for p in range(pivots[i] + ONE, starts[i + ONE]):
            k = columns[p]
            x -= V[p, 0, 0] * v[k, 0] + V[p, 0, 1] * v[k, 1] + V[p, 0, 2] * v[k, 2]
            y -= V[p, 1, 0] * v[k, 0] + V[p, 1, 1] * v[k, 1] + V[p, 1, 2] * v[k, 2]
            z -= V[p, 2, 0] * v[k, 0] + V[p, 2, 1] * v[k, 1] + V[p, 2, 2] * v[k, 2]
        v[i, 0], v[i, 1], v[i, 2] = x, y, z
