"""The finite-difference time loop.

It solves a du/dt = div w and b dw/dt = grad u on a staggered grid. All of its arrays are planes
of one flat array, with x running fastest; WX lies half a cell to the right of U, and WZ half a
cell below. A step sweeps down the rows, updating w and then u a few rows behind. The next steps
follow it closely, so that a row is fetched from memory once for them all. The sweeps are cut into
`tiles`, which threads share.

The scheme: Virieux (1984), SH-wave propagation in heterogeneous media: velocity-stress
finite-difference method, Geophysics 49(11), 1933-1942. Attenuation by memory variables: Emmerich
and Korn (1987), Incorporation of attenuation into time-domain computations of seismic wave fields,
Geophysics 52, 1252-1264.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from seisflow.core.native.kernel import inlined, kernel
from seisflow.core.native.vectors import LANES, flush_denormals, lane_sum, load, store
from seisflow.core.types import Array
from seisflow.modelling import tiles

# Planes: the fields, their update factors, the absorbing layers' memory, and for attenuation each
# component's strength followed by the memory of its two mechanisms.
U, WX, WZ, FACTOR_U, FACTOR_X, FACTOR_Z = range(6)
_ABSORBED_U, _ABSORBED_W = 6, 8
LOSS_X, LOSS_Z, PLANES = 10, 13, 16
LOSS_U = LOSS_X
LOSSLESS, LOSSY_U, LOSSY_W = range(3)
#: The bytes of a core's own cache that the steps in flight may fill.
_CACHE = 900_000


class Scheme(NamedTuple):
    """Sizes in cells. Rows and columns outside the `plain` spans lie in absorbing layers.

    `mirror` is +1 or -1 where u is even or odd about the row `surface`, and 0 for no free surface.
    """

    plane: int
    stride: int
    surface: int
    mirror: int
    plain_rows: tuple[int, int]
    plain_columns: tuple[int, int]
    loss: int
    relaxation: tuple[float, ...]


class _Taps(NamedTuple):
    """The vectors of cells that each receiver reads, in order of rows.

    A tap has its first cell, the shares of `LANES` cells, and its receiver. Row r has the taps
    from row_starts[r] up to row_starts[r + 1].
    """

    cells: Array
    shares: Array
    receivers: Array
    row_starts: Array


@inlined
def _difference(state: Array, at: int, step: int, weights: Any) -> Any:
    """The derivative halfway between `at` and `at + step`."""
    total = weights[0] * (load(state, at + step) - load(state, at))
    for k in range(1, len(weights)):
        total = total + weights[k] * (load(state, at + (k + 1) * step) - load(state, at - k * step))
    return total


@inlined
def _absorbed(state: Array, memory: int, derivative: Any, decay: Any, gain: Any) -> Any:
    """The derivative in a convolutional perfectly matched layer."""
    remembered = decay * load(state, memory) + gain * derivative
    store(state, memory, remembered)
    return derivative + remembered


@inlined
def _relaxed(state: Array, strength: int, plane: int, change: Any, relaxation: Any) -> Any:
    """An elastic change less what two standard linear solids take from it."""
    driven = load(state, strength) * change
    for mechanism in range(2):
        at = strength + (mechanism + 1) * plane
        old = load(state, at)
        new = relaxation[2 * mechanism] * old + relaxation[2 * mechanism + 1] * driven
        store(state, at, new)
        change = change - (old + new)
    return change


@inlined
def _plain_span(scheme: Scheme, row: int, left: int, right: int) -> tuple[int, int]:
    """The columns that lie in no absorbing layer. A loop of their own is free of its branches."""
    first, stop = max(left, scheme.plain_columns[0]), min(right, scheme.plain_columns[1])
    if first < stop and scheme.plain_rows[0] <= row < scheme.plain_rows[1]:
        return first, stop
    return right, right


@inlined
def _gradient(state: Array, scheme: Scheme, weights: Any, at: int) -> tuple[Any, Any]:
    return _difference(state, at, 1, weights), _difference(state, at, scheme.stride, weights)


@inlined
def _add_to_w(state: Array, scheme: Scheme, at: int, dx: Any, dz: Any, lossy: bool) -> None:
    plane = scheme.plane
    dx, dz = dx * load(state, FACTOR_X * plane + at), dz * load(state, FACTOR_Z * plane + at)
    if lossy:
        dx = _relaxed(state, LOSS_X * plane + at, plane, dx, scheme.relaxation)
        dz = _relaxed(state, LOSS_Z * plane + at, plane, dz, scheme.relaxation)
    store(state, WX * plane + at, load(state, WX * plane + at) + dx)
    store(state, WZ * plane + at, load(state, WZ * plane + at) + dz)


@inlined
def _update_w(
    state: Array,
    scheme: Scheme,
    weights: Any,
    across: Array,
    down: Array,
    row: int,
    left: int,
    right: int,
) -> None:
    plane, stride = scheme.plane, scheme.stride
    lossy = scheme.loss == LOSSY_W
    first, stop = (right, right) if lossy else _plain_span(scheme, row, left, right)
    for at in range(row * stride + first, row * stride + stop, LANES):
        dx, dz = _gradient(state, scheme, weights, at)
        _add_to_w(state, scheme, at, dx, dz, False)
    absorbing = not scheme.plain_rows[0] <= row < scheme.plain_rows[1]
    decay, gain = down[2, row], down[3, row]
    for rest in range(left, right - (stop - first), LANES):
        column = rest if rest < first else rest + stop - first
        at = row * stride + column
        dx, dz = _gradient(state, scheme, weights, at)
        if not scheme.plain_columns[0] <= column < scheme.plain_columns[1]:
            dx = _absorbed(
                state,
                _ABSORBED_W * plane + at,
                dx,
                load(across, 2 * stride + column),
                load(across, 3 * stride + column),
            )
        if absorbing:
            dz = _absorbed(state, (_ABSORBED_W + 1) * plane + at, dz, decay, gain)
        _add_to_w(state, scheme, at, dx, dz, lossy)


@inlined
def _divergence_terms(state: Array, scheme: Scheme, weights: Any, at: int) -> tuple[Any, Any]:
    plane, stride = scheme.plane, scheme.stride
    dx = _difference(state, WX * plane + at - 1, 1, weights)
    return dx, _difference(state, WZ * plane + at - stride, stride, weights)


@inlined
def _add_to_u(state: Array, scheme: Scheme, at: int, divergence: Any, lossy: bool) -> None:
    plane = scheme.plane
    change = divergence * load(state, FACTOR_U * plane + at)
    if lossy:
        change = _relaxed(state, LOSS_U * plane + at, plane, change, scheme.relaxation)
    store(state, at, load(state, at) + change)


@inlined
def _update_u(
    state: Array,
    scheme: Scheme,
    weights: Any,
    across: Array,
    down: Array,
    row: int,
    left: int,
    right: int,
) -> None:
    plane, stride = scheme.plane, scheme.stride
    lossy = scheme.loss == LOSSY_U
    first, stop = (right, right) if lossy else _plain_span(scheme, row, left, right)
    for at in range(row * stride + first, row * stride + stop, LANES):
        dx, dz = _divergence_terms(state, scheme, weights, at)
        _add_to_u(state, scheme, at, dx + dz, False)
    absorbing = not scheme.plain_rows[0] <= row < scheme.plain_rows[1]
    decay, gain = down[0, row], down[1, row]
    for rest in range(left, right - (stop - first), LANES):
        column = rest if rest < first else rest + stop - first
        at = row * stride + column
        dx, dz = _divergence_terms(state, scheme, weights, at)
        if not scheme.plain_columns[0] <= column < scheme.plain_columns[1]:
            dx = _absorbed(
                state,
                _ABSORBED_U * plane + at,
                dx,
                load(across, column),
                load(across, stride + column),
            )
        if absorbing:
            dz = _absorbed(state, (_ABSORBED_U + 1) * plane + at, dz, decay, gain)
        _add_to_u(state, scheme, at, dx + dz, lossy)


@inlined
def _mirror(state: Array, source: int, image: int, sign: int, left: int, right: int) -> None:
    for column in range(left, right, LANES):
        store(state, image + column, sign * load(state, source + column))


@inlined
def _inject(
    state: Array, source: tuple[Array, Array, Array], step: int, start: int, stride: int
) -> None:
    """Drive those of the source's cells, which are in order, that lie in the row from `start`."""
    cells, weights, signal = source
    if cells[0] < start + stride and start <= cells[-1]:
        for point in range(len(cells)):
            if start <= cells[point] < start + stride:
                state[cells[point]] += weights[point] * signal[step]


@inlined
def _record(state: Array, taps: _Taps, row: int, sums: Array, sample: int) -> None:
    """Add this row's part to each receiver's sample, before a later step overwrites the row."""
    for tap in range(taps.row_starts[row], taps.row_starts[row + 1]):
        part = lane_sum(load(taps.shares, tap * LANES) * load(state, taps.cells[tap]))
        sums[sample, taps.receivers[tap]] += part


@inlined
def _sweep(
    state: Array,
    scheme: Scheme,
    weights: Any,
    across: Array,
    down: Array,
    boxes: Array,
    source: tuple[Array, Array, Array],
    step: int,
    row: int,
) -> None:
    """One step's work when its sweep is at this row."""
    top, bottom, left, right = boxes[step, 0], boxes[step, 1], boxes[step, 2], boxes[step, 3]
    half = len(weights)
    stride, surface = scheme.stride, scheme.surface
    wz = WZ * scheme.plane
    if scheme.mirror and row == top:
        for k in range(1, half):
            _mirror(
                state, (surface + k) * stride, (surface - k) * stride, scheme.mirror, left, right
            )
    if top <= row < bottom:
        _inject(state, source, step, wz + row * stride, stride)
        _update_w(state, scheme, weights, across, down, row, left, right)
        if scheme.mirror and row < surface + half:
            image = wz + (2 * surface - 1 - row) * stride
            _mirror(state, wz + row * stride, image, -scheme.mirror, left, right)
    row -= half - 1
    if top <= row < bottom:
        _update_u(state, scheme, weights, across, down, row, left, right)
        _inject(state, source, step, row * stride, stride)


@kernel
def _advance_tile(
    state: Array,
    scheme: Scheme,
    weights: Any,
    across: Array,
    down: Array,
    boxes: Array,
    source: tuple[Array, Array, Array],
    taps: _Taps,
    sums: Array,
    sampling: tuple[int, int, int],
    tile: tuple[int, int, int, int],
) -> None:
    """Sweep a tile, as many steps together as the cache holds. `sums` is (sample, receiver).

    `sampling` is the step of the first sample, the steps between samples, and the rows by which
    the recorded field trails the sweep.
    """
    first, stop, start, end = tile
    recorded, every, behind = sampling
    lag = 2 * len(weights) - 1
    rows = scheme.plane // scheme.stride
    bytes_per_cell = 4 * (10 if scheme.loss else 6)
    most = max(1, _CACHE // ((lag + 1) * scheme.stride * bytes_per_cell))
    passes = (stop - first - 1) // most + 1
    together = (stop - first - 1) // passes + 1
    flush_denormals(True)
    for leader in range(first, stop, together):
        last = min(leader + together, stop) - 1
        next_sample = (leader - recorded + every - 1) // every
        for front in range(max(start, leader * lag), min(end, last * lag + rows + behind)):
            sample = next_sample
            for step in range(leader, last + 1):
                row = front - step * lag
                _sweep(state, scheme, weights, across, down, boxes, source, step, row)
                if step == recorded + sample * every:
                    if boxes[step, 0] <= row - behind < boxes[step, 1]:
                        _record(state, taps, row - behind, sums, sample)
                    sample += 1
    flush_denormals(False)


def _by_row(receivers: tuple[Array, Array, Array], scheme: Scheme) -> _Taps:
    cells, shares, starts = receivers
    owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    in_plane = cells % scheme.plane
    # Taps start on whole vectors, as rows do, so that none passes the end of its row.
    keys, taps = np.unique(in_plane // LANES * len(starts) + owners, return_inverse=True)
    vectors, tap_owners = np.divmod(keys, len(starts))
    lanes = np.bincount(taps * LANES + cells % LANES, shares, len(keys) * LANES)
    firsts = np.zeros(len(keys), np.int64)
    firsts[taps] = cells - cells % LANES
    row_starts = np.searchsorted(vectors * LANES, np.arange(0, scheme.plane, scheme.stride))
    return _Taps(firsts, lanes.astype(np.float32), tap_owners, row_starts)


def advance(
    state: Array,
    scheme: Scheme,
    weights: Any,
    across: Array,
    down: Array,
    boxes: Array,
    source: tuple[Array, Array, Array],
    receivers: tuple[Array, Array, Array],
    records: Array,
    steps: tuple[int, int, int],
    cores: Callable[[], int] = lambda: 1,
) -> None:
    """Take steps[0] to steps[1] - 1, and record after every steps[2]-th.

    Step n updates only boxes[n]: top, bottom, left, right. `across` and `down` hold the absorbing
    layers' decay and gain at whole and at half cells. The source is its cells, their weights and
    its signal; the receivers are cells of one field, weights and where each receiver's run of them
    starts. `cores` is asked now and then how many threads may work, which changes no result.
    """
    first, stop, every = steps
    half = len(weights)
    samples = range(-(-first // every), -(-stop // every))
    sums = np.zeros((len(samples), len(records)), np.float32)
    taps = _by_row(receivers, scheme)
    senses_u = (taps.cells < scheme.plane).all()
    sampling = (samples.start * every, every, half - 1 if senses_u else 0)
    work = partial(
        _advance_tile, state, scheme, weights, across, down, boxes, source, taps, sums, sampling
    )
    # A sweep goes on below its box until u has caught up with w.
    swept = boxes + np.array([0, half - 1, 0, 0])
    tiles.cover(work, swept, range(first, stop), 2 * half - 1, cores)
    records[:, samples.start : samples.stop] = sums.T
