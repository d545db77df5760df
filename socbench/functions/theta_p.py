"""Hu, Huang and Lu's family φ_θp.

With s = θ|x|ᵖ + θ|y|ᵖ + (1 − θ)|x + y|ᵖ, the hard number is λ₁(s): the p-th root magnifies any
error in it. So all is done in the plane of x₂ and y₂, where λ₁(s) is a sum of nonnegative terms
in the angles between s₂ and the three tails, and small angles keep their relative accuracy.
"""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from socbench.cones import (
    ROUNDING,
    TINY,
    BlockMatrix,
    Cone,
    Plane,
    PlaneJacobian,
    Points,
    Vector,
    divided_difference,
    polar,
)
from socbench.functions.base import ComplementarityFunction, loops
from socbench.functions.tau import phi_tau, tau_jacobians

# Where ‖s₂‖ is below this share of s's trace, s₂ has cancelled, and all terms must share one d.
CANCELLED = 1e-3


class ThetaP(ComplementarityFunction):
    """φ = (θ(|x|ᵖ + |y|ᵖ) + (1 − θ)|x + y|ᵖ)^(1/p) − x − y.

    θ > 1 needs p = 2, where φ is `tau` at τ = 4 − 2θ. Smoothness is proved only for p ≤ 2.
    A spectral value below 10^(−300/p) of its block's largest counts as 0.
    """

    name = "theta_p"
    source = "Hu, Huang and Lu (2010), (1.4) and Theorem 4.1"

    theta: float = Field(1.0, gt=0, lt=2)
    p: float = Field(2.0, gt=1)

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if self.theta > 1 and self.p != 2:
            raise ValueError(
                f"theta = {self.theta:g} is outside (0, 1] for p = {self.p:g}; "
                "theta in (1, 2) needs p = 2"
            )
        return self

    def evaluate(self, cone: Cone, x: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
        if self.p == 2:
            return phi_tau(cone, x, y, 4 - 2 * self.theta)
        x, y = cone.pair(x, y)
        if cone.compiled:
            return loops.phi_theta_p(cone.bounds, x, y, self.theta, self.p)
        return _phi_theta_p(cone, x, y, self.theta, self.p)

    def jacobians(self, cone: Cone, x: Vector, y: Vector) -> tuple[BlockMatrix, BlockMatrix]:
        if self.p == 2:
            return tau_jacobians(cone, x, y, 4 - 2 * self.theta)
        in_x, in_y = _PowerRoot(cone, *cone.pair(x, y), self.theta, self.p).jacobians()
        return in_x.shifted(-1.0), in_y.shifted(-1.0)


def _phi_theta_p(
    cone: Cone, x: Vector, y: Vector, theta: float, p: float
) -> tuple[Vector, Vector, Vector]:
    root = _PowerRoot(cone, x, y, theta, p)
    scale, embed = root.scale, root.plane.embed
    head, tail = root.back(root.phi_head / scale, root.phi_tail / scale * root.d.conj())
    head, tail, phi = head * scale, tail * scale, embed(root.phi_head, root.phi_tail)
    in_x, in_y = (embed(head[k] + head[2], tail[k] + tail[2]) - phi for k in (0, 1))
    return phi, in_x, in_y


class _PowerRoot:
    """s^(1/p) in the plane. Rows are the three terms x, y and x + y; columns are blocks."""

    def __init__(self, cone: Cone, x: Vector, y: Vector, theta: float, p: float) -> None:
        self.plane = plane = Plane.through(cone, x, y)
        self.theta, self.p = theta, p
        weight = np.array([[theta], [theta], [1 - theta]])
        head = np.array((x[cone.heads], y[cone.heads], x[cone.heads] + y[cone.heads]))
        tail = np.array((plane.x, plane.y, plane.x + plane.y))
        radius, self.axis = polar(tail)

        # φ is homogeneous, so each block is scaled until no power can overflow.
        spectral = np.array((head - radius, head + radius)) * (weight > 0)
        self.scale = scale = np.abs(spectral).max(axis=(0, 1))
        scale[scale < TINY] = 1.0
        spectral /= scale
        self.slope = weight * np.sign(spectral) * np.abs(spectral) ** (p - 1)
        power = self.slope * spectral
        self.rest = divided_difference(spectral, power / p, self.slope)

        s = self._spectrum_of_sum(power)
        t = s ** (1 / p)
        self.phi_head = scale * (t[1] + t[0]) / 2 - head[2]
        self.phi_tail = scale * (t[1] - t[0]) / 2 * self.d - tail[2]
        # Leaving out the first axis on the boundary gives (4.3).
        self.inside = (t > ROUNDING * t[1]) & (s > TINY)
        self.root_slope = t / np.where(self.inside, s, np.inf)
        self.root_rest = p * divided_difference(s, t, self.root_slope / p)

    def _spectrum_of_sum(self, power: Vector) -> Vector:
        """λ₁,₂(s). It keeps the direction d of s₂, and the angle at which each term sees d."""
        axis, half_spread = self.axis, (power[1] - power[0]) / 2
        between = axis.conj()[:, None] * axis
        between[range(3), range(3)] = 1.0  # A term adds no angle to itself.
        radius, self.d = polar((half_spread * axis).sum(axis=0))
        turn = polar((half_spread * between).sum(axis=1))[1]
        turn = np.where(radius > CANCELLED * power.sum(axis=(0, 1)), turn, self.d * axis.conj())
        self.cos, self.sin = cos, sin = turn.real, turn.imag
        small = sin * sin / (2 + 2 * np.abs(cos))
        self.same = np.where(cos > 0, 1 - small, small)
        self.opposite = np.where(cos > 0, small, 1 - small)
        low = (power[0] * self.same + power[1] * self.opposite).sum(axis=0)
        return np.array((low, low + 2 * radius))

    def back(self, top: Vector, seen: Points) -> tuple[Vector, Points]:
        """The gradient in each term of ⟨root, v⟩, for v with the head `top` and the tail seen·d."""
        same, opposite, cos, sin = self.same, self.opposite, self.cos, self.sin
        v_low = self.root_slope[0] * (top - seen.real)
        v_high = self.root_slope[1] * (top + seen.real)
        v_across = self.root_rest * seen.imag
        low = self.slope[0] * (same * v_low + opposite * v_high + sin * v_across)
        high = self.slope[1] * (opposite * v_low + same * v_high - sin * v_across)
        across = self.rest * (sin * (v_high - v_low) / 2 + cos * v_across)
        return (high + low) / 2, ((high - low) / 2 + 1j * across) * self.axis

    def jacobians(self) -> tuple[PlaneJacobian, PlaneJacobian]:
        """Of the root, in x and in y. On the boundary, the limit at (x + εe, y + εe)."""
        d, count = self.d, len(self.d)
        top, tail = np.array([1.0, 0, 0]), np.array([0, 1, 1j])
        head, tail = self.back(top[:, None, None], tail[:, None, None] * d.conj())
        cores = np.array((head, tail.real, tail.imag)).transpose(2, 3, 1, 0)
        rests = self.root_rest * self.rest

        # Along a spectral vector that `back` leaves out, the root grows as 2·gain·ε.
        theta, p = self.theta, self.p
        gain = 2 ** (1 / p - 1) if theta == 1 else (theta * 2 ** (1 - p) + (1 - theta)) ** (1 / p)
        first = np.array((np.ones(count), -d.real, -d.imag)).T
        limit = np.where(self.inside[0, :, None, None], 0.0, first[:, :, None] * first[:, None] / 2)
        at_origin = ~self.inside[1]
        limit[at_origin] = np.eye(3)
        in_x, in_y = (
            self.plane.jacobian(
                cores[k] + cores[2] + gain * limit, np.where(at_origin, gain, rests[k] + rests[2])
            )
            for k in (0, 1)
        )
        return in_x, in_y
