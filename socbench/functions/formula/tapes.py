"""A translated formula's values and derivatives on a product of cones."""

from typing import Self

import numpy as np

from socbench.cones import Cone, Jacobian, Loops, Plane, PlaneJacobian, Spectrum, Vector
from socbench.expressions.derivatives import derivative
from socbench.expressions.graph import Expression, make, variable
from socbench.expressions.tape import Tape
from socbench.functions.formula.forms import Form, Term, Translation, gathered
from socbench.functions.formula.lift import T, lifted
from socbench.functions.formula.steps import COORDINATES, E, Value, X, Y, pull_back

loops = Loops("socbench.functions.formula.loops")

OWNER = "the function's formula"
_NAMES = ("mu", *COORDINATES)
_HEADS = [COORDINATES.index("x_head"), COORDINATES.index("y_head")]
_CORE = 9  # numbers in a 3 × 3 core; the `rest` comes after them
# Multiples of e that move x and y off a singular point, relative to their size. The first, √eps,
# balances the distance from the limit against rounding; the others are for what it leaves singular.
_NUDGES = ((1e-8, 1e-8), (1e-8, 0.0), (1e-5, 1e-5), (1e-5, 0.0), (1e-3, 6e-4))


def _project(cone: Cone, x: Vector, y: Vector) -> tuple[Vector, Vector]:
    """The axes of each block's plane, e first, and the coordinates of x and y on them."""
    x, y = cone.pair(x, y)
    if cone.compiled:
        return loops.project(cone.bounds, x, y)
    plane = Plane.through(cone, x, y)
    coordinates = x[cone.heads], plane.x.real, y[cone.heads], plane.y.real, plane.y.imag
    return np.array((cone.identity(), plane.first, plane.second)), np.array(coordinates)


def _embed(cone: Cone, axes: Vector, coordinates: Vector) -> Vector:
    """A vector for each three rows of coordinates."""
    if cone.compiled:
        return loops.embed(cone.bounds, axes, coordinates)
    spread = coordinates.take(cone.block, axis=1).reshape(len(coordinates) // 3, 3, cone.n)
    return np.einsum("kin,in->kn", spread, axes)


class Vectors:
    """Some values, as vectors of the cone's space."""

    def __init__(self, *values: Value) -> None:
        self._tape = Tape([part for value in values for part in value[:3]], _NAMES, OWNER)

    def __call__(self, cone: Cone, mu: float, x: Vector, y: Vector) -> Vector:
        tape = self._tape
        if cone.compiled:  # The two lines below, in one call.
            vectors, finite = loops.vectors(*tape.packed, cone.bounds, mu, *cone.pair(x, y))
            if finite:
                tape.calls += 1
                return vectors
        axes, coordinates = _project(cone, x, y)
        return _embed(cone, axes, tape.over(mu, coordinates, cone.compiled))


class InPlane:
    """Any φ(μ, x, y), with its Jacobians on the plane of x₂ and y₂."""

    def __init__(self, translation: Translation) -> None:
        result = translation.result
        # The plane's three axes as seeds give a Jacobian's three rows.
        seeds = (1.0, 0.0, 0.0, 1.0), (0.0, 1.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0)
        in_x, in_y, in_mu = zip(*(pull_back(result, seed) for seed in seeds), strict=True)
        matrices = [
            entry
            for rows in (in_x, in_y)
            for entry in (*(part for row in rows for part in row[:3]), rows[0][3])
        ]
        singular: Expression = 0.0
        for lift in translation.lifts():
            singular = make("or", singular, lift.singular)
        self._value = Vectors(result.value)
        self._slopes = Tape([*matrices, *(row[0] for row in in_mu), singular], _NAMES, OWNER)

    def value(self, cone: Cone, mu: float, x: Vector, y: Vector) -> Vector:
        return self._value(cone, mu, x, y)[0]

    def derivatives(
        self, cone: Cone, mu: float, x: Vector, y: Vector
    ) -> tuple[Vector, PlaneJacobian, PlaneJacobian]:
        axes, coordinates = _project(cone, x, y)
        rows = self._slopes.over(mu, coordinates, cone.compiled)
        return _embed(cone, axes, rows[-4:-1])[0], *_matrices(cone, axes, rows)

    def limits(self, cone: Cone, x: Vector, y: Vector) -> tuple[PlaneJacobian, PlaneJacobian]:
        """The Jacobians at μ = 0. Where a root has none, those of a point just inside."""
        axes, coordinates = _project(cone, x, y)
        rows = self._slopes.over(0.0, coordinates, cone.compiled)
        for nudge in _NUDGES:
            if not len(singular := np.flatnonzero(rows[-1])):
                break
            moved = coordinates.take(singular, axis=1)
            size = np.abs(moved).max(axis=0)
            moved[_HEADS] += np.outer(nudge, np.where(size > 0, size, 1.0))
            found = self._slopes.over(0.0, moved, cone.compiled)
            regular = (found[-1] == 0) & np.isfinite(found).all(axis=0)
            rows[:, singular[regular]] = found[:, regular]
        return _matrices(cone, axes, rows)


def _matrices(cone: Cone, axes: Vector, rows: Vector) -> tuple[PlaneJacobian, PlaneJacobian]:
    def matrix(own: Vector) -> PlaneJacobian:
        return PlaneJacobian(cone, axes, own[:_CORE].T.copy().reshape(-1, 3, 3), own[_CORE])

    return matrix(rows), matrix(rows[_CORE + 1 :])


class OneLift:
    """φ = a·x + b·y + g(αx + βy), as most smoothing functions are.

    Its Jacobians share their eigenvectors, which makes the Newton system as cheap as that of a
    built-in function.
    """

    def __init__(
        self, a: Expression, b: Expression, g: Expression, alpha: float, beta: float
    ) -> None:
        self._alpha, self._beta = alpha, beta
        names = ("mu", "low", "high")
        lift = lifted(g, (variable("low"), variable("high")))
        eigenvalues = (*lift.slope, lift.across)
        in_x, in_y = ([c + w * slope for slope in eigenvalues] for c, w in ((a, alpha), (b, beta)))
        in_mu = (*lift.in_mu, derivative(a, "mu"), derivative(b, "mu"))
        self._value = Tape((*lift.g, a, b), names, OWNER)
        self._slopes = Tape((*in_mu, *in_x, *in_y), names, OWNER)

    @classmethod
    def of(cls, translation: Translation) -> Self | None:
        """None for a formula of another shape."""
        form = translation.form
        linear = {t: weight for t, weight in form.items() if t.step in (X, Y) and t.g is T}
        rest = {term: weight for term, weight in form.items() if term not in linear}
        steps = {term.step for term in rest} - {E}
        if len(steps) != 1:
            return None
        step = steps.pop()
        parts: Form = translation.sums.get(step, {Term(step): 1.0})
        if not parts.keys() <= {Term(X), Term(Y)}:
            return None
        a, b = (derivative(gathered(linear, side), "t") for side in (X, Y))
        return cls(a, b, gathered(rest, step), parts.get(Term(X), 0.0), parts.get(Term(Y), 0.0))

    def value(self, cone: Cone, mu: float, x: Vector, y: Vector) -> Vector:
        x, y = cone.pair(x, y)
        spectrum = cone.spectrum(self._alpha * x + self._beta * y)
        rows = self._value.over(mu, spectrum.values, cone.compiled)
        return _combined(spectrum, rows, x, y)

    def derivatives(
        self, cone: Cone, mu: float, x: Vector, y: Vector
    ) -> tuple[Vector, Jacobian, Jacobian]:
        x, y = cone.pair(x, y)
        spectrum = cone.spectrum(self._alpha * x + self._beta * y)
        rows = self._slopes.over(mu, spectrum.values, cone.compiled)
        in_x, in_y = (Jacobian(cone, spectrum.direction, own) for own in (rows[4:7], rows[7:]))
        return _combined(spectrum, rows, x, y), in_x, in_y


def _combined(spectrum: Spectrum, rows: Vector, x: Vector, y: Vector) -> Vector:
    """a·x + b·y + a lift, from rows that start with its two spectral values, a and b."""
    a, b = (rows[2, 0], rows[3, 0]) if rows.size else (0.0, 0.0)
    return a * x + b * y + spectrum.compose(rows[:2])
