import numpy as np
import pytest

import socbench
from benchmarks.planted import sparse_program
from socbench.problems.families.random import RandomSocp
from tests.support import DATA, needs_data

scs = pytest.importorskip("scs")


@pytest.mark.skipif(not hasattr(scs, "LinearSolver"), reason="this SCS has one direct solver")
def test_scs_gets_the_back_end_that_suits_the_shape():
    dense, thin = RandomSocp(n=40).instance(), sparse_program(0).problem
    rows = [socbench.solve(problem, "scs", accuracy=1e-4).row for problem in (dense, thin)]
    assert [(row["backend"], row["solved"]) for row in rows] == [("dense", True), ("qdldl", True)]


@pytest.mark.parametrize("backend", ["qdldl", "faer"])
def test_clarabel_names_its_back_end(backend):
    row = socbench.solve(RandomSocp(n=20).instance(), {"name": "clarabel", "backend": backend}).row
    assert (row["backend"], row["solved"]) == (backend, True)


def test_an_interrupt_that_scs_catches_is_raised_again(monkeypatch):
    monkeypatch.setattr(scs.SCS, "solve", lambda self: {"info": {"status_val": scs.SIGINT}})
    with pytest.raises(KeyboardInterrupt):
        socbench.solve(RandomSocp(n=20).instance(), "scs")


def test_an_interrupt_that_ecos_catches_is_raised_again(monkeypatch):
    ecos = pytest.importorskip("ecos")
    found = {"info": {"exitFlag": -4}, "y": np.zeros(0), "z": np.zeros(0)}  # ECOS_SIGINT
    monkeypatch.setattr(ecos, "solve", lambda *_, **__: found)
    with pytest.raises(KeyboardInterrupt):
        socbench.solve(RandomSocp(n=20).instance(), "ecos")


@needs_data
def test_a_false_infeasible_is_not_passed_on():
    solution = socbench.solve(socbench.read(DATA / "scales/sales_1e9.cbf"), "clarabel")
    assert solution.status != "infeasible"
    assert not solution.solved or solution.objective == pytest.approx(674676464, rel=1e-5)
