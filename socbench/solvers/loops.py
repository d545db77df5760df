"""The solvers' hot loops, compiled. The NumPy functions of the same names define them."""

import math
from typing import Any

import numpy as np

from socbench.cones import Vector
from socbench.cones.loops import INDICES, NUMBER, ROWS, VECTOR, WHOLE, loop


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


@loop(INDICES, VECTOR, VECTOR, NUMBER, NUMBER)
def misfits(bounds: Any, x: Vector, s: Vector, rho: float, mu: float) -> tuple[Vector, Vector]:
    squares, weights = np.empty(len(bounds) - 1), np.empty(len(bounds) - 1)
    inverse, floor = 1 / rho, 4 * mu * mu
    for k in range(len(bounds) - 1):
        head = np.uint64(bounds[k])
        tail = range(head + np.uint64(1), np.uint64(bounds[k + 1]))
        middle, radius = rho * x[head] - inverse * s[head], 0.0
        for i in tail:
            radius += (rho * x[i] - inverse * s[i]) ** 2
        low = high = math.sqrt(middle * middle + floor)
        if radius > 0:
            radius = math.sqrt(radius)
            low = math.sqrt((middle - radius) ** 2 + floor)
            high = math.sqrt((middle + radius) ** 2 + floor)
        total = (rho * x[head] + inverse * s[head] - (high + low) / 2) ** 2
        rest = 2 * middle / (high + low)
        for i in tail:
            total += ((1 - rest) * rho * x[i] + (1 + rest) * inverse * s[i]) ** 2
        squares[k], weights[k] = total / 4, math.sqrt(1 + (abs(middle) + radius) / mu)
    return squares, weights
