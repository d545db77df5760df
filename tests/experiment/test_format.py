"""Results that release 1.0 stored. The files in format1/ are never to be made again."""

import shutil
from pathlib import Path

from tests.support import cli, rows

STORED = Path(__file__).parent / "format1"


def test_format_1_opens():
    shutil.copytree(STORED, "old")
    cli("profile", "old")
    cli("report", "old")
    table = cli("table", "old", "--rows", "tau,seed", "--metrics", "evaluations", "--format", "csv")
    stored = [float(row["evaluations"]) for row in rows(STORED / "runs.csv")]
    shown = [float(line.split(",")[2]) for line in table.stdout.splitlines()[1:]]
    assert shown == [stored[k] for k in (0, 2, 1, 3)]


def test_resuming_loses_no_row_of_format_1(in_process):
    shutil.copytree(STORED, "old")
    cli("run", "old/config.yaml", "--out", "old", "--jobs", 1)
    old, kept = rows(STORED / "runs.csv"), rows("old/superseded.csv")
    assert all(any(row.items() <= other.items() for other in kept) for row in old)
    names = [[(row["instance"], row["method"]) for row in r] for r in (old, rows("old/runs.csv"))]
    assert names[0] == names[1]
    assert (
        Path("old/journal.jsonl").read_bytes().startswith((STORED / "journal.jsonl").read_bytes())
    )
    assert not list(Path("old").glob("*.bak"))
