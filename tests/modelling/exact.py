"""Exact responses, to hold the modeller and the methods against."""

import numpy as np
from scipy.special import hankel2

from tests.helpers import ricker


def through(transfer, times, frequency):
    """Traces from a transfer function (trace, angular frequency), with a Ricker wavelet."""
    dt, length = times[1] - times[0], 8 * len(times)
    wavelet = np.fft.rfft(
        np.fft.ifftshift(ricker(dt * (np.arange(length) - length // 2), frequency))
    )
    angular = 2 * np.pi * np.fft.rfftfreq(length, dt)[1:]
    spectra = np.pad(transfer(angular) * np.exp(1j * angular * times[0]), ((0, 0), (1, 0)))
    return np.fft.irfft(spectra * wavelet, length)[:, : len(times)]


def line_force_sh(distances, times, frequency, velocity, density):
    """Particle velocity in a whole space (Green's function of the 2D Helmholtz equation)."""
    return through(
        lambda w: w / (4 * density * velocity**2) * hankel2(0, np.outer(distances, w) / velocity),
        times,
        frequency,
    )


def line_force_acoustic(x, z, times, frequency, velocity, density):
    """Vertical particle velocity from a vertical force in a whole fluid, away from the source."""
    r = np.hypot(x, z)[:, None]
    cosine = np.asarray(z)[..., None] / r

    def transfer(w):
        kr = w / velocity * r
        return (
            w
            / (4 * density * velocity**2)
            * (cosine**2 * hankel2(0, kr) + (1 - 2 * cosine**2) * hankel2(1, kr) / kr)
        )

    return through(transfer, times, frequency)


def model_text(*layers, x=(0, 100), depth=40, spacing=0.25, more=""):
    """Layers are (top, velocity, density), with further keys as a fourth item."""
    text = f"[grid]\nx = [{x[0]}, {x[1]}]\ndepth = {depth}\nspacing = {spacing}\n"
    for top, velocity, density, *keys in layers:
        text += (
            f"[[layer]]\ntop = {top}\nvelocity = {velocity}\ndensity = {density}\n{''.join(keys)}\n"
        )
    return (text + more).encode()
