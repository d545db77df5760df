"""Experiments with second-order cone complementarity problems and programs.

The names in `__all__` are the whole public interface; docs/python.md describes them. They are
imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from socbench.api import Solution, solve
    from socbench.cones import Cone, Jacobian
    from socbench.errors import InputError, Unsupported
    from socbench.functions import (
        ComplementarityFunction,
        Distance,
        PenaltyFunction,
        SmoothingFunction,
    )
    from socbench.problems import Family, Problem, convex_socp, read, soccp, soclcp, socp
    from socbench.solvers import Result, Solver, Stop

__version__ = "1.0.0"

__all__ = [
    "ComplementarityFunction",
    "Cone",
    "Distance",
    "Family",
    "InputError",
    "Jacobian",
    "PenaltyFunction",
    "Problem",
    "Result",
    "SmoothingFunction",
    "Solution",
    "Solver",
    "Stop",
    "Unsupported",
    "convex_socp",
    "read",
    "soccp",
    "soclcp",
    "socp",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in ("errors", "cones", "functions", "problems", "solvers", "api"):
            if name in vars(module := import_module(f"socbench.{home}")):
                return vars(module)[name]
    raise AttributeError(f"module 'socbench' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
