"""Typed formulas against the built-in functions that they spell."""

import os
from collections.abc import Callable
from functools import partial
from unittest.mock import patch

import numpy as np

from benchmarks.kernel import SHAPES
from benchmarks.timing import best, show
from socbench import ComplementarityFunction, Cone, Distance, PenaltyFunction, SmoothingFunction
from socbench.cones import Vector
from socbench.experiment.running import measure
from socbench.functions import Function
from socbench.functions.distances import D1
from socbench.functions.formula.typed import TYPED
from socbench.functions.penalty import Phi5
from socbench.functions.smoothing import Chks
from socbench.functions.tau import FischerBurmeister, Tau
from socbench.functions.theta_p import ThetaP
from socbench.problems import Problem
from socbench.problems.families.random import RandomSoclcp, RandomSocp
from socbench.solvers import Result, Solver, Stop, apply
from socbench.solvers.methods.merit_lbfgs import MeritLbfgs
from socbench.solvers.methods.smoothing_newton import SmoothingNewton

FB = "sqrt(x^2 + y^2) - x - y"
CHKS = "x + y - sqrt((x - y)^2 + 4*mu^2*e)"
SOLVES = ((MeritLbfgs(), FB, FischerBurmeister()), (SmoothingNewton(), CHKS, Chks()))
CALLS = {
    "sqrt((x - y)^2 + tau*x*y) - x - y": Tau(tau=2.5),
    "(theta*(|x|^p + |y|^p) + (1 - theta)*|x + y|^p)^(1/p) - x - y": ThetaP(theta=0.5, p=1.5),
    CHKS: Chks(),
    "mu/2*(ln(1 + (t/mu)^2) + 1 - ln(2)) - t/2 if |t| < mu else minus(t)": Phi5(),
    "t*ln(t) - t + 1": D1(),
}
ACCURACY = 1e-6


def _typed(formula: str, own: Function) -> Function:
    return TYPED[own.kind](label="typed", formula=formula, constants=own.parameters())


def _solve(problem: Problem, solver: Solver, function: Function) -> Callable[[], Result]:
    """What the runner times. It must succeed, for its time to mean anything."""
    measure.prepare(solver, function)
    stop = Stop(problem, ACCURACY)
    if (result := apply(solver, problem, function, stop)).status != "converged":
        raise RuntimeError(f"{solver.name} with {function.called}: {result.message}")
    return partial(apply, solver, problem, function, stop)


def _whole_solves() -> None:
    for solver, formula, own in SOLVES:
        for family in (kind(n=n) for kind in (RandomSoclcp, RandomSocp) for n in (100, 500)):
            solves = [_solve(family.instance(), solver, f) for f in (_typed(formula, own), own)]
            mine, theirs = best(*solves)
            counts = " and ".join(str(solve().evaluations) for solve in solves)
            what = f"{solver.name}, {family.name}({family.n}): typed over {own.name}"
            show(what, mine / theirs, most=1.5, detail=f"{counts} evaluations")


def _call(function: Function, cone: Cone, x: Vector, y: Vector) -> Callable[[], object]:
    """The value with its derivatives, as a solver asks for them."""
    if isinstance(function, ComplementarityFunction):
        return partial(function.evaluate, cone, x, y)
    if isinstance(function, SmoothingFunction):
        return lambda: (function.value(cone, 0.1, x, y), function.derivatives(cone, 0.1, x, y))
    if isinstance(function, PenaltyFunction):
        return partial(function.evaluate, 0.5, cone.spectrum(x).values)
    assert isinstance(function, Distance)
    x, y = (cone.project(v) + cone.identity() for v in (x, y))
    return partial(function.towards(cone, y), x)


def _single_calls() -> None:
    """Without numba, where a tape is at its slowest beside a built-in function."""
    for n in (100, 2383):
        cone, (x, y) = Cone(SHAPES[n]), np.random.default_rng(0).normal(size=(2, n))
        for formula, own in CALLS.items():
            mine, theirs = best(*(_call(f, cone, x, y) for f in (_typed(formula, own), own)))
            show(f"{own.name}, n = {n:,}: typed over built-in, in NumPy", mine / theirs, most=3)


def run() -> None:
    with measure.one_thread():
        _whole_solves()
        with patch.dict(os.environ, SOCBENCH_KERNEL="numpy"):
            _single_calls()
