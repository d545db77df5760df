"""A problem in units in which its rows, its cones, x and s are all of about size 1."""

import math

import numpy as np
from scipy import sparse

from socbench.cones import Jacobian, Vector
from socbench.problems import Affine, Matrix, Problem
from socbench.problems.maps import fill
from socbench.solvers.parts.newton_system import NewtonSystem


def _scaled(matrix: Matrix, rows: Vector, columns: Vector) -> Matrix:
    if not sparse.issparse(matrix):
        scaled = np.multiply(rows[:, None], matrix, order="F")  # the order that `Schur` reads
        scaled *= columns
        return scaled
    data = matrix.data * np.repeat(rows, np.diff(matrix.indptr)) * columns[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def _equilibrate(problem: Problem, A: Matrix, H: Matrix | None) -> tuple[Vector, Vector]:
    """Ruiz's scaling of [H Aᵀ; A 0] in the 2-norm. A cone's columns share one factor."""
    group = np.concatenate((np.arange(problem.free), problem.free + problem.cone.block))
    members, squares = np.bincount(group), A**2
    curvature = None if H is None else H**2 + H.T**2
    if curvature is not None:  # The objective's units are arbitrary beside those of the rows.
        curvature *= problem.n / (curvature.sum() or 1.0)
    rows, columns = np.ones(problem.m), np.ones(problem.n)
    for _ in range(3):
        size = (squares @ columns**2) * rows**2
        rows /= np.where(size > 0, size, 1.0) ** 0.25
        size = rows**2 @ squares + (0 if curvature is None else curvature @ columns**2)
        size = (np.bincount(group, size * columns**2) / members)[group]
        columns /= np.where(size > 0, size, 1.0) ** 0.25
    return rows, np.clip(columns, 1e-8, 1e8)


class Scaled:
    """The problem's x, y and s are `x_unit`·x, `y_unit`·y and `s_unit`·s.

    `start` is a least-squares point: Ax = b, and s = F(x) − Aᵀy is as short as it can be.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.cone, self.free = problem, problem.cone, problem.free
        self.affine = isinstance(problem.F, Affine)
        guess = np.zeros(problem.n) if self.affine else problem.start_or(problem.identity())
        A, H = problem.A, problem.F.jacobian(guess)
        if sparse.issparse(A) and fill(A) > 0.3:
            A = A.toarray()
        # A nonlinear F's Jacobian at one point says too little about the columns elsewhere.
        rows, columns = _equilibrate(problem, A, H if self.affine else None)
        self.system = NewtonSystem(_scaled(A, rows, columns), self.cone, self.free, shift=1e-14)
        b, c = rows * problem.b, columns * problem.F(guess)
        x, y = self._least_squares(b, c, guess / columns)

        x_size, s_size = self._size(x, b), self._size(c - self.system.At @ y, c)
        if H is not None:
            slope = math.sqrt((_scaled(H, columns, columns) ** 2).sum() / problem.n)
            x_size = x_size or (s_size / slope if slope else 0.0)
            s_size = max(s_size, slope * x_size)
        x_size, s_size = (size if 0 < size < math.inf else 1.0 for size in (x_size, s_size))
        self.x_unit, self.y_unit, self.s_unit = columns * x_size, rows * s_size, s_size / columns
        self.b, self.start = b / x_size, (x / x_size, y / s_size)
        self._H = None if H is None else _scaled(H, 1 / self.s_unit, self.x_unit)
        self._c = c / s_size

    def _least_squares(self, b: Vector, c: Vector, guess: Vector) -> tuple[Vector, Vector]:
        system, cone = self.system, self.cone
        if not len(b):
            return guess, b
        system.factor(None, Jacobian(cone, np.zeros(cone.n), np.ones((3, cone.count))))
        x = guess + system.estimate(np.zeros(len(c)), b - system.A @ guess)[0]
        return x, system.estimate(-c, np.zeros(len(b)))[1]

    def _size(self, v: Vector, data: Vector) -> float:
        """Of v in a typical cone; or of the data, where v is only their rounding error."""
        size = np.linalg.norm(v[self.free :]) / math.sqrt(max(self.cone.count, 1))
        whole = np.linalg.norm(data)
        return float(size if size > 1e-6 * whole else whole)

    def F(self, x: Vector) -> Vector:
        if self.affine:
            return self._c if self._H is None else self._H @ x + self._c
        return self.problem.F(self.x_unit * x) / self.s_unit

    def jacobian(self, x: Vector) -> Matrix | None:
        if self.affine:
            return self._H
        return _scaled(self.problem.F.jacobian(self.x_unit * x), 1 / self.s_unit, self.x_unit)
