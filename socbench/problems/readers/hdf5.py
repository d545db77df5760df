"""Opening HDF5, which can point at other files and unpack to any size. Neither is let through."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from socbench import limits
from socbench.errors import InputError, require

if TYPE_CHECKING:
    import h5py

_DOUBLE_BYTES = 8
_HEADER_BYTES = 96  # HDF5 finds that a file is cut short only if it has this much of it.


@contextmanager
def opened(data: bytes, offset: int = 0) -> Iterator["h5py.File"]:
    """The file with these contents, whose HDF5 part begins at `offset`."""
    require("h5py", "hdf5")
    import h5py

    try:
        file = h5py.File(io.BytesIO(data), "r")
    except OSError as error:
        if "truncated" in str(error) or len(data) < offset + _HEADER_BYTES:
            raise InputError(f"the file is cut short, after {len(data):,} bytes") from None
        raise
    with file:
        yield file


def member(group: "h5py.Group", path: str) -> "h5py.Group | h5py.Dataset":
    """What lies at a path below a group, if it lies in this very file."""
    import h5py

    node, whole = group, f"{group.name}/{path}".lstrip("/")
    for step in path.split("/"):
        link = node.get(step, getlink=True) if isinstance(node, h5py.Group) else None
        if link is None:
            raise InputError(f"{whole} is missing")
        if not isinstance(link, h5py.HardLink):
            raise InputError(f"{whole} is a link; store the data in its place")
        node = node[step]
    if isinstance(node, h5py.Dataset) and (node.external or node.is_virtual):
        raise InputError(f"{whole} is kept in another file; store the data in its place")
    return node


class Allowance:
    """What is left of the size limit for one file."""

    def __init__(self) -> None:
        self._bytes = 0

    def charge(self, dataset: "h5py.Dataset") -> None:
        """A compressed array is unpacked a chunk at a time, and a chunk may outsize the array."""
        entries = max(math.prod(dataset.shape or ()), math.prod(dataset.chunks or ()))
        self._bytes += entries * max(_DOUBLE_BYTES, dataset.dtype.itemsize)
        limits.within(limits.FILE_BYTES, self._bytes, "decompressed bytes")
