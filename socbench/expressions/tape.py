"""Some expressions as one straight run of operations, for NumPy or for the compiled loop."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from socbench.cones import Loops, Vector
from socbench.expressions import overflow
from socbench.expressions.graph import OPERATIONS, Expression, Node, in_order, variable

loops = Loops("socbench.expressions.loops")

CODES = {op: code for code, op in enumerate(OPERATIONS)}
_MOST_ARGUMENTS = 3


def _instruction(node: Node) -> tuple[str, tuple[Expression, ...]]:
    if node.op == "^" and node.args[1] == 2:  # A product is many times as fast as a power.
        return "*", (node.args[0], node.args[0])
    return node.op, node.args


class Tape:
    """Its registers hold the variables, then the constants, then the operations' results.

    `owner` names the formula in the message about an overflow.
    """

    def __init__(self, outputs: Sequence[Expression], names: Sequence[str], owner: str) -> None:
        self.outputs, self.names, self.owner, self.calls = outputs, names, owner, 0
        nodes = [node for node in in_order(outputs) if not node.name]
        used = [*outputs, *(arg for node in nodes for arg in _instruction(node)[1])]
        constants = list(dict.fromkeys(f for f in used if not isinstance(f, Node)))
        given: list[Expression] = [*map(variable, names), *constants]
        register = {f: k for k, f in enumerate(given)}
        steps, count = _allocate(nodes, outputs, register)

        self._results = [register[f] for f in outputs]
        self._spare = [*map(np.float64, constants), *[None] * (count - len(given))]
        self._steps = [(OPERATIONS[op], target, sources) for op, target, sources in steps]
        code = np.zeros((len(steps), 2 + _MOST_ARGUMENTS), np.int64)
        for row, (op, target, sources) in zip(code, steps, strict=True):
            row[: 2 + len(sources)] = CODES[op], target, *sources
        self.packed = code, np.array(constants, float), np.array(self._results, np.int64), count

    def __call__(self, *arguments: Any) -> list[Any]:
        """The outputs, by NumPy, which defines them. One that is constant is a single number."""
        registers = [*arguments, *self._spare]
        fetch = registers.__getitem__
        for operation, target, sources in self._steps:
            registers[target] = operation(*map(fetch, sources))
        return [registers[k] for k in self._results]

    def at(self, point: Vector) -> Vector:
        """The outputs where each variable is one number."""
        with np.errstate(all="ignore"):
            values = np.array(self(*point), float)
        self.calls += 1
        if not np.isfinite(values).all():
            overflow.note(self, point)
        return values

    def over(self, number: float, rows: Vector, compiled: bool) -> Vector:
        """The outputs as rows, where the first variable is a number and each other is a row."""
        if compiled:
            values, finite = loops.run(*self.packed, number, rows)
        else:
            values = np.empty((len(self.outputs), rows.shape[1]))
            with np.errstate(all="ignore"):
                for k, output in enumerate(self(np.float64(number), *rows)):
                    values[k] = output
            finite = np.isfinite(values).all()
        self.calls += 1
        if not finite:
            overflow.note(self, [number, *rows[:, np.isfinite(values).all(axis=0).argmin()]])
        return values


def _allocate(
    nodes: list[Node], outputs: Sequence[Expression], register: dict[Expression, int]
) -> tuple[list[tuple[str, int, list[int]]], int]:
    """Give each node a register, and use that again after the node's last use.

    Returns the steps, as an operation, a target and its sources, and the count of registers.
    """
    last_use = {arg: node for node in nodes for arg in node.args}
    kept = {*outputs, *register}
    steps, free, count = [], list[int](), len(register)
    for node in nodes:
        if not free:
            free, count = [count], count + 1
        # The target is never a source: the compiled loop is vectorised only where they differ.
        register[node] = free.pop()
        op, args = _instruction(node)
        steps.append((op, register[node], [register[arg] for arg in args]))
        ended = (arg for arg in dict.fromkeys(args) if last_use[arg] is node and arg not in kept)
        free += [register[arg] for arg in ended]
    return steps, count
