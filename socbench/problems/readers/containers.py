"""Opening gzip and MATLAB files within the size limit."""

import gzip
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from socbench import limits
from socbench.errors import InputError
from socbench.problems.readers.mat_screen import screen_mat
from socbench.text_files import read_bytes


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
        # Deflate packs at most 1,032 to 1. Past that bound, count first and keep nothing.
        if len(data) * 1032 > limits.FILE_BYTES:
            stream, size = gzip.GzipFile(fileobj=io.BytesIO(data)), 0
            while chunk := stream.read(1 << 22):
                size += len(chunk)
                limits.within(limits.FILE_BYTES, size, "decompressed bytes")
        return gzip.decompress(data)


def load_mat(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    data = contents(path)
    if data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path}: MATLAB's v7.3 format is not read; save it again with -v7")
    with reading(path, "MAT-file"):
        screen_mat(data)
        variables = loadmat(io.BytesIO(data), spmatrix=False)
    return {name: value for name, value in variables.items() if not name.startswith("__")}
