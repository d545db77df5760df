"""Programs with planted answers, and the traits that modellers' problems have.

Each answer comes from the optimality conditions or from Farkas' lemma, and from no solver.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

import socbench
from socbench import Cone, Problem, Solution
from socbench.cones import Vector
from socbench.problems import Matrix

SIZES = {"lp": [1], "qp": [1], "socp": [1, 1, 2, 3, 3, 4, 8]}  # the cones to draw from
PER_ROW = 4  # entries of A, besides a slack's
BAND = 10  # columns on either side of its own that a row reaches, as in a model over time
RIGHT = 1e-4  # the relative error of an objective that counts as right, at the accuracy 1e-6


@dataclass(frozen=True)
class Planted:
    """x, y and s are optimal for min ½xᵀPx + cᵀx with Ax = b, unless `status` says otherwise."""

    A: Matrix
    b: Vector
    c: Vector
    P: Matrix
    cone: Cone
    free: int
    x: Vector
    y: Vector
    status: str = "converged"

    @property
    def problem(self) -> Problem:
        P = self.P if self.P.count_nonzero() else None
        return socbench.socp(self.c, self.A, self.b, self.cone.sizes, self.free, P)

    def is_right(self, solution: Solution) -> bool:
        if self.status != "converged" or not solution.solved:
            return solution.status == self.status != "converged"
        linear, quadratic = self.c @ self.x, self.x @ (self.P @ self.x) / 2
        size = max(abs(linear), quadratic, abs(self.b @ self.y))
        return bool(abs(solution.objective - linear - quadratic) <= RIGHT * size)

    def with_columns(self, A: Matrix, c: Vector, x: Vector, sizes: list[int]) -> "Planted":
        P = sparse.block_diag((self.P, sparse.csr_array((len(c), len(c)))), format="csr")
        cone = Cone([*self.cone.sizes, *sizes])
        A = sparse.hstack((self.A, A), format="csr")
        return replace(self, A=A, P=P, cone=cone, c=np.append(self.c, c), x=np.append(self.x, x))

    def with_rows(self, A: Matrix, b: Vector) -> "Planted":
        A, y = sparse.vstack((self.A, A), format="csr"), np.append(self.y, np.zeros(len(b)))
        return replace(self, A=A, b=np.append(self.b, b), y=y)


def _banded(rng: np.random.Generator, m: int, n: int) -> Matrix:
    """Every row and column has an entry."""
    rows = np.repeat(np.arange(m), PER_ROW)
    columns = (rows * n // m + rng.integers(-BAND, BAND + 1, len(rows))) % n
    rows, columns = np.append(rows, np.arange(n) * m // n), np.append(columns, np.arange(n))
    return sparse.csr_array((rng.normal(size=len(rows)), (rows, columns)), shape=(m, n))


def sparse_program(seed: int, n: int = 200, kind: str = "") -> Planted:
    """About n variables. Odd seeds have free variables with slacks, as modelling tools write."""
    rng = np.random.default_rng(seed)
    kind = kind or list(SIZES)[seed // 2 % len(SIZES)]
    free = n // 3 * (seed % 2)
    cone = Cone(rng.choice(SIZES[kind], round((n - free) / np.mean(SIZES[kind]))))
    A = _banded(rng, n // 2, cone.n)
    if free:
        blocks = [
            [_banded(rng, free // 3, free), None],
            [_banded(rng, cone.n, free), -sparse.eye_array(cone.n)],
        ]
        A = sparse.block_array(blocks, format="csr")
    v = rng.normal(size=cone.n)
    x, s = (
        np.append(rng.normal(size=free), cone.project(v)),
        np.append(np.zeros(free), cone.project(-v)),
    )
    root = _banded(rng, free or len(x), free or len(x))[::3]
    root.resize((root.shape[0], len(x)))
    P, y = sparse.csr_array(root.T @ root * (kind == "qp")), rng.normal(size=A.shape[0])
    return Planted(A, A @ x, A.T @ y + s - P @ x, P, cone, free, x, y)


def penalty(seed: int) -> Planted:
    """Each row may be violated by v, for 10⁴ to 10⁸ times ‖v‖ or |v|. That is far above ‖y‖."""
    base, rng = sparse_program(seed), np.random.default_rng([seed, 1])
    weight, width = 10 ** rng.uniform(4, 8), int(rng.choice([1, 3]))
    count = len(base.b) // width
    layout = Cone([width + 1] * count)
    tails = np.flatnonzero(layout.identity() == 0)
    places = np.arange(len(tails)), tails
    A = sparse.csr_array((np.ones(len(tails)), places), shape=(len(base.b), layout.n))
    return base.with_columns(A, weight * layout.identity(), np.zeros(layout.n), list(layout.sizes))


def landing(seed: int) -> Planted:
    """A flight in metres whose dynamics may be violated, for a penalty of 10⁴ to 10⁸.

    The free variables are each step's position, velocity and thrust. The cones bound the thrust,
    and measure the violations.
    """
    rng = np.random.default_rng([seed, 6])
    steps, weight = int(rng.integers(10, 30)), 10 ** rng.uniform(4, 8)
    h, eye = rng.uniform(40, 80) / steps, sparse.eye_array(3 * steps)
    before = sparse.eye_array(3 * steps, k=-3)
    thrust, violations = Cone([4] * steps), Cone([2] * 3 * steps)
    head, tail = (sparse.eye_array(thrust.n, format="csr")[thrust.identity() == k] for k in (1, 0))
    errors = sparse.eye_array(violations.n, format="csr")[1::2]
    blocks = [
        [eye - before, -h / 2 * (eye + before), None, None, None],
        [None, eye - before, -h * eye, None, -errors],
        [None, None, eye, -tail, None],
        [None, None, None, head, None],
        [eye.tocsr()[-3:], None, None, None, None],
        [None, eye.tocsr()[-3:], None, None, None],
    ]
    A = sparse.block_array(blocks, format="csr")
    v = 6 * thrust.join(rng.uniform(-0.5, 2, steps), rng.normal(size=thrust.n))
    flight = np.repeat([1000, 50], 3 * steps) * rng.normal(size=6 * steps)
    x = np.concatenate(
        (flight, tail @ thrust.project(v), thrust.project(v), np.zeros(violations.n))
    )
    y = np.where(np.arange(A.shape[0]) < 3 * steps, 0.01, 1) * rng.normal(size=A.shape[0])
    c = A.T @ y + np.concatenate((np.zeros(9 * steps), thrust.project(-v), np.zeros(violations.n)))
    c[-violations.n :] = weight * violations.identity()
    cone, no_P = Cone([*thrust.sizes, *violations.sizes]), sparse.csr_array((len(x), len(x)))
    return Planted(A, A @ x, c, no_P, cone, 9 * steps, x, y)


def inactive_bounds(seed: int) -> Planted:
    """Variables get the bounds ±10⁸ to ±10²⁰, which stand for none."""
    base, rng = sparse_program(seed), np.random.default_rng([seed, 2])
    n, m, bound = len(base.x), len(base.b), 10 ** rng.uniform(8, 20)
    count = int(rng.choice([1, n // 10, n]))
    places = np.arange(count), rng.permutation(n)[:count]
    rows = sparse.csr_array((rng.choice([-1.0, 1.0], count), places), shape=(count, n))
    slacks = sparse.eye_array(m + count, count, k=-m)
    bounded = base.with_rows(rows, np.full(count, bound))
    return bounded.with_columns(slacks, np.zeros(count), bound - rows @ base.x, [1] * count)


def changed_units(seed: int) -> Planted:
    """Each row and block is rescaled by up to 10³, and all of x and the objective by up to 10⁶."""
    base, rng = sparse_program(seed), np.random.default_rng([seed, 3])
    blocks = Cone([1] * base.free + list(base.cone.sizes))
    rows = 10 ** rng.uniform(-3, 3, len(base.b))
    columns = blocks.spread(10 ** rng.uniform(-3, 3, blocks.count))
    length, money = 10 ** rng.uniform(-6, 6, 2)
    R, C = sparse.diags_array(rows), sparse.diags_array(columns)
    return replace(
        base,
        A=R @ base.A @ C,
        b=length * rows * base.b,
        c=money / length * columns * base.c,
        P=money / length**2 * (C @ base.P @ C),
        x=length * base.x / columns,
        y=money / length * base.y / rows,
    )


def slightly_infeasible(seed: int) -> Planted:
    """One more row asks for an objective below the optimum, by 10⁻¹ to 10⁻⁴ of its terms' norm."""
    base, rng = sparse_program(seed), np.random.default_rng([seed, 4])
    gradient, m = base.c + base.P @ base.x, len(base.b)
    level = gradient @ base.x - 10 ** rng.uniform(-4, -1) * np.linalg.norm(gradient * base.x)
    cut = base.with_rows(sparse.csr_array(gradient[None]), np.array([level]))
    cut = cut.with_columns(sparse.eye_array(m + 1, 1, k=-m), np.zeros(1), np.zeros(1), [1])
    return replace(cut, status="infeasible")


def unbounded(seed: int) -> Planted:
    """One more column undoes a move into the cone, for slightly less than that move gains."""
    base, rng = (
        sparse_program(seed, kind=("lp", "socp")[seed // 2 % 2]),
        np.random.default_rng([seed, 5]),
    )
    move = np.append(rng.normal(size=base.free), base.cone.project(rng.normal(size=base.cone.n)))
    cost = -(base.c @ move) - 10 ** rng.uniform(-4, -1) * np.linalg.norm(base.c * move)
    column = sparse.csr_array(-(base.A @ move)[:, None])
    return replace(
        base.with_columns(column, np.array([cost]), np.zeros(1), [1]), status="unbounded"
    )


TRAITS: dict[str, Callable[[int], Planted]] = {
    trait.__name__: trait
    for trait in (penalty, landing, inactive_bounds, changed_units, slightly_infeasible, unbounded)
}
