"""Typed formulas with numbers for each cone, pieces and Jacobians, on both kernels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import socbench
from socbench.cones import Cone, Jacobian
from socbench.errors import InputError
from socbench.expressions import overflow
from socbench.expressions.graph import OPERATIONS, make, variable
from socbench.expressions.tape import Tape
from socbench.functions.distances import D1
from socbench.functions.merit import ImplicitLagrangian, YamashitaFukushima
from socbench.functions.tau import FischerBurmeister
from tests import exact
from tests.exact import lift, mp, product
from tests.functions.test_formula import TAU, THETA_P, all_pairs, dense, typed

FB = "sqrt(x^2 + y^2) - x - y"
UNIFORM = "x - (0*e if x-y < -mu else (x-y+mu*e)^2/(4*mu) if x-y < mu else x-y)"


def uniform(mu, x, y):
    return x - lift(lambda t: 0 if t < -mu else (t + mu) ** 2 / (4 * mu) if t < mu else t, x - y)


def softplus(mu, x, y):
    return x - lift(lambda t: mu * mp.log(1 + mp.exp(t / mu)), x - y)


def trigonometric(mu, x, y):
    square = product(x - y, x - y) * (mp.cos(mu) - mp.sin(mu)) ** 2
    return (x + y) * (mp.cos(mu) + mp.sin(mu)) - exact.root(square + identity(x) * (4 * mu**2))


def identity(x):
    return exact.identity(len(x))


SMOOTHINGS = {
    UNIFORM: uniform,
    "y if y - x <= -mu else x if x - y <= -mu else x - (mu*e + x - y)^2/(4*mu)": uniform,
    "x - mu*log(e + exp((x-y)/mu))": softplus,
    "y - mu*softplus((y - x)/mu)": softplus,
    "x - plus(x-y) - mu*log(e + exp(-abs(y-x)/mu))": softplus,
    "(cos(mu)+sin(mu))*(x+y) - sqrt((cos(mu)-sin(mu))^2*(x-y)^2+4*mu^2*e)": trigonometric,
    "x+y-(x-y)*tanh((x-y)/mu)": lambda mu, x, y: x + y - lift(lambda t: t * mp.tanh(t / mu), x - y),
    "sin(x)*cos(mu*y) + (x^2 + e)^mu": lambda mu, x, y: (
        product(lift(mp.sin, x), lift(mp.cos, y * mu)) + lift(lambda t: (t * t + 1) ** mu, x)
    ),
    "dot(x, y)*x/(mu + ‖y - e/3‖) + norm(x*y)^2*e": lambda mu, x, y: (
        x * ((x @ y) / (mu + mp.norm(list(y - identity(x) / 3))))
        + identity(x) * (product(x, y) @ product(x, y))
    ),
    "log(dot(x, y))*x if dot(x, y) > 0.01 and mu > 0 else mu*y": lambda mu, x, y: (
        x * mp.log(x @ y) if x @ y > 0.01 else y * mu
    ),
}


def smooth_pairs():
    """Generic ones, and some where a spectral value of x − y is 0 or where both are."""
    rng = np.random.default_rng(3)
    yield from (0.4 * rng.normal(size=(2, size)) for size in (1, 2, 4, 4))
    yield np.array([[5.0, 3, -3], [0, 0, 1]]) / 8
    yield np.array([[1.0, 0.5, 2], [1, 0.5, 2]])


@pytest.mark.parametrize("formula", SMOOTHINGS)
def test_values_and_derivatives_match_mpmath(formula):
    mine, phi, mu = typed("smoothing", formula), SMOOTHINGS[formula], mp.mpf(0.25)
    for x, y in smooth_pairs():
        n, point = len(x), exact.vector([*x, *y, mu])
        truth = exact.derivative(lambda v, n=n: phi(v[-1], v[:n], v[n:-1]), point)
        for cone in (Cone([n], compiled=False), Cone([n], compiled=True)):
            value = exact.floats(phi(mu, point[:n], point[n:-1]))
            assert_allclose(mine.value(cone, 0.25, x, y), value, atol=1e-13)
            in_mu, in_x, in_y = mine.derivatives(cone, 0.25, x, y)
            assert_allclose(np.column_stack((dense(in_x), dense(in_y), in_mu)), truth, atol=1e-12)


def test_a_function_of_one_vector_keeps_the_cheap_jacobian():
    x, y = np.random.default_rng(0).normal(size=(2, 4))
    assert isinstance(typed("smoothing", UNIFORM).derivatives(Cone([4]), 0.1, x, y)[1], Jacobian)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [("x if x < 0 and y < 0 else y", "about one vector"), ("x*y if x < y else y", "differ only")],
)
def test_pieces_that_have_no_meaning_on_a_cone_are_refused(formula, cause):
    with pytest.raises(InputError, match=cause):
        typed("complementarity", formula).expression()


def test_a_flat_part_does_not_spoil_the_slope_of_the_rest():
    t = np.array([-4.0, 4000])
    slope = typed("penalty", "sqrt(plus(t))*0.5 + t*(1 - 1/(1 + exp(t^2)))").evaluate(1, t)[1]
    assert_allclose(slope, [1 + 31 * np.exp(-16), 1 + 0.25 / np.sqrt(4000)], rtol=1e-9)


def test_an_inverse_keeps_its_slope_where_its_square_would_underflow():
    tanh = typed("penalty", "(exp(2*t) - 1)*(exp(2*t) + 1)^-1")
    assert_allclose(tanh.evaluate(1, np.array([250.0])), [[1], [0]], atol=1e-14)


@pytest.mark.parametrize("name", ["sin", "cos", "tanh", "dot", "norm", "softplus", "max", "pi"])
def test_a_parameter_may_have_the_name_of_a_function(name):
    x, y = np.random.default_rng(0).normal(size=(2, 3))
    mine = typed("complementarity", f"{name}*x + sin(0)*y", **{name: 3})
    assert_allclose(mine.evaluate(Cone([3]), x, y)[0], 3 * x)


@pytest.mark.parametrize(
    ("formula", "built_in"),
    [
        (f"norm({FB})^2/2 + max(0, dot(x, y))^4/4", YamashitaFukushima()),
        (
            "dot(x, y) + (norm(plus(x - alpha*y))^2 - norm(x)^2"
            " + norm(plus(y - alpha*x))^2 - dot(y, y))/(2*alpha)",
            ImplicitLagrangian(alpha=3),
        ),
    ],
)
def test_merit_formulas_match_the_built_in_ones(formula, built_in, compiled):
    mine = typed("merit", formula, **built_in.parameters())
    cases = [(Cone([len(x)]), x, y) for _, x, y in exact.pairs()]
    for case in (*cases, all_pairs()):
        for ours, truth in zip(mine.evaluate(*case), built_in.evaluate(*case), strict=True):
            assert_allclose(ours, truth, rtol=1e-12, atol=1e-10)
    problem = socbench.soclcp([[2, 1, 0], [-1, 3, 0], [0, 0, 1]], [-1, 2, 1], [3])
    assert socbench.solve(problem, "merit_lbfgs", mine).solved


@pytest.mark.parametrize(
    ("formula", "constants", "phi"),
    [
        (TAU, {"t": 0.7}, lambda x, y: exact.phi_tau(x, y, mp.mpf(0.7))),
        (THETA_P, {"theta": 0.5, "p": 3}, lambda x, y: exact.phi_theta_p(x, y, 0.5, 3)),
        ("x if x < y else y", {}, lambda x, y: x - lift(lambda t: max(t, 0), x - y)),
    ],
)
def test_jacobians_are_the_limit_from_inside_on_the_boundary(formula, constants, phi):
    mine = typed("complementarity", formula, **constants)
    # For p > 2, φ is not Lipschitz at the boundary: next to it the Jacobian has no bound.
    near = "within0.0001_3" if "p" in constants else "within1e-08_3"
    names = ("generic3", "axis3", "boundary2", "boundary3", "complementary3", near)
    cases = [(x, y) for name, x, y in exact.pairs() if name in names]
    for x, y in (*cases, np.zeros((2, 1)), np.zeros((2, 3))):
        n, e = len(x), identity(x) * mp.mpf("1e-20")
        point = np.concatenate((exact.vector(x) + e, exact.vector(y) + e * ("if" not in formula)))
        truth = exact.derivative(lambda v, n=n: phi(v[:n], v[n:]), point)
        for cone in (Cone([n], compiled=False), Cone([n], compiled=True)):
            found = np.hstack([dense(matrix) for matrix in mine.jacobians(cone, x, y)])
            assert_allclose(found, truth, atol=1e-4)


def test_typed_fb_takes_the_built_in_newton_steps_from_a_degenerate_start():
    M = np.random.default_rng(0).normal(size=(9, 9)) + 5 * np.eye(9)
    problem = socbench.soclcp(M, [0, 0, 0, -5, 3, 4, 0, -1, 2], [3, 3, 1, 2], start=np.zeros(9))
    mine, theirs = (
        socbench.solve(problem, "semismooth_newton", function, accuracy=1e-10)
        for function in (typed("complementarity", FB), FischerBurmeister())
    )
    assert mine.solved and mine.row["iterations"] == theirs.row["iterations"]


def test_a_typed_distance_matches_the_built_in_one(compiled):
    cone, points = Cone([1, 2, 5, 3]), np.random.default_rng(0).normal(size=(2, 11))
    x, y = (cone.project(v) + cone.identity() for v in points)
    mine, theirs = typed("distance", "t*log(t) - t + 1").towards(cone, y), D1().towards(cone, y)
    assert_allclose(np.hstack(mine(x)), np.hstack(theirs(x)), rtol=1e-12)
    assert mine(x - 1.5 * cone.identity())[0] == np.inf


def test_the_compiled_tape_is_numpy_s_twin_in_every_operation():
    special = [0, 1, -1, 0.3, -2.5, 800, -800, 1e-200, 1e200, np.inf, -np.inf, np.nan]
    rows = np.array(np.meshgrid(special, special, special)).reshape(3, -1)
    u, v, w = map(variable, "uvw")
    less = make("<", u, v), make("<=", v, w)
    arguments = {"if": (less[0], v, w), "steeper": (u, v, w), "and": less, "or": less}
    arguments |= dict.fromkeys((*"+-*/^<", "<=", "max", "hypot", "chain"), (u, v))
    for op in OPERATIONS.keys() - {"dot"}:  # which no tape holds
        tape = Tape([make(op, *arguments.get(op, (u,)))], ("mu", "u", "v", "w"), "it")
        assert_allclose(tape.over(0, rows, True), tape.over(0, rows, False), 1e-14, err_msg=op)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("mu*log(exp(x/mu) + exp(y/mu))", "overflow in the function's formula, at exp(1e+03)"),
        ("mu*log(exp(-x/mu) + exp(-y/mu))", "exp(-1e+03) underflows in the function's formula"),
        ("sqrt(x - y)", "undefined where the solver went, at sqrt(-1)"),
        ("x + y", ""),
    ],
)
def test_what_is_not_finite_is_traced_to_its_operation(formula, cause, compiled):
    mine, cone, x = typed("smoothing", formula), Cone([1]), np.ones(1)
    with overflow.Watch() as watch:
        mine.value(cone, 1e-3, x, 2 * x)
        assert cause in watch.cause() and bool(cause) == bool(watch.cause())
        for _ in range(201):
            mine.value(cone, 1, 2 * x, x)
    assert watch.cause() == ""
