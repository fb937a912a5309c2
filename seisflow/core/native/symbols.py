"""What object code calls outside itself. LLVM would end the process over a name that it lacks.

The compiler's own listing does not tell, since the code generator adds calls, as to memset.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator

from seisflow.core.native import elf

#: 64-bit and little-endian.
_MACH_O = b"\xcf\xfa\xed\xfe"
_LC_SYMTAB = 2
#: The type of a Mach-O symbol that is external and undefined (N_EXT | N_UNDF).
_UNDEFINED = 1


def _text(code: bytes, start: int) -> str:
    return code[start : code.index(b"\0", start)].decode()


def _of_mach_o(code: bytes) -> Iterator[str]:
    (commands,), at = struct.unpack_from("<I", code, 16), 32
    for _ in range(commands):
        kind, size = struct.unpack_from("<II", code, at)
        if kind == _LC_SYMTAB:
            start, count, strings = struct.unpack_from("<III", code, at + 8)
            for name, sort, value in struct.iter_unpack("<IB3xQ", code[start : start + 16 * count]):
                # With a value, it is a common symbol of that size, which the loader allocates.
                if sort == _UNDEFINED and not value:
                    yield _text(code, strings + name).removeprefix("_")
        at += size


def undefined(code: bytes) -> set[str]:
    """The C names that the process must supply."""
    if code.startswith(elf.MAGIC):
        names = {name for name, section, _ in elf.symbols(code) if section == elf.SHN_UNDEF}
        return names - {"", "_GLOBAL_OFFSET_TABLE_"}
    if code.startswith(_MACH_O):
        return set(_of_mach_o(code))
    raise ValueError("the code is neither 64-bit ELF nor Mach-O")
