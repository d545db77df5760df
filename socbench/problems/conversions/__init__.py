"""A problem in the forms that solvers need."""
