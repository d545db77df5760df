import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from socbench.cones import Cone
from socbench.functions import penalty
from socbench.functions.distances import D1, D2, D3, D4
from socbench.functions.smoothing import Chks, HuangHanChen
from tests import exact


@pytest.mark.parametrize("mu", [1e-8, 0.1, 3.0])
@pytest.mark.parametrize(("function", "k"), [(HuangHanChen(), 1), (Chks(), 0)])
def test_smoothing_functions_match_mpmath(compiled, function, k, mu):
    def phi(mu, x, y):
        square = exact.product(x - y, x - y) * (1 - k * mu) ** 2
        return (x + y) * (1 + k * mu) - exact.root(square + exact.identity(len(x)) * 4 * mu**2)

    for name, x, y in exact.pairs():
        if not name.startswith(("generic", "axis", "near", "complementary")):
            continue
        cone, m, a, b = Cone([len(x)]), mp.mpf(mu), exact.vector(x), exact.vector(y)
        assert_allclose(function.value(cone, mu, x, y), exact.floats(phi(m, a, b)), atol=1e-14)
        in_mu, *partials = function.derivatives(cone, mu, x, y)
        truths = [
            exact.derivative(lambda v, a=a, b=b: phi(v[0], a, b), exact.vector([mu]))[:, 0],
            exact.derivative(lambda v, m=m, b=b: phi(m, v, b), a),
            exact.derivative(lambda v, m=m, a=a: phi(m, a, v), b),
        ]
        ours = [in_mu, *([matrix @ v for v in np.eye(len(x))] for matrix in partials)]
        for value, truth in zip(ours, truths, strict=True):
            assert_allclose(value, truth, atol=1e-13, err_msg=name)


def test_chks_jacobian_keeps_its_tiny_eigenvalue():
    # 1 − t/(t² + 4μ²)^½ = 2μ² + O(μ⁴) at t = 1.
    in_x = Chks().derivatives(Cone([1]), 1e-12, np.ones(1), np.zeros(1))[1]
    assert_allclose(in_x @ np.ones(1), 2e-24, rtol=1e-12)


def phi5(m, t):
    if abs(t) >= m:
        return max(-t, 0)
    return m / 2 * (mp.log(1 + (t / m) ** 2) + 1 - mp.log(2)) - t / 2


PENALTIES = {
    penalty.Phi1: lambda m, t: -t + m * mp.log(1 + mp.exp(t / m)),
    penalty.Phi2: lambda m, t: max(-t, 0) if abs(t) >= m / 2 else (m / 2 - t) ** 2 / (2 * m),
    penalty.Phi3: lambda m, t: (mp.sqrt(4 * m**2 + t**2) - t) / 2,
    penalty.Phi4: lambda m, t: 0 if t > 0 else t**2 / (2 * m) if t >= -m else -t - m / 2,
    penalty.Phi5: phi5,
    penalty.Phi6: lambda m, t: (mp.sqrt(m**2 + t**2) - m - t) / 2,
    penalty.Minus: lambda m, t: max(-t, 0),
}


@pytest.mark.parametrize("mu", [1e-9, 0.1])
@pytest.mark.parametrize("kind", PENALTIES)
def test_penalties_match_mpmath(kind, mu):
    t = np.array([-1e6, -1, 1, 1e6, *(mu * np.array([-3, -1, -0.7, -0.5, -0.1, 0.2, 0.5, 1, 2]))])
    value, slope = kind().evaluate(mu, t)

    def phi(v):
        return mp.mpf(PENALTIES[kind](mp.mpf(mu), v))

    assert_allclose(value, [float(phi(v)) for v in exact.vector(t)], rtol=1e-14, atol=1e-15 * mu)
    assert_allclose(slope, [float(mp.diff(phi, v)) for v in exact.vector(t)], atol=1e-15)


def test_the_largest_error_of_phi5_is_0_15_mu_and_phi6_goes_negative():
    t = np.linspace(-2, 2, 4001)
    error = penalty.Phi5().evaluate(1.0, t)[0] - np.maximum(-t, 0)
    assert error.max() == pytest.approx((1 - np.log(2)) / 2)
    assert (penalty.Phi6().evaluate(1.0, t[t > 0])[0] < 0).all()


KERNELS = [
    (D1(), lambda t: t * mp.log(t) - t + 1),
    (D2(), lambda t: t * mp.log(t) + (1 + t) * mp.log(1 + t) - (1 + t) * mp.log(2)),
    (D3(r=0.125), lambda t: t ** mp.mpf(1.625) + t**2),
    (D4(a=0.75), lambda t: t ** mp.mpf(1.75) + 0.75 * t * mp.log(t) - 0.75 * t),
]


@pytest.mark.parametrize("x", [[0.5], [2, -1], [3, 0, 0], [5.001, 3, 4], [2, 1e-7, 0, 1e-8]])
@pytest.mark.parametrize(("function", "phi"), KERNELS, ids=lambda v: getattr(v, "name", ""))
def test_distances_match_definition_18(compiled, function, phi, x):
    x = np.array(x, dtype=float)
    y = np.array([1.5, 0.3, -0.9, 0.2])[: len(x)]

    def distance(a, b=exact.vector(y)):  # noqa: B008
        slope = exact.lift(lambda t: mp.diff(phi, t), a)
        return 2 * (exact.lift(phi, b) - exact.lift(phi, a) - exact.product(slope, b - a))[0]

    towards = function.towards(Cone([len(x)]), y)
    value, gradient = towards(x)
    assert value == pytest.approx(float(distance(exact.vector(x))), rel=1e-11)
    assert_allclose(gradient, exact.derivative(distance, exact.vector(x)), rtol=1e-10, atol=1e-12)
    assert towards(-x)[0] == np.inf
