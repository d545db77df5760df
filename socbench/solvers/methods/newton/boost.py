"""Rescaling a cone from within, where no factor on the whole cone can help.

A sum of squares t ≥ ‖r‖² is written with the cone (t + 1, t − 1, 2r). For a large t, x and s then
lie far out along opposite edges. Newton's steps crawl there, and D is too ill-conditioned to
finish. In p = x₁ ± xⱼ and q = x₁ ∓ xⱼ, the map (p, q) ↦ (p/β, βq) keeps the cone, draws both
points in, and mixes only two columns of A.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from socbench.cones import EPS, Vector
from socbench.problems import Affine, Matrix, Problem
from socbench.solvers.methods.newton import settings


def _mixing(size: int, first: Vector, second: Vector, entries: tuple[Vector, ...]) -> Matrix:
    """The identity, but for a 2 × 2 block on each pair of indices."""
    others = np.setdiff1d(np.arange(size), (first, second))
    rows = np.concatenate((first, first, second, second, others))
    columns = np.concatenate((first, second, first, second, others))
    values = np.concatenate((*entries, np.ones(len(others))))
    return sparse.csr_array((values, (rows, columns)), shape=(size, size))


@dataclass(frozen=True)
class Boosted:
    """`problem` is the original in x′ and y′, for x = Gx′ and y = Rᵀy′."""

    problem: Problem
    G: Matrix = None
    R: Matrix = None
    inverse: Matrix = None  # of G
    stated: Problem | None = None

    def restore(self, x: Vector, y: Vector, s: Vector, misfit: Vector) -> tuple[Vector, ...]:
        if self.stated is None:
            return x, y, s, misfit
        x = self.G @ x
        return x, y @ self.R, s @ self.inverse, self.stated.b - self.stated.A @ x

    def further(self, x: Vector, s: Vector) -> Self | None:
        """Boost the cones in which this interior pair, in scaled units, leans far; if any does."""
        problem, cone = self.problem, self.problem.cone
        size = np.sqrt(x[cone.heads] * s[cone.heads]) * (cone.sizes > 2)
        # One cone may well be as large as the rest together.
        worth = max(settings.WORTH_BOOSTING, cone.count**0.5)
        if not isinstance(problem.F, Affine) or not worth < size.max(initial=0) < np.inf:
            return None
        tails = np.abs(cone.tails(x))
        peaks = np.flatnonzero(tails == cone.spread(np.maximum.reduceat(tails, cone.heads)))
        head, j = cone.heads, peaks[np.unique(cone.block[peaks], return_index=True)[1]]
        side = np.sign(x[j])

        def p_over_q(top: Vector, along: Vector) -> Vector:
            return (top + along) / np.maximum(top - along, EPS * top)

        beta = np.sqrt(np.minimum(p_over_q(x[head], side * x[j]), p_over_q(s[head], -side * s[j])))
        beta = np.minimum(beta, size)
        if not beta.max() > worth:
            return None
        chosen = beta > settings.ALSO_BOOSTED
        head, j = problem.free + head[chosen], problem.free + j[chosen]
        cosh, sinh = (beta + 1 / beta)[chosen] / 2, (side * (beta - 1 / beta))[chosen] / 2
        G = _mixing(problem.n, head, j, (cosh, sinh, sinh, cosh))
        inverse = _mixing(problem.n, head, j, (cosh, -sinh, -sinh, cosh))
        R = _unmixing(sparse.csc_array(problem.A), head, j, cosh, sinh)
        M = problem.F.M
        F = Affine(None if M is None else G @ M @ G, G @ problem.F.q)
        boosted = problem.similar(cone, F, R @ problem.A @ G, R @ problem.b)
        if self.stated is not None:
            G, R, inverse = self.G @ G, R @ self.R, inverse @ self.inverse
        return type(self)(boosted, G, R, inverse, self.stated or problem)


def _unmixing(A: Matrix, head: Vector, j: Vector, cosh: Vector, sinh: Vector) -> Matrix:
    """Where both variables are slacks, G would make their rows nearly parallel. R undoes that."""
    lengths = np.diff(A.indptr)
    slack = np.flatnonzero((lengths[head] == 1) & (lengths[j] == 1))
    places = np.array((A.indptr[head[slack]], A.indptr[j[slack]]))
    rows = A.indices[places]
    own = (np.bincount(rows.ravel(), minlength=1)[rows] == 1).all(axis=0)
    (first, second), (a, b), slack = rows[:, own], A.data[places[:, own]], slack[own]
    entries = (cosh[slack] / a, -sinh[slack] / b, -sinh[slack] / a, cosh[slack] / b)
    return _mixing(A.shape[0], first, second, entries)
