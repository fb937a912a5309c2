"""The sections and symbols of 64-bit little-endian ELF object code."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import NamedTuple

MAGIC = b"\x7fELF\x02\x01"
#: The section number of a symbol that the code does not define.
SHN_UNDEF = 0
_SHT_SYMTAB = 2


class Section(NamedTuple):
    kind: int
    flags: int
    start: int
    size: int
    link: int
    target: int
    alignment: int


def sections(code: bytes) -> list[Section]:
    first, size, count = struct.unpack_from("<Q10xHH", code, 40)
    layout = struct.Struct("<4xIQ8xQQIIQ")
    return [Section(*layout.unpack_from(code, first + i * size)) for i in range(count)]


def content(code: bytes, section: Section) -> bytes:
    return code[section.start : section.start + section.size]


def symbols(code: bytes) -> Iterator[tuple[str, int, int]]:
    """Each symbol's name, its section's number, and its place in that section."""
    found = sections(code)
    for table in (section for section in found if section.kind == _SHT_SYMTAB):
        names = content(code, found[table.link])
        for at, section, value in struct.iter_unpack("<I2xHQ8x", content(code, table)):
            yield names[at : names.index(b"\0", at)].decode(), section, value
