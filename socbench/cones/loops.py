"""The kernel's hot loops, compiled. Each mirrors the NumPy method of the same name."""

import math

import numpy as np
from numba import types

from socbench.cones.compiler import inline, loop
from socbench.cones.cone import CLOSE, ROUNDING, Indices, Vector

NUMBER, WHOLE = types.float64, types.int64
INDICES = types.Array(types.int64, 1, "C", readonly=True)
VECTOR = types.Array(types.float64, 1, "C", readonly=True)
ROWS = types.Array(types.float64, 2, "C", readonly=True)

# A sum of squares outside this range has lost digits to underflow, or is near to overflow.
LEAST_SQUARE, MOST_SQUARE = 1e-290, 1e290


@inline
def block(start: int, end: int) -> tuple[np.uint64, range]:
    """A block's head and tail. Unsigned indices spare numba its test for negative ones."""
    return np.uint64(start), range(np.uint64(start + 1), np.uint64(end))


@loop(VECTOR, WHOLE, WHOLE)
def scaled_norm(x: Vector, start: int, end: int) -> float:
    peak = total = 0.0
    for i in range(start, end):
        peak = max(peak, abs(x[i]))
    if peak == 0.0:
        return 0.0
    for i in range(start, end):
        total += (x[i] / peak) ** 2
    return peak * math.sqrt(total)


@inline
def norm(x: Vector, start: int, end: int) -> float:
    total = 0.0
    for i in range(start, end):
        total += x[i] * x[i]
    if start < end and (total < LEAST_SQUARE or total > MOST_SQUARE):
        return scaled_norm(x, start, end)
    return math.sqrt(total)


@inline
def divided_difference(
    t1: float, t2: float, g1: float, g2: float, slope1: float, slope2: float
) -> float:
    gap, rise, mean = t2 - t1, g2 - g1, 0.5 * (slope1 + slope2)
    if gap <= CLOSE * abs(t2) or abs(rise - mean * gap) <= ROUNDING * abs(g2):
        return mean
    return rise / gap


@loop(INDICES, VECTOR)
def spectrum(bounds: Indices, x: Vector) -> tuple[Vector, Vector]:
    values, direction = np.empty((2, len(bounds) - 1)), np.zeros(len(x))
    for k in range(len(bounds) - 1):
        # `norm`, written out: handing it x would cost a reference count for every block.
        (head, tail), total = block(bounds[k], bounds[k + 1]), 0.0
        for i in tail:
            total += x[i] * x[i]
        radius = math.sqrt(total)
        if len(tail) and (total < LEAST_SQUARE or total > MOST_SQUARE):
            radius = scaled_norm(x, bounds[k] + 1, bounds[k + 1])
        values[0, k], values[1, k] = x[head] - radius, x[head] + radius
        if radius != 0.0:
            for i in tail:
                direction[i] = x[i] / radius
    return values, direction


@loop(INDICES, ROWS, VECTOR)
def compose(bounds: Indices, values: Vector, direction: Vector) -> Vector:
    x = np.empty(len(direction))
    for k in range(len(bounds) - 1):
        low, high = 0.5 * values[0, k], 0.5 * values[1, k]
        head, tail = block(bounds[k], bounds[k + 1])
        x[head] = high + low
        for i in tail:
            x[i] = (high - low) * direction[i]
    return x


@loop(INDICES, VECTOR, ROWS, VECTOR)
def multiply(bounds: Indices, d: Vector, values: Vector, v: Vector) -> Vector:
    out = np.empty(len(v))
    for k in range(len(bounds) - 1):
        (head, tail), along = block(bounds[k], bounds[k + 1]), 0.0
        if not len(tail):  # Linear programs have little but these half-lines.
            out[head] = 0.5 * values[1, k] * v[head] + 0.5 * values[0, k] * v[head]
            continue
        for i in tail:
            along += d[i] * v[i]
        low = 0.5 * values[0, k] * (v[head] - along)
        high = 0.5 * values[1, k] * (v[head] + along)
        out[head] = high + low
        for i in tail:
            out[i] = values[2, k] * (v[i] - along * d[i]) + (high - low) * d[i]
    return out


@loop(INDICES, VECTOR, VECTOR)
def natural_residual(bounds: Indices, x: Vector, y: Vector) -> float:
    v, total = x - y, 0.0
    for k in range(len(bounds) - 1):
        head, end = bounds[k], bounds[k + 1]
        radius = norm(v, head + 1, end)
        if abs(v[head]) >= radius:
            smaller = y if v[head] >= 0.0 else x
            for i in range(head, end):
                total += smaller[i] ** 2
        else:
            half = 0.5 * (v[head] + radius)
            total += (x[head] - half) ** 2
            for i in range(head + 1, end):
                total += (x[i] - half / radius * v[i]) ** 2
    return math.sqrt(total)


@loop(INDICES, VECTOR, ROWS, ROWS, NUMBER[:, ::1])
def multiply_columns(bounds: Indices, d: Vector, values: Vector, V: Vector, out: Vector) -> None:
    width = V.shape[1]
    outward = np.empty(width)
    for k in range(len(bounds) - 1):
        head, end = bounds[k], bounds[k + 1]
        first, second, rest = 0.5 * values[0, k], 0.5 * values[1, k], values[2, k]
        outward[:] = 0.0
        for i in range(head + 1, end):
            weight = d[i]
            for j in range(width):
                outward[j] += weight * V[i, j]
        for j in range(width):
            along = outward[j]
            low, high = first * (V[head, j] - along), second * (V[head, j] + along)
            out[head, j] = high + low
            outward[j] = high - low - rest * along
        for i in range(head + 1, end):
            weight = d[i]
            for j in range(width):
                out[i, j] = rest * V[i, j] + weight * outward[j]
