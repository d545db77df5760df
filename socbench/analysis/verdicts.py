"""A published table beside ours, judged by each column's stated rule."""

from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
import pandas as pd

from socbench.analysis.experiment import shown, symbol
from socbench.analysis.formats import number
from socbench.analysis.published import FAILED, UNREADABLE, Column, Table, select
from socbench.analysis.rows import numbers


@dataclass
class Pair:
    published: str
    ours: str
    agrees: bool | None = None  # None: not judged


@dataclass
class Compared:
    title: str
    pairs: list[Pair]
    medians: Pair | None = None
    verdict: str = "not judged"
    distance: str = ""  # how far a column that misses the printed digits is from them


@dataclass
class Judged:
    table: Table
    columns: list[Compared] = field(default_factory=list)
    verdict: str = "not run"

    @property
    def row_names(self) -> list[str]:
        return [symbol(name) for name in self.table.rows]

    @property
    def keys(self) -> list[list[str]]:
        return [[shown(value) for value in key] for key in self.table.keys]


def to_the_digits(printed: str, ours: float) -> bool:
    """Whether ours rounds to what is printed."""
    unit = 10.0 ** int(Decimal(printed).as_tuple().exponent)
    return bool(abs(ours - float(printed)) <= unit / 2)


def within_factor(published: float, ours: float, factor: float) -> bool:
    """Two failures, which are ∞, agree, and so do two zeros."""
    return published == ours or (published * ours > 0 and 1 / factor <= ours / published <= factor)


def _ours(runs: pd.DataFrame, column: Column) -> float:
    """∞ for a failure, and NaN where there is no run."""
    if runs.empty or column.metric not in runs:
        return np.nan
    values = numbers(runs, column.metric)
    # A fact about the instance holds whether or not the run converged.
    counted = (
        values if column.metric == "rcond" else values.where(runs["status"] == "converged", np.inf)
    )
    return float(counted.agg(column.statistic))


def _like(printed: str, value: float, rule: str) -> str:
    if not np.isfinite(value):
        return "failed" if value == np.inf else "not run"
    if rule != "digits":
        return number(value)
    if printed in (FAILED, UNREADABLE):
        return f"{value:.5g}"
    digits = len(printed.lower().partition("e")[0].partition(".")[2])
    return (
        f"{value:.{digits}e}".replace("e-0", "e-")
        if "e" in printed.lower()
        else f"{value:.{digits}f}"
    )


def _compare(runs: pd.DataFrame | None, table: Table, column: Column) -> Compared:
    words, rule = column.values.split(), column.rule
    theirs = [{FAILED: np.inf, UNREADABLE: np.nan}.get(word) or float(word) for word in words]
    chosen = None if runs is None else select(runs, column.where)
    ours = [
        np.nan
        if chosen is None
        else _ours(select(chosen, dict(zip(table.rows, key, strict=True))), column)
        for key in table.keys
    ]
    compared = Compared(column.title, [])
    for word, published, value in zip(words, theirs, ours, strict=True):
        pair = Pair(
            {FAILED: "failed", UNREADABLE: "unreadable"}.get(word, word), _like(word, value, rule)
        )
        if rule in ("digits", "factor") and not np.isnan([published, value]).any():
            exact = rule == "digits" and word != FAILED
            pair.agrees = (
                to_the_digits(word, value)
                if exact
                else within_factor(published, value, column.factor)
            )
        compared.pairs.append(pair)
    if np.isnan(ours).any():
        compared.verdict = "not run"
    elif rule == "median":
        a, b = float(np.nanmedian(theirs)), float(np.median(ours))
        compared.medians = Pair(
            _like("", a, rule), _like("", b, rule), within_factor(a, b, column.factor)
        )
        within = f"median within a factor of {column.factor:g}"
        compared.verdict = within if compared.medians.agrees else f"differs: not {within}"
    elif judged := [pair.agrees for pair in compared.pairs if pair.agrees is not None]:
        standard = (
            "to the printed digits" if rule == "digits" else f"within a factor of {column.factor:g}"
        )
        compared.verdict = (
            standard if all(judged) else f"differs: {sum(judged)} of {len(judged)} {standard}"
        )
        apart = [
            abs(b / a - 1) for a, b in zip(theirs, ours, strict=True) if a and np.isfinite(a + b)
        ]
        if rule == "digits" and apart and not all(judged):
            percent = float(f"{100 * max(apart):.2g}")
            compared.distance = f"at most {percent:g}% apart where both have a value"
    return compared


def judge(runs: pd.DataFrame | None, table: Table) -> Judged:
    """The table's verdict is its columns' if all agree, and otherwise "differs"."""
    judged = Judged(table, [_compare(runs, table, column) for column in table.columns])
    verdicts = [column.verdict for column in judged.columns if column.verdict != "not judged"]
    agreeing = [verdict for verdict in verdicts if not verdict.startswith("differs")]
    if "not run" not in verdicts:
        whole = "; ".join(dict.fromkeys(verdicts)) or "not judged"
        partial = f"differs: {len(agreeing)} of {len(verdicts)} judged columns agree"
        judged.verdict = whole if agreeing == verdicts else partial
    return judged
