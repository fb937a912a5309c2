"""The errors that a fit's residuals do not show: the medium's, and the delay of the scattering.

Each is an error of the traveltimes. It reaches the position through the fit's `sensitivity`
(3, trace), which is how far it moves, in metres, for each second that a trace is late.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from seisflow.core.arrays import groups, ratio
from seisflow.core.types import Array
from seisflow.interferometry.location import Z95, Location
from seisflow.interferometry.search_space import Space
from seisflow.interferometry.smooth_medium import Medium

#: In periods, at 95%: a delay that the data say nothing of. A hole's arrival changes sign between
#: the forward and the backward direction, which is this much each way.
UNKNOWN_DELAY = 1 / 4
#: A delay's second angular harmonic, as a share of its first: the series falls off.
_SECOND_HARMONIC = 1 / 2


def directions(position: Array, stations: Array) -> Array:
    """Unit vectors from the stations to the position."""
    rays = position - stations
    return ratio(rays, np.linalg.norm(rays, axis=1, keepdims=True))


def medium_covariance(sensitivity: Array, medium: Medium, position: Array, ends: Array) -> Array:
    """That of a position, from the medium's error on the rays to these `ends`."""
    moves = sensitivity @ medium.derivatives(position, ends)
    return moves @ medium.covariance @ moves.T


def delay_covariance(sensitivity: Array, harmonics: Array, delay: float) -> Array:
    """That of a position, if each of the `harmonics` (trace, term) is a delay of unknown size.

    `delay` is the 95% limit of each, in seconds.
    """
    moves = sensitivity @ harmonics * delay / Z95
    return moves @ moves.T


def _lag_sensitivity(location: Location, space: Space, solved: bool) -> Array:
    """That of the inversion of the lags, with a fourth row for the velocity if it was `solved`."""
    picks = location.picks
    columns = directions(location.position, picks.receivers) @ space.axes.T / location.velocity
    if solved:
        distances = np.linalg.norm(location.position - picks.receivers, axis=1)
        columns = np.column_stack([columns, -distances / location.velocity / space.size])
    columns[~location.used] = 0
    # Each line has a free constant.
    for rows in groups(picks.lines):
        used = rows[location.used[rows]]
        columns[used] -= columns[used].sum(axis=0) / max(len(used), 1)
    inverse = np.linalg.pinv(columns)
    of_velocity = solved * inverse[-1] * location.velocity / space.size
    return np.vstack([space.axes.T @ inverse[: len(space.axes)], of_velocity])


def with_model_errors(
    location: Location, medium: Medium | None, space: Space, delay: float
) -> Location:
    """A location from lags, with the error of the `medium` in its bounds.

    Without a medium the velocity was solved for. The bounds allow too for a scattering delay
    that goes as the first two harmonics of the direction, `delay` periods being its 95% limit.
    """
    receivers = location.picks.receivers
    sensitivity = _lag_sensitivity(location, space, medium is None)
    added = np.zeros((4, 4))
    if medium:
        added += medium_covariance(sensitivity, medium, location.position, receivers)
    rays = directions(location.position, receivers)
    # In a plane, these products are cos 2a and sin 2a, and a constant.
    products = np.sqrt(2) * np.einsum("ra,rb->rab", rays, rays).reshape(len(rays), -1)
    harmonics = np.hstack([rays, _SECOND_HARMONIC * products])
    added += delay_covariance(sensitivity, harmonics, delay * location.picks.period)
    return replace(
        location,
        covariance=location.covariance + added[:3, :3],
        velocity_sigma=float(np.sqrt(location.velocity_sigma**2 + added[3, 3])),
    )
