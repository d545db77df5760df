"""What a stored row depends on besides its parameters: the files read, and the code."""

import hashlib
import json
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import socbench

_NUMERICAL = ("cones", "functions", "problems", "solvers")


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=repr).encode()).hexdigest()[:32]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


@cache
def code(kernel: str) -> dict[str, str | None]:
    """All the code that can change a row. Tables, plots and the command line cannot."""
    root = Path(socbench.__file__).parent
    files = [path for package in _NUMERICAL for path in (root / package).rglob("*.py")]
    files += [root / name for name in ("declare.py", "text_files.py")]
    files += [root / "experiment" / "running" / name for name in ("measure.py", "verdict.py")]
    sources = {path.relative_to(root).as_posix(): path.read_text("utf-8") for path in files}
    libraries = ["numpy", "scipy", "qdldl"] + ["numba"] * (kernel == "numba")
    return {"socbench": digest(sources), "kernel": kernel} | {
        name: version(name) for name in libraries
    }
