"""What the cursor measures: a sample and its headers, a box's spectrum, a slope's velocity."""

from __future__ import annotations

import math

import numpy as np

from seisflow.core.arrays import ramp, ratio
from seisflow.core.fourier import fast_length
from seisflow.core.headers import FIELDS
from seisflow.core.types import Array
from seisflow.viewer.gathers import Gather

#: The share of a box's height that is tapered at each end, so that its edges leak no power.
_TAPER = 0.1
#: In decibels below the peak: float32 holds nothing under this.
_FLOOR = -120.0
#: The keys that are distances in metres along which a wave travels.
_DISTANCES = ("offset", "distance", "x", "midpoint", "receiver_x", "source_x")


def reading(gather: Gather, position: float, level: float) -> str:
    """The time or depth, the amplitude and the headers that are set, at the nearest sample."""
    axis = gather.traces.axis
    trace = gather.traces.take(np.array([gather.trace_at(position)]))
    sample = int(np.clip(round((level - axis.start) / axis.step), 0, axis.n - 1))
    lines = [f"{axis.domain:9} {axis.start + sample * axis.step:.6g} {axis.unit}"]
    value = trace.samples[0, sample]
    if gather.stream.content == "semblance":
        return "\n".join([*lines, f"velocity  {position:.4g} m/s", f"semblance {value:.2f}"])
    lines += [f"amplitude {value:.5g}", ""]
    names = [name for name in FIELDS if trace.headers.stored(name).any()]
    names = [*(["x", "offset"] if gather.stream.line else []), *names]
    lines += [f"{name:9} {gather.stream.key(trace, name)[0]:.10g}" for name in dict.fromkeys(names)]
    return "\n".join(lines)


def spectrum(gather: Gather, across: list[float], down: list[float]) -> tuple[Array, Array]:
    """Frequencies, and the box's mean power at them in decibels below its peak."""
    axis = gather.traces.axis
    first, last = sorted(gather.trace_at(position) for position in across)
    top, bottom = sorted(down)
    inside = (axis.values >= top) & (axis.values <= bottom)
    samples = gather.traces.samples[first : last + 1, inside].astype(float)
    index = np.arange(samples.shape[1]) + 0.5
    taper = ramp(np.minimum(index, index[::-1]), _TAPER * len(index))
    length = fast_length(max(len(index), 512))
    power = np.mean(np.abs(np.fft.rfft(samples * taper, length)) ** 2, axis=0)
    relative = np.maximum(ratio(power, power.max(keepdims=True)), 10 ** (_FLOOR / 10))
    return np.fft.rfftfreq(length, axis.step), 10 * np.log10(relative)


def slope(gather: Gather, across: list[float], down: list[float]) -> str:
    """The apparent velocity along a ruler, or in depth its dip."""
    run, rise = abs(across[1] - across[0]), abs(down[1] - down[0])
    axis = gather.traces.axis
    if gather.across not in _DISTANCES or gather.stream.content == "semblance":
        return f"{rise:.4g} {axis.unit} over {run:.4g}; a velocity needs positions, from sf-geom"
    measured = f"{run:.4g} m, {rise:.4g} {axis.unit}"
    if axis.domain != "time":
        return f"{measured}: dip {math.degrees(math.atan2(rise, run)):.1f}°"
    return f"{measured}: apparent velocity {run / rise if rise else math.inf:.0f} m/s"
