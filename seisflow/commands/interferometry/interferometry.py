"""sf-interferometry."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import click
import numpy as np

from seisflow.commands.base import command
from seisflow.commands.inputs.surveys import StoredSurvey
from seisflow.commands.inputs.zero_offset import Sums, reciprocal
from seisflow.commands.splitting import ByShard, Pieces, Split, Summary
from seisflow.commands.types import (
    Count,
    Duration,
    Fraction,
    InputFile,
    Length,
    Positions,
    Shard,
    ShardType,
    Size,
    choice,
)
from seisflow.core import coordinates, keys
from seisflow.core.axis import Axis
from seisflow.core.errors import InputError, UsageError, warn
from seisflow.core.fourier import dominant_frequency, fast_length, irfft
from seisflow.core.geometry import Line, nearest, require_on_line
from seisflow.core.headers import Headers
from seisflow.core.pieced_store import PiecedStore, index_of
from seisflow.core.store import TraceStore
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.formats.reading import open_stream
from seisflow.interferometry.correlation import (
    METHODS,
    Retrieval,
    VirtualGather,
    traces_before,
    virtual_gathers,
)
from seisflow.interferometry.ghosts import power_spectra
from seisflow.interferometry.sides import SIDES, choose
from seisflow.interferometry.survey import Survey
from seisflow.interferometry.virtual_geometry import aperture_taper, virtual_line

#: A correlated wavelet ends this many dominant periods from lag zero.
_WAVELET_PERIODS = 1.5


def _incoming(stored: StoredSurvey, path: str, memory: int) -> Survey:
    store = TraceStore(open_stream(path).with_line_if_any().seismic(), memory)
    survey = stored.survey
    theirs, ours = (
        keys.columns(each.headers, ("sx", "sy", "gx", "gy")) for each in (store, stored.store)
    )
    if store.axis != survey.axis or not np.array_equal(theirs, ours):
        raise InputError(
            f"{path} must hold the same traces as the data, in the same order and with the same "
            "times"
        )
    return Survey(
        survey.axis,
        survey.source_x,
        survey.receiver_x,
        survey.sources,
        survey.receivers,
        lambda traces: store[stored.rows[traces]],
    )


def _virtual_shots(
    stored: StoredSurvey, gathers: Iterator[VirtualGather], axis: Axis, line: Line, done: int
) -> Iterator[Traces]:
    east, north, height = (stored.receivers[name] for name in ("gx", "gy", "gelev"))
    for gather in gathers:
        a = gather.source
        b = gather.receivers
        numbers = done + 1 + np.arange(len(b))
        headers = Headers.new(
            len(b),
            tracl=numbers,
            tracr=numbers,
            fldr=a + 1,
            ep=a + 1,
            tracf=b + 1,
            counit=1,
            nvs=np.minimum(gather.counts, 32767),
            sx=east[a],
            sy=north[a],
            selev=height[a],
            gx=east[b],
            gy=north[b],
            gelev=height[b],
        )
        done += len(b)
        yield Traces(gather.samples, coordinates.with_geometry(headers, line), axis)


def _tapered(stream: Stream, aperture: float) -> Stream:
    def blocks() -> Iterator[Traces]:
        shortest = np.inf
        for block in stream:
            distances = stream.key(block, "distance")
            shortest = distances[distances > 0].min(initial=shortest)
            weights = aperture_taper(distances, aperture)
            yield block.with_samples(block.samples * weights[:, None])
        if aperture <= shortest < np.inf:
            warn(
                f"an aperture of {aperture:g} m leaves no trace beside the source; is it in metres?"
            )

    return stream.with_blocks(blocks())


def _prepared(stream: Stream, sum_over: str, aperture: float | None) -> Stream:
    stream = stream.require("time").located().seismic()
    stream = reciprocal(stream) if sum_over == "receivers" else stream
    return _tapered(stream, aperture) if aperture else stream


def _chosen(receiver_x: Array, wanted: Array | None) -> Array:
    """The receivers that become virtual sources."""
    if wanted is None:
        return np.arange(len(receiver_x))
    require_on_line(wanted, receiver_x, "--virtual-sources")
    return np.unique(nearest(receiver_x, wanted))


def _autocorrelations(stream: Stream, how: Retrieval) -> Stream:
    if how.method != "correlation" or how.wavelet:
        raise UsageError("--auto is plain correlation; leave out --method and --remove-wavelet")
    axis = how.axis(stream.axis)
    lags = how.lags or stream.axis.n
    length = fast_length(stream.axis.n + lags)
    sums = Sums.of(stream, lambda block: power_spectra(block.samples, length), how.min_sources)
    always = np.ones(len(sums.counts), bool)
    samples = choose(
        irfft(sums.spectra, length), lags, how.side, always, always & (how.side == "sum")
    )
    x = stream.key(sums.headers, "receiver_x")
    line = (stream.line or Line()).binned(x, x)
    section = Traces(
        samples.astype(np.float32), coordinates.with_geometry(sums.headers, line), axis
    )
    return replace(stream.with_blocks(section.blocks(), axis), line=line)


@command
@click.option(
    "--method",
    type=choice(*METHODS),
    default="correlation",
    help="Coherence whitens both traces; deconvolution divides by the virtual source's; "
    "mdd deconvolves all virtual sources at once.",
)
@click.option("--side", type=choice(*SIDES), default="mixed", help="Which lags make the result.")
@click.option(
    "--auto",
    is_flag=True,
    help="Only autocorrelations: a zero-offset section, in which ghost reflections show.",
)
@click.option(
    "--sum-over",
    type=choice("sources", "receivers"),
    default="sources",
    help="Summing over receivers puts the virtual traces at the sources instead.",
)
@click.option(
    "--aperture",
    type=Length,
    help="Taper traces to zero at this offset, from 0.4 of it on. That keeps the ends of the "
    "spread from adding false events and biasing a ghost's time.",
)
@click.option(
    "--min-sources", type=Count, default=1, help="Leave out pairs that sum fewer sources."
)
@click.option(
    "--virtual-sources",
    type=Positions(),
    help="Only the receivers nearest to these x. By default all.",
)
@click.option("--tmax", type=Duration, help="The longest lag. The default is the record's length.")
@click.option(
    "--remove-wavelet", is_flag=True, help="Divide each gather by its virtual source's wavelet."
)
@click.option(
    "--wavelet-window",
    type=Duration,
    help="That wavelet's maximum lag. The default is 1.5 dominant periods.",
)
@click.option(
    "--incident",
    type=InputFile(),
    help="For mdd: the incoming part of the same traces, such as their muted first arrivals. "
    "Without it, the correlations within --wavelet-window of lag zero are the point-spread "
    "function.",
)
@click.option(
    "--shard",
    type=ShardType(),
    default="1/1",
    help="Only part I of N of the virtual sources. sf-cat joins the parts.",
)
@click.option(
    "--water-level",
    type=Fraction,
    default=0.01,
    help="Stabilises spectral division, as a share of the divisor's power.",
)
@click.option("--memory", type=Size(), default="1G", help="Past this the survey spills to TMPDIR.")
def interferometry(
    stream: Stream,
    method: str,
    side: str,
    auto: bool,
    sum_over: str,
    aperture: float | None,
    min_sources: int,
    virtual_sources: Array | None,
    tmax: float | None,
    remove_wavelet: bool,
    wavelet_window: float | None,
    incident: str | None,
    shard: Shard,
    water_level: float,
    memory: int,
    pieces: Pieces | None = None,
) -> Stream:
    """Turn receivers into virtual sources.

    For each virtual source A and receiver B, the traces of every source that both recorded are
    correlated and averaged. An arrival that reaches B later has a positive lag. The traces may
    come in any order, from fixed or rolling spreads, and dead ones do not count. The sides:

      positive, negative    one side, the negative reversed in time
      sum                   the two added
      mixed                 the side that two thirds of the pair's sources lie strictly
                            beyond, and else the sum (Konstantaki et al. 2015)
      stationary            only sources not between A and B, each on its causal side
      both                  two-sided, from a negative time

    A convolution has one side, and with stationary sums only the sources from A to B. For mdd,
    mixed and stationary mean positive.

    Reads: sx, sy, gx, gy, gelev. Sets: fldr and ep (A's number along the line), tracf (B's),
    nvs (the sources summed), positions, offset, cdp, delrt.

    Example: sf-interferometry side=mixed min-sources=10 < shots.sgy > virtual.sgy
    """
    prepared = partial(_prepared, sum_over=sum_over, aperture=aperture)
    stream = prepared(stream)
    axis = stream.axis
    if remove_wavelet and not wavelet_window:
        head, stream = stream.head(live=True)
        wavelet_window = _WAVELET_PERIODS / dominant_frequency(head.samples, axis.step)
    lags = Axis.reaching(tmax, axis.step).n if tmax else None
    how = Retrieval(method, side, min_sources, lags, water_level, wavelet_window, memory * 3 // 4)
    if incident and method != "mdd":
        raise UsageError("--incident is for --method mdd")
    if auto and shard.parts > 1:
        raise UsageError("--auto is quick, and takes no --shard")
    if auto:
        return _autocorrelations(stream, how)
    if pieces:
        store = PiecedStore(
            axis, pieces.summaries, lambda piece: prepared(pieces.read(piece)), memory // 2
        )
        stored = StoredSurvey.within(store, stream)
    else:
        stored = StoredSurvey.of(stream, memory // 2)
    receiver_x = stored.survey.receiver_x
    chosen = _chosen(receiver_x, virtual_sources)
    line = virtual_line(stream.line or Line(), receiver_x)
    incoming = _incoming(stored, incident, memory // 2) if incident else None
    if len(receiver_x) == 1 and len(stored.rows) > 1 and not stored.receivers["gx"].any():
        raise InputError(coordinates.NO_GEOMETRY)
    part = shard.of(len(chosen))
    gathers = virtual_gathers(stored.survey, how, chosen, incoming, part)
    before = traces_before(stored.survey, how, chosen[: part.start])
    lag_axis = how.axis(axis)
    result = stream.with_blocks(_virtual_shots(stored, gathers, lag_axis, line, before), lag_axis)
    lacking = f"no pair of receivers has {min_sources} sources in common; lower --min-sources"
    result = replace(result, line=line)
    return result.not_empty(lacking) if shard.parts == 1 else result


@interferometry.splits
def _split(auto: bool, sum_over: str, aperture: float | None) -> Split:
    def scan(stream: Stream) -> Summary:
        return index_of(_prepared(stream, sum_over, aperture))

    return ByShard(refusal="--auto is for the whole line" if auto else "", scan=scan)
