"""The way into the plane and back, compiled. `cones.Plane` defines it, and explains the steps."""

import math
from typing import Any

import numpy as np

from socbench.cones import EPS, Vector
from socbench.cones.loops import INDICES, NUMBER, ROWS, VECTOR, block, loop, scaled_norm
from socbench.expressions.loops import SAFE_SQUARE, TAPE, run


@loop(INDICES, VECTOR, VECTOR)
def project(bounds: Any, x: Vector, y: Vector) -> tuple[Vector, Vector]:
    axes, coordinates = np.zeros((3, len(x))), np.empty((5, len(bounds) - 1))
    first, second = axes[1], axes[2]
    for k in range(len(bounds) - 1):
        head, tail = block(bounds[k], bounds[k + 1])
        squares = along = left = 0.0
        for i in tail:
            squares += x[i] * x[i]
        radius = math.sqrt(squares)
        if len(tail) and not 1 / SAFE_SQUARE < squares < SAFE_SQUARE:
            radius = scaled_norm(x, bounds[k] + 1, bounds[k + 1])
        if radius != 0.0:
            for i in tail:
                first[i] = x[i] / radius
                along += first[i] * y[i]
        for i in tail:
            second[i] = y[i] - along * first[i]
            left += first[i] * second[i]
        squares = 0.0
        for i in tail:
            second[i] -= left * first[i]
            squares += second[i] * second[i]
        height = math.sqrt(squares)
        if len(tail) and not 1 / SAFE_SQUARE < squares < SAFE_SQUARE:
            height = scaled_norm(second, bounds[k] + 1, bounds[k + 1])
        if height <= EPS * abs(along):
            height = 0.0
        for i in tail:
            second[i] = second[i] / height if height != 0.0 else 0.0
        axes[0, head] = 1.0
        coordinates[0, k], coordinates[1, k] = x[head], radius
        coordinates[2, k], coordinates[3, k], coordinates[4, k] = y[head], along, height
    return axes, coordinates


@loop(INDICES, ROWS, ROWS)
def embed(bounds: Any, axes: Vector, coordinates: Vector) -> Vector:
    out = np.empty((len(coordinates) // 3, axes.shape[1]))
    for row in range(len(out)):
        for k in range(len(bounds) - 1):
            head, tail = block(bounds[k], bounds[k + 1])
            out[row, head] = coordinates[3 * row, k]
            first, second = coordinates[3 * row + 1, k], coordinates[3 * row + 2, k]
            for i in tail:
                out[row, i] = first * axes[1, i] + second * axes[2, i]
    return out


@loop(*TAPE, INDICES, NUMBER, VECTOR, VECTOR)
def vectors(
    code: Any,
    constants: Vector,
    results: Any,
    registers: int,
    bounds: Any,
    mu: float,
    x: Vector,
    y: Vector,
) -> tuple[Vector, bool]:
    axes, coordinates = project(bounds, x, y)
    values, finite = run(code, constants, results, registers, mu, coordinates)
    return embed(bounds, axes, values), finite
