"""CVXPY models, against answers by hand and against CVXPY's own solve."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import socbench
from socbench import InputError, Unsupported

cp = pytest.importorskip("cvxpy")
RNG = np.random.default_rng(0)
A, B, C = RNG.normal(size=(6, 4)), RNG.normal(size=6), RNG.normal(size=(3, 3))


def ball():
    x = cp.Variable(4)
    return cp.Problem(cp.Maximize(B[:4] @ x + 7), [cp.norm(x - 1) <= 2, x[0] <= np.inf])


def lasso():
    x, weight = cp.Variable(4), cp.Parameter(nonneg=True, value=0.5)
    return cp.Problem(cp.Minimize(cp.sum_squares(A @ x - B) + weight * cp.norm1(x) - 3))


def portfolio():
    x, cash = cp.Variable(4, nonneg=True), cp.Variable(bounds=[0.1, 0.3])
    gain = B[:4] @ x - cp.quad_form(x, A.T @ A) + 2
    return cp.Problem(cp.Maximize(gain), [cp.sum(x) + cash == 1])


def matrices():
    X, S = cp.Variable((2, 3), nonpos=True), cp.Variable((3, 3), symmetric=True)
    D, t = cp.Variable((3, 3), diag=True), cp.Variable()
    misfit = cp.sum_squares(X - C[:2]) + cp.sum_squares(S - C) + cp.sum_squares(D - C)
    return cp.Problem(cp.Minimize(t + misfit), [cp.SOC(t, X[0] + S[1]), S[0, 0] == 2])


def equalities():
    x = cp.Variable(4)
    return cp.Problem(cp.Minimize(cp.sum_squares(x - 1)), [A[:2] @ x == B[:2]])


def rotated():
    x, t = cp.Variable(3), cp.Variable(3)
    cones = cp.SOC(t, cp.vstack([x, 2 * x - 1]))
    cost = cp.sum(t) + cp.inv_pos(x[0]) - cp.sqrt(x[1]) + cp.quad_over_lin(x[2] - 1, t[0])
    return cp.Problem(cp.Minimize(cost), [cones, x >= 0, x[0] >= 0])


def flattened(value):
    return np.ravel(value.toarray() if hasattr(value, "toarray") else value)


@pytest.mark.parametrize("make", [ball, lasso, portfolio, matrices, equalities, rotated])
def test_the_objective_and_x_are_the_models_own(make):
    model = make()
    solution = socbench.solve(socbench.from_cvxpy(model), accuracy=1e-9)
    assert (model.status, model.variables()[0].value) == (None, None)
    model.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10)
    assert solution.solved
    assert solution.objective == pytest.approx(model.value, abs=1e-7)
    x = np.concatenate([flattened(variable.value) for variable in model.variables()])
    assert_allclose(solution.x, x, atol=1e-4)
    assert solution.row["n"] == len(x)


def test_a_model_over_a_cone_needs_no_rows():
    t, u = cp.Variable(), cp.Variable(2)
    cost = cp.square(t) + cp.sum_squares(u) - 2 * u @ [3, 4] + 25
    problem = socbench.from_cvxpy(cp.Problem(cp.Minimize(cost), [cp.SOC(t, u)]))
    assert (problem.m, problem.free, list(problem.cone.sizes)) == (0, 0, [3])
    solution = socbench.solve(problem, "penalty", start=[1, 0, 0])
    assert_allclose([*solution.x, solution.objective], [2.5, 1.5, 2, 12.5], atol=1e-4)


def test_models_without_a_solution_keep_their_verdicts():
    x = cp.Variable(2)
    infeasible = cp.Problem(cp.Minimize(0), [cp.norm(x) <= 1, x[0] >= 2])
    unbounded = cp.Problem(cp.Maximize(x[0]), [cp.abs(x[1]) <= x[0]])
    assert socbench.solve(socbench.from_cvxpy(infeasible)).status == "infeasible"
    assert socbench.solve(socbench.from_cvxpy(unbounded)).status == "unbounded"


@pytest.mark.filterwarnings("ignore::FutureWarning")  # from within FiniteSet
def test_other_models_are_refused_by_name():
    x, X = cp.Variable(3), cp.Variable((2, 2), PSD=True)
    for cost, constraints, error, cause in [
        (cp.log_sum_exp(x), [], Unsupported, "the exponential cone"),
        (cp.trace(X), [], Unsupported, "the semidefinite cone"),
        (x[0], [cp.PowCone3D(x[0], x[1], x[2], 0.3)], Unsupported, "the power cone"),
        (cp.Variable(name="k", integer=True), [], Unsupported, "variable k is integer"),
        (cp.Variable(name="k", boolean=True), [], Unsupported, "variable k is boolean"),
        (x[0], [cp.FiniteSet(x, [1, 2])], Unsupported, "integer"),
        (cp.abs(cp.Variable(name="z", complex=True)), [], Unsupported, "variable z is complex"),
        (x[0], [cp.norm(x) >= 1], InputError, "not convex"),
        (cp.Parameter(name="w") * x[0], [], InputError, "parameter w has no value"),
        (x[0], [x >= np.nan], InputError, "NaN"),
        (1, [], InputError, "no variables"),
    ]:
        with pytest.raises(error, match=cause):
            socbench.from_cvxpy(cp.Problem(cp.Minimize(cost), constraints))


def test_it_imports_and_refuses_without_cvxpy():
    code = "import sys; sys.modules['cvxpy'] = None; import socbench; socbench.from_cvxpy(3)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "InputError: problem: expected a cvxpy.Problem, not builtins.int" in done.stderr
