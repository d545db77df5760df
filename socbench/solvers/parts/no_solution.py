"""What a solver does before it says that a problem has no solution."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from socbench.problems import Affine, Problem
from socbench.problems.kinds import certificates
from socbench.solvers.base import Ending, Result
from socbench.solvers.stop import Stop

INFEASIBLE: Ending = ("infeasible", "found y with bᵀy > 0 and −Aᵀy in the cone")
UNBOUNDED: Ending = ("unbounded", "found a ray in the cone along which the objective falls")
NO_COMPLEMENT: Ending = ("infeasible", "no x in the cone has Mx + q in the cone")


def proves(problem: Problem, result: Result) -> bool:
    """Whether the result has a ray that the runner will accept."""
    if result.certificate is None:
        return False
    x, y = result.certificate
    x, y = np.zeros(problem.n) if x is None else x, np.zeros(problem.m) if y is None else y
    if result.status == "unbounded":
        return certificates.ray_doubt(problem, x) <= certificates.TOLERANCE
    return certificates.infeasible_doubt(problem, x, y) <= certificates.TOLERANCE


def from_feasible_point(
    problem: Problem, unbounded: Result, solve: Callable[[Problem, Stop], Result]
) -> Result:
    """A ray shows unboundedness only with a feasible point to start from, so look for one."""
    if not problem.m:
        return replace(unbounded, x=np.zeros(problem.n))
    feasibility = replace(problem, F=Affine(None, problem.identity()))
    found = solve(feasibility, Stop(feasibility, certificates.FEASIBLE))
    return found if found.status == "infeasible" else replace(unbounded, x=found.x)
