from pathlib import Path

import numpy as np
import pytest

from socbench.errors import MissingData
from socbench.experiment.planning.config import load
from socbench.experiment.planning.plan import Plan
from tests.support import ROOT, cli, write

SOUND = """\
problem: {family: spd_soclcp, n: 3, seed: [0, 1]}
function:
  name: tau
  tau: [0.5, 2]
solver: merit_lbfgs
accuracy: 1e-6
"""


def plan(text):
    return Plan(load(write("c.yaml", text)))


def keys(path):
    return [run.key for run in Plan(load(Path(path)))]


@pytest.mark.parametrize(
    ("sweep", "values"),
    [
        ("1e-1", [0.1]),
        ("[1, 1.0, 2]", [1, 2]),
        ("{range: [1, 4]}", [1, 2, 3]),
        ("{range: [0.1, 0.4, 0.1]}", [0.1, 0.2, 0.3]),
        ("{linspace: [0.1, 0.5, 5]}", [0.1, 0.2, 0.3, 0.4, 0.5]),
        ("{geomspace: [1e-3, 1, 4]}", [0.001, 0.01, 0.1, 1]),
        ("[0.5, {range: [1, 3]}]", [0.5, 1, 2]),
        ("[1,2,3]", [1, 2, 3]),
    ],
)
def test_sweep_forms(sweep, values):
    methods = plan(SOUND.replace("[0.5, 2]", sweep)).methods
    assert [side.columns["function.tau"] for side in methods] == values


@pytest.mark.parametrize(
    ("given", "labels"),
    [
        ("cones: [1, 1]", ["cones=[1, 1]"]),
        ("cones: [[1, 1], [2]]", ["cones=[1, 1]", "cones=2"]),
        ("cones: 2, start: [0, 2]", ["start=[0, 2]"]),
        (
            "cones: 2, start: [e, 0.5e, [1, 2], 7]",
            ["start=e", "start=0.5e", "start=[1, 2]", "start=7"],
        ),
    ],
)
def test_a_list_valued_parameter_sweeps_as_a_list_of_lists(given, labels):
    text = f"problem: {{family: soclcp, M: [[1, 0], [0, 1]], q: [1, -1], {given}}}\nsolver: newton"
    found = [side.label for side in plan(text).instances]
    assert all(label in whole for label, whole in zip(labels, found, strict=True))


def test_crossing_pairing_and_labels():
    crossed = plan(
        "problem: sun_hao_1\nfunction: [fb, nr]\nsolver: [merit_lbfgs, merit_descent, newton]"
    )
    assert len(crossed) == 5
    paired = plan(
        "problem: [sun_hao_1, hayashi_ncp]\nmethods:\n"
        "- {solver: {name: penalty, α: [10, 100], μ: 0.1}, label: Mine}\n"
        "- {solver: smoothing_newton, function: chks}\n"
    )
    labels = ["Mine(alpha=10)", "Mine(alpha=100)", "smoothing_newton/chks"]
    assert ([side.label for side in paired.methods], len(paired)) == (labels, 6)


@pytest.mark.parametrize(
    "saved",
    [
        SOUND.encode("utf-8-sig"),
        SOUND.encode("utf-16"),
        SOUND.encode("utf-16-le"),
        SOUND.replace("\n", "\r\n").encode(),
        SOUND.upper().encode(),
        SOUND.replace("  tau:", "  τ:").replace("1e-6", "0.000_001").encode(),
        ("---\n" + SOUND.replace("name: tau", "<<: {name: 'tau'}") + "stop: accuracy\n").encode(),
        SOUND.replace(
            "merit_lbfgs", "{name: merit_lbfgs, rho: 0.5, max_evaluations: 1e4}"
        ).encode(),
    ],
)
def test_how_a_config_is_saved_makes_no_difference(saved):
    Path("saved.yaml").write_bytes(saved)
    assert keys("saved.yaml") == keys(write("c.yaml", SOUND))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0.5, 2]", "[0.5, 4.5]", "4: function.tau: 4.5 is outside (0, 4)"),
        (
            "merit_lbfgs",
            "merit_lbgfs",
            "5: unknown solver 'merit_lbgfs'; did you mean 'merit_lbfgs'?",
        ),
        ("accuracy", "acuracy", "6: unknown key 'acuracy'; did you mean 'accuracy'?"),
        ("  tau:", "  tua:", "4: function tau: unknown key 'tua'; did you mean 'tau'?"),
        ("  name: tau", "  name: tau\n  Τ: 1", "5: repeated key 'tau'; it is first on line 4"),
        ("1e-6", ".nan", "6: accuracy: .nan is not a finite number"),
        ("1e-6", "1e999", "6: accuracy: 1e999 is not a finite number"),
        ("1e-6", "0,001", "6: accuracy: '0,001' is not a number; write a decimal point"),
        ("1e-6", "true", "6: accuracy: 'true' is not a number"),
        ("1e-6", "", "6: accuracy: the value is missing"),
        ("1e-6", "-1", "6: accuracy: -1 is outside (0, ∞)"),
        ("1e-6", "[1e-4, 1e-6]", "6: accuracy: one value holds"),
        ("[0.5, 2]", "[1,001]", "4: '1,001' looks like a number with a comma"),
        ("[0.5, 2]", "[1,3, 2]", "4: '1,3' looks like a number with a comma"),
        (
            "n: 3",
            "n: 3,5",
            "1: problem spd_soclcp: unknown key '5'; if this follows a decimal comma",
        ),
        ("n: 3", "n: 3.5", "1: problem.n: 3.5 is not a whole number"),
        ("n: 3", "n: 3, start: [1, 2]", "1: problem: start has 2 entries"),
        ("  tau:", "\ttau:", "4: a tab"),
        ("[0.5, 2]", "[0.5, 2", "5: not valid YAML"),
        ("[0.5, 2]", "[]", "4: function.tau: the list is empty"),
        (
            "[0.5, 2]",
            "{rnage: [1, 2]}",
            "4: function.tau: unknown sweep 'rnage'; did you mean 'range'?",
        ),
        ("[0.5, 2]", "{range: [2, 1]}", "4: function.tau: this range is empty"),
        ("[0.5, 2]", "{geomspace: [0, 1, 3]}", "4: function.tau: geomspace needs"),
        ("[0.5, 2]", "!!python/object/apply:os.mkdir [ran]", "4: the tag"),
        (
            "name: tau\n  tau: [0.5, 2]",
            "{name: theta_p, theta: 1.5, p: 4}",
            "3: function: theta = 1.5 is outside (0, 1]",
        ),
        (
            "merit_lbfgs",
            "penalty",
            "3: function: tau is a complementarity function, but penalty takes",
        ),
        ("merit_lbfgs", "newton", "3: function: newton takes no function"),
        ("merit_lbfgs", "{name: smoothing_newton, mu: 5}", "5: solver: mu = 5 needs mu·gamma < 1"),
        ("solver: merit_lbfgs", "", "1: no `solver` is given"),
        ("spd_soclcp, n: 3", "file, path: no.mat", "1: problem.path: no such file: no.mat"),
        (
            "spd_soclcp, n: 3",
            "example, name: sun_hao1",
            "1: problem.name: unknown 'sun_hao1'; did you mean",
        ),
        (
            "spd_soclcp, n: 3",
            "dimacs, name: nb_L3",
            "1: problem.name: unknown DIMACS problem 'nb_L3'",
        ),
        ("spd_soclcp, n: 3", "soclcp, M: [[1]], q: [1, 1], cones: 2", "1: problem: M is 1 × 1"),
        ("n: 3", "n: 1e6", "1: problem: 1,000,000,000,000 matrix entries is over the limit"),
        (
            "[0, 1]",
            "{range: [0, 1e12]}",
            "1: problem.seed: 1,000,000,000,000 values in a sweep is over",
        ),
        (
            "n: 3, seed: [0, 1]",
            "n: {range: [1, 9999]}, seed: {range: [0, 9999]}",
            "1: 99,970,002 swept",
        ),
        ("[0.5, 2]", "[" * 100 + "]" * 100, "4: nested deeper than the limit"),
        ("1e-6", "1e-6\n---\nsolver: newton", "8: a second document"),
        ("1e-6", "1e-6\nplugins: [no.py]", "7: plugins: no such file"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_names_its_line_and_cause(old, new, message):
    result = cli("run", write("c.yaml", SOUND.replace(old, new)), code=2)
    assert f"c.yaml:{message}" in result.stderr
    assert [path.name for path in Path().iterdir()] == ["c.yaml"]


def test_all_mistakes_of_all_configs_are_reported_at_once():
    text = SOUND.replace("n: 3", "n: 0, m: 1").replace("2]", "5]").replace("merit_", "") + "stpo: 1"
    lines = cli(
        "run", write("a.yaml", text), write("b.yaml", ""), write("c.yaml", SOUND), code=2
    ).stderr
    places = ["a.yaml:1", "a.yaml:1", "a.yaml:4", "a.yaml:5", "a.yaml:7", "b.yaml:1"]
    assert [line[:8] for line in lines.splitlines()] == places
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("wanted", "cure"),
    [("nope.mat", "paths are relative"), ("Q.mta", "'q.mat'?"), ("robto.mat", "'robot.mat'?")],
)
def test_a_missing_file_is_offered_only_a_like_name(wanted, cure):
    write("q.mat", ""), write("robot.mat", "")
    config = write("c.yaml", SOUND.replace("spd_soclcp, n: 3", f"file, path: {wanted}"))
    assert cure in cli("run", config, code=2).stderr


def test_limits_on_the_file_itself():
    bomb = "a0: &a0 [1, 1]\n" + "".join(
        f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(12)
    )
    assert "with its aliases" in cli("run", write("c.yaml", bomb), code=2).stderr
    assert (
        "bytes is over the limit" in cli("run", write("c.yaml", SOUND + "#" * 2**20), code=2).stderr
    )
    wide = SOUND.replace("[0, 1]", "{range: [0, 1100]}").replace(
        "[0.5, 2]", "{linspace: [1, 2, 1000]}"
    )
    assert "1,100,000 runs is over the limit" in cli("run", write("c.yaml", wide), code=2).stderr


def test_paths_are_relative_to_the_config_and_globs_sweep():
    config = write(
        "sub/c.yaml", "problem: {family: soclcp, M: 'm*.npy', q: [1], cones: 1}\nsolver: newton"
    )
    for name in ("sub/m1.npy", "sub/m2.npy", "m3.npy"):
        np.save(name, [[float(name[-5])]])
    printed = cli("run", config, "--dry-run").stdout
    assert "M=m1.npy" in printed
    assert "2 instances × 1 methods = 2 runs" in printed
    assert not Path("results").exists()


def test_a_missing_extra_gives_the_command_that_installs_it(monkeypatch):
    monkeypatch.setattr("socbench.errors.find_spec", lambda name: None)
    result = cli("run", write("c.yaml", "problem: sun_hao_3\nsolver: ecos"), code=2)
    assert 'pip install ".[baselines]"' in result.stderr


@pytest.mark.parametrize(
    "path", sorted((ROOT / "configs").rglob("*.yaml")), ids=lambda path: path.name
)
def test_shipped_configs_are_sound(path):
    try:
        config = load(path)
    except MissingData as error:
        pytest.skip(str(error).splitlines()[0])
    assert len(Plan(config)) > 1
