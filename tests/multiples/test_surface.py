import numpy as np
import pytest

from tests.helpers import Read, decibels, refusal, result, segy, sf, survey
from tests.modelling.exact import flat_layers

TIMES = 0.002 * np.arange(300)
TWO = [(8, 150, 1500), (14, 170, 2300), (0, 210, 2500)]
FIXED, SOURCES = np.arange(0, 60.1, 0.5), np.arange(0, 60.1, 1.0)
SPREADS = {
    "co-located": (FIXED[:80], FIXED[:80]),
    "between receivers, shots missing": (np.delete(SOURCES, [7, 8, 30]) + 0.25, FIXED),
    "end-on, no near offsets": (SOURCES, SOURCES[:, None] + np.arange(2, 40, 0.5)),
}


def records(spread, layers=TWO, times=TIMES, **more):
    sources, receivers = SPREADS[spread]
    return survey(
        flat_layers(receivers - sources[:, None], times, 30, layers, **more),
        sources,
        receivers,
        0.002,
        times[0],
    )


def gain(options, spread, **more):
    data, clean = records(spread, free=True, **more), Read(records(spread, **more)).samples
    lowered = decibels(Read(data).samples - clean, result(f"srme {options}", data).samples - clean)
    print(f"{lowered:.1f} dB less error")
    return lowered


@pytest.mark.parametrize("spread", SPREADS)
def test_the_error_against_multiple_free_data_falls_by_10_db(spread):
    assert gain("", spread) > 10


@pytest.mark.parametrize(
    ("options", "more"),
    [
        ("", {"power": 1}),
        ("", {"times": TIMES - 0.04}),
        ("filter-samples=5", {}),
        ("", {"layers": [(8, 150, 1500), (9.3, 170, 2300), (0, 210, 2500)]}),
    ],
    ids=["force and velocity", "early start", "local matching", "a primary under a multiple"],
)
def test_other_data(options, more):
    assert gain(options, "between receivers, shots missing", **more) > 10


def test_data_without_multiples_are_left_alone():
    data = records("end-on, no near offsets")
    assert decibels(Read(data).samples, result("srme multiples=1", data).samples) > 20


def test_order_dead_traces_and_spilling_change_nothing_else():
    data = sf(
        "window key=fldr max=12 tmax=0.3 | edit kill=5",
        records("end-on, no near offsets", free=True),
    )
    plain, other = (
        result("srme iterations=1", data),
        result("sort tracl:desc | srme iterations=1 memory=100K | sort tracl", data),
    )
    assert not plain.samples[plain["tracf"] == 5].any()
    assert np.array_equal(plain.headers, other.headers)
    assert decibels(plain.samples, plain.samples - other.samples + 1e-20) > 25


def test_a_section_is_refused():
    assert "four offsets" in refusal(
        "srme", segy(np.ones((9, 9)), sx=np.arange(9), gx=np.arange(9))
    )


def test_a_late_wavelet_is_warned_of():
    late = sf("static shift=0.07", records("co-located", free=True))
    assert sf("srme iterations=1", late, warns="sf-static first")
