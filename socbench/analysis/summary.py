"""One line for each method, best first, and a sentence that says which did best."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from socbench.analysis.costs import costs, ratios, reported
from socbench.analysis.experiment import legend
from socbench.analysis.formats import number
from socbench.analysis.statistics import FEWEST, paired


@dataclass(frozen=True)
class Summary:
    ranking: list[str]  # the methods
    headings: list[str]
    lines: list[list[str]]
    verdict: str


def summarise(runs: pd.DataFrame) -> Summary:
    """Methods rank by instances solved, then by their geometric mean ratio to the fastest."""
    names, total = legend(runs), runs["instance"].nunique()
    solved = runs.groupby("method", sort=False)["solved"].sum()
    paid = {metric: costs(runs, metric) for metric in reported(runs)}
    lead = next(iter(paid.values()), None)
    relative = ratios(lead) if lead else pd.DataFrame()
    slowness = np.log(relative.replace(np.inf, np.nan)).mean().reindex(solved.index).fillna(np.inf)
    ranking = sorted(solved.index, key=lambda method: (-solved[method], slowness[method]))

    columns = {"method": pd.Series(names), "solved": solved.map(lambda k: f"{k}/{total}")}
    if lead:
        columns["mean ratio"] = np.exp(slowness).map(lambda r: f"{r:.2f}" if r < np.inf else "–")
        columns["fastest" if lead.metric == "seconds" else "cheapest"] = (
            (relative == 1).sum().map(str)
        )
    for metric, cost in paid.items():
        columns[f"median {metric}"] = cost.table.median().map(number)
    if "status" in runs and not runs["solved"].all():
        why = (
            runs["status"][~runs["solved"]]
            .replace("converged", "inaccurate")
            .groupby(runs["method"])
        )
        columns["unsolved"] = why.agg(
            lambda s: ", ".join(f"{k} {status}" for status, k in s.value_counts().items())
        )
    lines = [[column.get(method, "") for column in columns.values()] for method in ranking]

    first, second = (*ranking, "")[:2]
    verdict = f"Best: {names[first]}, which solved {solved[first]} of {total}"
    if not solved[first]:
        verdict = "No run was solved"
    elif second and solved[second] < solved[first]:
        verdict += "; no other method solved as many"
    elif second and lead and {first, second} <= set(lead.table):
        verdict += _margin(lead.table[[first, second]], lead.metric, names[second])
    if lead and second and solved[first]:
        verdict += ".\nRanked by solved, then by the geometric mean ratio to each instance's least "
        verdict += lead.metric
    return Summary(ranking, list(columns), lines, verdict + ".")


def _margin(two: pd.DataFrame, metric: str, rival: str) -> str:
    """How the first column's costs stand to the second's, as the end of a sentence."""
    pair = paired(two.to_numpy())
    shared, ratio = pair.both[0, 1], pair.ratio[0, 1]
    if not shared:
        return ""
    if ratio > 0.995:
        return f"; in {metric} it has no lead over {rival}"
    doubt = "" if shared >= FEWEST and pair.high[0, 1] < 1 else "; that lead may be noise"
    return f" in {ratio:.2f} times the {metric} of {rival}{doubt}"
