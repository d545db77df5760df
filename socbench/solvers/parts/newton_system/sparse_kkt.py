"""The Newton system as one sparse quasi-definite matrix.

A cone that H does not tie to others, and whose columns of A are short, is *eliminated*: it adds
−A·W·Aᵀ to the rows, with W = (H + D)⁻¹. The other variables are *kept*, so a dense column of A
fills nothing:

    [H + D    Aᵀ       ]
    [A       −AWAᵀ − δI]

A block of D or W is aI + Σ UₖVₖᵀ, and `outer.py` places those terms.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from socbench.cones import BlockMatrix, Cone, Indices, Jacobian, Vector
from socbench.problems.matrices import Matrix
from socbench.solvers.parts.newton_system import settings
from socbench.solvers.parts.newton_system.factorisation import Singular
from socbench.solvers.parts.newton_system.ldl import CompiledLdl, Ldl, Lu
from socbench.solvers.parts.newton_system.outer import Outer, pairs
from socbench.solvers.parts.newton_system.products import product

_ONE = np.ones(1)


def _rank(D: BlockMatrix) -> int:
    return 2 if isinstance(D, Jacobian) else 3


class SparseKkt:
    def __init__(self, A: Matrix, cone: Cone, free: int) -> None:
        self.A, self.cone, self.free = A if sparse.issparse(A) else sparse.csr_array(A), cone, free
        self._At, self._heads = self.A.T.tocsr(), cone.identity()
        self._squares, self._times_At = (product(M, cone.compiled) for M in (self.A**2, self._At))
        self._H: Matrix | None = None
        self._H_places: Indices = np.zeros((2, 0), dtype=np.int64)
        self._H_values: Vector = np.zeros(0)
        self._form: tuple[bool, int] | None = None  # whether it is symmetric, and D's rank

    def factor(
        self, H: Matrix | None, D: BlockMatrix, symmetric: bool, shift: float, balance: float = 1.0
    ) -> None:
        cone, free, factors_form = self.cone, self.free, (symmetric, _rank(D))
        if H is not self._H or factors_form != self._form:
            self._take(H, factors_form)
        if isinstance(D, Jacobian):
            D = D.like(
                D.values + np.maximum(shift * balance, D.values.max(axis=0) / settings.CONDITION)
            )
            rest, least = D.values[2], np.abs(D.values).min(axis=0)
        else:
            rest, least = D.rest, np.abs(D.rest)

        # The pivots' order is fixed beforehand. Whether it takes a row before or after its
        # columns, a δ below the rounding error of that row's entry in A(H + D)⁻¹Aᵀ would be lost.
        floor = np.full(free, settings.FREE_SHIFT * balance)
        least = np.concatenate((floor, cone.spread(least))) + np.abs(self._H_diagonal)
        delta = -settings.ROUNDING * (self._squares @ (1 / least)) - settings.ROW_SHIFT / balance
        entries = [np.concatenate((floor, cone.spread(rest))).take(self._kept), delta]
        entries += self._kept_terms(D, symmetric)
        self._W, weights = None, np.zeros(cone.count)
        if self._any_gone and isinstance(D, Jacobian):
            self._W = D.like(self._gone / (D.values + self._H_diagonal[free:].take(cone.heads)))
            entries += self._gone_terms(self._W)
            weights = self._W.values[2]
        entries = [weights, *entries, self._H_values, _ONE]
        try:
            self._factors.factor(self._assembly @ np.concatenate(entries))
        except Singular:  # Rounding can cancel a pivot exactly, but hardly twice.
            delta *= settings.SECOND_TRY
            self._factors.factor(self._assembly @ np.concatenate(entries))

    def _kept_terms(self, D: BlockMatrix, symmetric: bool) -> list[Vector]:
        if self._kept_outer is None:
            return []
        if symmetric and isinstance(D, Jacobian):
            heads, along = self._heads.take(self._wide), D.direction.take(self._wide)
            return self._kept_outer.symmetric_values(heads, along, D.values)
        return self._kept_outer.values(*(U.take(self._wide, axis=1) for U in D.low_rank()[1:]))

    def _gone_terms(self, W: Jacobian) -> list[Vector]:
        if self._gone_outer is None:
            return []
        along = self._touch @ W.direction
        return self._gone_outer.symmetric_values(self._touch_heads, along, -W.values)

    def solve(self, r: Vector, p: Vector) -> tuple[Vector, Vector, Vector | None]:
        free, kept, W = self.free, self._kept, self._W
        dx, At_dy = np.zeros(len(r)), None
        if W is not None:
            dx[free:] = W @ r[free:]
            p = p - self._gone_columns @ dx
        both = self._factors.solve(np.concatenate((r.take(kept), p, self._no_border)))
        dy = -both[len(kept) : len(kept) + len(p)]
        if W is not None:
            At_dy = self._times_At @ dy
            dx[free:] = W @ (r[free:] + At_dy[free:])
        dx[kept] = both[: len(kept)]
        return dx, dy, At_dy

    def _take(self, H: Matrix | None, form: tuple[bool, int]) -> None:
        """Note H's entries, and lay the matrix out anew if their places have changed."""
        places, values = np.zeros((2, 0), dtype=np.int64), np.zeros(0)
        self._H_diagonal = np.zeros(self.A.shape[1])
        if H is not None:
            entries = sparse.coo_array(H)
            places, values = np.array(entries.coords, dtype=np.int64), entries.data
            if form[0]:
                upper = places[0] <= places[1]
                places, values = places[:, upper], values[upper]
            self._H_diagonal = H.diagonal()
        if form != self._form or not np.array_equal(places, self._H_places):
            self._lay_out(places, *form)
        self._H, self._H_places, self._form = H, places, form
        self._H_values = (values * (1 + settings.ROUNDING * (places[0] == places[1])))[self._H_kept]

    def _eliminable(self, H_places: Indices) -> NDArray[np.bool_]:
        """For each cone, whether its columns are short, and H has only a half-line's own entry."""
        cone, (row, column) = self.cone, H_places
        stays = np.diff(self._At.indptr) > settings.SHORT_COLUMN
        wide = np.concatenate((np.zeros(self.free, dtype=bool), cone.spread(cone.sizes > 1)))
        tied = (row != column) | wide[row]
        stays[row[tied]] = stays[column[tied]] = True
        return ~np.logical_or.reduceat(stays[self.free :], cone.heads)

    def _lay_out(self, H_places: Indices, symmetric: bool, rank: int) -> None:
        """Fix the pattern, and where each entry goes. A symmetric matrix keeps its upper half."""
        (m, n), cone, free, At = self.A.shape, self.cone, self.free, self._At
        self._gone = self._eliminable(H_places) & (symmetric and m > 0)
        kept = np.concatenate((np.ones(free, dtype=bool), ~cone.spread(self._gone)))
        self._any_gone, self._kept, unknown = (
            not kept.all(),
            np.flatnonzero(kept),
            kept.cumsum() - 1,
        )
        size = whole = len(self._kept) + m
        lengths = np.diff(At.indptr).astype(np.int64)
        column, row = np.repeat(np.arange(n), lengths), At.indices + np.int64(len(self._kept))
        stay, leave = np.flatnonzero(kept[column]), np.flatnonzero(~kept[column])

        # The eliminated columns' outer products, which each cone's multiple of I weighs.
        first, second = pairs(lengths * ~kept, symmetric=True)
        gone_rows, gone_entries = row[leave], At.data[leave]
        starts = np.concatenate(([0], (lengths * ~kept).cumsum()))
        gone = sparse.csc_array((gone_entries, At.indices[leave], starts), (m, n))
        self._gone_columns = product(gone.tocsr(), cone.compiled)
        products = -gone_entries.take(first) * gone_entries.take(second)
        places = [np.array((gone_rows.take(first), gone_rows.take(second)))]
        ends = cone.total((lengths * (lengths + 1) // 2 * ~kept)[free:]).cumsum()

        places.append(np.tile(np.arange(size), (2, 1)))
        self._place_low_rank(unknown, column[leave] - free, gone_rows, gone_entries, symmetric)
        for outer in filter(None, (self._kept_outer, self._gone_outer)):
            places += outer.places(rank, whole)
            whole += rank * len(outer.long_cones)
        self._no_border, self._H_kept = np.zeros(whole - size), kept[H_places[0]]
        places.append(unknown[H_places[:, self._H_kept]])
        varying = sum(part.shape[1] for part in places[1:])

        constant = np.array((unknown[column[stay]], row[stay]))
        places += [constant] if symmetric else [constant, constant[::-1]]
        kind = (CompiledLdl if cone.compiled else Ldl) if symmetric else Lu
        rows, columns = np.hstack(places)
        self._factors: Ldl | CompiledLdl | Lu = kind(rows, columns, whole)

        # The matrix's values are this times the cones' weights, the varying entries, and 1.
        slots = self._factors.slots
        data = (products, np.ones(varying), np.tile(At.data[stay], 1 if symmetric else 2))
        starts = np.concatenate(([0], ends, len(products) + 1 + np.arange(varying), [len(slots)]))
        shape = self._factors.length, len(starts) - 1
        self._assembly = sparse.csc_array((np.concatenate(data), slots, starts), shape=shape)

    def _place_low_rank(
        self, unknown: Indices, columns: Indices, rows: Indices, entries: Vector, symmetric: bool
    ) -> None:
        """Of the kept cones, and of the eliminated ones, which have these entries of A."""
        cone, size = self.cone, len(self._kept) + self.A.shape[0]
        self._wide = np.flatnonzero(cone.spread((cone.sizes > 1) & ~self._gone))
        self._kept_outer = self._gone_outer = None
        if len(self._wide):
            at, owner = unknown[self.free + self._wide], cone.block[self._wide]
            self._kept_outer = Outer(at, owner, settings.SMALL_CONE, symmetric, cone.compiled)
        if (wide := (cone.sizes > 1)[cone.block[columns]]).any():
            # A·U has an entry wherever a cone touches a row.
            columns, rows, entries = columns[wide], rows[wide], entries[wide]
            touches, touch = np.unique(cone.block[columns] * size + rows, return_inverse=True)
            starts = np.searchsorted(columns, np.arange(cone.n + 1))
            self._touch = sparse.csc_array((entries, touch, starts), shape=(len(touches), cone.n))
            self._touch_heads = self._touch @ self._heads
            self._gone_outer = Outer(
                touches % size, touches // size, settings.SHORT_REACH, True, cone.compiled
            )
