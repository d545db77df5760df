"""One Newton step on Ax = b, F(x) − Aᵀy = s and φ(x, s) = 0, through the shared linear system."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from socbench.cones import Jacobian, Vector
from socbench.problems import Matrix
from socbench.solvers.parts.newton_system import NewtonSystem

SHORTEST = 1e-12  # A Newton direction that allows no longer step than this has failed.

# D = φ′ₛ⁻¹φ′ₓ need not exist, so both gain this share of their sum, which bounds D's condition. A
# lift keeps its eigenvalues apart. Any other block holds them in one matrix, where rounding the
# largest must not hide the least.
LIFT_SHARE, PLANE_SHARE = 1e-12, 1e-7


class Misfits(NamedTuple):
    primal: Vector  # b − Ax
    dual: Vector  # F(x) − Aᵀy − s, where s is 0 on the free variables
    phi: Vector


def newton_step(
    system: NewtonSystem,
    H: Matrix | None,
    in_x: Any,
    in_s: Any,
    misfits: Misfits,
    epsilon: float = 0.0,
) -> tuple[Vector, Vector, Vector]:
    """Δx, Δy and Δs, where F′ = H + εI. `in_x` and `in_s` are φ′ₓ and φ′ₛ, of one type.

    It raises Singular or LinAlgError where there is no step.
    """
    (primal, dual, phi), free, both = misfits, system.free, in_x.plus(in_s)
    share = LIFT_SHARE if isinstance(both, Jacobian) else PLANE_SHARE
    D = in_s.plus(both, share).inverse().times(in_x.plus(both, share))
    if epsilon:
        # On the cones ε joins D, since a linear program's cheap factors need H to be 0 there.
        D, H = D.shifted(epsilon), _shift_free(H, len(dual), free, epsilon)
    system.factor(H, D)

    def slope(v: Vector) -> Vector:
        change = np.zeros(len(v)) if H is None else H @ v
        if epsilon:
            change[free:] += epsilon * v[free:]
        return change

    # Moving x and s alike by `common` solves the last block row. What is left has
    # φ′ₓΔx + φ′ₛΔs = 0, and so no right-hand side that grows near a solution.
    common = np.zeros(len(dual))
    common[free:] = -(both.inverse() @ phi)
    dual = dual + slope(common)
    rest, dy = system.solve(common - dual, primal - system.A @ common)
    ds = dual - system.At @ dy + slope(rest)
    ds[:free] = 0
    return common + rest, dy, ds


def _shift_free(H: Matrix | None, n: int, free: int, epsilon: float) -> Matrix | None:
    if not free:
        return H
    shift = sparse.diags_array(np.where(np.arange(n) < free, epsilon, 0.0), format="csr")
    return shift if H is None else H + shift
