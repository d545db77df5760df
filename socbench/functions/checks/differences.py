"""Holding a derivative to the values, where these may have kinks or unbounded curvature."""

from collections.abc import Callable

import numpy as np

from socbench.cones import EPS, Vector

Numbers = Vector | float

STEP = 1e-6
_COARSER = 16  # times the step, for the second quotient
_ROUNDING = 100 * EPS  # in a value that took many operations
_AGREEMENT = 1e-6  # relative; a smaller error in a slope harms no solver


def mismatch(
    f: Callable[[float], Numbers], claimed: Numbers, size: float, slack: float
) -> Numbers | None:
    """A difference quotient of f at 0 if no side's agrees with the claim, and otherwise None.

    A quotient's error is judged by how it moves as the step shrinks, times `slack`. Rounding
    errors in f are taken to be relative to `size`.
    """
    here, quotients = f(0.0), []
    for h in (STEP, -STEP):
        coarse, fine = ((f(step) - here) / step for step in (_COARSER * h, h))
        allowed = slack * np.abs(coarse - fine).max() + _ROUNDING * size / STEP
        error = np.abs(fine - claimed).max()
        if error <= allowed + _AGREEMENT * np.abs(fine).max():
            return None
        quotients.append(fine)
    return min(quotients, key=lambda quotient: np.abs(quotient - claimed).max())


def show(v: Numbers) -> str:
    numbers = [f"{entry + 0:.6g}" for entry in np.atleast_1d(v)]
    return numbers[0] if len(numbers) == 1 else f"({', '.join(numbers)})"
