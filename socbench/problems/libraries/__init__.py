"""The public libraries of problems: where their files live, and how they are fetched.

Each has an index beside this file. A row gives a problem's `name`, its `path` at a `commit` of a
GitHub repository, its `sha256`, and what is known about it.
"""

import csv
import os
import shutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from socbench.errors import InputError, MissingData, nearest

HOST = "https://raw.githubusercontent.com"
TIMEOUT = 60  # seconds of silence from a server


class NotThere(InputError):
    """The source lacks this file, though it may have the others."""


class WrongChecksum(InputError):
    """The source has another file under this name."""


@dataclass
class Library:
    name: str
    title: str  # as in "unknown DIMACS problem"
    subfolder: str
    endings: tuple[str, ...]  # of its files' names; the first that is there counts
    listed: tuple[str, ...]  # the index's columns that `socbench data list` shows

    @cached_property
    def index(self) -> dict[str, dict[str, str]]:
        with Path(__file__).with_name(f"{self.name}.csv").open(encoding="utf-8") as file:
            return {row["name"]: row for row in csv.DictReader(file)}

    def folder(self) -> Path:
        if root := os.environ.get("SOCBENCH_DATA"):
            return Path(root).expanduser().absolute() / self.subfolder
        from platformdirs import user_cache_path

        return user_cache_path("socbench", appauthor=False) / self.subfolder

    def _stem(self, file: str) -> str:
        ending = next((ending for ending in self.endings if file.lower().endswith(ending)), "")
        return file[: len(file) - len(ending)]

    def spelt(self, name: str, own_files: bool = False) -> str:
        """The name as the library has it, from a problem's name or its file's, in any case.

        With `own_files`, one that the user has put beside the others is as good as those.
        """
        files = self.folder().glob("*") if own_files else ()
        found = [self._stem(path.name) for path in files if path.name.endswith(self.endings)]
        names = {known.lower(): known for known in (*found, *self.index)}
        if self._stem(name).lower() not in names:
            raise InputError(
                f"unknown {self.title} problem '{name}'; {nearest(name, names.values())}"
            )
        return names[self._stem(name).lower()]

    def locate(self, name: str) -> Path:
        """The problem's file, or where it would be fetched to."""
        files = [PurePosixPath(self.index[name]["path"]).name] if name in self.index else []
        paths = [self.folder() / file for file in (*files, *(name + end for end in self.endings))]
        return next((path for path in paths if path.is_file()), paths[0])

    def require(self, path: Path) -> None:
        if not path.is_file():
            raise MissingData(
                f"{path.name} is not in {path.parent}; run: socbench data fetch {self.name}"
            )

    def fetch(self, name: str, source: str | None = None) -> Path:
        """Get one file, unless a sound copy is here. Its checksum must match.

        `source` is a URL or a folder to use in place of the library's own repository.
        """
        import pooch

        entry = self.index[name]
        source, file = source or f"{HOST}/{entry['commit']}", PurePosixPath(entry["path"]).name
        places = [entry["path"], file, f"{self.subfolder}/{file}"]

        def transfer(_: str, target: str, *__: Any) -> None:
            # pooch's temporary file is its owner's alone. A new one has the user's usual mode.
            Path(target).unlink(missing_ok=True)
            if not any(_copy(source, place, target) for place in places):
                raise NotThere(f"{file} is not in {source}")

        pooch.get_logger().setLevel("WARNING")
        known = f"sha256:{entry['sha256']}"
        try:
            return Path(pooch.retrieve(source, known, file, self.folder(), downloader=transfer))
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"could not fetch {file} from {source}: {error}") from None
        except ValueError:
            raise WrongChecksum(
                f"{file} from {source} has the wrong checksum, so was not kept"
            ) from None


def _copy(source: str, place: str, target: str) -> bool:
    """Whether the URL or folder has a file at this place."""
    import pooch
    import requests

    try:
        if source.startswith(("http://", "https://")):
            pooch.HTTPDownloader(timeout=TIMEOUT)(f"{source.rstrip('/')}/{place}", target, None)
        else:
            shutil.copyfile(Path(source).expanduser() / place, target)
    except FileNotFoundError:
        return False
    except requests.HTTPError as error:
        if error.response is None or error.response.status_code != requests.codes.not_found:
            raise
        return False
    return True


DIMACS = Library("dimacs", "DIMACS", "dimacs", (".mat.gz", ".mat"), ("optimum",))
CONTACT = Library(
    "contact",
    "contact",
    "friction",
    (".hdf5.dat", ".hdf5", ".dat"),
    ("form", "dimension", "contacts"),
)
LIBRARIES = {library.name: library for library in (DIMACS, CONTACT)}
