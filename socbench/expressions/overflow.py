"""Naming the operation that made a formula infinite or undefined, as the cause of a failure."""

import math
from collections.abc import Iterable
from contextvars import ContextVar
from typing import TYPE_CHECKING, Self

import numpy as np

from socbench.cones import EPS
from socbench.expressions.graph import OPERATIONS, Expression, Node, in_order

if TYPE_CHECKING:
    from socbench.expressions.tape import Tape

# A solver backs away from a bad trial point, so an old one explains nothing. This many evaluations
# cover the longest line search: 170 steps of 0.85 to reach 1e-12.
_RECENT = 200
_CURE = "; rewrite it so that exp meets no large number, as softplus(…) does"
_OVERFLOW = "overflow"

_watch: ContextVar["Watch | None"] = ContextVar("watch", default=None)


class Watch:
    """A context that keeps the last point at which a formula was not finite."""

    def __init__(self) -> None:
        self.last: tuple[Tape, int, list[float]] | None = None

    def __enter__(self) -> Self:
        self._token = _watch.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _watch.reset(self._token)

    def cause(self) -> str:
        """What went wrong in one of the latest evaluations, or ""."""
        if self.last is None:
            return ""
        tape, calls, point = self.last
        return _trace(tape, point) if tape.calls - calls <= _RECENT else ""

    def explain(self, status: str, message: str) -> str:
        """A solver's message with the cause. Overflow takes the place of the symptom it saw."""
        if status not in ("stalled", "diverged", "limit") or not (cause := self.cause()):
            return message
        alone = not message or (cause.startswith(_OVERFLOW) and status != "limit")
        return cause if alone else f"{cause}; {message}"


def note(tape: "Tape", point: Iterable[float]) -> None:
    """An output of the tape is not finite at this point."""
    numbers = list(point)
    if (watch := _watch.get()) is not None and all(map(math.isfinite, numbers)):
        watch.last = tape, tape.calls, numbers


@np.errstate(all="ignore")
def _trace(tape: "Tape", point: list[float]) -> str:
    given, values = dict(zip(tape.names, point, strict=True)), dict[Expression, float]()

    def value(f: Expression) -> float:
        return np.float64(values[f] if isinstance(f, Node) else f)

    for node in in_order(tape.outputs):
        arguments = map(value, node.args)
        values[node] = given[node.name] if node.name else OPERATIONS[node.op](*arguments)

    # Follow what is not finite down to an operation whose own arguments are.
    origin, inner = None, tuple(tape.outputs)
    while bad := [f for f in inner if isinstance(f, Node) and not math.isfinite(value(f))]:
        origin, inner = bad[0], bad[0].args
        if origin.op == "if":
            inner = (inner[1] if value(inner[0]) else inner[2],)
    if origin is None:
        return ""

    def shown(node: Node) -> str:
        numbers = [f"{value(arg):.3g}" for arg in node.args]
        if len(numbers) == 2 and not node.op.isalpha():
            return f" {node.op} ".join(numbers)
        return f"{node.op}({', '.join(numbers)})"

    extreme = [f for f in in_order([origin]) if f.op == "exp" and not 0 < value(f) < 1 / EPS]
    if math.isinf(value(origin)) and all(value(arg) != 0 for arg in origin.args):
        return f"{_OVERFLOW} in {tape.owner}, at {shown(origin)}{_CURE if extreme else ''}"
    if extreme:
        loss = "underflows" if value(extreme[0]) == 0 else "swamps the other terms"
        return f"{shown(extreme[0])} {loss} in {tape.owner}, which leads to {shown(origin)}{_CURE}"
    return f"{tape.owner} is undefined where the solver went, at {shown(origin)}"
