"""Some expressions as one straight run of operations, for NumPy or for the compiled loop."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from socbench.cones import Loops, Vector
from socbench.expressions import overflow
from socbench.expressions.graph import OPERATIONS, Expression, Node, in_order, variable

loops = Loops("socbench.expressions.loops")

CODES = {op: code for code, op in enumerate(OPERATIONS)}
_MOST_ARGUMENTS = 3
_WORTH_SKIPPING = 8  # NumPy operations; asking whether they are needed takes as long as four


def _instruction(node: Node) -> tuple[str, tuple[Expression, ...]]:
    if node.op == "^" and node.args[1] == 2:  # A product is many times as fast as a power.
        return "*", (node.args[0], node.args[0])
    return node.op, node.args


def _fetcher(sources: list[int]) -> Callable[[list[Any]], Sequence[Any]]:
    """From the registers to these of them, as a sequence even if there is but one."""
    return itemgetter(*sources) if sources[1:] else itemgetter(slice(sources[0], sources[0] + 1))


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
        # An array meets another faster than it meets a number, but two numbers are fastest of all.
        blank = [0.0] * (count - len(given))
        self._as_arrays = [*map(np.array, constants), *blank]
        self._as_numbers = [*map(np.float64, constants), *blank]
        calls = [(OPERATIONS[op], target, _fetcher(sources)) for op, target, sources in steps]
        conditions = _only_unless(nodes, outputs)
        self._stretches = [
            (None if unless is None else register[unless], [calls[k] for k in group])
            for unless, group in groupby(range(len(nodes)), conditions.__getitem__)
        ]
        code = np.zeros((len(steps), 2 + _MOST_ARGUMENTS), np.int64)
        for row, (op, target, sources) in zip(code, steps, strict=True):
            row[: 2 + len(sources)] = CODES[op], target, *sources
        self.packed = code, np.array(constants, float), np.array(self._results, np.int64), count

    def _run(self, registers: list[Any]) -> list[Any]:
        """The outputs, by NumPy, which defines them. One that is constant is a single number."""
        for unless, stretch in self._stretches:
            if unless is None or not registers[unless].all():
                for operation, target, fetch in stretch:
                    registers[target] = operation(*fetch(registers))
        return [registers[k] for k in self._results]

    def at(self, point: Vector) -> Vector:
        """The outputs where each variable is one number."""
        with np.errstate(all="ignore"):
            values = np.array(self._run([*point, *self._as_numbers]), float)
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
                for k, output in enumerate(
                    self._run([np.array(number, float), *rows, *self._as_arrays])
                ):
                    values[k] = output
            finite = np.isfinite(values).all()
        self.calls += 1
        if not finite:
            overflow.note(self, [number, *rows[:, np.isfinite(values).all(axis=0).argmin()]])
        return values


def _only_unless(nodes: list[Node], outputs: Sequence[Expression]) -> list[Expression | None]:
    """For each node, the condition in whose `else` alone it is used, if that `else` is long."""
    unless: dict[Expression, Expression | None] = dict.fromkeys(outputs)
    for node in reversed(nodes):
        for place, arg in enumerate(node.args):
            condition = unless[node]
            if condition is None and (node.op, place) == ("if", 2):
                condition = node.args[0]
            unless[arg] = condition if unless.get(arg, condition) is condition else None
    sizes = Counter(unless[node] for node in nodes)
    return [unless[node] if sizes[unless[node]] >= _WORTH_SKIPPING else None for node in nodes]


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
