"""One self-contained HTML page for some experiments."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from socbench.analysis import plots, profiles, reproduction
from socbench.analysis.costs import costs, reported
from socbench.analysis.drawing import Image, image
from socbench.analysis.experiment import Experiment, complete, legend, symbol
from socbench.analysis.rows import read_table
from socbench.analysis.statistics import FEWEST, RESAMPLES, paired
from socbench.analysis.summary import Summary, summarise

MOST_PAIRED, MOST_FAILURES, MOST_HISTORIES = 100, 1000, 9


@dataclass
class Section:
    experiment: Experiment
    reproduced: reproduction.Reproduced
    summary: Summary | None = None
    images: list[Image] = field(default_factory=list)
    pairs: dict[str, Any] = field(default_factory=dict)
    failures: list[dict[str, Any]] = field(default_factory=list)


def section(experiment: Experiment, others: dict[str, Experiment]) -> Section:
    built = Section(experiment, reproduction.reproduce(experiment, others))
    if experiment.has_runs:
        runs = experiment.runs
        built.summary = summarise(runs)
        graphs = not built.reproduced.figures
        built.images = list(_images(experiment, built.summary, graphs))
        built.pairs = _pairs(runs, built.summary)
        whole = complete(runs)
        built.failures = whole[~whole["solved"]].fillna("").to_dict("records")
    return built


def _images(experiment: Experiment, summary: Summary, graphs: bool) -> Iterator[Image]:
    runs, best = experiment.runs, summary.ranking[: plots.MOST_CURVES]
    metrics, shown = reported(runs), runs[runs["method"].isin(best)]
    names = {method: name for method, name in legend(runs).items() if method in best}
    cut = (
        f" Only the best {len(best)} methods are drawn." if len(best) < len(summary.ranking) else ""
    )
    if paid := [
        costs(shown, metric, list(runs["instance"].unique())) for metric in reported(shown)
    ]:
        notes = " ".join(note for cost in paid for note in cost.notes)
        caption = (
            f"The share of instances that a method solves within a factor of the best. {notes}{cut}"
        )
        page = profiles.figure({cost.metric: profiles.steps(cost) for cost in paid}, names)
        yield image("Performance profiles", caption, page)
    swept, whole = plots.swept(runs) if metrics else [], complete(runs)
    rule = "An unsolved run counts as infinite, so there is no value where half failed."
    for column in swept:
        caption = (
            f"{rule} A red ring: not all runs were solved. At most {plots.MOST_CURVES} curves."
        )
        yield image(
            f"Cost against {symbol(column)}", caption, plots.against(whole, column, metrics)
        )
    for a, b in plots.heat_map_pairs(runs, swept):
        caption = f"Lighter is cheaper. {rule} *: not all runs were solved."
        yield image(
            f"Cost over {symbol(a)} × {symbol(b)}", caption, plots.heat_map(whole, a, b, metrics)
        )
    if path := experiment.beside("history.csv"):
        history = read_table(path, ("instance", "method", "iteration", "residual"))
        instances = list(history["instance"].unique())
        if instances:
            some = instances[:: math.ceil(len(instances) / MOST_HISTORIES)]
            caption = f"On {len(some)} of the {len(instances)} instances, evenly spaced.{cut}"
            yield image("Convergence", caption, plots.convergence(history, some, names))
    if graphs and experiment.beside("curves.csv"):
        yield image("The functions", "", plots.graphs(experiment.curves, "mu"))


def _pairs(runs: pd.DataFrame, summary: Summary) -> dict[str, Any]:
    names, found = legend(runs), {}
    for metric in reported(runs):
        table = costs(runs, metric).table
        table = table[[method for method in table if method in summary.ranking[:MOST_PAIRED]]]
        if table.shape[1] > 1:
            found[metric] = [names[method] for method in table], paired(table.to_numpy())
    return found


def sections(experiments: list[Experiment]) -> list[Section]:
    by_folder = {experiment.folder.as_posix(): experiment for experiment in experiments}
    return [section(experiment, by_folder) for experiment in reproduction.in_order(experiments)]


def page(title: str, parts: list[Section]) -> str:
    environment = Environment(
        loader=PackageLoader("socbench.analysis"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["indented"] = lambda value: json.dumps(value, indent=1, ensure_ascii=False)
    return environment.get_template("report.html").render(
        title=title,
        sections=parts,
        opening=reproduction.opening([part.reproduced for part in parts]),
        fewest=FEWEST,
        resamples=RESAMPLES,
        most_failures=MOST_FAILURES,
        most_paired=MOST_PAIRED,
    )
