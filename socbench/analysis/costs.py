"""What each method paid on each instance, with ∞ for a run that is unsolved or missing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from socbench.analysis.rows import numbers, place
from socbench.columns import COSTS
from socbench.errors import InputError


@dataclass(frozen=True)
class Costs:
    """`table` has a row an instance and a column a method.

    A cost of zero has been raised to `floor`. `left_out` are the methods that solved something
    but never report the metric.
    """

    metric: str
    table: pd.DataFrame
    floor: float
    floored: int
    left_out: list[str]

    @property
    def notes(self) -> list[str]:
        floored = f"{self.floored} zero cost(s) raised to the floor of {self.floor:g}."
        left_out = f"Left out, as they report no {self.metric}: {', '.join(self.left_out)}."
        return [floored] * bool(self.floored) + [left_out] * bool(self.left_out)


def reported(runs: pd.DataFrame) -> list[str]:
    """The metrics that some run has."""
    return [metric for metric in COSTS if metric in runs and numbers(runs, metric).notna().any()]


def costs(runs: pd.DataFrame, metric: str, instances: list[str] | None = None) -> Costs:
    if metric not in runs:
        others = ", ".join(reported(runs)) or "none"
        raise InputError(f"{runs.attrs.get('path')}: no column {metric}; its metrics are: {others}")
    values, solved = numbers(runs, metric), runs["solved"]
    silent = ~values.notna().groupby(runs["method"]).transform("any")
    silent &= solved.groupby(runs["method"]).transform("any")
    if (bad := solved & ~silent & ~(values >= 0)).any():
        raise InputError(f"{place(runs, bad)}: a solved run's {metric} is blank or negative")
    if silent.all():
        raise InputError(f"{runs.attrs.get('path')}: no run reports {metric}")
    paid = values.where(solved, np.inf)
    floor = min(
        1e-6 if metric == "seconds" else 1.0, paid[paid > 0].min() if (paid > 0).any() else 1.0
    )
    cells = runs[["instance", "method"]].assign(cost=paid.mask(paid == 0, floor))[~silent]
    table = cells.pivot(index="instance", columns="method", values="cost").reindex(
        index=instances or runs["instance"].unique(), columns=cells["method"].unique()
    )
    left_out = list(runs["method"][silent].unique())
    return Costs(metric, table.fillna(np.inf), floor, int((paid == 0).sum()), left_out)


def ratios(paid: Costs) -> pd.DataFrame:
    """Each cost over its instance's least. Where nobody solved the instance, all are ∞."""
    return paid.table.div(paid.table.min(axis=1), axis=0).fillna(np.inf)
