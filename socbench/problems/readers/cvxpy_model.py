"""A CVXPY model as a program. CVXPY is imported only when there is a model to read."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from socbench.cones import Indices, Vector
from socbench.errors import InputError, Unsupported
from socbench.problems.kinds.base import Origin, Problem
from socbench.problems.kinds.builders import socp
from socbench.problems.matrices import Matrix

if TYPE_CHECKING:
    import cvxpy

# The fields of CVXPY's ConeDims that count other cones.
_OTHER_CONES = {"psd": "semidefinite", "exp": "exponential", "p3d": "power", "pnd": "power"}


def from_cvxpy(problem: "cvxpy.Problem") -> Problem:
    """The program of a CVXPY model, with the values that its parameters have now.

    A solution's objective is the model's, in its own sense. Its `x` holds the model's variables
    alone, in the order of `problem.variables()`, each flattened row by row.
    """
    _refuse_other_models(problem)
    data, constant, sense = _conic_form(problem)
    dims, A, b = data["dims"], sparse.csr_array(data["A"]), data["b"]
    if others := [name for field, name in _OTHER_CONES.items() if getattr(dims, field, None)]:
        raise Unsupported(
            f"the model needs the {' and '.join(dict.fromkeys(others))} cone; "
            "only linear constraints and second-order cones are supported"
        )

    # Az + s = b with s in {0} × K. The last equalities are the ones that `_conic_form` added.
    n = sum(variable.size for variable in problem.variables())
    stated = np.arange(dims.zero - n, dims.zero)
    if not np.array_equal(b[stated], _marks(n)):
        raise Unsupported("this version of CVXPY orders its rows in a way that is not known here")
    half_lines = dims.zero + np.flatnonzero(b[dims.zero : dims.zero + dims.nonneg] != np.inf)
    conic = np.concatenate((half_lines, np.arange(dims.zero + dims.nonneg, len(b))))
    T, slack, rows = _variables(A, b, conic)
    rows = np.concatenate((np.arange(dims.zero - n), rows))

    P = data.get("P")
    program = socp(
        c=data["c"] @ T,
        A=(A @ T + slack)[rows],
        b=b[rows],
        cones=[1] * len(half_lines) + list(dims.soc),
        free=T.shape[1] - len(conic),
        P=None if P is None else T.T @ sparse.csr_array((P + P.T) / 2) @ T,
    )
    origin = Origin(A[stated] @ T, sparse.eye_array(len(rows)), sense, sense * constant)
    return replace(program, origin=origin)


def _refuse_other_models(problem: Any) -> None:
    kinds = {(cls.__module__.split(".")[0], cls.__name__) for cls in type(problem).__mro__}
    if ("cvxpy", "Problem") not in kinds:
        given = type(problem)
        raise InputError(
            f"problem: expected a cvxpy.Problem, not {given.__module__}.{given.__name__}"
        )
    if not problem.variables():
        raise InputError("the model has no variables")
    for variable in problem.variables():
        for kind in ("boolean", "integer", "complex", "imag", "hermitian"):
            if variable.attributes.get(kind):
                raise Unsupported(
                    f"the variable {variable.name()} is {kind}; "
                    "only real, continuous variables are supported"
                )
    for parameter in problem.parameters():
        if parameter.value is None:
            raise InputError(f"the parameter {parameter.name()} has no value; give it one first")


def _marks(n: int) -> Vector:
    return np.arange(1.0, n + 1)


def _conic_form(problem: "cvxpy.Problem") -> tuple[dict[str, Any], float, float]:
    """The data that CVXPY gives Clarabel, the objective's constant, and its sense.

    CVXPY adds, replaces and packs variables. So the model gains the equalities "variables =
    marks", whose rows then say where its own variables went, whatever their attributes.
    """
    import cvxpy

    sense = -1.0 if isinstance(problem.objective, cvxpy.Maximize) else 1.0
    flat = cvxpy.hstack([variable.flatten(order="C") for variable in problem.variables()])
    marked = cvxpy.Problem(
        cvxpy.Minimize(sense * problem.objective.expr),
        [*problem.constraints, flat == _marks(flat.size)],
    )
    if not marked.is_dcp():
        part = next((c for c in problem.constraints if not c.is_dcp()), problem.objective)
        raise InputError(f"the model is not convex by CVXPY's rules (DCP), at: {part}")
    try:
        data, _, inverse = marked.get_problem_data(cvxpy.CLARABEL, ignore_dpp=True)
    except (ValueError, cvxpy.SolverError) as error:
        raise InputError(f"CVXPY cannot convert the model: {error}") from None
    if data["param_prob"].is_mixed_integer():  # The data alone would be its relaxation.
        raise Unsupported("the model needs integer variables, as FiniteSet does; none is supported")
    return data, float(inverse[-1]["offset"]), sense


def _variables(A: Matrix, b: Vector, conic: Indices) -> tuple[Matrix, Matrix, Indices]:
    """T and S such that z = Tx and s = Sx for x = (free variables, s), and the conic rows to keep.

    A row that says s = ±zⱼ, as z ≥ 0 does, needs no equality: that s takes zⱼ's place.
    """
    A.eliminate_zeros()
    (m, n), lone = A.shape, np.flatnonzero((np.diff(A.indptr)[conic] == 1) & (b[conic] == 0))
    lone = lone[np.abs(A.data[A.indptr[conic[lone]]]) == 1]
    replaced, first = np.unique(A.indices[A.indptr[conic[lone]]], return_index=True)
    lone, kept = lone[first], np.setdiff1d(np.arange(n), replaced)
    free, width = len(kept), len(kept) + len(conic)

    entries = np.concatenate((np.ones(free), -A.data[A.indptr[conic[lone]]]))
    places = np.concatenate((kept, replaced)), np.concatenate((np.arange(free), free + lone))
    T = sparse.csr_array((entries, places), shape=(n, width))
    S = sparse.csr_array((np.ones(len(conic)), (conic, np.arange(free, width))), shape=(m, width))
    return T, S, np.delete(conic, lone)
