"""`newton`, the one method that is ours."""

from socbench.solvers.methods.newton.solver import Newton

__all__ = ["Newton"]
