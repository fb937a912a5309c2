"""Sharing the time steps of one simulation among threads, by time skewing.

A step may sweep a row once the step before is `lag` rows further down. So the sweep of step n is
said to be at the front `row + n lag`, and a tile is a span of steps by a span of fronts. It needs
only the tile before it in steps and the one before it in fronts. Every cell gets the same
arithmetic in any such order, so the result does not depend on the threads.
"""

from __future__ import annotations

import math
import threading
from collections import defaultdict
from collections.abc import Callable
from queue import SimpleQueue

import numpy as np

from seisflow.core.types import Array

#: The first step and the one after the last, then the same of the fronts.
Tile = tuple[int, int, int, int]
#: For each tile, in an order in which they could run, those that it waits for.
Needs = dict[Tile, list[Tile]]

#: Work is counted in cells, times steps, times the points of a derivative: about 0.1 ns each. A
#: lone thread comes back to Python after this much, so that signals are heard.
_LONE_TILE = 2**29
#: A shared tile has about this much at most, so that threads start and end nearly together.
_LARGEST_TILE = 2**26
#: It takes some 50 us of Python to start a tile, for which threads queue. So a shared tile has at
#: least this much work, and as much again for each two threads.
_LEAST_TILE = 2**21
#: The tiles that could run at once, for each thread. The spare ones take up uneven progress.
_SLACK = 1.25


def _shape(rows: float, row_work: float, lag: int, cores: int) -> tuple[int, int, int]:
    """The most threads that boxes of this size can keep busy, and their tiles' steps and fronts."""
    for threads in range(cores, 1, -1):
        # A span of steps trails the one before by a tile's fronts and by its own lags, and tiles
        # are largest when those two are equal.
        fronts = min(rows / (2 * _SLACK * threads - 1), math.sqrt(_LARGEST_TILE * lag / row_work))
        steps = max(1, round(fronts / lag))
        if fronts >= lag and steps * fronts * row_work >= _LEAST_TILE * (1 + threads / 2):
            return threads, steps, math.ceil(fronts)
    return 1, max(1, int(_LONE_TILE / (rows * row_work))), 0


def _tiling(steps: range, top: int, bottom: int, lag: int, shape: tuple[int, int]) -> Needs:
    """The tiles that cover these steps of these rows, each with those that it waits for."""
    length, height = shape
    needs: Needs = {}
    earlier: list[Tile] = []
    for first in steps[::length]:
        stop = min(first + length, steps.stop)
        starts = range((top + first * lag) // height * height, bottom + (stop - 1) * lag, height)
        span = [(first, stop, start, start + height) for start in starts]
        for place, tile in enumerate(span):
            # The earlier steps end at an earlier front, so the last tiles have none beside them.
            beside = [other for other in earlier if other[2] <= tile[2]][-1:]
            needs[tile] = span[:place][-1:] + beside
        earlier = span
    return needs


def _share(work: Callable[[Tile], None], needs: Needs, threads: int) -> None:
    """Any thread takes any tile that is ready, and sleeps if none is.

    So a thread that has lost its core holds up the others only while it is inside a tile.
    """
    waiting = {tile: len(needed) for tile, needed in needs.items()}
    followers = defaultdict(list)
    for tile, needed in needs.items():
        for other in needed:
            followers[other].append(tile)
    ready: SimpleQueue[Tile | None] = SimpleQueue()
    counting = threading.Lock()
    errors: list[BaseException] = []

    def next_after(tile: Tile) -> Tile | None:
        with counting:
            for follower in followers[tile]:
                waiting[follower] -= 1
            freed = [follower for follower in followers[tile] if not waiting[follower]]
        # The first goes on down the rows that are in this core's cache.
        for other in freed[1:]:
            ready.put(other)
        if freed:
            return freed[0]
        return ready.get() if followers[tile] else None

    def take_tiles(tile: Tile | None = None) -> None:
        try:
            tile = tile or ready.get()
            while tile and not errors:
                work(tile)
                tile = next_after(tile)
        except BaseException as error:
            errors.append(error)
        finally:
            ready.put(None)  # Each thread that ends wakes the next to end.

    helpers = [threading.Thread(target=take_tiles, daemon=True) for _ in range(threads - 1)]
    try:
        for helper in helpers:
            helper.start()
        take_tiles(next(iter(needs)))
        for helper in helpers:
            helper.join()
    except BaseException as error:
        errors.append(error)
        ready.put(None)
    if errors:
        raise errors[0]


def cover(
    work: Callable[[Tile], None], boxes: Array, steps: range, lag: int, cores: Callable[[], int]
) -> None:
    """Call `work` on tiles that cover each step's box: its top, bottom, left and right.

    The tiles are chosen again for each stage of the steps, as the boxes and the `cores` change.
    """
    sides = np.maximum(np.diff(boxes)[:, ::2], 1) * [1, lag + 1]
    most_rows, most_work = sides.max(axis=0).tolist()
    # Threads stand idle as a stage starts and ends, for fewer steps than a sweep has rows.
    length = max(most_rows, _LONE_TILE // (most_rows * most_work))
    for first in steps[::length]:
        stage = range(first, min(first + length, steps.stop))
        part = slice(stage.start, stage.stop)
        top = int(boxes[part, 0].min())
        bottom = max(int(boxes[part, 1].max()), top + 1)
        rows, row_work = sides[part].mean(axis=0)
        threads, count, fronts = _shape(rows, row_work, lag, cores())
        if threads > 1:
            _share(work, _tiling(stage, top, bottom, lag, (count, fronts)), threads)
        else:
            for start in stage[::count]:
                work((start, min(start + count, stage.stop), 0, bottom + stage.stop * lag))
