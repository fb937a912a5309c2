"""What a user can say of a file, where the file says nothing or is wrong."""

from __future__ import annotations

from dataclasses import dataclass

from seisflow.core.errors import require_choice


@dataclass(frozen=True)
class ReadOptions:
    """Overrides for `open_stream`. The defaults take everything from the file.

    `byte_order` is ">" for big-endian or "<" for little-endian.
    `header_map` holds (key, zero-based byte, NumPy type code) for a vendor's own positions;
    the code may also be "ibm".
    `non_finite` is what to do with NaN and infinite samples: "refuse", "zero" or "keep".
    `raw` gives the samples as stored, without descaling, stack count, polarity or weighting.
    `first` and `stop` read only those traces, counted from 0, of a file that has a `Rereader`.
    """

    format: str | None = None
    sample_format: int | None = None
    byte_order: str | None = None
    samples: int | None = None
    interval: float | None = None
    delay: float | None = None
    header_map: tuple[tuple[str, int, str], ...] = ()
    salvage: bool = False
    non_finite: str = "refuse"
    raw: bool = False
    first: int = 0
    stop: int | None = None

    def __post_init__(self) -> None:
        if self.byte_order:
            require_choice("byte_order", self.byte_order, (">", "<"))
        require_choice("non_finite", self.non_finite, ("refuse", "zero", "keep"))
