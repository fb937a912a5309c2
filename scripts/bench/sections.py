"""Deconvolution, residual statics and post-stack migration, beside Seismic Unix."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from scripts.bench.harness import Contest, misfit, read_segy, read_su, run, write_su
from scripts.bench.streams import shots
from seisflow.core.types import Array

#: The section: its traces and their spacing in metres, and its samples and their interval.
_TRACES, _SPACING, _SAMPLES, _DT = 500, 10, 751, 0.002
#: The velocity in m/s at the line's two ends.
_SPEEDS = (1900, 2300)
_PEAK_HERTZ = 25
#: The line for statics: its stations, each a source and a receiver, and their largest delay in s.
_STATIONS, _STATIC = 200, 0.01


def deconvolution() -> Iterator[Contest]:
    run(f"{shots(300, 'noise=0.05')} > shots.sgy; sf-write format=su < shots.sgy > shots.su")

    def same_samples() -> float:
        return misfit(read_segy("ours.sgy")[::7], read_su("theirs.su")[::7])

    for name, options in (("Spiking", ""), ("Gapped", "minlag=0.024 maxlag=0.2")):
        ours = f"sf-pef {options} < shots.sgy > ours.sgy"
        theirs = f"supef {options} < shots.su > theirs.su"
        yield Contest(f"{name} deconvolution", ours, "supef", theirs, 2, same_samples, 0.001)


def _write_section() -> None:
    """Three gently folded reflectors, and the velocities in each program's form."""
    x, times = _SPACING * np.arange(_TRACES), _DT * np.arange(_SAMPLES)
    arrivals = np.array([0.4, 0.8, 1.2])[:, None] + 0.04 * np.sin(x / 500)
    square = (np.pi * _PEAK_HERTZ * (times - arrivals[..., None])) ** 2
    samples = np.sum((1 - 2 * square) * np.exp(-square), axis=0)
    # Faint noise, or the wavelets' tails would be denormal numbers, which slow the peer.
    samples += 1e-4 * np.random.default_rng(0).standard_normal(samples.shape)
    write_su("stack.su", samples, dt=_DT * 1e6, sx=x, gx=x, cdp=np.arange(1, _TRACES + 1))
    run("sf-read stack.su > stack.sgy")
    Path("velocity.csv").write_text(f"x,time,velocity\n0,0,{_SPEEDS[0]}\n{x[-1]},0,{_SPEEDS[1]}\n")
    np.repeat(np.linspace(*_SPEEDS, _TRACES), _SAMPLES).astype("f4").tofile("velocity.bin")


def time_migration() -> Iterator[Contest]:
    _write_section()

    def same_image() -> float:
        # suktmig2d leaves the half derivative to its user, has a scale of its own, and images a
        # sample early.
        theirs = read_su("theirs.su")[100:-100]
        spectra = np.fft.rfft(np.roll(theirs, 1, axis=1)) * np.sqrt(-1j * np.fft.rfftfreq(_SAMPLES))
        ours = read_segy("ours.sgy")[100:-100]
        return misfit(ours, np.fft.irfft(spectra, _SAMPLES), scaled=True)

    yield Contest(
        "Kirchhoff time migration",
        "sf-timemig velocity=velocity.csv dip=45 < stack.sgy > ours.sgy",
        "suktmig2d",
        # At an offset of exactly zero its obliquity factor rounds to NaN.
        f"suktmig2d vfile=velocity.bin dx={_SPACING} dcdp=1 hoffset=5 angmax=50 "
        "< stack.su > theirs.su",
        2,
        same_image,
        0.05,
    )


def _write_line(delays: Array) -> None:
    """Ten folded reflectors after NMO, and as much noise. `delays` is (source, receiver)."""
    source, receiver = np.indices(delays.shape).reshape(2, -1)
    random = np.random.default_rng(1)
    frequencies = np.fft.rfftfreq(2 * _SAMPLES, _DT)
    turns = -2j * np.pi * frequencies
    reflectors = random.uniform(-1, 1, 10) @ np.exp(random.uniform(0.2, 1.4, (10, 1)) * turns)
    wavelet = frequencies**2 * np.exp(-((frequencies / _PEAK_HERTZ) ** 2))
    relief = 0.02 * np.sin(_SPACING * (source + receiver) / 2 / 500)
    signal = np.fft.irfft(wavelet * reflectors * np.exp((relief + delays.ravel())[:, None] * turns))
    noise = np.fft.irfft(wavelet * np.fft.rfft(random.standard_normal(signal.shape)))
    signal, noise = signal[:, :_SAMPLES], noise[:, :_SAMPLES]
    write_su(
        "line.su",
        signal / signal.std() + noise / noise.std(),
        dt=_DT * 1e6,
        fldr=source + 1,
        tracf=receiver + 1,
        cdp=source + receiver + 1,
        sx=_SPACING * source,
        gx=_SPACING * receiver,
    )
    run("sf-read line.su > line.sgy")


def _left_over(errors: Array) -> float:
    """The norm of (source, receiver) times less their midpoint's mean, which passes for relief."""
    midpoints = np.indices(errors.shape).sum(axis=0)
    means = np.bincount(midpoints.ravel(), errors.ravel()) / np.bincount(midpoints.ravel())
    return float(np.linalg.norm(errors - means[midpoints]))


def residual_statics() -> Iterator[Contest]:
    """A fixed spread, since on a rolling one suresstat would spend its time correlating zeros."""
    count = _STATIONS
    delays = np.add.outer(*np.random.default_rng(0).uniform(-_STATIC, _STATIC, (2, count)))
    _write_line(delays)

    def larger_error() -> float:
        """The worse program's error, as a share of the statics that were put in."""
        table = np.genfromtxt("ours.csv", delimiter=",", names=True)
        ours = table["shift"].reshape(count, count)
        # suresstat gives delays in ms, after an unused first value.
        theirs = np.add.outer(*(np.fromfile(name, "f4")[1:] / 1000 for name in ("s.bin", "r.bin")))
        return max(_left_over(delays + ours), _left_over(delays - theirs)) / _left_over(delays)

    ours = f"sf-resstat tmin=0 tmax={_DT * (_SAMPLES - 1)} max-shift={2 * _STATIC} < line.sgy"
    theirs = (
        f"suresstat ssol=s.bin rsol=r.bin ntraces={count**2} nshot={count} nr={count} "
        f"nc={2 * count} sfold={count} rfold={count} cfold={count} sub=1 "
        f"ntpick={round(2 * _STATIC / _DT)} < line.su"
    )
    # sf-resstat iterates until it settles. suresstat takes five iterations unless told otherwise,
    # though on this line its first gives nearly all that it finds.
    for name, more in (("Residual statics", ""), ("Residual statics, one iteration", "niter=1")):
        yield Contest(
            name, f"{ours} > ours.csv", "suresstat", f"{theirs} {more}", 2, larger_error, 0.15
        )
