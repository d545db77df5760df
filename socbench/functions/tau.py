"""Chen and Pan's family φ_τ, and the two classical functions that it joins."""

import math

import numpy as np
from pydantic import Field

from socbench.cones import ROUNDING, BlockMatrix, Cone, Jacobian, Vector
from socbench.functions.base import ComplementarityFunction, loops
from socbench.functions.root import CANCELS, root_derivatives


def phi_tau(cone: Cone, x: Vector, y: Vector, tau: float) -> tuple[Vector, Vector, Vector]:
    """φ_τ and the gradients of ψ_τ. Chen and Pan (2010), (10), (24) and (25)."""
    x, y = cone.pair(x, y)
    if cone.compiled:
        out = np.empty((3, cone.n))  # NumPy gets large arrays in huge pages, and numba does not.
        loops.phi_tau(cone.bounds, x, y, tau, out)
        return out[0], out[1], out[2]
    heads, spread, total = cone.heads, cone.spread, cone.total
    kappa = (tau - 2) / 2
    a, b = x + kappa * y, math.sqrt(tau * (4 - tau)) / 2 * y
    w = cone.product(a, a) + cone.product(b, b)  # (15)
    w1, w2 = w[heads], cone.tails(w)
    radius, d = cone.polar(w2)

    # w₁ − ‖w₂‖ cancels near the boundary, and the root would halve the digits that are left.
    # The same number is ‖a₂ − a₁d‖² + ‖b₂ − b₁d‖², a sum of squares.
    misfit = (a - spread(a[heads]) * d) ** 2 + (b - spread(b[heads]) * d) ** 2
    low = np.where(radius > CANCELS * w1, total(cone.join(0.0, misfit)), w1 - radius)
    root1, root2 = np.sqrt(low), np.sqrt(w1 + radius)
    z1 = (root1 + root2) / 2
    over_z1 = spread(1 / np.where(z1 > 0, z1, np.inf))
    z2 = w2 * over_z1 / 2
    phi = cone.join(z1, z2.copy()) - (x + y)

    # v = L_z⁻¹φ. On the boundary its head is free, and taking 0 turns (24) into (25).
    determinant = np.where(root1 > ROUNDING * root2, root1 * root2, np.inf)
    v1 = (z1 * phi[heads] - total(z2 * phi)) / determinant
    v = cone.join(v1, (phi - spread(v1) * z2) * over_z1)
    return phi, cone.product(a, v) - phi, cone.product(y + kappa * x, v) - phi


def tau_jacobians(cone: Cone, x: Vector, y: Vector, tau: float) -> tuple[BlockMatrix, BlockMatrix]:
    """L_z⁻¹L_{x+κy} − I and L_z⁻¹L_{y+κx} − I, with z the root and κ = (τ − 2)/2."""
    _, in_x, in_y = root_derivatives(cone, x, y, tau, 0.0)
    return in_x.shifted(-1.0), in_y.shifted(-1.0)


class Tau(ComplementarityFunction):
    """φ = ((x − y)² + τ·x∘y)^½ − (x + y)."""

    name = "tau"
    source = "Chen and Pan (2010), (10)"

    tau: float = Field(2.0, gt=0, lt=4, description="2 gives `fb`; towards 0, a multiple of `nr`")

    def evaluate(self, cone: Cone, x: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
        return phi_tau(cone, x, y, self.tau)

    def jacobians(self, cone: Cone, x: Vector, y: Vector) -> tuple[BlockMatrix, BlockMatrix]:
        return tau_jacobians(cone, x, y, self.tau)


class FischerBurmeister(ComplementarityFunction):
    """φ = (x² + y²)^½ − (x + y), the Fischer–Burmeister function."""

    name = "fb"
    source = "Chen and Pan (2010), (8)"

    def evaluate(self, cone: Cone, x: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
        return phi_tau(cone, x, y, 2.0)

    def jacobians(self, cone: Cone, x: Vector, y: Vector) -> tuple[BlockMatrix, BlockMatrix]:
        return tau_jacobians(cone, x, y, 2.0)


class NaturalResidual(ComplementarityFunction):
    """φ = x − Π(x − y), the natural residual.

    Its merit function has a kink where x − y is on the boundary of K or −K. The gradient there is
    that of one side.
    """

    name = "nr"
    source = "Chen and Pan (2010), section 1"

    def evaluate(self, cone: Cone, x: Vector, y: Vector) -> tuple[Vector, Vector, Vector]:
        phi = cone.minimum(x, y)
        in_y = _projection_jacobian(cone, x, y) @ phi
        return phi, phi - in_y, in_y

    def jacobians(self, cone: Cone, x: Vector, y: Vector) -> tuple[BlockMatrix, BlockMatrix]:
        in_y = _projection_jacobian(cone, x, y)
        return in_y.like(1 - in_y.values), in_y


def _projection_jacobian(cone: Cone, x: Vector, y: Vector) -> Jacobian:
    """Π′(x − y). At a kink it is the limit at x − y − εe."""
    x, y = cone.pair(x, y)
    spectrum = cone.spectrum(x - y)
    t = spectrum.values
    return Jacobian.of_lift(spectrum, np.maximum(t, 0.0), np.where(t > 0, 1.0, 0.0))
