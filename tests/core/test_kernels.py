"""Kernels are compiled once, wherever they can be kept, and mean the same on any processor."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

from seisflow.core.native import shelf, vectors
from seisflow.core.native.kernel import kernel
from tests.helpers import noise, put, segy, shell

NMO = f"'{sys.executable}' -X importtime -m seisflow nmo velocity=900 in.sgy"


@kernel
def every_operation(a, b, settings, out):
    first, second = vectors.load(a, settings[0]), vectors.load(b, 0)
    lanes = vectors.clip(vectors.floor(settings[1] * second + 8), 0, 15)
    vectors.store(out, 0, vectors.pick(first, lanes))
    vectors.store(out, 16, vectors.sqrt(first * first + 1) / 2 - vectors.above(first, second))
    out[2, 0], out[2, 1] = vectors.lane_sum(first), vectors.first_lane(first)
    out[2, 2] = settings[2][1, 2]


def test_vectors_and_arguments_mean_what_they_do_in_numpy():
    (a, b), out = noise(2, 32).astype(np.float32), np.zeros((3, 16), np.float32)
    strided = np.arange(60).reshape(6, 10)[::2, ::-3]
    every_operation(a, b, (3, 9.5, strided), out)
    first, second = a[3:19], b[:16]
    assert np.array_equal(out[0], first[np.clip(np.floor(9.5 * second + 8), 0, 15).astype(int)])
    assert out[1] == pytest.approx(np.hypot(first, 1) / 2 - (first > second), abs=1e-6)
    assert out[2, :3] == pytest.approx([first.sum(), a[3], 23], abs=1e-5)


@kernel
def across_lanes(a, places, dots, tile):
    vectors.store(dots, 0, vectors.dots8(a, places[0], a[1:], places[1], 2))
    vectors.transpose(a, 3, a.shape[1], tile, 1, tile.shape[1])


def test_operations_across_lanes_mean_what_they_do_in_numpy():
    a = noise(16, 21).astype(np.float32)
    places = np.random.default_rng(1).integers(0, 300, (2, 18), np.int32)
    dots, tile = np.zeros(16, np.float32), np.zeros((16, 17), np.float32)
    across_lanes(a, places, dots, tile)
    expected = [a.flat[i : i + 8] @ a[1:].flat[j : j + 8] for i, j in places.T[2:]]
    assert dots == pytest.approx(expected, abs=1e-5)
    assert np.array_equal(tile[:, 1:], a[:, 3:19].T)
    assert not tile[:, 0].any()


def test_jobs_that_start_together_compile_once_and_later_ones_never(monkeypatch):
    monkeypatch.setenv("SEISFLOW_CACHE", "cache")
    make = "lambda: print('made', flush=True) or time.sleep(1) or b'code'"
    program = (
        "import time; from seisflow.core.native.shelf import kept; "
        f"assert kept('a', {make}) == b'code'"
    )
    outcome = shell(f'for n in 1 2 3 4; do python -c "{program}" & done; wait')
    assert (outcome.out, outcome.err) == (b"made\n", "")

    put("in.sgy", segy(noise(2, 200), offset=[10, 20]))
    first, later = shell(NMO), shell(NMO)
    assert first.out == later.out
    assert first.status == later.status == 0
    assert " numba\n" in first.err
    assert " numba\n" not in later.err
    assert "scipy" not in later.err


def test_damaged_code_is_made_again(monkeypatch):
    monkeypatch.setenv("SEISFLOW_CACHE", "cache")
    shelf.kept("a", lambda: b"code")
    os.truncate("cache/a.kernel", 34)
    assert [shelf.kept("a", lambda code=code: code) for code in (b"new", b"newer")] == [b"new"] * 2


def test_a_read_only_installation_uses_the_users_cache_or_none(monkeypatch):
    # No one can write under a plain file, not even root.
    monkeypatch.setattr(shelf, "__file__", f"{put('installed', '')}/shelf.py")
    monkeypatch.delenv("SEISFLOW_CACHE", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", "home")
    assert shelf.kept("a", lambda: b"one") == shelf.kept("a", lambda: b"two") == b"one"
    assert Path("home/seisflow/a.kernel").exists()
    monkeypatch.setenv("XDG_CACHE_HOME", "installed")
    assert shelf.kept("a", lambda: b"three") == b"three"
