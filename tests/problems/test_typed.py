"""The family soccp, and the starts that every family takes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import socbench
from socbench.errors import InputError
from socbench.experiment.planning.config import load
from socbench.experiment.planning.plan import Plan
from socbench.problems import Affine, General
from socbench.problems.families.examples import Example
from socbench.problems.families.typed import Soccp
from socbench.problems.matrices import dense
from tests.support import write

HAYASHI = """
  family: soccp
  F:
    - 24*(2*x1 - x2)^3 + exp(x1 - x3) - 4*x4 + x5
    - -12*(2*x1 - x2)^3 + 3*(3*x2 + 5*x3)/sqrt(1 + (3*x2 + 5*x3)^2) - 6*x4 - 7*x5
    - -exp(x1 - x3) + 5*(3*x2 + 5*x3)/sqrt(1 + (3*x2 + 5*x3)^2) - 3*x4 + 5*x5
    - 4*x1 + 6*x2 + 3*x3 - 1
    - -x1 + 7*x2 - 5*x3 + 2
  cones: [3, 2]
"""


def config(problem):
    return load(write("c.yaml", f"solver: newton\nproblem: {problem}\n"))


def instances(problem):
    return [entry.component.instance() for entry in config(problem).instances]


def labels(problem):
    return [side.label for side in Plan(config(problem)).instances]


def test_hayashi_typed_is_the_built_in_problem_with_its_published_solution():
    (mine,), theirs = instances(HAYASHI), Example(name="hayashi_ncp").instance()
    x = np.random.default_rng(0).normal(size=5)
    assert_allclose(mine.F(x), theirs.F(x), rtol=1e-13)
    assert_allclose(mine.F.jacobian(x), theirs.F.jacobian(x), rtol=1e-13)
    published = [0.23240248, -0.07307928, 0.22061354, 0.53390282, -0.53390282]
    assert_allclose(
        socbench.solve(mine, "semismooth_newton", accuracy=1e-10).x, published, atol=1e-8
    )


def test_parameters_sweep_and_reach_the_solution_and_the_labels():
    problem = "{family: soccp, F: [x1^3 - size, 1 + x2], cones: [1, 1], size: [8, 27],"
    problem += " solution: [size^(1/3), 0]}"
    for found, root in zip(instances(problem), (2, 3), strict=True):
        assert_allclose(found.solution, [root, 0])
        assert_allclose(socbench.solve(found, accuracy=1e-9).x, [root, 0], atol=1e-7)
    assert labels(problem)[0].startswith("soccp(F=[x1^3 - size, 1 + x2], cones=[1, 1], ")
    assert labels(problem.replace("F:", "name: Cube, F:")) == ["Cube(size=8)", "Cube(size=27)"]


def test_the_general_form_with_a_free_variable():
    # x1 = x2, and 0 ≤ x2 − 1 ⊥ exp(x1) − 1 ≥ 0.
    (problem,) = instances(
        "{family: soccp, F: [x1 - x2, exp(x1) - 1], G: [x1, x2 - 1], cones: 1, free: 1}"
    )
    assert isinstance(problem, General)
    assert_allclose(
        socbench.solve(problem, "semismooth_newton", accuracy=1e-9).x, [1, 1], atol=1e-7
    )


@pytest.mark.parametrize("n", [60, 300])
def test_linear_formulas_make_an_affine_problem_of_any_length(n):
    first = " + ".join(f"x{k}" for k in range(1, 61))
    F = Soccp(F=[first, *(f"2*x{k + 1} - {k}" for k in range(1, n))], cones=n).instance().F
    M = 2 * np.eye(n)
    M[0, :60] = 1
    assert isinstance(F, Affine)
    assert_array_equal(dense(F.M), M)
    assert_array_equal(F.q, -np.arange(n))


@pytest.mark.parametrize("formula", ["x1 + (1 if x1 > 0 else 0)", "x1 + 1 if x1 > 0 else x1"])
def test_a_jump_is_not_taken_for_affine(formula):
    assert Soccp(F=formula, cones=1).instance().F(np.ones(1)) == 2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("F: [x1, x2, x3], cones: [2]", "the cones add up to 2, but F has 3 entries"),
        ("F: [max(x1, 0)], cones: [1]", "a comma in quotes"),
        ("F: [x1, x3], cones: [2]", "entry 2 of F: unknown name 'x3'; use x1, x2"),
        ("F: [x1], cones: [1], solution: [x1]", "entry 1 of solution: it may hold only numbers"),
        ("F: [x1], cones: [1], strat: random", "unknown key 'strat'; did you mean 'start'"),
        ("F: [x1], cones: [1], x1: 3", "'x1' cannot be a parameter"),
        ("F: [x1 - seed], cones: [1], seed: 3", "'seed' is a key of the family"),
        ("F: [a*x1], cones: [1], a: two", "problem.a: 'two' is not a number"),
        ("F: [x1], cones: [1], start: [1, 2]", "start has 2 entries"),
        ("F: [x1], cones: [1], start_seed: 1", "start_seed needs `start: random`"),
        ("F: [x1], cones: [1], start: {random: [2, 1]}", "low below high"),
        ("F: [x1], cones: [1], start: {randon: [0, 1]}", r"written \{random: \[low, high\]\}"),
        ("F: [x1], cones: [1], start: {random: 3}", r"written \{random: \[low, high\]\}"),
    ],
)
def test_mistakes_are_named_before_any_run(keys, cause):
    with pytest.raises(InputError, match=f"^c.yaml:2: .*{cause}") as caught:
        config(f"{{family: soccp, {keys}}}")
    assert str(caught.value).count("c.yaml") == 1


def test_start_seed_sweeps_starts_on_one_instance():
    problem = "{family: random_soclcp, n: 40, start: {random: [2, 9]}, start_seed: [0, 1]}"
    first, second = instances(problem)
    assert_array_equal(first.F.M, second.F.M)
    assert_array_equal(first.start, instances(problem)[0].start)
    assert 2 <= first.start.min() < 3 and 8 < first.start.max() <= 9
    for other in (second.start, first.F.M[0] - 10 * np.eye(40)[0]):
        assert abs(np.corrcoef(first.start, other)[0, 1]) < 0.6
    assert labels(problem)[1] == "random_soclcp(n=40, start=random[2, 9], start_seed=1)"


def test_without_start_seed_the_start_follows_the_instance_s_own_draws():
    problem = "{family: random_soclcp, n: 4, seed: 3, start: [random, {random: [-1, 1]}]}"
    draws = np.random.default_rng(3).uniform(-1, 1, 16 + 4 + 4 + 4)
    for found in instances(problem):
        assert_array_equal(found.start, draws[-4:])
    side = Plan(config(problem)).instances[0]
    assert side.label == "random_soclcp(n=4, seed=3, start=random)"
    assert "problem.start_seed" not in side.columns
