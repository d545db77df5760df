"""What an interior-point step needs of the cone. `loops.py` has the compiled twins."""

from typing import Any

import numpy as np

from socbench.cones import Cone, Jacobian, Loops, Vector
from socbench.solvers.methods.newton import settings

loops = Loops("socbench.solvers.methods.newton.loops")


def _root_determinant(cone: Cone, x: Vector) -> Vector:
    low, high = cone.spectrum(x).values
    return np.sqrt(low * high)


def reach(cone: Cone, x: Vector, dx: Vector) -> float:
    """One over the longest step from the interior point x that stays in the cone; at least 0."""
    if cone.compiled:
        return loops.reach(cone.bounds, x, dx)
    size = cone.spread(_root_determinant(cone, x))
    x, dx, heads = x / size, dx / size, cone.heads
    head = 2 * x[heads] * dx[heads] - cone.total(x * dx)
    tails = cone.tails(dx - cone.spread((head + dx[heads]) / (x[heads] + 1)) * x)
    return float((np.sqrt(cone.total(tails * tails)) - head).max(initial=0.0))


def product(cone: Cone, x: Vector, y: Vector) -> Vector:
    return loops.product(cone.bounds, x, y) if cone.compiled else cone.product(x, y)


def _quotient(cone: Cone, v: Vector, x: Vector) -> Vector:
    """The u with x∘u = v, for an interior x."""
    heads = cone.heads
    head = (2 * x[heads] * v[heads] - cone.total(x * v)) / _root_determinant(cone, x) ** 2
    return cone.join(head, (v - cone.spread(head) * x) / cone.spread(x[heads]))


def into_band(product: Any, target: float) -> Any:
    """The change that takes products near the target. A large one need not come all the way."""
    low, high = target / settings.BAND, target * settings.BAND
    return np.maximum(np.minimum(np.maximum(product, low), high) - product, -high)


class NesterovTodd:
    """For an interior pair, the one positive definite D with Dx = s that keeps the cone.

    In the variables D^½x and D^−½s, both points are `middle`. A step solves D·dx + ds = g, and
    changes x∘s, in those variables, by middle∘D^−½g.
    """

    def __init__(self, cone: Cone, x: Vector, s: Vector) -> None:
        self.cone = cone
        if cone.compiled:
            direction, values, *rest = loops.nesterov_todd(cone.bounds, x, s)
            self.D, self._compiled = (
                Jacobian(cone, direction, values),
                (cone.bounds, direction, *rest),
            )
            return
        x_size, s_size = _root_determinant(cone, x), _root_determinant(cone, s)
        u, v = x / cone.spread(x_size), s / cone.spread(s_size)
        radius, direction = cone.polar(cone.tails(v - u))
        # The scaling point has determinant 1, so its lesser spectral value needs no subtraction.
        high = (u[cone.heads] + v[cone.heads] + radius) ** 2 / (2 + 2 * cone.total(u * v))
        values = s_size / x_size * np.array((1 / high, high, np.ones(len(high))))
        self.D, self._root = (
            Jacobian(cone, direction, values),
            Jacobian(cone, direction, np.sqrt(values)),
        )
        self._inverse_root, self._middle = self._root.inverse(), self._root @ x

    def mehrotra(self, dx: Vector, ds: Vector, weight: float, target: float) -> Vector:
        """The g that adds target·e to x∘s, less so much of the predictor's product."""
        if self.cone.compiled:
            return loops.mehrotra(*self._compiled, dx, ds, weight, target)
        cone = self.cone
        change = target * cone.identity() - weight * cone.product(
            self._root @ dx, self._inverse_root @ ds
        )
        return self._root @ _quotient(cone, change, self._middle)

    def gondzio(self, dx: Vector, ds: Vector, step: float, target: float) -> Vector:
        """The g that takes the products, after this step, into a band about the target."""
        if self.cone.compiled:
            return loops.gondzio(*self._compiled, dx, ds, step, target, settings.BAND)
        cone, middle = self.cone, self._middle
        x, s = middle + step * (self._root @ dx), middle + step * (self._inverse_root @ ds)
        change = cone.lift(lambda t: into_band(t, target), cone.product(x, s))
        return self._root @ _quotient(cone, change, middle)

    def misfit(self, dx: Vector, wanted: Vector) -> tuple[Vector, float]:
        """wanted − D·dx, and its norm in the variables of `middle`."""
        if self.cone.compiled:
            return loops.misfit(*self._compiled, self.D.values, dx, wanted)
        misfit = wanted - self.D @ dx
        return misfit, float(np.linalg.norm(self._inverse_root @ misfit))
