"""The global form of a contact problem, and its W = HᵀM⁻¹H where that is cheap to hold."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from socbench.cones import Vector
from socbench.errors import InputError
from socbench.problems.matrices import Matrix, as_matrix, as_vector
from socbench.problems.vector_functions import Affine, Nonlinear

# A matrix on the way to W may have so many entries (8 MB) whatever the size of the data,
FEW_ENTRIES = 1_000_000
# or so many times the entries of M and H. A pile of rigid bodies needs under ten.
GROWTH = 20


class Bodies:
    """Mv = Hr + f and u = Hᵀv + w, where v holds the bodies' velocities."""

    def __init__(self, M: Any, H: Any, f: Any, w: Any) -> None:
        self.f, self.w = as_vector(f, "f"), as_vector(w, "w")
        size = len(self.f)
        M = sparse.csr_array(as_matrix(M, "M", (size, size)))
        # Some files hold one triangle of M and do not say so. No mass matrix is triangular.
        if not (sparse.tril(M, -1).nnz and sparse.triu(M, 1).nnz):
            M = sparse.csr_array(M + M.T - sparse.diags_array(M.diagonal()))
        self.M, self.H = M, sparse.csr_array(as_matrix(H, "H", (size, len(self.w))))
        self._Ht = self.H.T.tocsr()
        self.q = as_vector(self._Ht @ self._factors.solve(self.f) + self.w, "HᵀM⁻¹f + w")

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_factors"}

    @cached_property
    def _factors(self) -> Any:
        try:
            return splu(self.M.tocsc())
        except RuntimeError:
            raise InputError("the mass matrix M is singular") from None

    def velocities(self, r: Vector) -> Vector:
        """v for these reactions."""
        return self._factors.solve(self.H @ r + self.f)

    def terms(self, r: Vector) -> Vector:
        """The size of what is added up in Wr, to which its rounding error is proportional."""
        return abs(self._Ht) @ np.abs(self._factors.solve(abs(self.H) @ np.abs(r)))

    def units(self) -> Vector:
        """The units of v in which M's diagonal is 1."""
        masses = np.abs(self.M.diagonal())
        return 1 / np.sqrt(np.where(masses > 0, masses, masses.max() or 1.0))

    def diagonal(self) -> Vector:
        """An estimate of W's diagonal, from M's."""
        return self._Ht**2 @ self.units() ** 2

    def joined(self) -> Matrix:
        """The matrix of (v, r) ↦ (Mv − Hr, Hᵀv)."""
        return sparse.block_array([[self.M, -self.H], [self._Ht, None]], format="csr")

    def local_map(self) -> Affine | Nonlinear:
        """r ↦ u. It goes through M's factors if W would be far larger than the data."""
        W = self._condensed()
        if W is not None:
            return Affine(as_matrix(W, "HᵀM⁻¹H", W.shape), self.q)
        return Nonlinear(self._contact_velocities, None)

    def _contact_velocities(self, r: Vector) -> Vector:
        return self._Ht @ self._factors.solve(self.H @ r) + self.q

    def _condensed(self) -> Matrix | None:
        """W is full on the contacts of each body, and a body is a connected part of M."""
        size, n = self.H.shape
        room = max(FEW_ENTRIES, GROWTH * (self.M.nnz + self.H.nnz))
        count, body = connected_components(self.M, directed=False)
        member = sparse.csr_array((np.ones(size), (body, np.arange(size))), shape=(count, size))
        touching = np.diff((member @ abs(self.H)).indptr).astype(float)
        if min(touching @ touching, n * n) > room:
            return None
        widest = int(np.diff(member.indptr).max(initial=0))
        if size * min(widest, n) > room:
            return None
        if n <= widest:
            return sparse.csr_array(self._Ht @ self._factors.solve(self.H.toarray()))
        return self._Ht @ (self._inverse(member, widest) @ self.H)

    def _inverse(self, member: Matrix, widest: int) -> Matrix:
        """M⁻¹. One solve gives the kth column of every body's inverse."""
        place = np.empty(len(self.f), dtype=int)
        place[member.indices] = np.arange(len(place)) - np.repeat(
            member.indptr[:-1], np.diff(member.indptr)
        )
        columns = self._factors.solve((place[:, None] == np.arange(widest)).astype(float))
        row, column = (member.T @ member).nonzero()
        return sparse.csr_array((columns[row, place[column]], (row, column)), shape=self.M.shape)
