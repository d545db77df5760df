"""A matrix or a vector in CSV, as spreadsheets, pandas and R write it."""

import math
import re
from pathlib import Path

import numpy as np

from socbench import text_files as text
from socbench.cones import Vector
from socbench.errors import InputError
from socbench.problems.readers.containers import contents

Rows = list[tuple[int, list[str]]]  # line numbers and cells

_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # and not a spreadsheet's #DIV/0! or the like


def _rows(source: str, delimiter: str, path: Path) -> Rows:
    """The rows without any title, header or labels, or empty columns at either side."""
    rows = [row for row in text.records(source, delimiter, path) if not _COMMENT.match(row[1][0])]
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
    first = next((k for k, row in enumerate(rows) if any(map(text.is_number, row[1]))), None)
    if first is None:
        return []
    header, body = rows[first - 1][1] if first else [], rows[first:]
    while not any(cells[0] for _, cells in body):
        header, body = header[1:], _without_first_column(body)
    top = body[0][1]
    if _is_unsplit(header, body):
        return []
    if len(body) > 1 and not top[0] and _counts(top[1:]):  # pandas numbers the columns.
        header, body = top, body[1:]
    return _without_first_column(body) if _has_labels(header, body) else body


def _is_unsplit(header: list[str], body: Rows) -> bool:
    """Whether the header shows that lines like 1,5 are two columns, and not a decimal comma."""
    lines = [header, *(cells for _, cells in body)]
    if body[0][1] == [",0"]:  # pandas's header for a vector, which would pass for a number
        lines = lines[1:]
    return all(len(cells) == 1 and cells[0].count(",") == 1 for cells in lines)


def _without_first_column(rows: Rows) -> Rows:
    return [(line, cells[1:]) for line, cells in rows]


def _counts(cells: list[str]) -> bool:
    """Whether they are 0, 1, 2, … or 1, 2, 3, …"""
    numbers = [text.to_number(cell.replace(",", "."), ".") for cell in cells]
    return any(numbers == list(range(start, start + len(cells))) for start in (0, 1))


def _has_labels(header: list[str], body: Rows) -> bool:
    """Whether the first column is names, or is row numbers under the empty corner of a header."""
    labels = [cells[0] for _, cells in body]
    if not all(len(cells) > 1 and cells[0] for _, cells in body):
        return False
    has_corner = len(header) >= len(body[0][1]) and not header[0] and all(header[1:])
    return not any(map(text.is_number, labels)) or (has_corner and _counts(labels))


def read_csv(path: Path, shape: tuple[int, ...]) -> Vector:
    source = text.decode(contents(path), path)
    shapes = [shape] if len(shape) == 2 else [(shape[0], 1), (1, shape[0])]

    # The right delimiter is the one that gives the shape needed, or failing that the most numbers.
    best: tuple[tuple[bool, int], str, Rows] = ((False, 0), ",", [])
    for delimiter in (*text.DELIMITERS, " "):
        rows = _rows(source, delimiter, path)
        numbers = sum(text.is_number(cell) for _, cells in rows for cell in cells)
        fits = numbers == math.prod(shape) and (len(rows), len(rows[0][1])) in shapes
        best = max(best, ((fits, numbers), delimiter, rows), key=lambda reading: reading[0])
        if fits:
            break
    _, delimiter, rows = best
    if not rows:
        raise InputError("no numbers found")

    cells = ((line, cell) for line, row in rows for cell in row)
    decimal = text.decimal_mark(cells, delimiter if len(rows[0][1]) > 1 else ",", path)
    array = np.empty((len(rows), len(rows[0][1])))
    for target, (line, row) in zip(array, rows, strict=True):
        if len(row) != len(target):
            raise InputError(
                f"{path}:{line}: {len(row)} entries, but the first row has {len(target)}"
            )
        for column, cell in enumerate(row):
            value = text.to_number(cell, decimal)
            if value is None or not math.isfinite(value):
                raise InputError(
                    f"{path}:{line}: entry {column + 1}, '{cell}', is not a finite number"
                )
            target[column] = value
    return array
