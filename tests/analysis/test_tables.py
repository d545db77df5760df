import csv
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from socbench.analysis.statistics import paired
from tests.support import cli, write

RUNS = """\
instance,method,problem.k,function.tau,solved,iterations
a,A,1,0.5,true,6
b,A,1,0.5,true,15
c,A,1,0.5,true,90
a,B,1,2,true,2
b,B,1,2,true,4
c,B,1,2,false,1
d,A,2,0.5,true,8
d,B,2,2,true,7
e,A,3,0.5,true,5
"""


def table(*flags):
    return cli("table", write("r.csv", RUNS), "--rows", "k", "--columns", "τ", *flags).stdout


def cells(text):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()[2:5]]


def test_a_method_that_fails_is_not_the_best_for_it():
    assert cells(table("--metrics", "iterations")) == [
        ["1", "**37**", "3 (2/3)"],
        ["2", "8", "**7**"],
        ["3", "**5**", "– (0/1)"],
    ]
    assert cells(table("--metrics", "solved"))[0] == ["1", "**3/3**", "2/3"]


def test_medians_and_geometric_means_charge_for_failures():
    assert cells(table("--metrics", "iterations:median"))[0] == ["1", "**15**", "4 (2/3)"]
    first = next(
        csv.DictReader(
            table("--metrics", "iterations", "--stat", "sgm", "--format", "csv").splitlines()
        )
    )
    assert float(first["τ = 0.5: iterations"]) == pytest.approx((16 * 25 * 100) ** (1 / 3) - 10)
    assert float(first["τ = 2: iterations"]) == pytest.approx((12 * 14 * 910) ** (1 / 3) - 10)
    assert (first["τ = 2: solved"], first["τ = 2: runs"], first["τ = 0.5: best"]) == (
        "2",
        "3",
        "iterations",
    )
    assert "shift 1; an unsolved run counts as 900" in table("--stat", "sgm", "--shift", 1)


def test_an_unknown_column_gets_the_nearest_name():
    assert (
        "did you mean 'tau'" in cli("table", write("r.csv", RUNS), "--rows", "tua", code=2).stderr
    )


HOSTILE = ["[a] & 5% $x_1^2$ #{}~", r"\input{/no/file} <b>|*", "φ₅ é 漢 — ≤ Ω", "=1+1", '"quoted"']


def hostile():
    with open("r.csv", "w", encoding="utf-8", newline="") as file:
        lines = [
            (text, label, 1, 1e-7 * (k + 1)) for text in HOSTILE for k, label in enumerate(HOSTILE)
        ]
        csv.writer(file).writerows([("instance", "method", "solved", "seconds"), *lines])
    return "r.csv"


def test_users_text_stays_text():
    arguments = ("table", hostile(), "--rows", "instance", "--columns", "method", "--format")
    assert r"\textbackslash{}input\{/no/file\}" in cli(*arguments, "latex").stdout
    assert r"\<b\>\|\*" in cli(*arguments, "markdown").stdout
    assert "\n'=1+1," in cli(*arguments, "csv").stdout
    cli("profile", "r.csv")
    cli("report", "r.csv")
    page = Path("report.html").read_text("utf-8")
    assert "&lt;b&gt;" in page
    assert "<b>|" not in page


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("metrics", ["seconds", "solved,seconds"])
def test_latex_compiles(metrics):
    flags = ("--rows", "instance", "--columns", "method", "--metrics", metrics, "--standalone")
    write("t.tex", cli("table", hostile(), *flags, "--format", "latex").stdout)
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"], capture_output=True
    )
    assert done.returncode == 0, done.stdout[-1500:]


def test_paired_ratio_by_hand():
    pair = paired(np.array([[1, 2], [1, 8], [np.inf, 1], [5, np.inf], [5, np.inf]]))
    assert (pair.ratio[0, 1], pair.low[0, 1], pair.high[0, 1]) == pytest.approx(
        (1 / 4, 1 / 8, 1 / 2)
    )
    assert (pair.ratio[1, 0], pair.low[1, 0], pair.high[1, 0]) == pytest.approx((4, 2, 8))
    assert (pair.both[0, 1], pair.only[0, 1], pair.only[1, 0]) == (2, 2, 1)


def test_the_bootstrap_interval_is_the_normal_one_on_many_instances():
    logs = np.random.default_rng(0).normal(0.1, 0.5, 400)
    pair = paired(np.column_stack((np.exp(logs), np.ones(400))))
    expected = logs.mean() + np.array([-1.96, 1.96]) * logs.std() / 20
    assert np.log([pair.low[0, 1], pair.high[0, 1]]) == pytest.approx(expected, abs=0.005)
