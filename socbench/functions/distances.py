"""Pan and Chen's four kernels."""

import math
from collections.abc import Callable

import numpy as np
from pydantic import Field

from socbench.cones import Cone, Vector
from socbench.functions.base import Distance, loops

ENTROPY, TWO_ENTROPIES, POWER, POWER_ENTROPY = range(4)  # the kernels, to the compiled loop


class _Compiled(Distance):
    def towards(self, cone: Cone, y: Vector) -> Callable[[Vector], tuple[float, Vector]]:
        # A subclass may change the kernel, so only these very classes have a compiled loop.
        if not cone.compiled or type(self) not in _KERNELS:
            return super().towards(cone, y)
        y = cone.vector(y, "y")
        at_y = self.kernel(cone.spectrum(y).values)[0]
        parameter = next(iter(self.parameters().values()), 0.0)
        kernel, distance = _KERNELS[type(self)], loops.distance
        return lambda x: distance(cone.bounds, kernel, parameter, at_y, y, cone.vector(x))


class D1(_Compiled):
    """φ(t) = t ln t − t + 1, the entropy kernel."""

    name = "d1"
    source = "Pan and Chen (2008), Example 3.1"

    def kernel(self, t: Vector) -> tuple[Vector, Vector, Vector]:
        log = np.log(t)
        return t * log - t + 1, log, 1 / t


class D2(_Compiled):
    """φ(t) = t ln t + (1 + t) ln(1 + t) − (1 + t) ln 2."""

    name = "d2"
    source = "Pan and Chen (2008), Example 3.2"

    def kernel(self, t: Vector) -> tuple[Vector, Vector, Vector]:
        log, shifted = np.log(t), np.log1p(t) - math.log(2)
        return t * log + (1 + t) * shifted, 2 + log + shifted, 1 / t + 1 / (1 + t)


class D3(_Compiled):
    """φ(t) = t^(r + 3/2) + t²."""

    name = "d3"
    source = "Pan and Chen (2008), Example 3.3"

    r: float = Field(0.25, ge=0, lt=0.5, description="the paper runs none: the range's middle")

    def kernel(self, t: Vector) -> tuple[Vector, Vector, Vector]:
        k = self.r + 1.5
        power = t ** (k - 1)
        return t * (power + t), k * power + 2 * t, k * (k - 1) * power / t + 2


class D4(_Compiled):
    """φ(t) = t^(a + 1) + a·t ln t − a·t."""

    name = "d4"
    source = "Pan and Chen (2008), Example 3.4"

    a: float = Field(0.5, gt=0, le=1, description="the paper runs none: the range's middle")

    def kernel(self, t: Vector) -> tuple[Vector, Vector, Vector]:
        a = self.a
        power, log = t**a, np.log(t)
        return t * (power + a * log - a), (a + 1) * power + a * log, a * ((a + 1) * power + 1) / t


_KERNELS: dict[type[Distance], int] = {D1: ENTROPY, D2: TWO_ENTROPIES, D3: POWER, D4: POWER_ENTROPY}
