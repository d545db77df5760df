"""The problems' one hot loop, compiled."""

import numpy as np

from socbench.cones import Vector
from socbench.cones.loops import ROWS, VECTOR, loop


@loop(ROWS, VECTOR, reorder=True)
def project(basis: Vector, v: Vector) -> Vector:
    """(basis·v)·basis. Each row is used twice while it is in cache; BLAS would fetch it twice."""
    out, whole = np.zeros(len(v)), len(basis) // 4 * 4
    for k in range(0, whole, 4):
        p, q, r, s = basis[k], basis[k + 1], basis[k + 2], basis[k + 3]
        a = b = c = d = 0.0
        for i in range(len(v)):
            a, b, c, d = a + p[i] * v[i], b + q[i] * v[i], c + r[i] * v[i], d + s[i] * v[i]
        for i in range(len(v)):
            out[i] += a * p[i] + b * q[i] + c * r[i] + d * s[i]
    for k in range(whole, len(basis)):
        a = 0.0
        for i in range(len(v)):
            a += basis[k, i] * v[i]
        for i in range(len(v)):
            out[i] += a * basis[k, i]
    return out
