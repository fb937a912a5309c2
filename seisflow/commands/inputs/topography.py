"""What --datum takes, and the surface that a line was recorded on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from seisflow.commands.types import Metres, Value, is_number
from seisflow.core import agreement, elevations
from seisflow.core.elevations import Surface
from seisflow.core.errors import InputError, warn
from seisflow.core.headers import Headers
from seisflow.core.stream import Stream

TOP = "top"


class _Datum(Value):
    def parse(self, text: str) -> float | str:
        if text.lower() == TOP:
            return TOP
        if not is_number(text.replace(",", ".")):
            raise InputError(f"{text[:40]!r} is neither an elevation nor {TOP}")
        return Metres.parse(text)


DATUM = _Datum("METRES|top")


def flat_datum(datum: float | str, headers: Headers) -> float:
    """The elevation that --datum means for these traces."""
    return float(np.max(elevations.levels(headers)) if datum == TOP else datum)


def on_surface(
    stream: Stream, headers: Headers, surface: Surface | None = None
) -> tuple[Surface, Stream]:
    """The surface in a located stream's `headers`, and the stream with all its stations on it."""
    agreement.check_elevations(headers)
    surface = surface or Surface.of(headers, stream.line)
    missing = elevations.lacking(headers)
    if len(missing) != 1:
        return surface, stream
    warn(f"the traces have 0 for {missing[0]}, so it is taken from the stations around")
    return surface, stream.map(
        lambda block: replace(block, headers=surface.filled_in(block.headers, stream.line, missing))
    )
