"""sf-locate."""

from __future__ import annotations

from dataclasses import replace

import click
import numpy as np

from seisflow.commands.base import command
from seisflow.commands.types import InputFile, Key, Numbers, OutputFile, Speed, Whole
from seisflow.core import keys
from seisflow.core.arrays import groups
from seisflow.core.errors import InputError, UsageError, listing, warn
from seisflow.core.fourier import dominant_frequency
from seisflow.core.stream import Stream
from seisflow.core.table import Table
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.formats.output import save
from seisflow.formats.reading import open_stream
from seisflow.formats.tables import as_csv, read_table
from seisflow.formats.writing import as_segy
from seisflow.interferometry import location, scanning
from seisflow.interferometry.direct_arrival import DirectWave, direct_part, measure_direct
from seisflow.interferometry.isolated_arrival import contradicting_velocity, with_delay
from seisflow.interferometry.location import Z95, Location, Picks
from seisflow.interferometry.location_tables import error_table, lag_tables, location_table
from seisflow.interferometry.smooth_medium import Medium

#: This many virtual sources on a line are averaged, so that no one noisy trace decides.
_VIRTUAL_SOURCES = 5
_ALL = slice(None)
_AMBIGUITIES = {
    "left or right": "one straight line cannot tell left from right; "
    "the mirror image in it fits as well",
    "side or depth": "one straight line cannot tell side from depth; "
    "z is the distance from the line",
}


class _Lines:
    """The live traces of a stream, line by line and in order of channel."""

    def __init__(self, stream: Stream, key: str, buried: bool) -> None:
        stream = stream.require("time").located().seismic()
        traces = stream.collect()
        traces = traces.take(np.flatnonzero(traces.samples.any(axis=1)))
        if not len(traces):
            raise InputError("every trace is dead or muted")
        labels = stream.key(traces, key)
        order = np.lexsort((traces.headers["tracf"], labels))
        self.traces = traces.take(order)
        self.stream = stream
        self.numbers = np.unique(labels[order], return_inverse=True)[1]
        self.period = 1 / dominant_frequency(traces.samples, traces.axis.step)
        self.sources = keys.columns(self.traces.headers, ("sx", "sy", "selev"))
        self.receivers = keys.columns(self.traces.headers, ("gx", "gy", "gelev"))
        self._elevations_to_depths(buried)

    def _elevations_to_depths(self, buried: bool) -> None:
        """Depth is below the receivers' mean. Sources with no elevation take the nearest one's."""
        if not self.sources[:, 2].any():
            apart = np.linalg.norm((self.receivers - self.sources)[:, :2], axis=1)
            self.sources[:, 2] = self.receivers[np.argmin(apart), 2]
        surface = self.receivers[:, 2].mean()
        self.sources[:, 2] = surface - self.sources[:, 2] + buried * self.traces.headers["sdepth"]
        self.receivers[:, 2] = surface - self.receivers[:, 2]

    def record(self, rows: Array | slice = _ALL) -> scanning.Record:
        traces = self.traces
        return scanning.Record.of(
            traces.samples[rows],
            traces.axis,
            self.sources[rows],
            self.receivers[rows],
            self.numbers[rows],
        )

    def without_direct(self, direct: DirectWave) -> Stream:
        """The traces at their own sampling, less the direct wave of each shot."""
        samples = self.traces.samples
        record = replace(self.record(), samples=samples, axis=self.traces.axis)
        rest = samples - direct_part(record, samples, direct.times)
        return self.stream.with_blocks([self.traces.with_samples(rest)])

    def picks(self, rows: Array, channels: tuple[float, ...] | None) -> Picks:
        line: Traces = self.traces.take(rows)
        virtual = np.flatnonzero(np.isin(line.headers["tracf"], channels or ()))
        if channels and not len(virtual):
            raise InputError(f"a line has no live trace with tracf {listing(channels)}")
        return location.pick_line(
            line.samples,
            self.receivers[rows],
            line.axis.step,
            self.period,
            virtual if channels else _VIRTUAL_SOURCES,
        )


def _direct_medium(path: str, key: str) -> Medium:
    found = measure_direct(_Lines(open_stream(path), key, False).record())
    if found is None:
        raise InputError(f"{path} shows no direct wave; give --velocity")
    return found.medium


def _true_positions(path: str) -> Array:
    table = read_table(path, "xyz")
    known = table.numbers(["x"], ["y", "z"])
    if len(known) < 3:
        table.name_unused(list(known))
    return np.stack([known.get(name, 0 * known["x"]) for name in "xyz"], axis=1)


def _search_box(limits: tuple[float, ...], buried: bool) -> Array:
    if len(limits) != (6 if buried else 4):
        raise UsageError("--box takes X1,X2,Y1,Y2, and with --buried also Z1,Z2")
    box = np.zeros((3, 2))
    box.flat[: len(limits)] = limits
    return np.sort(box, axis=1)


def _check_velocity(velocity: float, direct: DirectWave, period: float) -> None:
    said = f"the direct wave travels at {direct.medium.velocity:.4g} m/s, not {velocity:g}"
    if not direct.is_like(velocity):
        warn(f"{said}; leave out --velocity unless the scattered waves are of another kind")
    elif not direct.agrees_with(velocity, period):
        warn(f"{said}; the scan uses the direct wave's velocity")


def _scanned(
    lines: _Lines,
    most: int,
    medium: Medium | None,
    buried: bool,
    box: Array | None,
    scattered: str | None,
) -> list[Location]:
    record = lines.record()
    velocity = medium.velocity if medium else None
    sigma = medium.sigma_at(medium.origin) if medium else 0.0
    found = scanning.scan(record, most, velocity, buried, box, sigma)
    direct = measure_direct(record, velocity)
    if scattered:
        if not direct:
            raise InputError("the record shows no direct wave to remove; leave out --scattered")
        save(as_segy(lines.without_direct(direct)), scattered)
    if velocity and direct:
        _check_velocity(velocity, direct, record.period)
    if not velocity and not direct:
        warn("no direct wave gives the velocity, so no scan was made; give --velocity")
    elif not found:
        warn(
            "no scatterer stands out from the noise; one may lie outside the search box (see "
            "--box), or scatter a wave of another velocity (see --velocity)"
        )
    return found


def _single(
    lines: _Lines, channels: tuple[float, ...] | None, medium: Medium | None, buried: bool
) -> list[Location]:
    picks = Picks.join([lines.picks(rows, channels) for rows in groups(lines.numbers)])
    best = location.locate(picks, medium.velocity if medium else None, buried)
    record = lines.record()
    if (
        medium
        and not medium.gradient.any()
        and (own := contradicting_velocity(best, record, buried))
    ):
        warn(
            f"the arrival's moveout gives {own:.4g} m/s, not {medium.velocity:.4g}; the bounds "
            "include the difference, or give no velocity and it is solved for"
        )
        medium = medium.with_error(own - medium.velocity)
    return [with_delay(best, record, medium, buried)] if best.coherent and best.resolved else []


def _paired(
    lines: _Lines,
    key: str,
    channels: tuple[float, ...] | None,
    medium: Medium | None,
    buried: bool,
    every: bool,
) -> tuple[list[Location], Table]:
    if lines.numbers.max() != 1:
        raise InputError(
            f"pairing takes two lines, and there are {lines.numbers.max() + 1}; see --line-key"
        )
    labels = lines.stream.key(lines.traces, key)
    first, second = (
        [rows[part] for part in groups(labels[rows])] for rows in groups(lines.numbers)
    )
    tried, best = location.pair(
        [lines.picks(rows, channels) for rows in first],
        [lines.picks(rows, channels) for rows in second],
        medium.velocity if medium else None,
        buried,
    )
    for a, b in best:
        record = lines.record(np.concatenate([first[a], second[b]]))
        tried[a, b] = with_delay(tried[a, b], record, medium, buried)
    shown = list(tried) if every else best
    return [tried[each] for each in shown], {
        "first": np.array([labels[first[a][0]] for a, _ in shown]),
        "second": np.array([labels[second[b][0]] for _, b in shown]),
        "pair_misfit": np.array([tried[each].clipped_misfit for each in shown], np.float32),
        "chosen": np.array([each in best for each in shown]),
    }


@command
@click.option(
    "--velocity",
    type=Speed,
    help="By default it is solved for, or with --scan taken from the direct wave, which "
    "also corrects one that is up to 25% wrong.",
)
@click.option(
    "--velocity-error",
    type=Speed,
    help="The 95% limit of --velocity's error, to be carried into the bounds. By default it has "
    "only the error that the data reveal.",
)
@click.option(
    "--direct", type=InputFile(), help="Take the velocity from the direct wave in this record."
)
@click.option("--buried", is_flag=True, help="Solve for depth too.")
@click.option(
    "--scan",
    type=Whole(most=1000),
    help="Find the scatterers that stand out in whole records, this many at most.",
)
@click.option(
    "--box",
    type=Numbers("X1,X2,Y1,Y2[,Z1,Z2]"),
    help="Where --scan looks, in metres. By default up to 0.6 of the layout's length to the "
    "sides and down, and a little past its ends.",
)
@click.option(
    "--scattered",
    type=OutputFile(),
    help="With --scan, write the live traces less their direct wave.",
)
@click.option(
    "--line-key",
    type=Key(),
    default="fldr",
    help="Traces with the same value share virtual sources.",
)
@click.option(
    "--virtual-sources",
    type=Numbers("TRACF,..."),
    help="Their channels. By default five on each line are averaged.",
)
@click.option(
    "--pair",
    type=Key(),
    help="Two lines each hold several isolated arrivals, which this key numbers: match them by "
    "least misfit.",
)
@click.option("--all-pairs", is_flag=True, help="List the pairs that lost, too.")
@click.option(
    "--truth", type=InputFile("TABLE"), help="True x,y,z, to give errors against the nearest."
)
@click.option("--times", type=OutputFile(), help="Write the observed and calculated lags.")
def locate(
    stream: Stream,
    velocity: float | None,
    direct: str | None,
    buried: bool,
    scan: int | None,
    line_key: str,
    virtual_sources: tuple[float, ...] | None,
    pair: str | None,
    all_pairs: bool,
    truth: str | None,
    times: str | None,
    box: tuple[float, ...] | None = None,
    scattered: str | None = None,
    velocity_error: float | None = None,
) -> Table:
    """Locate scatterers, from an isolated arrival or from a whole record.

    The arrival is correlated with virtual sources on each line, which may have any shape, and
    the lags are inverted for the scatterer's position (Kaslilar et al. 2014). It needs no
    starting guess, and bad picks are left out. Noise alone gives no row. A scan uses all shots
    together, and fits a velocity gradient. The delay of the scattering is fitted where the
    receivers see it from many sides, and elsewhere widens the bounds. The CSV:

      x, y, z            map position, and depth below the receivers' mean elevation
      x_95, y_95, z_95   95% bounds, from the noise, the velocity's error and the scattering delay
      misfit             E_t, the squared travel-time misfit of all picks, in percent
      ambiguity          what one straight line leaves open: left or right, or side or depth
      x_error, ...       with --truth: E_m in percent, and miss in metres

    Reads: gx, gy, gelev, tracf, and sx, sy, which only --scan and --direct need.

    Example: sf-locate scan=15 < record.sgy | sf-plot kind=map out=scatterers.png
    """
    if (velocity and direct) or (scan and (pair or virtual_sources)) or (all_pairs and not pair):
        raise UsageError(
            "--velocity excludes --direct, --scan excludes --pair and --virtual-sources, and "
            "--all-pairs needs --pair"
        )
    if (box or scattered) and not scan:
        raise UsageError("--box and --scattered need --scan")
    if velocity_error and not velocity:
        raise UsageError("--velocity-error needs --velocity")
    limits = _search_box(box, buried) if box else None
    medium = _direct_medium(direct, line_key) if direct else None
    if velocity:
        medium = Medium(velocity).with_error((velocity_error or 0) / Z95)
    lines = _Lines(stream, line_key, buried)
    more: Table = {}
    if scan:
        found = _scanned(lines, scan, medium, buried, limits, scattered)
    elif pair:
        found, more = _paired(lines, pair, virtual_sources, medium, buried, all_pairs)
    else:
        found = _single(lines, virtual_sources, medium, buried)
    if not found and not scan:
        warn("no single scatterer fits these traces; isolate one arrival, or use --scan")
    for ambiguity in {each.ambiguity for each in found} - {""}:
        warn(_AMBIGUITIES[ambiguity])
    if times:
        save(as_csv(lag_tables(found)), times)
    errors = error_table(found, _true_positions(truth)) if truth else {}
    return location_table(found) | errors | more
