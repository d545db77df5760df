"""The one form that every problem is kept in, and the four ways to state one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from socbench.cones import Cone, Vector
from socbench.errors import InputError
from socbench.problems.maps import Affine, Matrix, Nonlinear, as_matrix, as_vector


@dataclass(frozen=True)
class Origin:
    """How a point and its objective read in the file that the problem came from."""

    x: Matrix
    y: Matrix
    sense: float = 1.0
    constant: float = 0.0
    note: str = ""


@dataclass(frozen=True, eq=False)
class Problem:
    """Find x and y with Ax = b, x ∈ Rᶠ × K, s = F(x) − Aᵀy ∈ {0}ᶠ × K, and ⟨x, s⟩ = 0.

    A complementarity problem has no rows and no free variables. A program has an `objective` g,
    and F = ∇g. `solution` is a known answer; `facts` become columns of the results.
    """

    cone: Cone
    F: Affine | Nonlinear
    A: Matrix
    b: Vector
    free: int = 0
    objective: Callable[[Vector], float] | None = None
    start: Vector | None = None
    solution: Vector | None = None
    origin: Origin | None = None
    facts: Mapping[str, float] = field(default_factory=dict)

    @property
    def n(self) -> int:
        return self.free + self.cone.n

    @property
    def m(self) -> int:
        return len(self.b)

    @property
    def linear(self) -> bool:
        """Whether F is constant, as in a linear SOCP."""
        return isinstance(self.F, Affine) and self.F.M is None

    def identity(self) -> Vector:
        """e, with 0 for the free variables."""
        return np.concatenate((np.zeros(self.free), self.cone.identity()))

    def start_or(self, default: Vector) -> Vector:
        return default if self.start is None else self.start.copy()


def _rows(A: Any, b: Any, n: int) -> tuple[Matrix, Vector]:
    if A is None and b is None:
        return sparse.csr_array((0, n)), np.zeros(0)
    if A is None or b is None:
        raise InputError("give both A and b, or neither")
    b = as_vector(b, "b")
    return as_matrix(A, "A", (len(b), n)), b


def _space(cones: ArrayLike, free: int) -> tuple[Cone, int]:
    cone = Cone(cones)
    if free < 0 or free + cone.n == 0:
        raise InputError("there must be at least one variable, and `free` cannot be negative")
    return cone, free + cone.n


def _functions(**given: Any) -> None:
    for name, value in given.items():
        if not callable(value):
            raise InputError(f"{name} must be a function of x, not {type(value).__name__}")


def soclcp(M: Any, q: ArrayLike, cones: ArrayLike) -> Problem:
    """x ∈ K, Mx + q ∈ K, ⟨x, Mx + q⟩ = 0. `cones` lists the sizes of K's blocks."""
    cone, n = _space(cones, 0)
    q = as_vector(q, "q")
    if len(q) != n:
        raise InputError(f"the cones add up to {n}, but q has {len(q)} entries")
    return Problem(cone, Affine(as_matrix(M, "M", (n, n)), q), *_rows(None, None, n))


def soccp(
    F: Callable[[Vector], Any], jacobian: Callable[[Vector], Any], cones: ArrayLike
) -> Problem:
    """x ∈ K, F(x) ∈ K, ⟨x, F(x)⟩ = 0. Entry (i, j) of the Jacobian is ∂Fᵢ/∂xⱼ."""
    _functions(F=F, jacobian=jacobian)
    cone, n = _space(cones, 0)
    return Problem(cone, Nonlinear(F, jacobian), *_rows(None, None, n))


def socp(c: ArrayLike, A: Any, b: Any, cones: ArrayLike, free: int = 0, P: Any = None) -> Problem:
    """min ½xᵀPx + cᵀx with Ax = b and x ∈ Rᶠ × K: the `free` variables come first."""
    cone, n = _space(cones, free)
    linear = as_vector(c, "c", n)
    F = Affine(None if P is None else as_matrix(P, "P", (n, n)), linear)
    if not F.symmetric:
        raise InputError("P is not symmetric; give the whole matrix, not a triangle")
    return Problem(cone, F, *_rows(A, b, n), free, lambda x: float(x @ (F(x) + linear)) / 2)


def convex_socp(
    objective: Callable[[Vector], float],
    gradient: Callable[[Vector], Any],
    hessian: Callable[[Vector], Any],
    A: Any,
    b: Any,
    cones: ArrayLike,
    free: int = 0,
) -> Problem:
    """min g(x) with Ax = b and x ∈ Rᶠ × K, for a convex g."""
    _functions(objective=objective, gradient=gradient, hessian=hessian)
    cone, n = _space(cones, free)
    F = Nonlinear(gradient, hessian, symmetric=True)
    return Problem(cone, F, *_rows(A, b, n), free, objective)
