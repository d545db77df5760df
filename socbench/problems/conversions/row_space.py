"""Least squares with a matrix A that may be dense or sparse and may have dependent rows."""

from typing import Protocol

import numpy as np
import qdldl
from scipy import linalg, sparse

from socbench.cones import Loops, Vector
from socbench.problems.matrices import Matrix, dense, fill

loops = Loops("socbench.problems.conversions.loops")


class RowSpace(Protocol):
    def project(self, v: Vector) -> Vector:
        """Aᵀ(AAᵀ)⁺Av, the part of v in the row space."""

    def point(self, b: Vector) -> Vector:
        """The shortest x with Ax = b, if there is one."""

    def multipliers(self, v: Vector) -> Vector:
        """A y with Aᵀy = project(v)."""


def row_space(A: Matrix, compiled: bool) -> RowSpace:
    if A.shape[0] * A.shape[1] <= 50_000 or fill(A) > 0.15:
        return DenseRows(dense(A), compiled=compiled)
    return SparseRows(sparse.csr_array(A))


def unit_rows(A: Matrix) -> Vector:
    norms = np.sqrt((A * A).sum(axis=1))
    return 1 / np.where(norms > 0, norms, 1.0)


class DenseRows:
    """An orthonormal basis from QR, which finds the rank and never squares A."""

    def __init__(self, A: Vector, complete: bool = False, compiled: bool = False) -> None:
        self._A, self._scale, self._compiled = A, unit_rows(A), compiled
        mode = "full" if complete else "economic"
        columns, order = A.T * self._scale, np.arange(len(A))
        Q, R = linalg.qr(columns, mode=mode, check_finite=False)
        if len(A) > A.shape[1] or np.abs(np.diag(R)).min() < 1e-6:  # Pivoting takes far longer.
            Q, R, order = linalg.qr(columns, mode=mode, pivoting=True, check_finite=False)
        rank = int((np.abs(np.diag(R)) > 1e-14 * max(A.shape)).sum())
        self._basis = np.ascontiguousarray(Q[:, :rank].T)
        self._R, self._rows = np.asfortranarray(R[:rank, :rank]), order[:rank]
        self.null_space = Q[:, rank:] if complete else None

    def project(self, v: Vector) -> Vector:
        return loops.project(self._basis, v) if self._compiled else (self._basis @ v) @ self._basis

    def point(self, b: Vector) -> Vector:
        part = (b * self._scale)[self._rows]
        return linalg.solve_triangular(self._R, part, trans="T", check_finite=False) @ self._basis

    def basic(self, point: Vector) -> Vector:
        """An x with the same Ax and at most rank(A) nonzeros, as MATLAB's `A \\ b` chooses it."""
        A, x = self._A[self._rows], np.zeros(len(point))
        if len(A):
            turned, R, order = linalg.qr_multiply(A, A @ point, pivoting=True)
            x[order[: len(A)]] = linalg.solve_triangular(R[:, : len(A)], turned, check_finite=False)
        return x

    def multipliers(self, v: Vector) -> Vector:
        y = np.zeros(len(self._scale))
        y[self._rows] = linalg.solve_triangular(self._R, self._basis @ v, check_finite=False)
        return y * self._scale


class SparseRows:
    """LDLᵀ of [I Aᵀ; A −δI]. Dense columns cost nothing, and δ absorbs dependent rows."""

    def __init__(self, A: Matrix) -> None:
        self._scale = unit_rows(A)
        self._A = A = sparse.diags_array(self._scale) @ A
        self._At = A.T.tocsr()
        m, n = A.shape
        blocks = [[sparse.eye_array(n), self._At], [None, -1e-10 * sparse.eye_array(m)]]
        self._factor = qdldl.Solver(sparse.csc_matrix(sparse.block_array(blocks)), upper=True)

        # Refine as often as a probe shows to be useful.
        probe, best = A @ np.cos(np.arange(n)), np.inf
        for passes in range(1, 9):
            self._passes = passes
            error = np.linalg.norm(A @ (self._At @ self._solve(probe)) - probe)
            if error <= 1e-12 * np.linalg.norm(probe) or error > best / 2:
                break
            best = float(error)

    def _solve(self, r: Vector) -> Vector:
        """(AAᵀ)⁺r."""
        n = self._A.shape[1]
        right, y = np.zeros(n + len(r)), np.zeros(len(r))
        for done in range(self._passes):
            right[n:] = r - self._A @ (self._At @ y) if done else r
            y -= self._factor.solve(right)[n:]
        return y

    def project(self, v: Vector) -> Vector:
        return self._At @ self._solve(self._A @ v)

    def point(self, b: Vector) -> Vector:
        return self._At @ self._solve(b * self._scale)

    def multipliers(self, v: Vector) -> Vector:
        return self._solve(self._A @ v) * self._scale
