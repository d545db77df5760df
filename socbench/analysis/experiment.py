"""Finding stored experiments, and naming their columns and methods for people."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from socbench.analysis.rows import read_runs, read_table
from socbench.errors import InputError, nearest
from socbench.spelling import letter, plain
from socbench.text_files import read_text


@dataclass(frozen=True)
class Experiment:
    """A CSV file of runs, with the other files of its folder if it is a runs.csv."""

    name: str
    table: Path

    @property
    def folder(self) -> Path:
        return self.table.parent

    def beside(self, name: str) -> Path | None:
        path = self.folder / name
        return path if self.table.name == "runs.csv" and path.is_file() else None

    @cached_property
    def runs(self) -> pd.DataFrame:
        return read_runs(self.table)

    @cached_property
    def manifest(self) -> dict[str, Any]:
        path = self.beside("manifest.json")
        try:
            return dict(json.loads(read_text(path))) if path else {}
        except (ValueError, TypeError) as error:
            raise InputError(
                f"{path}: damaged ({error}); run the sweep again to restore it"
            ) from None

    @property
    def title(self) -> str:
        return self.manifest.get("config", {}).get("title") or self.name

    @cached_property
    def curves(self) -> pd.DataFrame:
        return read_table(self.folder / "curves.csv", ("function", "mu", "t", "value"))

    @property
    def has_runs(self) -> bool:
        return self.table.is_file() and len(self.runs) > 0


def find(path: Path) -> list[Experiment]:
    """A CSV file, a results folder, or every results folder below a folder."""
    if path.is_file():
        return [
            Experiment(path.resolve().parent.name if path.name == "runs.csv" else path.stem, path)
        ]
    if not path.is_dir():
        raise InputError(f"{path}: no such file or folder")
    folders = {table.parent for table in path.rglob("runs.csv")}
    folders |= {
        file.parent
        for file in path.rglob("manifest.json")
        if (file.parent / "published.toml").exists()
    }
    if not folders:
        raise InputError(f"{path}: no runs.csv in or below it; `socbench run` writes one")
    return [
        Experiment(
            f.relative_to(path).as_posix() if f != path else path.resolve().name, f / "runs.csv"
        )
        for f in sorted(folders)
    ]


def of_method(column: str) -> bool:
    return column in ("method", "label") or column.split(".")[0] in ("function", "solver")


def of_instance(column: str) -> bool:
    return column in ("instance", "family", "n") or column.startswith("problem.")


def resolve(runs: pd.DataFrame, name: str) -> str:
    """The column that a user means: `tau`, `τ` and `function.tau` are all one."""
    wanted = plain(name)
    found = [c for c in runs if plain(c) == wanted]
    found = found or [c for c in runs if plain(c).partition(".")[2] == wanted]
    if len(found) == 1:
        return found[0]
    short = [*runs, *(c.partition(".")[2] for c in runs if "." in c)]
    cure = f"write {' or '.join(found)}" if found else nearest(name, short)
    raise InputError(
        f"{runs.attrs.get('path')}: {'more than one' if found else 'no'} column '{name}'; {cure}"
    )


def symbol(column: str) -> str:
    """`function.tau` as τ."""
    name = column.partition(".")[2] or column
    return letter(name)


def blank(value: Any) -> bool:
    return bool(pd.isna(value) or value == "")


def shown(value: Any) -> str:
    return "" if blank(value) else f"{value:.12g}" if isinstance(value, float) else str(value)


def legend(runs: pd.DataFrame, without: Iterable[str] = ()) -> dict[str, str]:
    """A name for each method, made only of what differs between the methods.

    The columns in `without` are left out too, so that methods along an axis share a name.
    """
    methods, without = runs.drop_duplicates("method").set_index("method"), set(without)
    parts: dict[str, list[str]] = {method: [] for method in methods.index}
    settings: dict[str, list[str]] = {method: [] for method in methods.index}
    for section in (s for s in ("solver", "function") if s in methods):
        names = methods[section].map(shown)
        if names[names != ""].nunique() > 1:
            for method, name in names[names != ""].items():
                parts[method].append(name)
        for _, alike in methods.groupby(names):
            for column in (c for c in methods if c.startswith(f"{section}.") and c not in without):
                values = alike[column].map(shown)
                for method, value in values.items() if values.nunique() > 1 else ():
                    settings[method].append(f"{symbol(column)} = {value}")
    names = {m: ", ".join(filter(None, (" / ".join(parts[m]), *settings[m]))) for m in parts}
    if without:
        return names
    if "label" in methods:
        names |= {method: label for method, label in methods["label"].items() if not blank(label)}
    distinct = all(names.values()) and len(set(names.values())) == len(names)
    return names if distinct else {method: method for method in names}


def complete(runs: pd.DataFrame) -> pd.DataFrame:
    """Every instance with every method: a run that is missing counts as not solved."""
    instances = runs[[c for c in runs if of_instance(c)]].groupby("instance", sort=False).first()
    methods = runs[[c for c in runs if of_method(c)]].groupby("method", sort=False).first()
    grid = instances.reset_index().merge(methods.reset_index(), how="cross")
    rest = [c for c in runs if c not in grid]
    whole = grid.merge(runs[["instance", "method", *rest]].assign(line_=runs.index), how="left")
    whole["solved"] = whole["solved"].eq(True)
    if "status" in whole:
        whole["status"] = whole["status"].fillna("missing")
    whole.index = pd.Index(
        whole.pop("line_").fillna(-1 - whole.index.to_series()).astype(int).to_numpy()
    )
    whole.attrs = runs.attrs
    return whole
