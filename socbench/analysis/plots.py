"""Metrics against swept parameters, convergence histories, and graphs of functions."""

import textwrap
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from socbench.analysis import drawing
from socbench.analysis.experiment import blank, legend, of_method, shown, symbol
from socbench.analysis.formats import number
from socbench.analysis.rows import numbers

MOST_CURVES = 12


_OWNERS = {"function": "function", "solver": "solver", "problem": "family"}


def _sweeping(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """The runs of those families, functions or solvers within which the parameter varies."""
    owner = runs.get(_OWNERS.get(column.split(".")[0]), [0] * len(runs))
    return runs[runs[column].groupby(owner, dropna=False).transform("nunique") > 1]


def swept(runs: pd.DataFrame) -> list[str]:
    """Seeds are left out, as they only repeat."""
    parameters = (c for section in _OWNERS for c in runs if c.startswith(f"{section}."))
    return [c for c in parameters if c != "problem.seed" and len(_sweeping(runs, c))]


def _grid(runs: pd.DataFrame, a: str, b: str) -> pd.DataFrame:
    return _sweeping(_sweeping(runs, a), b)[[a, b]].dropna().drop_duplicates()


def heat_map_pairs(runs: pd.DataFrame, columns: list[str]) -> list[tuple[str, str]]:
    """Pairs that were crossed: of the methods' own parameters if there are two, or else any."""
    own = [column for column in columns if of_method(column)]
    pairs = combinations(own if len(own) > 1 else columns, 2)
    return [
        (a, b) for a, b in pairs if max((grid := _grid(runs, a, b)).nunique()) < len(grid) <= 900
    ]


def _averages(runs: pd.DataFrame, metric: str, keys: list[Any], statistic: str) -> pd.DataFrame:
    """`value` is NaN where too few runs were solved; `whole` is whether all were."""
    values = numbers(runs, metric).where(
        runs["solved"], np.inf if statistic == "median" else np.nan
    )
    value = values.groupby(keys, sort=False).agg(statistic).replace(np.inf, np.nan)
    return pd.DataFrame({"value": value, "whole": runs["solved"].groupby(keys, sort=False).all()})


def _nothing_to_draw(axes: Axes, what: str) -> None:
    axes.text(0.5, 0.5, f"no {what}:\ntoo few runs were solved", ha="center", va="center")
    axes.set_axis_off()


def _scale(axes: Axes, which: str, values: Any, spread: float) -> None:
    """Logarithmic where the values span more than `spread`, with plain numbers either way."""
    values = np.asarray(values, dtype=float)
    values, axis = values[np.isfinite(values)], getattr(axes, f"{which}axis")
    if len(values) and values.min() > 0 and (span := values.max() / values.min()) > spread:
        getattr(axes, f"set_{which}scale")("log")
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 100 else (1,), numticks=7))
        axis.set_major_formatter(FuncFormatter(lambda v, _: f"{v:g}"))
        axis.set_minor_formatter(NullFormatter())
    elif len(values) and (values == values.round()).all():
        axis.set_major_locator(MaxNLocator(6, integer=True))


@drawing.styled
def against(
    runs: pd.DataFrame, column: str, metrics: list[str], statistic: str = "median"
) -> Figure:
    """A curve for each method, or for each family of methods along the parameter."""
    runs = _sweeping(runs, column).dropna(subset=column)
    series = runs["method"].map(legend(runs, [column] if of_method(column) else []))
    order = list(series.unique())[:MOST_CURVES]
    numeric = pd.api.types.is_numeric_dtype(runs[column])
    ticks = {value: k for k, value in enumerate(runs[column].unique())}
    x = runs[column] if numeric else runs[column].map(ticks)
    page, panels = drawing.panels(len(metrics))
    for axes, metric in zip(panels, metrics, strict=True):
        points = _averages(runs, metric, [series, x], statistic)
        if points["value"].isna().all():
            _nothing_to_draw(axes, f"{statistic} {metric}")
            continue
        for k, name in enumerate(order):
            curve = points.loc[name].sort_index()
            label: Any = {"label": name} if name else {}
            style = drawing.style(k) if numeric else drawing.style(k, linestyle="none")
            axes.plot(curve.index, curve["value"], **label, **style)
            partial = curve[~curve["whole"]]
            axes.scatter(
                partial.index, partial["value"], s=130, facecolors="none", edgecolors="#c00000"
            )
        axes.set(xlabel=symbol(column), ylabel=f"{statistic} {metric}")
        axes.update_datalim([(x.min(), 0), (x.max(), 0)], updatey=False)
        _scale(axes, "y", points["value"], 8)
        if numeric:
            _scale(axes, "x", x, 99)
        elif len(ticks) <= 20:
            axes.set_xlim(-0.5, len(ticks) - 0.5)
            axes.set_xticks(
                list(ticks.values()), [str(t)[:24] for t in ticks], rotation=30, ha="right"
            )
    drawing.add_legend(page)
    return page


@drawing.styled
def heat_map(runs: pd.DataFrame, across: str, up: str, metrics: list[str]) -> Figure:
    """Medians over all else."""
    runs = _sweeping(_sweeping(runs, across), up).dropna(subset=[across, up])
    across, up = sorted((across, up), key=lambda column: -runs[column].nunique())
    page, panels = drawing.panels(len(metrics))
    for axes, metric in zip(panels, metrics, strict=True):
        points = _averages(runs, metric, [runs[up], runs[across]], "median")
        if points["value"].isna().all():
            _nothing_to_draw(axes, f"median {metric}")
            continue
        grid, whole = (points[part].unstack().sort_index().sort_index(axis=1) for part in points)
        values = grid.to_numpy(dtype=float)
        low, high = points["value"].min(), points["value"].max()
        norm = (LogNorm if 0 < low < high else Normalize)(low, high)
        axes.imshow(values, cmap="viridis_r", norm=norm, origin="lower", aspect="auto")
        crowded = grid.shape[1] > 6
        for (i, j), value in np.ndenumerate(values) if max(values.shape) <= 20 else ():
            if not blank(whole.iat[i, j]):
                dark = np.isfinite(value) and norm(value) > 0.5
                text = number(value) + "*" * (not whole.iat[i, j])
                axes.text(
                    j,
                    i,
                    text,
                    ha="center",
                    va="center",
                    size=7,
                    rotation=90 * crowded,
                    color="white" if dark else "black",
                )
        axes.set_xticks(range(grid.shape[1]), map(shown, grid.columns), rotation=90 * crowded)
        axes.set_yticks(range(grid.shape[0]), map(shown, grid.index))
        axes.set(
            xlabel=symbol(across),
            ylabel=symbol(up),
            title=f"median {metric}, {number(low)} to {number(high)}",
        )
        axes.grid(False)
    return page


@drawing.styled
def convergence(history: pd.DataFrame, instances: list[str], names: dict[str, str]) -> Figure:
    page, panels = drawing.panels(len(instances))
    for axes, instance in zip(panels, instances, strict=True):
        points = history[(history["instance"] == instance) & (history["residual"] > 0)]
        for k, (method, name) in enumerate(names.items()):
            curve = points[points["method"] == method]
            style = drawing.style(k, markevery=[len(curve) - 1] if len(curve) else None)
            axes.plot(curve["iteration"], curve["residual"], label=name, **style)
        axes.set(
            xlabel="iteration", ylabel="residual", title=textwrap.fill(instance, 36, max_lines=2)
        )
        _scale(axes, "y", points["residual"], 1)
        ends = points.groupby("method")["iteration"].max()
        if len(ends) and ends.max() > 20 * max(ends.min(), 1):
            axes.set_xscale("symlog", linthresh=1, linscale=0.3)
            axes.set_xlim(0, 1.4 * ends.max())
            axes.xaxis.set_major_formatter(FuncFormatter(lambda v, _: f"{v:g}"))
    drawing.add_legend(page)
    return page


@drawing.styled
def graphs(curves: pd.DataFrame, panel: str) -> Figure:
    """Graphs of φ(μ, t), with a panel for each "mu" or for each "function"."""
    curves = curves.assign(mu=curves["mu"].map(lambda mu: f"μ = {shown(mu)}"))
    page, panels = drawing.panels(curves[panel].nunique())
    for axes, (title, part) in zip(panels, curves.groupby(panel, sort=False), strict=True):
        for k, (name, curve) in enumerate(
            part.groupby("function" if panel == "mu" else "mu", sort=False)
        ):
            style = drawing.style(k, markevery=(0.04 * k, 0.3))
            axes.plot(curve["t"], curve["value"], label=name, **style)
        axes.set(xlabel="t", ylabel="φ(μ, t)", title=title)
    drawing.add_legend(page)
    return page
