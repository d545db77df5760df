"""A problem as min f(ζ) with Gζ + h ∈ {0}ᶻ × K: the form of the proximal method and the rivals."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from socbench.cones import Cone, Vector
from socbench.errors import Unsupported
from socbench.problems.conversions.row_space import DenseRows
from socbench.problems.kinds.base import Problem
from socbench.problems.kinds.program import Program
from socbench.problems.matrices import Matrix, dense
from socbench.problems.vector_functions import Affine

Smooth = Callable[[Vector], tuple[float, Vector]]

LEAST_SLACK = 1e-8  # of a row's norm; dividing by a smaller entry would lose half the digits
NULL_SPACE_ENTRIES = 25_000_000  # 200 MB


@dataclass(frozen=True)
class Inequality:
    """`recover` takes ζ and the constraint's multiplier z back to the problem's x and y, and
    `recover_ray` does so for directions.

    `f` gives the value and the gradient. Where f is ½ζᵀPζ + qᵀζ plus a constant, `quadratic`
    gives (P, q), with None for P = 0. `dual` says that infeasible and unbounded change places.
    """

    G: Matrix
    h: Vector
    zeros: int
    cone: Cone
    f: Smooth
    quadratic: Callable[[], tuple[Matrix | None, Vector]] | None
    recover: Callable[[Vector, Vector], tuple[Vector, Vector]]
    recover_ray: Callable[[Vector, Vector], tuple[Vector, Vector]]
    start: Vector | None = None
    dual: bool = False


def _objective(problem: Problem) -> Smooth:
    F = problem.F
    if not isinstance(F, Affine):
        if not isinstance(problem, Program):
            raise Unsupported("it needs an objective, and a nonlinear F is not known to have one")
        return lambda x: (problem.objective(x), F(x))
    if not F.symmetric:
        raise Unsupported("it needs an objective, and Mx + q has none as M is not symmetric")
    if not F.monotone:
        raise Unsupported("it needs a convex objective, and M is not positive semidefinite")

    def quadratic(x: Vector) -> tuple[float, Vector]:
        gradient = F(x)
        return float(x @ (gradient + F.q)) / 2, gradient

    return quadratic


def _slacks(A: Matrix) -> tuple[Vector, Vector, Vector]:
    """Rows, columns and entries: for each row, the last column that occurs in it alone."""
    columns = A.tocsc()
    alone = np.flatnonzero(np.diff(columns.indptr) == 1)[::-1]
    rows, entries = columns.indices[columns.indptr[alone]], columns.data[columns.indptr[alone]]
    sound = np.abs(entries) >= LEAST_SLACK * np.sqrt((A * A).sum(axis=1))[rows]
    rows, first = np.unique(rows[sound], return_index=True)
    return rows, alone[sound][first], entries[sound][first]


def primal_form(problem: Problem) -> Inequality:
    """ζ is x without its slack variables, each of which is solved for from its own row."""
    g, F, n, free = _objective(problem), problem.F, problem.n, problem.free
    A = sparse.csr_array(problem.A)
    rows, slacks, entries = _slacks(A)
    if len(slacks) == n:
        rows, slacks, entries = rows[:-1], slacks[:-1], entries[:-1]
    kept, others = np.setdiff1d(np.arange(n), slacks), np.setdiff1d(np.arange(problem.m), rows)

    # x = base + Zζ
    solve = sparse.csr_array((1 / entries, (slacks, rows)), shape=(n, problem.m))
    Z = (sparse.eye_array(n, format="csr") - solve @ A)[:, kept]
    Zt, base = Z.T.tocsr(), solve @ problem.b

    def f(zeta: Vector) -> tuple[float, Vector]:
        value, gradient = g(base + Z @ zeta)
        return value, Zt @ gradient

    def quadratic() -> tuple[Matrix | None, Vector]:
        M = F.jacobian(base)
        return None if M is None else Zt @ sparse.csr_array(M) @ Z, Zt @ F(base)

    def multipliers(gradient: Vector, z: Vector) -> Vector:
        y = solve.T @ (gradient - np.concatenate((np.zeros(free), z[len(others) :])))
        y[others] = z[: len(others)]
        return y

    def recover(zeta: Vector, z: Vector) -> tuple[Vector, Vector]:
        x = base + Z @ zeta
        return x, multipliers(F(x), z)

    return Inequality(
        G=sparse.vstack((A[others][:, kept], Z[free:]), format="csr"),
        h=np.concatenate((-problem.b[others], base[free:])),
        zeros=len(others),
        cone=problem.cone,
        f=f if len(slacks) else g,
        quadratic=quadratic if isinstance(F, Affine) else None,
        recover=recover,
        recover_ray=lambda zeta, z: (Z @ zeta, multipliers(np.zeros(n), z)),
        start=None if problem.start is None else problem.start[kept],
    )


def dual_form(problem: Problem) -> Inequality:
    """max bᵀy with c − Aᵀy ∈ {0}ᶠ × K, for a linear SOCP. Pan and Chen (2008), (39)."""
    cost = -problem.b
    return Inequality(
        G=-sparse.csr_array(problem.A.T),
        h=problem.F(np.zeros(problem.n)),
        zeros=problem.free,
        cone=problem.cone,
        f=lambda y: (float(cost @ y), cost),
        quadratic=lambda: (None, cost),
        recover=lambda y, z: (z, y),
        recover_ray=lambda y, z: (z, y),
        dual=True,
    )


def without_equalities(form: Inequality) -> Inequality:
    """The same problem in coordinates of the equalities' null space, which is dense."""
    zeros, size = form.zeros, form.G.shape[1]
    if not zeros:
        return form
    if size * max(size, form.G.shape[0]) > NULL_SPACE_ENTRIES:
        raise Unsupported(f"its equalities in {size:,} variables need too large a dense null space")
    E, G = dense(form.G[:zeros]), form.G[zeros:]
    rows = DenseRows(E, complete=True)
    N: Matrix = rows.null_space
    base = rows.point(-form.h[:zeros])

    def f(u: Vector) -> tuple[float, Vector]:
        value, gradient = form.f(base + N @ u)
        return value, gradient @ N

    def recover(u: Vector, z: Vector) -> tuple[Vector, Vector]:
        zeta = base + N @ u
        return form.recover(zeta, np.concatenate((rows.multipliers(form.f(zeta)[1] - G.T @ z), z)))

    start = None if form.start is None else form.start @ N
    h = form.h[zeros:] + G @ base
    return replace(form, G=G @ N, h=h, zeros=0, f=f, quadratic=None, recover=recover, start=start)
