"""The sizes that the data suggest for x, s and the rows, against which a block's error is measured.

A block's error is divided by the block's own terms. Those may all vanish at the solution, so a
*unit* is added to them. It is the size that the data suggest, but never more than 1. Each *part*
of the problem, which shares no row and no entry of F′ with the rest, has units of its own.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from socbench.cones import Cone, Indices, Vector
from socbench.problems.kinds.base import Problem
from socbench.problems.matrices import Matrix, peaks
from socbench.problems.vector_functions import Affine, Nonlinear

# Data this far below both 1 and the largest of their kind are rounding errors, such as cos(π/2).
NOISE = 1e-14
# A difference quotient with this step is a slope to about six digits, which is ample for a size.
STEP = 1e-6
# At which a nonlinear F is tried. No unit is above 1, so only a pole at 0 needs the larger ones.
DISTANCES = 10.0 ** np.arange(-13, 14)
TINY = np.finfo(float).tiny  # makes 0/0 an error of 0


def largest(blocks: Cone, v: Vector) -> Vector:
    """Each block's largest |entry|."""
    return np.maximum.reduceat(np.abs(v), blocks.heads)


def norms(blocks: Cone, v: Vector) -> Vector:
    return blocks.polar(v)[0]


def ratio(top: Vector, bottom: Vector) -> Vector:
    """0 where the bottom is 0."""
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)


def known(sizes: Vector) -> Vector:
    """Where the data suggest no size, the least that they suggest elsewhere, and at most 1."""
    real = sizes > NOISE * min(1.0, sizes.max(initial=0.0))
    return np.where(real, sizes, sizes[real].min(initial=1.0))


def least(sizes: Vector) -> float:
    """The least that is not a rounding error; 0 if there is none."""
    real = sizes[sizes > NOISE * min(1.0, sizes.max(initial=0.0))]
    return float(real.min()) if len(real) else 0.0


class MapSizes:
    """How large a map is on each block. It never asks for a nonlinear F′.

    `constant` is its size at 0, `slope` how fast it changes, and `own` how fast in the block's own
    variables.
    """

    def __init__(self, F: Affine | Nonlinear, blocks: Cone) -> None:
        self._F, self._blocks = F, blocks
        self.magnitudes: Matrix | None = None
        if isinstance(F, Nonlinear):
            self._probe()
            return
        self.at_zero, self.constant = F.q, largest(blocks, F.q)
        self.slope: Vector = np.zeros(blocks.count)
        self.own: Vector = self.slope
        if F.M is not None:
            self.magnitudes = abs(F.M)
            self.slope = largest(blocks, peaks(self.magnitudes, axis=1))
            self.own = largest(blocks, F.M.diagonal())

    def _probe(self) -> None:
        """Each block's secant, at the first distance at which F has changed by half its size."""
        blocks, each = self._blocks, np.arange(self._blocks.count)
        at_zero = self._sample(0.0)
        pole = ~np.isfinite(largest(blocks, at_zero))
        distances = DISTANCES if pole.any() else DISTANCES[DISTANCES <= 1]
        values = np.array(list(map(self._sample, distances)))

        def sizes(rows: Vector) -> Vector:
            found = np.maximum.reduceat(np.abs(rows), blocks.heads, axis=1)
            return np.where(np.isfinite(found), found, 0.0)

        self.at_zero = np.where(np.isfinite(at_zero), at_zero, 0.0)
        constant, rises = largest(blocks, self.at_zero), sizes(values - at_zero)
        enough = (rises >= constant / 2) & (rises > 0)
        enough[-1] = True
        first = enough.argmax(axis=0)
        # A block that is 0 at 0 has no distance of its own.
        first[constant == 0] = first[constant > 0].min(initial=len(distances) - 1)
        slope = rises[first, each] / distances[first]

        # With a pole at 0, as a logarithm has, a block is measured where it comes nearest to 0.
        heights = sizes(values[1:])
        nearest = np.where(heights > 0, heights, np.inf).argmin(axis=0)
        change = sizes(np.diff(values, axis=0))[nearest, each]
        self.constant = np.where(pole, change, constant)
        self.slope = self.own = np.where(pole, change / distances[1:][nearest], slope)

    def _sample(self, step: float) -> Vector:
        """F along a ray inside the cone, on which no two entries are equal and so cancel."""
        blocks = self._blocks
        wave = np.cos(np.arange(blocks.n))
        inside = blocks.join(1 + wave[blocks.heads] / 4, wave / blocks.spread(2 * blocks.sizes))
        try:
            return self._F(step * inside).copy()
        except (ArithmeticError, ValueError):  # The point may be outside F's domain.
            return np.full(blocks.n, np.nan)

    def terms(self, x: Vector, value: Vector) -> Vector:
        """The size of what each entry of F(x) is a sum of."""
        if isinstance(self._F, Affine):
            return np.abs(self.at_zero) + (
                0.0 if self.magnitudes is None else self.magnitudes @ np.abs(x)
            )
        # |F(x)| + |F′(x)x|. Far from 0, F(0) says nothing about a nonlinear F, but is a bound.
        value = value.copy()
        local = np.abs(value - self._F((1 - STEP) * x)) / STEP
        return np.abs(value) + np.fmin(local, np.abs(value - self.at_zero))


class Units:
    """For a problem in the standard form. A *cap* is the most that terms may count for."""

    @np.errstate(all="ignore")
    def __init__(self, problem: Problem) -> None:
        self.problem, self.blocks = problem, problem.blocks
        self.F, self._A = MapSizes(problem.F, self.blocks), abs(problem.A)
        self._At = self._A.T
        self.count, self.of_block, self.of_row = self._parts()
        F, of_block, of_row = self.F, self.of_block, self.of_row
        rows, columns = peaks(self._A, axis=1), largest(self.blocks, peaks(self._A, axis=0))
        rows[rows == 0] = 1.0

        # x is as large as the rows ask, or else as large as undoes the violations of F(0).
        asked, reach = np.abs(problem.b) / rows, ratio(F.constant, F.slope)
        by_rows = self._typical(asked, of_row)
        by_map = self._distance(reach * (self.outside_dual(F.at_zero) > 0))
        by_map = np.where(by_map > 0, by_map, self._distance(reach))
        x = known(np.where(by_rows > NOISE * np.minimum(by_map, 1.0), by_rows, by_map))

        # s is as large as F is there, and y as large as balances it.
        gradient = F.constant + F.slope * x[of_block]
        s = known(self._typical(gradient, of_block))
        y = self._typical(ratio(gradient, columns), of_block)
        y = np.where(y > 0, y, ratio(s, self._typical(columns, of_block)))

        self.x = np.minimum(1.0, x)[of_block]
        self.s = np.minimum(np.minimum(1.0, s)[of_block], columns * y[of_block] + gradient)
        self.rows = np.minimum(1.0, rows * x[of_row])
        self.gap = np.minimum(1.0, x * s)
        self._s_cap = np.maximum(s, self.per_part(gradient, of_block))
        self._row_cap = np.maximum(
            self.per_part(np.abs(problem.b), of_row)[of_row], rows * np.maximum(x, by_map)[of_row]
        )

    def _distance(self, reach: Vector) -> Vector:
        """A nonlinear F shows no parts, so any block may be one, and the least distance counts."""
        if isinstance(self.problem.F, Nonlinear):
            return np.array([least(reach)])
        return self._typical(reach, self.of_block)

    def _typical(self, sizes: Vector, part: Indices) -> Vector:
        """Each part's geometric mean, which a few outliers hardly move; 0 if all are 0."""
        real = sizes > NOISE * np.minimum(self.per_part(sizes, part), 1.0)[part]
        counts = np.bincount(part[real], minlength=self.count)
        logs = np.bincount(part[real], np.log(sizes[real]), self.count)
        return np.where(counts > 0, np.exp(logs / counts), 0.0)

    def _parts(self) -> tuple[int, Indices, Indices]:
        """How many parts there are, and the part of each block and of each row."""
        blocks, m = self.blocks, self.problem.m
        matrices = [M for M in (self._A, self.F.magnitudes) if M is not None and M.shape[0]]
        full_row = any(isinstance(M, np.ndarray) and M[0].all() for M in matrices)
        # Nothing is known of which variables a nonlinear F ties together.
        if full_row or isinstance(self.problem.F, Nonlinear):
            return 1, np.zeros(blocks.count, dtype=int), np.zeros(m, dtype=int)
        row, column = self._A.nonzero()
        ends = [np.array((blocks.count + row, blocks.block[column]))]
        if self.F.magnitudes is not None:
            ends.append(blocks.block[np.array(self.F.magnitudes.nonzero())])
        links, size = np.hstack(ends), blocks.count + m
        graph = sparse.csr_array((np.ones(links.shape[1]), tuple(links)), shape=(size, size))
        count, part = connected_components(graph, directed=False)
        return count, part[: blocks.count], part[blocks.count :]

    def per_part(self, values: Vector, part: Indices) -> Vector:
        """The largest of the values in each part."""
        out = np.zeros(self.count)
        np.maximum.at(out, part, values)
        return out

    @cached_property
    def of_entry(self) -> Indices:
        return self.blocks.spread(self.of_block)

    def outside(self, v: Vector) -> Vector:
        """The shortest step that takes v into Rᶠ × K."""
        free = self.problem.free
        return np.concatenate((np.zeros(free), self.problem.cone.project(-v[free:])))

    def outside_dual(self, s: Vector) -> Vector:
        """How far each block of s is from {0}ᶠ × K."""
        free = self.problem.free
        lowest = self.problem.cone.spectrum(s[free:]).values[0]
        return np.concatenate((np.abs(s[:free]), np.maximum(-lowest, 0.0)))

    def row_errors(self, x: Vector, outside: Vector) -> Vector:
        """The larger of those at x, and at its nearest point in the cone, x + `outside`."""
        problem = self.problem
        misfit = problem.A @ x - problem.b
        moved = misfit + problem.A @ outside if outside.any() else misfit
        misfit = np.maximum(np.abs(misfit), np.abs(moved))
        terms = np.abs(problem.b) + np.minimum(self._A @ np.abs(x), self._row_cap)
        return misfit / (self.rows + terms)

    def sizes(self, x: Vector, y: Vector, c: Vector) -> tuple[Vector, Vector]:
        """What each block of x and of s is measured against, where c = F(x)."""
        blocks, terms = self.blocks, self.F.terms(x, c)
        if len(y):
            terms = terms + self._At @ np.abs(y)
        cap = np.maximum(self._s_cap, self.per_part(largest(blocks, c), self.of_block))
        of_s = self.s + np.minimum(norms(blocks, terms), cap[self.of_block]) + TINY
        # In a stiff block, an x far below the unit still moves s.
        return np.fmin(self.x, of_s / self.F.own) + norms(blocks, x) + TINY, of_s
