"""Expression graphs, their derivatives, and their evaluation on arrays of numbers."""

import operator
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeAlias

import numpy as np

OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "plus": lambda t: np.maximum(t, 0.0),
    "softplus": lambda t: np.logaddexp(t, 0.0),
    "sign": np.sign,
    "if": np.where,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "and": np.logical_and,
    "or": np.logical_or,
}


class Node:
    """An operation on expressions. Equal nodes are one object, so each is computed once."""

    def __init__(self, op: str, args: tuple["Expression", ...]) -> None:
        self.op, self.args = op, args
        self.depth: int = 1 + max((a.depth for a in args if isinstance(a, Node)), default=0)


Expression: TypeAlias = Node | str | float  # A string is a variable.


@cache
def make(op: str, *args: Expression) -> Expression:
    """op(args), with constants folded and trivial operations left out."""
    if all(isinstance(arg, float) for arg in args):
        with np.errstate(all="ignore"):
            return float(OPERATIONS[op](*np.array(args)))
    match op, *args:
        case ("+", 0, u) | ("+" | "-", u, 0) | ("*", 1, u) | ("*" | "/" | "^", u, 1):
            return u
        case ("/", 0, _):
            return 0.0
        case ("-", 0, u) | ("*", -1, u) | ("*", u, -1):
            return make("neg", u)
        case ("if", float() as condition, u, v):
            return u if condition else v
        case ("log", Node(op="+", args=(1, Node(op="exp", args=(u,))))) | (
            "log",
            Node(op="+", args=(Node(op="exp", args=(u,)), 1)),
        ):
            return make("softplus", u)  # exp(t/μ) alone overflows for any useful μ.
    return Node(op, args)


def _times(u: Expression, v: Expression) -> Expression:
    return 0.0 if u == 0 or v == 0 else make("*", u, v)


@cache
def derivative(f: Expression, variable: str) -> Expression:
    """At a kink, that of the piece which the formula itself chooses there."""
    if not isinstance(f, Node):
        return float(f == variable)
    if f.op == "if":
        yes, no = (derivative(piece, variable) for piece in f.args[1:])
        return yes if yes == no else make("if", f.args[0], yes, no)
    (u, *others), du = f.args, derivative(f.args[0], variable)
    if not others:
        return _times(_SLOPES[f.op](f, u), du)
    v, dv = others[0], derivative(others[0], variable)
    if f.op in "+-":
        return make(f.op, du, dv)
    if f.op == "*":
        return make("+", _times(du, v), _times(u, dv))
    if f.op == "/":
        return make("/", make("-", du, _times(f, dv)), v)
    in_base = _times(_times(v, make("^", u, make("-", v, 1.0))), du)
    return in_base if dv == 0 else make("+", in_base, _times(make("*", f, make("log", u)), dv))


_SLOPES: dict[str, Callable[[Node, Expression], Expression]] = {
    "neg": lambda f, u: -1.0,
    "sqrt": lambda f, u: make("/", 0.5, f),
    "abs": lambda f, u: make("sign", u),
    "exp": lambda f, u: f,
    "log": lambda f, u: make("/", 1.0, u),
    "plus": lambda f, u: make("if", make(">", u, 0.0), 1.0, 0.0),
    "softplus": lambda f, u: make("exp", make("-", u, f)),
    "sign": lambda f, u: 0.0,
}


class Tape:
    """Some expressions as one straight run of array operations."""

    def __init__(self, outputs: Sequence[Expression], variables: Sequence[str]) -> None:
        self._slots: dict[Expression, int] = {name: k for k, name in enumerate(variables)}
        self._constants: list[Any] = []
        self._steps: list[tuple[int, Callable[..., Any], list[int]]] = []
        self._outputs = [self._slot(output) for output in outputs]

    def _slot(self, f: Expression) -> int:
        if f not in self._slots:
            inputs = [self._slot(arg) for arg in f.args] if isinstance(f, Node) else []
            self._slots[f] = len(self._slots)
            self._constants.append(np.float64(f) if isinstance(f, float) else None)
            if isinstance(f, Node):
                self._steps.append((self._slots[f], OPERATIONS[f.op], inputs))
        return self._slots[f]

    def __call__(self, *arguments: Any) -> list[Any]:
        values = [*arguments, *self._constants]
        fetch = values.__getitem__
        for slot, operation, inputs in self._steps:
            values[slot] = operation(*map(fetch, inputs))
        return [values[slot] for slot in self._outputs]
