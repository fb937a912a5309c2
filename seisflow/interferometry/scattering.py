"""The position of a scatterer whose delay changes with direction.

A body smaller than a wavelength radiates a monopole and a dipole along the incident ray:

    u(r, t) = (a(t - T) + b(t - T) cos(angle)) / sqrt(distance)

Their sum is early in some directions and late in others, which traveltimes alone take for a shift
along that ray. So the waveforms a and b of each shot are fitted with the position, by variable
projection: they are solved for exactly at each Gauss-Newton step.

A quadrupole looks too like a change of position to be fitted with it. But left in the record it
stacks half a wavelength away, as a scatterer that is not there, so it is subtracted with the rest.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seisflow.core.arrays import ratio
from seisflow.core.types import Array
from seisflow.interferometry.location import sandwich
from seisflow.interferometry.location_bounds import (
    UNKNOWN_DELAY,
    delay_covariance,
    directions,
    medium_covariance,
)
from seisflow.interferometry.moveout_stack import SAMPLES_PER_PERIOD, Record
from seisflow.interferometry.smooth_medium import Medium

#: In samples each way from the arrival: a period and a quarter, to keep its neighbours out.
_HALF_FITTED = 20
#: The least range of cos(angle), of 2 at most, that tells a dipole from a change of position.
_LEAST_RANGE = 1.0
#: A weaker dipole, as a share of the arrival's energy, fixes nothing.
_LEAST_DIPOLE = 0.05
#: The least share of an arrival's energy that the two terms must explain. Remains of other
#: arrivals fall short of it.
_LEAST_EXPLAINED = 1 / 3
#: The share of a Gauss-Newton step taken, since whole ones overshoot along the incident ray.
_STEP_SHARE = 0.7
#: In periods, at 95%: each angular harmonic of the delay that the two terms leave.
_DELAY_LEFT = 1 / 32
#: How many of a pattern's terms reach to the dipole along the ray, that across it, and the
#: quadrupoles.
_MONOPOLE, _ALONG, _DIPOLES, _QUADRUPOLES = 1, 2, 3, 5


@dataclass(frozen=True)
class PatternFit:
    """A better `position`, and its `covariance` from the noise, the medium and the higher terms."""

    position: Array
    covariance: Array


def _normal(incident: Array, returning: Array) -> Array:
    """The unit normal of the plane that the rays lie nearest to."""
    rays = np.concatenate([incident, returning])
    return np.linalg.eigh(rays.T @ rays)[1][:, 0]


class Pattern:
    """The multipoles of a scatterer at `position`, fitted to the `usable` traces.

    The windows that its methods take are centred on the scatterer's arrival.
    """

    def __init__(self, record: Record, position: Array, medium: Medium, usable: Array) -> None:
        incident = directions(position, record.sources)
        returning = directions(position, record.receivers)
        cosines = -np.sum(incident * returning, axis=1)
        sines = np.cross(incident, returning) @ _normal(incident, returning)
        self.harmonics = np.column_stack(
            [np.ones(len(cosines)), cosines, sines, 2 * cosines**2 - 1, 2 * sines * cosines]
        )
        velocity = float(medium.at(position))
        distances = np.linalg.norm(position - record.receivers, axis=1, keepdims=True)
        self.terms = self.harmonics / np.sqrt(np.maximum(distances, velocity * record.period))
        self.slopes = (incident + returning) / velocity
        self.record = record
        self.position = position
        self.medium = medium
        self.usable = usable
        # Each shot has waveforms of its own, so one shot must span the angles.
        seen = (cosines[rows[usable[rows]]] for rows in record.shots)
        self.wide = any(len(each) and np.ptp(each) > _LEAST_RANGE for each in seen)

    def _modelled(self, windows: Array, terms: int = _ALONG) -> Array:
        """The part of the windows that the first `terms` explain, on all traces."""
        out = np.zeros(windows.shape)
        for rows in self.record.shots:
            used = rows[self.usable[rows]]
            waveforms = np.linalg.pinv(self.terms[used, :terms], 1e-3) @ windows[used]
            out[rows] = self.terms[rows, :terms] @ waveforms
        return out

    def explained(self, windows: Array, terms: int = _ALONG) -> float:
        """The share of the arrival's energy that the first `terms` explain."""
        windows = _middle(windows)
        model = self._modelled(windows, terms)
        return float(ratio(np.sum(model[self.usable] ** 2), np.sum(windows[self.usable] ** 2)))

    def _share_beyond_monopole(self, windows: Array, terms: int) -> float:
        """Of the energy in the first `terms`. NaN where the data cannot tell."""
        explained = self.explained(windows, terms) if self.wide else 0.0
        if explained < _LEAST_EXPLAINED:
            return np.nan
        return 1 - self.explained(windows, _MONOPOLE) / explained

    def has_dipole(self, windows: Array) -> bool:
        """Whether the arrival has a clear dipole, seen from enough directions to fit it."""
        return self._share_beyond_monopole(windows, _ALONG) > _LEAST_DIPOLE

    def greatest_delay(self, windows: Array) -> float:
        """In periods: the most that a dipole too weak to fit can delay the arrival.

        Its amplitude over the monopole's is the sine of that phase.
        """
        share = self._share_beyond_monopole(windows, _DIPOLES)
        if np.isnan(share) or share > _LEAST_DIPOLE:
            return UNKNOWN_DELAY
        return float(np.arcsin(np.sqrt(2 * max(share, 0) / (1 - share))) / (2 * np.pi))

    def primary(self, windows: Array, quadrupoles: bool) -> Array:
        """The arrival as the two fitted terms, or up to its `quadrupoles`.

        Those are not extrapolated to the unusable traces.
        """
        fitted = self._modelled(windows)
        if not quadrupoles:
            return fitted
        return np.where(self.usable[:, None], self._modelled(windows, _QUADRUPOLES), fitted)

    def multiples(self, samples: Array, times: Array) -> Array:
        """Traces of all that the scatterer radiates after its arrival at these times.

        It scatters the waves of the others too. They come from any side, and so do their dipoles.
        """
        axis = self.record.axis
        half = int((axis.end - times.min()) / axis.step / 2) + SAMPLES_PER_PERIOD
        middles = times + half * axis.step
        windows = self.record.cut(samples, middles, half)
        return self.record.placed(self._modelled(windows, _DIPOLES), middles)

    def fit(self, windows: Array, axes: Array) -> PatternFit:
        """One Gauss-Newton step along the rows of `axes`."""
        windows = _middle(windows)
        model = self._modelled(windows)
        residuals = (windows - model)[self.usable]
        rate = np.gradient(model, self.record.axis.step, axis=1)
        columns = [-rate * slope[:, None] for slope in axes @ self.slopes.T]
        jacobian = np.array([(each - self._modelled(each))[self.usable] for each in columns])
        inverse = np.linalg.pinv(np.einsum("art,brt->ab", jacobian, jacobian)) @ axes
        influence = np.einsum("art,rt->ra", jacobian, residuals) @ inverse
        sensitivity = -inverse.T @ np.einsum("art,rt->ar", jacobian, rate[self.usable])
        covariance = sandwich(influence - influence.mean(axis=0)) + self._unseen(sensitivity)
        return PatternFit(self.position + _STEP_SHARE * influence.sum(axis=0), covariance)

    def _unseen(self, sensitivity: Array) -> Array:
        """The covariance that the medium's error and the higher terms add."""
        receivers = self.record.receivers[self.usable]
        harmonics = self.harmonics[self.usable, _MONOPOLE:]
        by_delay = delay_covariance(sensitivity, harmonics, _DELAY_LEFT * self.record.period)
        return by_delay + medium_covariance(sensitivity, self.medium, self.position, receivers)


def _middle(windows: Array) -> Array:
    centre = windows.shape[1] // 2
    return windows[:, centre - _HALF_FITTED : centre + _HALF_FITTED + 1]
