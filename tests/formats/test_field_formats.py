import numpy as np
import obspy
import pytest

from tests.formats.builders import seg2
from tests.helpers import noise, put, refusal, result

VALUES = np.array([3, -4, 5, 0, 7, 1, -2, 9])
BASIC = {"SAMPLE_INTERVAL": 0.00025}


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 4, 5])
def test_seg2_as_geometrics_writes_it(order, code):
    strings = {
        "DELAY": "-0.010",
        "DESCALING_FACTOR": "2.5E-003",
        "SHOT_SEQUENCE_NUMBER": 17,
        "SOURCE_LOCATION": "10.00",
        "SOURCE_STATION_NUMBER": 4,
    }
    traces = [
        (VALUES, BASIC | strings | {"CHANNEL_NUMBER": n, "RECEIVER_LOCATION": f"{5 * n}.00 2 1"})
        for n in (3, 4)
    ]
    shared = {
        "UNITS": "FEET",
        "ACQUISITION_DATE": "02/FEB/2021",
        "ACQUISITION_TIME": "10:11:12",
        "INSTRUMENT": "GEOMETRICS SEISMODULES",
    }
    out = result("read", seg2(traces, shared, code, order))
    assert out.samples[1] == pytest.approx(0.0025 * VALUES)
    assert (out.t0, out.dt) == (-0.01, 0.00025)
    assert [out[key][1] for key in ("fldr", "tracf", "ep", "day", "minute")] == [17, 4, 4, 33, 11]
    assert [out[key][1] for key in ("sx", "gx", "gy", "gelev")] == pytest.approx(
        0.3048 * np.array([10, 20, 2, 1])
    )


@pytest.mark.parametrize(
    ("instrument", "delay", "start"),
    [
        ("SUMMIT X One", "0.2", -0.2),
        ("ABEM Terraloc", "0.2", 0.2),
        ("ABEM Terraloc", "-0,01275", -0.01275),
    ],
)
def test_seg2_delays(instrument, delay, start):
    out = result(
        "read | gain | sort tracl",
        seg2([(VALUES, BASIC | {"DELAY": delay})], {"INSTRUMENT": instrument}),
    )
    assert out.t0 == pytest.approx(start, abs=1e-12)
    assert np.array_equal(out.samples[0], VALUES)


def test_seg2_20_bit_floats():
    assert result("read", seg2([([0x3210, 5, -6, 7, 1], BASIC)], code=3)).samples.tolist() == [
        [5, -10, 28, 8]
    ]


def test_a_cut_seg2_file():
    data = seg2([(VALUES, BASIC)] * 3)[:-5]
    assert "after 2 whole traces" in refusal("read", data)
    assert len(result("read --salvage", data, warns="keeping")) == 2


def test_seg2_without_an_interval_needs_one():
    assert "--dt" in refusal("read", seg2([(VALUES, {})]))
    assert result("read dt=0.001", seg2([(VALUES, {})])).dt == 0.001


@pytest.mark.parametrize("name", ["MSEED", "SAC", "GSE2", "SLIST"])
def test_waveform_formats(name):
    samples = (1000 * noise(300)).astype(np.int32)
    obspy.Trace(
        samples, {"sampling_rate": 250, "starttime": obspy.UTCDateTime(2020, 2, 3, 4, 5, 6)}
    ).write("wave", name)
    with open("wave", "rb") as file:
        for out in (result("read wave"), result("read", file.read())):
            assert np.array_equal(out.samples[0], samples)
            assert out.dt == 0.004
            assert out["day"][0] == 34


def test_a_pickle_is_never_opened():
    obspy.Stream([obspy.Trace(np.zeros(5))]).write("wave", "PICKLE")
    assert "not SEG-Y" in refusal("read wave")


def test_channels_that_start_apart_keep_their_times():
    traces = [
        obspy.Trace(
            noise(100), {"delta": 0.01, "station": str(n), "starttime": obspy.UTCDateTime(n / 8)}
        )
        for n in range(2)
    ]
    obspy.Stream(traces).write(put("wave", ""), "MSEED")
    assert result("read wave")["delrt"].tolist() == [0, 125]
