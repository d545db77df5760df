"""The loops of `CompiledLinearised`. `Linearised` defines their results, and their symbols.

A matrix on one contact's spectral vectors is five numbers: the direction of the tail, and the
eigenvalues along u₁, along u₂ and across.
"""

import math
from typing import Any

import numpy as np
from numba import types

from socbench.cones import Vector
from socbench.cones.loops import NUMBER, ROWS, inline, loop

Triple = tuple[float, float, float]

_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


@inline
def _row(v: Vector, i: int) -> Triple:
    return v[i, 0], v[i, 1], v[i, 2]


@inline
def _spectrum(v: Triple) -> tuple[float, float, float, float]:
    """The direction of the tail, λ₁ and λ₂."""
    radius = math.sqrt(v[1] * v[1] + v[2] * v[2])
    scale = 1 / radius if radius > 0 else 0.0
    return v[1] * scale, v[2] * scale, v[0] - radius, v[0] + radius


@loop(types.UniTuple(NUMBER, 5), types.UniTuple(NUMBER, 3))
def _times(matrix: Any, v: Triple) -> Triple:
    d1, d2, first, second, across = matrix
    along = d1 * v[1] + d2 * v[2]
    low, high = first * (v[0] - along) / 2, second * (v[0] + along) / 2
    return (
        high + low,
        across * (v[1] - along * d1) + (high - low) * d1,
        across * (v[2] - along * d2) + (high - low) * d2,
    )


@inline
def _matrix(R: Vector, i: int) -> Any:
    return R[i, 0], R[i, 1], R[i, 2], R[i, 3], R[i, 4]


@inline
def _damping(R: Any) -> Any:
    """N = (I + R²)⁻¹."""
    return R[0], R[1], 1 / (1 + R[2] * R[2]), 1 / (1 + R[3] * R[3]), 1 / (1 + R[4] * R[4])


@inline
def _scaling(x: Triple, s: Triple) -> Any:
    """With x and s over the roots of their determinants, w is along s + Jx, for J = diag(1, −I)."""
    of_x, of_s = _spectrum(x), _spectrum(s)
    x_size, s_size = np.sqrt(of_x[2] * of_x[3]), np.sqrt(of_s[2] * of_s[3])
    w = s[0] / s_size + x[0] / x_size, s[1] / s_size - x[1] / x_size, s[2] / s_size - x[2] / x_size
    d1, d2, _, high = _spectrum(w)
    high /= np.sqrt(2 + 2 * (x[0] * s[0] + x[1] * s[1] + x[2] * s[2]) / (x_size * s_size))
    size = np.sqrt(s_size / x_size)
    return d1, d2, size / high, size * high, size


@loop(ROWS, ROWS, ROWS, ROWS, NUMBER, types.boolean)
def linearise(x: Vector, s: Vector, u: Vector, E: Vector, weight: float, shifted: bool) -> Any:
    count = len(x)
    A, B = np.empty((count, 3, 3)), np.empty((count, 3, 3))
    middle, R, misfit = np.empty((count, 3)), np.empty((count, 5)), np.empty((count, 3))
    for i in range(count):
        scaling = _scaling(_row(x, i), _row(s, i))
        R[i, 0], R[i, 1], R[i, 2], R[i, 3], R[i, 4] = scaling
        middle[i, 0], middle[i, 1], middle[i, 2] = _times(scaling, _row(x, i))
        for j in range(3):
            misfit[i, j] = E[i, j] * u[i, j] - s[i, j]
        t1 = t2 = 0.0
        if shifted:
            t1, t2, _, _ = _spectrum(_row(s, i))
            misfit[i, 0] += E[i, 1] * t1 * u[i, 1] + E[i, 2] * t2 * u[i, 2]
        N, shift = _damping(scaling), (0.0, t1, t2)
        normal = _times(N, _AXES[0])
        for j in range(3):
            column = _times(N, _AXES[j])
            for m in range(3):
                B[i, m, j] = (column[m] + normal[m] * shift[j]) * E[i, j]
                A[i, m, j] = (_AXES[j][m] - column[m]) / E[i, j] + weight * B[i, m, j]
    return A, B, middle, R, misfit


@loop(ROWS, ROWS, ROWS)
def right(R: Vector, misfit: Vector, g: Vector) -> Vector:
    out = np.empty(g.shape)
    for i in range(len(g)):
        v = _times(_matrix(R, i), _row(g, i))
        v = v[0] - misfit[i, 0], v[1] - misfit[i, 1], v[2] - misfit[i, 2]
        out[i, 0], out[i, 1], out[i, 2] = _times(_damping(_matrix(R, i)), v)
    return out


@loop(ROWS, ROWS, ROWS, ROWS)
def step(R: Vector, middle: Vector, dx: Vector, g: Vector) -> tuple[Vector, Vector, float]:
    ds, product, fall = np.empty(g.shape), np.empty(g.shape), 0.0
    for i in range(len(g)):
        a = _times(_matrix(R, i), _row(dx, i))
        b = g[i, 0] - a[0], g[i, 1] - a[1], g[i, 2] - a[2]
        ds[i, 0], ds[i, 1], ds[i, 2] = _times(_matrix(R, i), b)
        product[i, 0] = a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
        product[i, 1], product[i, 2] = a[0] * b[1] + b[0] * a[1], a[0] * b[2] + b[0] * a[2]
        d1, d2, low, high = _spectrum(_row(middle, i))
        to_identity = d1, d2, 1 / low, 1 / high, 1 / np.sqrt(low * high)
        for v in (a, b):
            fall = max(fall, -_spectrum(_times(to_identity, v))[2])
    return ds, product, 1 / fall


@loop(ROWS, ROWS)
def divide(middle: Vector, v: Vector) -> Vector:
    out = np.empty(v.shape)
    for i in range(len(v)):
        d1, d2, low, high = _spectrum(_row(middle, i))
        inverse = d1, d2, 1 / low, 1 / high, 1 / middle[i, 0]
        out[i, 0], out[i, 1], out[i, 2] = _times(inverse, _row(v, i))
    return out
