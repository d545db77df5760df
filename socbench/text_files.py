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
_SAMPLE_BYTES = 400  # a few lines, which is enough to tell UTF-16
# From Python's escape for an undecodable byte to its letter. The five bytes that Windows-1252
# leaves out keep their numbers, so that different names stay different.
_WINDOWS = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte)
    for byte in range(0x80, 0x100)
}


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    try:
        limits.within(limit, path.stat().st_size, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def decode(
    data: bytes, path: Path, encoding: str | None = None, cure: str = "save it as UTF-8"
) -> str:
    """The text, with its line ends made plain.

    A byte-order mark decides the encoding, and then `encoding`. Failing both it is UTF-8, UTF-16
    or, with a note that ends in `cure`, Windows-1252.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    stated = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(stated or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding '{encoding}'; try utf-8, gbk or cp1251") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if stated not in (None, "utf-8-sig") or 0 in data:
            raise InputError(f"{path}:{line}: not {stated or 'utf-8'} text; {cure}") from None
        text, reading = _guessed(data)
        warnings.warn(f"{path}:{line}: {reading}; if a name looks wrong, {cure}", stacklevel=2)
    return re.sub(r"\r+\n?", "\n", text).replace("\ufeff", "").rstrip("\x1a")


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every other byte of ASCII text is zero."""
    start = data[:_SAMPLE_BYTES]
    if start.count(0) <= len(start) / 4:
        return None
    return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"


def _guessed(data: bytes) -> tuple[str, str]:
    """Text that is not sound UTF-8, and how it was read."""
    escaped = data.decode("utf-8", errors="surrogateescape")
    strays = sum(ord(character) in _WINDOWS for character in escaped)
    sound = sum(not character.isascii() for character in escaped) - strays
    if sound >= strays:
        return escaped.translate(_WINDOWS), f"UTF-8 with {strays} stray byte(s) of Windows-1252"
    escaped = data.decode("ascii", errors="surrogateescape")
    return escaped.translate(_WINDOWS), "not UTF-8, so read as Windows-1252"


def read_text(path: Path, limit: int = limits.FILE_BYTES, encoding: str | None = None) -> str:
    return decode(read_bytes(path, limit), path, encoding)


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
