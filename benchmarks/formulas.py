"""Typed formulas against the NumPy path of the built-in functions that they spell."""

from functools import partial
from typing import Any

import numpy as np

from benchmarks.kernel import SHAPES
from benchmarks.timing import best, show
from socbench import Cone
from socbench.cones import Vector
from socbench.functions.distances import D1
from socbench.functions.formula.typed import TYPED
from socbench.functions.penalty import Phi5
from socbench.functions.smoothing import Chks
from socbench.functions.tau import Tau
from socbench.functions.theta_p import ThetaP

FORMULAS = {
    "sqrt((x - y)^2 + tau*x*y) - x - y": Tau(tau=2.5),
    "(theta*(|x|^p + |y|^p) + (1 - theta)*|x + y|^p)^(1/p) - x - y": ThetaP(theta=0.5, p=1.5),
    "x + y - sqrt((x - y)^2 + 4*mu^2*e)": Chks(),
    "mu/2*(ln(1 + (t/mu)^2) + 1 - ln(2)) - t/2 if |t| < mu else minus(t)": Phi5(),
    "t*ln(t) - t + 1": D1(),
}


def _call(function: Any, cone: Cone, x: Vector, y: Vector) -> Any:
    """The value with its derivatives, as a solver asks for them."""
    if function.kind == "complementarity":
        return partial(function.evaluate, cone, x, y)
    if function.kind == "smoothing":
        return lambda: (function.value(cone, 0.1, x, y), function.derivatives(cone, 0.1, x, y))
    if function.kind == "penalty":
        return partial(function.evaluate, 0.5, cone.spectrum(x).values)
    x, y = (cone.project(v) + cone.identity() for v in (x, y))
    return partial(function.towards(cone, y), x)


def run() -> None:
    for n in (100, 2383):
        cone, (x, y) = Cone(SHAPES[n], compiled=False), np.random.default_rng(0).normal(size=(2, n))
        for formula, own in FORMULAS.items():
            typed = TYPED[own.kind](label="typed", formula=formula, constants=own.parameters())
            mine, theirs = best(_call(typed, cone, x, y), _call(own, cone, x, y))
            show(f"{own.name}, n = {n:,}: typed over built-in NumPy", mine / theirs, most=3)
