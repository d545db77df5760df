import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from socbench.cones import Cone
from socbench.functions.tau import FischerBurmeister, NaturalResidual, Tau
from socbench.functions.theta_p import ThetaP, _phi_theta_p
from tests import exact

MIXES = st.lists(st.integers(1, 7), min_size=1, max_size=6)
FUNCTIONS = st.one_of(
    st.floats(0.01, 3.99).map(lambda tau: Tau(tau=tau)),
    st.builds(ThetaP, theta=st.floats(0.05, 1), p=st.floats(1.1, 2)),
)


def assert_matches(function, phi, scale, tolerance, keep=lambda name: True):
    for name, x, y in exact.pairs():
        if keep(name):
            x, y = scale * x, scale * y
            truth = exact.merit(phi, x, y)
            for compiled in (False, True):
                ours = function.evaluate(Cone([len(x)], compiled=compiled), x, y)
                assert_allclose(ours, truth, rtol=0, atol=tolerance * scale, err_msg=name)


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
@pytest.mark.parametrize("tau", [0.05, 2, 3.9])
def test_tau_matches_mpmath(tau, scale):
    assert_matches(Tau(tau=tau), lambda x, y: exact.phi_tau(x, y, tau), scale, 1e-13)


@pytest.mark.parametrize(
    ("theta", "p", "scale"),
    [(0.1, 1.25, 1), (0.5, 1.5, 1e-100), (1, 1.75, 1e100), (0.9, 1.01, 1), (1.5, 2, 1)],
)
def test_theta_p_matches_mpmath(theta, p, scale):
    function = ThetaP(theta=theta, p=p)
    assert_matches(function, lambda x, y: exact.phi_theta_p(x, y, theta, p), scale, 1e-10)


@pytest.mark.parametrize(("theta", "p", "scale"), [(0.5, 3, 1), (1, 4, 1e100), (0.3, 12, 1e-100)])
def test_theta_p_above_two_matches_mpmath_off_the_boundary(theta, p, scale):
    # On the boundary φ is only Hölder continuous for p > 2, so rounding x alone moves it.
    assert_matches(
        ThetaP(theta=theta, p=p),
        lambda x, y: exact.phi_theta_p(x, y, theta, p),
        scale,
        1e-10,
        keep=lambda name: name.startswith(("generic", "zero_y", "axis", "near", "complementary")),
    )


@pytest.mark.parametrize("p", [3, 50, 1e4])
def test_theta_p_stays_finite(compiled, p):
    for name, x, y in exact.pairs():
        values = ThetaP(theta=0.5, p=p).evaluate(Cone([len(x)]), 1e100 * x, 1e100 * y)
        assert np.isfinite(values).all(), name


def test_fb_and_nr_match_mpmath():
    def natural(x, y):
        return x - exact.lift(lambda t: max(t, 0), x - y)

    assert_matches(FischerBurmeister(), lambda x, y: exact.phi_tau(x, y, 2), 1, 1e-13)
    smooth = ("generic", "axis", "near", "complementary")
    assert_matches(NaturalResidual(), natural, 1, 1e-13, lambda name: name.startswith(smooth))


@pytest.mark.parametrize("function", [Tau(tau=1), ThetaP(theta=0.5, p=1.5), NaturalResidual()])
def test_all_is_zero_at_the_origin(compiled, function):
    assert not np.any(function.evaluate(Cone([1, 2, 4]), np.zeros(7), np.zeros(7)))


@given(MIXES, st.integers(0, 999), st.floats(0.05, 1))
def test_the_general_formula_at_p_two_is_tau(sizes, seed, theta):
    cone = Cone(sizes)
    x, y = np.random.default_rng(seed).normal(size=(2, cone.n))
    truth = Tau(tau=4 - 2 * theta).evaluate(cone, x, y)
    assert_allclose(_phi_theta_p(cone, x, y, theta, 2.0), truth, atol=1e-10)
    assert_allclose(ThetaP(theta=theta, p=2).evaluate(cone, x, y), truth, atol=1e-14)


@given(MIXES, st.integers(0, 999), FUNCTIONS, st.sampled_from([1e-100, 1, 1e100]))
def test_proposition_3_1_zero_exactly_on_complementary_pairs(sizes, seed, function, scale):
    cone = Cone(sizes)
    v, w = scale * np.random.default_rng(seed).normal(size=(2, cone.n))
    x, y = cone.project(v), cone.project(-v)
    assert np.abs(function.evaluate(cone, x, y)[0]).max() < 1e-13 * scale
    away = np.linalg.norm(function.evaluate(cone, v, w)[0])
    assert away > 1e-4 * cone.natural_residual(v, w)


@given(MIXES, st.integers(0, 999), st.floats(0.01, 3.99), st.sampled_from([0, 1e-12, 1]))
def test_lemma_4_1(sizes, seed, tau, distance):
    cone, rng = Cone(sizes), np.random.default_rng(seed)
    ray = cone.join(1.0, cone.spectrum(rng.normal(size=cone.n)).direction)
    x, y = rng.normal(size=(2, 1)) * ray + distance * rng.normal(size=(2, cone.n))
    phi, in_x, in_y = Tau(tau=tau).evaluate(cone, x, y)
    assert x @ in_x + y @ in_y == pytest.approx(phi @ phi, rel=1e-12, abs=1e-13)
    assert in_x @ in_y >= -1e-13


@given(MIXES, st.integers(0, 999), FUNCTIONS)
def test_compiled_matches_numpy(sizes, seed, function):
    x, y = np.random.default_rng(seed).normal(size=(2, sum(sizes)))
    fast, plain = (function.evaluate(Cone(sizes, compiled=c), x, y) for c in (True, False))
    assert_allclose(fast, plain, atol=1e-12)
