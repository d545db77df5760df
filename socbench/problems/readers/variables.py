"""A whole problem from the named variables of a .mat or .npz file. docs/files.md lists them.

A saved workspace holds much besides its problem. So a file is read for the fewest variables that
make a problem, unless it names its `kind`, as those of `writer.py` do.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from socbench import limits
from socbench.cones import Cone, Vector
from socbench.errors import InputError
from socbench.problems.kinds.base import Origin, Problem
from socbench.problems.kinds.builders import soclcp, socp
from socbench.problems.kinds.contact import contact, global_contact
from socbench.problems.kinds.contact_bodies import Bodies
from socbench.problems.kinds.general import General
from socbench.problems.matrices import Matrix, as_matrix, as_vector
from socbench.problems.readers import matlab
from socbench.problems.readers.blocks import arrange
from socbench.problems.readers.containers import load_mat, load_npz, reading
from socbench.problems.readers.matlab import Variables
from socbench.problems.readers.sedumi import blocks_of, sedumi_program, whole_sizes
from socbench.problems.readers.siconos import check_dimension
from socbench.problems.vector_functions import Affine

# What each form needs. Of names with "or" between them, one is enough.
_UNNAMED = {
    "SeDuMi program": ("A or At", "b", "c or C", "K"),
    "complementarity problem": ("M", "q", "cones or K"),
    "contact problem": ("W", "q", "mu"),
}
_KINDS = {
    "program": ("A", "b", "c", "cones or K"),
    "complementarity": ("M", "q", "cones or K"),
    "general": ("M", "q", "N", "r", "cones or K"),
    "contact": ("W or H", "mu"),
}


def read_mat(path: Path) -> Problem:
    with reading(path, "problem"):
        return _problem(load_mat(path))


def read_npz(path: Path) -> Problem:
    with reading(path, "problem"):
        return _problem(load_npz(path))


def _problem(everything: Variables) -> Problem:
    variables = matlab.scope(everything, _form)
    if variables is None:
        raise InputError(_what_is_missing(everything))
    form = _form(variables)
    if form == "SeDuMi program":
        return sedumi_program(variables)
    named = form in _KINDS
    _require(variables, *_KINDS.get(form, ()))
    if form in ("contact", "contact problem"):
        return _with_points(_contact(variables, named), variables, named)
    T, free, cones = _space(variables)
    if form == "program":
        problem = _program(variables, T, free, cones)
    elif form == "general":
        F, G = _affine(variables, "M", "q", T), _affine(variables, "N", "r", T)
        problem = General(Cone(cones), F, None, None, free, G=G)
    else:
        F = _affine(variables, "M", "q", T)
        problem = soclcp(F.M, F.q, cones, free)
        if named and variables.keys() & {"A", "b"}:
            A, b = _rows(variables, T)
            problem = replace(problem, A=A, b=b)
    origin = _origin(variables if named else {}, T, problem.m)
    return _with_points(replace(problem, origin=origin), variables, named, T)


def _lacking(variables: Variables, needs: tuple[str, ...]) -> list[str]:
    return [need for need in needs if not variables.keys() & need.split(" or ")]


def _form(variables: Variables) -> str:
    """A key of `_KINDS` or of `_UNNAMED`, or nothing."""
    if (kind := matlab.text(variables.get("kind")).lower()) in _KINDS:
        return kind
    return next((form for form, needs in _UNNAMED.items() if not _lacking(variables, needs)), "")


def _require(variables: Variables, *needs: str) -> None:
    if lacking := _lacking(variables, needs):
        raise InputError(f"no variable {', '.join(lacking)}; it holds {matlab.listing(variables)}")


def _what_is_missing(everything: Variables) -> str:
    """For the form that the file, or a struct in it, comes nearest to."""
    scopes = [everything, *filter(None, map(matlab.fields, everything.values()))]
    tries = [(form, _lacking(s, needs)) for s in scopes for form, needs in _UNNAMED.items()]
    form, lacking = max(tries, key=lambda tried: len(_UNNAMED[tried[0]]) - len(tried[1]))
    message = (
        f"no variable {', '.join(lacking)}; it holds {matlab.listing(everything)}. "
        f"A {form} needs {', '.join(_UNNAMED[form])}"
    )
    if lacking == ["cones or K"]:
        message += "; or give the cones in a config, with `family: soclcp`"
    return message


def _number(variables: Variables, name: str, default: float) -> float:
    return float(as_vector(variables.get(name, default), name, 1)[0])


def _space(variables: Variables) -> tuple[Matrix, int, list[int]]:
    """T, the number of free variables and the cones. T turns the rotated cones of a struct K."""
    readings = []
    free = whole_sizes(_number(variables, "free", 0), "free")
    if matlab.fields(variables.get("K")) is not None:
        readings.append(arrange(blocks_of(variables["K"]), first="F"))
        free = free if "free" in variables else [readings[0][1]]
        if sum(free) != readings[0][1]:
            raise InputError("`free` and K.f differ")
    if "cones" in variables or not readings:
        name = "cones" if "cones" in variables else "K"
        cones = [("Q", size) for size in whole_sizes(variables[name], name)]
        readings.append(arrange([("F", sum(free)), *cones], first="F"))
    if readings[0][2] != readings[-1][2]:
        raise InputError("`cones` and K give different cones; keep one of them")
    return readings[0]


def _is_turned(T: Matrix) -> bool:
    return bool(T.nnz > T.shape[0])


def _vector(variables: Variables, name: str, T: Matrix) -> Vector:
    vector = as_vector(variables[name], name)
    if len(vector) != T.shape[1]:
        raise InputError(f"{name} has {len(vector)} entries, but the cones have {T.shape[1]}")
    return T @ vector


def _square(variables: Variables, name: str, T: Matrix) -> Matrix:
    matrix = as_matrix(variables[name], name, T.shape)
    return as_matrix(T @ matrix @ T.T, name, T.shape) if _is_turned(T) else matrix


def _affine(variables: Variables, matrix: str, vector: str, T: Matrix) -> Affine:
    constant = _vector(variables, vector, T)
    return Affine(_square(variables, matrix, T), constant)


def _rows(variables: Variables, T: Matrix) -> tuple[Matrix, Vector]:
    _require(variables, "A", "b")
    b = as_vector(variables["b"], "b")
    A = as_matrix(variables["A"], "A", (len(b), T.shape[1]))
    return A @ T.T if _is_turned(T) else A, b


def _program(variables: Variables, T: Matrix, free: int, cones: list[int]) -> Problem:
    P = _square(variables, "P", T) if "P" in variables else None
    return socp(_vector(variables, "c", T), *_rows(variables, T), cones, free, P)


def _contact(variables: Variables, named: bool) -> Problem:
    mu = as_vector(variables["mu"], "mu")
    dimension = None
    if "dimension" in variables:
        dimension = sum(whole_sizes(_number(variables, "dimension", 0), "dimension"))
        check_dimension(dimension)
    convex = named and bool(_number(variables, "convex", 0))
    if named and "H" in variables:
        _require(variables, "M", "f", "w", "dimension")
        bodies = Bodies(*(variables[name] for name in ("M", "H", "f", "w")))
        return replace(global_contact(bodies, mu, dimension or 0), convex=convex)
    _require(variables, "q")
    q = as_vector(variables["q"], "q")
    is_shared = len(mu) == 1 and len(q) > 2  # MATLAB has no number apart from a vector of one.
    return contact(
        variables["W"], q, mu[0] if is_shared else mu, dimension=dimension, convex=convex
    )


def _origin(variables: Variables, T: Matrix, m: int) -> Origin | None:
    sense, constant = _number(variables, "sense", 1), _number(variables, "constant", 0)
    if abs(sense) != 1:
        raise InputError(f"sense is {sense:g}; it is 1 to minimise, or -1 to maximise")
    x, y = T.T, sparse.eye_array(m)
    if (stated := matlab.fields(variables.get("origin"))) is None:
        is_plain = (sense, constant) == (1, 0) and not _is_turned(T)
        return None if is_plain else Origin(x, y, sense, constant)

    def back(name: str, columns: int) -> Matrix:
        _require(stated, name)
        limits.within(limits.VARIABLES, rows := np.shape(stated[name])[0], f"rows in origin.{name}")
        return sparse.csr_array(as_matrix(stated[name], f"origin.{name}", (rows, columns)))

    note = matlab.text(stated.get("note"))
    return Origin(back("x", T.shape[1]) @ x, back("y", m), sense, constant, note)


def _with_points(
    problem: Problem, variables: Variables, named: bool, T: Matrix | None = None
) -> Problem:
    def point(name: str) -> Vector | None:
        if name not in variables:
            return None
        vector = as_vector(variables[name], name, problem.n)
        return vector if T is None else T @ vector

    return replace(problem, start=point("x0"), solution=point("solution") if named else None)
