"""Two vectors in the three dimensions that they span with e.

Sums, Jordan products and lifts of x and y never leave span{e, x₂, y₂}. So a function of x and y
is three numbers a block whatever the block's size: a real head, and a tail in a plane, kept as
one complex number.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from socbench.cones.cone import EPS, Cone, Vector
from socbench.cones.jacobian import PlaneJacobian

Points = NDArray[np.inexact[Any]]  # complex
TINY = 1e-300  # Below this a number counts as 0, since dividing by it could overflow.


def polar(tail: Points) -> tuple[Vector, Points]:
    """Modulus and direction. A zero tail has any direction, and takes 1."""
    radius = np.abs(tail)
    zero = radius < TINY
    return radius, (tail + zero) / (radius + zero)


@dataclass(frozen=True, slots=True)
class Plane:
    """Orthonormal axes with x₂ along the first. An axis that the block lacks is 0."""

    cone: Cone
    first: Vector
    second: Vector
    x: Points
    y: Points

    @classmethod
    def through(cls, cone: Cone, x: Vector, y: Vector) -> Self:
        x, y = cone.pair(x, y)
        radius, first = cone.polar(cone.tails(x))
        across = cone.tails(y)
        along = cone.total(first * across)
        across -= cone.spread(along) * first
        # One pass of Gram–Schmidt leaves nearly parallel tails askew.
        across -= cone.spread(cone.total(first * across)) * first
        height, second = cone.polar(across)
        if not (real := height > EPS * np.abs(along)).all():
            height, second = height * real, second * cone.spread(real)
        return cls(cone, first, second, radius + 0j, along + 1j * height)

    def embed(self, head: Vector, tail: Points) -> Vector:
        """Back to a vector of the cone's space."""
        spread = self.cone.spread
        return self.cone.join(
            head, spread(tail.real) * self.first + spread(tail.imag) * self.second
        )

    def jacobian(self, core: Vector, rest: Vector) -> PlaneJacobian:
        basis = np.array((self.cone.identity(), self.first, self.second))
        return PlaneJacobian(self.cone, basis, core, rest)
