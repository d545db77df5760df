"""Steps in the Jordan algebra. Each writes out its value, and its share of the reverse pass.

All is done in the plane of x₂ and y₂ (see `cones.Plane`), so a value is three expressions: a head,
and a tail's two coordinates. An adjoint has a fourth, for the directions outside that plane. A
number s for each cone, such as ⟨x, y⟩, is the value s·e.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import count

from socbench.cones import EPS
from socbench.expressions.derivatives import derivative
from socbench.expressions.graph import Expression, in_order, make, variable
from socbench.functions.formula.lift import Pair, lifted

Value = tuple[Expression, ...]
Adjoint = tuple[Expression, ...]
Shares = Iterator[tuple["Step", Adjoint]]

COORDINATES = ("x_head", "x_first", "y_head", "y_first", "y_second")
NOTHING: Adjoint = (0.0, 0.0, 0.0, 0.0)

_NO_TAIL = 1e-300  # A shorter one has no direction, and takes the first axis.
_CANCELLED = 1e-5  # Below this share of λ₂, λ₁ has lost too many digits for a root.
# These two are relative to the size of the terms that λ₁ is made of.
_ROUNDED_BELOW_ZERO = 16 * EPS
_ROUNDED_ABOVE_ZERO = (4 * EPS) ** 2  # a square of rounding errors
_TOO_STEEP = 1e12  # g′(λ₁)/g′(λ₂), which magnifies a Jacobian's rounding error, here to 1e-4

_serial = count()


def _inner(u: Value, v: Value) -> Expression:
    return sum((a * b for a, b in zip(u, v, strict=False)), start=0.0)


def _turned(tail: Value, d: Pair) -> Pair:
    """A tail's parts along d and across it."""
    return tail[0] * d[0] + tail[1] * d[1], tail[1] * d[0] - tail[0] * d[1]


def _product(u: Value, v: Value) -> Value:
    """u∘v. Where v is an adjoint, that is also the adjoint of the other factor."""
    tail = (2 * u[0] * u[k] if u is v else u[0] * v[k] + v[0] * u[k] for k in (1, 2))
    return _inner(u, v), *tail, *(u[0] * rest for rest in v[3:])


class Step:
    """On its own, an input. A step's `order` is after those of the steps that it uses."""

    def __init__(self, value: Value) -> None:
        self.value, self.order = value, next(_serial)
        self.scalar = value[1:] == (0, 0)
        self._lows: dict[Pair, Expression] = {}

    def back(self, adjoint: Adjoint) -> Shares:
        """What the steps that it uses get of its adjoint."""
        return iter(())

    @cached_property
    def size(self) -> Expression:
        """What the value's rounding error is relative to."""
        return sum((make("abs", part) for part in self.value), start=0.0)

    def low(self, d: Pair) -> Expression:
        """⟨value, (1, −d)⟩, as a sum of terms that are all small where it is."""
        if d not in self._lows:
            self._lows[d] = self.value[0] if self.scalar else self._low(d)
        return self._lows[d]

    def _low(self, d: Pair) -> Expression:
        return self.value[0] - _turned(self.value[1:], d)[0]


X = Step((variable("x_head"), variable("x_first"), 0.0))
Y = Step((variable("y_head"), variable("y_first"), variable("y_second")))
E = Step((1.0, 0.0, 0.0))
MU = Step((variable("mu"), 0.0, 0.0))


def pull_back(result: Step, seed: Adjoint) -> tuple[Adjoint, Adjoint, Adjoint]:
    """The seed times the result's derivatives in x, y and μ."""
    adjoints, waiting = {result: seed}, {result}
    while waiting:
        waiting.remove(step := max(waiting, key=lambda step: step.order))
        for inner, share in step.back(adjoints[step]):
            before = adjoints.get(inner, NOTHING)
            adjoints[inner] = tuple(a + b for a, b in zip(before, share, strict=True))
            waiting.add(inner)
    return adjoints.get(X, NOTHING), adjoints.get(Y, NOTHING), adjoints.get(MU, NOTHING)


class Sum(Step):
    """Of multiples of steps. The factors may depend on μ."""

    def __init__(self, terms: tuple[tuple[Expression, Step], ...]) -> None:
        self.terms = terms
        parts = (sum((c * step.value[k] for c, step in terms), start=0.0) for k in range(3))
        super().__init__(tuple(parts))

    def back(self, adjoint: Adjoint) -> Shares:
        for factor, step in self.terms:
            yield step, tuple(factor * part for part in adjoint)
            yield MU, (derivative(factor, "mu") * _inner(step.value, adjoint), *NOTHING[1:])

    @cached_property
    def size(self) -> Expression:
        return sum((make("abs", c) * step.size for c, step in self.terms), start=0.0)

    def _low(self, d: Pair) -> Expression:
        return sum((c * step.low(d) for c, step in self.terms), start=0.0)


class Product(Step):
    def __init__(self, left: Step, right: Step) -> None:
        self.left, self.right = left, right
        super().__init__(_product(left.value, right.value))

    def back(self, adjoint: Adjoint) -> Shares:
        if self.left is self.right:
            yield self.left, _product(self.left.value, tuple(2 * part for part in adjoint))
            return
        yield self.left, _product(self.right.value, adjoint)
        yield self.right, _product(self.left.value, adjoint)

    def _low(self, d: Pair) -> Expression:
        u, v = (_turned(step.value[1:], d)[1] for step in (self.left, self.right))
        return self.left.low(d) * self.right.low(d) + u * v


class Dot(Step):
    def __init__(self, left: Step, right: Step) -> None:
        self.left, self.right = left, right
        super().__init__((_inner(left.value, right.value), 0.0, 0.0))

    def back(self, adjoint: Adjoint) -> Shares:
        for step, other in ((self.left, self.right), (self.right, self.left)):
            yield step, (*(adjoint[0] * part for part in other.value), 0.0)


class Choice(Step):
    """One of two steps, by a condition that holds or fails for a whole cone."""

    def __init__(self, condition: Expression, yes: Step, no: Step) -> None:
        self.condition, self.yes, self.no = condition, yes, no
        super().__init__(self._choose(yes.value, no.value))

    def _choose(self, yes: Value, no: Value) -> Value:
        return tuple(make("if", self.condition, u, v) for u, v in zip(yes, no, strict=True))

    def back(self, adjoint: Adjoint) -> Shares:
        # Each piece goes back to the inputs alone, as the one not chosen may be undefined.
        pieces = pull_back(self.yes, adjoint), pull_back(self.no, adjoint)
        for step, yes, no in zip((X, Y, MU), *pieces, strict=True):
            yield step, self._choose(yes, no)

    def _low(self, d: Pair) -> Expression:
        return make("if", self.condition, self.yes.low(d), self.no.low(d))


class Lift(Step):
    """g(λ₁)u₁ + g(λ₂)u₂. `singular` says where its Jacobian has to be found as a limit."""

    def __init__(self, g: Expression, inner: Step) -> None:
        self.inner = inner
        radius, self.axis = _polar(inner)
        t = inner.value[0] - radius, inner.value[0] + radius
        root = _has_root(g)
        t = self._refined(t) if root else t
        self.lifted = lifted(g, t)
        self.singular = self.lifted.steep
        if root:
            self.singular = make("or", self.singular, _at_the_root(t, self.lifted.slope))
        super().__init__(self._compose(self.lifted.g))

    def _refined(self, t: Pair) -> Pair:
        """Where λ₁ has cancelled, a root would magnify what is left. Take it from the terms."""
        size = self.inner.size

        def snapped(value: Expression) -> Expression:
            above = make("<", -_ROUNDED_BELOW_ZERO * size, value)
            below = make("<=", value, _ROUNDED_ABOVE_ZERO * size)
            return make("if", make("and", above, below), 0.0, value)

        sound = make("<", _CANCELLED * t[1], t[0])
        low, high = snapped(self.inner.low(self.axis)), snapped(t[1])
        return make("if", sound, t[0], low), make("if", sound, t[1], high)

    def _compose(self, values: Pair) -> Value:
        if self.inner.scalar:
            return values[0], 0.0, 0.0
        low, high = 0.5 * values[0], 0.5 * values[1]
        return high + low, (high - low) * self.axis[0], (high - low) * self.axis[1]

    def back(self, adjoint: Adjoint) -> Shares:
        slope, across, (cos, sin) = self.lifted.slope, self.lifted.across, self.axis
        yield MU, (_inner(self._compose(self.lifted.in_mu), adjoint), *NOTHING[1:])
        if self.inner.scalar:
            yield self.inner, tuple(across * part for part in adjoint)
            return
        along, aside = _turned(adjoint[1:], self.axis)
        low, high = 0.5 * slope[0] * (adjoint[0] - along), 0.5 * slope[1] * (adjoint[0] + along)
        along, aside = high - low, across * aside
        tail = along * cos - aside * sin, along * sin + aside * cos
        yield self.inner, (high + low, *tail, across * adjoint[3])

    def _low(self, d: Pair) -> Expression:
        wide = self.axis[0] + d[0], self.axis[1] + d[1]
        narrow = self.axis[0] - d[0], self.axis[1] - d[1]
        g = self.lifted.g
        return 0.25 * (g[0] * _inner(wide, wide) + g[1] * _inner(narrow, narrow))


def _polar(step: Step) -> tuple[Expression, Pair]:
    """The length of a step's tail, and its direction."""
    first, second = step.value[1:]
    radius = make("hypot", first, second)
    zero = make("<", radius, _NO_TAIL)
    return radius, (make("/", first + zero, radius + zero), make("/", second, radius + zero))


def _at_the_root(t: Pair, slope: Pair) -> Expression:
    """Whether λ₁ is so near 0 that rounding spoils the Jacobian."""
    low, high, low_slope, high_slope = (make("abs", part) for part in (*t, *slope))
    near, steep = make("<", low, _CANCELLED * high), make("<", _TOO_STEEP * high_slope, low_slope)
    return make("or", make("<=", low, 0.0), make("and", near, steep))


def _has_root(g: Expression) -> bool:
    """Whether g has a part whose slope is unbounded near 0."""
    return any(
        node.op in ("sqrt", "log")
        or (node.op == "^" and not (isinstance(power := node.args[1], float) and power % 1 == 0))
        for node in in_order([g])
        if "t" in node.variables
    )
