"""Files to problems."""

from pathlib import Path

from socbench.errors import InputError
from socbench.problems.kinds.problem import Problem
from socbench.problems.readers.cbf import read_cbf
from socbench.problems.readers.containers import contents, reading, suffix
from socbench.problems.readers.mat_screen import screen_mat
from socbench.problems.readers.sedumi import read_sedumi

_READERS = {".mat": read_sedumi, ".cbf": read_cbf}


def _format(path: Path) -> str:
    if suffix(path) not in _READERS:
        raise InputError(f"{path}: not a problem file; use .mat, .mat.gz, .cbf or .cbf.gz")
    return suffix(path)


def read(path: str | Path) -> Problem:
    """The program in a SeDuMi (.mat) or CBF (.cbf) file, gzipped or not."""
    return _READERS[_format(Path(path))](Path(path))


def screen(path: Path) -> None:
    """Refuse a file of an unknown format or past the size limit, without parsing it."""
    kind, data = _format(path), contents(path)
    if kind == ".mat":
        with reading(path, "MAT-file"):
            screen_mat(data)
