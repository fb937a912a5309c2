import numpy as np
import pytest

from tests.helpers import Read, decibels, refusal, result, ricker, segy

OFFSETS = np.arange(4, 100, 4)
DT = 0.002


def gather(*events, n=400, offsets=OFFSETS):
    """Hyperbolas of (zero-offset time, velocity, amplitude)."""
    times = DT * np.arange(n)
    samples = sum(
        size * ricker(times - np.hypot(t0, offsets[:, None] / velocity), 40)
        for t0, velocity, size in events
    )
    return segy(samples, DT, offset=offsets, cdp=1)


@pytest.mark.parametrize("n", [400, 1500], ids=["one window", "several"])
def test_a_strong_multiple_that_crosses_a_primary_is_removed(n):
    primary, multiple = (0.42, 400, 1), (0.4, 220, -3)
    clean, data = Read(gather(primary, n=n)).samples, gather(primary, multiple, n=n)
    found = result("radon velocity=400", data).samples
    assert decibels(Read(data).samples - clean, found - clean) > 20
    # The control: told that its moveout is a primary's, the transform must leave the multiple.
    left = result("radon velocity=400 moveout=0.25,0.4", data).samples
    assert decibels(Read(data).samples - clean, left - clean) < 1


@pytest.mark.parametrize("velocity", [370, 400, 440])
def test_primaries_stay_though_their_velocity_is_rough(velocity):
    data = gather((0.42, 400, 1))
    assert (
        decibels(Read(data).samples, result(f"radon velocity={velocity} multiples=1", data).samples)
        > 30
    )


def test_corrected_gathers_need_no_velocity():
    flat = (0.42, np.inf, 1)
    clean, data = Read(gather(flat)).samples, gather(flat, (0.4, 260, -3))
    assert decibels(Read(data).samples - clean, result("radon", data).samples - clean) > 20


def test_a_gather_of_few_offsets_passes_unchanged():
    data = gather((0.4, 220, 1), offsets=OFFSETS[::6])
    assert np.array_equal(result("radon velocity=400", data).samples, Read(data).samples)


def test_milliseconds_are_refused():
    assert "in seconds" in refusal("radon moveout=50,400", gather((0.4, 220, 1)))
