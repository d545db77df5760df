"""A supernodal LDLᵀ, compiled. qdldl defines its results.

Neighbouring columns of L with nearly one pattern form a *panel*, which is stored as a dense block,
column by column, with D on its diagonal. Panel p has the columns `first[p]` to `first[p + 1]`, the
rows `rows[top[p]:top[p + 1]]`, which begin with its own columns, and its values from `start[p]`.
Indices are unsigned, which spares numba its test for negative ones.
"""

from typing import Any

import numpy as np
from numba import types

from socbench.cones import Vector
from socbench.cones.loops import INDICES, NUMBER, VECTOR, WHOLE, inline, loop

WIDEST = 48  # columns of a panel; a wider one falls out of the cache
PADDING = 0.15  # the share of a panel that may be zeros, for the sake of a wider one
BLAS_FROM = 600  # entries of a panel below its own columns, from which a call to BLAS pays
CHUNK = 64  # columns of an update that one call to BLAS forms

PLACES = types.Array(types.uint64, 1, "C", readonly=True)
ROWS = types.Array(types.uint32, 1, "C", readonly=True)
U: Any = np.uint64


@loop(INDICES, INDICES, WHOLE)
def pattern(rows: Any, columns: Any, size: int) -> Any:
    """As `Pattern.of`, by counting: it goes through the entries row by row, twice."""
    ends = np.zeros(size + 1, np.int64)
    for row in rows:
        ends[U(row + 1)] += 1
    ends, by_row = np.cumsum(ends), np.empty(len(rows), np.uint64)
    for k in range(U(len(rows))):
        by_row[U(ends[U(rows[k])])] = k
        ends[U(rows[k])] += 1
    last, counts = np.full(size, -1), np.zeros(size + 1, np.int64)
    slots = np.empty(len(rows), np.int64)
    for k in by_row:
        column = U(columns[k])
        counts[column + U(1)] += last[column] != rows[k]
        last[column], slots[k] = rows[k], counts[column + U(1)] - 1
    starts = np.cumsum(counts)
    distinct = np.empty(starts[size], np.int64)
    for k in range(U(len(rows))):
        slots[k] += starts[U(columns[k])]
        distinct[U(slots[k])] = rows[k]
    return distinct, starts, slots


@loop(ROWS, WHOLE, WHOLE, WHOLE)
def _find(rows: Any, low: int, high: int, row: int) -> int:
    """By bisection, after a look at the next place, where it usually is."""
    if low + 1 < high and rows[low + 1] == row:
        return low + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if rows[middle] <= row else (low, middle)
    return low


@inline
def _combine(values: Any, base: Any, height: Any, count: Any, j: Any, sums: Any) -> None:
    """Rows j on of column j of LDLᵀ, from a panel's first `count` columns, two at a time."""
    for i in range(j, height):
        sums[i] = 0.0
    for c in range(U(0), count, U(2)):
        d = min(c + U(1), count - U(1))
        left, right = base + c * height, base + d * height
        a = values[left + c] * values[left + j]
        b = values[right + d] * values[right + j] if d > c else 0.0
        for i in range(j, height):
            sums[i] += a * values[left + i] + b * values[right + i]


@loop(INDICES, INDICES, INDICES, INDICES, INDICES)
def lay_out(starts: Any, below: Any, order: Any, upper_rows: Any, upper_starts: Any) -> Any:
    """The panels of an L with this pattern below its diagonal, `targets`, and the entries' places.

    For each panel, and each later panel that it updates, `targets` has the positions in the later
    one of the rows that are left.
    """
    n = len(order)
    first, panel_of = np.empty(n + 1, np.int64), np.empty(n, np.int64)
    count = nonzeros = 0
    for j in range(n):
        length, joins = starts[j + 1] - starts[j], False
        if j and starts[j] > starts[j - 1] and below[starts[j - 1]] == j:
            width = j + 1 - first[count - 1]
            stored = width * length + width * (width + 1) // 2
            joins = width <= WIDEST and stored - nonzeros - length - 1 <= PADDING * stored
        if not joins:
            first[count], count, nonzeros = j, count + 1, 0
        panel_of[j], nonzeros = count - 1, nonzeros + length + 1
    first[count] = n

    top, start, needed = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64), 0
    for p in range(count):
        width, begin, end = first[p + 1] - first[p], starts[first[p + 1] - 1], starts[first[p + 1]]
        top[p + 1] = top[p] + width + end - begin
        start[p + 1] = start[p] + width * (width + end - begin)
        for k in range(begin, end):
            if k == begin or panel_of[below[k]] != panel_of[below[k - 1]]:
                needed += end - k
    rows = np.empty(top[count], np.uint32)
    for p in range(count):
        width, begin = first[p + 1] - first[p], starts[first[p + 1] - 1]
        for k in range(top[p + 1] - top[p]):
            rows[top[p] + k] = first[p] + k if k < width else below[begin + k - width]

    targets, used = np.empty(needed, np.uint32), 0
    for p in range(count):
        begin, end = starts[first[p + 1] - 1], starts[first[p + 1]]
        for k in range(begin, end):
            if k == begin or panel_of[below[k]] != panel_of[below[k - 1]]:
                later = panel_of[below[k]]
                at = top[later]
                for i in range(k, end):
                    at = _find(rows, at, top[later + 1], below[i])
                    targets[used], used = at - top[later], used + 1

    place, places = np.empty(n, np.int64), np.empty(len(upper_rows), np.int64)
    for j in range(n):
        place[order[j]] = j
    for j in range(n):
        for k in range(upper_starts[j], upper_starts[j + 1]):
            column, row = min(place[j], place[upper_rows[k]]), max(place[j], place[upper_rows[k]])
            p = panel_of[column]
            within = _find(rows, top[p], top[p + 1], row) - top[p]
            places[k] = start[p] + (column - first[p]) * (top[p + 1] - top[p]) + within
    return (
        first[: count + 1].view(U),
        panel_of.view(U),
        top.view(U),
        rows,
        start.view(U),
        targets,
        places,
    )


@loop(PLACES, PLACES, PLACES, ROWS, PLACES, ROWS, NUMBER[::1], reorder=True)
def factor(
    first: Any, panel_of: Any, top: Any, rows: Any, start: Any, targets: Any, values: Vector
) -> bool:
    """In place, and whether no pivot was 0. Each panel is finished, and then updates later ones."""
    one, used = U(1), U(0)
    sums = np.empty(len(panel_of))
    tall, product = np.empty((0, 0)), np.empty((0, 0))
    for p in range(U(len(first) - 1)):
        width, height, base = first[p + one] - first[p], top[p + one] - top[p], start[p]
        for c in range(width):
            column = base + c * height
            if c:
                _combine(values, base, height, c, c, sums)
                for i in range(c, height):
                    values[column + i] -= sums[i]
            if values[column + c] == 0.0:
                return False
            inverse = 1.0 / values[column + c]
            for i in range(c + one, height):
                values[column + i] *= inverse

        by_blas = width > one and width * (height - width) >= U(BLAS_FROM)
        if by_blas:
            tall = np.empty((np.int64(height - width), np.int64(width)))
            for i in range(height - width):
                for c in range(width):
                    tall[i, c] = values[base + c * height + width + i]
        later, offset, chunk = U(len(first)), U(0), width
        for j in range(width, height):
            row = U(rows[top[p] + j])
            if panel_of[row] != later:
                later, offset, used = panel_of[row], used - j, used + height - j
            into = start[later] + (row - first[later]) * (top[later + one] - top[later])
            if width == one:
                weight = values[base] * values[base + j]
                for i in range(j, height):
                    values[into + targets[offset + i]] -= weight * values[base + i]
            elif by_blas:
                if (j - width) % U(CHUNK) == 0:
                    chunk, left = (
                        j,
                        np.empty((min(CHUNK, int(np.int64(height - j))), tall.shape[1])),
                    )
                    for i in range(U(len(left))):
                        for c in range(width):
                            left[i, c] = tall[j - width + i, c] * values[base + c * height + c]
                    product = np.dot(left, tall[np.int64(j - width) :].T)
                for i in range(j, height):
                    values[into + targets[offset + i]] -= product[j - chunk, i - chunk]
            else:
                _combine(values, base, height, width, j, sums)
                for i in range(j, height):
                    values[into + targets[offset + i]] -= sums[i]
    return True


@loop(PLACES, PLACES, PLACES, ROWS, PLACES, VECTOR, INDICES, VECTOR, reorder=True)
def solve(
    first: Any,
    panel_of: Any,
    top: Any,
    rows: Any,
    start: Any,
    values: Vector,
    order: Any,
    right: Vector,
) -> Vector:
    one, n, count = U(1), U(len(right)), U(len(first) - 1)
    x, part = np.empty(len(right)), np.empty(len(right))
    for j in range(n):
        x[j] = right[U(order[j])]
    for p in range(count):
        width, height, base, at = first[p + one] - first[p], top[p + one] - top[p], start[p], top[p]
        if width == one:
            weight = x[first[p]]
            for i in range(one, height):
                x[rows[at + i]] -= weight * values[base + i]
            continue
        for i in range(height):
            part[i] = x[rows[at + i]]
        for c in range(width):
            weight = part[c]
            for i in range(c + one, height):
                part[i] -= weight * values[base + c * height + i]
        for i in range(height):
            x[rows[at + i]] = part[i]
    for k in range(count):
        p = count - one - k
        width, height, base, at = first[p + one] - first[p], top[p + one] - top[p], start[p], top[p]
        if width == one:
            total = x[first[p]] / values[base]
            for i in range(one, height):
                total -= values[base + i] * x[rows[at + i]]
            x[first[p]] = total
            continue
        for i in range(height):
            part[i] = x[rows[at + i]]
        for done in range(width):
            c = width - one - done
            total = part[c] / values[base + c * height + c]
            for i in range(c + one, height):
                total -= values[base + c * height + i] * part[i]
            x[first[p] + c] = part[c] = total
    for j in range(n):
        part[U(order[j])] = x[j]
    return part
