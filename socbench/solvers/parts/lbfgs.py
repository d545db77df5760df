"""The limited-memory BFGS direction."""

import math
from typing import Literal

import numpy as np

from socbench.cones import Loops, Vector

loops = Loops("socbench.solvers.parts.loops")

# The γ of H⁰ = γI. Chen and Pan (2010) take the first, and Pan and Chen (2008) name none.
Scaling = Literal["pq/qq", "pp/pq"]
LEAST_COSINE = 1e-5  # of the angle between d and −∇f; Chen and Pan (2010), section 5


class Lbfgs:
    """The last few pairs p = ζ − ζ_old and q = ∇f − ∇f_old, with H⁰ = γI from the newest."""

    def __init__(self, n: int, pairs: int, compiled: bool, h0: Scaling = "pq/qq") -> None:
        self._p, self._q, self._pq = np.zeros((pairs, n)), np.zeros((pairs, n)), np.ones(pairs)
        self._two_loop = loops.two_loop if compiled else two_loop
        self._h0, self._count, self._gamma = h0, 0, 1.0

    def update(self, p: Vector, q: Vector) -> None:
        pq, qq = p.dot(q), q.dot(q)
        if pq > 0 and qq > 0:  # Any other pair would make H indefinite, so is skipped.
            slot = self._count % len(self._pq)
            self._p[slot], self._q[slot], self._pq[slot] = p, q, pq
            self._count += 1
            self._gamma = pq / qq if self._h0 == "pq/qq" else p.dot(p) / pq

    def direction(self, gradient: Vector) -> tuple[Vector, float]:
        """d and ∇fᵀd. Steepest descent takes over unless ∇fᵀd ≤ −10⁻⁵‖∇f‖‖d‖."""
        d, slope, lengths = self._two_loop(
            self._p, self._q, self._pq, self._count, self._gamma, gradient
        )
        if slope <= -LEAST_COSINE * lengths:
            return d, slope
        return -gradient, -float(gradient @ gradient)


def two_loop(
    p: Vector, q: Vector, pq: Vector, count: int, gamma: float, gradient: Vector
) -> tuple[Vector, float, float]:
    """d = −H∇f from a ring that has taken `count` pairs, with ∇fᵀd and ‖∇f‖‖d‖."""
    newest_first = [k % len(pq) for k in range(count - 1, max(count - len(pq), 0) - 1, -1)]
    d, alpha = -gradient, np.empty(len(pq))
    for k in newest_first:
        alpha[k] = p[k] @ d / pq[k]
        d -= alpha[k] * q[k]
    d *= gamma
    for k in reversed(newest_first):
        d += (alpha[k] - q[k] @ d / pq[k]) * p[k]
    return d, float(gradient @ d), math.sqrt(gradient @ gradient) * math.sqrt(d @ d)
