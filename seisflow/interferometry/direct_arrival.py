"""The direct wave of a shot record: its velocity and delay by a slant stack, and its waveform."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from seisflow.core.arrays import parabolic_peak, ratio
from seisflow.core.fourier import analytic
from seisflow.core.sampling import padded_cut
from seisflow.core.types import Array
from seisflow.interferometry.location import lags, sandwich
from seisflow.interferometry.moveout_stack import (
    Record,
    detection_threshold,
    padded_analytic,
    stack_energy,
)
from seisflow.interferometry.smooth_medium import Medium
from seisflow.signal.statics import shift

#: Trial slownesses for each period of moveout across the spread, so that one stacks in phase.
_TRIALS_PER_PERIOD = 6
#: This bounds the time of the slant stack, where the record is very many periods long.
_MOST_SLOWNESSES = 5000
#: The wavelet's trial delays, in periods: from an early wavelet to a late, ringing one.
_DELAYS = np.arange(-1, 3, 0.25)
#: A semblance that always counts as a wave, since few traces cannot pass the threshold for noise.
_SURE_SEMBLANCE = 0.8
#: The percentage of picks, those nearest to the line, that give its slope. The rest may be wild.
_FITTED_PERCENT = 80
#: Near the source a direct wave has at least this share of its trace's greatest amplitude.
_NEAR_AMPLITUDE = 0.3
#: In periods: a smaller change in the direct wave's times does no harm to a stack.
_HARMLESS = 0.05
#: A gradient must cut the picks' median error by this factor. Statics and noise do not.
_BETTER = 1.5
#: Stations that spread less across the layout than this share of its length show no gradient there.
_NARROW = 0.1
#: Velocities that differ by more than this share are those of different kinds of wave.
_SAME_WAVE = 0.25
#: In periods: a wave that reaches the furthest receiver sooner is the electrical pulse of the shot.
_INSTANT = 0.5
#: In median errors: picks further from the fit are wild. It is three standard deviations.
_WILD = 4.5


@dataclass(frozen=True)
class DirectWave:
    """The `medium` that the wave shows, the wavelet's `delay` and each trace's time, in seconds."""

    medium: Medium
    delay: float
    times: Array

    def is_like(self, velocity: float) -> bool:
        """Whether a velocity is near enough to be meant for this kind of wave."""
        return abs(velocity / self.medium.velocity - 1) < _SAME_WAVE

    def agrees_with(self, velocity: float, period: float) -> bool:
        """Whether a velocity gives this wave's times, to a small part of the period."""
        longest = float(self.times.max()) - self.delay
        return abs(self.medium.velocity / velocity - 1) * longest < _HARMLESS * period


def measure_direct(record: Record, velocity: float | None = None) -> DirectWave | None:
    """The direct wave, with a gradient if it shows one.

    It is the strongest wave from the source, unless one near `velocity` is there too.
    """
    waves = []
    for trial in [None, velocity] if velocity else [None]:
        if found := direct_wave(record, trial):
            waves.append(_with_best_medium(record, *found))
            if not velocity or waves[-1].is_like(velocity):
                return waves[-1]
    return waves[0] if waves else None


def _with_best_medium(record: Record, velocity: float, delay: float) -> DirectWave:
    stations = np.concatenate([record.sources, record.receivers])
    start = Medium(velocity, stations.mean(axis=0))
    on_map = (stations - start.origin) * [1, 1, 0]
    _, spreads, directions = np.linalg.svd(on_map, full_matrices=False)
    uniform, error = _fitted_medium(record, start, delay, directions[:0])
    sloping, less = _fitted_medium(record, start, delay, directions[spreads > _NARROW * spreads[0]])
    matters = np.abs(sloping.times - uniform.times).max() > _HARMLESS * record.period
    if matters and _BETTER * less < error:
        return sloping
    if not uniform.agrees_with(velocity, record.period):
        return uniform
    medium = uniform.medium.with_velocity(velocity)
    return DirectWave(medium, delay, delay + medium.times(record.sources, record.receivers))


def _fitted_medium(
    record: Record, medium: Medium, delay: float, directions: Array
) -> tuple[DirectWave, float]:
    """The wave with a gradient along these directions, and its picks' median error."""
    free = np.zeros((1 + len(directions), 4))
    free[0, 0] = 1
    free[1:, 1:] = directions
    free *= medium.velocity
    paths = record.sources, record.receivers
    for _ in range(3):
        errors, centre = _lags_on_pilot(record, delay + medium.times(*paths))
        good = np.abs(errors) <= np.percentile(np.abs(errors), _FITTED_PERCENT)
        jacobian = medium.derivatives(*paths) @ free.T
        mean = jacobian[good].mean(axis=0)
        step = np.linalg.pinv(jacobian[good] - mean, 1e-6) @ errors[good]
        medium = medium.changed(step @ free)
        delay += float(errors[good].mean() - mean @ step + centre)
    # The error counts all picks but the wild ones, since the best of them would understate it.
    tame = np.abs(errors) <= _WILD * np.median(np.abs(errors))
    inverse = np.linalg.pinv(jacobian[tame] - mean, 1e-6)
    residuals = errors[tame] - errors[good].mean() - (jacobian[tame] - mean) @ step
    medium = replace(medium, covariance=free.T @ sandwich((inverse * residuals).T) @ free)
    wave = DirectWave(medium, delay, delay + medium.times(*paths))
    return wave, float(np.median(np.abs(errors)))


def _lags_on_pilot(record: Record, times: Array) -> tuple[Array, float]:
    """Each trace's lag on the stack along these times, and that of the stack's envelope."""
    step = record.axis.step
    windows = record.cut(record.samples, times)
    windows = ratio(windows, np.abs(windows).max(axis=1, keepdims=True))
    pilot = windows.mean(axis=0)
    envelope = np.abs(analytic(pilot))
    centre = step * (parabolic_peak(envelope, int(np.argmax(envelope))) - len(pilot) // 2)
    return lags(windows, pilot, step, record.period / 2), float(centre)


def direct_wave(record: Record, velocity: float | None = None) -> tuple[float, float] | None:
    """The velocity (m/s) and delay (s) of the strongest wave that leaves the source, if any."""
    distances = np.linalg.norm(record.receivers - record.sources, axis=1)
    times = _strongest_line(record, distances, velocity)
    if times is not None and not velocity and _is_crosstalk(record, distances, times):
        record = _without_crosstalk(record)
        times = _strongest_line(record, distances, velocity)
    if times is None:
        return None
    for _ in range(3):
        slowness, delay = _fitted_line(record, distances, times, velocity)
        times = delay + slowness * distances
    if slowness > 0 and _leaves_source(record, distances, times):
        return float(1 / slowness), float(delay)
    return None


def _is_crosstalk(record: Record, distances: Array, times: Array) -> bool:
    """Whether the wave near these times is at all receivers at once, as no elastic one is."""
    slowness = _fitted_line(record, distances, times, None)[0]
    return bool(slowness * distances.max() < _INSTANT * record.period)


def _without_crosstalk(record: Record) -> Record:
    """Less what is the same on all the traces of a shot."""
    samples = record.samples.copy()
    for rows in record.shots:
        samples[rows] -= np.median(samples[rows], axis=0)
    return replace(record, samples=samples)


def _trial_slownesses(record: Record, distances: Array) -> Array:
    """In s/m, up to that of a wave which is at the mean offset when the record ends."""
    step = record.period / _TRIALS_PER_PERIOD / max(float(np.ptp(distances)), 1e-9)
    count = min(record.axis.end / distances.mean() / step, _MOST_SLOWNESSES)
    return step * np.arange(2, count + 3)


def _strongest_line(record: Record, distances: Array, velocity: float | None) -> Array | None:
    """Each trace's time at the peak of a slant stack, unless noise could have made that peak."""
    balanced = ratio(record.samples, np.abs(record.samples).max(axis=1, keepdims=True))
    signal = padded_analytic(balanced)
    slownesses = np.array([1 / velocity]) if velocity else _trial_slownesses(record, distances)
    delays = record.period * _DELAYS
    moveouts = slownesses[:, None] * distances
    one_line = [np.arange(len(distances))]
    stacks = [stack_energy(signal, record.axis, delay + moveouts, one_line) for delay in delays]
    energy, significance = np.array(stacks).swapaxes(0, 1)
    row, column = np.unravel_index(np.argmax(energy), energy.shape)
    needed = min(detection_threshold(energy.size, 1), _SURE_SEMBLANCE * len(distances))
    if significance[row, column] < needed:
        return None
    return delays[row] + moveouts[column]


def _fitted_line(
    record: Record, distances: Array, times: Array, velocity: float | None
) -> tuple[float, float]:
    """The slowness and the delay of the wave near these times, from its lags on a pilot trace."""
    late, centre = _lags_on_pilot(record, times)
    picked = times + late
    errors = np.abs(picked - times)
    good = errors <= np.percentile(errors, _FITTED_PERCENT)
    slowness = 1 / velocity if velocity else np.polyfit(distances[good], picked[good], 1)[0]
    return slowness, np.median(picked - slowness * distances) + centre


def _leaves_source(record: Record, distances: Array, times: Array) -> bool:
    """Whether the wave is strong at short offsets. A scattered one is linear only at long ones."""
    amplitudes = np.abs(record.cut(record.samples, times)).max(axis=1)
    shares = ratio(amplitudes, np.abs(record.samples).max(axis=1))
    near = distances <= np.percentile(distances, 25)
    return bool(np.median(shares[near]) > _NEAR_AMPLITUDE)


def direct_part(record: Record, samples: Array, times: Array) -> Array:
    """The direct wave and its tail, which is the traces' median once lined up on it."""
    out = np.zeros_like(samples)
    for rows in record.shots:
        out[rows] = _direct_of_shot(record, samples[rows], times[rows])
    return out


def _direct_of_shot(record: Record, samples: Array, times: Array) -> Array:
    windows = record.cut(samples, times)
    pilot = np.median(ratio(windows, np.linalg.norm(windows, axis=1, keepdims=True)), axis=0)
    sizes = (windows @ pilot)[:, None]
    n = record.axis.n
    delays = times.max() - times
    aligned = shift(padded_cut(samples, 0, 2 * n), delays, record.axis.step)
    wave = np.median(ratio(aligned, sizes), axis=0)
    return shift(sizes * wave, -delays, record.axis.step)[:, :n]
