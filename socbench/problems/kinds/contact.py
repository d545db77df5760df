"""Frictional contact: reactions r and velocities u = Wr + q that obey Coulomb's law.

Each contact has a normal part and then a tangential one. With K = {‖r_T‖ ≤ μ·r_N} and the shifted
velocity û = u + (μ‖u_T‖, 0), the law is K ∋ r ⊥ û ∈ K*.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from socbench.cones import EPS, Cone, Vector
from socbench.errors import InputError
from socbench.problems.kinds.base import Conversion, Problem
from socbench.problems.kinds.contact_bodies import Bodies
from socbench.problems.kinds.contact_forms import program_form, standard_form
from socbench.problems.kinds.residual import Residual
from socbench.problems.matrices import Matrix, as_matrix, as_vector
from socbench.problems.vector_functions import Affine, Nonlinear

DIMENSIONS = (2, 3)


@dataclass(frozen=True, eq=False)
class Contact(Problem):
    """The point x is r, F(r) is u, and `cone` only says which entries form a contact.

    F is `Affine(W, q)`, unless W is too dense to form from the `bodies` of a global problem.
    `convex` drops the shift, so that û = u.
    """

    mu: Vector = field(kw_only=True)
    dimension: int = field(kw_only=True)
    convex: bool = field(default=False, kw_only=True)
    bodies: Bodies | None = field(default=None, kw_only=True)

    def _validate(self) -> None:
        super()._validate()
        self._set(mu=as_vector(self.mu, "mu", self.cone.count))
        if (self.mu < 0).any():
            raise InputError(f"mu cannot be negative, but has the entry {self.mu.min():g}")

    @property
    def W(self) -> Matrix | None:
        """None for a global problem that is not condensed."""
        return self.F.M if isinstance(self.F, Affine) else None

    @property
    def q(self) -> Vector:
        return self.F.q if isinstance(self.F, Affine) else self.operator.q

    @property
    def operator(self) -> Matrix | Bodies:
        """W, or the bodies that stand for it."""
        return self.bodies if self.W is None else self.W

    def parts(self, v: Vector) -> Vector:
        """A row of normal parts, and then a row for each tangential direction."""
        return v.reshape(-1, self.dimension).T

    def shifted(self, u: Vector) -> Vector:
        """û."""
        shifted = u.copy()
        if not self.convex:
            shifted[:: self.dimension] += self.mu * lengths(self.parts(u)[1:])
        return shifted

    @cached_property
    def units(self) -> tuple[Vector, Vector]:
        """Each contact's unit of r and of u.

        In them, its block of W has a mean diagonal of 1, and ‖q‖² is the number of contacts.
        """
        mean = np.abs(self.parts(self.operator.diagonal())).mean(axis=0)
        root = np.sqrt(np.where(mean > 0, mean, mean.max(initial=0.0) or 1.0))
        size = norm((self.parts(self.q) / root).ravel()) / math.sqrt(len(root) or 1) or 1.0
        return size / root, size * root

    def residual(self) -> "ContactResidual":
        return ContactResidual(self)

    def standard(self) -> Conversion:
        return standard_form(self)

    def as_program(self) -> Conversion:
        return program_form(self)

    def inner(self, x: Vector, y: Vector) -> float:
        return float(x @ self.shifted(self.F(x)))

    def nonlinear_maps(self) -> list[Nonlinear]:
        return []


def lengths(tangential: Vector) -> Vector:
    """The norm of each column of one or two rows, at any scale."""
    return np.abs(tangential[0]) if len(tangential) == 1 else np.hypot(*tangential)


def norm(v: Vector) -> float:
    """At any scale, as BLAS forms it."""
    return float(linalg.blas.dnrm2(v)) if len(v) else 0.0


class ContactResidual(Residual):
    """FCLIB's error ‖r − Π_K(r − û)‖/‖q‖, with 1 for ‖q‖ = 0.

    It is never less than the rounding error of Wr, in which a huge r could hide anything.
    """

    def __init__(self, problem: Contact) -> None:
        self.problem, self._size = problem, norm(problem.q) or 1.0
        self._cos = 1 / np.hypot(1.0, problem.mu)
        self._sin = problem.mu * self._cos

    @np.errstate(all="ignore")
    def __call__(self, x: Vector, y: Vector) -> float:
        u = self.problem.F(x)
        errors = self._error(x, u), self._rounding(x)
        return max(errors) if np.isfinite(np.concatenate((errors, x, u))).all() else math.inf

    @np.errstate(all="ignore")
    def within(self, x: Vector, y: Vector, accuracy: float) -> bool:
        return self._error(x, self.problem.F(x)) <= accuracy and self(x, y) <= accuracy

    def floor(self, x: Vector, s: Vector, c: Vector, enough: float = math.inf) -> float:
        """Here c is u."""
        return self._error(x, c)

    def _error(self, x: Vector, velocity: Vector) -> float:
        """Formed along the edge of K that is nearest to r − û, across that edge, and sideways.

        There the error is a minimum or a maximum of r's and û's parts, and never their difference,
        in which the larger would hide the smaller.
        """
        problem, cos, sin = self.problem, self._cos, self._sin
        r, u = problem.parts(x), problem.parts(problem.shifted(velocity))
        t = r[1:] - u[1:]
        length = lengths(t)
        t[0, length == 0] = length[length == 0] = 1.0  # Every direction is as near.
        t /= length
        r_t, u_t = (r[1:] * t).sum(axis=0), (u[1:] * t).sum(axis=0)
        errors = [
            np.minimum(cos * r[0] + sin * r_t, cos * u[0] + sin * u_t),
            np.maximum(cos * r_t - sin * r[0], cos * u_t - sin * u[0]),
        ]
        if problem.dimension == 3:  # r and û have the same sideways part.
            smaller = np.where(np.abs(r_t) < np.abs(u_t), r[1:], u[1:])
            errors.append(smaller[0] * t[1] - smaller[1] * t[0])
        return norm(np.concatenate(errors)) / self._size

    def _rounding(self, x: Vector) -> float:
        W = self.problem.operator
        terms = W.terms(x) if isinstance(W, Bodies) else abs(W) @ np.abs(x)
        return EPS * norm(terms) / self._size


def contact(
    W: Any,
    q: ArrayLike,
    mu: ArrayLike,
    *,
    dimension: int | None = None,
    convex: bool = False,
    start: Any = None,
    solution: Any = None,
) -> Problem:
    """Reactions r and velocities u = Wr + q that obey Coulomb's law; the solution's `x` is r.

    Each contact lists its normal part first. `mu` has a coefficient for each contact, and its
    length tells the dimension. A single number serves all contacts, which are then in 3D unless
    `dimension` is 2. `convex` gives the relaxation K ∋ r ⊥ u ∈ K*.
    """
    q, coefficients = as_vector(q, "q"), as_vector(mu, "mu")
    n, shared = len(q), np.ndim(mu) == 0
    if dimension is None:
        dimension = 2 if n and n == 2 * len(coefficients) else 3
    if dimension not in DIMENSIONS:
        raise InputError(f"dimension: contacts are in 2 or 3 dimensions, not {dimension!r}")
    dimension = int(dimension)
    if shared and n % dimension:
        raise InputError(
            f"q has {n} entries, which are not {dimension} for each contact; "
            "give `dimension`, or a mu for each contact"
        )
    if shared:
        coefficients = np.full(n // dimension, coefficients[0])
    if n != dimension * len(coefficients):
        raise InputError(
            f"q has {n} entries, but the {len(coefficients)} contacts of mu need "
            f"{dimension * len(coefficients)} in {dimension} dimensions"
        )
    return Contact(
        Cone(np.full(len(coefficients), dimension)),
        Affine(as_matrix(W, "W", (n, n)), q),
        A=None,
        b=None,
        start=start,
        solution=solution,
        mu=coefficients,
        dimension=dimension,
        convex=convex,
    )


def global_contact(bodies: Bodies, mu: Vector, dimension: int) -> Contact:
    if len(bodies.w) != dimension * len(mu):
        raise InputError(
            f"w has {len(bodies.w)} entries, but the {len(mu)} contacts of mu need "
            f"{dimension * len(mu)} in {dimension} dimensions"
        )
    cone = Cone(np.full(len(mu), dimension))
    return Contact(cone, bodies.local_map(), None, None, mu=mu, dimension=dimension, bodies=bodies)
