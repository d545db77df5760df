"""Problem forms, the conversions between them, the residual, families and file readers."""

from socbench.problems.family import Family
from socbench.problems.kinds.problem import Problem, convex_socp, soccp, soclcp, socp
from socbench.problems.kinds.residual import Residual
from socbench.problems.maps import Affine, Matrix, Nonlinear
from socbench.problems.readers import read

__all__ = [
    "Affine",
    "Family",
    "Matrix",
    "Nonlinear",
    "Problem",
    "Residual",
    "convex_socp",
    "read",
    "soccp",
    "soclcp",
    "socp",
]
