import numpy as np
import pytest
from scipy import sparse

import socbench
from socbench import Cone
from socbench.problems.families.random import RandomSocp
from tests.support import DATA, index, needs_data

REAL = [
    *(
        (f"dimacs/{e['name']}.mat.gz", "optimal", e["optimal_value"])
        for e in index("dimacs")
        if e["optimal_value"]
    ),
    *(
        (f"{d}/{e['file']}", e["status"], e["optimal_value"])
        for d in ("cbf", "awkward")
        for e in index(d)
    ),
]


@needs_data
@pytest.mark.parametrize(
    ("file", "status", "optimum"), [r for r in REAL if "unsupported" not in r[1]]
)
def test_real_files(file, status, optimum):
    solution = socbench.solve(socbench.read(DATA / file))
    if status == "optimal":
        assert solution.solved
        assert abs(solution.objective - float(optimum)) <= 1e-5 * (1 + abs(float(optimum)))
    else:
        assert (solution.status, solution.solved) == (status, False)
        assert solution.row["iterations"] < 30


def planted(seed):
    """A cone, a complementary pair in it with some blocks degenerate, and a generator."""
    rng = np.random.default_rng(seed)
    cone = Cone(rng.choice([1, 1, 2, 3, 5, 12], 60))
    v = rng.normal(size=cone.n) * cone.spread(
        10 ** rng.uniform(-1, 1, 60) * (rng.uniform(size=60) > 0.1)
    )
    return cone, cone.project(v), cone.project(-v), rng


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("density", [0.02, 1])
@pytest.mark.parametrize("quadratic", [False, True])
def test_planted_programs_with_free_variables(compiled, seed, density, quadratic):
    cone, x, s, rng = planted(seed)
    x, s = np.append(rng.normal(size=5), x), np.append(np.zeros(5), s)
    A = sparse.random_array(
        (80, len(x)), density=density, rng=rng, data_sampler=rng.standard_normal
    )
    A = sparse.diags_array(10 ** rng.uniform(-3, 3, 80)) @ (A + sparse.eye_array(80, len(x)))
    P = sparse.diags_array(rng.uniform(size=len(x)) * quadratic)
    c = A.T @ (rng.normal(size=80) / abs(A).sum(axis=1)) + s - P @ x
    solution = socbench.solve(socbench.socp(c, A, A @ x, cone.sizes, 5, P if quadratic else None))
    assert solution.solved
    assert solution.objective == pytest.approx(c @ x + x @ P @ x / 2, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["dense", "sparse", "nonlinear"])
def test_planted_monotone_problems(seed, kind):
    cone, x, s, rng = planted(seed)
    B = sparse.random_array((cone.n,) * 2, density=1 / cone.n, rng=rng)
    M = B @ B.T + B - B.T + 0.1 * sparse.eye_array(cone.n)
    if kind == "nonlinear":
        q = s - M @ x - x**3
        problem = socbench.soccp(
            lambda v: M @ v + v**3 + q, lambda v: M + sparse.diags_array(3 * v**2), cone.sizes
        )
    else:
        problem = socbench.soclcp(M.toarray() if kind == "dense" else M, s - M @ x, cone.sizes)
    solution = socbench.solve(problem, accuracy=1e-9)
    assert solution.solved
    assert np.abs(solution.x - x).max() < 1e-3


@pytest.mark.parametrize("scale", [1e-2, 1, 1e3])
def test_a_large_sum_of_squares(scale):
    # min t with (t + 1, t − 1, 2(Xu − v)) in the cone, which is t ≥ ‖Xu − v‖².
    rng = np.random.default_rng(0)
    X, v = rng.normal(size=(20, 4)), scale * rng.normal(size=20)
    G = np.block([[np.zeros((2, 4)), np.ones((2, 1))], [2 * X, np.zeros((20, 1))]])
    problem = socbench.socp(
        np.eye(27)[4], np.hstack((G, -np.eye(22))), [-1, 1, *2 * v], [22], free=5
    )
    solution = socbench.solve(problem)
    assert solution.solved
    assert solution.objective == pytest.approx(np.linalg.lstsq(X, v)[1][0], rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_problems_without_a_solution_end_promptly(seed):
    cone, inside, _, rng = planted(seed)
    inside, A = inside + cone.identity(), rng.normal(size=(30, cone.n))
    across = np.eye(cone.n) - np.outer(inside, inside) / (inside @ inside)
    cases = [
        (
            "infeasible",
            socbench.socp(inside, np.vstack((A, inside)), [*A @ inside, -1], cone.sizes),
        ),
        ("unbounded", socbench.socp(-inside, A @ across, A @ across @ cone.identity(), cone.sizes)),
        ("infeasible", socbench.soclcp(across, -inside, cone.sizes)),
    ]
    for status, problem in cases:
        solution = socbench.solve(problem)
        assert (solution.status, solution.solved) == (status, False)
        assert solution.row["iterations"] < 100


@needs_data
@pytest.mark.parametrize("name", ["nql30", "qssp30", "sched_50_50_scaled"])
def test_the_units_of_rows_and_cones_do_not_matter(name):
    problem, rng = socbench.read(DATA / f"dimacs/{name}.mat.gz"), np.random.default_rng(0)
    rows = sparse.diags_array(10 ** rng.uniform(-2, 2, problem.m))
    columns = sparse.diags_array(problem.cone.spread(10 ** rng.uniform(-2, 2, problem.cone.count)))
    c, A, b = columns @ problem.F.q, rows @ problem.A @ columns, rows @ problem.b
    solution = socbench.solve(socbench.socp(c, A, b, problem.cone.sizes))
    (optimum,) = (float(e["optimal_value"]) for e in index("dimacs") if e["name"] == name)
    assert solution.solved
    assert solution.objective == pytest.approx(optimum, rel=1e-4)


def test_a_nonlinear_problem_without_a_solution_is_never_solved():
    problem = socbench.soccp(lambda x: -1 - np.exp(-x), lambda x: np.diag(np.exp(-x)), [1])
    solution = socbench.solve(problem)
    assert (solution.status, solution.solved) == ("stalled", False)
    assert solution.row["iterations"] < 100
    assert "no solution" in solution.row["message"]


def test_an_accuracy_past_rounding_is_called_that():
    solution = socbench.solve(RandomSocp(n=20).instance(), accuracy=1e-30)
    assert solution.status == "stalled"
    assert "double precision" in solution.row["message"]
