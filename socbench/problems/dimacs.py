"""Where the DIMACS library's second-order cone programs live, and how they are fetched."""

import csv
import os
import shutil
from functools import cache
from pathlib import Path
from typing import Any

from socbench.errors import InputError

SOURCE = "https://raw.githubusercontent.com/vsdp/DIMACS/a1a14d10e2e75c7243440bdf140db27d8db6b1ce"


@cache
def index() -> dict[str, dict[str, str]]:
    """Each problem's `group` folder, `optimum` where it is known, and `sha256`."""
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def folder() -> Path:
    if root := os.environ.get("SOCBENCH_DATA"):
        return Path(root).expanduser().absolute() / "dimacs"
    from platformdirs import user_cache_path

    return user_cache_path("socbench", appauthor=False) / "dimacs"


def locate(name: str) -> Path:
    packed, plain = folder() / f"{name}.mat.gz", folder() / f"{name}.mat"
    return plain if plain.is_file() and not packed.is_file() else packed


class NotThere(InputError):
    """The source lacks this file, though it may have the others."""


class WrongChecksum(InputError):
    """The source has another file under this name."""


def fetch(name: str, source: str = SOURCE) -> Path:
    """Get one file from a URL or folder, unless a sound copy is here. Its checksum must match."""
    import pooch
    import requests

    entry, file = index()[name], f"{name}.mat.gz"
    places = [f"data/{entry['group']}/{file}", file, f"dimacs/{file}"]

    def transfer(_: str, target: str, *__: Any) -> None:
        for place in places:
            try:
                if source.startswith(("http://", "https://")):
                    url = f"{source.rstrip('/')}/{place}"
                    return pooch.HTTPDownloader(timeout=60)(url, target, None)
                shutil.copyfile(Path(source).expanduser() / place, target)
                return None
            except FileNotFoundError:
                continue
            except requests.HTTPError as error:
                if error.response is None or error.response.status_code != 404:
                    raise
        raise NotThere(f"{file} is not in {source}")

    pooch.get_logger().setLevel("WARNING")
    known = f"sha256:{entry['sha256']}"
    try:
        return Path(pooch.retrieve(source, known, file, folder(), downloader=transfer))
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"could not fetch {file} from {source}: {error}") from None
    except ValueError:
        raise WrongChecksum(
            f"{file} from {source} has the wrong checksum, so was not kept"
        ) from None
