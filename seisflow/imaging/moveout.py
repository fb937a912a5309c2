"""Normal moveout, and stacking."""

from __future__ import annotations

from functools import cache, partial

import numpy as np

from seisflow.core.arrays import in_cache, ramp, ratio
from seisflow.core.axis import Axis
from seisflow.core.native.vectors import aligned_zeros
from seisflow.core.sampling import sinc_weights
from seisflow.core.types import Array
from seisflow.imaging import kernels

#: The shape of the sinc's Kaiser window, which trades ripple against bandwidth.
_BETA = 5.0
#: Traces past which a stack is summed in float64, since float32's rounding would build up.
_HIGH_FOLD = 1000


@cache
def _weights() -> Array:
    fractions = np.arange(kernels.STEPS) / kernels.STEPS
    weights = aligned_zeros(kernels.STEPS * kernels.TAPS)
    weights[:] = sinc_weights(fractions, half=kernels.TAPS // 2, beta=_BETA).ravel()
    return weights.reshape(kernels.STEPS, kernels.TAPS)


def interpolate(samples: Array, positions: Array, rows: Array | None = None) -> Array:
    """Traces at fractional indices, by 8-point sinc; zero outside them and inside their mutes.

    Trace i is read at `positions[rows[i]]`, by default at `positions[i]`.
    """
    out = np.empty((len(samples), positions.shape[1]), np.float32)
    rows = np.arange(len(samples)) if rows is None else rows
    kernels.interpolate(
        np.ascontiguousarray(samples, np.float32),
        np.ascontiguousarray(positions, float),
        rows,
        _weights(),
        np.zeros(samples.shape[1] + kernels.TAPS, np.float32),
        out,
    )
    return out


def nmo(
    samples: Array,
    axis: Axis,
    offsets: Array,
    velocities: Array,
    rows: Array | None = None,
    stretch: float = 1.5,
    taper: float = 0.0,
    inverse: bool = False,
    scale: bool = False,
    linear_taper: int = 0,
) -> Array:
    """Traces moved from t = sqrt(t0^2 + x^2 / v^2) to t0, or back if `inverse`.

    `velocities` are RMS velocities on the axis: one profile, or several of which trace i takes
    `rows[i]`. Each trace is muted from the top until dt0/dt falls to `stretch`, with a `taper`
    in seconds below that. With `scale`, amplitudes are divided by the stretch. A `linear_taper`
    is sunmo's: that many samples from the first that is live, on unmuted traces too.
    """
    velocities = np.broadcast_to(velocities, (len(np.atleast_2d(velocities)), axis.n))
    sloth = np.ascontiguousarray(1 / (velocities * axis.step) ** 2)
    rows = np.zeros(len(samples), np.int64) if rows is None else rows
    # Traces that share a distance and a profile share their positions.
    pairs, shared = np.unique(np.abs(offsets) + 1j * rows, return_inverse=True)
    positions = np.empty((len(pairs), axis.n))
    kernels.moveout_positions(
        pairs.real.copy(),
        sloth,
        pairs.imag.astype(int),
        axis.start / axis.step,
        float(stretch),
        positions,
    )
    if inverse:
        forward = positions
        positions = np.empty_like(forward)
        kernels.invert_positions(forward, positions)
        del forward
    out = interpolate(samples, positions, shared)
    if scale or taper or linear_taper:
        weigh = partial(_amplitudes, scale=scale, taper=taper / axis.step, linear=linear_taper)
        out *= in_cache(weigh, positions)[shared]
    return out


def _amplitudes(positions: Array, scale: bool, taper: float, linear: int) -> Array:
    """The factor for the sample read at each position. Both tapers are in samples."""
    n = positions.shape[1]
    live = positions >= 0
    first = np.argmax(live, axis=1)[:, None].astype(np.float32)
    counts = np.arange(1, n + 1, dtype=np.float32) - first
    factors = np.ones(positions.shape, np.float32)
    if scale and n > 1:
        rate = np.diff(positions, axis=1, prepend=positions[:, :1] - 1)
        after_mute = ~np.roll(live, 1, axis=1)
        factors *= np.where(after_mute, np.roll(rate, -1, axis=1), rate) * live
    if taper:
        factors *= np.where(first > 0, ramp(counts, taper), 1)
    if linear:
        factors *= np.clip(counts / linear, 0, 1)
    return factors


def stack(samples: Array) -> tuple[Array, int]:
    """The mean of a gather's live samples, and its number of live traces."""
    live = samples != 0
    counts = live.view(np.uint8).sum(axis=0, dtype=np.min_scalar_type(len(samples)))
    with np.errstate(over="ignore", invalid="ignore"):
        total = samples.sum(axis=0)
    if len(samples) > _HIGH_FOLD or not np.isfinite(total).all():
        total = samples.sum(axis=0, dtype=float)
    return ratio(total, counts).astype(np.float32), int(live.any(axis=1).sum())
