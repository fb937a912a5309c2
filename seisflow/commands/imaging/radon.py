"""sf-radon."""

from __future__ import annotations

from functools import partial

import click
import numpy as np

from seisflow.commands.base import command
from seisflow.commands.inputs.gathers import each_gather
from seisflow.commands.inputs.velocity import VELOCITY, checked_against, read_velocity
from seisflow.commands.splitting import ByGather
from seisflow.commands.types import Duration, Numbers
from seisflow.core.errors import InputError
from seisflow.core.fourier import dominant_frequency
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces
from seisflow.imaging.moveout import nmo
from seisflow.multiples.radon import curved_events

#: In dominant periods. Primaries with roughly picked velocities stay under the first.
_MOVEOUTS = (2, 16)
#: In dominant periods: time and memory grow with the square of the greatest moveout.
_LIMIT = 100


@command
@click.option(
    "--velocity",
    type=VELOCITY,
    help="The primaries' velocities, as for sf-nmo. Leave it out if the gathers are corrected.",
)
@click.option(
    "--moveout",
    type=Numbers("LEAST,MOST", Duration, rising=True),
    help="The multiples' residual moveout in seconds, from a gather's nearest trace to its "
    "farthest. By default 2 to 16 dominant periods.",
)
@click.option("--multiples", is_flag=True, help="Write the multiples instead.")
def radon(
    stream: Stream, velocity: str | None, moveout: tuple[float, float] | None, multiples: bool
) -> Stream:
    """Subtract multiples that are slower than the primaries.

    A high-resolution parabolic Radon transform models what NMO leaves curved in each midpoint
    gather. Only that is subtracted, so the primaries are neither stretched nor muted. Apply
    statics first. Gathers with fewer than six offsets pass unchanged.

    Reads: cdp; sx, sy, gx, gy, or else offset.

    Example: sf-sort cdp < shots.sgy | sf-radon velocity=picks.csv > primaries.sgy
    """
    field = read_velocity(velocity, stream) if velocity else None
    stream = stream.require("time").located(offsets_suffice=not field or field.uniform)
    if field and velocity:
        stream = checked_against(field, velocity, stream)

    def demultipled(gather: Traces) -> Traces:
        axis = gather.axis
        offsets = stream.key(gather, "offset")
        if not gather.samples.any():
            return gather
        period = 1 / dominant_frequency(gather.samples, axis.step)
        least, most = moveout or [periods * period for periods in _MOVEOUTS]
        if most > _LIMIT * period:
            raise InputError(
                f"a moveout of {most:g} s is over {_LIMIT} periods of {period:.2g} s; "
                "is it in seconds?"
            )
        curved = partial(
            curved_events, offsets=offsets, dt=axis.step, period=period, least=least, most=most
        )
        if field:
            x = 0.0 if field.uniform else np.median(stream.key(gather, "x"))
            velocities = field.rms(np.array([x]), axis.values)
            moved = partial(nmo, axis=axis, offsets=offsets, velocities=velocities)
            found = moved(curved(moved(gather.samples, taper=period)), inverse=True)
            found *= gather.samples != 0
        else:
            found = curved(gather.samples)
        return gather.with_samples(found if multiples else gather.samples - found)

    return each_gather(stream, ("cdp",), demultipled)


radon.splits(ByGather(("cdp",)))
