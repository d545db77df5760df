"""One timed solve, with no loading or compiling on the clock."""

import gc
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from socbench.cones import Cone, kernel
from socbench.errors import Unsupported
from socbench.expressions import overflow
from socbench.functions import Function
from socbench.functions.checks import returns
from socbench.problems import Problem, soclcp
from socbench.solvers import Result, Solver, Stop, apply
from socbench.solvers.methods.semismooth_newton import SemismoothNewton
from socbench.solvers.rivals.external import Answer, ExternalSolver

# A rehearsal passes through each part of a solver, and need not converge.
_REHEARSED_ITERATIONS, _REHEARSED_ACCURACY = 3, 0.1


@cache
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """Finding them is slow, and only an import can add one."""
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """A context in which every BLAS has one thread."""
    return _thread_pools(len(sys.modules)).limit(limits=1)


@contextmanager
def loading_within(context: Callable[[], AbstractContextManager[Any]]) -> Iterator[None]:
    """Meanwhile, compiled loops that are reached for the first time load inside `context()`."""
    outer = kernel.around_loading

    @contextmanager
    def both() -> Iterator[None]:
        with context(), outer():
            yield

    kernel.around_loading = both
    try:
        yield
    finally:
        kernel.around_loading = outer


def load_cone_loops() -> None:
    """Every run needs these, if only for its residual."""
    Cone([3]).natural_residual(np.ones(3), np.ones(3))


_rehearsed: set[tuple[type, type]] = set()


def prepare(solver: Solver, function: Function | None) -> None:
    """Do what a first call would otherwise do on the clock."""
    if function is not None:
        returns.prepare_and_verify(function, jacobians=isinstance(solver, SemismoothNewton))
    kinds = type(solver), type(function)
    if kinds in _rehearsed:
        return
    _rehearsed.add(kinds)
    if solver.requires:
        import_module(solver.requires[0])
    if all(kind.__module__.startswith(("socbench.", "builtins")) for kind in kinds):
        small = soclcp(np.eye(3), [-1, 2, 0], [3])
        brief = solver.model_copy(update={"max_iterations": _REHEARSED_ITERATIONS})
        with suppress(Unsupported), np.errstate(all="ignore"):
            brief.solve(small, function, Stop(small, _REHEARSED_ACCURACY))
    elif not type(solver).outside_code:
        # A plug-in is not rehearsed. With the cone's loops at hand, it seldom has to begin again.
        load_cone_loops()


class _Loaded(BaseException):
    """Ends a solve that had to load loops. No solver's `except Exception` stops it."""


def timed(
    problem: Problem, solver: Solver, function: Function | None, stop: Stop
) -> tuple[Result, float]:
    """The result and its seconds. A solve that is first to reach some loops begins again."""
    loaded = False

    @contextmanager
    def then_begin_again() -> Iterator[None]:
        nonlocal loaded
        yield
        if not isinstance(solver, ExternalSolver):  # Only its program's time counts.
            loaded = True
            raise _Loaded

    while True:
        with suppress(_Loaded), loading_within(then_begin_again), _no_collecting():
            with np.errstate(all="ignore"), overflow.Watch() as watch:
                began = time.perf_counter()
                result = apply(solver, problem, function, stop)
                seconds = time.perf_counter() - began - stop.uncharged
            if not loaded:
                result = replace(result, message=watch.explain(result.status, result.message))
                return result, result.seconds if isinstance(result, Answer) else seconds
        loaded, stop.uncharged = False, 0.0
        if stop.history:
            stop.history.clear()


@contextmanager
def _no_collecting() -> Iterator[None]:
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
