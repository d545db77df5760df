"""What travels to a worker, and what comes back."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from socbench.experiment.plugins import Plugin

# A row's measured columns. A "history" entry, if there is one, holds (iteration, residual) pairs.
Outcome = dict[str, Any]


@dataclass(frozen=True)
class Task:
    """The family and the method come pickled, as their classes may be in a plug-in not yet loaded.

    `files` gives each of the family's files with the SHA-256 that it had when the run was planned.
    """

    family: bytes
    method: bytes
    files: dict[str, tuple[Path, str]]
    plugins: tuple[Plugin, ...]
    settings: dict[str, Any]
    code: dict[str, str | None]


def failure(status: str, message: str, **known: Any) -> Outcome:
    return {"status": status, "solved": False, "message": message, **known}
