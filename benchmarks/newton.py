"""`newton` against the fastest rival that reaches 1e-6, each in its best form and back end."""

import csv
import math
import os
import statistics
from pathlib import Path
from typing import Any

import socbench
from benchmarks.planted import SIZES, sparse_program
from benchmarks.timing import dimacs, process, show
from socbench.errors import MissingData
from socbench.problems.libraries import DIMACS

NAMES = ("nb", "nb_L1", "nb_L2", "nb_L2_bessel", "nql30", "qssp30", "sched_50_50_scaled")
SMALL = (100, 200, 500, 1000, 2000)  # variables
ROUNDS = 5  # in which the entrants take turns; each one's best time counts
CLOSE = 1.5  # A rival this near to the fastest in the first round takes part in the others.
SCS_ITERATIONS = 1000  # By then it is far behind the others, and the rest would take minutes.
SCS_DENSE = 500  # variables, past which its dense back end is hopeless
# On the large files the wrong form takes minutes, so it is tried only if the other one fails.
ON_LARGE: list[dict[str, Any]] = [
    {"name": "ecos"},
    {"name": "clarabel", "backend": "qdldl"},
    {"name": "clarabel", "backend": "faer"},
    {"name": "scs", "max_iterations": SCS_ITERATIONS},
]
LARGE_ROUNDS = 2


def _rivals(problem: socbench.Problem) -> list[dict[str, Any]]:
    rivals: list[dict[str, Any]] = []
    for form, variables in (("primal", problem.n), ("dual", problem.m)):
        scs = ("qdldl", "mkl", "dense") if variables <= SCS_DENSE else ("qdldl", "mkl")
        rivals.append({"name": "ecos", "form": form})
        rivals += [{"name": "clarabel", "form": form, "backend": b} for b in ("qdldl", "faer")]
        limit = {"max_iterations": SCS_ITERATIONS}
        rivals += [{"name": "scs", "form": form, "backend": b} | limit for b in scs]
    return rivals


def _seconds(problem: socbench.Problem, solver: Any) -> float:
    try:
        solution = socbench.solve(problem, solver, accuracy=1e-6)
    except socbench.InputError:  # It, or its back end, is not installed.
        return math.inf
    return solution.row["seconds"] if solution.solved else math.inf


def _race(name: str, problem: socbench.Problem, large: bool = False) -> tuple[float, float]:
    """The speed-up over the fastest rival, and over the fastest with sparse factors."""
    first = [
        (_seconds(problem, rival), rival) for rival in (ON_LARGE if large else _rivals(problem))
    ]
    bar = CLOSE * min(t for t, rival in first if rival.get("backend") != "dense")
    close = [rival for t, rival in first if t <= bar and t < math.inf]
    turns = range(LARGE_ROUNDS if large else ROUNDS)
    rounds = [[_seconds(problem, solver) for solver in ("newton", *close)] for _ in turns]
    ours, *theirs = map(min, zip(*rounds, strict=True))
    ranked = sorted(zip(theirs, close, strict=True), key=lambda pair: pair[0])
    fastest, detail = math.inf, "no rival solves it"
    if ranked:
        fastest, winner = ranked[0]
        words = [winner[key] for key in ("name", "backend", "form") if key in winner]
        detail = f"{', '.join(words)}: {fastest * 1e3:.0f} ms"
    what = f"{name}: the fastest rival over newton"
    show(what, fastest / ours, 1, detail=f"{ours * 1e3:.0f} ms; {detail}")
    sparse = next((t for t, rival in ranked if rival.get("backend") != "dense"), math.inf)
    return fastest / ours, sparse / ours


def _small() -> None:
    ratios = []
    entrants = ["newton", *({"name": "clarabel", "backend": b} for b in ("qdldl", "faer"))]
    for n in SMALL:
        problems = [sparse_program(seed, n, kind).problem for kind in SIZES for seed in range(4)]
        both = []
        for problem in problems:
            rounds = [[_seconds(problem, solver) for solver in entrants] for _ in range(ROUNDS)]
            ours, *theirs = map(min, zip(*rounds, strict=True))
            if min(theirs) < math.inf:
                both.append(ours / min(theirs))
        ratios += both
        what = f"sparse LPs, QPs and SOCPs, n = {n:,}: newton over Clarabel"
        detail = f"on the {len(both)} of {len(problems)} that Clarabel solves"
        show(what, statistics.geometric_mean(both), detail=detail)
    show("geometric mean", statistics.geometric_mean(ratios), most=1.5)


def _large() -> None:
    folder = Path(os.environ.get("SOCBENCH_DATA", ""), "large")
    if not (folder / "INDEX.csv").is_file():
        raise MissingData("SOCBENCH_DATA has no folder large/ of CBLIB files with an INDEX.csv")
    with (folder / "INDEX.csv").open(encoding="utf-8") as file:
        names = [entry["file"] for entry in csv.DictReader(file)]
    for name in names:
        _race(name.split(".")[0], socbench.read(folder / name), large=True)


def run() -> None:
    _small()
    problems = map(dimacs, NAMES)
    speed_ups, over_sparse = zip(*map(_race, NAMES, problems), strict=True)
    show("geometric mean", statistics.geometric_mean(speed_ups), 3)
    show("the same, without SCS's dense back end", statistics.geometric_mean(over_sparse))
    if (path := DIMACS.locate("qssp180")).is_file():
        seconds, peak = process("-m", "socbench", "solve", path)
        show("qssp180: peak memory", peak / 1024, most=4, unit=" GB", detail=f"{seconds:.0f} s")
    _large()
