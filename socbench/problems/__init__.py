"""The kinds of problem with their residuals, their conversions, families and file readers."""

from socbench.problems.family import Family
from socbench.problems.kinds.base import Conversion, Problem
from socbench.problems.kinds.builders import convex_socp, soccp, soclcp, socp
from socbench.problems.kinds.complementarity import Complementarity
from socbench.problems.kinds.contact import Contact, contact
from socbench.problems.kinds.general import General
from socbench.problems.kinds.program import Program
from socbench.problems.kinds.residual import Residual
from socbench.problems.matrices import Matrix
from socbench.problems.readers import read
from socbench.problems.vector_functions import Affine, Nonlinear

__all__ = [
    "Affine",
    "Complementarity",
    "Contact",
    "Conversion",
    "Family",
    "General",
    "Matrix",
    "Nonlinear",
    "Problem",
    "Program",
    "Residual",
    "contact",
    "convex_socp",
    "read",
    "soccp",
    "soclcp",
    "socp",
]
