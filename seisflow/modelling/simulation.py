"""Shot records by finite differences."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise

import numpy as np

from seisflow.core import limits, progress
from seisflow.core.axis import Axis
from seisflow.core.errors import InputError, warn
from seisflow.core.native.vectors import LANES
from seisflow.core.parallel import ordered_map, thread_count
from seisflow.core.types import Array
from seisflow.modelling import kernels, numerical_dispersion
from seisflow.modelling.earth import Earth
from seisflow.modelling.grid import Grid
from seisflow.modelling.wavelets import Wavelet

#: The kernel's 16 planes of float32.
_BYTES_PER_CELL = 64
#: The region that is updated stays this many cells, and this factor, ahead of any wave.
_MARGIN, _SPEED_FACTOR = 20, 1.1
#: A grid with fewer cells than this to a dominant wavelength is refused, and not just warned of.
_FEWEST_CELLS = 4
#: For the estimate of work: cells that the fastest wave crosses in a step, and one core's pace.
_COURANT, _CELL_STEPS_PER_SECOND = 0.5, 4e8
#: After this many crossings of the model, every wave has long left it.
_CROSSINGS = 50


@dataclass(frozen=True)
class Physics:
    """SH or acoustic waves, under a free or an absorbing top.

    The source is a line force in N/m, crossline for SH and downward for acoustic waves, and the
    receivers record particle velocity the same way. Acoustic waves may instead have a `volume`
    source, in m^2/s, and `pressure` receivers, in Pa.
    """

    shear: bool = True
    free: bool = True
    volume: bool = False
    pressure: bool = False
    order: int = 8


@dataclass(frozen=True)
class Shot:
    """A source (x, z) and its receivers (n, 2), z being depth."""

    source: Array
    receivers: Array


def _check_stations(earth: Earth, physics: Physics, shots: Sequence[Shot]) -> None:
    h = earth.spacing
    low = np.array([earth.x0, 0])
    high = np.array([earth.x[-1], h * (len(earth.velocity) - 1)])
    for shot in shots:
        for name, points, scalar in (
            ("source", shot.source[None], physics.volume),
            ("receiver", shot.receivers, physics.pressure),
        ):
            outside = ((points < low - 1e-3 * h) | (points > high + 1e-3 * h)).any(axis=1)
            if outside.any():
                x, z = points[outside][0]
                raise InputError(
                    f"the {name} at x = {x:g} m, depth {z:g} m is off the grid, which spans x = "
                    f"{low[0]:g} to {high[0]:g} m and depths to {high[1]:g} m"
                )
            if scalar and physics.free and not points[:, 1].all():
                raise InputError(
                    f"pressure is zero at a free surface; bury the {name} with --{name}-depth"
                )


def _check_spacing(earth: Earth, physics: Physics, wavelet: Wavelet) -> None:
    h = earth.spacing
    slowest = earth.slowest
    error = numerical_dispersion.waveform_error(physics.order, wavelet, h, slowest)
    if error > numerical_dispersion.TOLERATED:
        enough = numerical_dispersion.sufficient_spacing(physics.order, wavelet, slowest)
        coarse = (
            f"a spacing of {h:g} m is too coarse for {wavelet.dominant:.4g} Hz at {slowest:.4g} m/s"
        )
        if slowest / h < _FEWEST_CELLS * wavelet.dominant:
            raise InputError(f"{coarse}; a spacing of {enough:.2g} m would do")
        warn(
            f"{coarse}: waveforms err by {error:.0%} after "
            f"{numerical_dispersion.WAVELENGTHS} wavelengths; a spacing of {enough:.2g} m would do"
        )


def check(earth: Earth, physics: Physics, wavelet: Wavelet, shots: Sequence[Shot]) -> None:
    """Raise InputError for what cannot be modelled, and warn of a grid that is too coarse."""
    _check_stations(earth, physics, shots)
    _check_spacing(earth, physics, wavelet)
    limits.check_memory(
        earth.velocity.size * _BYTES_PER_CELL * (1 + min(thread_count(), len(shots))), "the grid"
    )


def _check_work(earth: Earth, physics: Physics, wavelet: Wavelet, axis: Axis, runs: int) -> None:
    """Refuse or announce `runs` very long simulations, by an estimate that needs no grid."""
    h = earth.spacing
    steps = axis.end * float(earth.velocity.max()) / (_COURANT * h)
    limits.check(steps, limits.TIME_STEPS, f"time steps, for {axis.end:g} s,")
    crossing = h * np.hypot(*earth.velocity.shape) / earth.slowest
    seconds = steps * earth.velocity.size / _CELL_STEPS_PER_SECOND
    rounds = math.ceil(runs / thread_count())
    advice = "sf-batch can share out the shots" if rounds > 1 else "a shorter --tmax takes less"
    if axis.end > max(1, _CROSSINGS * crossing):
        advice = f"waves cross the model in {crossing:.2g} s, so is --tmax {axis.end:g} in ms?"
        if seconds * rounds <= limits.LONG_WORK:
            warn(advice)
    elif seconds * rounds > limits.LONG_WORK:
        enough = numerical_dispersion.sufficient_spacing(physics.order, wavelet, earth.slowest)
        advice = f"a spacing of {enough:.2g} m would do" if enough > 2 * h else advice
    limits.check_work(seconds, "the modelling", advice, rounds)


class Simulation:
    """A grid made ready for these shots."""

    def __init__(
        self, earth: Earth, physics: Physics, wavelet: Wavelet, axis: Axis, shots: Sequence[Shot]
    ) -> None:
        self.earth, self.physics = earth, physics
        weights = numerical_dispersion.stencil(physics.order, wavelet, earth.spacing, earth.slowest)
        points = np.concatenate(
            [points for shot in shots for points in (shot.source[None], shot.receivers)]
        )
        offset = max(np.abs(shot.receivers[:, 0] - shot.source[0]).max() for shot in shots)
        self.grid = Grid(
            earth,
            physics.shear,
            physics.free,
            weights,
            wavelet.dominant,
            wavelet.highest,
            points,
            offset,
        )
        self.clock = numerical_dispersion.Clock(self.grid.dt, wavelet, axis)
        limits.check(self.clock.steps, limits.TIME_STEPS, "time steps")
        self._driven = kernels.U if physics.shear or physics.volume else kernels.WZ
        self._sensed = kernels.U if physics.shear or physics.pressure else kernels.WZ
        # Step n takes w from time n - 1/2 to n + 1/2, and then u from n to n + 1.
        self._signal = self.clock.signal(0.5 if self._driven == kernels.U else 0.0)
        self._stagger = 1.0 if self._sensed == kernels.U else 0.5

    def _fastest_by_row(self) -> Array:
        """A bound on the speed in each row of the grid. Loss makes high frequencies faster."""
        grid, earth = self.grid, self.earth
        lowest_q = earth.q[earth.q > 0].min(initial=np.inf)
        fastest = _SPEED_FACTOR * (1 + 2 / lowest_q) * earth.velocity.max(axis=1).astype(float)
        return np.pad(fastest, (grid.surface, grid.shape[0] - grid.surface - len(fastest)), "edge")

    def _wavefront_bounds(self, points: Array, times: Array) -> Array:
        """For each time, the box in cells that holds the waves from these points.

        Its columns are -top, bottom, -left and right, so that a minimum intersects two boxes.
        """
        h = self.earth.spacing
        fastest = self._fastest_by_row()
        rows = np.arange(len(fastest))
        descent = np.cumsum(h / fastest)
        columns = (points[:, 0] - self.earth.x0) / h + self.grid.first_column
        depths = points[:, 1] / h + self.grid.surface
        top = np.interp(np.interp(depths.min(), rows, descent) - times, descent, rows) - _MARGIN
        bottom = np.interp(np.interp(depths.max(), rows, descent) + times, descent, rows) + _MARGIN
        speed = np.maximum.accumulate(fastest)[np.minimum(bottom, rows[-1]).astype(int)]
        run = speed * times / h + _MARGIN
        return np.stack([-top, bottom, run - columns.min(), columns.max() + run], axis=1)

    def _boxes(self, shot: Shot, everywhere: bool) -> Array:
        """For each step, the cells that the wave has reached and that can reach a receiver."""
        grid = self.grid
        elapsed = grid.dt * np.arange(1, self.clock.steps + 1)
        bounds = self._wavefront_bounds(shot.source[None], elapsed)
        if not everywhere:
            bounds = np.minimum(bounds, self._wavefront_bounds(shot.receivers, elapsed[::-1]))
        units = np.array([1, 1, LANES, LANES])
        boxes = np.ceil(bounds / units).astype(np.int64) * units * [-1, 1, -1, 1]
        return np.clip(
            boxes,
            np.repeat([grid.rows[0], grid.columns[0]], 2),
            np.repeat([grid.rows[1], grid.columns[1]], 2),
        )

    def updates(self, shot: Shot) -> int:
        """The cells that a shot updates, summed over its steps. Its cost goes by this."""
        sides = np.maximum(np.diff(self._boxes(shot, False))[:, ::2], 0)
        return int(sides.prod(axis=1).sum())

    def _source(self, shot: Shot) -> tuple[tuple[Array, Array, Array], float]:
        """The kernel's source, and the factor from the field that it drives to true units."""
        cells, weights = self.grid.source_taps(shot.source, self._driven)
        # Both u and w stay far from float32's limits if the source adds about 1 in a step.
        scale = np.abs(weights).max() * np.abs(self._signal).max()
        source = (
            cells,
            (weights / np.abs(weights).max()).astype(np.float32),
            (self._signal / np.abs(self._signal).max()).astype(np.float32),
        )
        # Injecting volume raises the pressure, which is -u.
        scale *= (-1) ** (self.physics.volume + self.physics.pressure)
        return source, scale

    def _snapshot(self, state: Array, scale: float) -> Array:
        """The recorded quantity as (x, z). WZ lies between the rows, and is averaged onto them."""
        grid = self.grid
        nz, nx = self.earth.velocity.shape
        field = grid.plane_of(state, self._sensed)[:, grid.first_column :][:, :nx]
        above = field[grid.surface - (self._sensed == kernels.WZ) :][:nz]
        return (float(scale) / 2 * (field[grid.surface :][:nz] + above)).T

    def run(
        self,
        shot: Shot,
        snapshot_times: Sequence[float] = (),
        cores: Callable[[], int] = thread_count,
    ) -> tuple[Array, list[Array]]:
        """The shot's traces, and the recorded quantity as (x, z) at the step nearest each time.

        `cores` gives the most threads that the shot may use for now. They change no result.
        """
        grid, clock = self.grid, self.clock
        source, scale = self._source(shot)
        receivers = grid.taps(shot.receivers, self._sensed)
        records = np.zeros((len(shot.receivers), clock.recorded), np.float32)
        state = grid.new_state()
        boxes = self._boxes(shot, bool(snapshot_times))
        wanted = [
            round((time + clock.lead) / clock.dt - self._stagger) + 1 for time in snapshot_times
        ]
        snapshots = {}
        for first, stop in pairwise(sorted({0, *wanted, clock.steps})):
            kernels.advance(
                state,
                grid.scheme,
                grid.weights,
                grid.across,
                grid.down,
                boxes,
                source,
                receivers,
                records,
                (first, stop, clock.every),
                cores,
            )
            if stop in wanted:
                snapshots[stop] = self._snapshot(state, scale)
        traces = clock.traces(records, self._stagger) * np.float32(scale)
        return traces, [snapshots[step] for step in wanted]


def _shot_by_shot(simulation: Simulation, shots: Sequence[Shot]) -> Iterator[Array]:
    """A shot to each core. When fewer shots than cores are left, they share the rest."""
    cores = thread_count()
    unfinished = list(range(len(shots)))

    def share(number: int) -> int:
        left = unfinished[:cores]
        return len(range(left.index(number), cores, len(left))) if number in left else 1

    def traces(number: int) -> Array:
        found, _ = simulation.run(shots[number], cores=partial(share, number))
        unfinished.remove(number)
        return found

    return ordered_map(traces, range(len(shots)))


def _from_one_shot(
    earth: Earth, physics: Physics, wavelet: Wavelet, axis: Axis, shots: Sequence[Shot]
) -> Iterator[Array]:
    """In flat layers only the distance matters, so one simulation holds every trace."""
    relative = np.concatenate([np.abs(shot.receivers - [shot.source[0], 0]) for shot in shots])
    places, index = np.unique(
        np.round(relative / earth.spacing, 6) * earth.spacing, axis=0, return_inverse=True
    )
    width = int(places[:, 0].max() / earth.spacing) + 2
    columns = (
        np.repeat(values[:, :1], width, axis=1)
        for values in (earth.velocity, earth.density, earth.q)
    )
    shot = Shot(np.array([0.0, shots[0].source[1]]), places)
    layers = Earth(0.0, earth.spacing, *columns)
    traces, _ = Simulation(layers, physics, wavelet, axis, [shot]).run(shot)
    ends = np.cumsum([len(shot.receivers) for shot in shots[:-1]], dtype=int)
    for rows in np.split(index.ravel(), ends):
        yield traces[rows]


def shot_records(
    earth: Earth,
    physics: Physics,
    wavelet: Wavelet,
    axis: Axis,
    shots: Sequence[Shot],
    chosen: slice = slice(None),
) -> Iterator[Array]:
    """The traces of each shot, or of the `chosen` ones, on all cores. See `check` for errors."""
    check(earth, physics, wavelet, shots)
    one_depth = len({shot.source[1] for shot in shots}) == 1
    one_will_do = len(shots) > 1 and one_depth and earth.laterally_uniform
    _check_work(earth, physics, wavelet, axis, 1 if one_will_do else len(shots[chosen]))

    def records() -> Iterator[Array]:
        if one_will_do:
            yield from islice(
                _from_one_shot(earth, physics, wavelet, axis, shots), chosen.start, chosen.stop
            )
        else:
            simulation = Simulation(earth, physics, wavelet, axis, shots)
            results = _shot_by_shot(simulation, shots[chosen])
            yield from progress.track(results, len(shots[chosen]), "shot")

    return records()
