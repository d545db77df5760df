from pathlib import Path

from socbench.analysis import report
from tests.support import cli, write


def test_many_experiments_are_shared_out_among_processes_and_stay_in_order(monkeypatch):
    monkeypatch.setattr(report, "_cores", lambda: 2)
    paths = [write(f"e{k}.csv", f"instance,method,solved\np,m{k},1\n") for k in range(8)]
    assert "--combine" in cli("report", *paths).stderr
    page = Path("report.html").read_text("utf-8")
    places = [page.index(f"Best: m{k},") for k in range(8)]
    assert places == sorted(places)
