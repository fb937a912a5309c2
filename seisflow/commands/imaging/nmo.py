"""sf-nmo."""

from __future__ import annotations

from functools import partial

import click
import numpy as np

from seisflow.commands.base import command
from seisflow.commands.inputs.velocity import (
    VELOCITY,
    VELOCITY_HELP,
    checked_against,
    read_velocity,
)
from seisflow.commands.splitting import ByTrace
from seisflow.commands.types import Number
from seisflow.core.arrays import IN_CACHE, in_cache
from seisflow.core.axis import Axis
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.imaging import moveout


@command
@click.option("--velocity", type=VELOCITY, required=True, help=VELOCITY_HELP)
@click.option(
    "--stretch",
    type=Number("FACTOR", least=1),
    default=1.5,
    help="Mute the top of each trace until its stretch falls to this.",
)
@click.option(
    "--taper", type=Number("SECONDS", least=0), default=0.0, help="Taper below the stretch mute."
)
@click.option("--inverse", is_flag=True, help="Put the moveout back.")
@click.option(
    "--scale-by-stretch", is_flag=True, help="Divide amplitudes by the stretch, as sunmo does."
)
def nmo(
    stream: Stream,
    velocity: str,
    stretch: float,
    taper: float,
    inverse: bool,
    scale_by_stretch: bool,
) -> Stream:
    """Correct for normal moveout.

    Interpolation is by an 8-point sinc, and mutes stay exact zeros. The traces may come in any
    order. Velocities are linear between picks in time and x, and constant beyond them.

    Reads: sx, sy, gx, gy, or else offset; delrt.

    Example: sf-nmo velocity=picks.csv < gathers.sgy | sf-stack > stack.sgy
    """
    field = read_velocity(velocity, stream)
    stream = stream.require("time").located(offsets_suffice=field.uniform)
    stream = checked_against(field, velocity, stream)

    def moved(samples: Array, places: Array, offsets: Array, axis: Axis) -> Array:
        x, rows = np.unique(places, return_inverse=True)
        velocities = field.rms(x, axis.values)
        return moveout.nmo(
            samples, axis, offsets, velocities, rows, stretch, taper, inverse, scale_by_stretch
        )

    def corrected(block: Traces) -> Traces:
        places = np.zeros(len(block)) if field.uniform else stream.key(block, "x")
        traces = block.samples, places, stream.key(block, "offset")
        work = partial(moved, axis=block.axis)
        # Whole blocks share most work between traces, unless they span very many profiles.
        few = len(set(places.tolist())) * block.axis.n <= IN_CACHE
        return block.with_samples(work(*traces) if few else in_cache(work, *traces))

    return stream.map(corrected)


nmo.splits(ByTrace())
