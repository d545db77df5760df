"""Cones' low-rank terms Σ UₖVₖᵀ as entries of a sparse matrix.

A short term is multiplied out. A long one, as a large cone gives, becomes one more unknown,
tₖ = Vₖᵀdx, with Uₖ and Vₖ in the matrix's border.
"""

import numpy as np

from socbench.cones import Indices, Loops, Vector

loops = Loops("socbench.solvers.parts.newton_system.product_loops")


def pairs(lengths: Indices, symmetric: bool) -> tuple[Indices, Indices]:
    """For runs of these lengths end to end, the pairs of positions within each run."""
    place, ends = np.arange(lengths.sum()), np.repeat(lengths.cumsum(), lengths)
    counts = ends - place if symmetric else np.repeat(lengths, lengths)
    first = np.repeat(place, counts)
    return first, np.arange(len(first)) + np.repeat(ends - counts.cumsum(), counts)


class Outer:
    """`at` lists the unknowns at which U and V lie, rising within each cone; `owner` says whose."""

    def __init__(
        self, at: Indices, owner: Indices, longest: int, symmetric: bool, compiled: bool
    ) -> None:
        self._compiled = compiled
        self._at, self._owner, self._symmetric, lengths = at, owner, symmetric, np.bincount(owner)
        is_long = lengths > longest
        self.long_cones, self._long = np.flatnonzero(is_long), np.flatnonzero(is_long[owner])
        self._border = (is_long.cumsum() - 1)[owner[self._long]]
        short = np.flatnonzero(~is_long[owner])
        self._first, self._second = (short[k] for k in pairs(lengths[~is_long], symmetric))

    def places(self, rank: int, size: int) -> list[Indices]:
        """Rows and columns, in the order of the values. The new unknowns start at `size`."""
        at, count = self._at, len(self.long_cones)
        extra = size + np.arange(rank)[:, None] * count + self._border
        border = np.array((np.tile(at[self._long], rank), extra.ravel()))
        corner = np.tile(size + np.arange(rank * count), (2, 1))
        places = [np.array((at[self._first], at[self._second])), corner, border]
        return places if self._symmetric else [*places, border[::-1]]

    def _short(self, U: Vector, V: Vector) -> Vector:
        if self._compiled:
            return loops.pair_products(U, V, self._first, self._second)
        return np.einsum("kp,kp->p", U.take(self._first, axis=1), V.take(self._second, axis=1))

    def values(self, U: Vector, V: Vector) -> list[Vector]:
        corner = -np.ones(len(U) * len(self.long_cones))
        return [self._short(U, V), corner, U[:, self._long].ravel(), V[:, self._long].ravel()]

    def symmetric_values(self, heads: Vector, along: Vector, eigenvalues: Vector) -> list[Vector]:
        """For a `Jacobian`'s terms cₖUₖUₖᵀ, with U = heads ∓ along.

        With |cₖ|^½·Uₖ in the border and ∓1 on the diagonal, the matrix is quasi-definite, so that
        any order of pivots will do.
        """
        U, c = np.array((heads - along, heads + along)), (eigenvalues[:2] - eigenvalues[2]) / 2
        values = [self._short(U, c.take(self._owner, axis=1) * U)] if len(self._first) else []
        if len(self.long_cones):
            c = c[:, self.long_cones]
            border = np.sqrt(np.abs(c)).take(self._border, axis=1) * U.take(self._long, axis=1)
            values += [np.where(c < 0, 1.0, -1.0).ravel(), border.ravel()]
        return values
