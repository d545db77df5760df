"""FCLIB's HDF5 files of frictional contact problems.

A file has `/fclib_local/{spacedim, W, vectors/{q, mu}}`, or
`/fclib_global/{spacedim, M, H, vectors/{f, w, mu}}`. Its stored solution and guesses are not read.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from socbench import limits
from socbench.cones import Indices
from socbench.errors import InputError, Unsupported
from socbench.problems.kinds.base import Problem
from socbench.problems.kinds.contact import contact, global_contact
from socbench.problems.kinds.contact_bodies import Bodies
from socbench.problems.matrices import Matrix, as_vector
from socbench.problems.readers.containers import contents, reading
from socbench.problems.readers.hdf5 import Allowance, member, opened
from socbench.problems.readers.siconos import ROLLING, check_dimension, from_triplets

BY_COLUMNS, BY_ROWS = -1, -2  # values of a matrix's `nz`; any other counts its triplets
_EQUALITIES = ("V", "R", "G")


class _Group:
    """The problem's group. It gives only data that lie in the file, and within the size limit."""

    def __init__(self, file: Any) -> None:
        self._file, self._allowance = file, Allowance()
        if any(name.startswith("fclib") and name.endswith("rolling") for name in file):
            check_dimension(ROLLING)
        self.name = next((name for name in ("fclib_local", "fclib_global") if name in file), "")
        if not self.name:
            held = ", ".join(list(file)[:10]) or "nothing"
            raise InputError(f"it has neither fclib_local nor fclib_global, but holds {held}")
        self.local = self.name == "fclib_local"
        self.dimension = self.whole("spacedim")
        check_dimension(self.dimension)
        if found := [name for name in _EQUALITIES if name in list(file[self.name])]:
            raise Unsupported(f"equalities (the matrix {found[0]}) are not supported")
        matrices = ["W"] if self.local else ["M", "H"]
        vectors = ["q", "mu"] if self.local else ["f", "w", "mu"]
        for matrix in matrices:
            for part in ("p", "i", "x"):
                self._count(f"{matrix}/{part}")
        for vector in vectors:
            self._count(f"vectors/{vector}")

    def _dataset(self, name: str) -> Any:
        dataset = member(self._file, f"{self.name}/{name}")
        if not hasattr(dataset, "dtype") or dataset.dtype.kind not in "iuf":
            raise InputError(f"{self.name}/{name} is not an array of real numbers")
        return dataset

    def _count(self, name: str) -> None:
        self._allowance.charge(self._dataset(name))

    def array(self, name: str) -> Any:
        dataset = self._dataset(name)
        return np.ravel(dataset[()]) if dataset.size else np.zeros(0, dataset.dtype)

    def indices(self, name: str, count: int) -> Indices:
        """The first so many: the arrays of a matrix may have room to spare."""
        values = self.first(name, count)
        if not (np.isfinite(values) & (values == np.floor(values))).all():
            raise InputError(f"{self.name}/{name} has an entry that is not a whole number")
        return values.astype(np.int64)

    def first(self, name: str, count: int) -> Any:
        values = self.array(name)
        if len(values) < count:
            raise InputError(f"{self.name}/{name} has {len(values)} entries, but needs {count}")
        return values[:count]

    def whole(self, name: str) -> int:
        self._count(name)
        return int(self.indices(name, 1)[0])

    def matrix(self, name: str) -> Matrix:
        rows, columns, layout = (self.whole(f"{name}/{part}") for part in ("m", "n", "nz"))
        if min(rows, columns) < 0 or layout < BY_ROWS:
            raise InputError(f"{name} has a negative size")
        limits.within(limits.VARIABLES, max(rows, columns), f"rows or columns in {name}")
        if layout >= 0:  # `i` is the row, although a comment in FCLIB's header says the opposite.
            count, outer = layout, self.indices(f"{name}/p", layout)
        else:
            pointers = self.indices(f"{name}/p", (rows if layout == BY_ROWS else columns) + 1)
            if pointers[0] or (np.diff(pointers) < 0).any():
                raise InputError(f"the pointers {name}/p do not rise from 0")
            count = int(pointers[-1])
        values, inner = self.first(f"{name}/x", count), self.indices(f"{name}/i", count)
        if layout < 0:
            outer = np.repeat(np.arange(len(pointers) - 1), np.diff(pointers))
        i, j = (outer, inner) if layout == BY_ROWS else (inner, outer)
        return from_triplets(values.astype(float), i, j, (rows, columns), name)


@contextmanager
def _opened(path: Path) -> Iterator[_Group]:
    data = contents(path)
    with reading(path, "FCLIB file"), opened(data) as file:
        yield _Group(file)


def screen_fclib(path: Path) -> None:
    with _opened(path):
        pass


def read_fclib(path: Path) -> Problem:
    with _opened(path) as group:
        mu = as_vector(group.array("vectors/mu"), "mu")
        if group.local:
            q = group.array("vectors/q")
            return contact(group.matrix("W"), q, mu, dimension=group.dimension)
        f, w = group.array("vectors/f"), group.array("vectors/w")
        bodies = Bodies(group.matrix("M"), group.matrix("H"), f, w)
        return global_contact(bodies, mu, group.dimension)
