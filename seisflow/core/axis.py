"""The sample axis of a trace."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from seisflow.core import limits
from seisflow.core.errors import InputError
from seisflow.core.types import Array

#: A bound within this fraction of a sample counts as on the sample.
ON_SAMPLE = 1e-4


@dataclass(frozen=True)
class Axis:
    """`n` samples, `step` apart, from `start`: seconds after the shot, or metres of depth."""

    n: int
    step: float
    start: float = 0.0
    domain: str = "time"

    def __post_init__(self) -> None:
        limits.check(self.n, limits.SAMPLES, "samples per trace")
        if self.n < 1 or not 1e-15 < self.step < 1e9 or not math.isfinite(self.start):
            raise InputError(
                f"{self.n} samples {self.step:g} {self.unit} apart from {self.start:g} make no "
                "trace"
            )
        # Twelve digits give the same axis whether it was computed or read back from a file.
        object.__setattr__(self, "step", float(f"{self.step:.12g}"))
        object.__setattr__(self, "start", round(float(self.start), 12) + 0.0)

    @classmethod
    def reaching(cls, end: float, step: float, start: float = 0.0, domain: str = "time") -> Axis:
        """The axis whose last sample is the last one at or before `end`."""
        limits.check((end - start) / step, limits.SAMPLES, "samples per trace")
        return cls(math.floor((end - start) / step + ON_SAMPLE) + 1, step, start, domain)

    @property
    def values(self) -> Array:
        return self.start + self.step * np.arange(self.n)

    @property
    def end(self) -> float:
        return self.start + self.step * (self.n - 1)

    @property
    def nyquist(self) -> float:
        return 0.5 / self.step

    @property
    def unit(self) -> str:
        return "s" if self.domain == "time" else "m"

    @property
    def header_scale(self) -> float:
        """Header units per axis unit: `delrt` holds milliseconds, or metres of depth."""
        return 1000.0 if self.domain == "time" else 1.0

    def indices(self, low: float | None, high: float | None) -> tuple[int, int]:
        """Start and stop index of the samples from `low` to `high`, unclipped, bounds included."""
        first = 0 if low is None else math.ceil((low - self.start) / self.step - ON_SAMPLE)
        last = self.n - 1
        if high is not None:
            last = math.floor((high - self.start) / self.step + ON_SAMPLE)
        return first, last + 1

    def window(self, low: float | None, high: float | None) -> slice:
        """The recorded samples from `low` to `high`. Raises InputError if there are none."""
        first, stop = self.indices(low, high)
        first, stop = max(first, 0), min(stop, self.n)
        if first >= stop:
            raise InputError(
                f"no sample lies in the {self.domain} window; the traces run from "
                f"{self.start:g} to {self.end:g} {self.unit}"
            )
        return slice(first, stop)

    def cut(self, first: int, stop: int) -> Axis:
        """The axis of samples `first` to `stop - 1`, which may lie outside this one."""
        return replace(self, n=stop - first, start=self.start + first * self.step)

    def require_step(self, other: Axis, name: str) -> None:
        """Raise InputError unless `other`, the axis of `name`, is sampled as this one is."""
        if other.domain != self.domain:
            raise InputError(f"{name} is in {other.domain} and the data are in {self.domain}")
        if not math.isclose(other.step, self.step, rel_tol=1e-6):
            raise InputError(
                f"{name} is sampled at {other.step:g} {self.unit} and the data at "
                f"{self.step:g} {self.unit}; match them with sf-resample"
            )
