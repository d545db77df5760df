"""The report's part on published results: their tables, figures and conclusions beside ours."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from socbench.analysis import claims, drawing, plots, profiles, verdicts
from socbench.analysis.costs import costs
from socbench.analysis.experiment import Experiment, legend, resolve
from socbench.analysis.published import Claim, Picture, by_own_rule, read_published, select
from socbench.errors import InputError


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
class Reproduced:
    """What one experiment reproduces. Without a published.toml, that is nothing."""

    paper: str = ""
    tables: list[verdicts.Judged] = field(default_factory=list)
    figures: list[drawing.Image] = field(default_factory=list)
    conclusions: list[Conclusion] = field(default_factory=list)


class Opening(NamedTuple):
    title: str
    findings: list[str]


def reproduce(experiment: Experiment, others: dict[str, Experiment]) -> Reproduced:
    """`others` has all the report's experiments, by their folders."""
    built, runs = Reproduced(), experiment.runs if experiment.has_runs else None
    if path := experiment.beside("published.toml"):
        published = read_published(path)
        built.paper = published.paper
        built.tables = [verdicts.judge(runs, table) for table in published.tables]
        built.figures = [_figure(experiment, p) for p in published.figures if runs is not None]
        for claim in published.claims:
            twin = others.get((experiment.folder.parent / claim.same_accuracy).as_posix())
            again = claims.test(twin.runs if twin and twin.has_runs else None, claim)
            built.conclusions.append(
                Conclusion(claim, claims.test(runs, claim), again if claim.same_accuracy else None)
            )
    return built


def in_order(experiments: list[Experiment]) -> list[Experiment]:
    """As the report shows them."""
    return sorted(experiments, key=lambda experiment: experiment.title)


def opening(parts: list[Reproduced]) -> Opening | None:
    """The page's title and the lines under it, where these are not the usual ones."""
    return None


def printed(parts: list[Reproduced]) -> Iterator[str]:
    """The lines that `socbench report` prints."""
    for part in parts:
        for judged in part.tables:
            yield f"{part.paper}, {judged.table.title}: {judged.verdict}"
        for conclusion in part.conclusions:
            again = conclusion.same_accuracy
            verdict = conclusion.published.verdict + (
                f"; at equal accuracy, {again.verdict}" if again else ""
            )
            yield f"{part.paper}, “{conclusion.claim.text}”: {verdict}"


def _figure(experiment: Experiment, picture: Picture) -> drawing.Image:
    rows: pd.DataFrame = (
        experiment.curves if picture.kind == "curves" else by_own_rule(experiment.runs)
    )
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
    return drawing.image(picture.title, picture.note, page)
