"""Text and CSV as editors and spreadsheets really save them."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from socbench import limits
from socbench.errors import InputError

DELIMITERS = (";", "\t", ",", "|")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    try:
        limits.within(limit, path.stat().st_size, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def decode(data: bytes, path: Path) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252, with its line ends made plain."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    start = data[:400]
    if encoding == "utf-8" and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding != "utf-8" or 0 in data:
            raise InputError(f"{path}:{line}: not {encoding} text; save it as UTF-8") from None
        warnings.warn(f"{path}:{line}: not UTF-8, so read as Windows-1252", stacklevel=2)
        text = data.decode("cp1252", errors="replace")
    return re.sub(r"\r+\n?", "\n", text).replace("\ufeff", "").rstrip("\x1a")


def read_text(path: Path, limit: int = limits.FILE_BYTES) -> str:
    return decode(read_bytes(path, limit), path)


def records(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with its line number and its cells trimmed."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: {error}") from None


_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guard(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_line(cells: Iterable[object]) -> str:
    """One row on one line, with floats in full and text guarded."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(
        guard(" ".join(cell.splitlines())) if isinstance(cell, str) else cell for cell in cells
    )
    return line.getvalue()


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{group}'’ \u00a0\u202f]\d{{3}})+)"
    digits = rf"({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?"
    return re.compile(rf"[+\-−]?({digits}|inf|infinity|nan)", re.IGNORECASE | re.ASCII)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str, path: Path) -> str:
    """Whether the numbers of a file have a decimal point or comma, from (line, cell) pairs."""
    proof: dict[str, tuple[int, str]] = {}
    doubt: tuple[int, str] | None = None
    usual = "," if delimiter == ";" else "."
    for line, cell in cells:
        if "," in cell or ("." in cell and "." not in proof):
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                proof.setdefault(marks[0], (line, cell))
            elif marks and usual not in cell:
                doubt = doubt or (line, cell)
    if len(proof) == 2:
        (first, one), (line, other) = sorted(proof.values())
        raise InputError(
            f"{path}:{line}: '{other}' and '{one}' (line {first}) use different decimal marks; "
            "use one throughout"
        )
    if doubt and not proof:
        raise InputError(
            f"{path}:{doubt[0]}: '{doubt[1]}' may have a decimal mark or a thousands separator; "
            "save the file with decimal points and no separators"
        )
    return next(iter(proof), usual)


def to_number(cell: str, decimal: str) -> float | None:
    """The cell's value, or None if it is not a number."""
    if not _NUMBER[decimal].fullmatch(cell):
        return None
    return float(cell.translate(_PLAIN[decimal]))


_PLAIN = {
    decimal: str.maketrans(f"{decimal}−", ".-", f"{group}'’ \u00a0\u202f")
    for decimal, group in (".,", ",.")
}
