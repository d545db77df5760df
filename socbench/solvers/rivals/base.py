"""Established solvers, given their best chance and judged like any other."""

import time
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from pydantic import Field
from scipy import sparse

from socbench.cones import Indices, Vector
from socbench.errors import Unsupported
from socbench.problems import Affine, Matrix, Problem, Program
from socbench.problems.conversions.inequality import Inequality, dual_form, primal_form
from socbench.solvers.base import Result, Solver
from socbench.solvers.stop import Stop


@dataclass(frozen=True)
class Conic:
    """min ½uᵀPu + qᵀu with b − Au in zeros, then half-lines, then cones: what all three take."""

    P: Matrix | None
    q: Vector
    A: Matrix
    b: Vector
    zeros: int
    halflines: int
    cones: list[int]


def _conic(form: Inequality) -> tuple[Conic, Indices]:
    """The data, and where each of the form's rows went."""
    assert form.quadratic is not None
    P, q = form.quadratic()
    sizes, zeros = form.cone.sizes, form.zeros
    kind = np.concatenate((np.zeros(zeros), 1 + form.cone.spread(sizes > 1)))
    G, h = form.G, form.h
    if not form.cone.n or not G.nnz:
        # ECOS and SCS cannot take an empty matrix, so add a row that binds nothing: a new t ≥ 0.
        G = sparse.block_diag((G, np.ones((1, 1))), format="csr")
        h, kind, q = np.append(h, 0.0), np.append(kind, 1), np.append(q, 1.0)
        P = None if P is None else sparse.block_diag((P, np.zeros((1, 1))))
    order = np.argsort(kind, kind="stable")
    upper = None if P is None else sparse.csc_matrix(sparse.triu(P))
    cones = sizes[sizes > 1].tolist()
    data = Conic(
        upper, q, sparse.csc_matrix(-G[order]), h[order], zeros, int(sum(kind == 1)), cones
    )
    return data, np.argsort(order)[: len(form.h)]


class Rival(Solver):
    """Its own tolerance starts at `accuracy`, and tightens tenfold until our residual is met.

    Only the attempt that is reported counts in `seconds`, as if the right form and tolerance had
    been known. Both stop modes are the same for it.
    """

    outside_code = True

    form: Literal["auto", "primal", "dual"] = Field(
        "auto", description="`auto` tries the one with fewer variables first"
    )

    @abstractmethod
    def call(self, data: Conic, tolerance: float) -> Result:
        """The library's answer: u as x, and the constraint's multiplier as y."""

    def solve(self, problem: Problem, function: Any, stop: Stop) -> Result:
        if not isinstance(problem.F, Affine):
            raise Unsupported("it takes a linear or quadratic objective, and F is nonlinear")
        if self.form == "dual" and not (problem.linear and problem.m):
            raise Unsupported("the dual form needs a linear objective and at least one row")
        began, attempts = time.perf_counter(), list[tuple[float, float, Result]]()
        for convert in self._forms(problem):
            for tolerance in stop.accuracy * 0.1 ** np.arange(7):
                start = time.perf_counter()
                result = self._attempt(problem, convert(problem), max(tolerance, 1e-14))
                seconds = time.perf_counter() - start
                attempts.append((stop.residual(result.x, result.y), seconds, result))
                if result.status != "converged" or attempts[-1][0] <= stop.accuracy:
                    break
            if result.status not in ("converged", "stalled") or attempts[-1][0] <= stop.accuracy:
                break
        residual, seconds, result = min(attempts, key=lambda attempt: attempt[0])
        if result.status == "unbounded" and self._is_infeasible(problem):
            result = replace(result, status="infeasible")
        stop.uncharged += time.perf_counter() - began - seconds
        if residual <= stop.accuracy:
            return replace(result, status="converged")
        if result.status == "converged":
            return replace(
                result, status="stalled", message=f"{result.message}, by its own measure"
            )
        return result

    def _is_infeasible(self, problem: Problem) -> bool:
        """A ray shows unboundedness only if there is a feasible point to start it from."""
        if not isinstance(problem, Program):  # The ray rules out every x with Mx + q in the cone.
            return True
        feasibility = replace(problem, F=Affine(None, problem.identity()))
        form = self._forms(feasibility)[0](feasibility)
        return self._attempt(feasibility, form, 1e-6).status == "infeasible"

    def _forms(self, problem: Problem) -> list[Any]:
        if self.form == "primal" or not (problem.linear and problem.m):
            return [primal_form]
        if self.form == "dual":
            return [dual_form]
        forms = [dual_form, primal_form]
        return forms if problem.m < primal_form(problem).G.shape[1] else forms[::-1]

    def _attempt(self, problem: Problem, form: Inequality, tolerance: float) -> Result:
        data, rows = _conic(form)
        result = self.call(data, float(tolerance))
        x, y = form.recover(result.x[: form.G.shape[1]], result.y[rows])
        status = result.status
        if status == "stalled" and result.iterations >= self.max_iterations:
            status = "limit"  # Clarabel and ECOS call it "almost solved" where they can.
        if form.dual and status in ("infeasible", "unbounded"):
            status = "unbounded" if status == "infeasible" else "infeasible"
        if status in ("infeasible", "unbounded"):  # A certificate is not a point.
            x, y = np.full(problem.n, np.nan), np.full(problem.m, np.nan)
        message = f"{result.message} on the {'dual' if form.dual else 'primal'} form"
        return replace(
            result, status=status, x=x, y=y, message=message, extra={"tolerance": tolerance}
        )
