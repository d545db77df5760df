"""A user's own program, in any language, as a solver."""

from socbench.solvers.rivals.external.answer import Answer
from socbench.solvers.rivals.external.solver import ExternalSolver

__all__ = ["Answer", "ExternalSolver"]
