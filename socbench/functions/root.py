"""z = ((x − y)² + τ·x∘y + 2μ²e)^½ and its derivatives, in the plane of x₂ and y₂.

With κ = (τ − 2)/2 and β = (τ(4 − τ))^½/2, z² = a² + b² + 2μ²e for a = x + κy and b = βy: Chen and
Pan (2010), (15). Then ∂z/∂x = L_z⁻¹L_a. On the boundary L_z is singular, yet the product stays
bounded: the row that is divided by λ₁(z) is made of the very numbers whose norm λ₁(z) is.
"""

import math

import numpy as np

from socbench.cones import ROUNDING, TINY, Cone, Plane, PlaneJacobian, Points, Vector, polar
from socbench.functions.base import loops

CANCELS = 0.9  # Once ‖w₂‖/w₁ is past this, w₁ − ‖w₂‖ has lost a digit.


def root(cone: Cone, x: Vector, y: Vector, tau: float, mu: float) -> Vector:
    x, y = cone.pair(x, y)
    if cone.compiled:
        return loops.root(cone.bounds, x, y, tau, mu, False)[0]
    return _Root(cone, x, y, tau, mu).value()


def root_derivatives(
    cone: Cone, x: Vector, y: Vector, tau: float, mu: float
) -> tuple[Vector, PlaneJacobian, PlaneJacobian]:
    """∂z/∂μ, ∂z/∂x and ∂z/∂y. On the boundary, the limit at (x + εe, y + εe)."""
    x, y = cone.pair(x, y)
    if cone.compiled:
        in_mu, basis, cores, rests = loops.root(cone.bounds, x, y, tau, mu, True)
        in_x, in_y = (PlaneJacobian(cone, basis, cores[k], rests[k]) for k in (0, 1))
        return in_mu, in_x, in_y
    z = _Root(cone, x, y, tau, mu)
    return z.in_mu(), z.quotient(z.head[0], z.tail[0]), z.quotient(z.head[2], z.tail[2])


class _Root:
    """Heads are real and tails complex. Tails are turned so that z₂ lies on the real axis."""

    def __init__(self, cone: Cone, x: Vector, y: Vector, tau: float, mu: float) -> None:
        self.plane = plane = Plane.through(cone, x, y)
        heads, tails = np.array((x[cone.heads], y[cone.heads])), np.array((plane.x, plane.y))
        # z is homogeneous in x, y and μ, so each block is scaled until no square can overflow.
        size = np.maximum(np.abs(heads), np.abs(tails)).max(axis=0) + abs(mu)
        self.scale = np.where(size > TINY, size, 1.0)
        self.tau, self.mu = tau, mu / self.scale

        kappa, beta = (tau - 2) / 2, math.sqrt(tau * (4 - tau)) / 2
        mix = np.array([[1, kappa], [0, beta], [kappa, 1]])  # a, b, and y + κx, which is y's a
        self.head, tail = mix @ heads / self.scale, mix @ tails / self.scale
        self.radius, self.d = polar(2 * (self.head[:2] * tail[:2]).sum(axis=0))  # of z²
        self.tail: Points = tail * self.d.conj()
        low = (np.abs(self.tail[:2] - self.head[:2]) ** 2).sum(axis=0) + 2 * self.mu**2
        self.low, self.high = np.sqrt(low), np.sqrt(low + 2 * self.radius)

    def value(self) -> Vector:
        middle = (self.low + self.high) / 2
        tail = self.radius / np.maximum(2 * middle, TINY) * self.d
        return self.plane.embed(self.scale * middle, self.scale * tail)

    def in_mu(self) -> Vector:
        """∂z/∂μ = 2μz⁻¹."""
        low, high = self.mu / np.maximum((self.low, self.high), TINY)
        return self.plane.embed(high + low, (high - low) * self.d)

    def quotient(self, head: Vector, tail: Points) -> PlaneJacobian:
        """L_z⁻¹L_a, from its rows along L_z's eigenvectors (1, −1, 0), (1, 1, 0) and (0, 0, 1)."""
        along, across, zero = tail.real, tail.imag, np.zeros(len(head))
        # At (x + εe, y + εe), a gains τε/2 in each spectral value where z gains τ^½·ε.
        gain = math.sqrt(self.tau) / 2

        def over(row: tuple[Vector, ...], value: Vector, limit: list[float]) -> Vector:
            inside = value > ROUNDING * self.high
            quotient = np.array(row) / np.where(inside, value, 1.0)
            return np.where(inside, quotient, gain * np.array(limit)[:, None])

        low = over((head - along, along - head, across), self.low, [1, -1, 0])
        high = over((head + along, head + along, across), self.high, [1, 1, 0])
        rest = over((across, zero, head), (self.low + self.high) / 2, [0, 0, 1])
        core = np.array(((high + low) / 2, (high - low) / 2, rest)).transpose(2, 0, 1)
        cos, sin = self.d.real, self.d.imag
        turn = np.array(((zero + 1, zero, zero), (zero, cos, sin), (zero, -sin, cos)))
        return self.plane.jacobian(turn.T @ core @ turn.transpose(2, 0, 1), rest[2])
