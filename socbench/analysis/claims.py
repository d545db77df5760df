"""A paper's conclusions, tested on our runs."""

import math
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from socbench.analysis.costs import costs
from socbench.analysis.experiment import legend
from socbench.analysis.published import Claim, Where, by_own_rule, select
from socbench.analysis.statistics import FEWEST, Paired, paired
from socbench.errors import InputError

HOLDS, FAILS, OPEN, NOT_RUN = "holds", "does not hold", "inconclusive", "not run"


class Tested(NamedTuple):
    verdict: str
    evidence: str = ""


def beats(pair: Paired, a: int, b: int, risk: float, exhaustive: bool) -> str:
    """Whether method a is better than b: by instances solved if that is clear, else by cost."""
    ahead, behind = int(pair.only[a, b]), int(pair.only[b, a])
    tail = sum(math.comb(ahead + behind, k) for k in range(min(ahead, behind) + 1))
    if ahead != behind and (exhaustive or 2 * tail / 2 ** (ahead + behind) < risk):  # a sign test
        return HOLDS if ahead > behind else FAILS
    if pair.both[a, b] < (1 if exhaustive else FEWEST):
        return OPEN
    low, high = (pair.ratio[a, b],) * 2 if exhaustive else (pair.low[a, b], pair.high[a, b])
    if high < 1 and ahead >= behind:
        return HOLDS
    return FAILS if low >= 1 and behind >= ahead else OPEN


def test(runs: pd.DataFrame | None, claim: Claim) -> Tested:
    if runs is None or (runs := by_own_rule(select(runs, claim.where))).empty:
        return Tested(NOT_RUN)
    table, names = costs(runs, claim.metric).table, legend(runs)
    methods = list(table)

    def index(where: Where) -> int | None:
        found = [method for method in select(runs, where)["method"].unique() if method in methods]
        if len(found) > 1:
            raise InputError(
                f"{runs.attrs['path']}: in '{claim.text}', {where} fits {len(found)} methods"
            )
        return methods.index(found[0]) if found else None

    wanted = claim.order or [claim.not_best or {}]
    chosen = [k for k in map(index, wanted) if k is not None]
    if len(chosen) < len(wanted) or len(methods) < 2:
        return Tested(NOT_RUN)
    # Any one rival can show that a method is not the best, so they share the risk of a false alarm.
    risk = 0.05 if claim.order else 0.05 / (len(methods) - 1)
    pair = paired(table.to_numpy(), 1 - risk)

    def evidence(a: int, b: int) -> str:
        interval = "" if claim.exhaustive else f" [{pair.low[a, b]:.3f}, {pair.high[a, b]:.3f}]"
        ratio = (
            f"{pair.ratio[a, b]:.3f}{interval} on {pair.both[a, b]}"
            if pair.both[a, b]
            else "none in common"
        )
        alone = f"; solved by one alone: {pair.only[a, b]} and {pair.only[b, a]}"
        return f"{names[methods[a]]} over {names[methods[b]]}: {ratio}" + alone * bool(
            pair.only[a, b] + pair.only[b, a]
        )

    if claim.order:
        links = {(a, b): beats(pair, a, b, risk, claim.exhaustive) for a, b in pairwise(chosen)}
        verdict = next((v for v in (FAILS, OPEN) if v in links.values()), HOLDS)
        return Tested(verdict, ". ".join(evidence(a, b) for a, b in links))
    (b,) = chosen
    rivals = {a: beats(pair, a, b, risk, claim.exhaustive) for a in range(len(methods)) if a != b}
    verdict = next((v for v in (HOLDS, OPEN) if v in rivals.values()), FAILS)
    strongest = min(
        (a for a in rivals if rivals[a] == verdict),
        key=lambda a: (not pair.both[a, b], pair.ratio[a, b]),
    )
    return Tested(verdict, evidence(strongest, b))
