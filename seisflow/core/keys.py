"""Keys: header fields at their true values, and the positions derived from them."""

from __future__ import annotations

import numpy as np

from seisflow.core.errors import InputError, UsageError, suggestion
from seisflow.core.geometry import Line, fit_line
from seisflow.core.headers import ANGULAR_UNITS, FIELDS, Headers
from seisflow.core.types import Array

#: Keys that are measured along the line.
ALONG_LINE = ("x", "midpoint", "source_x", "receiver_x")
NAMES = (*FIELDS, *ALONG_LINE, "distance", "t0")
NO_GEOMETRY = "the traces have no source and receiver positions; set the geometry with sf-geom"


def check(name: str) -> str:
    if name.lower() not in NAMES:
        hint = suggestion(name, NAMES, "sf-gethdr --help lists the keys")
        raise UsageError(f"unknown header key {name!r}{hint}")
    return name.lower()


def has_coordinates(headers: Headers) -> Array:
    """Which traces have a source or receiver position that is a length."""
    first = FIELDS["sx"][0]
    return headers.bytes[:, first : first + 16].any(axis=1) & ~headers.angular


def refuse_angles(headers: Headers) -> None:
    if headers.angular.any():
        unit = ANGULAR_UNITS[int(headers["counit"][headers.angular][0])]
        raise InputError(f"the coordinates are in {unit}, not metres; set them with sf-geom")


def offsets(headers: Headers, line: Line | None) -> Array:
    """Source-receiver distance in metres, positive when the receiver is further along the line."""
    de, dn = (line or Line()).direction
    east, north = headers["gx"] - headers["sx"], headers["gy"] - headers["sy"]
    signed = np.hypot(east, north) * np.where(east * de + north * dn < 0, -1, 1)
    return np.where(has_coordinates(headers), np.round(signed, 6), headers["offset"]) + 0.0


def values(headers: Headers, name: str, line: Line | None = None) -> Array:
    """One key of every trace. `x` is the centre of the trace's bin, or else its midpoint."""
    if name == "offset":
        return offsets(headers, line)
    if name == "distance":
        return np.abs(offsets(headers, line))
    if name == "t0":
        return headers["delrt"] / 1000
    if name not in ALONG_LINE:
        return headers[name]
    refuse_angles(headers)
    line = line or Line()
    source = line.along(headers["sx"], headers["sy"])
    receiver = line.along(headers["gx"], headers["gy"])
    if name in ("source_x", "receiver_x"):
        return source if name == "source_x" else receiver
    midpoint = np.round((source + receiver) / 2, 6)
    return line.centre(line.cdp(midpoint)) if name == "x" and line.bin else midpoint


def columns(headers: Headers, names: tuple[str, ...], line: Line | None = None) -> Array:
    """Several keys, one row per trace."""
    table = np.empty((len(headers), len(names)))
    for column, name in enumerate(names):
        table[:, column] = values(headers, name, line)
    return table


def line_of(headers: Headers) -> Line:
    """The line that these traces lie on, running the way that their channels are numbered."""
    sources, receivers = columns(headers, ("sx", "sy")), columns(headers, ("gx", "gy"))
    first = (sources == sources[0]).all(axis=1)
    channels = headers["tracf"][first]
    heading = (channels - channels.mean()) @ (receivers[first] - receivers[0])
    return fit_line(np.concatenate([sources, receivers]), heading)


def binned_line(headers: Headers, line: Line, width: float | None = None) -> Line:
    """`line` with bins for these traces, by default half the receiver spacing wide."""
    source, receiver = (values(headers, name, line) for name in ("source_x", "receiver_x"))
    return line.binned(source, receiver, width)


def with_geometry(headers: Headers, line: Line) -> Headers:
    """Headers with `offset`, and with bins `cdp`, `cdpx` and `cdpy`, set from the positions."""
    fields = {"offset": offsets(headers.replace(offset=0), line)}
    if line.bin:
        fields["cdp"] = line.cdp(values(headers, "midpoint", line))
        fields["cdpx"], fields["cdpy"] = line.on_map(line.centre(fields["cdp"]))
    return headers.replace(**fields)


def at_zero_offset(headers: Headers, x: Array, line: Line) -> Headers:
    """The headers of section traces at distances `x` along the line."""
    east, north = line.on_map(x)
    return headers.replace(sx=east, gx=east, cdpx=east, sy=north, gy=north, cdpy=north, offset=0)
