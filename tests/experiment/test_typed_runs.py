"""What a user is told when a typed or plug-in function goes wrong in a run."""

import pytest

import socbench
from socbench.problems.families.examples import Example
from socbench.problems.families.typed import Soccp
from tests.functions.test_formula import typed
from tests.support import DATA, cli, rows, write

EVERYDAY = DATA / "everyday"


def test_overflow_in_a_function_is_named_as_the_cause(compiled):
    naive = typed("smoothing", "x - mu*log(exp((x - y)/mu) + exp((y - x)/mu))/2 - (x - y)/2")
    problem = Example(name="sun_hao_3").instance()
    row = socbench.solve(problem, "smoothing_newton", naive, accuracy=1e-10).row
    assert not row["solved"]
    assert row["message"].startswith("overflow in the function's formula, at exp(")


def test_overflow_in_a_problem_is_named_as_the_cause():
    problem = Soccp(F="exp(x1) - 2", cones=1, start=1000).instance()
    row = socbench.solve(problem, "semismooth_newton").row
    assert row["message"].startswith("overflow in the formula for F, at exp(1e+03)")


def test_a_wrong_return_is_named_in_run_and_in_solve():
    source = """
import socbench

class Short(socbench.ComplementarityFunction):
    name = "short"

    def evaluate(self, cone, x, y):
        return x @ y, y, x
"""
    cause = "Short.evaluate() must return φ as a real NumPy array"
    write("short.py", source)
    config = "plugins: short.py\nproblem: sun_hao_1\nsolver: merit_lbfgs\nfunction: short"
    assert cause in cli("check", write("c.yaml", config), code=1).output
    cli("run", "c.yaml", "--jobs", 1, code=1)
    assert cause in rows("results/c/runs.csv")[0]["message"]
    exec(source, module := {"__name__": "short"})
    with pytest.raises(socbench.InputError, match=r"Short.evaluate\(\) must return φ"):
        socbench.solve(Example(name="sun_hao_1").instance(), "merit_lbfgs", module["Short"]())


@pytest.mark.skipif(not EVERYDAY.is_dir(), reason="SOCBENCH_DATA has no folder everyday")
def test_the_everyday_formulas_work_as_they_are_written():
    assert "3 of 3 passed" in cli("check", EVERYDAY / "refused_formulas.yaml").output
    assert "2 of 2 passed" in cli("check", EVERYDAY / "chen_mangasarian.yaml").output
    assert "20 of 20 solved" in cli("run", EVERYDAY / "chen_mangasarian.yaml", "--jobs", 1).output
