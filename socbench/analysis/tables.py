"""Runs gathered into rows × columns of metrics."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from socbench.analysis.experiment import blank, complete, legend, of_method, resolve, shown, symbol
from socbench.analysis.rows import numbers
from socbench.analysis.statistics import PENALTY, average, default_shift
from socbench.columns import COSTS, TEXT
from socbench.errors import InputError, nearest

STATISTICS = ("mean", "median", "sgm")
_LESS_IS_BETTER = (*COSTS, "residual", "gap", "error")

Key = tuple[Any, ...]


@dataclass
class Cell:
    value: float
    solved: int
    runs: int
    best: bool = False


@dataclass(frozen=True)
class Metric:
    column: str
    statistic: str  # "count" for `solved`
    title: str


@dataclass(frozen=True)
class Table:
    row_names: list[str]
    column_names: list[str]
    rows: list[Key]
    columns: list[Key]
    metrics: list[Metric]
    cells: dict[tuple[Key, Key, Metric], Cell]
    rules: list[str]  # how the runs of a cell were averaged
    notes: list[str]  # how to read the marks

    def heading(self, column: Key) -> str:
        pairs = zip(self.column_names, column, strict=True)
        named = (
            shown(v) if isinstance(v, str) and "." not in name else f"{symbol(name)} = {shown(v)}"
            for name, v in pairs
            if not blank(v)
        )
        return ", ".join(named)


def _metric(runs: pd.DataFrame, text: str, default: str) -> Metric:
    name, _, statistic = text.partition(":")
    if statistic and statistic not in STATISTICS:
        raise InputError(f"unknown statistic '{statistic}'; {nearest(statistic, STATISTICS)}")
    column = resolve(runs, name)
    if column in TEXT:
        raise InputError(f"'{column}' is text, so it can name rows or columns but is no metric")
    title = f"{column} ({statistic})" if statistic else column
    return Metric(column, "count" if column == "solved" else statistic or default, title)


def _keys(runs: pd.DataFrame, names: list[str]) -> tuple[list[Key], list[Key]]:
    """Each run's key, and the distinct keys: numbers rising, and text in the order met."""
    columns = [["" if blank(v) else v for v in runs[name].tolist()] for name in names]
    ranks = [{v: k for k, v in enumerate(dict.fromkeys(column))} for column in columns]
    keys = list(zip(*columns, strict=True)) if names else [()] * len(runs)

    def order(key: Key) -> list[tuple[bool, float]]:
        return [
            (isinstance(v, str), r[v] if isinstance(v, str) else v)
            for v, r in zip(key, ranks, strict=True)
        ]

    return keys, sorted(set(keys), key=order)


def gather(
    runs: pd.DataFrame,
    rows: Sequence[str],
    columns: Sequence[str],
    metrics: Sequence[str],
    statistic: str = "mean",
    shift: float | None = None,
) -> Table:
    """A metric may be written `name:statistic`. Cells on the same instances compete for best."""
    row_names, column_names = ([resolve(runs, name) for name in names] for names in (rows, columns))
    chosen = list(dict.fromkeys(_metric(runs, text, statistic) for text in metrics))
    runs = complete(runs)
    runs["method"] = runs["method"].map(legend(runs))
    (row_keys, row_order), (column_keys, column_order) = (
        _keys(runs, row_names),
        _keys(runs, column_names),
    )
    members: dict[tuple[Key, Key], list[int]] = {}
    for k, keys in enumerate(zip(row_keys, column_keys, strict=True)):
        members.setdefault(keys, []).append(k)

    solved, instances = runs["solved"].to_numpy(), runs["instance"].to_numpy()
    cells, rules, notes = {}, list[str](), list[str]()
    for metric in chosen:
        values = numbers(runs, metric.column).to_numpy()
        worst = np.nanmax(values[solved], initial=0.0)
        used = default_shift(metric.column) if shift is None else shift
        if metric.statistic == "sgm" and (values[solved] + used < 0).any():
            raise InputError(f"{metric.column} has negative values, so has no geometric mean")
        rivals: dict[frozenset[str], list[Cell]] = {}
        for (row, column), index in members.items():
            count = int(solved[index].sum())
            value = (
                count
                if metric.statistic == "count"
                else average(values[index], solved[index], metric.statistic, used, worst)
            )
            cell = cells[row, column, metric] = Cell(value, count, len(index))
            rivals.setdefault(frozenset(instances[index]), []).append(cell)
        if any(map(of_method, row_names + column_names)):
            for group in rivals.values():
                _mark_best(group, metric)
        if any(len(index) > 1 for index in members.values()):
            rules.append(_rule(metric, used, worst))
    rules = [rule for rule in dict.fromkeys(rules) if rule]
    if not solved.all():
        notes.append("(k/n): k of the cell's n runs were solved; a dash: too few for a value.")
    if any(cell.best for cell in cells.values()):
        notes.append("Bold: the best on the same instances, among those that solved the most.")
    return Table(row_names, column_names, row_order, column_order, chosen, cells, rules, notes)


def _mark_best(cells: list[Cell], metric: Metric) -> None:
    counting = metric.statistic == "count"
    valued = [cell for cell in cells if np.isfinite(cell.value) and cell.solved]
    if len(cells) > 1 and valued and (counting or metric.column in _LESS_IS_BETTER):
        ranks = [(-cell.solved / cell.runs, 0 if counting else cell.value) for cell in valued]
        top = min(ranks)
        for cell, rank in zip(valued, ranks, strict=True):
            cell.best = rank == top and not (counting and ranks.count(top) == len(cells))


def _rule(metric: Metric, shift: float, worst: float) -> str:
    return {
        "count": "",
        "mean": "Means are over the solved runs.",
        "median": "In a median, an unsolved run counts as infinite.",
        "sgm": f"{metric.column}: geometric mean with shift {shift:g}; an unsolved run counts as "
        f"{PENALTY * worst:.4g}, which is {PENALTY} times the largest solved value.",
    }[metric.statistic]
