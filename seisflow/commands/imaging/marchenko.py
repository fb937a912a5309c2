"""sf-marchenko."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import click
import numpy as np

from seisflow.commands.base import command
from seisflow.commands.inputs.velocity import VELOCITY, read_velocity
from seisflow.commands.types import (
    Band,
    Duration,
    Fraction,
    Hertz,
    Length,
    Number,
    OutputFile,
    Value,
    Whole,
)
from seisflow.core import limits
from seisflow.core.errors import UsageError
from seisflow.core.stream import Stream
from seisflow.core.table import Table
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.formats.output import save
from seisflow.formats.tables import as_csv
from seisflow.formats.writing import as_segy
from seisflow.multiples import isolation
from seisflow.multiples.free_surface import Correction
from seisflow.multiples.marchenko import Isolation, Settings
from seisflow.signal.filters import require_below_nyquist

#: Bytes for each sample of the survey: itself, and the spectra and fields of the iteration.
_BYTES_PER_SAMPLE = 40


class _Scale(Value):
    def parse(self, text: str) -> float | str:
        return "auto" if text.lower() == "auto" else Number().parse(text)


def _in_trace_order(matrix: Array, traces: Traces, places: Array) -> Traces:
    return traces.with_samples(matrix.reshape(len(places), -1)[places])


def _fields(
    result: Isolation, names: tuple[str, str], traces: Traces, places: Array
) -> Iterator[Traces]:
    for number, name in enumerate(names, 1):
        field = _in_trace_order(result.fields[name](), traces, places)
        yield from field.with_headers(ep=number).blocks()


def _report(updates: list[tuple[float, int, float]], found: dict[str, float]) -> Table:
    return {
        "depth": np.array([depth for depth, _, _ in updates]),
        "iteration": np.array([number for _, number, _ in updates]),
        "update": np.array([update for _, _, update in updates], np.float32),
        **{name: np.full(len(updates), value, np.float32) for name, value in found.items()},
    }


def _described(correction: Correction) -> dict[str, float]:
    return {
        "scale": correction.scale,
        "phase": float(np.degrees(correction.phase)),
        "delay": -correction.advance / (2 * np.pi * correction.middle),
        "tilt": 40 * float(np.log10(2)) * correction.tilt,
    }


@command
@click.option(
    "--velocity",
    type=VELOCITY,
    required=True,
    help="A number, a table or a model. It may be smooth, and a little wrong.",
)
@click.option("--above", type=Length, help="Remove what lies above this depth, with its multiples.")
@click.option("--below", type=Length, help="Remove what lies below this depth.")
@click.option(
    "--scale",
    type=_Scale("FACTOR|auto"),
    default="1",
    help="Multiply the data by this first. auto finds the factor at which internal multiples "
    "cancel best.",
)
@click.option(
    "--free-surface",
    type=Band,
    help="The data still hold their surface multiples, and sf-decon gave them this band. "
    "Remove those too, in place of sf-srme; with --scale auto they also correct the wavelet's "
    "phase and spectral tilt, and check time zero.",
)
@click.option(
    "--predictive",
    is_flag=True,
    help="For land data, whose shallow reflections lie under surface waves. Remove the free "
    "surface and all above --above by the filter that best predicts their multiples. It needs "
    "no scale, and takes those layers to be the same along the line.",
)
@click.option("--iterations", type=Whole(most=500), default=20, help="The most iterations.")
@click.option(
    "--tolerance",
    type=Number("FRACTION", 0, 1),
    default=0.003,
    help="Stop once an update is this share of the first estimate.",
)
@click.option(
    "--pulse",
    type=Duration,
    help="Half the wavelet's length. The default is 0.8 dominant periods.",
)
@click.option("--fmax", type=Hertz, help="The highest frequency. By default the data's.")
@click.option("--damping", type=Fraction, default=0.001, help="Stabilises the deconvolution.")
@click.option(
    "--focusing",
    type=OutputFile(),
    help="Write the last step's focusing functions, f+ and then f-, told apart by ep = 1 and 2.",
)
@click.option(
    "--greens", type=OutputFile(), help="Write its Green's functions, G+ and G-, in the same way."
)
@click.option(
    "--report",
    type=OutputFile(),
    help="Write each iteration's update and the scale; with --free-surface also the wavelet's "
    "correction, as phase (degrees), delay and tilt (dB an octave) at the band's middle.",
)
def marchenko(
    stream: Stream,
    velocity: str,
    above: float | None,
    below: float | None,
    scale: float | str,
    iterations: int,
    tolerance: float,
    pulse: float | None,
    fmax: float | None,
    damping: float,
    focusing: str | None,
    greens: str | None,
    report: str | None,
    free_surface: tuple[float, ...] | None = None,
    predictive: bool = False,
) -> Stream:
    """Isolate a target: remove the overburden, the underburden or both.

    This is the extrapolated Marchenko scheme, so the result keeps the input's geometry and
    times. Choose depths where there is no reflector. The input is the reflection response to
    band-limited unit impulses, such that a sum times dx times dt is the integral. Land data get
    there by sf-surfsub, sf-srme, sf-decon and sf-regularise, and --scale auto. If the wavelet is
    roughly known and the shallowest reflections are recorded, --free-surface does better than
    sf-srme. If they are not, use --predictive, with no mute and no sf-srme.

    Reads: sx, sy, gx, gy.

    Example: sf-marchenko velocity=picks.csv above=30 below=270 scale=auto < ready.sgy > target.sgy
    """
    if not (above or below) or (above and below and above >= below):
        raise UsageError("give --above, --below, or both with --above the shallower")
    if predictive and (not above or free_surface):
        raise UsageError("--predictive needs --above, and takes the place of --free-surface")
    if predictive and not below and (focusing or greens):
        raise UsageError("--predictive gives no --focusing or --greens; leave them out")
    field = read_velocity(velocity, stream)
    stream = stream.require("time").located().seismic()
    traces = stream.collect()
    axis = traces.axis
    x, places = isolation.regular_grid(
        stream.key(traces, "source_x"), stream.key(traces, "receiver_x")
    )
    limits.check_memory(_BYTES_PER_SAMPLE * traces.samples.size, "the survey")
    response = traces.samples[np.argsort(places)].reshape(len(x), len(x), axis.n)
    # From here on only the headers are needed, so the samples' memory is let go.
    traces = replace(traces, samples=traces.samples[:, :0].copy())

    middle = response[len(x) // 2]
    pulse = pulse or isolation.half_length(middle, axis.step)
    fmax = fmax or isolation.highest_frequency(middle, axis.step)
    settings = Settings(pulse, fmax, iterations, tolerance, damping)
    target = isolation.TargetResponse(response, axis, x, field.reflection_times, settings)
    given = None if isinstance(scale, str) else scale
    if predictive and above:
        target.strip_by_prediction(above)
        above = None
    else:
        isolation.check_prepared(response, axis, pulse, flat=not free_surface or given is not None)
    if free_surface:
        require_below_nyquist(free_surface[-1], axis)
        found = _described(target.remove_surface(free_surface, given, above or below or 0))
    else:
        if given is None:
            depth = below or above
            given = target.best_scale(depth) if depth else 1.0
        target.response *= given
        found = {"scale": given}
    if below:
        result = target.strip(below, keep_below=False)
    if above:
        result = target.strip(above, keep_below=True)

    for path, names in ((focusing, ("f+", "f-")), (greens, ("G+", "G-"))):
        if path:
            save(as_segy(stream.with_blocks(_fields(result, names, traces, places))), path)
    if report:
        save(as_csv(_report(target.updates, found)), report)
    return stream.with_blocks(_in_trace_order(target.response, traces, places).blocks())
