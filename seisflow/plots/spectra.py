"""Amplitude spectra, over frequency and over frequency and wavenumber."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from seisflow.core.arrays import unit_scale
from seisflow.core.fourier import fast_length, fft, rfft
from seisflow.core.types import Array
from seisflow.plots.figure import colour_bar, label
from seisflow.plots.sections import Section
from seisflow.signal.fan import grid_nodes

_RANGE = 60.0


def _decibels(power: Array, peak: float) -> Array:
    return 10 * np.log10(np.maximum(power / (peak or 1), 1e-30))


def _unit(section: Section) -> str:
    return "Frequency (Hz)" if section.axis.domain == "time" else "Vertical wavenumber (1/m)"


def _highest(frequencies: Array, power: Array, share: float) -> float:
    """A little past the frequency below which this share of the power lies."""
    index = int(np.searchsorted(np.cumsum(power), share * power.sum()))
    return min(float(frequencies[-1]), 1.5 * float(frequencies[np.clip(index, 2, len(power) - 1)]))


def spectra(panel: Axes, sections: list[Section], shared: bool) -> None:
    """The mean power spectrum of each section, against its own peak or the `shared` highest."""
    powers, highest = [], 0.0
    for section in sections:
        length = fast_length(max(section.axis.n, 256))
        power = (
            np.mean(np.abs(rfft(section.samples.astype(float), length)) ** 2, axis=0)
            * section.axis.step**2
        )
        powers.append((np.fft.rfftfreq(length, section.axis.step), power))
        highest = max(highest, _highest(*powers[-1], 0.999))
    peak = max(power.max() for _, power in powers)
    for section, (frequencies, power) in zip(sections, powers, strict=True):
        name = section.title.replace("\n", ": ") or None
        panel.plot(frequencies, _decibels(power, peak if shared else power.max()), label=name)
    panel.set(xlim=(0, highest), ylim=(-_RANGE - 20, 3))
    panel.grid(alpha=0.3)
    label(panel, "", _unit(sections[0]), "Power (dB)")


def frequency_wavenumber(panel: Axes, section: Section, colours: str | None, bar: bool) -> None:
    """Events that travel towards higher positions lie at positive wavenumbers."""
    nodes, step = grid_nodes(section.positions)
    width, length = fast_length(max(256, 2 * int(nodes.max()))), fast_length(2 * section.axis.n)
    values = np.zeros((width, length // 2 + 1), np.complex64)
    values[nodes] = rfft(section.samples * unit_scale(section.samples), length)
    power = np.abs(np.fft.fftshift(fft(values, axis=0, inverse=True), axes=0)).astype(float) ** 2
    frequencies, nyquist = np.fft.rfftfreq(length, section.axis.step), 0.5 / (step or 1)
    extent = (
        -nyquist * (1 + 1 / width),
        nyquist * (1 - 1 / width),
        -frequencies[1] / 2,
        frequencies[-1] + frequencies[1] / 2,
    )
    image = panel.imshow(
        _decibels(power, power.max()).T,
        origin="lower",
        extent=extent,
        aspect="auto",
        vmin=-40,
        vmax=0,
        cmap=colours or "magma_r",
    )
    panel.set_ylim(0, _highest(frequencies, power.sum(axis=0), 0.99))
    label(panel, section.title, "Wavenumber (1/m)", _unit(section))
    if bar:
        colour_bar(panel, image, "Power (dB)")
