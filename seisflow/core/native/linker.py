"""Object code made ready to run without LLVM, whose library costs a process 60 MB and 40 ms.

This knows what LLVM writes for a kernel on x86-64 Linux: ELF sections that are only read, joined
by absolute 64-bit addresses. Anything else is left to LLVM's own loader.
"""

from __future__ import annotations

import ctypes
import mmap
import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from seisflow.core.native import elf

#: An ELF header's type and machine: relocatable, x86-64.
_KIND, _KIND_AT = struct.pack("<HH", 1, 62), 16
_SHT_PROGBITS, _SHT_RELA = 1, 4
_SHF_WRITE, _SHF_ALLOC = 1, 2
_R_X86_64_64 = 1
#: The fields of /proc/cpuinfo that decide what code LLVM makes.
_IDENTITY = ("vendor_id", "cpu family", "model", "stepping", "flags")

#: Code stays mapped as long as the process runs.
_images: list[mmap.mmap] = []


@cache
def processor() -> str | None:
    """What Linux says of an x86 processor. None anywhere else."""
    fields = {}
    with suppress(OSError), open("/proc/cpuinfo", errors="replace") as file:
        for line in iter(lambda: file.readline().strip(), ""):
            name, _, value = line.partition(":")
            fields[name.strip()] = value
    known = all(name in fields for name in _IDENTITY)
    return "".join(fields[name] for name in _IDENTITY) if known else None


def _places(sections: list[elf.Section]) -> tuple[dict[int, int], int]:
    """Where each section that is only read lies in memory, by its number, and their whole size."""
    places = {}
    size = 0
    for number, section in enumerate(sections):
        if (
            section.kind == _SHT_PROGBITS
            and section.flags & (_SHF_ALLOC | _SHF_WRITE) == _SHF_ALLOC
        ):
            places[number] = size + -size % max(1, section.alignment)
            size = places[number] + section.size
    return places, size


def _symbols(code: bytes, addresses: dict[int, int]) -> Iterator[tuple[str, int | None]]:
    """Each symbol's name, and its address if it is in one of these sections or in the process."""
    process = ctypes.CDLL(None)
    for name, section, value in elf.symbols(code):
        if section == elf.SHN_UNDEF:
            yield name, ctypes.cast(getattr(process, name, 0), ctypes.c_void_p).value
        else:
            yield name, addresses[section] + value if section in addresses else None


def _relocations(code: bytes, sections: list[elf.Section]) -> Iterator[tuple[int, ...]]:
    """The section and the byte in it to be set, the way, and the symbol and what to add to it."""
    for section in sections:
        if section.kind == _SHT_RELA:
            for fields in struct.iter_unpack("<QIIq", elf.content(code, section)):
                yield section.target, *fields


def linked(code: bytes, entry: str) -> int | None:
    """The address of the function `entry`, ready to call. None if the code needs LLVM's loader."""
    if not (code.startswith(elf.MAGIC) and code.startswith(_KIND, _KIND_AT)):
        return None
    sections = elf.sections(code)
    places, size = _places(sections)
    image = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    base = ctypes.addressof(ctypes.c_char.from_buffer(image))
    for number, place in places.items():
        image[place : place + sections[number].size] = elf.content(code, sections[number])
    symbols = list(_symbols(code, {key: base + at for key, at in places.items()}))
    for number, at, way, symbol, addend in _relocations(code, sections):
        address = symbols[symbol][1]
        if number not in places or way != _R_X86_64_64 or address is None:
            return None
        struct.pack_into("<Q", image, places[number] + at, address + addend)
    span = ctypes.c_void_p(base), ctypes.c_size_t(size)
    if ctypes.CDLL(None).mprotect(*span, mmap.PROT_READ | mmap.PROT_EXEC):
        return None
    _images.append(image)
    return dict(symbols).get(entry)
