"""A vector formula's graph as steps in the Jordan algebra.

Functions of one vector share its spectral vectors, so all that a formula does to one vector is
gathered into one scalar function, and lifted once. Then log(e + exp(w)) is seen to be softplus,
kinks that cancel do so exactly, and pieces can be chosen on the spectral values.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

from socbench.cones import EPS
from socbench.errors import InputError
from socbench.expressions.graph import Expression, Node, make
from socbench.expressions.parser import VECTORS
from socbench.functions.formula.lift import T
from socbench.functions.formula.steps import Choice, Dot, E, Lift, Product, Step, Sum, X, Y

S = TypeVar("S", bound=Step)

_SQUARE = make("^", T, 2.0)
_ROUNDING = 4 * EPS  # Weights that are this near, relatively, are meant to be equal.


class Term(NamedTuple):
    """factor·g(step), for a scalar function g(t, μ) and a factor that depends on μ alone."""

    step: Step
    g: Expression = T
    factor: Expression = 1.0


# A weighted sum of terms. A number c is the form c·e.
Form = dict[Term, float]


def _scaled(form: Form, by: Expression) -> Form:
    if isinstance(by, Node):
        return {term._replace(factor=by * term.factor): weight for term, weight in form.items()}
    return {term: by * weight for term, weight in form.items() if by != 0}


def _added(first: Form, second: Form, sign: float = 1.0) -> Form:
    total = dict(first)
    for term, weight in second.items():
        if math.isclose(total.get(term, 0.0), -sign * weight, rel_tol=_ROUNDING):
            total.pop(term, None)
        else:
            total[term] = total.get(term, 0.0) + sign * weight
    return total


def _lifted(step: Step, g: Expression) -> Form:
    return _scaled({Term(E): 1.0}, g) if step is E else {Term(step, g): 1.0}


def gathered(form: Form, step: Step) -> Expression:
    """The form's terms in one step and in e, as one scalar function."""
    parts = (
        weight * term.factor * (1.0 if term.step is E else term.g)
        for term, weight in form.items()
        if term.step in (step, E)
    )
    return sum(parts, start=0.0)


def _without(form: Form, *steps: Step) -> Form:
    return {term: weight for term, weight in form.items() if term.step not in steps}


class Translation:
    """`form` is the whole formula, and `result` the step that computes it."""

    def __init__(self, formula: Expression) -> None:
        self._forms: dict[Expression, Form] = {}
        self._steps: dict[tuple[Any, ...], Any] = {}
        self.sums: dict[Step, Form] = {}  # those that a function is applied to
        self.form = self._form(formula)
        self.result = self._step(self.form)

    def lifts(self) -> list[Lift]:
        return [step for step in self._steps.values() if isinstance(step, Lift)]

    def _once(self, kind: type[S], *parts: Any) -> S:
        if (kind, *parts) not in self._steps:
            self._steps[kind, *parts] = kind(*parts)
        return self._steps[kind, *parts]

    def _form(self, f: Expression) -> Form:
        if not isinstance(f, Node) or f.variables.isdisjoint(VECTORS):
            return _lifted(E, f)
        if f not in self._forms:
            self._forms[f] = self._piecewise(f) if f.op == "if" else self._translate(f)
        return self._forms[f]

    def _translate(self, f: Node) -> Form:
        match f.op, [self._form(arg) for arg in f.args]:
            case "variable", _:
                return {Term({"x": X, "y": Y, "e": E}[f.name]): 1.0}
            case "+" | "-", [u, v]:
                return _added(u, v, 1.0 if f.op == "+" else -1.0)
            case "neg", [u]:
                return _scaled(u, -1.0)
            case "*", [u, v]:
                return self._product(u, v)
            case "/", [u, v]:
                step, g = self._as_function(v)
                return self._product(u, _lifted(step, make("/", 1.0, g)))
            case "dot", [u, v]:
                return {Term(self._once(Dot, self._step(u), self._step(v))): 1.0}
            case "max", [u, v]:
                step, g = self._as_function(_added(u, v, -1.0))
                return _added(v, _lifted(step, make("max", g, 0.0)))
        step, g = self._as_function(self._form(f.args[0]))
        return _lifted(step, make(f.op, g, *f.args[1:]))

    def _product(self, u: Form, v: Form) -> Form:
        (left, g), (right, h) = self._as_function(u), self._as_function(v)
        if left is E or right is E:
            return _scaled(v, g) if left is E else _scaled(u, h)
        if left is right:
            return _lifted(left, g * h)
        return {Term(self._once(Product, self._step(u), self._step(v))): 1.0}

    def _as_function(self, form: Form) -> tuple[Step, Expression]:
        """A step, and the scalar function of it that the form is."""
        varying = _without(form, E)
        steps = {term.step for term in varying} or {E}
        if len(steps) == 1:
            step = steps.pop()
            return step, gathered(form, step)
        factor: Expression = 1.0
        if len(factors := {term.factor for term in varying}) == 1:
            factor = factors.pop()
            varying = {term._replace(factor=1.0): weight for term, weight in varying.items()}
        step, ratio = self._multiple(varying)
        return step, ratio * factor * T + gathered(form, E)

    def _multiple(self, form: Form) -> tuple[Step, float]:
        """The form as a multiple of a sum that was met before, or else as a new one."""
        first = next(iter(form))
        for step, known in self.sums.items():
            ratio = form[first] / known.get(first, math.inf)
            if not _added(form, _scaled(known, ratio), -1.0):
                return step, ratio
        self.sums[step := self._step(form)] = form
        return step, 1.0

    def _step(self, form: Form) -> Step:
        terms: list[tuple[Expression, Step]] = []
        lifts: dict[Step, Form] = {}
        for term, weight in form.items():
            if term.g is T:
                terms.append((weight * term.factor, term.step))
            elif term.g is _SQUARE:
                terms.append((weight * term.factor, self._once(Product, term.step, term.step)))
            else:
                lifts.setdefault(term.step, {})[term] = weight
        terms += [(1.0, self._once(Lift, gathered(part, s), s)) for s, part in lifts.items()]
        if len(terms) == 1 and terms[0][0] == 1:
            return terms[0][1]
        return self._once(Sum, tuple(terms))

    def _piecewise(self, f: Node) -> Form:
        condition, yes, no = f.args[0], self._form(f.args[1]), self._form(f.args[2])
        gaps = {
            node: _added(self._form(node.args[0]), self._form(node.args[1]), -1.0)
            for node in _comparisons(condition)
        }
        if all(self._step(gap).scalar for gap in gaps.values()):
            test = _test(condition, {node: self._step(gap).value[0] for node, gap in gaps.items()})
            return {Term(self._once(Choice, test, self._step(yes), self._step(no))): 1.0}

        functions = {node: self._as_function(gap) for node, gap in gaps.items()}
        step, *others = {step for step, _ in functions.values()} - {E}
        if others:
            raise InputError(
                "a condition on spectral values must be about one vector, as -mu < x - y < mu is"
            )
        yes, no = self._through(yes, step), self._through(no, step)
        shared = _without(yes, step, E)
        if _added(shared, _without(no, step, E), -1.0):
            raise InputError(
                "pieces that are chosen on a vector's spectral values may differ only by a "
                "function of that vector, as in: x if x - y < 0 else x - (x - y)^2"
            )
        test = _test(condition, {node: g for node, (_, g) in functions.items()})
        chosen = make("if", test, gathered(yes, step), gathered(no, step))
        return _added(shared, _lifted(step, chosen))

    def _through(self, form: Form, step: Step) -> Form:
        """The form with one of a sum's terms put in terms of the sum: x as (x − y) + y."""
        parts = self.sums.get(step, {})
        pivot = next((term for term in parts if term.factor == 1), None)
        for term, weight in form.items():
            if pivot is not None and term[:2] == pivot[:2]:
                zero = _added({Term(step): 1.0}, parts, -1.0)
                form = _added(form, _scaled(zero, term.factor), weight / parts[pivot])
        return form


def _comparisons(condition: Expression) -> Iterator[Node]:
    if isinstance(condition, Node) and condition.op in ("and", "or"):
        for part in condition.args:
            yield from _comparisons(part)
    elif isinstance(condition, Node):
        yield condition


def _test(condition: Expression, gaps: dict[Node, Expression]) -> Expression:
    """The condition, with each comparison u < v as one of the given u − v with 0."""
    if not isinstance(condition, Node):
        return condition
    if condition in gaps:
        return make(condition.op, gaps[condition], 0.0)
    return make(condition.op, *(_test(part, gaps) for part in condition.args))
