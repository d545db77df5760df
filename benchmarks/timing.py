import math
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from typing import Any

from socbench.problems import Problem
from socbench.problems.families.stored import Dimacs


def best(*calls: Callable[[], Any], rounds: int = 9) -> list[float]:
    """Each call's least time. The calls take turns, so that a busy spell hits them alike."""
    for call in calls:  # A first call may have to load compiled loops.
        call()
    loops = [max(1, int(0.03 / timeit.timeit(call, number=1))) for call in calls]
    times = [math.inf] * len(calls)
    for _ in range(rounds):
        for k, call in enumerate(calls):
            times[k] = min(times[k], timeit.timeit(call, number=loops[k]) / loops[k])
    return times


def show(
    what: str,
    value: float,
    least: float = 0,
    most: float = math.inf,
    unit: str = "×",
    detail: str = "",
) -> None:
    target = f"≥ {least:g}" if least else f"≤ {most:g}" if most < math.inf else ""
    verdict = f"{target:<6} {'met' if least <= value <= most else 'MISSED'}" if target else ""
    print(f"  {what:<62} {value:7.2f}{unit:<3} {verdict:<13} {detail}".rstrip(), flush=True)


def dimacs(name: str) -> Problem:
    family = Dimacs.model_validate({"name": name})
    family.check()
    return family.instance()


# A child's peak memory starts at its parent's, so a small process stands in between.
_MEASURE = """\
import resource, subprocess, sys
code = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).returncode
print(code, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def process(*arguments: Any, code: int = 0) -> tuple[float, float]:
    """The wall time of `python ARGUMENTS`, and the peak memory of its largest process in MB."""
    began = time.perf_counter()
    command = [sys.executable, "-S", "-c", _MEASURE, sys.executable, *map(str, arguments)]
    found, peak = map(int, subprocess.check_output(command).split())
    if found != code:
        raise RuntimeError(f"{arguments} ended with code {found}")
    return time.perf_counter() - began, peak / (2**20 if sys.platform == "darwin" else 2**10)
