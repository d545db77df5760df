"""One self-contained HTML page for some experiments."""

import base64
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from socbench.analysis import claims, drawing, plots, profiles, verdicts
from socbench.analysis.costs import costs, reported
from socbench.analysis.experiment import Experiment, complete, legend, resolve, symbol
from socbench.analysis.published import Claim, Picture, by_own_rule, read_published, select
from socbench.analysis.rows import read_table
from socbench.analysis.statistics import FEWEST, RESAMPLES, paired
from socbench.analysis.summary import Summary, summarise
from socbench.errors import InputError

MOST_PAIRED, MOST_FAILURES, MOST_HISTORIES = 100, 1000, 9


class Image(NamedTuple):
    title: str
    caption: str
    source: str


class Conclusion(NamedTuple):
    claim: Claim
    published: claims.Tested
    same_accuracy: claims.Tested | None

    @property
    def changes(self) -> bool:
        again = self.same_accuracy
        both = {self.published.verdict, again.verdict} if again else set()
        return len(both) == 2 and claims.NOT_RUN not in both


@dataclass
class Section:
    experiment: Experiment
    paper: str = ""
    tables: list[verdicts.Judged] = field(default_factory=list)
    figures: list[Image] = field(default_factory=list)
    conclusions: list[Conclusion] = field(default_factory=list)
    summary: Summary | None = None
    images: list[Image] = field(default_factory=list)
    pairs: dict[str, Any] = field(default_factory=dict)
    failures: list[dict[str, Any]] = field(default_factory=list)

    @property
    def title(self) -> str:
        return self.experiment.manifest.get("config", {}).get("title") or self.experiment.name


def _image(title: str, caption: str, page: Figure) -> Image:
    data = base64.b64encode(drawing.render(page, "svg")).decode()
    return Image(title, caption, f"data:image/svg+xml;base64,{data}")


def section(experiment: Experiment, others: dict[str, Experiment]) -> Section:
    built, runs = Section(experiment), experiment.runs if experiment.has_runs else None
    if path := experiment.beside("published.toml"):
        published = read_published(path)
        built.paper = published.paper
        built.tables = [verdicts.judge(runs, table) for table in published.tables]
        built.figures = [
            _published_figure(experiment, p) for p in published.figures if runs is not None
        ]
        for claim in published.claims:
            twin = others.get((experiment.folder.parent / claim.same_accuracy).as_posix())
            again = claims.test(twin.runs if twin and twin.has_runs else None, claim)
            built.conclusions.append(
                Conclusion(claim, claims.test(runs, claim), again if claim.same_accuracy else None)
            )
    if runs is not None:
        built.summary = summarise(runs)
        built.images = list(_images(experiment, built.summary, graphs=not built.figures))
        built.pairs = _pairs(runs, built.summary)
        whole = complete(runs)
        built.failures = whole[~whole["solved"]].fillna("").to_dict("records")
    return built


def _curves(experiment: Experiment) -> pd.DataFrame:
    return read_table(experiment.folder / "curves.csv", ("function", "mu", "t", "value"))


def _published_figure(experiment: Experiment, picture: Picture) -> Image:
    rows = _curves(experiment) if picture.kind == "curves" else by_own_rule(experiment.runs)
    if (rows := select(rows, picture.where)).empty:
        raise InputError(
            f"{experiment.folder}: '{picture.title}' has no rows where {picture.where}"
        )
    if picture.kind == "curves":
        page = plots.graphs(rows, "function" if picture.by == "function" else "mu")
    elif picture.kind == "sweep":
        page = plots.against(
            rows, resolve(rows, picture.by), [resolve(rows, picture.metric)], "mean"
        )
    else:
        page = profiles.figure(
            {picture.metric: profiles.steps(costs(rows, picture.metric))}, legend(rows)
        )
    return _image(picture.title, picture.note, page)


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
        yield _image("Performance profiles", caption, page)
    swept, whole = plots.swept(runs) if metrics else [], complete(runs)
    rule = "An unsolved run counts as infinite, so there is no value where half failed."
    for column in swept:
        caption = (
            f"{rule} A red ring: not all runs were solved. At most {plots.MOST_CURVES} curves."
        )
        yield _image(
            f"Cost against {symbol(column)}", caption, plots.against(whole, column, metrics)
        )
    for a, b in plots.heat_map_pairs(runs, swept):
        caption = f"Lighter is cheaper. {rule} *: not all runs were solved."
        yield _image(
            f"Cost over {symbol(a)} × {symbol(b)}", caption, plots.heat_map(whole, a, b, metrics)
        )
    if path := experiment.beside("history.csv"):
        history = read_table(path, ("instance", "method", "iteration", "residual"))
        instances = list(history["instance"].unique())
        if instances:
            some = instances[:: math.ceil(len(instances) / MOST_HISTORIES)]
            caption = f"On {len(some)} of the {len(instances)} instances, evenly spaced.{cut}"
            yield _image("Convergence", caption, plots.convergence(history, some, names))
    if graphs and experiment.beside("curves.csv"):
        yield _image("The functions", "", plots.graphs(_curves(experiment), "mu"))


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
    built = [section(experiment, by_folder) for experiment in experiments]
    return sorted(built, key=lambda part: part.title)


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
        fewest=FEWEST,
        resamples=RESAMPLES,
        most_failures=MOST_FAILURES,
        most_paired=MOST_PAIRED,
    )
