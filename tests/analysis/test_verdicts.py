import numpy as np
import pandas as pd
import pytest

from socbench.analysis import claims, verdicts
from socbench.analysis.published import Claim, Table, read_published
from tests.support import ROOT


def runs(**costs):
    """None is a run that hit its limit."""
    table = pd.DataFrame(
        {"instance": str(k), "problem.k": k, "method": method, "iterations": cost or 1.0}
        | {"status": "converged" if cost else "limit", "solved": False}
        for method, column in costs.items()
        for k, cost in enumerate(column)
    )
    table.attrs["path"] = "runs.csv"
    return table


@pytest.mark.parametrize(
    ("values", "ours", "rule", "verdict"),
    [
        ("0.0313 5.330e-7", [0.031349, 5.3296e-7], "digits", "to the printed digits"),
        (
            "0.0313 5.330e-7",
            [0.031351, 5.3296e-7],
            "digits",
            "differs: 1 of 2 to the printed digits",
        ),
        ("- ?", [None, 3], "digits", "to the printed digits"),
        ("- 3", [3, None], "digits", "differs: 0 of 2 to the printed digits"),
        ("10 10", [5, 20], "factor", "within a factor of 2"),
        ("10 10", [4.9, 20], "factor", "differs: 1 of 2 within a factor of 2"),
        ("1 10 -", [19, 19, 1], "median", "median within a factor of 2"),
        ("1 10 20", [10, None, None], "median", "differs: not median within a factor of 2"),
        ("1 1", [99, 99], "shown", "not judged"),
        ("1 1", [1], "factor", "not run"),
    ],
)
def test_rules(values, ours, rule, verdict):
    column = {"title": "", "metric": "iterations", "values": values, "rule": rule}
    table = Table(
        title="", rows=["k"], keys=[[k] for k in range(len(values.split()))], columns=[column]
    )
    judged = verdicts.judge(runs(A=ours), table)
    assert judged.columns[0].verdict == verdict
    assert judged.verdict.split(":")[0] == verdict.split(":")[0]


BASE = np.arange(10.0, 20)


@pytest.mark.parametrize(
    ("a", "b", "verdict"),
    [
        (BASE, BASE + 1, "holds"),
        (BASE + 1, BASE, "does not hold"),
        (BASE, BASE, "does not hold"),
        (BASE, BASE[::-1], "inconclusive"),
        (BASE[:3], 9 * BASE[:3], "inconclusive"),
        ([*BASE[:9], None], BASE + 1, "inconclusive"),
        (9 * BASE, [None] * 7 + [1] * 3, "holds"),
    ],
)
def test_a_beats_b(a, b, verdict):
    order = Claim(text="", metric="iterations", order=[{"method": "A"}, {"method": "B"}])
    not_best = Claim(text="", metric="iterations", not_best={"method": "B"})
    assert claims.test(runs(A=a, B=b), order).verdict == verdict
    assert claims.test(runs(A=a, B=b), not_best).verdict == verdict


def test_a_claim_about_one_fixed_problem_needs_no_interval():
    claim = Claim(text="", metric="iterations", not_best={"method": "B"}, exhaustive=True)
    assert claims.test(runs(A=[3], B=[2], C=[1]), claim).verdict == "holds"
    assert claims.test(runs(A=[3], B=[2], C=[None]), claim).verdict == "does not hold"


@pytest.mark.parametrize(
    "path", sorted((ROOT / "configs").rglob("*.toml")), ids=lambda path: path.name
)
def test_shipped_figures_are_sound(path):
    assert path.with_name(path.name.replace(".published.toml", ".yaml")).exists()
    for claim in read_published(path).claims:
        assert not claim.same_accuracy or path.with_name(f"{claim.same_accuracy}.yaml").exists()
