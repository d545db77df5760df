"""A file's blocks of variables or rows, as the cones that the solvers know."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from socbench.problems.matrices import Matrix

Blocks = Sequence[tuple[str, int]]


def arrange(blocks: Blocks, first: str, dropped: str = "") -> tuple[Matrix, int, list[int]]:
    """T, how many entries lead, and the sizes of the cones after them, for the vector Tx.

    Blocks have CBF's names. Those of the kind `first` lead, `L-` changes sign, and `QR` turns by
    45°, as 2x₀x₁ = ((x₀ + x₁)² − (x₀ − x₁)²)/2. T has orthonormal rows, so it changes no norm.
    """
    kinds = np.array([kind for kind, _ in blocks], dtype=str)
    lengths = np.array([length for _, length in blocks], dtype=np.int64)
    n, kind = int(lengths.sum()), np.repeat(kinds, lengths)
    diagonal, turned = (
        np.where(kind == "L-", -1.0, 1.0),
        (lengths.cumsum() - lengths)[kinds == "QR"],
    )
    diagonal[turned], diagonal[turned + 1] = math.sqrt(0.5), -math.sqrt(0.5)
    rows = np.concatenate((np.arange(n), turned, turned + 1))
    columns = np.concatenate((np.arange(n), turned + 1, turned))
    entries = np.concatenate((diagonal, np.full(2 * len(turned), math.sqrt(0.5))))
    T = sparse.csr_array((entries, (rows, columns)), shape=(n, n))

    leading, conic = np.flatnonzero(kind == first), ~np.isin(kind, (first, dropped))
    sizes: list[int] = []
    for name, length in blocks:
        if name not in (first, dropped):
            sizes += [length] if name in ("Q", "QR") else [1] * length
    return T[np.concatenate((leading, np.flatnonzero(conic)))], len(leading), sizes
