"""sf-decon."""

from __future__ import annotations

import click
import numpy as np

from seisflow.commands.base import command
from seisflow.commands.inputs.velocity import VELOCITY, read_velocity
from seisflow.commands.inputs.wavelet import read_wavelet, recorded_spectrum
from seisflow.commands.inputs.whitening import (
    in_shared_band,
    whitened_by_surface,
    whitened_by_trace,
)
from seisflow.commands.splitting import ByTrace, Split, Unsplit
from seisflow.commands.types import (
    Band,
    Duration,
    Fraction,
    Hertz,
    InputFile,
    Number,
    Numbers,
    Value,
    choice,
)
from seisflow.core.axis import Axis
from seisflow.core.errors import InputError, UsageError
from seisflow.core.fourier import fast_length, irfft, rfft
from seisflow.core.stream import Operator, Stream
from seisflow.core.types import Array
from seisflow.signal import whitening
from seisflow.signal.filters import band, require_below_nyquist
from seisflow.signal.inverse_filter import (
    estimated_wavelet,
    inverse_filter,
    reflection_tilt,
    usable_band,
)


class _TimeZero(Value):
    def parse(self, text: str) -> float | str:
        return "peak" if text.lower() == "peak" else Number().parse(text)


@command
@click.option(
    "--f",
    "corners",
    type=Band,
    help="The band to make flat. By default where the wavelet is within 20 dB of its peak; "
    "with --whiten, where the traces hold signal.",
)
@click.option(
    "--whiten",
    type=choice("trace", "surface"),
    help="Flatten each trace's own spectrum, or those of its source and its receiver.",
)
@click.option(
    "--design",
    "window",
    type=Numbers("TMIN,TMAX", rising=True),
    help="With --whiten, measure the spectra between these times. By default over whole traces.",
)
@click.option(
    "--match",
    type=InputFile(),
    help="Instead, filter to the band that is shared with this survey. Do it to both surveys.",
)
@click.option(
    "--wavelet-window",
    type=Duration,
    help="With --match, measure the wavelets at lags no longer than this. Keep it under the "
    "two-way time of a layer that may have changed.",
)
@click.option("--ricker", type=Hertz, help="The wavelet is a Ricker of this peak frequency.")
@click.option(
    "--wavelet",
    type=InputFile(),
    help="Or this file's first trace. By default it is estimated from the data, as zero phase.",
)
@click.option(
    "--time-zero",
    type=_TimeZero("SECONDS|peak"),
    help="The time in that file at which the source fired: 0 for a recorded signature. "
    "By default its peak, as in sf-fdmod, with a warning if that is not at 0.",
)
@click.option(
    "--water-level",
    type=Fraction,
    default=1e-4,
    help="Stabilises the division, as a share of the wavelet's peak power.",
)
@click.option("--phase", type=Number("DEGREES"), default=0.0, help="Also rotate the phase by this.")
@click.option(
    "--line-source",
    type=VELOCITY,
    help="Also correct from a point source to a line source (3D to 2D), with these velocities.",
)
def decon(
    stream: Stream,
    corners: tuple[float, ...] | None,
    ricker: float | None,
    wavelet: str | None,
    water_level: float,
    phase: float,
    line_source: str | None,
    whiten: str | None = None,
    window: tuple[float, float] | None = None,
    time_zero: float | str | None = None,
    match: str | None = None,
    wavelet_window: float | None = None,
) -> Stream:
    """Take the source's wavelet out, leaving band-limited impulses.

    One filter serves all traces, so relative amplitudes stay. With a known wavelet the result is
    the response to unit impulses, as sf-marchenko needs; with an estimated one its scale is not
    known.

    With --whiten the filters have zero phase and differ from trace to trace, and mutes stay zero.
    By trace, each keeps its level. By surface, sources and receivers also come to one level, and
    the change with offset stays. Loud samples rule a spectrum, so for reflections apply an AGC
    first, or give a --design window.

    With --match one zero-phase filter gives two surveys' wavelets one amplitude spectrum, and moves
    no event. Mute their direct waves first.

    Reads: sx, sy, gx, gy, fldr and trid, to whiten by surface, which drops auxiliary traces.

    Example: sf-decon ricker=30 f=4,10,55,70 line-source=picks.csv < shots.sgy > impulses.sgy
             sf-gain agc=0.1 < shots.sgy | sf-decon whiten=trace f=15,30,80,105 > white.sgy
    """
    if time_zero is not None and not wavelet:
        raise UsageError("--time-zero is a time in a wavelet's file; add --wavelet")
    if match:
        if corners or whiten or window or ricker or wavelet or phase or line_source:
            raise UsageError("--match takes only --wavelet-window; run sf-decon twice")
        return in_shared_band(stream.require("time"), match, wavelet_window)
    if wavelet_window:
        raise UsageError("--wavelet-window is for matching two surveys; add --match")
    if whiten:
        if ricker or wavelet or phase or line_source:
            raise UsageError(
                "--whiten takes no --ricker, --wavelet, --phase or --line-source; "
                "run sf-decon twice"
            )
        whitened = whitened_by_trace if whiten == "trace" else whitened_by_surface
        return whitened(stream.require("time"), corners, water_level, window or (None, None))
    if window:
        raise UsageError("--design is for whitening; add --whiten trace or --whiten surface")
    if ricker and wavelet:
        raise UsageError("give --ricker or --wavelet, not both")
    head, stream = stream.require("time").head(live=True)
    length = fast_length(2 * stream.axis.n)
    frequencies = np.fft.rfftfreq(length, stream.axis.step)
    if wavelet:
        spectrum = recorded_spectrum(wavelet, time_zero, frequencies)
        amplitudes = np.abs(spectrum)
    elif ricker:
        spectrum = read_wavelet(ricker, None).spectrum(frequencies)
        amplitudes = np.abs(spectrum)
    else:
        tilt = reflection_tilt(frequencies, point_source=bool(line_source))
        spectrum = estimated_wavelet(head.samples, length, tilt)
        amplitudes = np.abs(spectrum) * tilt
    if not (np.abs(spectrum) ** 2).any():
        raise InputError("the traces are dead, or the wavelet lies past their Nyquist frequency")
    corners = corners or usable_band(frequencies, amplitudes)
    require_below_nyquist(corners[-1], stream.axis)
    response = inverse_filter(spectrum, band(frequencies, corners), water_level)
    response = response * np.exp(1j * np.radians(phase))
    field = read_velocity(line_source, stream) if line_source else None

    def design(axis: Axis) -> Operator:
        gain = correction = np.ones(1)
        if field:
            velocities = field.rms(np.median(field.x)[None], axis.values)[0]
            gain, correction = whitening.to_line_source(axis.values, frequencies, velocities)
        whole = (response * correction).astype(np.complex64)
        factor = gain.astype(np.float32)

        def apply(samples: Array) -> Array:
            return irfft(rfft(samples, length) * whole, length)[:, : axis.n] * factor

        return apply

    return stream.map_samples(design)


@decon.splits
def _split(
    ricker: float | None,
    wavelet: str | None,
    whiten: str | None,
    corners: tuple[float, ...] | None,
    match: str | None,
) -> Split:
    if match:
        return Unsplit("it measures the whole survey's wavelet")
    if whiten == "surface":
        return Unsplit("it compares all sources and receivers")
    if whiten:
        return ByTrace() if corners else Unsplit("give the band with --f")
    return ByTrace() if ricker or wavelet else Unsplit("give --ricker or --wavelet")
