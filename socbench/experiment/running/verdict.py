"""The runner's own verdict on a solver's answer."""

from dataclasses import replace

import numpy as np

from socbench.cones import Vector
from socbench.experiment.running import extras
from socbench.experiment.task import Outcome
from socbench.functions import Function
from socbench.problems import Problem
from socbench.problems.kinds import certificates
from socbench.problems.matrices import as_vector
from socbench.solvers import Result, Solver, Stop
from socbench.solvers.rivals.external import Answer


@np.errstate(all="ignore")
def judge(problem: Problem, result: Result, stop: Stop, seconds: float) -> Outcome:
    """The row's measured columns. Of the solver's claims, only its counts are taken on trust.

    `result` is as `solvers.apply` gives it.
    """
    x, y = result.x, result.y
    residual, inner = stop.residual(x, y), problem.inner(x, y)
    result, proof = _verified(problem, result)
    outcome: Outcome = {
        "n": size(problem),
        "status": result.status,
        "solved": result.status == "converged" and residual <= stop.accuracy,
        "residual": residual,
        "objective": problem.value(x),
        "gap": abs(inner),
        "iterations": int(result.iterations),
        "evaluations": None if result.evaluations is None else int(result.evaluations),
        "seconds": seconds,
        "message": _message(problem, result, residual, stop.accuracy),
        **proof,
    }
    if problem.solution is not None:
        outcome |= {"error": float(np.linalg.norm(x - problem.solution)), "signed_gap": inner}
    if isinstance(result, Answer):
        outcome["self_timed"] = result.self_timed
        if not result.counted:  # A count of 0 would win every comparison.
            outcome["iterations"] = None
    outcome |= extras.as_columns(problem.facts, result.extra)
    if stop.history is not None and outcome["iterations"] is not None:
        earlier = [(int(k), float(r)) for k, r in stop.history if k < result.iterations]
        outcome["history"] = [*earlier, (outcome["iterations"], residual)]
    return outcome


def _verified(problem: Problem, result: Result) -> tuple[Result, Outcome]:
    """The result as far as its certificate bears it out, and the column `certified`."""
    claim = result.status
    if claim not in ("infeasible", "unbounded"):
        return result, {}
    if result.certificate is None:
        why = f"{claim} is not verified, as the solver gave no certificate"
        return replace(result, message=_joined(why, result.message)), {"certified": False}
    if not isinstance(result.certificate, tuple | list) or len(result.certificate) != 2:
        raise TypeError("a certificate must be a pair (x, y), with None for a part that is 0")
    form = result.form or problem
    x, y = (
        np.zeros(size)
        if part is None
        else as_vector(part, f"the certificate's {name}", size, False)
        for part, name, size in zip(result.certificate, "xy", (form.n, form.m), strict=True)
    )
    if certificates.holds(form, claim, result.x, (x, y)):
        return result, {"certified": True}
    why = f"it reported {claim}, but its certificate does not hold"
    return replace(result, status="stalled", message=_joined(why, result.message)), {
        "certified": False
    }


def _joined(*notes: str) -> str:
    return extras.as_text("; ".join(str(note) for note in notes if note))


def _message(problem: Problem, result: Result, residual: float, accuracy: float) -> str:
    maps, notes = problem.nonlinear_maps(), []
    if result.status in ("stalled", "limit"):
        notes += [F.fault(result.x) for F in maps]
    notes += [result.message, problem.origin.note if problem.origin else ""]
    if result.status == "converged" and not residual <= accuracy:
        notes.append(f"its own rule stopped it, short of the accuracy {accuracy:g}")
    if any(F.derivative is None for F in maps):
        notes.append("derivatives are by finite differences, as no Jacobian was given")
    return _joined(*notes)


def compiled(problem: Problem, solver: Solver, function: Function | None) -> Outcome:
    """The column `compiled`: whether the method ran on compiled loops, which a plug-in's do not."""
    if type(solver).outside_code:
        return {}
    ours = all(type(part).__module__.startswith("socbench.") for part in (solver, function) if part)
    return {"compiled": ours and problem.cone.compiled}


def size(problem: Problem) -> int:
    """The number of variables, as the problem was stated."""
    return problem.origin.x.shape[0] if problem.origin else problem.n


def as_stated(problem: Problem, result: Result) -> tuple[Vector, Vector]:
    """x and y in the variables and rows of the problem's file."""
    origin = problem.origin
    return (origin.x @ result.x, origin.y @ result.y) if origin else (result.x, result.y)
