"""F(ζ) ∈ K, G(ζ) ∈ K and ⟨F(ζ), G(ζ)⟩ = 0. Chen and Pan (2010), (1)."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from socbench.cones import Vector
from socbench.errors import InputError
from socbench.problems.kinds.base import Conversion, Problem
from socbench.problems.kinds.complementarity import Complementarity, block_errors, natural_residual
from socbench.problems.kinds.residual import TwoLevelResidual, peak, worst
from socbench.problems.kinds.units import TINY, MapSizes, least, norms, ratio
from socbench.problems.matrices import Matrix
from socbench.problems.vector_functions import Affine, Nonlinear, as_map


@dataclass(frozen=True, eq=False)
class General(Problem):
    """The point x is ζ. As in a mixed problem, the first `free` entries of F are equations.

    G stands where x stands in the standard form, so G(ζ) = ζ gives that form.
    """

    G: Affine | Nonlinear = field(kw_only=True)

    def _validate(self) -> None:
        super()._validate()
        self._set(G=as_map(self.G, "G", self.n))
        if self.m or self.objective:
            raise InputError("the general form has no rows and no objective")

    def residual(self) -> "GeneralResidual":
        return GeneralResidual(self)

    def inner(self, x: Vector, y: Vector) -> float:
        return float(self.F(x).copy() @ self.G(x))

    def nonlinear_maps(self) -> list[Nonlinear]:
        return [F for F in (self.F, self.G) if isinstance(F, Nonlinear)]

    def standard(self) -> Conversion:
        """A mixed problem in ζ, which is free, and u ∈ K, with the map (F(ζ) − u, G(ζ))."""
        n, free, F, G = self.n, self.free, self.F, self.G
        in_u = -sparse.eye_array(n, format="csr")[:, free:]

        def value(z: Vector) -> Vector:
            return np.concatenate((F(z[:n]) + in_u @ z[n:], G(z[:n])[free:]))

        def jacobian(z: Vector) -> Matrix:
            in_F, in_G = F.jacobian(z[:n]), G.jacobian(z[:n])
            if isinstance(in_F, np.ndarray) and isinstance(in_G, np.ndarray):
                return np.block([[in_F, in_u.toarray()], [in_G[free:], np.zeros((n - free,) * 2)]])
            in_F, in_G = (sparse.csr_array((n, n) if J is None else J) for J in (in_F, in_G))
            return sparse.block_array([[in_F, in_u], [in_G[free:], None]], format="csr")

        both: Affine | Nonlinear = Nonlinear(value, jacobian)
        if isinstance(F, Affine) and isinstance(G, Affine):
            zero = np.zeros(n + self.cone.n)
            both = Affine(jacobian(zero), value(zero))
        start = self.start
        if start is not None:
            u = np.nan_to_num(F(start)[free:], nan=0.0, posinf=0.0, neginf=0.0)
            start = np.concatenate((start, u))
        mixed = Complementarity(self.cone, both, None, None, n, start=start)
        return Conversion(mixed, lambda z, y: (z[:n], y))


class GeneralResidual(TwoLevelResidual):
    """Overall, ‖G − Π(G − F)‖/(1 + the larger of ‖F(0)‖∞ and ‖G(0)‖∞)."""

    @np.errstate(all="ignore")
    def __init__(self, problem: General) -> None:
        self.problem, blocks = problem, problem.blocks
        self._maps = G, F = MapSizes(problem.G, blocks), MapSizes(problem.F, blocks)
        self._size = 1 + max(peak(G.at_zero), peak(F.at_zero))
        # ζ is as large as undoes the least violation at 0, as any block may be on its own.
        ones = np.ones(blocks.count)
        violated = block_errors(problem, G.at_zero, F.at_zero, ones, ones) > 0
        reach = np.maximum(ratio(G.constant, G.slope), ratio(F.constant, F.slope))
        zeta = least(reach[violated]) or least(reach) or 1.0
        self._units = [np.minimum(1.0, M.constant + M.slope * zeta) for M in self._maps]

    def floor(self, x: Vector, s: Vector, c: Vector, enough: float = np.inf) -> float:
        """Here s is F(ζ), and c is G(ζ)."""
        return natural_residual(self.problem, c, s) / self._size

    def overall(self, x: Vector, y: Vector) -> float:
        G, F = self.problem.G(x).copy(), self.problem.F(x)
        return worst(self.floor(x, F, G)) if np.isfinite((F, G)).all() else np.inf

    def by_block(self, x: Vector, y: Vector) -> float:
        problem = self.problem
        G, F = values = problem.G(x).copy(), problem.F(x).copy()
        G_size, F_size = (
            unit + norms(problem.blocks, sizes.terms(x, value)) + TINY
            for unit, sizes, value in zip(self._units, self._maps, values, strict=True)
        )
        return worst(block_errors(problem, G, F, G_size, F_size))
