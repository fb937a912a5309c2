"""Finding the scatterers in a whole record, one after another.

A diffraction stack sums the record along the times that a scatterer at each point would give. The
strongest is isolated, located by the inversion of Kaslilar et al. (2014) in `location`, and
subtracted, until only noise is left. Each is then located again with all the others subtracted,
and last with the delay of its scattering, as `scattering` fits it. A weak one must survive
backward elimination: it goes back into the record, and the strong ones take all they can of it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from seisflow.core import progress
from seisflow.core.arrays import groups, ramp, ratio, window_sums
from seisflow.core.errors import InputError
from seisflow.core.fourier import analytic
from seisflow.core.parallel import ordered_map, slices
from seisflow.core.types import Array
from seisflow.interferometry.direct_arrival import DirectWave, direct_part, measure_direct
from seisflow.interferometry.direct_arrival import direct_wave as direct_wave
from seisflow.interferometry.location import LagPicks, Location, lags, refine_in
from seisflow.interferometry.location_bounds import UNKNOWN_DELAY, with_model_errors
from seisflow.interferometry.moveout_stack import (
    HALF_WINDOW,
    SAMPLES_PER_PERIOD,
    TAPER,
    Record,
    detection_threshold,
    padded_analytic,
    stack_energy,
)
from seisflow.interferometry.scattering import Pattern, PatternFit
from seisflow.interferometry.search_space import Space
from seisflow.interferometry.smooth_medium import Medium

#: In samples: the longest that an arrival may ring, which bounds what is subtracted with it.
_LONGEST = 12 * SAMPLES_PER_PERIOD
#: An arrival with less than this share of the strongest one's amplitude is taken for its remains.
_FAINTEST = 0.1
#: One with less than this share may be a strong one's quadrupole, or have been scattered twice.
_DOUBTFUL = 0.25
#: In wavelengths: a scatterer's higher terms would take part of a neighbour's wave this near.
_CROWDED = 2
#: A delay must raise the best stack's energy by this factor, since one of several tried will
#: raise it a little by chance.
_CLEARLY = 1.2
#: A semblance that the remains of other arrivals do not reach, however coherent they are.
_SURE_SEMBLANCE = 0.3
#: Grid points times traces that are stacked at once: 1 MB, which a cache holds.
_BLOCK = 2**17
#: Grid points times traces whose times are kept between stacks: 64 MB.
_MOST_KEPT = 2**24


@dataclass(frozen=True)
class _Arrival:
    """`location` is from the lags alone, and `fit` from the dipole if there is one.

    `delay` is how late or early the scattering may be without that fit, in periods.
    """

    location: Location
    times: Array
    traces: Array
    fit: PatternFit | None = None
    delay: float = UNKNOWN_DELAY

    @property
    def position(self) -> Array:
        return (self.fit or self.location).position


class _Scanner:
    def __init__(
        self,
        record: Record,
        medium: Medium,
        direct: DirectWave | None,
        buried: bool,
        box: Array | None,
    ) -> None:
        self.record = record
        self.medium = medium
        self.delay = direct.delay if direct else 0.0
        self.lines = groups(record.lines)
        stations = np.concatenate([record.receivers, np.unique(record.sources, axis=0)])
        self.space = Space.around(stations, buried)
        self.wavelength = medium.velocity * record.period
        if box is None:
            self.grid = self.space.search_grid(stations, self.wavelength, len(self.lines) == 1)
        else:
            self.space = self.space.facing(box)
            self.grid = self.space.box_grid(box, self.wavelength)
        self.threshold = detection_threshold(len(self.grid), len(self.lines))
        both = np.concatenate([record.sources, record.receivers])
        self.stations, numbers = np.unique(both, axis=0, return_inverse=True)
        self.source_numbers, self.receiver_numbers = numbers.reshape(2, -1)
        self.kept: dict[int, Array] = {}
        self.residual = record.samples
        self.mute = np.ones(record.samples.shape, np.float32)
        self.after = HALF_WINDOW
        self.direct = np.zeros_like(self.residual)
        self.direct_times: Array | None = None
        if direct is None:
            self._find_delay()
        else:
            self.direct_times = direct.times
            self._refit_direct()
            after = record.axis.values - direct.times[:, None]
            self.mute = ramp(after - 0.5 * record.period, 0.6 * record.period).astype(np.float32)

    def _refit_direct(self) -> None:
        """Arrivals that run beside the direct wave sway its estimate until they are subtracted."""
        if self.direct_times is not None:
            both = self.residual + self.direct
            self.direct = direct_part(self.record, both, self.direct_times)
            self.residual = both - self.direct

    def _find_delay(self) -> None:
        """With no direct wave, a late wavelet shows only in how well the arrivals stack."""
        delays = self.record.period * np.arange(0, 4, 0.5)
        energies = []
        for self.delay in delays:
            energies.append(self._strongest([])[1])
        late = max(energies) > _CLEARLY * energies[0]
        self.delay = float(delays[np.argmax(energies)]) if late else 0.0

    def _find_ringing(self, times: Array) -> None:
        """Lengthen the window of what is subtracted to where this arrival has died away."""
        windows = self.record.cut(self.residual * self.mute, times, _LONGEST)
        envelope = np.abs(analytic(np.median(windows, axis=0)))
        loud = envelope[_LONGEST:] > _FAINTEST / 2 * envelope.max()
        self.after = int(np.clip(np.argmin(np.append(loud, False)) + TAPER, HALF_WINDOW, _LONGEST))

    def _whole(self, samples: Array, times: Array) -> Array:
        """Windows centred on these times, with nothing long before them."""
        before = ramp(np.arange(-self.after, self.after + 1.0) + HALF_WINDOW, TAPER)
        windows = self.record.cut(samples, times, self.after)
        return windows if self.after == HALF_WINDOW else windows * before

    def _times(self, points: Array) -> Array:
        legs = self.medium.times(points[:, None], self.stations)
        return self.delay + legs[:, self.source_numbers] + legs[:, self.receiver_numbers]

    def _grid_times(self, part: slice) -> Array:
        """The times of some grid points, kept for the next stack if the whole grid's fit."""
        times = self.kept.get(part.start)
        if times is None:
            times = (self._times(self.grid[part]) - self.delay).astype(np.float32, order="C")
            if len(self.grid) * times.shape[1] <= _MOST_KEPT:
                self.kept[part.start] = times
        return times + np.float32(self.delay)

    def _unmuted(self, times: Array) -> Array:
        """Which traces have an arrival at these times clear of the direct wave and their ends."""
        at = np.rint((times - self.record.axis.start) / self.record.axis.step).astype(int)
        inside = np.clip(at, 0, self.record.axis.n - 1)
        return (at == inside) & (self.mute[np.arange(len(at)), inside] > 0.9)

    def _modelled(self, windows: Array, radius: int) -> Array:
        """One waveform on all traces, its amplitude and phase smoothed over `radius` traces."""
        signals = analytic(windows.astype(float))
        balanced = ratio(signals, np.linalg.norm(signals, axis=1, keepdims=True) ** 0.5)
        shape = np.linalg.eigh(balanced.conj().T @ balanced)[1][:, -1].conj()
        sizes = signals @ shape.conj()
        for rows in self.lines:
            counts = window_sums(np.ones(len(rows)), radius, radius)
            for _ in range(2):
                sizes[rows] = window_sums(sizes[rows], radius, radius) / counts
        return (sizes[:, None] * shape).real

    def _picks(self, samples: Array, times: Array) -> LagPicks:
        """The lags of the arrival near these times, with each line's stack as its pilot trace."""
        record = self.record
        windows = record.cut(samples * self.mute, times)
        unmuted = self._unmuted(times)
        usable = [rows[unmuted[rows]] for rows in self.lines if unmuted[rows].sum() > 3]
        parts = []
        for rows in usable or self.lines:
            pilot = windows[rows].mean(axis=0)
            picked = times[rows] + lags(windows[rows], pilot, record.axis.step, record.period / 2)
            middle = np.array([len(rows) // 2])
            relative = picked - times[rows[middle]]
            parts.append(
                LagPicks(record.receivers[rows], 0 * rows, middle, relative, record.period)
            )
        return LagPicks.join(parts)

    def _with_pattern(self, arrival: _Arrival, quadrupoles: bool = True) -> _Arrival:
        """The arrival, which the residual holds, as multipoles if it has a dipole."""
        position = arrival.position
        for _ in range(2):
            times = self._times(position[None])[0]
            pattern = Pattern(self.record, position, self.medium, self._unmuted(times))
            windows = self._whole(self.residual, times)
            if not pattern.has_dipole(windows):
                return replace(arrival, delay=pattern.greatest_delay(windows))
            fit = pattern.fit(windows, self.space.axes)
            position = fit.position
        if np.linalg.norm(position - arrival.location.position) > self.wavelength / 2:
            return arrival
        traces = self.record.placed(pattern.primary(windows, quadrupoles), times)
        return _Arrival(arrival.location, times, traces, fit)

    def _with_multiples(self, arrival: _Arrival) -> _Arrival:
        """With what the scatterer radiates later, if it is seen from enough directions to tell."""
        if not arrival.fit:
            return arrival
        every = np.ones(len(arrival.times), bool)
        pattern = Pattern(self.record, arrival.position, self.medium, every)
        later = pattern.multiples((self.residual - arrival.traces) * self.mute, arrival.times)
        return replace(arrival, traces=arrival.traces + later * self.mute)

    def _isolated(self, position: Array) -> _Arrival:
        """Locate the arrival near `position`, and model its waveform."""
        for _ in range(2):
            picks = self._picks(self.residual, self._times(position[None])[0])
            location = refine_in(self.medium, picks, self.space, position)
            # The stack has fixed the range, which the lags of a short line leave loose.
            if np.linalg.norm(location.position - position) > self.wavelength:
                location = location.moved_to(position)
            position = location.position
        times = self._times(position[None])[0]
        radius = max(2, len(times) // len(self.lines) // 12)
        windows = self._modelled(self._whole(self.residual * self.mute, times), radius)
        return _Arrival(location, times, self.record.placed(windows, times))

    def _subtract(self, arrival: _Arrival, sign: int = 1) -> None:
        self.residual = self.residual - sign * arrival.traces

    def _stacks(self) -> Array:
        """The residual's energy and significance at each grid point."""
        signal = padded_analytic(self.residual * self.mute)
        axis = self.record.axis
        parts = ordered_map(
            lambda part: stack_energy(signal, axis, self._grid_times(part), self.lines),
            slices(len(self.grid), _BLOCK // len(signal)),
        )
        return np.concatenate(list(parts), axis=1)

    def _calibrate_threshold(self) -> None:
        """Raise it by as much as the residual stacks better than independent noise would.

        Multiple scattering and the remains of arrivals are alike on neighbouring traces.
        """
        significance = self._stacks()[1]
        excess = significance.sum() / max(np.count_nonzero(significance), 1) / len(self.lines)
        sure = _SURE_SEMBLANCE * len(self.residual)
        self.threshold = max(self.threshold, min(excess * self.threshold, sure))

    def _strongest(self, found: list[_Arrival]) -> tuple[Array, float]:
        energy, significance = self._stacks()
        energy[significance < self.threshold] = 0
        for arrival in found:
            distances = np.linalg.norm(self.grid - arrival.position, axis=1)
            energy[distances < self.wavelength / 2] = 0
        return self.grid[np.argmax(energy)], float(energy.max())

    def scan(self, most: int) -> list[Location]:
        found, strongest = self._detected(most)
        found = self._sweep(found, strongest)
        if found:
            self._calibrate_threshold()
        found = self._eliminate(found, strongest)
        if any(arrival.fit for arrival in found):
            # Neighbours take one more sweep to share their waves out.
            crowded = not all(self._is_apart(each, found, _CROWDED) for each in found)
            for _ in range(1 + crowded):
                found = self._sweep(found, strongest, multiples=True)
        distinct = [each for count, each in enumerate(found) if self._is_apart(each, found[:count])]
        return [self._location(arrival) for arrival in distinct[:most]]

    def _detected(self, most: int) -> tuple[list[_Arrival], float]:
        """The arrivals, each subtracted in its turn, and the energy of the first."""
        found: list[_Arrival] = []
        first = 0.0
        distinct = 0
        for _ in progress.track(range(2 * most), most, "scatterer"):
            position, energy = self._strongest(found)
            first = first or energy
            if energy <= _FAINTEST**2 * first:
                break
            if not found:
                self._find_ringing(self._isolated(position).times)
            found.append(self._with_pattern(self._isolated(position)))
            self._subtract(found[-1])
            self._refit_direct()
            distinct += self._is_apart(found[-1], found)
            if distinct == most:
                break
        return found, first

    def _stack_of(self, samples: Array, times: Array) -> Array:
        """The energy and the significance along these times."""
        signal = padded_analytic(samples * self.mute)
        return np.ravel(stack_energy(signal, self.record.axis, times[None], self.lines))

    def _eliminate(self, found: list[_Arrival], strongest: float) -> list[_Arrival]:
        """The strong arrivals, and the weak ones that their multipoles and multiples leave."""
        strong: list[_Arrival] = []
        weak: list[_Arrival] = []
        for arrival in found:
            energy = self._stack_of(self.residual + arrival.traces, arrival.times)[0]
            (weak if energy < _DOUBTFUL**2 * strongest else strong).append(arrival)
        for arrival in weak:
            self._subtract(arrival, -1)
        strong = self._sweep(strong, strongest, multiples=True)
        restored = [replace(arrival, traces=np.zeros_like(self.residual)) for arrival in weak]
        return strong + self._sweep(restored, strongest)

    def _sweep(
        self, found: list[_Arrival], strongest: float, multiples: bool = False
    ) -> list[_Arrival]:
        """Each arrival again with all the others subtracted, unless it was only their remains."""
        kept = []
        for old in found:
            self._subtract(old, -1)
            energy, significance = self._stack_of(self.residual, old.times)
            if energy <= _FAINTEST**2 * strongest or significance < self.threshold:
                continue
            alone = self._is_apart(old, found, _CROWDED)
            arrival = self._with_pattern(old, alone) if old.fit else old
            if arrival.fit is old.fit:
                arrival = self._with_pattern(self._isolated(old.position), alone)
            kept.append(self._with_multiples(arrival) if multiples and alone else arrival)
            self._subtract(kept[-1])
        if found:
            self._refit_direct()
        return kept

    def _is_apart(self, arrival: _Arrival, found: list[_Arrival], wavelengths: float = 0.5) -> bool:
        """Within half a wavelength of another, it is what was left of that one."""
        others = (other.position for other in found if other is not arrival)
        apart = (np.linalg.norm(arrival.position - other) for other in others)
        return all(distance > wavelengths * self.wavelength for distance in apart)

    def _location(self, arrival: _Arrival) -> Location:
        if not arrival.fit:
            return with_model_errors(arrival.location, self.medium, self.space, arrival.delay)
        self._subtract(arrival, -1)
        picked = self._isolated(arrival.position).location
        self._subtract(arrival)
        return replace(picked, position=arrival.position, covariance=arrival.fit.covariance)


def _medium(
    record: Record, direct: DirectWave | None, velocity: float | None, sigma: float
) -> Medium | None:
    """The direct wave's, unless the velocity agrees with it or is that of another kind of wave."""
    if not velocity:
        return direct.medium if direct else None
    if not direct or not direct.is_like(velocity):
        return Medium(velocity).with_error(sigma)
    if not direct.agrees_with(velocity, record.period):
        return direct.medium
    return direct.medium.with_velocity(velocity)


def scan(
    record: Record,
    most: int,
    velocity: float | None,
    buried: bool,
    box: Array | None = None,
    velocity_sigma: float = 0.0,
) -> list[Location]:
    """Up to `most` scatterers, the strongest first. None if there is no velocity to go by.

    A `velocity` that the direct wave shows to be a little wrong gives way to that wave's.
    `box` (3, 2) holds the limits of the search in x, y and depth, in metres. `velocity_sigma` is
    the standard deviation of `velocity`, which counts only where no direct wave checks it.
    """
    if not np.abs(record.sources - record.receivers).any():
        raise InputError("every trace is at zero offset; a scan needs a shot record")
    record = record.by_shot()
    direct = measure_direct(record, velocity)
    medium = _medium(record, direct, velocity, velocity_sigma)
    return _Scanner(record, medium, direct, buried, box).scan(most) if medium else []
