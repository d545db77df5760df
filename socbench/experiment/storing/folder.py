"""One experiment's folder of results: its lock, and the tables kept true to the journal."""

import csv
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from socbench.columns import ordered
from socbench.errors import InputError, Interrupted
from socbench.experiment.planning.plan import Plan, Run
from socbench.experiment.storing.journal import Appender, Journal
from socbench.experiment.task import Outcome
from socbench.text_files import csv_line


def replace_file(path: Path, lines: Iterable[str]) -> None:
    """A reader sees the old file or the new one, and never half of either."""
    draft = path.with_name(f".{path.name}.new")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            file.writelines(lines)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_table(path: Path, columns: list[str], rows: Iterable[dict[str, Any]]) -> None:
    lines = (csv_line(map(row.get, columns)) for row in rows)
    replace_file(path, chain([csv_line(columns)], lines))


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold the folder, and turn a failure to write in it into a message."""
    with ExitStack() as stack:
        try:
            path.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path / ".lock", timeout=0))
        except Timeout:
            raise InputError(
                f"{path}: another socbench is running there; wait, or use --out"
            ) from None
        except OSError as error:
            raise InputError(f"{path}: cannot be a results folder: {error.strerror}") from None
        try:
            yield
        except OSError as error:
            raise Interrupted(f"cannot write in {path}: {error.strerror or error}") from None


class Folder:
    """runs.csv has a row for each run of the plan that is `done`."""

    def __init__(self, path: Path, plan: Plan, journal: Journal) -> None:
        self.path, self.plan, self.journal = path, plan, journal
        self.timeout, self._table = plan.config.settings.timeout, path / "runs.csv"
        stored = ((run.key, journal.latest.get(run.key)) for run in plan)
        self.done = {key for key, found in stored if found and found.holds(self.timeout)}
        sides = chain(plan.instances, plan.methods)
        self._columns = ordered(chain(*(side.columns for side in sides)))
        self._keep_foreign_table()
        self._columns = ordered(chain(self._columns, {c for row in self._rows() for c in row}))
        self._rewrite()

    def _keep_foreign_table(self) -> None:
        """Move aside a runs.csv that holds what the journal lacks, such as a user's own column."""
        if not self._table.is_file():
            return
        with self._table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            header, has_rows = (
                next(csv.reader([file.readline().replace("\0", "")]), []),
                bool(file.readline()),
            )
        known = {*self._columns, *self.journal.columns}
        added = any(column not in known and "." not in column for column in header)
        if has_rows and (added or not self.journal.count):
            kept = next(p for k in count(1) if not (p := self.path / f"runs.{k}.bak").exists())
            self._table.rename(kept)
            warnings.warn(
                f"{self._table} was not as socbench left it, so is kept as {kept.name}",
                stacklevel=1,
            )

    def _rows(self) -> Iterator[dict[str, Any]]:
        done = (run for run in self.plan if run.key in self.done)
        return (run.columns | self.journal.outcome(run.key) for run in done)

    def _rewrite(self) -> None:
        self.close()
        write_table(self._table, self._columns, self._rows())
        self._appender = Appender(self._table)

    def store(self, run: Run, outcome: Outcome) -> None:
        self.journal.add(run.key, self.timeout, run.columns, outcome)
        self.done.add(run.key)
        if outcome.keys() - {*self._columns, "history"}:
            self._columns = ordered((*self._columns, *outcome))
            self._rewrite()
        else:
            self._appender.add(csv_line(map((run.columns | outcome).get, self._columns)))

    def finish(self) -> None:
        """Put the rows in the plan's order, and write the tables that go beside them."""
        self._rewrite()
        history, superseded = self.path / "history.csv", self.path / "superseded.csv"
        if self.plan.config.settings.history:
            points = (
                row | {"iteration": iteration, "residual": residual}
                for row in self._rows()
                for iteration, residual in row.get("history", ())
            )
            write_table(history, ["instance", "method", "iteration", "residual"], points)
        else:
            history.unlink(missing_ok=True)
        if self.journal.count > len(self.done):
            current = {self.journal.latest[key].offset for key in self.done}
            records = (record for offset, record in self.journal.records() if offset not in current)
            rows = (record["labels"] | record["outcome"] for record in records if "key" in record)
            write_table(superseded, ordered(self.journal.columns), rows)
        elif self.journal.count:
            superseded.unlink(missing_ok=True)

    def close(self) -> None:
        if hasattr(self, "_appender"):
            self._appender.close()
            del self._appender
