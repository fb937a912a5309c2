import itertools
import signal
import threading
import time

import numpy as np
import pytest

from seisflow.core.axis import Axis
from seisflow.modelling import tiles
from seisflow.modelling.earth import Earth
from seisflow.modelling.simulation import Physics, Shot, Simulation, shot_records
from seisflow.modelling.wavelets import Wavelet

WAVELET, AXIS = Wavelet.ricker(30), Axis(150, 0.001)
#: Between the nodes, and at every depth, so that the edges of tiles cut through their cells.
RECEIVERS = np.stack([np.linspace(1, 19, 23), np.linspace(0.1, 29, 23)], axis=1)
SHOT = Shot(np.array([8.1, 0.3]), RECEIVERS)
LARGE_BOXES = np.tile([0, 2000, 0, 4000], (3000, 1))


def rough(q=0.0):
    velocity, density = np.random.default_rng(0).uniform([[[250]], [[1500]]], 1900, (2, 120, 80))
    return Earth(0.0, 0.25, np.minimum(velocity, 300), density, q + 0 * density)


@pytest.fixture
def shared(monkeypatch):
    """Has even small grids shared, and lists the threads of each stage that was."""
    counts, share = [], tiles._share
    monkeypatch.setattr(tiles, "_LEAST_TILE", 1)
    monkeypatch.setattr(tiles, "_share", lambda *given: (counts.append(given[2]), share(*given)))
    return counts


def last_first(work, needs, threads):
    """Each tile as early as its needs allow: the order furthest from a lone thread's."""
    done = set()
    while len(done) < len(needs):
        tile = next(t for t in reversed(needs) if t not in done and done.issuperset(needs[t]))
        work(tile)
        done.add(tile)


def outputs(simulation, cores, snapshot_times=()):
    traces, snapshots = simulation.run(SHOT, snapshot_times, lambda: cores)
    assert np.abs(traces).max(axis=1).all()
    return b"".join(each.tobytes() for each in (traces, *snapshots))


@pytest.mark.parametrize("q", [0, 20])
@pytest.mark.parametrize("order", [4, 8])
@pytest.mark.parametrize("free", [True, False])
@pytest.mark.parametrize(
    "kind",
    [{}, {"shear": False}, {"shear": False, "volume": True, "pressure": True}],
    ids=["sh", "force", "pressure"],
)
def test_threads_change_no_bit(kind, free, order, q, shared, monkeypatch):
    simulation = Simulation(
        rough(q), Physics(free=free, order=order, **kind), WAVELET, AXIS, [SHOT]
    )
    alone = outputs(simulation, 1)
    assert not shared
    assert outputs(simulation, 3) == alone
    assert max(shared) == 3
    monkeypatch.setattr(tiles, "_share", last_first)
    assert outputs(simulation, 2) == alone


def test_tiles_that_run_too_early_would_be_noticed(shared, monkeypatch):
    simulation = Simulation(rough(), Physics(), WAVELET, AXIS, [SHOT])
    tiling = tiles._tiling
    monkeypatch.setattr(tiles, "_share", last_first)
    monkeypatch.setattr(
        tiles, "_tiling", lambda *given: {t: n[:1] for t, n in tiling(*given).items()}
    )
    assert outputs(simulation, 2) != outputs(simulation, 1)


def test_snapshots_are_the_same_too(shared):
    simulation = Simulation(rough(), Physics(), WAVELET, AXIS, [SHOT])
    assert outputs(simulation, 4, [0.02, 0.07]) == outputs(simulation, 1, [0.02, 0.07])
    assert shared


def test_shots_share_the_cores_that_have_none(monkeypatch):
    shots = [Shot(np.array([x, 0.0]), RECEIVERS) for x in (1.0, 2.0)]
    both, first_taken, seen = threading.Barrier(2), threading.Event(), {}

    def run(self, shot, cores):
        seen[shot.source[0]] = [cores()]
        both.wait(30)
        if shot is shots[1]:
            first_taken.wait(30)
            seen[2].append(cores())
        return None, []

    monkeypatch.setenv("SEISFLOW_THREADS", "5")
    monkeypatch.setattr(Simulation, "run", run)
    for _ in shot_records(rough(), Physics(), WAVELET, AXIS, shots):
        first_taken.set()
    assert seen == {1: [3], 2: [2, 5]}


def test_a_small_grid_is_swept_whole_by_the_caller():
    calls = []

    def work(tile):
        calls.append((threading.current_thread(), tile[2]))

    tiles.cover(work, np.tile([0, 100, 0, 400], (3000, 1)), range(3000), 7, lambda: 8)
    assert set(calls) == {(threading.current_thread(), 0)}


def test_tiles_of_a_large_grid_run_at_the_same_time():
    inside, met = threading.Lock(), threading.Event()

    def work(tile):
        if inside.acquire(blocking=False):
            met.wait(0.01)
            inside.release()
        else:
            met.set()

    tiles.cover(work, LARGE_BOXES, range(300), 7, lambda: 2)
    assert met.is_set()


def fail():
    raise RuntimeError


def interrupt():
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


@pytest.mark.parametrize(
    ("mishap", "error"), [(fail, RuntimeError), (interrupt, KeyboardInterrupt)]
)
def test_an_error_or_an_interrupt_ends_every_thread(mishap, error):
    calls, threads = itertools.count(), set()

    def work(tile):
        threads.add(threading.current_thread())
        if next(calls) == 20:
            mishap()
        time.sleep(0.002)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(error):
            tiles.cover(work, LARGE_BOXES, range(3000), 7, lambda: 4)
    finally:
        signal.signal(signal.SIGINT, before)
    assert not any(thread.is_alive() for thread in threads - {threading.current_thread()})
    assert next(calls) < 200  # of over a thousand
