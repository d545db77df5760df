import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from socbench.cones import Cone, Jacobian, Plane
from socbench.errors import InputError
from tests import exact

SIZES = [1, 3, 2, 1, 7, 4]


def blockwise(f, cone, *vectors):
    parts = [[exact.vector(b) for b in np.split(v, cone.heads[1:])] for v in vectors]
    return np.concatenate([exact.floats(f(*blocks)) for blocks in zip(*parts, strict=True)])


def dense(matrix):
    return np.array([matrix @ column for column in np.eye(matrix.cone.n)]).T


@pytest.mark.parametrize("scale", [1e-200, 1e-100, 1, 1e100, 1e200])
def test_projection_matches_mpmath_at_any_scale(compiled, scale):
    cone = Cone(SIZES)
    x = scale * np.random.default_rng(1).normal(size=cone.n)
    truth = blockwise(lambda b: exact.lift(lambda t: max(t, 0), b), cone, x)
    assert_allclose(cone.project(x), truth, rtol=0, atol=2e-15 * scale)


def test_jordan_product_matches_its_definition():
    cone = Cone(SIZES)
    x, y = np.random.default_rng(2).normal(size=(2, cone.n))
    assert_allclose(cone.product(x, y), blockwise(exact.product, cone, x, y), atol=1e-15)


@given(st.lists(st.integers(1, 6), min_size=1, max_size=6), st.integers(0, 999), st.booleans())
def test_moreau_decomposition(sizes, seed, compiled):
    cone = Cone(sizes, compiled=compiled)
    x = np.random.default_rng(seed).normal(size=cone.n)
    plus, minus = cone.project(x), cone.project(-x)
    assert_allclose(plus - minus, x, atol=1e-14)
    assert abs(plus @ minus) < 1e-14
    assert min(cone.margin(plus), cone.margin(minus)) > -1e-14
    assert cone.natural_residual(plus, minus) < 1e-14


@pytest.mark.parametrize("tail", [0, 1e-14, 1e-9, 1e-6, 1e-5, 1e-4, 1e-2, 1])
def test_jacobian_of_a_lift_as_the_spectral_values_meet(compiled, tail):
    x = np.array([0.7, 0.6 * tail, -0.8 * tail, 0.1 * tail])
    spectrum = Cone([4]).spectrum(x)
    jacobian = Jacobian.of_lift(spectrum, np.exp(spectrum.values), np.exp(spectrum.values))
    truth = exact.derivative(lambda v: exact.lift(mp.exp, v), exact.vector(x))
    assert_allclose(dense(jacobian), truth, rtol=0, atol=1e-10)


def structured_matrices():
    cone, rng = Cone(SIZES), np.random.default_rng(3)
    x, y = rng.normal(size=(2, cone.n))
    spectrum = cone.spectrum(x)
    yield Jacobian.of_lift(spectrum, np.exp(spectrum.values), np.exp(spectrum.values))
    core = rng.normal(size=(cone.count, 3, 3)) + 4 * np.eye(3)
    for axis in (1, 2):  # An axis that a block lacks is coupled to no other.
        lacking = cone.sizes <= axis
        core[lacking, axis, :axis] = core[lacking, :axis, axis] = 0
    yield Plane.through(cone, x, y).jacobian(core, rng.uniform(1, 2, cone.count))


def test_structured_algebra_matches_dense(compiled):
    for matrix in structured_matrices():
        cone, full = matrix.cone, dense(matrix)
        assert_allclose(dense(matrix.inverse()), np.linalg.inv(full), atol=1e-12)
        assert_allclose(dense(matrix.times(matrix)), full @ full, atol=1e-11)
        rest, left, right = matrix.low_rank()
        same_block = cone.block[:, None] == cone.block
        assert_allclose(
            np.diag(cone.spread(rest)) + same_block * (left.T @ right), full, atol=1e-13
        )


def test_a_huge_x_does_not_hide_the_residual(compiled):
    assert Cone([1]).natural_residual(np.array([1e30]), np.array([-1.0])) == 1


@pytest.mark.parametrize("sizes", [[0], [3, -1], [2.5], [np.nan], [1e12]])
def test_bad_sizes_are_refused(sizes):
    with pytest.raises(InputError):
        Cone(sizes)
