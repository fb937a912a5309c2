"""sf-fdmod."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import click
import numpy as np

from seisflow.commands.base import StandardInput, command
from seisflow.commands.inputs import units
from seisflow.commands.inputs.acquisition import acquisition_options, read_acquisition
from seisflow.commands.inputs.wavelet import read_wavelet
from seisflow.commands.splitting import ByShard
from seisflow.commands.types import (
    Duration,
    Hertz,
    InputFile,
    Number,
    Numbers,
    OutputFile,
    Seconds,
    Seed,
    Shard,
    ShardType,
    choice,
)
from seisflow.core.axis import Axis
from seisflow.core.errors import UsageError, warn
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces
from seisflow.formats.model_files import grids_as_stream, read_earth
from seisflow.formats.output import save
from seisflow.formats.writing import as_segy
from seisflow.modelling.shot_plan import in_model, position_errors, sample_interval
from seisflow.modelling.simulation import Physics, Shot, Simulation, shot_records
from seisflow.modelling.wavelets import Wavelet

_Depth = Number("METRES", least=0)
#: With Nyquist below this share of the wavelet's highest frequency, more than its tail is cut.
_KEPT_BAND = 0.7


def _time_axis(pulse: Wavelet, tmin: float, tmax: float, dt: float | None) -> Axis:
    axis = Axis.reaching(tmax, dt or sample_interval(pulse.dominant), tmin)
    if axis.nyquist < _KEPT_BAND * pulse.highest:
        warn(
            f"the wavelet reaches past the Nyquist frequency of {axis.nyquist:g} Hz, and is cut "
            "there; lower --dt"
        )
    units.check_interval(axis, pulse.dominant)
    return axis


@command
@click.argument("model", type=InputFile(), default="-")
@acquisition_options()
@click.option(
    "--source-depth", type=_Depth, default=0.0, help="Depth of the sources below their elevation z."
)
@click.option(
    "--receiver-depth", type=_Depth, default=0.0, help="Depth of the receivers below theirs."
)
@click.option("--plan", is_flag=True, help="The model is a map: its depth axis is the tables' y.")
@click.option(
    "--position-error",
    type=_Depth,
    default=0.0,
    help="Misplace each source at random, by up to this along the line.",
)
@click.option(
    "--headers",
    type=choice("true", "planned"),
    default="true",
    help="Which source positions the headers then hold.",
)
@click.option("--seed", type=Seed, default=0, help="The same seed gives the same errors.")
@click.option(
    "--ricker", type=Hertz, help="The Ricker wavelet's peak frequency. The default is 30."
)
@click.option(
    "--wavelet", type=InputFile(), help="Take the wavelet from this file's first trace instead."
)
@click.option("--tmin", type=Seconds, default=0.0, help="The first sample's time.")
@click.option("--tmax", type=Duration, default=0.5, help="The last sample's time.")
@click.option(
    "--dt",
    type=Duration,
    help="The output's sample interval. By default a tenth of a period or less.",
)
@click.option(
    "--top",
    type=choice("free", "absorbing"),
    default="free",
    help="The model's top. Its other sides absorb.",
)
@click.option(
    "--physics",
    type=choice("sh", "acoustic"),
    default="sh",
    help="SH has a stress-free top, and so Love waves; acoustic has a pressure-free one.",
)
@click.option(
    "--source-type",
    type=choice("force", "volume"),
    default="force",
    help="A line force in N/m, or for acoustic waves an injection in m2/s.",
)
@click.option(
    "--receiver-type",
    type=choice("velocity", "pressure"),
    default="velocity",
    help="Particle velocity in m/s, or for acoustic waves pressure in Pa.",
)
@click.option(
    "--order",
    type=choice("4", "8"),
    default="8",
    help="Points in a derivative. 4 is faster on the same grid, but needs a finer one.",
)
@click.option(
    "--snapshots",
    type=OutputFile(),
    help="Write the first shot's wavefield as depth sections, numbered by fldr.",
)
@click.option(
    "--snapshot-times",
    type=Numbers("SECONDS,...", Number(least=0)),
    help="Their times. The default is each quarter of --tmax.",
)
@click.option(
    "--shard",
    type=ShardType(),
    default="1/1",
    help="Model only part I of N of the shots. sf-cat joins the parts.",
)
def fdmod(
    standard_input: StandardInput,
    model: str,
    sources: str,
    receivers: str,
    rolling: bool,
    roll_every: int,
    source_depth: float,
    receiver_depth: float,
    plan: bool,
    position_error: float,
    headers: str,
    seed: int,
    ricker: float | None,
    wavelet: str | None,
    tmin: float,
    tmax: float,
    dt: float | None,
    top: str,
    physics: str,
    source_type: str,
    receiver_type: str,
    order: str,
    snapshots: str | None,
    snapshot_times: tuple[float, ...] | None,
    shard: Shard,
) -> Stream:
    """Model shot records by finite differences.

    The model comes from sf-model, or is its TOML file. Sources and receivers may lie anywhere
    on it; in tables z is elevation, so negative below the top. Force and particle velocity are
    crossline for SH and downward for acoustic waves. Time zero is the wavelet's peak, and
    amplitudes do not depend on the grid. The time step is chosen for you, and a grid that is
    too coarse is reported with the spacing that would do. Flat layers need only one simulation.
    Each core takes a shot, and on a large grid the spare cores help; the records are the same.

    Sets: tracl, tracr, fldr, ep, tracf, positions, sdepth, gelev, offset, cdp.

    Example: sf-model site.toml | sf-fdmod sources=0:32:1 receivers=4:27.5:0.5 ricker=45 > shots.sgy
    """
    medium = Physics(
        physics == "sh",
        top == "free",
        source_type == "volume",
        receiver_type == "pressure",
        int(order),
    )
    if medium.shear and (medium.volume or medium.pressure):
        raise UsageError("volume sources and pressure need --physics acoustic")
    if tmax <= tmin or max(snapshot_times or [0]) > tmax:
        raise UsageError("--tmax must be after --tmin, and after every snapshot")
    pulse = read_wavelet(ricker, wavelet)
    axis = _time_axis(pulse, tmin, tmax, dt)
    planned = read_acquisition(sources, receivers, rolling, roll_every)
    opened = standard_input.stream_or_text(model)
    earth = read_earth(opened, model if model != "-" else "the input")
    errors = position_errors(len(planned), position_error, seed)
    true = planned.sources.points + np.outer(errors, [1, 0, 0])
    shots = [
        Shot(
            in_model(true[shot], source_depth, plan),
            in_model(planned.spread(shot).points, receiver_depth, plan),
        )
        for shot in range(len(planned))
    ]
    records = shot_records(earth, medium, pulse, axis, shots, shard.of(len(shots)))
    if snapshots:
        times = snapshot_times or [tmax * quarter / 4 for quarter in range(1, 5)]
        fields = Simulation(earth, medium, pulse, axis, shots[:1]).run(shots[0], times)[1]
        save(as_segy(grids_as_stream(earth, fields, "snapshots")), snapshots)

    def blocks() -> Iterator[Traces]:
        first = shard.of(len(shots)).start
        done = sum(len(shot.receivers) for shot in shots[:first])
        for shot, samples in enumerate(records, first):
            own = planned.headers(shot, done, errors[shot] if headers == "true" else 0.0)
            own = own.replace(sdepth=source_depth, gelev=own["gelev"] - receiver_depth)
            yield Traces(samples, own, axis)
            done += len(samples)

    stream = Stream(axis, blocks(), planned.line)
    return stream if isinstance(opened, str) else replace(stream, history=opened.history)


def _model_as_traces(standard_input: StandardInput, model: str) -> Stream:
    """The model in the form that a batch job stores for its tasks."""
    opened = standard_input.stream_or_text(model)
    if isinstance(opened, Stream):
        return opened
    earth = read_earth(opened, model)
    return grids_as_stream(earth, [earth.velocity.T, earth.density.T, earth.q.T], "model")


fdmod.splits(ByShard(source="model", opener=_model_as_traces))
