"""When a solver stops: at the runner's accuracy, or by its paper's own rule."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from socbench.cones import Vector
from socbench.problems import Conversion, Problem, Residual

_NO_ROWS = np.zeros(0)
# The history skips iterations as they grow, which keeps a few hundred points of a million.
HISTORY_SPACING = 1.03
# The full residual costs several iterations of a first-order method, which can pass the gate in
# vain for thousands. So it is tried again only when their number has grown by this factor.
RETRY_SPACING = 1.01


class _Restored(Residual):
    """A problem's residual at the points of another form of it."""

    def __init__(self, residual: Residual, conversion: Conversion) -> None:
        self._residual, self._restore = residual, conversion.restore

    def __call__(self, x: Vector, y: Vector) -> float:
        return self._residual(*self._restore(x, y))

    def within(self, x: Vector, y: Vector, accuracy: float) -> bool:
        return self._residual.within(*self._restore(x, y), accuracy)


class Stop:
    """`uncharged` adds up the seconds that are not the solver's, such as keeping the history."""

    def __init__(
        self, problem: Problem, accuracy: float, published: bool = False, history: bool = False
    ) -> None:
        self.residual = problem.residual()
        self.accuracy, self.published = accuracy, published
        self.history: list[tuple[int, float]] | None = [] if history else None
        self.uncharged = 0.0
        self._failed = 0  # the last iteration that passed the gate, and yet did not stop

    @contextmanager
    def through(self, conversion: Conversion) -> Iterator[None]:
        """Meanwhile it is given points of that form, and still judges the problem as stated."""
        stated = self.residual
        self.residual = _Restored(stated, conversion)
        try:
            yield
        finally:
            self.residual = stated

    def reached(
        self,
        iteration: int,
        x: Vector,
        y: Vector | Callable[[], Vector] = _NO_ROWS,
        *,
        published: bool | None = None,
        gate: tuple[Vector, Vector] | None = None,
    ) -> bool:
        """Whether to stop at x and y.

        `published` is the verdict of the paper's rule; without one, the accuracy decides in both
        modes. A solver that keeps Ax = b can pass s and F(x) as `gate`, and y as a function. The
        full residual is then formed only when its cheap part is small enough.
        """
        history = self.history
        if history is not None and (not history or iteration > HISTORY_SPACING * history[-1][0]):
            began = time.perf_counter()
            history.append((iteration, self.residual(x, y() if callable(y) else y)))
            self.uncharged += time.perf_counter() - began
        if self.published and published is not None:
            return published
        if gate is not None:
            floor = self.residual.floor(x, *gate, self.accuracy)
            if (
                not floor <= self.accuracy
                or self._failed < iteration < self._failed * RETRY_SPACING
            ):
                return False
            self._failed = iteration
        return self.residual.within(x, y() if callable(y) else y, self.accuracy)
