"""Locating a scatterer from one isolated arrival (Kaslilar et al. 2014).

Correlating the arrival at receiver i with that at a virtual source removes the path from the real
source, and leaves the lag t_i = (|r_i - m| - |r_vs - m|) / V for a scatterer at m. The lag is
positive where the arrival reaches receiver i later.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from seisflow.core.arrays import parabolic_peak, ratio, unit_scale
from seisflow.core.errors import InputError
from seisflow.core.fourier import fast_length, irfft, rfft
from seisflow.core.types import Array
from seisflow.interferometry.search_space import Space
from seisflow.interferometry.smooth_medium import Medium

#: Correlations are oversampled by this factor, so that a parabola fits their peak closely.
_FINER = 8
#: The inversion stops when no parameter changes by this share of its size.
_CONVERGED = 1e-3
#: This ends only the inversions that wander, as those of noise do.
_MOST_ITERATIONS = 300
#: The factor by which damping rises after a step that fails, and falls after one that succeeds.
_DAMPING_FACTOR = 3
#: In least singular values: less damping shortens no step, so a short step means convergence.
_UNDAMPED = 0.05
#: In the same unit: with more, no step is left to try.
_MOST_DAMPING = 1e6
#: In standard deviations: where Tukey's biweight ends, for 95% efficiency on Gaussian errors.
_TUKEY_LIMIT = 4.685
#: The standard deviation of Gaussian errors over their median absolute value.
_SIGMA_PER_MAD = 1.4826
#: In standard deviations: half the width of a Gaussian's 95% interval.
Z95 = 1.96
#: Two degrees, in radians. Rays that fan out by less are as good as parallel.
_LEAST_FAN = 0.035
#: The picks that the grid search uses, at most: it has only to find the right valley.
_GRID_PICKS = 300
#: Grid points to start from, since the misfit can have several valleys.
_STARTS = 5


def lags(samples: Array, reference: Array, dt: float, reach: float = np.inf) -> Array:
    """The lag of each trace's greatest correlation with the reference, in seconds.

    `reach` is the maximum lag, of either sign.
    """
    length = fast_length(2 * samples.shape[1])
    cross = (
        rfft(samples * unit_scale(samples), length)
        * rfft(reference * unit_scale(reference), length).conj()
    )
    middle = _FINER * length // 2
    half = int(min(middle - 1, reach / dt * _FINER))
    centred = np.roll(irfft(cross, _FINER * length), middle, axis=1)
    fine = centred[:, middle - half : middle + half + 1]
    return (parabolic_peak(fine, np.argmax(fine, axis=1)) - half) * dt / _FINER


@dataclass(frozen=True)
class LagPicks:
    """Lags in seconds at `receivers` (n, 3), z being depth.

    Lags with the same `line` number share a virtual source, which is the receiver at
    `virtual[line]`. `period` is the arrival's dominant period.
    """

    receivers: Array
    lines: Array
    virtual: Array
    lags: Array
    period: float

    @classmethod
    def join(cls, parts: list[LagPicks]) -> LagPicks:
        """The picks of one line each, as the lines of one set."""
        counts = [len(part.lags) for part in parts]
        firsts = np.cumsum([0, *counts[:-1]])
        return cls(
            np.concatenate([part.receivers for part in parts]),
            np.repeat(np.arange(len(parts)), counts),
            firsts + [part.virtual[0] for part in parts],
            np.concatenate([part.lags for part in parts]),
            float(np.median([part.period for part in parts])),
        )


#: Another name for LagPicks, which programs may use.
Picks = LagPicks


def _typical_traces(samples: Array, count: int) -> Array:
    """From each of `count` stretches of the line, the trace with the most usual spectrum."""
    spectra = np.abs(rfft(samples.astype(float), samples.shape[1]))
    spectra = ratio(spectra, np.linalg.norm(spectra, axis=1, keepdims=True))
    likeness = spectra @ np.median(spectra, axis=0)
    stretches = np.array_split(np.arange(len(samples)), min(count, len(samples)))
    best = [rows[np.argmax(likeness[rows])] for rows in stretches]
    return np.array(sorted(best, key=lambda row: -likeness[row]))


def pick_line(
    samples: Array, receivers: Array, dt: float, period: float, virtual: Array | int = 5
) -> LagPicks:
    """Lags along one line, from these virtual sources or from this many, averaged.

    Virtual sources are otherwise chosen along the line, among the traces most like the rest.
    """
    if isinstance(virtual, int):
        virtual = _typical_traces(samples, virtual)
    each = np.array([lags(samples, samples[row], dt) for row in virtual])
    each -= np.median(each - each[0], axis=1, keepdims=True)
    middle = np.sort(each, axis=0)[len(each) // 2]
    mean = np.average(each, axis=0, weights=np.abs(each - middle) < period / 4)
    return LagPicks(
        receivers, np.zeros(len(mean), int), virtual[:1], mean - mean[virtual[0]], period
    )


@dataclass(frozen=True)
class Location:
    """`covariance` is that of the position, and `used` marks the picks that were not outliers."""

    position: Array
    velocity: float
    covariance: Array
    velocity_sigma: float
    picks: LagPicks
    calculated: Array
    used: Array
    ambiguity: str

    @property
    def residuals(self) -> Array:
        return self.picks.lags - self.calculated

    @property
    def misfit(self) -> float:
        """The paper's E_t in percent. It counts every pick, outliers too."""
        return float(100 * np.sum(self.residuals**2) / np.sum(self.calculated**2))

    @property
    def clipped_misfit(self) -> float:
        """E_t with no outlier counting for more than a period."""
        clipped = np.minimum(np.abs(self.residuals), self.picks.period)
        return float(100 * np.sum(clipped**2) / np.sum(self.calculated**2))

    @property
    def resolved(self) -> bool:
        """Whether the rays fan out by two degrees. Parallel ones say nothing of the range."""
        rays = self.picks.receivers[self.used] - self.position
        rays = ratio(rays, np.linalg.norm(rays, axis=1, keepdims=True))
        return bool(np.ptp(rays, axis=0).max() > _LEAST_FAN)

    def moved_to(self, position: Array) -> Location:
        """The same picks explained by another point, with bounds that include this one."""
        times = np.linalg.norm(self.picks.receivers - position, axis=1) / self.velocity
        residuals = _centred(self.picks.lags - times, self.picks.lines)
        sigma = (position - self.position) / Z95
        covariance = self.covariance + np.outer(sigma, sigma)
        return replace(
            self, position=position, covariance=covariance, calculated=self.picks.lags - residuals
        )

    @property
    def coherent(self) -> bool:
        """Whether most picks lie within a fifth of a period, which those of noise do not."""
        return bool(np.mean(np.abs(self.residuals) < self.picks.period / 5) > 0.55)


def _centred(values: Array, lines: Array, weights: Array | None = None) -> Array:
    """Values, along their first axis, less each line's weighted mean or else its median."""
    out = values.copy()
    for line in np.unique(lines):
        own = lines == line
        out[own] -= (
            np.median(values[own], axis=0)
            if weights is None
            else weights[own] @ values[own] / (weights[own].sum() or 1)
        )
    return out


def sandwich(influence: Array) -> Array:
    """The covariance of a fit, from each trace's influence (trace, parameter) on it.

    It is the larger of the values for independent errors and for errors that neighbours share.
    """
    neighbours = max(1, round(len(influence) ** (1 / 3)))
    runs = np.array([np.convolve(column, np.ones(neighbours)) for column in influence.T])
    return max(influence.T @ influence, runs @ runs.T / neighbours, key=np.trace)


def _covariance(jacobian: Array, residuals: Array, weights: Array, lines: int) -> Array:
    """That of the converged solution, which damping no longer affects.

    It is a sandwich estimate from the residuals, so it holds where picks differ in quality.
    """
    from scipy.special import stdtrit

    # Tukey's weight w has the slope 5w - 4 sqrt(w).
    slopes = np.maximum(5 * weights - 4 * np.sqrt(weights), 0.2 * weights)
    influence = (jacobian * (weights * residuals)[:, None]) @ np.linalg.pinv(
        (jacobian.T * slopes) @ jacobian, 1e-14
    )
    freedom = max(1, np.sum(weights > 0) - jacobian.shape[1] - lines)
    inflation = np.sum(weights > 0) / freedom * (stdtrit(freedom, 0.975) / Z95) ** 2
    return sandwich(influence) * inflation


def refine(picks: LagPicks, space: Space, start: Array, velocity: float, solve: bool) -> Location:
    """The best fit near `start`, or near its mirror image if that one is on the wrong side."""
    found = _descend(picks, space, start, velocity, solve)
    if space.excludes(found.position):
        return _descend(picks, space, space.mirrored(found.position), found.velocity, solve)
    return found


def refine_in(medium: Medium, picks: LagPicks, space: Space, start: Array) -> Location:
    """The best fit near `start`, for which the lags are reduced to those of a uniform medium."""
    velocity = float(medium.at(start))
    uniform = Medium(velocity).times(start, picks.receivers)
    excess = medium.times(start, picks.receivers) - uniform
    excess -= excess[picks.virtual][picks.lines]
    found = refine(replace(picks, lags=picks.lags - excess), space, start, velocity, False)
    return replace(found, velocity_sigma=medium.sigma_at(start))


def _biweights(residuals: Array, period: float) -> Array:
    """Tukey's weights, which fall to zero for outliers."""
    # The median of few residuals is too small, and that of exact picks is zero.
    sigma = _SIGMA_PER_MAD * float(np.median(np.abs(residuals))) * (1 + 5 / len(residuals))
    limit = _TUKEY_LIMIT * max(sigma, 1e-4 * period)
    return np.maximum(1 - (residuals / limit) ** 2, 0) ** 2


def _damped_step(jacobian: Array, residuals: Array, weights: Array, damping: float) -> Array:
    """V L (L^2 + b^2)^-1 U' dt, with b the `damping` times the least singular value."""
    roots = np.sqrt(weights)
    left, singular, right = np.linalg.svd(jacobian * roots[:, None], full_matrices=False)
    least = max(singular.min(), 1e-6 * singular.max())
    gains = ratio(singular, singular**2 + (damping * least) ** 2)
    return right.T @ (gains * (left.T @ (residuals * roots)))


def _descend(picks: LagPicks, space: Space, start: Array, velocity: float, solve: bool) -> Location:
    """Damped least squares (Levenberg-Marquardt) from `start`, with outliers weighted down.

    The error of a virtual source's own pick is in every lag of its line, so each line has a free
    constant. The damping starts at the least singular value, and falls as steps succeed.
    """
    position = start.astype(float)
    slowness = 1 / velocity
    count = len(space.axes)
    damping = 1.0
    weights = np.ones(len(picks.lags))

    def residuals_at(position: Array, slowness: float) -> Array:
        return picks.lags - slowness * np.linalg.norm(picks.receivers - position, axis=1)

    for _ in range(_MOST_ITERATIONS):
        raw = _centred(residuals_at(position, slowness), picks.lines)
        weights = _biweights(raw, picks.period)
        residuals = _centred(raw, picks.lines, weights)
        rays = position - picks.receivers
        distances = np.linalg.norm(rays, axis=1, keepdims=True)
        columns = [ratio(rays, distances) @ space.axes.T]
        if solve:
            columns.append(distances / space.size)
        jacobian = _centred(slowness * np.hstack(columns), picks.lines, weights)
        step = _damped_step(jacobian, residuals, weights, damping)
        moved = position + step[:count] @ space.axes
        changed = slowness * float(np.exp(np.clip(step[count:].sum() / space.size, -1, 1)))
        trial = _centred(residuals_at(moved, changed), picks.lines, weights)
        if weights @ trial**2 > weights @ residuals**2:
            damping *= _DAMPING_FACTOR
            if damping > _MOST_DAMPING:
                break
            continue
        position, slowness = moved, changed
        damping /= _DAMPING_FACTOR
        # Sizes count from the nearest receiver, since a map's origin may be anywhere.
        converged = np.abs(step).max() < _CONVERGED * distances.min() and damping < _UNDAMPED
        ran_away = distances.min() > 1e3 * space.size
        if converged or ran_away:
            break
    if space.ground is None and space.excludes(position):
        position = space.mirrored(position)
        jacobian[:, count - 1] = -jacobian[:, count - 1]
    residuals = _centred(residuals_at(position, slowness), picks.lines, weights)
    covariance = _covariance(jacobian, residuals, weights, len(picks.virtual))
    sigma = float(np.sqrt(covariance[-1, -1])) / space.size / slowness if solve else 0.0
    in_space = space.axes.T @ covariance[:count, :count] @ space.axes
    return Location(
        position,
        1 / slowness,
        in_space,
        sigma,
        picks,
        picks.lags - residuals,
        weights > 0,
        space.ambiguity,
    )


def _starts(picks: LagPicks, space: Space, velocity: float | None) -> list[tuple[Array, float]]:
    """The few points of a coarse grid that fit best by the median, and are well apart."""
    step = space.size / (16 if len(space.axes) == 2 else 7)
    grid = space.grid(np.full(len(space.axes), 1.3 * space.size), step)
    some = np.arange(0, len(picks.lags), -(-len(picks.lags) // _GRID_PICKS))
    lines, observed = picks.lines[some], picks.lags[some]
    distances = _centred(np.linalg.norm(picks.receivers[some, None] - grid, axis=2), lines)
    observed = _centred(observed, lines)[:, None]
    slowness = (
        np.full(len(grid), 1 / velocity)
        if velocity
        else ratio(np.median(np.abs(observed)), np.median(np.abs(distances), axis=0))
    )
    cost = np.percentile(np.abs(_centred(observed - slowness * distances, lines)), 70, axis=0)
    cost[slowness <= 0] = np.inf
    starts: list[tuple[Array, float]] = []
    while len(starts) < _STARTS and np.isfinite(cost.min()):
        best = int(np.argmin(cost))
        starts.append((grid[best], 1 / slowness[best]))
        cost[np.linalg.norm(grid - grid[best], axis=1) < 2.5 * step] = np.inf
    return starts


def locate(picks: LagPicks, velocity: float | None, buried: bool) -> Location:
    """The scatterer that fits best, with no starting guess. Without a `velocity` it is solved for.

    Raises InputError if there are too few picks, or they do not change along the line.
    """
    space = Space.around(picks.receivers, buried)
    needed = len(space.axes) + len(picks.virtual) + 2 + (velocity is None)
    if len(picks.lags) < needed:
        raise InputError(
            f"{len(picks.lags)} live traces are too few to locate from; it takes {needed}"
        )
    found = [
        refine(picks, space, start, speed, velocity is None)
        for start, speed in _starts(picks, space, velocity)
    ]
    if not found or np.ptp(picks.lags) < 1e-3 * picks.period:
        raise InputError("the arrival has the same time on every trace, so it has no near source")
    return min(found, key=lambda location: np.percentile(np.abs(location.residuals), 80))


def pair(
    first: list[LagPicks], second: list[LagPicks], velocity: float | None, buried: bool
) -> tuple[dict[tuple[int, int], Location], list[tuple[int, int]]]:
    """The location from each arrival of one line with each of another, and the best matching."""
    from scipy.optimize import linear_sum_assignment

    tried = {
        (a, b): locate(LagPicks.join([first[a], second[b]]), velocity, buried)
        for a, b in product(range(len(first)), range(len(second)))
    }
    misfits = [location.clipped_misfit + 1e-12 for location in tried.values()]
    costs = np.log(misfits).reshape(len(first), -1)
    rows, columns = linear_sum_assignment(costs)
    return tried, list(zip(rows.tolist(), columns.tolist(), strict=True))
