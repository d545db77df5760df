"""The solvers' hot loops, compiled. The NumPy functions of the same names define them."""

import math
from typing import Any

import numpy as np

from socbench.cones import Vector
from socbench.cones.loops import INDICES, NUMBER, ROWS, VECTOR, WHOLE, block, inline, loop


@loop(VECTOR, VECTOR, reorder=True)
def _dot(u: Vector, v: Vector) -> float:
    total = 0.0
    for i in range(len(u)):
        total += u[i] * v[i]
    return total


@loop(ROWS, ROWS, VECTOR, WHOLE, NUMBER, VECTOR)
def two_loop(
    p: Vector, q: Vector, pq: Vector, count: int, gamma: float, gradient: Vector
) -> tuple[Vector, float, float]:
    oldest, d, alpha = max(count - len(pq), 0), -gradient, np.empty(len(pq))
    for age in range(count - 1, oldest - 1, -1):
        k = age % len(pq)
        weight = alpha[k] = _dot(p[k], d) / pq[k]
        for i in range(len(d)):
            d[i] -= weight * q[k, i]
    d *= gamma
    for age in range(oldest, count):
        k = age % len(pq)
        weight = alpha[k] - _dot(q[k], d) / pq[k]
        for i in range(len(d)):
            d[i] += weight * p[k, i]
    return d, _dot(gradient, d), math.sqrt(_dot(gradient, gradient)) * math.sqrt(_dot(d, d))


@loop(INDICES, VECTOR, VECTOR, VECTOR, NUMBER)
def misfits(bounds: Any, x: Vector, s: Vector, rho: Vector, mu: float) -> tuple[Vector, Vector]:
    squares, sizes, floor = np.empty(len(rho)), np.empty(len(rho)), 4 * mu * mu
    for k in range(len(rho)):
        (head, tail), up, down = block(bounds[k], bounds[k + 1]), rho[k], 1 / rho[k]
        middle, radius = up * x[head] - down * s[head], 0.0
        for i in tail:
            radius += (up * x[i] - down * s[i]) ** 2
        low = high = math.sqrt(middle * middle + floor)
        if radius > 0:
            radius = math.sqrt(radius)
            low = math.sqrt((middle - radius) ** 2 + floor)
            high = math.sqrt((middle + radius) ** 2 + floor)
        total = (up * x[head] + down * s[head] - (high + low) / 2) ** 2
        for i in tail:
            rest = 2 * middle / (high + low)
            total += ((1 - rest) * up * x[i] + (1 + rest) * down * s[i]) ** 2
        squares[k], sizes[k] = total / 4, abs(middle) + radius
    return squares, sizes


@inline
def _parts(t: float, rho: float, mu: float) -> tuple[float, float]:
    larger = (math.sqrt(t * t + 4 * mu * mu) + abs(t)) / 2
    smaller = mu * mu / larger
    return (larger / rho, rho * smaller) if t > 0 else (smaller / rho, rho * larger)


@loop(INDICES, VECTOR, VECTOR, VECTOR, NUMBER)
def smoothed_parts(
    bounds: Any, x: Vector, s: Vector, rho: Vector, mu: float
) -> tuple[Vector, Vector, Vector, Vector]:
    plus, minus, d = np.empty(len(x)), np.empty(len(x)), np.zeros(len(x))
    values = np.empty((3, len(rho)))
    for k in range(len(rho)):
        (head, tail), up, down = block(bounds[k], bounds[k + 1]), rho[k], 1 / rho[k]
        middle, radius = up * x[head] - down * s[head], 0.0
        for i in tail:
            d[i] = up * x[i] - down * s[i]
            radius += d[i] * d[i]
        radius = math.sqrt(radius)
        x1, s1 = x2, s2 = _parts(middle - radius, up, mu)
        if radius > 0:
            x2, s2 = _parts(middle + radius, up, mu)
        plus[head], minus[head] = (x1 + x2) / 2, (s1 + s2) / 2
        values[0, k], values[1, k], values[2, k] = s1 / x1, s2 / x2, s1 / x2
        for i in tail:
            d[i] = d[i] / radius if radius > 0 else 0.0
            plus[i], minus[i] = (x2 - x1) / 2 * d[i], (s2 - s1) / 2 * d[i]
    return plus, minus, d, values


@loop(INDICES, VECTOR, VECTOR, VECTOR, ROWS, NUMBER[:, ::1])
def stretch(bounds: Any, d: Vector, along: Vector, across: Vector, V: Vector, out: Vector) -> None:
    part = np.empty(V.shape[1])
    for k in range(len(along)):
        part[:] = 0.0
        for i in range(bounds[k], bounds[k + 1]):
            weight = (along[k] - across[k]) * d[i]
            for j in range(len(part)):
                part[j] += weight * V[i, j]
        for i in range(bounds[k], bounds[k + 1]):
            rest, weight = across[k], d[i]
            for j in range(len(part)):
                out[i, j] = rest * V[i, j] + weight * part[j]
