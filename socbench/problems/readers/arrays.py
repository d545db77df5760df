"""One matrix or vector from a .npy, .npz, .mat, Matrix Market or CSV file."""

import io
import math
import re
import zipfile
from collections.abc import Mapping
from itertools import dropwhile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from socbench import limits
from socbench import text_files as text
from socbench.cones import Vector
from socbench.errors import InputError
from socbench.problems.maps import Matrix, as_matrix, as_vector
from socbench.problems.readers.containers import contents, load_mat, reading, suffix


def read_array(path: Path, name: str, shape: tuple[int, ...]) -> Matrix:
    """The array `name`, which must have the shape that the cones imply."""
    kind = suffix(path)
    with reading(path, f"{kind} file"):
        if kind == ".npy":
            array = np.load(io.BytesIO(contents(path)), allow_pickle=False)
        elif kind == ".npz":
            array = _npz(path, name)
        elif kind == ".mat":
            array = _pick(load_mat(path), name)
        elif kind in (".mtx", ".mm"):
            array = _matrix_market(path)
        elif kind in (".csv", ".tsv", ".txt", ".dat"):
            array = _csv(path, shape)
        else:
            raise InputError("unknown format; use .npy, .npz, .mat, .mtx or .csv")
        if len(shape) == 1:
            return as_vector(array, name, shape[0])
        return as_matrix(array, name, (shape[0], shape[1]))


def _pick(arrays: Mapping[str, Any], name: str) -> Any:
    named = [name] if name in arrays else [key for key in arrays if key.lower() == name.lower()]
    if not named and len(arrays) != 1:
        raise InputError(f"no array named {name} among: {', '.join(arrays)}")
    return arrays[(named or list(arrays))[0]]


def _npz(path: Path, name: str) -> Any:
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    limits.within(limits.FILE_BYTES, size, "decompressed bytes")
    with np.load(path, allow_pickle=False) as arrays:
        is_sparse = {"format", "shape", "data"} <= set(arrays)
        return sparse.load_npz(path) if is_sparse else _pick(arrays, name)


def _matrix_market(path: Path) -> Any:
    from scipy.io import mminfo, mmread

    # SciPy's reader crashes on a last line that ends in a space, and takes "1,5" or "1D5" for 1.
    source = text.decode(contents(path), path).replace("\r\n", "\n").replace("\r", "\n") + "\n"
    source = re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", source)  # Fortran's exponent
    data = source.encode()
    rows, columns, entries, layout, field, _ = mminfo(io.BytesIO(data))
    if field == "complex":
        raise InputError("its entries are complex")
    number = r"[-+]?\d+" if field == "integer" else r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
    parts = [r"\d+"] * 2 * (layout == "coordinate") + [number] * (field != "pattern")
    entry, header = r"[ \t]+".join(parts), re.search(r"(?m)^[ \t]*\d.*\n", source)
    other = re.compile(rf"(?m)^(?![ \t]*(?:{entry})?[ \t]*$).+")
    if header and (bad := other.search(source, header.end())):
        line = source.count("\n", 0, bad.start()) + 1
        raise InputError(f"{path}:{line}: '{bad[0][:60]}' is not an entry of type {layout} {field}")
    limits.within(limits.VARIABLES, max(rows, columns), "rows or columns")
    limits.within(limits.ENTRIES, entries, "entries")
    return mmread(io.BytesIO(data), spmatrix=False)


Rows = list[tuple[int, list[str]]]


def _rows(source: str, delimiter: str, path: Path) -> Rows:
    """The rows after any title or header, without the empty columns at either side."""
    comment = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # and not a spreadsheet's #DIV/0! or the like
    rows = (row for row in text.records(source, delimiter, path) if not comment.match(row[1][0]))
    body = list(dropwhile(lambda row: not any(map(text.is_number, row[1])), rows))
    for _, cells in body:
        while not cells[-1]:
            cells.pop()
    while body and not any(cells[0] for _, cells in body):
        body = [(line, cells[1:]) for line, cells in body]
    return body


def _csv(path: Path, shape: tuple[int, ...]) -> Vector:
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
