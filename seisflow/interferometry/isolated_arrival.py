"""What the lags of one isolated arrival leave out: the scattering delay and the velocity's error.

`location.locate` takes the scatterer for a point, and the velocity for exact. Here the delay is
fitted from the waveforms where they allow it, and allowed for in the bounds where they do not.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np

from seisflow.core.fourier import analytic
from seisflow.core.types import Array
from seisflow.interferometry.location import Location, refine, refine_in
from seisflow.interferometry.location_bounds import UNKNOWN_DELAY, with_model_errors
from seisflow.interferometry.moveout_stack import HALF_WINDOW, Record
from seisflow.interferometry.scattering import Pattern, PatternFit
from seisflow.interferometry.search_space import Space
from seisflow.interferometry.smooth_medium import Medium
from seisflow.signal.statics import shift

#: In periods: how early or late an arrival may be. Past that, the source is not where it is said.
_EARLIEST, _LATEST = -2, 4
#: In wavelengths along each axis: the starts that are tried. Lags skip half a period where the
#: arrival changes sign, and the dipole's misfit has several valleys as near as that leaves them.
_STARTS = np.linspace(-1, 1, 13)
#: In wavelengths: a step this short ends the fit.
_CONVERGED = 0.002
#: In wavelengths: a fit that strays further from the lags has met another arrival.
_FURTHEST = 1.25
#: A fit that needs more steps than this has found no valley.
_MOST_STEPS = 20
#: In standard deviations: a velocity further than this from the arrival's own is contradicted.
_CONTRADICTED = 3
#: A smaller share of the velocity is not worth a warning, however exact the picks.
_NEGLIGIBLE = 0.01


class _Waveforms:
    """The arrival's windows about any position near the one that its lags gave."""

    def __init__(self, record: Record, location: Location, medium: Medium) -> None:
        self.record = record
        self.medium = medium
        self.start = location.position
        self.wavelength = medium.velocity * record.period
        times = self._times(self.start)
        periods = self._delays(times) / record.period
        on_time = periods.min() > _EARLIEST and periods.max() < _LATEST
        self.source_known = bool(on_time and record.sources[:, :2].any())
        # Within a period of the direct wave, the arrival is mixed with it or was removed with it.
        clear = times - medium.times(record.sources, record.receivers) > record.period
        self.usable = location.used & (clear | (not self.source_known))

    def _times(self, position: Array) -> Array:
        legs = (self.record.sources, self.record.receivers)
        return np.add(*(self.medium.times(position, ends) for ends in legs))

    def _delays(self, times: Array) -> Array:
        """For each trace, how long after these times the envelope of its shot's stack peaks."""
        axis = self.record.axis
        delays = np.zeros(len(times))
        for rows in self.record.shots:
            first = times[rows].min()
            stack = shift(self.record.samples[rows], first - times[rows], axis.step).sum(axis=0)
            delays[rows] = axis.values[np.argmax(np.abs(analytic(stack)))] - first
        return delays

    def about(self, position: Array) -> tuple[Pattern, Array]:
        times = self._times(position)
        windows = self.record.cut(self.record.samples, times + self._delays(times))
        return Pattern(self.record, position, self.medium, self.usable), windows

    def greatest_delay(self) -> float:
        pattern, windows = self.about(self.start)
        return pattern.greatest_delay(windows)

    def _best_start(self, axes: Array) -> Array:
        """The point within a wavelength where the two terms explain most, to the nearest sample."""
        steps = np.array(list(product(_STARTS, repeat=len(axes))))
        starts = self.start + self.wavelength * steps[np.linalg.norm(steps, axis=1) <= 1] @ axes
        record = self.record
        times = self._times(self.start)
        wide = record.cut(record.samples, times + self._delays(times), 2 * HALF_WINDOW)
        middle = np.arange(HALF_WINDOW, 3 * HALF_WINDOW + 1)

        def explained(position: Array) -> float:
            late = (self._times(position) - times) / record.axis.step
            for rows in record.shots:
                late[rows] -= late[rows].mean()
            whole = np.clip(np.rint(late), -HALF_WINDOW, HALF_WINDOW).astype(int)
            windows = np.take_along_axis(wide, middle + whole[:, None], axis=1)
            return Pattern(record, position, self.medium, self.usable).explained(windows)

        return max(starts, key=explained)

    def dipole_fit(self, axes: Array) -> PatternFit | None:
        """None unless the fit converges near the start, with a clear dipole."""
        if not (self.source_known and self.about(self.start)[0].wide):
            return None
        if self.greatest_delay() < UNKNOWN_DELAY:
            return None
        position = self._best_start(axes)
        for _ in range(_MOST_STEPS):
            pattern, windows = self.about(position)
            fit = pattern.fit(windows, axes)
            if np.linalg.norm(fit.position - self.start) > _FURTHEST * self.wavelength:
                return None
            if np.linalg.norm(fit.position - position) < _CONVERGED * self.wavelength:
                return fit if pattern.has_dipole(windows) else None
            position = fit.position
        return None


def _with_own_velocity(found: Location, record: Record, space: Space) -> Location:
    """A location whose velocity was solved for, with the delay allowed for in both."""
    medium = Medium(found.velocity)
    delay = _Waveforms(record, found, medium).greatest_delay()
    return with_model_errors(found, None, space, delay)


def contradicting_velocity(found: Location, record: Record, buried: bool) -> float | None:
    """The velocity of the arrival's own moveout, if it rules out the one that was given."""
    space = Space.around(found.picks.receivers, buried)
    free = refine(found.picks, space, found.position, found.velocity, True)
    if not (free.coherent and free.resolved):
        return None
    free = _with_own_velocity(free, record, space)
    allowed = max(_CONTRADICTED * free.velocity_sigma, _NEGLIGIBLE * found.velocity)
    return free.velocity if abs(free.velocity - found.velocity) > allowed else None


def with_delay(found: Location, record: Record, medium: Medium | None, buried: bool) -> Location:
    """The location with the scattering delay fitted or allowed for, whichever bounds it closer.

    `record` holds the traces that were picked, in the picks' order. The error of the `medium` is
    carried into the bounds; None says that the velocity was solved for.
    """
    space = Space.around(found.picks.receivers, buried)
    if medium is None:
        by_lags = _with_own_velocity(found, record, space)
        medium = Medium(found.velocity).with_error(by_lags.velocity_sigma)
        waveforms = _Waveforms(record, found, medium)
    else:
        found = refine_in(medium, found.picks, space, found.position)
        waveforms = _Waveforms(record, found, medium)
        by_lags = with_model_errors(found, medium, space, waveforms.greatest_delay())
    fit = waveforms.dipole_fit(space.axes)
    if not fit or space.excludes(fit.position):
        return by_lags
    if np.trace(fit.covariance) < np.trace(by_lags.covariance):
        return replace(by_lags, position=fit.position, covariance=fit.covariance)
    return by_lags
