"""What a program wrote, checked, as a solver's result."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np

from socbench.cones import Vector
from socbench.errors import InputError, Unsupported, nearest
from socbench.problems import Problem
from socbench.problems.matrices import as_matrix, as_vector
from socbench.problems.readers.containers import load_mat
from socbench.solvers.base import Result, Status
from socbench.solvers.stop import Stop

_DECLINED = "unsupported"
_CLOCK_SLACK = 0.02  # seconds; a program's own clock may tick as coarsely as Windows's


@dataclass(frozen=True)
class Answer(Result):
    """`seconds` is the program's own figure if it is `self_timed`, and otherwise its wall time."""

    seconds: float = 0.0
    self_timed: bool = False
    counted: bool = False  # whether `iterations` is known


def read_answer(path: Path, problem: Problem, stop: Stop, wall: float) -> Answer:
    """The iterates go into the history of `stop`."""
    try:
        found = load_mat(path)
        if _text(found, "status").lower() != _DECLINED:
            return _answer(found, problem, stop, wall)
    except InputError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise InputError(f"{path.name}: {cause}") from None
    raise Unsupported(_text(found, "message") or "the program does not take this problem")


def _answer(found: dict[str, Any], problem: Problem, stop: Stop, wall: float) -> Answer:
    status = _status(found)
    no_solution = status in ("infeasible", "unbounded")
    x = _vector(found, "x", problem.n, optional=no_solution)
    y = _vector(found, "y", problem.m, optional=no_solution or not problem.m)
    message = _text(found, "message")
    if status is None and stop.residual(x, y) <= stop.accuracy:
        status = "converged"
    elif status is None:
        status, message = "stalled", message or "the program's point is short of the accuracy"
    seconds, iterations = _number(found, "seconds"), _count(found, "iterations")
    if seconds is not None and seconds > wall + _CLOCK_SLACK:
        raise InputError(f"seconds is {seconds:g}, but the program ran for only {wall:.3g} s")
    if stop.history is not None and "iterates" in found:
        last = _replay(found, problem, stop)
        iterations = last if iterations is None else iterations
    rays = [
        _vector(found, name, size) if name in found else None
        for name, size in (("ray_x", problem.n), ("ray_y", problem.m))
    ]
    return Answer(
        status,
        x,
        y,
        iterations=iterations or 0,
        evaluations=_count(found, "evaluations"),
        message=message,
        extra=_extra(found),
        certificate=(rays[0], rays[1]) if found.keys() & {"ray_x", "ray_y"} else None,
        seconds=wall if seconds is None else seconds,
        self_timed=seconds is not None,
        counted=iterations is not None,
    )


def _status(found: dict[str, Any]) -> Status | None:
    word, known = _text(found, "status").lower(), get_args(Status)
    if word and word not in known:
        raise InputError(f"unknown status '{word}'; {nearest(word, (*known, _DECLINED))}")
    return known[known.index(word)] if word else None


def _vector(found: dict[str, Any], name: str, size: int, optional: bool = False) -> Vector:
    if name in found:
        return as_vector(found[name], name, size, finite=False)
    if optional:
        return np.full(size, np.nan)
    what = "y, the multipliers of Ax = b" if name == "y" else name
    raise InputError(f"there is no {what}; it holds {', '.join(found) or 'nothing'}")


def _text(found: dict[str, Any], name: str) -> str:
    value = np.asarray(found.get(name, ""))
    if value.size and value.dtype.kind != "U":
        raise InputError(f"{name} must be text, in single quotes")
    return " ".join(value.ravel()).strip()


def _number(found: dict[str, Any], name: str) -> float | None:
    if name not in found:
        return None
    value = float(as_vector(found[name], name, 1)[0])
    if value < 0:
        raise InputError(f"{name} is {value:g}, and cannot be negative")
    return value


def _count(found: dict[str, Any], name: str) -> int | None:
    if (value := _number(found, name)) is not None and not value.is_integer():
        raise InputError(f"{name} is {value:g}, not a whole number")
    return None if value is None else int(value)


def _extra(found: dict[str, Any]) -> dict[str, Any]:
    if "extra" not in found:
        return {}
    struct = np.asarray(found["extra"])
    if struct.size != 1 or (struct.dtype.names is None and struct.item() is not None):
        raise InputError("extra must be one struct")
    return {name: np.ravel(struct[name].item()) for name in struct.dtype.names or ()}


def _replay(found: dict[str, Any], problem: Problem, stop: Stop) -> int | None:
    """Show `stop` each column [x; y] of `iterates`, and return the last one's iteration."""
    if not math.prod(shape := np.shape(found["iterates"])):
        return None
    count = shape[-1]
    points = as_matrix(found["iterates"], "iterates", (problem.n + problem.m, count), finite=False)
    numbers = np.arange(count, dtype=float)
    if "iterate_numbers" in found:
        numbers = _vector(found, "iterate_numbers", count)
    if not (np.diff(numbers, prepend=-1) > 0).all() or (numbers % 1 != 0).any():
        raise InputError("iterate_numbers must be whole numbers that rise from 0 or more")
    for k, number in enumerate(numbers):
        point = as_vector(points[:, [k]], "iterates", finite=False)
        stop.reached(int(number), point[: problem.n], point[problem.n :])
    return int(numbers[-1])
