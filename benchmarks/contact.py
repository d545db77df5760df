"""`contact_newton` against Siconos, both held to our residual; and its growth along a chain."""

import math
import os
import statistics
import subprocess
import time
import tracemalloc
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import sparse

import socbench
from benchmarks.timing import show
from socbench.problems.kinds.contact import Contact
from socbench.problems.libraries import CONTACT

ACCURACY = 1e-8
SYSTEM_PYTHON = "/usr/bin/python3"
DRIVER = Path(__file__).with_name("contact_siconos.py")
OTHERS = ("Alart-Curnier", "Gauss-Seidel", "ADMM")
# Siconos divides its error by more than ‖q‖, so it gets the loosest of these that meets ours.
TOLERANCES = ACCURACY * 0.1 ** np.arange(7)
SECONDS = 2.0  # for one solve
START_UP = 1.0  # seconds more, for Python to start and the file to be read
TINY, LARGE = 9, 200  # contacts
ROUNDS = 5


def _write(problem: Contact, path: Path) -> None:
    """In Siconos's text format, with W in 3 × 3 blocks, its native storage."""
    W, contacts = sparse.bsr_array(problem.W, blocksize=(3, 3)), len(problem.mu)
    W.sort_indices()
    count, ends = len(W.indices), range(3, problem.n + 1, 3)
    numbers = [3, contacts, 1, problem.n, problem.n, count, contacts, contacts, *ends, *ends]
    numbers += [contacts + 1, count, *W.indptr, *W.indices]
    for k, block in enumerate(W.data):
        numbers += [k, *block.T.ravel()]
    path.write_text("\n".join(map(str, (*numbers, *problem.q, *problem.mu, ""))))


def _siconos(problem: Contact, path: Path, solver: str, limit: float) -> float:
    """Its time to reach the accuracy, or ∞ if that is past the limit."""
    out, residual = path.with_suffix(".npz"), problem.residual()
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    for tolerance in TOLERANCES:
        command = [SYSTEM_PYTHON, "-I", str(DRIVER), str(path), solver, str(tolerance), str(out)]
        try:
            subprocess.run(
                command, check=True, capture_output=True, timeout=limit + START_UP, env=environment
            )
        except subprocess.SubprocessError:
            break
        with np.load(out) as found:
            if residual(found["r"], np.zeros(0)) <= ACCURACY:
                return float(found["seconds"])
    return math.inf


def _ours(problem: Contact) -> float:
    """As Siconos is timed. Each solve has a new copy, so that it finds nothing cached."""
    times = []
    for _ in range(ROUNDS):
        copy = replace(problem)
        solution = socbench.solve(copy, "contact_newton", accuracy=ACCURACY)
        if not solution.solved or solution.row["seconds"] > SECONDS:
            return math.inf
        times.append(solution.row["seconds"])
    return min(times)
