"""Sweeps against the textbook iteration, the conditions on each cone, and planted solutions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import socbench
from socbench import Cone, Unsupported
from socbench.solvers.methods.gauss_seidel.splitting import Splitting


def monotone(n, seed=0, skew=0.0):
    B, C = np.random.default_rng(seed).normal(size=(2, n, n))
    return B @ B.T / n + np.eye(n) + skew * (C - C.T) / n**0.5


@pytest.mark.parametrize("omega", [0.5, 1, 1.7])
def test_on_half_lines_a_sweep_is_projected_sor(compiled, omega):
    M, q, x = monotone(6, skew=0.3), np.cos(np.arange(6)), np.ones(6)
    problem = socbench.soclcp(M, q, [1] * 4, free=2, start=x.copy())
    for i in [*range(6)] * 2:
        x[i] = max(x[i] - omega * (M[i] @ x + q[i]) / M[i, i], -np.inf if i < 2 else 0)
    solver = {"name": "gauss_seidel", "omega": omega, "max_iterations": 2}
    assert_allclose(socbench.solve(problem, solver).x, x, atol=1e-14)


@pytest.mark.parametrize(
    "q", [[3, 1, 2], [-9, 1, 2], [1, 3, -4], [-1, 3, -4], [0, 3, 4], [0, 0, 0]]
)
def test_one_sweep_solves_a_cone_with_a_diagonal_block(compiled, q):
    cone, M, x = Cone([3]), np.diag([1.0, 2, 5]), np.ones(3)
    Splitting(M, np.array(q, dtype=float), cone, 0).sweep(x, 1.0, 1)
    assert cone.natural_residual(x, M @ x + q) < 1e-13


@pytest.mark.parametrize("coulomb", [False, True])
def test_the_compiled_sweep_matches_numpy(coulomb):
    sizes, rng = [1, 1, 3, 2, 3, 1, 40, 3, 3], np.random.default_rng(0)
    M, (q, start) = monotone(sum(sizes), skew=0.3), rng.normal(size=(2, sum(sizes)))
    friction = np.append(rng.uniform(0.1, 2, len(sizes) - 1), 0.0)
    fast, plain = (
        Splitting(M, q, Cone(sizes, compiled=c), 2, friction, coulomb) for c in (True, False)
    )
    x, y = start.copy(), start.copy()
    fast.sweep(x, 1.2, 2)
    plain.sweep(y, 1.2, 2)
    assert_allclose(x, y, atol=1e-12)
    assert fast.products() == pytest.approx(plain.products(), rel=0.01)  # Rounding breaks ties.


@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
@pytest.mark.parametrize("omega", [0.7, 1.5])
def test_it_reaches_a_planted_solution_at_any_scale(omega, scale):
    cone, M = Cone([3, 1, 5, 2, 3]), scale * monotone(16)
    v = np.random.default_rng(1).normal(size=16)
    x, s = np.append(v[:2], cone.project(v[2:])), np.append([0, 0], cone.project(-v[2:]))
    problem = socbench.soclcp(sparse.csr_array(M), scale * s - M @ x, cone.sizes, free=2)
    solution = socbench.solve(problem, {"name": "gauss_seidel", "omega": omega}, accuracy=1e-11)
    assert solution.solved
    assert_allclose(solution.x, x, atol=1e-8)


@pytest.mark.parametrize(
    "M", [[[1, 5, 0], [-5, 1, 3], [0, -3, 1]], [[2, 0, 1], [0, 0, 0], [1, 0, 1]]], ids=str
)
def test_a_skew_or_a_singular_block_is_solved(M):
    assert socbench.solve(socbench.soclcp(M, [-1, 2, 1], [3]), "gauss_seidel").solved


def planted_contacts(dimension, convex):
    """W, q, μ and r for contacts that stick, slide, part, and slide without friction."""
    along = np.array([0.6, -0.8] if dimension == 3 else [-1.0])
    mu, rest = np.array([0.5, 0.3, 0.7, 0.0, 1.5]), np.zeros(dimension)
    r = np.concatenate(
        ([2, *0.4 * along], [1, *0.3 * along], rest, [1, *rest[1:]], [2, *3 * along])
    )
    lift = 2 * mu if convex else 0 * mu  # The relaxation's sliding contacts rise by μ‖u_T‖.
    u = [rest, [lift[1], *-2 * along], [4, *along], [0, *along], [lift[4], *-2 * along]]
    W = monotone(len(r))
    return W, np.concatenate(u) - W @ r, mu, r


@pytest.mark.parametrize("convex", [False, True])
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("solver", ["gauss_seidel", "semismooth_newton", "regularised_smoothing"])
def test_planted_contacts(compiled, solver, dimension, convex):
    W, q, mu, r = planted_contacts(dimension, convex)
    solution = socbench.solve(socbench.contact(W, q, mu, convex=convex), solver, accuracy=1e-10)
    assert solution.solved
    assert_allclose(solution.x, r, atol=1e-8)


def test_divergence_is_a_status():
    solution = socbench.solve(socbench.soclcp([[1, -3], [-3, 1]], [-1, -1], [1, 1]), "gauss_seidel")
    assert (solution.status, np.isfinite(solution.x).all()) == ("diverged", True)


@pytest.mark.parametrize(
    ("problem", "why"),
    [
        (socbench.soclcp([[1, 1], [-1, 0]], [1, -1], [1, 1]), "entry 2 is 0"),
        (socbench.soclcp([[-1]], [1], [1]), "entry 1 is -1"),
        (socbench.socp([1, 0], [[0, 1]], [1], [2]), "no rows"),
        (socbench.soccp(np.exp, None, [2]), "affine"),
        (socbench.soccp(np.exp, None, [2], G=np.sin), "affine"),
    ],
)
def test_it_says_why_it_declines(problem, why):
    with pytest.raises(Unsupported, match=why):
        socbench.solve(problem, "gauss_seidel")
