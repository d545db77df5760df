"""The four kinds of function, each made from a formula."""

from functools import cached_property
from typing import Any

import numpy as np

from socbench.cones import Cone, Plane, PlaneJacobian, Vector
from socbench.functions.base import (
    ComplementarityFunction,
    Distance,
    Function,
    PenaltyFunction,
    SmoothingFunction,
)
from socbench.functions.formula.expression import Expression, Tape, derivative
from socbench.functions.formula.jordan import Evaluation, Program
from socbench.functions.formula.parser import VARIABLES, parse


class Typed(Function):
    label: str
    formula: str
    constants: dict[str, float]

    @property
    def called(self) -> str:
        return self.label

    def parameters(self) -> dict[str, Any]:
        return dict(self.constants)

    def expression(self) -> Expression:
        """Raises InputError, with a caret, for a mistake."""
        return parse(self.formula, self.kind, self.constants)


class _Vector(Typed):
    @cached_property
    def _program(self) -> Program:
        return Program(self.expression())

    def prepare(self) -> None:
        _ = self._program

    def _run(self, cone: Cone, mu: float, x: Vector, y: Vector) -> tuple[Plane, Evaluation]:
        plane = Plane.through(cone, x, y)
        return plane, Evaluation(
            self._program, mu, (x[cone.heads], plane.x), (y[cone.heads], plane.y)
        )


class TypedComplementarity(_Vector, ComplementarityFunction):
    @np.errstate(all="ignore")
    def evaluate(self, cone: Cone, x: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
        plane, run = self._run(cone, 0.0, x, y)
        in_x, in_y, _ = run.back(run.result)
        return plane.embed(*run.result), plane.embed(*in_x), plane.embed(*in_y)


# The three axes of the plane as adjoints, which give the three rows of a Jacobian in one pass.
_AXES = (np.array([[1.0], [0], [0]]), np.array([[0], [1], [1j]]), np.ones(1))


class TypedSmoothing(_Vector, SmoothingFunction):
    @cached_property
    def _latest(self) -> dict[tuple[Any, ...], tuple[Plane, Evaluation]]:
        """The last `value`'s work: a solver next asks for the derivatives at that very point."""
        return {}

    @np.errstate(all="ignore")
    def value(self, cone: Cone, mu: float, x: Vector, y: Vector) -> Vector:
        self._latest.clear()
        plane, run = self._latest[cone, mu, x.tobytes(), y.tobytes()] = self._run(cone, mu, x, y)
        return plane.embed(*run.result)

    @np.errstate(all="ignore")
    def derivatives(
        self, cone: Cone, mu: float, x: Vector, y: Vector
    ) -> tuple[Vector, PlaneJacobian, PlaneJacobian]:
        known = self._latest.get((cone, mu, x.tobytes(), y.tobytes()))
        plane, run = known or self._run(cone, mu, x, y)
        in_x, in_y, in_mu = run.back(_AXES)

        def jacobian(head: Vector, tail: Any, rest: Vector) -> PlaneJacobian:
            core = np.empty((3, 3, cone.count))
            core[:, 0], core[:, 1], core[:, 2] = head, tail.real, tail.imag
            return plane.jacobian(core.transpose(2, 0, 1), rest + np.zeros(cone.count))

        in_mu = in_mu + np.zeros((3, cone.count))
        return plane.embed(in_mu[0], in_mu[1] + 1j * in_mu[2]), jacobian(*in_x), jacobian(*in_y)


class _Scalar(Typed):
    @cached_property
    def _tape(self) -> Tape:
        outputs = [value := self.expression(), slope := derivative(value, "t")]
        outputs += [derivative(slope, "t")] if self.kind == "distance" else []
        return Tape(outputs, VARIABLES[self.kind])

    def prepare(self) -> None:
        _ = self._tape

    @np.errstate(all="ignore")
    def _run(self, t: Vector, *arguments: Any) -> Any:
        return tuple(v if np.ndim(v) else np.full_like(t, v) for v in self._tape(*arguments, t))


class TypedPenalty(_Scalar, PenaltyFunction):
    def evaluate(self, mu: float, t: Vector) -> tuple[Vector, Vector]:
        return self._run(t, np.float64(mu))


class TypedDistance(_Scalar, Distance):
    def kernel(self, t: Vector) -> tuple[Vector, Vector, Vector]:
        return self._run(t)


TYPED: dict[str, type[Typed]] = {
    "complementarity": TypedComplementarity,
    "smoothing": TypedSmoothing,
    "penalty": TypedPenalty,
    "distance": TypedDistance,
}
