"""sf-migrate."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import click
import numpy as np

from seisflow.commands.base import command
from seisflow.commands.inputs.topography import DATUM, TOP, flat_datum, on_surface
from seisflow.commands.inputs.velocity import (
    VELOCITY,
    VELOCITY_HELP,
    checked_against,
    read_velocity,
)
from seisflow.commands.splitting import ByShard, Pieces, Summary
from seisflow.commands.types import (
    Hertz,
    InputFile,
    Length,
    Metres,
    Number,
    Shard,
    ShardType,
    choice,
)
from seisflow.core import elevations, progress
from seisflow.core.axis import Axis
from seisflow.core.census import Census
from seisflow.core.errors import InputError, UsageError
from seisflow.core.fourier import dominant_frequency, occupied_band
from seisflow.core.geometry import Line, require_on_line, spacing
from seisflow.core.lookahead import read_ahead
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces
from seisflow.formats import text_header
from seisflow.formats.model_files import section
from seisflow.formats.reading import open_stream
from seisflow.imaging import line_migration
from seisflow.imaging.migration import BATCH, Imaging, Migrator, ShotRecord, Topography
from seisflow.imaging.velocities import Velocity
from seisflow.signal.filters import require_below_nyquist

_NotNegative = Number("METRES", least=0)
#: Stations may lie this many metres off a model's end, since headers round positions.
_ROUNDING = 1e-3
#: Relief under this share of a wavelength shifts a wave too little to blur the image.
_FLAT = 0.1


class _Shots:
    """A shard's live shots. Once they are read, `low` and `high` are the extent of all shots.

    With a `datum`, their stations have depths below that elevation. A `census` tells of shots
    that are not in the stream.
    """

    def __init__(
        self,
        stream: Stream,
        field: Velocity,
        name: str,
        shard: Shard,
        datum: float | None,
        census: Census | None,
    ) -> None:
        self._datum = datum
        self._names, self._stream = stream.shot_keys()
        self._field = field
        self._name = name
        self._shard = shard
        self.low, self.high = census.extent if census else (math.inf, -math.inf)

    def _note(self, gather: Traces) -> ShotRecord:
        source = float(self._stream.key(gather, "source_x")[0])
        receivers = self._stream.key(gather, "receiver_x")
        self.low = min(self.low, source, receivers.min())
        self.high = max(self.high, source, receivers.max())
        first, last, _ = self._field.extent or (-math.inf, math.inf, 0)
        if self.low < first - _ROUNDING or self.high > last + _ROUNDING:
            raise InputError(
                f"{self._name} spans x = {first:g} to {last:g} m, and does not cover the survey, "
                f"which reaches {self.low if self.low < first else self.high:g} m"
            )
        live = gather.samples.any(axis=1)
        shot = ShotRecord(gather.samples[live], source, receivers[live])
        if self._datum is None:
            return shot
        at_source, at_receivers = (self._datum - z for z in elevations.levels(gather.headers))
        return replace(shot, source_depth=float(at_source[0]), receiver_depth=at_receivers[live])

    def __iter__(self) -> Iterator[ShotRecord]:
        gathers = progress.track(self._stream.gathers(self._names), None, "shot")
        for number, gather in enumerate(gathers):
            shot = self._note(gather)
            ours = number // BATCH % self._shard.parts == self._shard.number - 1
            if ours and len(shot.samples):
                yield shot

    def columns(self, xmin: float | None, xmax: float | None, how: Imaging) -> range:
        """The image's columns, by default from the first station to the last."""
        imaged = np.array([self.low - how.aperture, self.high + how.aperture])
        given = [end for end in (xmin, xmax) if end is not None]
        require_on_line(np.array(given or imaged), imaged, "the image")
        low = self.low if xmin is None else xmin
        high = self.high if xmax is None else xmax
        return line_migration.columns_between(low, high, how.dx)


def _last_depth(depth: float | None, field: Velocity, name: str, end: float, scale: float) -> float:
    if end <= 0:
        raise InputError("the traces end before time zero")
    depth = depth or line_migration.deepest(field, end, scale)
    if field.extent and depth > field.extent[2] * (1 + 1e-6):
        raise InputError(
            f"{name} ends at a depth of {field.extent[2]:g} m, and does not cover --depth {depth:g}"
        )
    return depth


def _grid_of(path: str) -> tuple[float, float, float, float, float]:
    """An image's last depth, dz, dx, and first and last x."""
    image = open_stream(path).require("depth").located()
    x = image.key(image.collect(), "x")
    return image.axis.end, image.axis.step, (image.line or Line()).bin, x.min(), x.max()


def _station_spacing(stream: Stream, head: Traces) -> float:
    return spacing(stream.key(head, "receiver_x")) or spacing(stream.key(head, "source_x"))


def _moved_by_release_one(stream: Stream) -> bool:
    """Release 0.1.0 noted a move to a datum in the history alone."""
    entries = text_header.entries(stream.history)
    return any(re.match(r"sf-static .*datum[= ](?!top)", entry) for entry in entries)


def _topography(
    stream: Stream, field: Velocity, datum: float | str, wavelength: float, census: Census | None
) -> tuple[float | None, Topography | None, Stream]:
    """The elevation of the image's top, and the ground below it. A flat line has neither."""
    if census is None:
        blocks, stream = read_ahead(stream, partial(Census.of, line=stream.line))
        census = Census.join(blocks)
    headers = census.headers
    moved = elevations.on_datum(headers).any()
    flat = elevations.is_flat(headers, _FLAT * wavelength)
    if (flat and datum == TOP) or (not moved and _moved_by_release_one(stream)):
        return None, None, stream
    if moved and not flat:
        raise InputError(
            "the traces are on a floating datum, where a shot has no one elevation; "
            "migrate them as they were before sf-static --floating"
        )
    surface, stream = on_surface(stream, headers, census.surface(stream.line))
    heights = np.full(len(surface.x), flat_datum(TOP, headers)) if moved else surface.z
    level = float(heights.max() if datum == TOP else datum)
    if level < heights.max() - _ROUNDING:
        raise InputError(
            f"--datum {level:g} lies below the highest station, at {heights.max():g} m"
        )
    # Picks count from the floating datum, and a model's depths from the image's top.
    floating = heights if moved else surface.floating().z
    velocity_top = np.zeros(len(heights)) if field.extent else level - floating
    return level, Topography(surface.x, level - heights, velocity_top), stream


def _records(stream: Stream) -> Stream:
    return stream.require("time").located().seismic()


@command
@click.option("--velocity", type=VELOCITY, required=True, help=VELOCITY_HELP)
@click.option(
    "--depth",
    "--zmax",
    type=Length,
    help="The last depth. By default the model's, or that of the record's end.",
)
@click.option(
    "--dz",
    type=Length,
    help="Depth interval. By default an eighth of the shortest dominant wavelength, or less.",
)
@click.option("--dx", type=Length, help="Trace spacing. The default is half the receivers'.")
@click.option(
    "--xmin", type=Metres, help="The image's start. By default the first source or receiver."
)
@click.option("--xmax", type=Metres, help="Its end.")
@click.option(
    "--aperture",
    type=_NotNegative,
    help="How far past its own stations a shot is imaged. The default is the depth.",
)
@click.option(
    "--fmin", type=Number("HZ", least=0), help="The lowest frequency. By default the data's."
)
@click.option("--fmax", type=Hertz, help="The highest.")
@click.option(
    "--scale",
    type=Number("FACTOR", 0.01, 100),
    default=1.0,
    help="Multiply the velocities by this.",
)
@click.option(
    "--smooth", type=_NotNegative, default=0.0, help="Smooth their slowness over this length."
)
@click.option(
    "--imaging",
    type=choice("correlation", "deconvolution"),
    default="correlation",
    help="Deconvolution divides each shot's image by its illumination, which gives reflectivity "
    "times the number of shots that see a point.",
)
@click.option(
    "--water-level",
    type=Number("FRACTION", positive=True),
    default=0.1,
    help="Stabilises that division, as a share of the mean illumination at that depth.",
)
@click.option(
    "--datum",
    type=DATUM,
    default=TOP,
    help="The elevation of depth zero, at or above every station; top is the highest one's.",
)
@click.option(
    "--flat",
    is_flag=True,
    help="Take the stations as level, as after a table of statics that holds their elevations.",
)
@click.option(
    "--shard",
    type=ShardType(),
    default="1/1",
    help="Migrate only part I of N of the shots. sf-cat --sum adds the parts.",
)
@click.option(
    "--like",
    type=InputFile(),
    help="Take --depth, --dz, --dx, --xmin and --xmax from this image, to compare the two.",
)
def migrate(
    stream: Stream,
    velocity: str,
    depth: float | None,
    dz: float | None,
    dx: float | None,
    xmin: float | None,
    xmax: float | None,
    aperture: float | None,
    fmin: float | None,
    fmax: float | None,
    scale: float,
    smooth: float,
    imaging: str,
    water_level: float,
    shard: Shard,
    datum: float | str = TOP,
    flat: bool = False,
    like: str | None = None,
    pieces: Pieces | None = None,
) -> Stream:
    """Migrate shot records to a depth image, before stack.

    It is one-way shot-profile migration, right for lateral velocity change and for dips to 60
    degrees. The shots are recorded or virtual, in shot order, at any positions, with direct waves
    muted and a zero-phase wavelet. On hills it starts from each station's own elevation, so give
    it shots without elevation statics. A table's velocities then count from the smoothed surface,
    and a model's depths from the datum.

    Reads: sx, sy, gx, gy, selev, sdepth, gelev.
    Sets: cdp, and each image trace's position in cdpx, cdpy, sx and gx; on hills, the datum in
    sdel and gdel.

    Example: sf-migrate velocity=picks.csv depth=25 dz=0.1 < shots.sgy > image.sgy
    """
    if flat and datum != TOP:
        raise UsageError("--flat ignores elevations, and takes no --datum")
    if like:
        depth, dz, dx, xmin, xmax = _grid_of(like)
    field = read_velocity(velocity, stream)
    stream = checked_against(field, velocity, _records(stream))
    head, stream = stream.head(live=True)
    axis = stream.axis
    depth_given = bool(depth or field.extent)
    depth = _last_depth(depth, field, velocity, axis.end, scale)
    lowest, highest = occupied_band(head.samples, axis.step)
    band = (lowest if fmin is None else fmin, fmax or highest)
    require_below_nyquist(band[1], axis)
    dominant = float(np.clip(dominant_frequency(head.samples, axis.step), *band))
    wavelength = scale * line_migration.slowest(field, depth) / dominant
    dx = dx or (_station_spacing(stream, head) or wavelength / 2) / 2
    census = Census.join([Census.from_arrays(s) for s in pieces.summaries]) if pieces else None
    level, topography = None, None
    if not flat:
        level, topography, stream = _topography(stream, field, datum, wavelength, census)
    if topography and not depth_given:
        depth += float(topography.ground.max())
    depths = Axis.reaching(depth, dz or line_migration.depth_step(dx, wavelength), 0.0, "depth")
    how = Imaging(
        depths,
        dx,
        band,
        dominant,
        depth if aperture is None else aperture,
        scale,
        smooth,
        water_level if imaging == "deconvolution" else None,
        topography,
    )
    migrator = Migrator(axis, field, how)
    if not len(migrator.frequencies):
        raise UsageError(
            f"the band from {band[0]:.4g} to {band[1]:.4g} Hz is empty; change --fmin or --fmax"
        )
    if xmin is not None and xmax is not None and xmax < xmin:
        raise UsageError("--xmin must be below --xmax")
    shots = _Shots(stream, field, velocity, shard, level, census)
    columns = line_migration.migrate_shots(migrator, shots)
    wanted = shots.columns(xmin, xmax, how)
    samples = np.array([columns.get(column, np.zeros(depths.n)) for column in wanted])
    line = replace(stream.line or Line(), bin=dx, first_bin=dx * wanted.start)
    traces = section(samples, depths, dx * np.array(wanted), line)
    if level is not None:
        traces = traces.with_headers(sdel=level, gdel=level)
    return replace(stream.with_blocks(traces.blocks(), depths), line=line)


def _scan(stream: Stream) -> Summary:
    stream = _records(stream)
    blocks = [Census.of(block.headers, stream.line) for block in stream.not_empty()]
    return Census.join(blocks).arrays()


migrate.splits(ByShard(summed=True, scan=_scan))
