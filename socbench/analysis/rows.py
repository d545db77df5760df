"""A CSV file of runs as a table, however a spreadsheet has saved it."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from socbench import text_files
from socbench.columns import NUMBERS, TEXT
from socbench.errors import InputError

_TRUE = ("true", "t", "yes", "y", "1", "1.0", "1,0", "wahr", "vrai", "verdadero", "vero", "waar")
_FALSE = ("false", "f", "no", "n", "0", "0.0", "0,0", "falsch", "faux", "falso", "onwaar")
_BLANK = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—")


def read_table(path: Path, required: Sequence[str]) -> pd.DataFrame:
    """Indexed by line number. A column is numbers where all its cells are, and otherwise text."""
    source = text_files.read_text(path)
    delimiter, header, records = _header(source, path, required)
    lines, rows = [], []
    for line, cells in records:
        if any(cells[len(header) :]):
            cure = "; does a number have a decimal comma?" if delimiter == "," else ""
            raise InputError(
                f"{path}:{line}: {len(cells)} cells under {len(header)} headings{cure}"
            )
        lines.append(line)
        rows.append(cells)
    if rows and len(rows[-1]) < len(header) and not source.endswith("\n"):
        raise InputError(f"{path}:{lines[-1]}: the last line is cut short; run the sweep again")
    rows = [(cells + [""] * (len(header) - len(cells)))[: len(header)] for cells in rows]
    columns = dict(
        zip(header, zip(*rows, strict=True) if rows else [()] * len(header), strict=True)
    )
    columns.pop("", None)

    evidence = [name for name in columns if name in (*NUMBERS, *required) and name not in TEXT]
    cells_by_line = (pair for name in evidence for pair in zip(lines, columns[name], strict=True))
    decimal = text_files.decimal_mark(cells_by_line, delimiter, path)
    converted = {name: _column(name, cells, decimal) for name, cells in columns.items()}
    table = pd.DataFrame(converted, index=pd.Index(lines, dtype=int))
    table.attrs.update(path=path, decimal=decimal)
    return table


def _header(
    source: str, path: Path, required: Sequence[str]
) -> tuple[str, list[str], Iterator[Any]]:
    """The first row that names the required columns. Whatever is above it is a title."""
    closest: set[str] = set()
    for delimiter in text_files.DELIMITERS:
        records = text_files.records(source, delimiter, path)
        for line, cells in islice(records, 30):
            header = [cell if "." in cell else cell.lower() for cell in cells]
            while not header[-1]:
                header.pop()
            if set(required) <= set(header):
                if twice := [name for name in header if name and header.count(name) > 1]:
                    raise InputError(f"{path}:{line}: two columns are called '{twice[0]}'")
                return delimiter, header, records
            closest = max(closest, set(required) & set(header), key=len)
    missing = ", ".join(name for name in required if name not in closest)
    raise InputError(f"{path}: no column {missing}; the header must name {', '.join(required)}")


def _column(name: str, cells: Sequence[str], decimal: str) -> Any:
    if name not in TEXT and name != "solved":
        numbers = {}
        for cell in set(cells):
            numbers[cell] = (
                np.nan if cell.lower() in _BLANK else text_files.to_number(cell, decimal)
            )
            if numbers[cell] is None:
                break
        else:
            return np.array([numbers[cell] for cell in cells], dtype=float)
    plain = {cell: text_files.unguard(" ".join(cell.split())) for cell in set(cells)}
    return np.array([plain[cell] for cell in cells], dtype=object)


def read_runs(path: Path) -> pd.DataFrame:
    """One row for each (instance, method) in the file, with `solved` true or false."""
    runs = read_table(path, ("instance", "method", "solved"))
    for name in ("instance", "method"):
        _refuse(runs, runs[name] == "", f"the {name} is blank")
    word = runs["solved"].astype(str).str.lower()
    _refuse(runs, ~word.isin(_TRUE + _FALSE), "solved is '{solved}'; write true or false")
    runs["solved"] = word.isin(_TRUE)
    if (again := runs.duplicated(["instance", "method"])).any():
        row = runs[again].iloc[0]
        first = runs.index[(runs.instance == row.instance) & (runs.method == row.method)][0]
        cause = f"instance '{{instance}}' with method '{{method}}' is repeated from line {first}"
        _refuse(runs, again, f"{cause}; keep one of them")
    return runs


def numbers(runs: pd.DataFrame, name: str) -> pd.Series:
    """A column as numbers. Text in it is an error, except on a run that was not solved."""
    column = runs[name]
    if pd.api.types.is_numeric_dtype(column):
        return column.astype(float)
    cells = column.fillna("").astype(str)
    values = cells.map(
        lambda cell: text_files.to_number(cell, runs.attrs.get("decimal", "."))
    ).astype(float)
    if (bad := values.isna() & ~cells.str.lower().isin(_BLANK) & runs["solved"]).any():
        raise InputError(f"{place(runs, bad)}: {name} is '{cells[bad].iloc[0]}', not a number")
    return values


def place(runs: pd.DataFrame, marked: pd.Series) -> str:
    """The file and line of the first marked row."""
    return f"{runs.attrs.get('path', 'runs')}:{runs.index[marked][0]}"


def _refuse(runs: pd.DataFrame, bad: pd.Series, cause: str) -> None:
    if bad.any():
        raise InputError(f"{place(runs, bad)}: {cause.format_map(runs[bad].iloc[0])}")


def combined(tables: list[pd.DataFrame], metric: str) -> pd.DataFrame:
    """The runs of several files as one table. No run may be in two of them."""
    seen: dict[tuple[str, str], str] = {}
    for runs in tables:
        for line, key in zip(
            runs.index, zip(runs["instance"], runs["method"], strict=True), strict=True
        ):
            if (first := seen.setdefault(key, here := f"{runs.attrs['path']}:{line}")) != here:
                raise InputError(
                    f"{here}: instance '{key[0]}' with method '{key[1]}' is repeated from {first}"
                )
    parts = [
        runs.assign(**{metric: numbers(runs, metric)}) if metric in runs else runs
        for runs in tables
    ]
    whole = pd.concat(parts, ignore_index=True)
    whole.attrs = {"path": "the combined runs"}
    return whole
