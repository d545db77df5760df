"""A user's own program as a solver."""

import os
import re
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import socbench
from socbench import ExternalSolver, InputError, Unsupported
from socbench.experiment.planning.config import load
from socbench.experiment.planning.plan import Plan
from socbench.experiment.running import cluster_worker
from socbench.experiment.task import Parcel
from tests.experiment.test_faults import gone
from tests.support import ROOT, cli, rows, start, wait_until, write

RUNS = Path("results/c/runs.csv")
LCP = socbench.soclcp([[2.0, 0], [0, 1]], [-4, -1], [2])  # solved by (2, 1)
LP = socbench.socp([1, 2], [[1, 1]], [3], [1, 1])  # solved by x = (3, 0) and y = 1


def config(parameters="step: 3", more=""):
    """The plug-in and its files are in a folder apart from the config's."""
    write("my code/program.py", Path(__file__).with_name("program.py").read_text())
    if not Path("my code/lib").exists():
        write("my code/lib/helper.txt", "first")
    write(
        "my code/mine.py",
        f"""from socbench import ExternalSolver
class Mine(ExternalSolver):
    name = "mine"
    command = [{sys.executable!r}, "program.py", "$HOME; *"]
    files: list[str] = ["lib"]
    step: int = 1
    act: str = "solve"
    log: str = {str(Path("log").absolute())!r}
""",
    )
    problem = "{family: soclcp, M: [[2, 0], [0, 1]], q: [-4, -1], cones: 2, start: [2, 0]}"
    text = f"plugins: my code/mine.py\nproblem: {problem}\nsolver: {{name: mine, {parameters}}}"
    return write("c.yaml", f"{text}\n{more}")


def test_a_program_in_a_sweep(in_process):
    path = config(more="accuracy: 1e-7\nhistory: true")
    cli("run", path)
    expected = {"solved": "True", "self_timed": "True", "seconds": "0.001", "iterations": "1"}
    expected |= {"accuracy": "1e-07", "step": "3.0", "argument": "$HOME; *", "told": "0"}
    assert expected.items() <= rows(RUNS)[0].items()
    at_start, at_end = (float(row["residual"]) for row in rows(RUNS.with_name("history.csv")))
    assert at_start >= 1 / 5 and at_end < 1e-15  # At (2, 0), ‖x − Π(x − s)‖ = 1 and ‖q‖∞ = 4.

    assert "0 run and 1 reused" in cli("run", path).stdout
    write("my code/lib/helper.txt", "second")
    assert "1 run and 0 reused" in cli("run", path).stdout
    assert rows(RUNS)[0]["helper"] == "second"


def test_a_program_and_its_files_travel_to_a_cluster(numpy_kernel):
    plan = Plan(load(config()))
    task = plan.task(next(iter(plan)))
    contents = [Path(name).read_bytes() for name in task.files]
    shutil.rmtree("my code")
    outcome = cluster_worker.supervise(Parcel.of(task).pickled, *contents)
    assert (outcome["solved"], outcome["helper"]) == (True, "first")


def test_a_killed_runner_leaves_no_program_and_no_files(numpy_kernel):
    runner = start("run", config("act: hang"))
    wait_until(lambda: Path("log").exists() and Path("log").read_text().endswith("\n"))
    program, child, folder = Path("log").read_text().split(maxsplit=2)
    runner.kill()
    runner.communicate(timeout=60)
    wait_until(lambda: gone(int(program)) and gone(int(child)))
    wait_until(lambda: not Path(folder.strip()).exists())


def shell(script, **attributes):
    body = {"name": "mine", "command": ["sh", "-c", script], "__module__": __name__}
    return type("Mine", (ExternalSolver,), body | attributes)()


def answering(**variables):
    savemat("answer.mat", variables)
    return shell(f"cp '{Path('answer.mat').absolute()}' result.mat")


def test_ctrl_c_in_solve_ends_the_program_and_its_children():
    log, before = Path("log").absolute(), signal.signal(signal.SIGINT, signal.default_int_handler)
    script = f"sleep 600 & echo $$ $! > '{log}'; sleep 0.3; kill -INT {os.getpid()}; wait"
    try:
        with pytest.raises(KeyboardInterrupt):
            socbench.solve(LCP, shell(script))
    finally:
        signal.signal(signal.SIGINT, before)
    wait_until(lambda: all(gone(int(pid)) for pid in log.read_text().split()))


def test_the_point_is_judged_and_what_is_not_reported_stays_blank():
    solution = socbench.solve(LP, answering(x=[3, 0], y=1))
    assert (solution.solved, solution.objective) == (True, 3)
    assert (solution.row["iterations"], solution.row["self_timed"]) == (None, False)
    assert solution.row["seconds"] > 0
    assert socbench.solve(LP, answering(x=[0, 3], y=1)).status == "stalled"
    assert not socbench.solve(LP, answering(x=[0, 3], y=1, status="converged")).solved
    assert not socbench.solve(LCP, answering(x=[np.nan, 1], status="converged")).solved
    infeasible = socbench.socp([1], [[1]], [-1], [1])
    for ray, holds in ((-1, True), (1, False)):
        row = socbench.solve(infeasible, answering(status="infeasible", ray_y=ray)).row
        assert row["certified"] is holds


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo undefined foo >&2; exit 3", "sh exited with code 3; it said: undefined foo"),
        ("kill -KILL $$", "sh was killed by SIGKILL"),
        ("echo done", "sh wrote no result.mat; it said: done"),
        ("echo rubbish > result.mat", "^result.mat: "),
        ("touch result.mat", "^result.mat: "),
        ("printf '# Created by Octave 7\\n# name: x\\n' > result.mat", "-v7"),
    ],
)
def test_a_failing_program_is_named_with_its_cause(script, cause):
    with pytest.raises(InputError, match=cause):
        socbench.solve(LCP, shell(script))


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"x": None, "z": 1}, "there is no x; it holds y, z"),
        ({"y": None}, "no y, the multipliers"),
        ({"x": [1, 2, 3]}, "x has 3 entries, but 2"),
        ({"x": [1j, 2]}, "real numbers"),
        ({"x": "ab"}, "real numbers"),
        ({"status": "converge"}, "did you mean 'converged'"),
        ({"status": 0}, "status must be text"),
        ({"seconds": -1}, "cannot be negative"),
        ({"seconds": np.nan}, "seconds has an entry that is NaN"),
        ({"seconds": 1e4}, "ran for only"),
        ({"iterations": 1.5}, "not a whole number"),
        ({"extra": 1}, "one struct"),
    ],
)
def test_a_wrong_answer_is_named_with_its_cause(variables, cause):
    given = {k: v for k, v in ({"x": [3, 0], "y": 1} | variables).items() if v is not None}
    with pytest.raises(InputError, match=f"^result.mat: .*{cause}"):
        socbench.solve(LP, answering(**given))


def test_what_cannot_run_is_refused():
    with pytest.raises(Unsupported, match="too big"):
        socbench.solve(LCP, answering(status="unsupported", message="too big"))
    with pytest.raises(Unsupported, match="nonlinear"):
        socbench.solve(socbench.soccp(np.exp, None, [2]), shell("true"))
    with pytest.raises(InputError, match="'no-such-program' was not found"):
        socbench.solve(LCP, shell("", command=["no-such-program"]))
    with pytest.raises(ValueError, match="list of separate words"):
        shell("", command="octave mine.m")
    with pytest.raises(ValueError, match=r"there is no \*\.m in"):
        shell("", files=["*.m"])


def test_a_contact_problem_comes_as_it_is_to_a_program_that_takes_it():
    savemat("answer.mat", {"x": [1, 0, 0]})  # It sticks: u = r + q = 0.
    script = f"grep -q contact problem.mat && cp '{Path('answer.mat').absolute()}' result.mat"
    problem = socbench.contact(np.eye(3), [-1, 0, 0], [0.5])
    assert socbench.solve(problem, shell(script, also_takes=["contact"])).solved


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_the_octave_solver_of_the_docs(in_process):
    page = (ROOT / "docs/external.md").read_text("utf-8")
    for block, name in re.findall(r"^```\w+\n([#%] (\S+)\n.*?)^```", page, re.DOTALL | re.M):
        write(name, block)
    cli("run", "race.yaml")
    ours = [row for row in rows("results/race/runs.csv") if row["solver"] == "extragradient"]
    assert [(row["solved"], row["self_timed"]) for row in ours] == [("True", "True")] * 4
    history = [row["method"] for row in rows("results/race/history.csv")]
    assert history.count("extragradient") > 4 * 10
