"""The papers' own numbers."""

import mpmath
import numpy as np
import pytest

from socbench import Stop, socp
from socbench.functions.distances import D1, D2
from socbench.functions.penalty import Minus, Phi2, Phi5, Phi6
from socbench.functions.smoothing import HuangHanChen
from socbench.functions.tau import Tau
from socbench.functions.theta_p import ThetaP
from socbench.problems.families.examples import Example
from socbench.problems.families.random import ConvexQp, RandomSocp
from socbench.problems.families.stored import Dimacs
from socbench.solvers.methods.huang_hu_han import HuangHuHan
from socbench.solvers.methods.merit_descent import MeritDescent
from socbench.solvers.methods.merit_lbfgs import MeritLbfgs
from socbench.solvers.methods.penalty import Penalty
from socbench.solvers.methods.proximal import Proximal
from socbench.solvers.methods.smoothing_newton import SmoothingNewton
from socbench.solvers.parts.lbfgs import Lbfgs
from tests.support import needs_data


def published(problem, solver, function):
    with np.errstate(all="ignore"):
        result = solver.solve(problem, function, Stop(problem, 1e-4, published=True))
    assert result.status == "converged", result.message
    return result


@needs_data
@pytest.mark.parametrize(
    ("name", "optimum", "median"),
    [("nb_L2", -1.62897198, 667), ("nb_L2_bessel", -0.102569511, 240)],
)
def test_chen_and_pan_table_1(name, optimum, median):
    problem, taus = Dimacs(name=name).instance(), (0.05, 0.1, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 3.9)
    results = [published(problem, MeritLbfgs(), Tau(tau=tau)) for tau in taus]
    # f ≤ 1e-6 allows ‖φ‖ up to 1.4e-3.
    assert [problem.objective(r.x) for r in results] == pytest.approx([optimum] * 10, abs=5e-4)
    assert median / 2 <= np.median([r.evaluations for r in results]) <= 2 * median


def test_hu_huang_and_lu_example_5_2():
    result = published(Example(name="hayashi_ncp").instance(), MeritDescent(), ThetaP(theta=1, p=2))
    assert result.iterations == pytest.approx(12_121, rel=0.1)


@pytest.mark.parametrize(
    ("solver", "mean"),
    [(SmoothingNewton(lambda_=0), 9.1), (SmoothingNewton(), 9.1), (HuangHuHan(), 10.9)],
)
def test_tang_dong_fang_and_sun_at_n_200(solver, mean):
    problems = (RandomSocp(n=200, seed=seed).instance() for seed in range(10))
    counts = [published(problem, solver, HuangHanChen()).iterations for problem in problems]
    assert np.mean(counts) == pytest.approx(mean, rel=0.15)


def err_and_val(function, alpha, mu):
    problem = Example(name="sun_hao_1").instance()
    x = published(problem, Penalty(single=True, alpha=alpha, mu=mu), function).x
    return np.linalg.norm(x - 1), x @ problem.F(x)


@pytest.mark.parametrize(
    ("function", "alpha", "mu", "err", "val"),
    [
        *(
            (function, alpha, 1e-5, err, val)
            for function in (Phi2(), Phi5())
            for alpha, err, val in (
                (100, 0.031310, -0.078424),
                (400, 0.007886, -0.019900),
                (1600, 0.001975, -0.004994),
                (6400, 4.9403e-4, -0.001250),
                (25600, 1.2352e-4, -3.1248e-4),
                (102400, 3.0881e-5, -7.8123e-5),
            )
        ),
        (Phi6(), 400, 1e-5, 0.008230, -0.021904),
        (Phi6(), 102400, 1e-5, 0.181034, -0.446544),
        (Phi2(), 1000, 0.5, 0.146497, 0.387781),
        (Phi2(), 1000, 0.2, 0.047199, 0.121187),
        (Phi2(), 1000, 0.1, 0.017107, 0.043513),
        (Phi2(), 1000, 0.01, 0.003115, -0.007872),
        (Phi2(), 1000, 1e-4, 0.003159, -0.007984),
        (Phi5(), 1000, 0.5, 0.228305, 0.619269),
        (Phi5(), 1000, 0.2, 0.071374, 0.184638),
    ],
)
def test_sun_and_hao_tables_5_1_and_5_2(function, alpha, mu, err, val):
    assert err_and_val(function, alpha, mu) == pytest.approx((err, val), abs=5e-7)


@pytest.mark.parametrize("start", [1, -1, 10, -10, 1e3, 1e6])
@pytest.mark.parametrize("function", [Phi2(), Phi5(), Minus()], ids=repr)
@pytest.mark.parametrize(
    ("k", "mu", "val"),
    [
        (2, 1e-5, "5.3303e-07"),
        (3, 1e-6, "8.333e-07"),
        (4, 1e-6, "2.700e-07"),
        (5, 1e-6, "3.41e-07"),
    ],
)
def test_sun_and_hao_examples_from_every_start(k, mu, val, function, start):
    problem = Example(name=f"sun_hao_{k}", start=start).instance()
    x = published(problem, Penalty(mu=mu), function).x
    assert f"{abs(x @ problem.F(x)):.{len(val) - 6}e}" == val
    assert np.linalg.norm(x - problem.solution) < 5e-5


@pytest.mark.parametrize("function", [D1(), D2()], ids=repr)
@pytest.mark.parametrize(
    "start",
    [[1.886, -0.189, -0.4081], [4.3425, 0.0875, -0.2332], [12.3337, -2.6206, -6.2167], None],
)
def test_pan_and_chen_table_4(start, function):
    problem = Example(name="hayashi_nlp", start=start).instance()
    result = published(problem, Proximal(max_mu=1e4, tolerance=1e-6), function)
    assert 2.597575 < problem.objective(result.x) < 2.59763
    assert result.extra["rounds"] == 4


@pytest.mark.parametrize("start", [1, -1, 10, -10, 1e3, 1e6])
def test_sun_and_hao_phi6_at_the_stated_and_the_inferred_mu(start):
    problem = Example(name="sun_hao_2", start=start).instance()
    x = published(problem, Penalty(mu=1e-7), Phi6()).x
    assert f"{abs(x @ problem.F(x)):.4e}" == "7.7896e-07"
    stated = Penalty(mu=1e-5).solve(problem, Phi6(), Stop(problem, 1e-4, published=True))
    assert stated.status == "stalled"
    floor = 100 * 1e-5 / 2 * problem.solution[0]
    assert abs(stated.x @ problem.F(stated.x)) == pytest.approx(floor, rel=1e-3)


def test_sun_and_hao_table_5_4_has_the_exact_value_and_not_the_printed_one():
    problem, alpha = Example(name="sun_hao_3").instance(), 10**8
    with mpmath.workdps(40):
        A, q = mpmath.matrix(problem.F.M.tolist()), mpmath.matrix(problem.F.q.tolist())

        def misfit(*x):  # Only the lower spectral value is negative.
            radius = mpmath.hypot(x[1], x[2])
            frame = mpmath.matrix([1, -x[1] / radius, -x[2] / radius]) / 2
            return list(A * mpmath.matrix(x) + q - alpha * (radius - x[0]) * frame)

        root = mpmath.findroot(misfit, problem.solution.tolist())
        exact = abs(float((root.T * (A * root + q))[0]))
    x = published(problem, Penalty(), Minus()).x
    assert abs(x @ problem.F(x)) == pytest.approx(exact, rel=1e-7, abs=0)
    assert f"{exact:.4e}" == "8.3332e-07"


@pytest.mark.parametrize(("sigma", "damped"), [(1, 0), (0.5, 1)])
def test_the_penalty_method_counts_its_damped_rounds(sigma, damped):
    problem = Example(name="sun_hao_1").instance()
    result = published(problem, Penalty(single=True, sigma=sigma), Phi5())
    assert result.extra == {"rounds": 1, "damped_rounds": damped}


def test_a_last_subproblem_that_stalls_has_not_converged():
    problem = Example(name="hayashi_nlp").instance()
    result = Proximal(tolerance=1e-30).solve(problem, D1(), Stop(problem, 1e-4, published=True))
    assert (result.status, result.extra["rounds"]) == ("stalled", 3)
    assert "last subproblem" in result.message


@pytest.mark.parametrize("scale", [1, 1e-12])
@pytest.mark.parametrize(("second", "status"), [(1, "converged"), (2, "stalled")])
def test_the_proximal_method_drops_no_equality(second, status, scale):
    A, b = [[1, 1, 0], [scale, scale, 0]], [1, second * scale]
    problem = socp([1, 0, 0], A, b, [3], P=np.eye(3))
    assert Proximal().solve(problem, D1(), Stop(problem, 1e-4, published=True)).status == status


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(("h0", "gamma"), [("pq/qq", 2 / 5), ("pp/pq", 1 / 2)])
def test_lbfgs_scales_by_h0_across_its_pairs(h0, gamma, compiled):
    if compiled:
        pytest.importorskip("numba")
    memory = Lbfgs(3, 5, compiled, h0)
    memory.update(np.array([1.0, 0, 0]), np.array([2.0, 1, 0]))
    assert memory.direction(np.array([0, 0, 1.0]))[0] == pytest.approx([0, 0, -gamma])


def test_h0_changes_the_proximal_path_and_not_its_end():
    problem = ConvexQp(n=30, cone_size=10, density=0.5).instance()
    a, b = (published(problem, Proximal(h0=h0), D1()) for h0 in ("pq/qq", "pp/pq"))
    assert a.evaluations != b.evaluations
    assert problem.objective(a.x) == pytest.approx(problem.objective(b.x), abs=1e-5)
