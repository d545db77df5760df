"""MATLAB's v7.3 files, which are HDF5, as the values that SciPy gives for the older ones.

An array is stored transposed, with its class in an attribute. An empty one stores its shape in
place of its entries. A struct is a group, and so is a sparse matrix, with the parts of CSC.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from socbench import limits
from socbench.errors import InputError
from socbench.problems.readers import hdf5

if TYPE_CHECKING:
    import h5py

_OFFSET = 512  # bytes of MATLAB's own header
_DEEPEST = 8  # structs in structs; groups may also form a ring
_MOST_MEMBERS = 100_000  # variables and fields; groups that share members multiply them
_NUMERIC = ("double", "single", "logical", "int", "uint")


def load(data: bytes) -> dict[str, Any]:
    """The variables. A cell, a struct array or an object becomes a value that is no number."""
    with hdf5.opened(data, _OFFSET) as file:
        return _Reader().members(file, depth=0)


class _Reader:
    def __init__(self) -> None:
        self._allowance, self._count = hdf5.Allowance(), 0

    def members(self, group: "h5py.Group", depth: int) -> dict[str, Any]:
        self._count += len(group)
        limits.within(_MOST_MEMBERS, self._count, "variables and fields")
        names = (name for name in group if not name.startswith("#"))  # MATLAB's own tables
        return {name: self._value(hdf5.member(group, name), depth) for name in names}

    def _value(self, node: "h5py.Group | h5py.Dataset", depth: int) -> Any:
        import h5py

        kind = node.attrs.get("MATLAB_class", "")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if isinstance(node, h5py.Group):
            if "MATLAB_sparse" in node.attrs:
                return self._sparse(node)
            if kind == "struct" and depth < _DEEPEST:
                return _struct(self.members(node, depth + 1))
        elif node.attrs.get("MATLAB_empty"):
            shape = self._entries(node).ravel().tolist()
            return np.zeros(shape if 0 in shape else (0, 0))
        elif kind == "char":
            lines = np.atleast_2d(self._entries(node).T).astype("<u2")
            return np.array([line.tobytes().decode("utf-16-le", "replace") for line in lines])
        elif kind.startswith(_NUMERIC):
            return np.atleast_2d(self._entries(node).T)
        return np.array([[object()]])

    def _entries(self, dataset: "h5py.Dataset") -> Any:
        self._allowance.charge(dataset)
        if dataset.dtype.names == ("real", "imag"):
            parts = dataset[()]
            return parts["real"] + 1j * parts["imag"]
        if dataset.dtype.kind not in "biuf":
            raise InputError(f"{dataset.name.lstrip('/')} is not an array of numbers")
        return np.asarray(dataset[()])

    def _sparse(self, group: "h5py.Group") -> sparse.csc_array:
        def part(name: str) -> Any:
            return self._entries(hdf5.member(group, name)).ravel()

        starts = part("jc").astype(np.int64)
        shape = np.asarray(group.attrs["MATLAB_sparse"]).item(), len(starts) - 1
        limits.within(limits.VARIABLES, max(shape), f"rows or columns in {group.name.lstrip('/')}")
        if not starts.any():  # MATLAB then leaves out the other two parts.
            return sparse.csc_array(shape)
        return sparse.csc_array((part("data"), part("ir").astype(np.int64), starts), shape=shape)


def _struct(fields: dict[str, Any]) -> Any:
    struct = np.empty((1, 1), dtype=[(name, object) for name in fields])
    for name, value in fields.items():
        struct[name][0, 0] = value
    return struct
