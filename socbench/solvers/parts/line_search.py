"""Backtracking, and the two references that make it non-monotone."""

from collections import deque
from collections.abc import Callable
from typing import Protocol, TypeVar


class Valued(Protocol):
    @property
    def value(self) -> float: ...


P = TypeVar("P", bound=Valued)

# A gradient has no natural length, so a step far below the rounding error of 1 can still move.
SHORTEST = 1e-20
MONOTONE_STEPS = 5  # Chen and Pan's s
# Where the values are all rounding error, a non-monotone search accepts steps for ever. It counts
# as stuck when its reference has not fallen over this many lengths of its memory.
PATIENCE = 5


def backtrack(
    trial: Callable[[float], P],
    reference: float,
    slope: float,
    shrink: float,
    least: float = SHORTEST,
) -> P | None:
    """The first of the steps 1, shrink, shrink², … with value ≤ reference + slope·step."""
    step = 1.0
    while step >= least:
        point = trial(step)
        if point.value <= reference + slope * step:
            return point
        step *= shrink
    return None


class RecentMaximum:
    """The largest of the last m + 1 values. m is 0 up to iteration s, and then grows to m̂.

    Grippo, Lampariello and Lucidi's reference, as in Chen and Pan (2010), section 5.
    """

    def __init__(self, value: float, memory: int, delay: int = MONOTONE_STEPS) -> None:
        self._values, self._delay = deque([value], maxlen=memory + 1), delay
        self._idle, self._patience = 0, PATIENCE * (memory + 1)
        self.value, self.stuck = value, False

    def add(self, value: float) -> None:
        if self._delay > 0:
            self._delay -= 1
            self._values.clear()
        self._values.append(value)
        last, self.value = self.value, max(self._values)
        self._idle = 0 if self.value < last else self._idle + 1
        self.stuck = self._idle > self._patience


class RunningAverage:
    """Zhang and Hager's reference; Tang, Dong, Fang and Sun (2015), (3.11) and (3.12)."""

    def __init__(self, value: float, decay: float) -> None:
        self.value, self._decay, self._weight = value, decay, 1.0

    def add(self, value: float) -> None:
        past = self._decay * self._weight
        self._weight = past + 1
        self.value = (past * self.value + value) / self._weight
