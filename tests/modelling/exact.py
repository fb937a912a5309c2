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


def flat_layers(offsets, times, frequency, layers, free=False, power=0):
    """The reflection response of acoustic layers (thickness, velocity, density), by wavenumber.

    `power` is that of the cosine of the angle at the surface: 0 for a dipole source and pressure,
    1 for a force and vertical velocity. With a `free` surface it has all the surface's multiples.
    The result is such that a sum times dx times dt is an integral over x and t.
    """
    dt, length = times[1] - times[0], 4 * len(times)
    damping = 6 / (length * dt)
    lags = dt * np.fft.fftfreq(length, 1 / length)
    pulse = np.fft.rfft(
        (frequency(lags) if callable(frequency) else ricker(lags, frequency))
        * np.exp(-damping * lags)
    )
    used = np.abs(pulse) > 1e-4 * np.abs(pulse).max()
    angular = 2 * np.pi * np.fft.rfftfreq(length, dt)[used] - 1j * damping
    step = np.pi / (np.abs(offsets).max() + max(v for _, v, _ in layers) * times[-1])
    k = (np.arange(angular.real.max() / layers[0][1] * 1.2 / step) + 0.5)[:, None] * step
    vertical = [-1j * np.sqrt(k**2 - (angular / v) ** 2) for _, v, _ in layers]
    response = 0
    for n in reversed(range(len(layers) - 1)):
        upper, lower = vertical[n] / layers[n][2], vertical[n + 1] / layers[n + 1][2]
        r = (upper - lower) / (upper + lower)
        response = (r + response) / (1 + r * response) * np.exp(-2j * vertical[n] * layers[n][0])
    response = (response / (1 + response) if free else response) * (
        vertical[0] * layers[0][1] / angular
    ) ** power
    distinct, index = np.unique(np.round(np.abs(offsets), 9), return_inverse=True)
    spectra = np.zeros((len(distinct), len(pulse)), complex)
    spectra[:, used] = (
        np.cos(distinct[:, None] * k.T)
        @ response
        * step
        / np.pi
        * pulse[used]
        * np.exp(1j * angular * times[0])
    )
    traces = np.fft.irfft(spectra, length)[:, : len(times)] * np.exp(damping * (times - times[0]))
    return traces[index.reshape(np.shape(offsets))]
