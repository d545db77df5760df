"""Each function's Jacobians, and the baselines' functions, against their definitions in mpmath."""

from itertools import product

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from socbench.cones import Cone
from socbench.functions.merit import ImplicitLagrangian, YamashitaFukushima
from socbench.functions.smoothing import SmoothedFb, Softplus
from socbench.functions.tau import FischerBurmeister, NaturalResidual, Tau
from socbench.functions.theta_p import ThetaP
from tests import exact

PAIRS = [*exact.pairs(), *((f"origin{n}", np.zeros(n), np.zeros(n)) for n in (1, 2, 4))]


def chosen(*names):
    return [pair for pair in PAIRS if pair[0].startswith(names)]


def written_out(matrix):
    return np.array([matrix @ v for v in np.eye(matrix.cone.n)]).T


def plus(v):
    return exact.lift(lambda t: max(t, 0), v)


def truths(phi, x, y):
    return exact.derivative(lambda v: phi(v, y), x), exact.derivative(lambda v: phi(x, v), y)


def tau(value):
    return lambda x, y: exact.phi_tau(x, y, value)


def theta_p(theta, p):
    return ThetaP(theta=theta, p=p), lambda x, y: exact.phi_theta_p(x, y, theta, p)


FUNCTIONS = {
    "fb": (FischerBurmeister(), tau(2)),
    "tau_small": (Tau(tau=0.25), tau(0.25)),
    "tau_large": (Tau(tau=3.75), tau(3.75)),
    "theta_two": theta_p(1.5, 2),
    "theta_low": theta_p(0.25, 1.75),
    "theta_one": theta_p(1, 1.75),
    "theta_high": theta_p(0.5, 3),
    "nr": (NaturalResidual(), lambda x, y: x - plus(x - y)),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_jacobians_match_mpmath_and_on_the_boundary_its_limit(name):
    function, phi = FUNCTIONS[name]
    kinks = ("boundary", "origin", "zero_y")
    for case, x, y in chosen("generic", "axis", "near", "compl", "within0.0001", *kinks):
        # A kink is left by 10⁻²⁰e, which the differences' step of 10⁻⁴⁰ does not cross.
        inward = exact.identity(len(x)) * mp.mpf(10) ** -20
        a, b = exact.vector(x) + inward, exact.vector(y) + inward * (2 if name == "nr" else 1)
        truth = truths(phi, a, b)
        for scale, compiled in product((2.0**-400, 1, 2.0**400), (False, True)):
            ours = function.jacobians(Cone([len(x)], compiled=compiled), scale * x, scale * y)
            assert_allclose([written_out(J) for J in ours], truth, atol=1e-8, err_msg=case)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_jacobians_give_the_merit_gradient_and_phi_itself_on_all_blocks_at_once(compiled, name):
    # φ is homogeneous, so φ = φ′ₓx + φ′ᵧy. Both hold at a kink too, and within rounding of one.
    function, pairs = FUNCTIONS[name][0], PAIRS
    if name == "theta_high":  # Its Jacobians are unbounded near the boundary.
        pairs = chosen("generic", "axis", "near", "compl", "origin")
    _, xs, ys = zip(*pairs, strict=True)
    cone, x, y = Cone([len(v) for v in xs]), np.concatenate(xs), np.concatenate(ys)
    (phi, *gradients), (in_x, in_y) = function.evaluate(cone, x, y), function.jacobians(cone, x, y)
    assert_allclose(in_x @ x + in_y @ y, phi, atol=1e-9)
    assert_allclose([in_x.transposed() @ phi, in_y.transposed() @ phi], gradients, atol=1e-9)


def smoothed_fb(mu, x, y):
    squares = exact.product(x, x) + exact.product(y, y)
    return x + y - exact.root(squares + exact.identity(len(x)) * 2 * mu**2)


def softplus(mu, x, y):
    return x - exact.lift(lambda t: mu * mp.log(1 + mp.exp(t / mu)), x - y)


@pytest.mark.parametrize("mu", [1e-7, 0.1, 3.0])
@pytest.mark.parametrize(("function", "phi"), [(SmoothedFb(), smoothed_fb), (Softplus(), softplus)])
def test_smoothing_functions_match_mpmath(function, phi, mu):
    for case, x, y in chosen("generic", "axis", "near", "compl", "boundary", "origin"):
        m, a, b = mp.mpf(mu), exact.vector(x), exact.vector(y)
        along_mu = exact.derivative(lambda v, a=a, b=b: phi(v[0], a, b), exact.vector([mu]))
        truth = truths(lambda u, v, m=m: phi(m, u, v), a, b)
        for cone in (Cone([len(x)], compiled=compiled) for compiled in (False, True)):
            assert_allclose(function.value(cone, mu, x, y), exact.floats(phi(m, a, b)), atol=1e-14)
            in_mu, *ours = function.derivatives(cone, mu, x, y)
            # Near a kink, rounding x moves the derivatives by ε/μ.
            assert_allclose(in_mu, along_mu[:, 0], atol=1e-14 / mu + 1e-13, err_msg=case)
            ours = [written_out(J) for J in ours]
            assert_allclose(ours, truth, atol=1e-14 / mu + 1e-10, err_msg=case)


@pytest.mark.parametrize("function", [SmoothedFb(), Softplus()])
def test_smoothing_functions_do_not_overflow(compiled, function):
    cone, x, y = Cone([1, 3]), np.array([1e200, 1e200, 3e200, 0]), np.array([-1e200, 1, 0, 2])
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        in_mu, in_x, in_y = function.derivatives(cone, 1e-200, x, y)
        assert np.isfinite([function.value(cone, 1e-200, x, y), in_mu, in_x @ x, in_y @ x]).all()


def yamashita_fukushima(x, y):
    phi = exact.phi_tau(x, y, 2)
    return phi @ phi / 2 + max(0, x @ y) ** 4 / 4


def implicit_lagrangian(x, y):
    u, v = plus(x - 3 * y), plus(y - 3 * x)
    return x @ y + (u @ u - x @ x + v @ v - y @ y) / 6


MERITS = [
    (YamashitaFukushima(), yamashita_fukushima),
    (ImplicitLagrangian(alpha=3), implicit_lagrangian),
]


@pytest.mark.parametrize(("function", "psi"), MERITS)
def test_merit_functions_are_sums_over_the_cones(function, psi):
    _, xs, ys = zip(*chosen("generic", "axis", "compl", "boundary", "origin"), strict=True)
    blocks = [(exact.vector(x), exact.vector(y)) for x, y in zip(xs, ys, strict=True)]
    gradients = np.hstack([truths(psi, *block) for block in blocks])
    for cone in (Cone([len(x) for x in xs], compiled=compiled) for compiled in (False, True)):
        value, *ours = function.evaluate(cone, np.concatenate(xs), np.concatenate(ys))
        assert value == pytest.approx(float(sum(psi(*block) for block in blocks)), rel=1e-13)
        assert_allclose(ours, gradients, rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize(("function", "psi"), MERITS)
def test_merit_functions_keep_their_digits_near_a_solution(function, psi):
    for _, x, y in chosen("complementary"):
        x, y = np.array((x, y)) + 1e-10 * np.random.default_rng(0).normal(size=(2, len(x)))
        truth = float(psi(exact.vector(x), exact.vector(y)))
        assert_allclose(function.evaluate(Cone([len(x)]), x, y)[0], truth, rtol=1e-3)
