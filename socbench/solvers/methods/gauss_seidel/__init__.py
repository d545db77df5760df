"""Gauss–Seidel over the cones: the solver, the splitting with its sweep, and the compiled sweep."""

from socbench.solvers.methods.gauss_seidel.solver import GaussSeidel

__all__ = ["GaussSeidel"]
