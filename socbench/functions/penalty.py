"""Sun and Hao's smoothings of [t]₋ = max(0, −t), written so that none overflows or cancels."""

import math

import numpy as np

from socbench.cones import Vector
from socbench.functions.base import PenaltyFunction


def _minus(t: Vector) -> Vector:
    return np.maximum(-t, 0.0)


def _quadratic_spline(mu: float, t: Vector) -> tuple[Vector, Vector]:
    inner = np.clip(-t, 0.0, mu)
    return inner / mu * inner / 2 + _minus(t + mu), -inner / mu


class Minus(PenaltyFunction):
    """[t]₋ itself, with slope 0 at the kink."""

    name = "minus"
    source = "Sun and Hao (2024), section 2"

    def evaluate(self, mu: float, t: Vector) -> tuple[Vector, Vector]:
        return _minus(t), -1.0 * (t < 0)


class Phi1(PenaltyFunction):
    """φ = −t + μ ln(1 + exp(t/μ))."""

    name = "phi1"
    source = "Sun and Hao (2024), (3.6)"

    def evaluate(self, mu: float, t: Vector) -> tuple[Vector, Vector]:
        decay = np.exp(-np.abs(t) / mu)
        return _minus(t) + mu * np.log1p(decay), -np.where(t > 0, decay, 1.0) / (1 + decay)


class Phi2(PenaltyFunction):
    """φ = (μ/2 − t)²/(2μ) for |t| < μ/2, and [t]₋ elsewhere."""

    name = "phi2"
    source = "Sun and Hao (2024), (3.7)"

    def evaluate(self, mu: float, t: Vector) -> tuple[Vector, Vector]:
        return _quadratic_spline(mu, t - mu / 2)


class Phi3(PenaltyFunction):
    """φ = ((4μ² + t²)^½ − t)/2."""

    name = "phi3"
    source = "Sun and Hao (2024), (3.8)"

    def evaluate(self, mu: float, t: Vector) -> tuple[Vector, Vector]:
        root = np.hypot(2 * mu, t)
        value = _minus(t) + 2 * mu * (mu / (root + np.abs(t)))
        return value, -value / root


class Phi4(PenaltyFunction):
    """φ = 0 for t > 0, t²/(2μ) for −μ ≤ t ≤ 0, and −t − μ/2 below."""

    name = "phi4"
    source = "Sun and Hao (2024), (3.9)"

    def evaluate(self, mu: float, t: Vector) -> tuple[Vector, Vector]:
        return _quadratic_spline(mu, t)


class Phi5(PenaltyFunction):
    """φ = (μ/2)(ln(1 + (t/μ)²) + 1 − ln 2) − t/2 for |t| < μ, and [t]₋ elsewhere."""

    name = "phi5"
    source = "Sun and Hao (2024), (3.10)"

    def evaluate(self, mu: float, t: Vector) -> tuple[Vector, Vector]:
        u = np.clip(t, -mu, mu) / mu
        inner = mu / 2 * (np.log1p(u * u) - math.log(2) + (1 - u))
        return np.where(np.abs(t) < mu, inner, _minus(t)), -((1 - u) ** 2) / (2 + 2 * u * u)


class Phi6(PenaltyFunction):
    """φ = ((μ² + t²)^½ − μ − t)/2.

    It is negative for t > 0, so the paper's Lemma 3.3 fails for it.
    """

    name = "phi6"
    source = "Sun and Hao (2024), (3.11)"

    def evaluate(self, mu: float, t: Vector) -> tuple[Vector, Vector]:
        root = np.hypot(mu, t)
        shifted = _minus(t) + mu / 2 * (mu / (root + np.abs(t)))
        return shifted - mu / 2, -shifted / root
