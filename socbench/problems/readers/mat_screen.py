"""A look through a level 5 MAT-file before SciPy's parser, which trusts it and can crash."""

import math
import struct
import zlib
from collections.abc import Iterator

from socbench import limits
from socbench.errors import InputError

_MATRIX, _COMPRESSED = 14, 15
_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, _MATRIX, _COMPRESSED, 16, 17, 18}
_DAMAGED = "not a readable MAT-file (a variable is damaged or cut short)"


def screen_mat(data: bytes) -> None:
    """Refuse a file that is damaged, or that unpacks to more than the limit."""
    if not (order := {b"IM": "<", b"MI": ">"}.get(data[126:128])):
        return
    variables, size = list(_elements(memoryview(data)[128:], order)), 0
    for kind, body in variables:
        if kind == _COMPRESSED:
            size += struct.unpack(f"{order}II", zlib.decompressobj().decompress(body[:1024], 8))[1]
    limits.within(limits.FILE_BYTES, size, "decompressed bytes")
    for kind, body in variables:
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            stream.decompress(body, size + 64)  # for the checksum at its end
            if not stream.eof:
                raise InputError(_DAMAGED)
        elif kind == _MATRIX:
            _check(body, order)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    place = 0
    while place + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, place)
        start = place + 8
        if kind >> 16:  # Four bytes or fewer lie in the tag itself.
            kind, length, start = kind & 0xFFFF, kind >> 16, place + 4
        if kind not in _TYPES or start + length > len(data):
            raise InputError(_DAMAGED)
        yield kind, data[start : start + length]
        place = start + length
        place += 0 if kind == _COMPRESSED else -place % 8


def _check(array: memoryview, order: str) -> None:
    """An array holds its flags, its shape and its name, and then what its class needs."""
    if not (parts := list(_elements(array, order))):
        return
    flags, shape = struct.unpack_from(f"{order}I", parts[0][1])[0], parts[1][1]
    inner, kind = [body for kind, body in parts if kind == _MATRIX], flags & 0xFF
    if kind <= 3:  # a cell, a struct or an object
        count = math.prod(struct.unpack(f"{order}{len(shape) // 4}I", shape))
        sound = count <= max(len(inner), 1)
    else:  # Indices if it is sparse, then real and imaginary parts. Above 15 lie MATLAB's own.
        needed = 4 + 2 * (kind == 5) + bool(flags & 0x800)
        sound = kind > 15 or (len(parts) == needed and len(shape) >= 8 and not inner)
    if not sound:
        raise InputError(_DAMAGED)
    for body in inner:
        _check(body, order)
