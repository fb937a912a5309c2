"""Threads keep their items' order, and hold no more of them than is of use."""

import threading
import weakref

import numpy as np
import pytest

from seisflow.core import parallel
from seisflow.core.axis import Axis
from seisflow.core.headers import Headers
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces


class Clock(threading.local):
    """Each thread's processor time, which passes only when a test says so."""

    seconds = 0.0


def paced(monkeypatch, threads, cost):
    """For each item, whether it was worked on by the caller, and how many were read beyond it."""
    clock, read = Clock(), []
    monkeypatch.setenv("SEISFLOW_THREADS", str(threads))
    monkeypatch.setattr(parallel, "thread_time", lambda: clock.seconds)

    def items():
        for item in range(200):
            clock.seconds += 1
            read.append(item)
            yield item

    def work(item):
        clock.seconds += cost(item)
        return item, threading.current_thread() is threading.main_thread()

    rows = [(*each, read[-1] - each[0]) for each in parallel.paced_map(work, items(), 8)]
    order, inline, ahead = np.transpose(rows)
    assert order.tolist() == list(range(200))
    return inline, ahead


@pytest.mark.parametrize(
    ("threads", "cost", "most"), [(2, 0.3, 0), (8, 0.1, 0), (8, 0.3, 1), (8, 1.5, 3), (8, 50, 9)]
)
def test_as_many_items_are_under_way_as_the_work_needs(monkeypatch, threads, cost, most):
    inline, ahead = paced(monkeypatch, threads, lambda item: cost)
    assert set(ahead[50:150]) == {most}
    assert set(inline[50:150]) == {most == 0}


def test_the_pace_follows_the_work(monkeypatch):
    inline, _ = paced(monkeypatch, 2, lambda item: 5 if 50 <= item < 100 else 0.1)
    assert inline[[40, 90, 190]].tolist() == [True, False, True]


@pytest.mark.parametrize("cost", [0.1, 5])
def test_an_error_in_the_work_is_raised(monkeypatch, cost):
    with pytest.raises(ZeroDivisionError):
        paced(monkeypatch, 2, lambda item: cost + 0 / (item - 99))


@pytest.mark.parametrize("look", [Stream.head, Stream.peek])
def test_blocks_that_were_looked_at_are_let_go(look):
    axis, blocks = Axis(4, 0.001), []

    def source():
        for _ in range(9):
            block = Traces(np.ones((600, 4), np.float32), Headers.new(600), axis)
            blocks.append(weakref.ref(block))
            yield block

    stream = look(Stream(axis, source()))[1]
    assert blocks[0]() is not None
    for number, _ in enumerate(stream):
        assert number < 3 or blocks[0]() is None
    assert number == 8


def test_background_work_keeps_its_order_and_overlaps_the_caller():
    done = []
    released = threading.Event()
    with parallel.in_background(lambda item: done.append((item, released.wait(30)))) as hand_over:
        hand_over(0)
        assert not done
        released.set()
        for item in (1, 2):
            hand_over(item)
    assert done == [(0, True), (1, True), (2, True)]


@pytest.mark.parametrize("items", [[1, 0], [1, 0, 2, 3]])
def test_background_work_stops_at_its_error_and_raises_it(items):
    done = []
    with (
        pytest.raises(ZeroDivisionError),
        parallel.in_background(lambda i: done.append(1 / i)) as hand_over,
    ):
        for item in items:
            hand_over(item)
    assert done == [1]
