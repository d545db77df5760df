"""SeDuMi's format: min cᵀx, Ax = b, with x in the blocks K.f, K.l, K.q and K.r, in that order."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from socbench import limits
from socbench.cones import Vector
from socbench.errors import InputError, Unsupported
from socbench.problems.kinds.problem import Origin, Problem, socp
from socbench.problems.maps import as_matrix, as_vector
from socbench.problems.readers.blocks import Blocks, arrange
from socbench.problems.readers.containers import load_mat, reading

_KINDS = {"f": "F", "l": "L+", "q": "Q", "r": "QR"}


def read_sedumi(path: Path) -> Problem:
    variables = load_mat(path)
    with reading(path, "SeDuMi problem"):
        if "At" in variables:
            variables.setdefault("A", variables["At"].T)
        if missing := [name for name in ("A", "b", "c", "K") if name not in variables]:
            cure = "SeDuMi needs A (or At), b, c and K"
            if {"M", "q"} <= variables.keys():
                cure += ". For M and q, use `family: soclcp` in a config"
            raise InputError(f"no variable {', '.join(missing)}; {cure}")
        blocks = _blocks(variables["K"])
        n, A = sum(length for _, length in blocks), variables["A"]
        if A.shape[1] != n and (A.shape[0] == n or 0 in A.shape):  # SeDuMi takes Aᵀ for A too.
            A = A.T if A.shape[0] == n else sparse.csr_array((0, n))
        if A.shape[1] != n:
            raise InputError(f"K describes {n} variables, but A has {A.shape[1]} columns")
        m = A.shape[0]
        limits.within(limits.VARIABLES, m, "rows")
        A, b, c = as_matrix(A, "A", (m, n)), _vector(variables, "b", m), _vector(variables, "c", n)
        T, free, sizes = arrange(blocks, first="F")
        problem = socp(T @ c, A @ T.T, b, sizes, free)
        return replace(problem, origin=Origin(x=T.T, y=sparse.eye_array(m)))


def _vector(variables: dict[str, Any], name: str, size: int) -> Vector:
    """A lone 0 stands for the zero vector."""
    vector = as_vector(variables[name], name)
    return np.zeros(size) if vector.tolist() == [0] else as_vector(vector, name, size)


def _blocks(K: Any) -> Blocks:
    if getattr(K.dtype, "names", None) is None or K.size != 1:
        raise InputError("K is not a struct with some of the fields f, l, q and r")
    fields = {name: as_vector(K[name].item(), f"K.{name}") for name in K.dtype.names}
    sizes = {name: values[values != 0] for name, values in fields.items() if values.any()}
    if "s" in sizes:
        raise Unsupported("semidefinite blocks (K.s) are not supported")
    if others := [f"K.{name}" for name in sizes if name not in _KINDS]:
        raise Unsupported(f"{', '.join(others)} is not supported; only K.f, K.l, K.q and K.r are")
    for name, values in sizes.items():
        least = 2 if name == "r" else 1
        if np.any((values < least) | (values != np.floor(values))):
            raise InputError(f"K.{name} must hold whole numbers from {least} up")
    limits.within(limits.VARIABLES, sum(values.sum() for values in sizes.values()), "variables")
    return [(kind, int(size)) for name, kind in _KINDS.items() for size in sizes.get(name, ())]
