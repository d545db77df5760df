"""`contact_newton`, for frictional contact problems."""

from socbench.solvers.methods.contact.solver import ContactNewton

__all__ = ["ContactNewton"]
