"""The shared parts, each against a dense formula or a sequence worked out by hand."""

import tracemalloc
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import socbench
from socbench.cones import Cone, Jacobian
from socbench.functions.formula.typed import TYPED
from socbench.solvers.methods.newton.path import misfits, smoothed_parts
from socbench.solvers.parts.lbfgs import Lbfgs
from socbench.solvers.parts.line_search import RecentMaximum, RunningAverage, backtrack
from socbench.solvers.parts.newton_system import NewtonSystem
from socbench.solvers.parts.newton_system.dense import DenseKkt
from socbench.solvers.parts.newton_system.schur import Schur, thin_rows
from socbench.solvers.parts.newton_system.sparse_kkt import SparseKkt


def test_lbfgs_is_the_bfgs_update_of_its_last_sound_pairs(compiled):
    rng, memory = np.random.default_rng(0), Lbfgs(6, 3, compiled)
    pairs = [(p, p * rng.uniform(1, 9, 6)) for p in rng.normal(size=(5, 6))]
    for p, q in pairs:
        memory.update(p, q)
        memory.update(p, -q)
    H = np.eye(6) * (p @ q) / (q @ q)
    for p, q in pairs[-3:]:
        V = np.eye(6) - np.outer(q, p) / (p @ q)
        H = V.T @ H @ V + np.outer(p, p) / (p @ q)
    gradient = rng.normal(size=6)
    direction, slope = memory.direction(gradient)
    assert_allclose(direction, -H @ gradient)
    assert slope == pytest.approx(gradient @ direction)


def test_lbfgs_falls_back_when_its_direction_barely_descends(compiled):
    memory, gradient = Lbfgs(2, 5, compiled), np.array([1e-7, 1.0])
    memory.update(np.array([1.0, 0]), np.array([1e-7, 1.0]))
    assert_allclose(memory.direction(gradient)[0], -gradient)


def test_the_searches_references():
    recent, seen = RecentMaximum(9, memory=2, delay=2), []
    for value in (8, 7, 6, 5, 4, 3):
        recent.add(value)
        seen.append(recent.value)
    assert seen == [8, 7, 7, 7, 6, 5]  # m is 0, 0, 1, 2, 2, 2
    average = RunningAverage(10, 0.5)
    average.add(4)  # (0.5·10 + 4)/1.5
    average.add(1)  # (0.75·6 + 1)/1.75
    assert average.value == pytest.approx(5.5 / 1.75)


def test_backtracking_takes_the_first_step_that_gains_enough():
    def trial(step):
        return SimpleNamespace(step=step, value=np.nan if step == 1 else (1 - 8 * step) ** 2)

    assert backtrack(trial, 1, -1e-4, 0.5).step == 0.125
    assert backtrack(trial, -1, 0, 0.5) is None


SIZES = [1] * 25 + [2, 3, 5, 9, 1, 12]


# The Schur complement takes only an H that leaves H + D with D's structure.
FACTORISATIONS = [
    *product(["Schur", "thin"], ["none"], [True, False]),
    *product(["Schur", "thin"], ["diagonal"], [True]),
    *product(["DenseKkt", "SparseKkt"], ["none", "diagonal", "symmetric", "skew"], [True, False]),
]


@pytest.mark.parametrize("free", [0, 2])
@pytest.mark.parametrize(("method", "curvature", "lift"), FACTORISATIONS)
def test_each_factorisation_solves_the_dense_system(compiled, method, free, curvature, lift):
    rng, cone = np.random.default_rng(0), Cone(SIZES)
    n, x, y = free + cone.n, *rng.normal(size=(2, cone.n))
    bounds = np.eye(22, n, free)
    bounds[0, -3] = bounds[1, free + 26] = 2.0
    A = sparse.csr_array(np.vstack((rng.normal(size=(5, n)), bounds)))
    B = rng.normal(size=(n, n)) * (rng.uniform(size=(n, n)) < 0.1)
    diagonal = np.diag(1.0 * (np.arange(n) < 20))
    H = {"none": 0 * B, "diagonal": diagonal, "symmetric": B @ B.T, "skew": B @ B.T + B - B.T}[
        curvature
    ]
    if lift:
        spectrum = cone.spectrum(x)
        D = Jacobian.of_lift(spectrum, np.exp(spectrum.values), np.exp(spectrum.values))
    else:
        smoothed = TYPED["smoothing"](
            label="", formula="x + y - sqrt(x^2 + y^2 + mu*e)", constants={}
        )
        D = smoothed.derivatives(cone, 1.0, x, y)[1]
    whole = np.block([[H, -A.toarray().T], [A.toarray(), np.zeros((27, 27))]])
    whole[free:n, free:n] += np.array([D @ v for v in np.eye(cone.n)]).T

    if method in ("Schur", "thin"):
        thin = thin_rows(A, cone, free)
        assert list(thin) == list(range(5, 27))
        factors = Schur(A, cone, free, thin if method == "thin" else thin[:0])
    else:
        factors = {"DenseKkt": DenseKkt, "SparseKkt": SparseKkt}[method](A, cone, free)
    right = rng.normal(size=n + 27)
    for _ in range(2):  # The second time reuses the pattern.
        given = None if curvature == "none" else sparse.csr_array(H)
        factors.factor(given, D, lift and curvature != "skew", 1e-14)
        found = np.zeros(n + 27)
        for _ in range(6 if method == "SparseKkt" else 1):  # Its fixed pivots need refinement.
            found += np.concatenate(factors.solve(*np.split(right - whole @ found, [n]))[:2])
        assert_allclose(whole @ found, right, atol=1e-8)


@pytest.mark.parametrize("sizes", [[400], [3, 400, 4, 500, 2, 3], [3] * 100])
def test_long_and_headless_cones_in_the_schur_complement(compiled, sizes):
    rng, cone = np.random.default_rng(0), Cone(sizes)
    A, r, p = rng.normal(size=(60, cone.n + 2)), rng.normal(size=cone.n + 2), rng.normal(size=60)
    A[1:, 2 + cone.heads[1:-1]] = 0  # These heads are in one row, or in none.
    A[0, 2 + cone.heads[1:-1:2]] = 0
    direction = cone.spectrum(rng.normal(size=cone.n)).direction
    D = Jacobian(cone, direction, 10 ** rng.uniform(-2, 2, (3, cone.count)))
    system = NewtonSystem(A, cone, 2, shift=0.0)
    system.factor(None, D)
    dx, dy, pull = system.estimate(r, p)
    assert_allclose(A @ dx, p, atol=1e-8)
    assert_allclose(pull, A.T @ dy)
    assert_allclose(np.append([0, 0], D @ dx[2:]) - pull, r, atol=1e-8)


def test_the_system_refines_past_its_shift_and_takes_dependent_rows():
    cone, A = Cone([3]), np.array([[0, 1.0, 0], [0, 2, 0]])
    system = NewtonSystem(A, cone, 0, shift=1e-6)
    system.factor(None, Jacobian(cone, np.zeros(3), np.ones((3, 1))))
    assert_allclose(
        system.solve(np.array([1.0, 0, 0]), np.array([1.0, 2]))[0], [1, 1, 0], atol=1e-10
    )


@pytest.mark.parametrize("skew", [0, 1])
@pytest.mark.parametrize(
    "solver",
    ["newton", "smoothing_newton", "penalty", "semismooth_newton", "regularised_smoothing"],
)
def test_a_large_cone_never_becomes_a_dense_block(solver, skew):
    n = 5000  # Its block would take 200 MB.
    M = sparse.diags_array([-1.0 - skew, 4.0, -1.0 + skew], offsets=[-1, 0, 1], shape=(n, n))
    # The twin takes the importing and compiling, and leaves the problem's own caches cold.
    problem, twin = (socbench.soclcp(M, np.cos(np.arange(n)), [n]) for _ in range(2))
    socbench.solve(twin, solver)
    tracemalloc.start()
    try:
        assert socbench.solve(problem, solver).solved
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("function", [misfits, smoothed_parts])
def test_the_compiled_path_matches_numpy(function):
    x, s = np.random.default_rng(0).normal(size=(2, sum(SIZES)))
    x[-11:] = s[-11:] = 0
    rho = np.geomspace(0.1, 10, len(SIZES))
    fast, plain = (function(Cone(SIZES, compiled=c), x, s, rho, 0.01) for c in (True, False))
    for one, other in zip(fast, plain, strict=True):
        assert_allclose(one, other, rtol=1e-9, atol=1e-15)


def test_the_smoothed_parts_lie_on_the_path(compiled):
    cone, rho = Cone(SIZES), np.geomspace(0.1, 10, len(SIZES))
    x, s = np.random.default_rng(0).normal(size=(2, cone.n))
    plus, minus, *D = smoothed_parts(cone, x, s, rho, 0.3)
    assert_allclose(cone.product(plus, minus), 0.09 * cone.identity(), atol=1e-12)
    assert_allclose(cone.spread(rho**2) * (plus - x), minus - s, atol=1e-11)
    assert_allclose(Jacobian(cone, *D) @ plus, minus)
