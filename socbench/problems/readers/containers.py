"""Opening gzip, MATLAB and .npz files within the size limit."""

import gzip
import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from socbench import limits
from socbench.errors import InputError, require
from socbench.problems.readers import mat_hdf5
from socbench.problems.readers.mat_screen import screen_mat
from socbench.problems.readers.matlab import Variables
from socbench.text_files import read_bytes

_DEFLATE_RATIO = 1032  # the most that it can pack into one byte
_CHUNK_BYTES = 1 << 22
_HDF5_MAT = rb"(?s)MATLAB .{117}(?:\x00\x02IM|\x02\x00MI)"  # version 2, in either byte order
OCTAVE_FORMATS = {
    rb"[#%] (?:Created by Octave|name: )": "Octave's text format",
    rb"Octave-1-": "Octave's binary format",
    rb"\x89HDF(?s:.){,8000}OCTAVE_": "Octave's HDF5 format",
}
_ASCII = {rb"\s*-?\d\.\d+e[-+]\d": "text, as from save -ascii"}


@contextmanager
def reading(path: Path, what: str) -> Iterator[None]:
    """Put the file's name on whatever goes wrong: libraries raise many types on damaged input."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise type(error)(f"{path}: {error}") from None
    except Exception as error:
        raise InputError(f"{path}: not a readable {what} ({error})") from None


def suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def contents(path: Path) -> bytes:
    """The file's bytes, unpacked if they are gzipped, whatever its name says."""
    data = read_bytes(path)
    if not data.startswith(b"\x1f\x8b"):
        return data
    with reading(path, "gzip file"):
        # Where it might be too large, count first and keep nothing.
        if len(data) * _DEFLATE_RATIO > limits.FILE_BYTES:
            stream, size = gzip.GzipFile(fileobj=io.BytesIO(data)), 0
            while chunk := stream.read(_CHUNK_BYTES):
                size += len(chunk)
                limits.within(limits.FILE_BYTES, size, "decompressed bytes")
        return gzip.decompress(data)


def load_mat(path: Path) -> Variables:
    """The variables of a MAT-file of any version."""
    from scipy.io import loadmat

    data = contents(path)
    with reading(path, "MAT-file"):
        if re.match(_HDF5_MAT, data):
            return mat_hdf5.load(data)
        _screen_older_mat(data)
        variables = loadmat(io.BytesIO(data), spmatrix=False)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def screen_any_mat(path: Path) -> None:
    """Refuse what can be told of a MAT-file without parsing it."""
    data = contents(path)
    with reading(path, "MAT-file"):
        if re.match(_HDF5_MAT, data):
            require("h5py", "hdf5")
        else:
            _screen_older_mat(data)


def _screen_older_mat(data: bytes) -> None:
    for opening, what in (OCTAVE_FORMATS | _ASCII).items():
        if re.match(opening, data):
            raise InputError(f"this is {what}, not a MAT-file; write it again with save -v7")
    screen_mat(data)


def load_npz(path: Path) -> Variables:
    data = contents(path)
    with reading(path, ".npz file"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        limits.within(limits.FILE_BYTES, size, "decompressed bytes")
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            return {name: _unless_pickled(arrays, name) for name in arrays}


def _unless_pickled(arrays: Mapping[str, object], name: str) -> object:
    """`savez` pickles whatever is not an array. Loading that would run code, so it is no number."""
    try:
        return arrays[name]
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        return np.array([[object()]])
