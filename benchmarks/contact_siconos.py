"""Runs under the system's Python, which has Debian's python3-siconos and not socbench.

`contact_siconos.py FILE SOLVER TOLERANCE OUT` solves a local 3D problem from r = 0, and saves r and
the least time of a few solves. Reading the file is not timed.
"""

import sys
import time

import numpy as np
from siconos import numerics

SOLVERS = {
    "PROX": numerics.SICONOS_FRICTION_3D_PROX,
    "Alart-Curnier": numerics.SICONOS_FRICTION_3D_NSN_AC,
    "Gauss-Seidel": numerics.SICONOS_FRICTION_3D_NSGS,
    "ADMM": numerics.SICONOS_FRICTION_3D_ADMM,
}
ITERATIONS = 1_000_000  # The caller's time limit comes first.
ROUNDS, ENOUGH_SECONDS = 5, 0.2


def solve(path: str, solver: str, tolerance: float) -> tuple[np.ndarray, float]:
    problem = numerics.frictionContact_new_from_filename(path)
    options = numerics.SolverOptions(SOLVERS[solver])
    options.dparam[numerics.SICONOS_DPARAM_TOL] = tolerance
    options.iparam[numerics.SICONOS_IPARAM_MAX_ITER] = ITERATIONS
    if solver == "Gauss-Seidel":  # Its default test, on the size of a step, stops it far too late.
        options.iparam[numerics.SICONOS_FRICTION_3D_IPARAM_ERROR_EVALUATION] = (
            numerics.SICONOS_FRICTION_3D_NSGS_ERROR_EVALUATION_FULL
        )
    r, u = np.zeros((2, 3 * problem.numberOfContacts))
    began = time.perf_counter()
    numerics.fc3d_driver(problem, r, u, options)
    return r, time.perf_counter() - began


if __name__ == "__main__":
    path, solver, tolerance, out = sys.argv[1:]
    times: list[float] = []
    while len(times) < ROUNDS and sum(times) < ENOUGH_SECONDS:
        r, seconds = solve(path, solver, float(tolerance))
        times.append(seconds)
    np.savez(out, r=r, seconds=min(times))
