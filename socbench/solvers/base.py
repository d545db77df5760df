"""What a solver is given, and what it gives back."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from socbench.cones import Vector
from socbench.declare import Component
from socbench.functions import Function
from socbench.problems import Problem
from socbench.solvers.stop import Stop

Status = Literal["converged", "limit", "stalled", "diverged", "infeasible", "unbounded"]


@dataclass(frozen=True)
class Result:
    """The last point: x, and y for the rows of Ax = b. `extra` becomes columns of the results."""

    status: Status
    x: Vector
    y: Vector = field(default_factory=lambda: np.zeros(0))
    iterations: int = 0
    evaluations: int | None = None
    message: str = ""
    extra: dict[str, float] = field(default_factory=dict)


class Solver(Component):
    """A method. It takes functions of the kind of its `default_function`, if it has one."""

    default_function: ClassVar[type[Function] | None] = None
    requires: ClassVar[tuple[str, str] | None] = None  # a module, and the extra that installs it

    max_iterations: int = Field(1000, ge=0)

    @classmethod
    def function_kinds(cls) -> tuple[str, ...]:
        """The kinds of function that it takes."""
        return (cls.default_function.kind,) if cls.default_function else ()

    @abstractmethod
    def solve(self, problem: Problem, function: Any, stop: Stop) -> Result:
        """Iterate until `stop.reached`. Raise Unsupported for a problem of the wrong form."""


# A status, with its cause and cure.
Ending = tuple[Status, str]

CONVERGED: Ending = ("converged", "")
NO_STEP: Ending = ("stalled", "the line search found no step that makes progress")
NOT_FINITE: Ending = ("diverged", "a value overflowed or is undefined; try another start")
