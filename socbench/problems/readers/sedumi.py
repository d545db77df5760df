"""SeDuMi's format: min cᵀx, Ax = b, with x in the blocks K.f, K.l, K.q and K.r, in that order."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from socbench import limits
from socbench.cones import Vector
from socbench.errors import InputError, Unsupported
from socbench.problems.kinds.base import Origin, Problem
from socbench.problems.kinds.builders import socp
from socbench.problems.matrices import Matrix, as_matrix, as_vector, is_symmetric
from socbench.problems.readers.blocks import Blocks, arrange
from socbench.problems.readers.matlab import Variables, fields, holds_nothing

_KINDS = {"f": "F", "l": "L+", "q": "Q", "r": "QR"}
_SQUARE = "A is square, and was read as SeDuMi reads it: Aᵀx = b; for Ax = b, save At = A'"
_UNUSED_P = "P was not read, as SeDuMi has none; for a quadratic term, save kind = 'program' too"


def sedumi_program(variables: Variables) -> Problem:
    blocks = blocks_of(variables["K"])
    n = sum(length for _, length in blocks)
    A, notes = _rows(variables, n), []
    m = A.shape[0]
    if m == n and "At" not in variables and not is_symmetric(A):
        notes.append(_SQUARE)
    if np.shape(variables.get("P", ())) == (n, n):
        notes.append(_UNUSED_P)
    cost = "c" if "c" in variables else "C"  # YALMIP's name
    b, c = _vector(variables, "b", m), _vector(variables, cost, n)
    T, free, sizes = arrange(blocks, first="F")
    problem = socp(T @ c, A @ T.T, b, sizes, free)
    return replace(problem, origin=Origin(T.T, sparse.eye_array(m), note="; ".join(notes)))


def _rows(variables: Variables, n: int) -> Matrix:
    """SeDuMi takes a matrix with n rows for Aᵀ, whatever its name, and even if it is square."""
    name = "A" if "A" in variables else "At"
    if "At" in variables and np.shape(variables[name]) == (n, n):
        name = "At"
    given = variables[name]
    if given.ndim != 2:
        raise InputError(f"{name} is not a matrix")
    limits.within(limits.VARIABLES, max(given.shape), f"rows or columns in {name}")
    if n not in given.shape:
        if 0 in given.shape:
            return sparse.csr_array((0, n))
        found = f"{given.shape[1]} columns" if name == "A" else f"{given.shape[0]} rows"
        raise InputError(f"K describes {n} variables, but {name} has {found}")
    A = given.T if given.shape[0] == n else given
    return as_matrix(A, name, A.shape)


def _vector(variables: Variables, name: str, size: int) -> Vector:
    """A lone 0 stands for the zero vector."""
    vector = as_vector(variables[name], name)
    return np.zeros(size) if vector.tolist() == [0] else as_vector(vector, name, size)


def blocks_of(K: Any) -> Blocks:
    """YALMIP's K has many more fields than SeDuMi's, which are harmless while they hold nothing."""
    if (given := fields(K)) is None:
        raise InputError("K is not a struct with some of the fields f, l, q and r")
    used = {name: value for name, value in given.items() if not holds_nothing(value)}
    if "s" in used:
        raise Unsupported("semidefinite blocks (K.s) are not supported")
    if others := [f"K.{name}" for name in used if name not in _KINDS]:
        raise Unsupported(f"{', '.join(others)} is not supported; only K.f, K.l, K.q and K.r are")
    sizes = {
        name: whole_sizes(value, f"K.{name}", least=2 if name == "r" else 1)
        for name, value in used.items()
    }
    limits.within(limits.VARIABLES, sum(map(sum, sizes.values())), "variables")
    return [(kind, size) for name, kind in _KINDS.items() for size in sizes.get(name, ())]


def whole_sizes(value: Any, name: str, least: int = 1) -> list[int]:
    """Sizes of blocks, without the zeros that stand for none."""
    sizes = as_vector(value, name)
    sizes = sizes[sizes != 0]
    if np.any((sizes < least) | (sizes != np.floor(sizes))):
        raise InputError(f"{name} must hold whole numbers from {least} up")
    limits.within(limits.VARIABLES, sizes.sum(), "variables")
    return sizes.astype(np.int64).tolist()
