"""Trace headers: 240 bytes each, read and set by their Seismic Unix names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from seisflow.core.errors import InputError
from seisflow.core.types import Array

SIZE = 240

# Runs of fields of one type, in byte order. The names past byte 180 are segyio's.
_LAYOUT = (
    ("i4", "tracl tracr fldr tracf ep cdp cdpt"),
    ("i2", "trid nvs nhs duse"),
    ("i4", "offset gelev selev sdepth gdel sdel swdep gwdep"),
    ("i2", "scalel scalco"),
    ("i4", "sx sy gx gy"),
    ("i2", "counit wevel swevel sut gut sstat gstat tstat laga lagb delrt muts mute"),
    ("u2", "ns dt"),
    ("i2", "gain igc igi corr sfs sfe slen styp stas stae tatyp afilf afils nofilf nofils"),
    ("i2", "lcf hcf lcs hcs year day hour minute sec timbas trwf grnors grnofr grnlof gaps otrav"),
    ("i4", "cdpx cdpy iline xline sp"),
    ("i2", "scalsp trunit"),
    ("i4", "tdcm"),
    ("i2", "tdcp tdunit triden sctrh stype sedv sedx sedi"),
    ("i4", "smm"),
    ("i2", "sme smunit"),
    ("i4", "uint1 uint2"),
)


def _fields() -> dict[str, tuple[int, np.dtype]]:
    fields, byte = {}, 0
    for code, names in _LAYOUT:
        dtype = np.dtype(">" + code)
        for name in names.split():
            fields[name] = (byte, dtype)
            byte += dtype.itemsize
    return fields


#: Each field's zero-based byte position and type.
FIELDS = _fields()
COORDINATES = ("sx", "sy", "gx", "gy", "cdpx", "cdpy")
ELEVATIONS = ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep")
TIMES = ("sut", "gut", "sstat", "gstat", "tstat", "laga", "lagb", "delrt", "muts", "mute")
_GROUPS = {"scalco": COORDINATES, "scalel": ELEVATIONS, "sctrh": TIMES}
_SCALAR_OF = {name: scalar for scalar, names in _GROUPS.items() for name in names}

#: Stored integers per true unit, in order of preference. Lengths take the finest that fits;
#: times the coarsest that is exact, since many programs ignore the time scalar.
_LENGTH_FACTORS = (1e4, 1e3, 1e2, 1e1, 1.0, 1e-1, 1e-2, 1e-3, 1e-4)
TIME_FACTORS = (1.0, 1e1, 1e2, 1e3, 1e4, 1e-1, 1e-2, 1e-3, 1e-4)

FOOT = 0.3048
ANGULAR_UNITS = {2: "arc seconds", 3: "degrees", 4: "degrees, minutes and seconds"}
LIVE, DEAD, DEPTH_DOMAIN = 1, 2, 25


class Headers:
    """The headers of a block of traces, held as big-endian bytes so that none is ever lost.

    Indexing by a field's name gives true values: lengths in metres and times in milliseconds,
    their scalars applied. `unit` is the length in metres of the unit that the bytes are in.
    """

    __slots__ = ("bytes", "unit")

    def __init__(self, data: Array, unit: float = 1.0) -> None:
        self.bytes = data
        self.unit = unit

    @classmethod
    def new(cls, count: int, **values: Array | float) -> Headers:
        blank = cls(np.zeros((count, SIZE), np.uint8))
        return blank.replace(**{"trid": LIVE, **values})

    @classmethod
    def join(cls, parts: Sequence[Headers]) -> Headers:
        unit = parts[0].unit
        return cls(np.concatenate([part.in_unit(unit).bytes for part in parts]), unit)

    def __len__(self) -> int:
        return len(self.bytes)

    def take(self, rows: Array | slice) -> Headers:
        return Headers(self.bytes[rows], self.unit)

    def stored(self, name: str) -> Array:
        """A writable view of one field's integers, as the file holds them."""
        byte, dtype = FIELDS[name]
        return self.bytes[:, byte : byte + dtype.itemsize].view(dtype)[:, 0]

    def __getitem__(self, name: str) -> Array:
        stored = self.stored(name)
        if name in _SCALAR_OF:
            scalar = self._scalar(_SCALAR_OF[name])
            scaled = stored * np.maximum(scalar, 1.0) / np.maximum(-scalar, 1.0)
            return scaled if self.unit == 1 else scaled * self._unit_of(name)
        return stored * self.unit if name == "offset" else stored.astype(np.int64)

    def _scalar(self, name: str) -> Array:
        scalar = self.stored(name).astype(float)
        if name == "sctrh" and scalar.any():
            # Revision 0 leaves these bytes unassigned, so only a power of ten is a scalar.
            scalar[~np.isin(np.abs(scalar), (10, 100, 1000, 10000))] = 1
        return scalar

    def _unit_of(self, name: str) -> Array | float:
        if name in TIMES:
            return 1.0
        return np.where(self.angular, 1.0, self.unit) if name in COORDINATES else self.unit

    @property
    def angular(self) -> Array:
        """Which traces have coordinates that are angles, not lengths."""
        code = self.stored("counit")
        return (code >= 2) & (code <= 4)

    def replace(self, **values: Array | float) -> Headers:
        """A copy with fields set to true values, and scalars and their other fields adjusted.

        Raises InputError for a value that its field cannot hold.
        """
        new = Headers(self.bytes.copy(), self.unit)
        for name, value in values.items():
            if name not in _SCALAR_OF:
                new.store(name, np.asarray(value) / self.unit if name == "offset" else value)
        for scalar, names in _GROUPS.items():
            given = {name: values[name] for name in names if name in values}
            if given:
                new._store_scaled(scalar, given)
        return new

    def in_unit(self, unit: float) -> Headers:
        """The same true lengths, stored in another unit."""
        if unit == self.unit:
            return self
        lengths = {name: self[name] for name in (*COORDINATES, *ELEVATIONS, "offset")}
        return Headers(self.bytes, unit).replace(**lengths)

    def store(self, name: str, value: Array | float) -> None:
        """Set one field's integers in place, leaving its scalar alone."""
        rounded = np.rint(np.asarray(value, float))
        bounds = np.iinfo(FIELDS[name][1])
        wrong = ~((rounded >= bounds.min) & (rounded <= bounds.max))
        if wrong.any():
            raise InputError(
                f"header {name} cannot hold {rounded[wrong].flat[0]:g}; "
                f"its range is {bounds.min} to {bounds.max}"
            )
        self.stored(name)[:] = rounded

    def _store_scaled(self, scalar: str, given: Mapping[str, Array | float]) -> None:
        names = [name for name in _GROUPS[scalar] if name in given or self.stored(name).any()]
        true = np.empty((len(names), len(self)))
        for row, name in zip(true, names, strict=True):
            row[:] = (given[name] if name in given else self[name]) / self._unit_of(name)
        factor = _time_factors(true, names) if scalar == "sctrh" else _length_factors(true)
        for row, name in zip(true, names, strict=True):
            self.store(name, row * factor)
        self.store(scalar, np.where(factor > 1, -factor, 1 / factor))


def _length_factors(true: Array) -> Array:
    largest = np.abs(true).max(axis=0)
    factor = np.ones(true.shape[1])
    for candidate in reversed(_LENGTH_FACTORS):
        factor[largest * candidate < 2**31 - 1] = candidate
    return factor


def is_whole(values: Array) -> Array:
    return np.abs(values - np.rint(values)) < 1e-6


def _time_factors(true: Array, names: list[str]) -> Array:
    """Per trace, the first factor that holds every time; else the finest that holds `delrt`."""
    delay = true[names.index("delrt")] if "delrt" in names else np.zeros(true.shape[1])
    largest = np.abs(true).max(axis=0)
    factor = np.ones(true.shape[1])
    for candidate in sorted(TIME_FACTORS):
        factor[(largest * candidate < 32767.5) & is_whole(delay * candidate)] = candidate
    for candidate in reversed(TIME_FACTORS):
        factor[(largest * candidate < 32767.5) & is_whole(true * candidate).all(axis=0)] = candidate
    return factor
