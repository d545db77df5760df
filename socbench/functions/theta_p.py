"""Hu, Huang and Lu's family φ_θp.

With s = θ|x|ᵖ + θ|y|ᵖ + (1 − θ)|x + y|ᵖ, the hard number is λ₁(s): the p-th root magnifies any
error in it. So all is done in the plane of x₂ and y₂, where λ₁(s) is a sum of nonnegative terms
in the angles between s₂ and the three tails, and small angles keep their relative accuracy.
"""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from socbench.cones import EPS, Cone, Plane, Vector, divided_difference, polar
from socbench.functions.base import ComplementarityFunction, loops
from socbench.functions.tau import phi_tau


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
        if cone.compiled:
            return loops.phi_theta_p(cone.bounds, x, y, self.theta, self.p)
        return _phi_theta_p(cone, x, y, self.theta, self.p)


def _phi_theta_p(
    cone: Cone, x: Vector, y: Vector, theta: float, p: float
) -> tuple[Vector, Vector, Vector]:
    # Rows are the three terms x, y and x + y; columns are blocks.
    plane = Plane.through(cone, x, y)
    weight = np.array([[theta], [theta], [1 - theta]])
    head = np.array((x[cone.heads], y[cone.heads], x[cone.heads] + y[cone.heads]))
    tail = np.array((plane.x, plane.y, plane.x + plane.y))
    radius, axis = polar(tail)

    # φ is homogeneous, so each block is scaled until no power can overflow.
    spectral = np.array((head - radius, head + radius)) * (weight > 0)
    scale = np.abs(spectral).max(axis=(0, 1))
    scale[scale < 1e-300] = 1.0
    spectral /= scale
    slope = weight * np.sign(spectral) * np.abs(spectral) ** (p - 1)
    power = slope * spectral

    # `turn` is the direction of s₂ as each term sees it. A term adds no angle to itself.
    half_spread = (power[1] - power[0]) / 2
    between = axis.conj()[:, None] * axis
    between[range(3), range(3)] = 1.0
    s_radius, d = polar((half_spread * axis).sum(axis=0))
    turn = polar((half_spread * between).sum(axis=1))[1]
    turn = np.where(s_radius > 1e-3 * power.sum(axis=(0, 1)), turn, d * axis.conj())
    cos, sin = turn.real, turn.imag
    small = sin * sin / (2 + 2 * np.abs(cos))
    same, opposite = np.where(cos > 0, 1 - small, small), np.where(cos > 0, small, 1 - small)

    low = (power[0] * same + power[1] * opposite).sum(axis=0)
    s = np.array((low, low + 2 * s_radius))
    t = s ** (1 / p)
    phi_head = scale * (t[1] + t[0]) / 2 - head[2]
    phi_tail = scale * (t[1] - t[0]) / 2 * d - tail[2]

    # v = ∇ḡ(t)⁻¹φ in the axes of s. Leaving out the first axis on the boundary gives (4.3).
    inside = (t > 4 * EPS * t[1]) & (s > 1e-300)
    root_slope = t / np.where(inside, s, np.inf)
    top, seen = phi_head / scale, phi_tail / scale * d.conj()
    v_low, v_high = root_slope * np.array((top - seen.real, top + seen.real))
    v_across = p * divided_difference(s, t, root_slope / p) * seen.imag

    # Each term's Jacobian acts on v in that term's own axes.
    g_low = slope[0] * (same * v_low + opposite * v_high + sin * v_across)
    g_high = slope[1] * (opposite * v_low + same * v_high - sin * v_across)
    rest = divided_difference(spectral, power / p, slope)
    g_across = rest * (sin * (v_high - v_low) / 2 + cos * v_across)
    g_head = (g_high + g_low) / 2 * scale
    g_tail = ((g_high - g_low) / 2 + 1j * g_across) * axis * scale
    phi = plane.embed(phi_head, phi_tail)
    in_x, in_y = (plane.embed(g_head[k] + g_head[2], g_tail[k] + g_tail[2]) - phi for k in (0, 1))
    return phi, in_x, in_y
