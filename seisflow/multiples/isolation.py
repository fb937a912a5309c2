"""From a regular survey and a velocity field to the Marchenko isolation of a target."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from seisflow.core.axis import Axis
from seisflow.core.errors import InputError, warn
from seisflow.core.fourier import dominant_frequency, occupied_band
from seisflow.core.types import Array
from seisflow.multiples.free_surface import Correction, FreeSurface
from seisflow.multiples.marchenko import Isolation, Isolator, Settings
from seisflow.multiples.reverberation import Reverberation
from seisflow.signal.whitening import flatness

#: A station may lie this share of the spacing off the grid.
_OFF_GRID = 0.1
#: A wavelet's main and side lobes end this many dominant periods from its peak.
_HALF_LENGTH = 0.8
#: The band leaves out this share of the power, and is then widened by this factor to be safe.
_POWER_LEFT_OUT = 1e-4
_BAND_MARGIN = 1.1
#: Spectra less flat than this still hold their wavelet: a Ricker's `flatness` is 0.45.
_FLAT = 0.5
#: A level must lie this many half-lengths of the wavelet down, or its time window is empty.
_SHALLOWEST = 1.5
#: The strength of a response that is surely too low, since a lossless one's is at most 1.
_SAFE_STRENGTH = 0.3
#: Below this strength the multiples, which go with its cube, are next to nothing.
_WEAK = 0.02
#: A last update over this share of the first estimate, and ten tolerances, has not converged.
_UNCONVERGED = 0.03
#: In dB: about what a prediction filter takes off records with no multiples, by chance.
_PREDICTABLE = 2.0


def regular_grid(source_x: Array, receiver_x: Array) -> tuple[Array, Array]:
    """The stations' x, and each trace's place in the flattened matrix of sources by receivers.

    Raises InputError unless there is one trace for each pair of evenly spaced stations.
    """
    first = receiver_x.min()
    count = round(len(receiver_x) ** 0.5)
    step = np.ptp(receiver_x) / max(count - 1, 1) or 1.0
    index = (np.stack([source_x, receiver_x]) - first) / step
    places = np.rint(index[0]).astype(int) * count + np.rint(index[1]).astype(int)
    off_grid = np.abs(index - np.rint(index)).max() > _OFF_GRID
    if count < 3 or off_grid or not np.array_equal(np.sort(places), np.arange(count**2)):
        raise InputError(
            "this needs a source at every receiver, evenly spaced and all recorded by all; "
            "run sf-regularise first"
        )
    return first + step * np.arange(count), places


def half_length(gather: Array, dt: float) -> float:
    """The usual `Settings.pulse` for a gather, in seconds."""
    return _HALF_LENGTH / dominant_frequency(gather, dt)


def highest_frequency(gather: Array, dt: float) -> float:
    """The usual `Settings.highest` for a gather, in Hz."""
    return _BAND_MARGIN * occupied_band(gather, dt, _POWER_LEFT_OUT)[1]


def check_prepared(response: Array, axis: Axis, pulse: float, flat: bool = True) -> None:
    """Refuse a response (source, receiver, time) with direct waves.

    If its spectrum should be `flat`, warn of a wavelet.
    """
    near = response[np.arange(len(response)), np.arange(len(response))].astype(float)
    if not near.any():
        raise InputError("the zero-offset traces are dead; fill them in with sf-regularise")
    if np.sum(near[:, np.abs(axis.values) < pulse] ** 2) > 0.5 * np.sum(near**2):
        raise InputError(
            "the traces are strongest at time zero; "
            "remove direct and surface waves with sf-mute or sf-surfsub"
        )
    if flat and flatness(response[len(response) // 2], axis.step) < _FLAT:
        warn(
            "the spectrum is not flat, so multiples will be left; "
            "take the wavelet out with sf-decon"
        )


class TargetResponse:
    """A reflection response (source, receiver, time) at the stations `x`, stripped level by level.

    `reflection_times(depth, midpoints, distances)` gives two-way times, as `Velocity`'s does.
    `updates` lists the depth, number and relative update of every iteration so far.
    """

    def __init__(
        self,
        response: Array,
        axis: Axis,
        x: Array,
        reflection_times: Callable[[float, Array, Array], Array],
        settings: Settings,
    ) -> None:
        self.response = response
        self.updates: list[tuple[float, int, float]] = []
        self._axis = axis
        self._x = x
        self._dx = x[1] - x[0]
        self._reflection_times = reflection_times
        self._settings = settings

    def _two_way(self, depth: float) -> Array:
        x = self._x
        midpoints = (x[:, None] + x) / 2
        distances = np.abs(x[:, None] - x)
        times = self._reflection_times(depth, midpoints.ravel(), distances.ravel())
        earliest = _SHALLOWEST * self._settings.pulse
        if not earliest < times.min() < self._axis.end:
            raise InputError(
                f"a depth of {depth:g} m is at {times.min():.3g} s, and must lie between "
                f"{earliest:.3g} s and the record's end"
            )
        return times.reshape(len(x), -1)

    def _isolator(self, depth: float) -> Isolator:
        return Isolator(self.response, self._axis, self._dx, self._two_way(depth), self._settings)

    def best_scale(self, depth: float) -> float:
        """The factor at which multiples above `depth` cancel best, or with a warning a low one."""
        isolator = self._isolator(depth)
        if (factor := isolator.best_scale()) is None:
            # Too small a scale leaves multiples, where too large a one makes false ones.
            factor = _SAFE_STRENGTH / isolator.short.strength()
            warn(
                "no scale makes internal multiples cancel, so they are weak or the data are not "
                f"ready; using a low one, {factor:.3g}, which leaves them; --scale gives another"
            )
        return factor

    def remove_surface(
        self, corners: tuple[float, ...], scale: float | None, depth: float
    ) -> Correction:
        """Take the surface multiples out of `response`, correct it, and return that correction.

        `corners` are its band in Hz. With no `scale`, it is the one at which these multiples and
        the internal ones above `depth` together cancel best. Warns if they do not.
        """
        surface = FreeSurface(self.response, self._axis, self._dx, corners)

        def isolated(correction: Correction) -> Array:
            self.response = surface.response(correction)
            return self._isolator(depth).sample(correction.shape)

        if scale is None:
            correction = surface.best_correction(isolated)
        else:
            surface.check(scale)
            correction = Correction(surface.middle, scale)
        self.response = surface.response(correction)
        below = self._isolator(depth).isolate(keep_below=True).response
        fall = self._reverberation(below, depth).fit().fall
        if fall > _PREDICTABLE:
            warn(
                f"multiples may be left below {depth:g} m: predicting them takes off {fall:.1f} "
                "dB, where good results give up to 3 and ruined ones 5; check the wavelet, or if "
                "shallow reflections are muted or missing, use --predictive on unmuted records"
            )
        return correction

    def _reverberation(self, records: Array, depth: float) -> Reverberation:
        times = self._two_way(depth)
        velocity = 2 * depth / float(np.median(np.diag(times)))
        return Reverberation(records, self._axis, self._dx, times, velocity, self._settings)

    def strip_by_prediction(self, depth: float) -> None:
        """Remove the free surface and the overburden of `depth`, by the multiples they make."""
        overburden = self._reverberation(self.response, depth)
        prediction = overburden.fit()
        if prediction.fall < _PREDICTABLE:
            warn(
                f"predicting the overburden's multiples takes off only {prediction.fall:.1f} dB, "
                "so the filter may be fitting primaries; lower the noise, or if the multiples are "
                "weak, use sf-mute instead"
            )
        self.response = overburden.removed(prediction.coefficients)
        self._record(depth, prediction.updates)

    def _record(self, depth: float, updates: list[float]) -> None:
        self.updates += [(depth, number, update) for number, update in enumerate(updates, 1)]

    def strip(self, depth: float, keep_below: bool) -> Isolation:
        """Remove the overburden of `depth` from `response`, or else its underburden."""
        isolator = self._isolator(depth)
        if isolator.short.strength() < _WEAK and not self.updates:
            warn(
                "the data are far weaker than a reflection response, so no multiple is "
                "removed; use --scale auto"
            )
        result = isolator.isolate(keep_below)
        self.response = result.response
        self._record(depth, result.updates)
        if result.updates and result.updates[-1] > max(10 * self._settings.tolerance, _UNCONVERGED):
            warn(
                f"at {depth:g} m the last update is still {result.updates[-1]:.2g} of the "
                "first estimate; raise --iterations"
            )
        return result
