"""A run's counts and their limits."""

from dataclasses import dataclass

import numpy as np

from socbench.cones import Vector
from socbench.solvers.base import Ending, Result


class Halt(Exception):
    """The method cannot go on. The loop that owns the current point catches this."""

    def __init__(self, ending: Ending) -> None:
        self.ending = ending


@dataclass(slots=True)
class Budget:
    max_iterations: int
    max_evaluations: float = np.inf
    iterations: int = 0
    evaluations: int = 0

    def before_iteration(self) -> None:
        if self.iterations >= self.max_iterations:
            raise Halt(("limit", "reached max_iterations; raise it to go on"))

    def evaluate(self) -> None:
        if self.evaluations >= self.max_evaluations:
            raise Halt(("limit", "reached max_evaluations; raise it to go on"))
        self.evaluations += 1

    def result(self, ending: Ending, x: Vector, y: Vector, **extra: float) -> Result:
        return Result(ending[0], x, y, self.iterations, self.evaluations, ending[1], {**extra})
