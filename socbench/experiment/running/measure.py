"""One timed solve."""

import gc
import sys
import time
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from socbench.cones import kernel_name
from socbench.errors import Unsupported
from socbench.functions import Function
from socbench.problems import Problem, soclcp
from socbench.solvers import Result, Solver, Stop, apply


def warm_up() -> None:
    """Load the compiled loops, and compile any that are not yet cached on disk."""
    if kernel_name() == "numba":
        for package in ("cones", "functions", "problems.conversions", "solvers.parts"):
            import_module(f"socbench.{package}.loops")


@cache
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """Finding them is slow, and only an import can add one."""
    return ThreadpoolController()


def one_thread() -> Any:
    """A context in which every BLAS has one thread."""
    return _thread_pools(len(sys.modules)).limit(limits=1)


_rehearsed: set[tuple[type, type]] = set()


def prepare(solver: Solver, function: Function | None) -> None:
    """Do all that a first call would otherwise do on the clock."""
    if function is not None:
        function.prepare()
    kinds = type(solver), type(function)
    if kinds not in _rehearsed:
        _rehearsed.add(kinds)
        warm_up()
        if solver.requires:
            import_module(solver.requires[0])
        if all(kind.__module__.startswith(("socbench.", "builtins")) for kind in kinds):
            small = soclcp(np.eye(3), [-1, 2, 0], [3])
            with suppress(Unsupported), np.errstate(all="ignore"):
                solver.model_copy(update={"max_iterations": 3}).solve(
                    small, function, Stop(small, 0.1)
                )


def timed(
    problem: Problem, solver: Solver, function: Function | None, stop: Stop
) -> tuple[Result, float]:
    collecting = gc.isenabled()
    gc.disable()
    try:
        with np.errstate(all="ignore"):
            began = time.perf_counter()
            result = apply(solver, problem, function, stop)
            return result, time.perf_counter() - began - stop.uncharged
    finally:
        if collecting:
            gc.enable()
