"""A look through a level 5 MAT-file before SciPy's parser, which trusts it and can crash."""

import math
import struct
import zlib
from collections.abc import Iterator

from socbench import limits
from socbench.errors import InputError

_HEADER_BYTES = 128  # Its last two give the byte order.
_TAG_BYTES = 8  # An element's type and length. Elements are aligned to this too.

# The types of elements
_MATRIX, _COMPRESSED = 14, 15
_NUMBERS, _TEXTS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}, {16, 17, 18}
_TYPES = {*_NUMBERS, _MATRIX, _COMPRESSED, *_TEXTS}

# The classes of arrays, which are the low byte of the flags. MATLAB's own lie above the last.
_CONTAINERS, _SPARSE, _LAST_CLASS = range(4), 5, 15  # Containers are cells, structs and objects.
_CLASS_MASK, _COMPLEX_FLAG = 0xFF, 0x800
_PLAIN_PARTS, _INDEX_PARTS = 4, 2  # flags, shape, name and entries; a sparse array's two more
_INT_BYTES = 4

_PACKED_TAG_BYTES = 1024  # of a compressed element, which are enough to unpack its tag
_SLACK_BYTES = 64  # past the declared size, so that the checksum is reached
_DAMAGED = "not a readable MAT-file (a variable is damaged or cut short)"


def screen_mat(data: bytes) -> None:
    """Refuse a file that is damaged, or that unpacks to more than the limit."""
    if not (order := {b"IM": "<", b"MI": ">"}.get(data[_HEADER_BYTES - 2 : _HEADER_BYTES])):
        return
    variables, size = list(_elements(memoryview(data)[_HEADER_BYTES:], order)), 0
    for kind, body in variables:
        if kind == _COMPRESSED:
            tag = zlib.decompressobj().decompress(body[:_PACKED_TAG_BYTES], _TAG_BYTES)
            size += struct.unpack(f"{order}II", tag)[1]
    limits.within(limits.FILE_BYTES, size, "decompressed bytes")
    for kind, body in variables:
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            stream.decompress(body, size + _SLACK_BYTES)
            if not stream.eof:
                raise InputError(_DAMAGED)
        elif kind == _MATRIX:
            _check(body, order)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    place = 0
    while place + _TAG_BYTES <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, place)
        start = place + _TAG_BYTES
        if kind >> 16:  # Four bytes or fewer lie in the tag itself.
            kind, length, start = kind & 0xFFFF, kind >> 16, place + _INT_BYTES
        if kind not in _TYPES or start + length > len(data):
            raise InputError(_DAMAGED)
        yield kind, data[start : start + length]
        place = start + length
        place += 0 if kind == _COMPRESSED else -place % _TAG_BYTES


def _check(array: memoryview, order: str) -> None:
    """An array holds its flags, its shape and its name, and then what its class needs."""
    if not (parts := list(_elements(array, order))):
        return
    flags, shape = struct.unpack_from(f"{order}I", parts[0][1])[0], parts[1][1]
    inner, kind = [body for kind, body in parts if kind == _MATRIX], flags & _CLASS_MASK
    if kind in _CONTAINERS:
        count = math.prod(struct.unpack(f"{order}{len(shape) // _INT_BYTES}I", shape))
        sound = count <= max(len(inner), 1)
    else:
        needed = _PLAIN_PARTS + _INDEX_PARTS if kind == _SPARSE else _PLAIN_PARTS
        if flags & _COMPLEX_FLAG:
            needed += 1
        is_whole = len(parts) == needed and len(shape) >= 2 * _INT_BYTES and not inner
        sound = is_whole or kind > _LAST_CLASS
    if not sound:
        raise InputError(_DAMAGED)
    for body in inner:
        _check(body, order)
