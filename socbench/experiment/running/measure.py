"""One timed solve, and the runner's own verdict on its answer."""

import gc
import sys
import time
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any, get_args

import numpy as np
from threadpoolctl import ThreadpoolController

from socbench import columns
from socbench.cones import Vector, kernel_name
from socbench.errors import Unsupported
from socbench.experiment.task import Outcome
from socbench.functions import Function
from socbench.problems import Problem, soclcp
from socbench.problems.maps import Nonlinear, as_vector
from socbench.solvers import Result, Solver, Status, Stop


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
            result = solver.solve(problem, function, stop)
            return result, time.perf_counter() - began - stop.uncharged
    finally:
        if collecting:
            gc.enable()


@np.errstate(all="ignore")
def judge(problem: Problem, result: Result, stop: Stop, seconds: float) -> Outcome:
    """The row's measured columns. Of the solver's claims, only its counts are taken on trust."""
    if not isinstance(result, Result) or result.status not in get_args(Status):
        raise TypeError(f"solve() must return a Result with a status among {get_args(Status)}")
    x = as_vector(result.x, "the returned x", problem.n, finite=False)
    y = as_vector(result.y, "the returned y", problem.m, finite=False)
    residual, origin = stop.residual(x, y), problem.origin
    inner = float(x @ (problem.F(x) - problem.A.T @ y))
    objective = None if problem.objective is None else float(problem.objective(x))
    if origin and objective is not None:
        objective = origin.sense * objective + origin.constant
    converged = result.status == "converged"
    notes = [result.message, origin.note if origin else ""]
    if converged and not residual <= stop.accuracy:
        notes.append(f"its own rule stopped it, short of the accuracy {stop.accuracy:g}")
    if result.status in ("stalled", "limit") and isinstance(problem.F, Nonlinear):
        notes.insert(0, problem.F.fault(x))
    outcome: Outcome = {
        "n": size(problem),
        "status": result.status,
        "solved": converged and residual <= stop.accuracy,
        "residual": residual,
        "objective": objective,
        "gap": abs(inner),
        "iterations": int(result.iterations),
        "evaluations": None if result.evaluations is None else int(result.evaluations),
        "seconds": seconds,
        "message": "; ".join(filter(None, notes)),
    }
    if problem.solution is not None:
        outcome |= {"error": float(np.linalg.norm(x - problem.solution)), "signed_gap": inner}
    for key, value in {**problem.facts, **result.extra}.items():
        name = f"extra_{key}" if key in outcome or key in _RESERVED else str(key).replace(".", "_")
        outcome[name] = value if isinstance(value, int | str) else float(value)
    if stop.history is not None:
        earlier = [(int(k), float(r)) for k, r in stop.history if k < result.iterations]
        outcome["history"] = [*earlier, (outcome["iterations"], residual)]
    return outcome


_RESERVED = (*columns.NAMES, "label", "history")


def size(problem: Problem) -> int:
    """The number of variables, as the problem was stated."""
    return problem.origin.x.shape[0] if problem.origin else problem.n


def as_stated(problem: Problem, result: Result) -> tuple[Vector, Vector]:
    """x and y in the variables and rows of the problem's file."""
    origin = problem.origin
    return (origin.x @ result.x, origin.y @ result.y) if origin else (result.x, result.y)
