"""A vector formula as steps in the Jordan algebra, with reverse-mode derivatives.

All is done in the plane of x₂ and y₂, so a value is a real head and a complex tail for each block.
An adjoint is the same, with a third part for the directions outside that plane.
"""

from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from socbench.cones import EPS, Points, Vector, divided_difference, polar
from socbench.functions.formula.expression import Expression, Node, Tape, derivative, make

Value = tuple[Any, Any]
Adjoint = tuple[Any, ...]


class Sum(NamedTuple):
    terms: tuple[tuple[int, int], ...]  # a coefficient and a step each


class Product(NamedTuple):
    left: int
    right: int


class Lift(NamedTuple):
    inner: int
    g: Tape
    singular: bool  # at 0, as a root is
    square_root: bool


X, Y, E = range(3)


@cache
def _is_vector(f: Expression) -> bool:
    return any(map(_is_vector, f.args)) if isinstance(f, Node) else f in ("x", "y", "e")


def _is_lift(f: Expression) -> bool:
    return isinstance(f, Node) and f.op not in ("+", "-", "*", "/", "neg")


class Program:
    """The steps, each after those that it uses. The first three stand for x, y and e."""

    def __init__(self, formula: Expression) -> None:
        self.steps: list[Sum | Product | Lift | None] = [None, None, None]
        self._known: dict[Expression, int] = {"x": X, "y": Y, "e": E}
        self._factors: list[Expression] = []
        self.result = self._step(formula)
        slopes = [derivative(factor, "mu") for factor in self._factors]
        self.signs = [factor if factor in (1, -1) else 0 for factor in self._factors]
        self.varies = [slope != 0 for slope in slopes]
        self.factors, self.slopes = Tape(self._factors, ["mu"]), Tape(slopes, ["mu"])

    def _step(self, f: Expression) -> int:
        if f not in self._known:
            assert isinstance(f, Node)
            step = self._translate(f)
            self._known[f] = len(self.steps)
            self.steps.append(step)
        return self._known[f]

    def _translate(self, f: Node) -> Sum | Product | Lift:
        if f.op == "*" and all(map(_is_vector, f.args)):
            return Product(self._step(f.args[0]), self._step(f.args[1]))
        if f.op == "^" and f.args[1] == 2:
            return Product(self._step(f.args[0]), self._step(f.args[0]))
        if not _is_lift(f):
            return Sum(tuple(self._terms(f, 1.0)))
        # Lifts of lifts share their spectral vectors, so they make one scalar function.
        chain: list[Node] = []
        inner: Any = f
        while _is_lift(inner):
            chain.insert(0, inner)
            inner = inner.args[0]
        g: Expression = "t"
        for link in chain:
            g = make(link.op, g, *link.args[1:])
        first: Any = chain[0]
        singular = first.op in ("sqrt", "log") or (first.op == "^" and first.args[1] % 1 > 0)
        tape = Tape((g, derivative(g, "t")), ["t"])
        return Lift(self._step(inner), tape, singular, g == make("sqrt", "t"))

    def _terms(self, f: Expression, factor: Expression) -> list[tuple[int, int]]:
        """factor·f, with sums and scalar multiples flattened."""
        match f:
            case Node(op="+" | "-", args=(u, v)):
                other = factor if f.op == "+" else make("neg", factor)
                return self._terms(u, factor) + self._terms(v, other)
            case Node(op="neg", args=(u,)):
                return self._terms(u, make("neg", factor))
            case Node(op="*" | "/", args=(u, c)) if not _is_vector(c):
                return self._terms(u, make(f.op, factor, c))
            case Node(op="*", args=(c, u)) if not _is_vector(c):
                return self._terms(u, make("*", factor, c))
        step = self._step(f)
        self._factors.append(factor)
        return [(len(self._factors) - 1, step)]


@dataclass(slots=True)
class _Spectral:
    axis: Points
    g: Vector
    slope: Vector
    across: Vector  # the divided difference


@lru_cache(maxsize=1)
def _identity(count: int) -> Value:
    return np.ones(count), np.zeros(count, complex)


class Evaluation:
    """One pass through a program. It keeps what the pass back needs."""

    def __init__(self, program: Program, mu: float, x: Value, y: Value) -> None:
        self.program, self.mu = program, np.float64(mu)
        self.factors = program.factors(self.mu)
        self.values: list[Value] = [x, y, _identity(len(x[0]))]
        self.spectra: dict[int, _Spectral] = {}
        for step in program.steps[3:]:
            if isinstance(step, Sum):
                self.values.append(self._sum(step))
            elif isinstance(step, Product):
                (a, u), (b, v) = self.values[step.left], self.values[step.right]
                tail = 2 * a * u if u is v else a * v + b * u
                self.values.append((a * b + (u * v.conj()).real, tail))
            elif step is not None:
                self.values.append(self._lift(step))
        self.result = self.values[program.result]

    def _sum(self, step: Sum) -> Value:
        total: Any = None
        for k, inner in step.terms:
            total = _add(total, self.values[inner], self.program.signs[k], self.factors[k])
        return total

    def _lift(self, step: Lift) -> Value:
        head, tail = self.values[step.inner]
        radius, axis = polar(tail)
        t = np.array((head - radius, head + radius))
        near = step.singular and not (t[0] > 1e-5 * t[1]).all()
        if near:
            # λ₁ has cancelled, and a root would magnify what is left. Take it from the terms.
            size = self._size(step.inner)
            t[0] = np.where(t[0] > 1e-5 * t[1], t[0], self._low(step.inner, axis))
            t[(t > -16 * EPS * size) & (t <= (4 * EPS) ** 2 * size)] = 0
        g, slope = step.g(t)
        slope = slope + np.zeros_like(t) if np.ndim(slope) == 0 else slope
        if near or not step.singular:
            # Where ½‖φ‖² is differentiable, an infinite slope meets a factor that vanishes faster.
            slope = np.where(np.isfinite(slope), slope, 0.0)
        low, high = 0.5 * g
        head = high + low
        across = 0.5 / head if step.square_root and not near else divided_difference(t, g, slope)
        self.spectra[len(self.values)] = _Spectral(axis, g, slope, across)
        return head, (high - low) * axis

    def _size(self, index: int) -> Vector:
        """What the value's rounding error is relative to."""
        step, (head, tail) = self.program.steps[index], self.values[index]
        if isinstance(step, Sum):
            return reduce(add, (abs(self.factors[k]) * self._size(i) for k, i in step.terms))
        return np.abs(head) + np.abs(tail)

    def _low(self, index: int, d: Points) -> Vector:
        """⟨value, (1, −d)⟩, as a sum of terms that are all small where it is."""
        step, (head, tail) = self.program.steps[index], self.values[index]
        if isinstance(step, Sum):
            return reduce(add, (self.factors[k] * self._low(i, d) for k, i in step.terms))
        if isinstance(step, Product):
            u, v = ((self.values[inner][1] * d.conj()).imag for inner in step)
            return self._low(step.left, d) * self._low(step.right, d) + u * v
        if isinstance(step, Lift):
            g, axis = self.spectra[index].g, self.spectra[index].axis
            return (g[0] * np.abs(axis + d) ** 2 + g[1] * np.abs(axis - d) ** 2) / 4
        return head - (tail * d.conj()).real

    def back(self, seed: Adjoint) -> tuple[Adjoint, Adjoint, Any]:
        """The seed times the derivatives in x, y and μ. Parts may have a leading axis."""
        program, in_mu = self.program, 0.0
        adjoints: list[Any] = [None] * len(self.values)
        adjoints[program.result] = seed
        slopes = program.slopes(self.mu) if any(program.varies) else []
        for index in range(len(adjoints) - 1, E, -1):
            step, adjoint = program.steps[index], adjoints[index]
            if isinstance(step, Sum):
                for k, inner in step.terms:
                    if inner != E:
                        adjoints[inner] = _add(
                            adjoints[inner], adjoint, program.signs[k], self.factors[k]
                        )
                    if program.varies[k]:
                        head, tail = self.values[inner]
                        in_mu += slopes[k] * (adjoint[0] * head + (adjoint[1] * tail.conj()).real)
            elif isinstance(step, Product):
                for inner, other in {tuple(step), step[::-1]}:
                    part = _times(self.values[other], adjoint)
                    adjoints[inner] = _add(adjoints[inner], part, int(inner != other), 2.0)
            elif step is not None:
                part = _through(self.spectra[index], adjoint)
                adjoints[step.inner] = _add(adjoints[step.inner], part, 1, 1.0)
        in_x, in_y = (adjoints[k] or tuple(0 * part for part in seed) for k in (X, Y))
        return in_x, in_y, in_mu


def _add(total: Adjoint | None, parts: Adjoint, sign: float, factor: float) -> Adjoint:
    """total + factor·parts. A nonzero `sign` says that the factor is that ±1."""
    if not sign or (total is None and sign < 0):
        parts, sign = tuple([factor * part for part in parts]), 1
    return parts if total is None else tuple(map(np.add if sign > 0 else np.subtract, total, parts))


def _times(value: Value, adjoint: Adjoint) -> Adjoint:
    (a, u), (head, tail, *rest) = value, adjoint
    return a * head + (tail * u.conj()).real, a * tail + head * u, *(a * part for part in rest)


def _through(lift: _Spectral, adjoint: Adjoint) -> Adjoint:
    head, tail, *rest = adjoint
    seen, across = tail * lift.axis.conj(), lift.across
    half = 0.5 * lift.slope
    low, high = half[0] * (head - seen.real), half[1] * (head + seen.real)
    turned = (high - low + 1j * (across * seen.imag)) * lift.axis
    return high + low, turned, *(across * part for part in rest)
