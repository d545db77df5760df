"""`newton` against the fastest rival that reaches 1e-6, each in its better form."""

import math
import statistics
from typing import Any

import socbench
from benchmarks.timing import dimacs, process, show
from socbench.problems import dimacs as library

NAMES = ("nb", "nb_L1", "nb_L2", "nb_L2_bessel", "nql30", "qssp30", "sched_50_50_scaled")
# By this many iterations SCS is far behind the others, and the rest would take minutes.
RIVALS: list[dict[str, Any]] = [
    {"name": "clarabel"},
    {"name": "ecos"},
    {"name": "scs", "max_iterations": 2000},
]


def _seconds(problem: socbench.Problem, solver: Any) -> float:
    solution = socbench.solve(problem, solver, accuracy=1e-6)
    return solution.row["seconds"] if solution.solved else math.inf


def run() -> None:
    speed_ups = []
    for name in NAMES:
        problem = dimacs(name)
        entrants = [rival | {"form": form} for rival in RIVALS for form in ("primal", "dual")]
        first = [(_seconds(problem, entrant), entrant) for entrant in entrants]
        close = [entrant for seconds, entrant in first if seconds <= 1.5 * min(s for s, _ in first)]
        rounds = [[_seconds(problem, solver) for solver in ("newton", *close)] for _ in range(3)]
        ours, *theirs = map(min, zip(*rounds, strict=True))
        winner = close[theirs.index(min(theirs))]
        speed_ups.append(min(theirs) / ours)
        detail = (
            f"{ours * 1e3:.0f} ms; {winner['name']}, {winner['form']}: {min(theirs) * 1e3:.0f} ms"
        )
        show(
            f"{name}: the fastest rival over newton",
            speed_ups[-1],
            5 if name == "nb_L2" else 0,
            detail=detail,
        )
    show("geometric mean", statistics.geometric_mean(speed_ups), 2)
    if (path := library.locate("qssp180")).is_file():
        seconds, peak = process("-m", "socbench", "solve", path)
        show("qssp180: peak memory", peak / 1024, most=4, unit=" GB", detail=f"{seconds:.0f} s")
