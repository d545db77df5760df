"""The map F of a problem, and the checked arrays that it is made from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from socbench import limits
from socbench.cones import Vector
from socbench.errors import InputError

Matrix: TypeAlias = Any  # A two-dimensional NumPy array, or a SciPy sparse array.


def dense(matrix: Matrix) -> Vector:
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def fill(matrix: Matrix) -> float:
    """The share of entries that are not zero."""
    nonzeros = matrix.nnz if sparse.issparse(matrix) else np.count_nonzero(matrix)
    return nonzeros / max(1, matrix.shape[0] * matrix.shape[1])


def is_symmetric(matrix: Matrix) -> bool:
    """Up to rounding."""
    return not matrix.size or abs(matrix - matrix.T).max() <= 1e-14 * abs(matrix).max()


def _real(values: Any, name: str, finite: bool) -> Vector:
    try:
        if np.iscomplexobj(values):
            raise ValueError
        array = np.asarray(values, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} is not a rectangular array of real numbers") from None
    if finite and not np.isfinite(array).all():
        raise InputError(f"{name} has an entry that is NaN or infinite")
    return array


def as_vector(values: Any, name: str, size: int | None = None, finite: bool = True) -> Vector:
    """Native doubles, from a row or a column, dense or sparse, of any numeric type."""
    if sparse.issparse(values):
        limits.within(limits.VARIABLES, np.prod(values.shape, dtype=float), f"entries in {name}")
        values = as_matrix(values, name, values.shape, finite)
    array = _real(dense(values), name, finite)
    if array.size and array.size != max(array.shape, default=1):
        raise InputError(f"{name} is {' × '.join(map(str, array.shape))}, not a vector")
    if size is not None and array.size != size:
        raise InputError(f"{name} has {array.size} entries, but {size} are needed")
    return array.ravel()


def as_matrix(values: Any, name: str, shape: tuple[int, int], finite: bool = True) -> Matrix:
    """Native doubles, dense or in CSR as they came."""
    found = values.shape if sparse.issparse(values) else None
    if found is None:
        values = np.atleast_2d(_real(values, name, finite))
        found = shape if values.size == 0 == shape[0] * shape[1] else values.shape
    if found != shape:
        raise InputError(
            f"{name} is {' × '.join(map(str, found))}, but {shape[0]} × {shape[1]} is needed"
        )
    if not sparse.issparse(values):
        return values.reshape(shape)
    if values.format not in ("csr", "csc"):
        values = values.tocsr()
    parts = _real(values.data, name, finite), values.indices, values.indptr
    kind = sparse.csr_array if values.format == "csr" else sparse.csc_array
    try:
        matrix = kind(parts, shape=shape, copy=True)
        matrix.check_format()  # SciPy's loops trust the indices, and a damaged file has bad ones.
        if (np.diff(matrix.indptr) < 0).any():  # It skips this where there seem to be no entries.
            raise ValueError("its index pointers fall")
    except ValueError as error:
        raise InputError(f"{name} is a damaged sparse matrix: {error}") from None
    matrix = matrix.tocsr()
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


class Affine:
    """F(x) = Mx + q, or the constant q where M is None."""

    def __init__(self, M: Matrix | None, q: Vector) -> None:
        self.M, self.q = M, q
        self.symmetric = M is None or is_symmetric(M)
        self._transpose = None if M is None else M.T
        if sparse.issparse(M):
            self._transpose = M if self.symmetric else sparse.csr_array(self._transpose)
        # Reading half of a matrix that outgrows the cache takes half the time.
        self._half = self.symmetric and isinstance(M, np.ndarray) and len(q) > 300

    def __call__(self, x: Vector) -> Vector:
        if self.M is None:
            return self.q
        return (self.pullback(x, x) if self._half else self.M @ x) + self.q

    def jacobian(self, x: Vector) -> Matrix | None:
        return self.M

    def pullback(self, x: Vector, v: Vector) -> Vector:
        """F′(x)ᵀv."""
        if self._transpose is None:
            return np.zeros(len(v))
        return blas.dsymv(1.0, self._transpose, v) if self._half else self._transpose @ v


@dataclass(frozen=True)
class Nonlinear:
    """Any F, with its Jacobian. `product` is F′(x)ᵀv, where that is cheaper than the matrix."""

    value: Callable[[Vector], Any]
    derivative: Callable[[Vector], Any]
    symmetric: bool = False
    product: Callable[[Vector, Vector], Vector] | None = None

    def __call__(self, x: Vector) -> Vector:
        return as_vector(self.value(x), "F(x)", len(x), finite=False)

    def jacobian(self, x: Vector) -> Matrix:
        return as_matrix(self.derivative(x), "the Jacobian", (len(x), len(x)), finite=False)

    def pullback(self, x: Vector, v: Vector) -> Vector:
        """F′(x)ᵀv."""
        return self.product(x, v) if self.product else self.jacobian(x).T @ v

    def fault(self, x: Vector) -> str:
        """Why the Jacobian at x is not F's, if differences along one direction clearly show it."""
        v = (1 + np.abs(x)) * np.random.default_rng(0).normal(size=len(x))
        try:
            J, here = self.jacobian(x), self(x).copy()
            ahead, behind = ((self(x + h * v) - here) / h for h in (1e-6, -1e-7))
        except (ArithmeticError, ValueError):  # x may lie on the edge of F's domain.
            return ""
        # Rounding, curvature and a kink all make the two quotients differ.
        doubt = 100 * np.linalg.norm(ahead - behind) + 1e-3 * np.linalg.norm(ahead)
        doubt += 1e-8 * np.linalg.norm(here)
        if not np.linalg.norm(J @ v - ahead) > doubt:
            return ""
        if np.linalg.norm(J.T @ v - ahead) <= doubt:
            return "the Jacobian is transposed: its entry (i, j) must be ∂Fᵢ/∂xⱼ"
        names = ("Hessian", "the gradient") if self.symmetric else ("Jacobian", "F")
        return "the {} does not match finite differences of {}".format(*names)


def freeze(*values: Any) -> None:
    """Make read-only whichever of these are arrays."""
    for value in values:
        array = value.data if sparse.issparse(value) else value
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
