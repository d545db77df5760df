"""How often `newton` and Clarabel are right on planted programs, with fresh seeds each time."""

import secrets

import socbench
from benchmarks.planted import TRAITS
from benchmarks.timing import show

PROBLEMS = 100  # of each trait


def run() -> None:
    first = secrets.randbelow(10**9)
    print(f"  seeds from {first}")
    for name, trait in TRAITS.items():
        cases = [trait(seed) for seed in range(first, first + PROBLEMS)]
        ours, theirs = (
            100 * sum(c.is_right(socbench.solve(c.problem, solver)) for c in cases) / PROBLEMS
            for solver in ("newton", "clarabel")
        )
        what = f"{name.replace('_', ' ')}: newton is right"
        show(what, ours, max(95, theirs), unit="%", detail=f"Clarabel {theirs:.0f}%")
