"""The measure by which every answer is judged: the original data, and the returned point alone."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from socbench.cones import Vector

# The blocks' errors count a tenth. On data of ordinary size the overall errors then decide, which
# are the ones that the field reports.
BLOCK_WEIGHT = 0.1


def peak(v: Vector) -> float:
    return float(np.abs(v).max(initial=0.0))


def worst(*errors: ArrayLike) -> float:
    """The largest entry of all, and ∞ if one is NaN."""
    largest = float(np.hstack(errors).max(initial=0.0))
    return math.inf if math.isnan(largest) else largest


class Residual(ABC):
    """One problem's residual, which is ∞ at a point that is not finite."""

    @abstractmethod
    def __call__(self, x: Vector, y: Vector) -> float: ...

    def within(self, x: Vector, y: Vector, accuracy: float) -> bool:
        return self(x, y) <= accuracy

    def floor(self, x: Vector, s: Vector, c: Vector, enough: float = math.inf) -> float:
        """A cheap lower bound where Ax = b, from s and c = F(x).

        It may return as soon as it is above `enough`.
        """
        return 0.0


class TwoLevelResidual(Residual):
    """The larger of the errors over all the data, and those of each block against its own terms.

    The first kind cannot be fooled by a huge point, nor the second by huge or tiny data.
    """

    @abstractmethod
    def overall(self, x: Vector, y: Vector) -> float: ...

    @abstractmethod
    def by_block(self, x: Vector, y: Vector) -> float: ...

    @np.errstate(all="ignore")
    def __call__(self, x: Vector, y: Vector) -> float:
        overall = self.overall(x, y)
        if not (math.isfinite(overall) and np.isfinite(x).all() and np.isfinite(y).all()):
            return math.inf
        return max(overall, BLOCK_WEIGHT * self.by_block(x, y))

    @np.errstate(all="ignore")
    def within(self, x: Vector, y: Vector, accuracy: float) -> bool:
        return self.overall(x, y) <= accuracy and BLOCK_WEIGHT * self.by_block(x, y) <= accuracy
