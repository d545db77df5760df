"""The runner's own verdict on a solver's answer."""

from typing import get_args

import numpy as np

from socbench import columns
from socbench.cones import Vector
from socbench.experiment.task import Outcome
from socbench.problems import Problem
from socbench.problems.maps import Nonlinear, as_vector
from socbench.solvers import Result, Status, Stop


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
