"""What a sweep stores besides the verdicts: points, added columns and definitions."""

import json
import warnings
from fractions import Fraction
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest

from socbench import InputError
from socbench.experiment.planning.config import load
from socbench.experiment.planning.plan import Plan
from socbench.experiment.running.extras import as_columns
from socbench.experiment.storing import points
from tests.support import cli, rows, write

RESULTS = Path("results/c")
# min x₁ + 2x₂ with x₁ + x₂ ≥ 3 and x ≥ 0. Its standard form has a third variable, the slack.
CBF = (
    "VER\n1\nOBJSENSE\nMIN\nVAR\n2 1\nL+ 2\nCON\n1 1\nL+ 1\n"
    "OBJACOORD\n2\n0 1\n1 2\nACOORD\n2\n0 0 1\n0 1 1\nBCOORD\n1\n0 -3\n"
)


@pytest.mark.filterwarnings("ignore:.*(damaged|leaves out)")
def test_solutions_are_stored_in_the_problems_own_variables(in_process, monkeypatch):
    def run(more):
        problems = "[{family: file, path: a.cbf}, {family: soclcp, M: [[2]], q: [-1], cones: 1}]"
        config = write("c.yaml", f"problem: {problems}\nsolver: newton\naccuracy: 1e-8\n{more}")
        return cli("run", config, "--jobs", 1).stdout

    write("a.cbf", CBF)
    run("solutions: true")
    entries = rows(RESULTS / "solutions.csv")
    assert [row["index"] for row in entries] == ["1", "2", "1"]
    assert [float(row["x"]) for row in entries] == pytest.approx([3, 0, 0.5], abs=1e-6)
    assert [row["y"] and round(float(row["y"]), 5) for row in entries] == [1, "", ""]
    assert not any("point" in name for name in rows(RESULTS / "runs.csv")[0])
    first, second = (RESULTS / "points" / row["file"] for row in rows(RESULTS / "points/index.csv"))
    assert np.load(first)["x"].tolist() == [float(row["x"]) for row in entries[:2]]

    assert "0 run and 2 reused" in run("")
    assert not (RESULTS / "solutions.csv").exists()
    second.write_bytes(b"")
    assert "0 run and 2 reused" in run("solutions: true")  # It finds the damage.
    monkeypatch.setattr(points, "LONGEST_LISTED", 1)
    assert "1 run and 1 reused" in run("solutions: true")
    assert rows(RESULTS / "solutions.csv") == entries[2:]
    assert len(rows(RESULTS / "points/index.csv")) == 2


def test_any_natural_extra_is_stored_and_read_again(in_process):
    write(
        "mine.py",
        """from socbench import Result, Solver
class Mine(Solver):
    name = "mine"
    k: int = 0
    def solve(self, problem, function, stop):
        extra = {"Gap": 1, " status ": "x", "-log r": 2, "a,b\\nc": "\\0" + "z" * 200_000}
        extra[["Merit", "merit"][self.k]] = self.k
        return Result("converged", problem.solution, extra=extra)
""",
    )
    config = write(
        "c.yaml", "plugins: mine.py\nproblem: sun_hao_1\nsolver: {name: mine, k: [0, 1]}"
    )
    assert "2 of 2 solved" in cli("run", config, "--jobs", 1).stdout
    found = [
        (row["extra_Gap"], row["extra_status"], row["Merit"]) for row in rows(RESULTS / "runs.csv")
    ]
    assert found == [("1", "x", "0"), ("1", "x", "1")]
    cli("run", config)
    assert not list(RESULTS.glob("*.bak"))
    assert json.loads((RESULTS / "manifest.json").read_text("utf-8"))["definitions"]["methods"] == {
        "mine(k=0)": {"files": {}, "defaults": ["solver.k", "solver.max_iterations"]},
        "mine(k=1)": {"files": {}, "defaults": ["solver.max_iterations"]},
    }


def test_the_values_of_extra_keep_their_types():
    given = [
        None,
        np.True_,
        np.int32(3),
        np.float32(0.5),
        np.array([2.0]),
        Fraction(1, 4),
        (1, 2.5),
    ]
    found = as_columns({"Size": 1, "n": 2}, {"size": 9, "a.b": 1} | dict(enumerate(given)))
    assert json.dumps([found.pop(str(k)) for k in range(7)]) == (
        '[null, true, 3, 0.5, 2.0, 0.25, "[1, 2.5]"]'
    )
    assert found == {"problem_Size": 1, "extra_n": 2, "size": 9, "a_b": 1}


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ({" ": 1}, "blank name"),
        ({"Mu": 1, "mu": 2}, "both 'Mu' and 'mu'"),
        ({"z": 1j}, r"extra\['z'\] is a complex"),
        ({"d": {"a": 1}}, "is a dict"),
        ({"x": np.zeros((99, 99))}, "9801 entries"),
        ([1], "must map names to values"),
    ],
)
def test_other_extras_are_refused_with_their_cause(extra, cause):
    with pytest.raises(InputError, match=cause):
        as_columns({}, extra)


def test_crossed_files_get_a_warning_that_names_the_cure():
    for k in (1, 2, 3):
        write(f"data/{k}.csv", str(k))

    def config(q):
        problem = f"{{family: soclcp, M: data/*.csv, q: {q}, cones: 1, seed: [0, 1]}}"
        return write("c.yaml", f"solver: newton\nproblem: {problem}")

    with pytest.warns(UserWarning, match=r"c.yaml:2: .* makes 9 problems.*\{family: file, path: "):
        load(config("data/*.csv"))
    with warnings.catch_warnings(action="error"):
        plan = Plan(load(config("data/1.csv")))
    assert plan.instances[-1].digests == {
        "problem.M": sha256(b"3").hexdigest(),
        "problem.q": sha256(b"1").hexdigest(),
    }
