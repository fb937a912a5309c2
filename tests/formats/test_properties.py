import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from seisflow.core.axis import Axis
from seisflow.core.headers import Headers
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces
from seisflow.formats import writing
from seisflow.formats.reading import open_stream
from seisflow.formats.tables import as_csv, parse_table
from tests.formats.parsers import PARSERS
from tests.helpers import attempt

FINITE = st.floats(width=32, allow_nan=False, allow_infinity=False)
SAMPLES = arrays(np.float32, st.tuples(st.integers(1, 4), st.integers(1, 30)), elements=FINITE)


def reread(encoded):
    return open_stream(io.BytesIO(b"".join(map(bytes, encoded.chunks)))).collect()


@given(
    SAMPLES,
    st.sampled_from([1e-7, 1 / 48000, 0.00025, 0.04, 0.5]),
    st.integers(-3000, 3000),
    st.integers(-(10**9), 10**9),
    st.sampled_from(["time", "depth"]),
)
def test_segy_returns_what_was_written(samples, step, start, centimetres, domain):
    axis = Axis(samples.shape[1], step, start / 1000, domain)
    back = reread(
        writing.as_segy(
            Stream.of(Traces(samples, Headers.new(len(samples), gy=centimetres / 100), axis))
        )
    )
    assert back.axis == axis
    assert back.samples.tobytes() == samples.tobytes()
    assert back.headers["gy"] == pytest.approx(centimetres / 100, abs=1e-6)


@given(SAMPLES)
def test_su_is_exact_and_ibm_is_within_its_21_bits(samples):
    traces = Traces(samples, Headers.new(len(samples), tracl=1), Axis(samples.shape[1], 0.002))
    assert np.array_equal(reread(writing.as_su(Stream.of(traces))).samples, samples)
    assert reread(writing.as_segy(Stream.of(traces), 1)).samples == pytest.approx(
        samples, rel=2**-20, abs=1e-44
    )


@given(arrays(float, st.tuples(st.just(2), st.integers(1, 9)), elements=st.floats(-1e12, 1e12)))
def test_csv_returns_what_was_written(values):
    text = b"".join(as_csv({"x": values[0], "time": values[1]}).chunks).decode()
    back = parse_table(text, "t", ["x", "time"]).numbers(["x", "time"])
    assert np.array(list(back.values())) == pytest.approx(values, rel=1e-11)


@st.composite
def damaged(draw, name):
    data = bytearray(draw(st.sampled_from(PARSERS[name][1])))
    for _ in range(draw(st.integers(0, 6))):
        at, patch = (
            draw(st.integers(3200 * (name == "segy"), len(data) - 1)),
            draw(st.binary(min_size=1, max_size=4)),
        )
        data[at : at + len(patch)] = patch
    return bytes(data[: draw(st.none() | st.integers(0, len(data)))])


CALLS = {
    "segy": "read in",
    "su": "read in",
    "seg2": "read in",
    "table": "synth sources=in receivers=1 tmax=0.01",
    "par": "bandpass par=in",
}


@pytest.mark.parametrize("name", CALLS)
@settings(max_examples=150)
@given(data=st.data())
def test_damaged_input_gives_data_or_one_clean_line(name, data):
    with open("in", "wb") as file:
        file.write(data.draw(damaged(name)))
    outcome = attempt(CALLS[name], PARSERS["segy"][1][0])
    errors = [line for line in outcome.err.splitlines() if ": warning: " not in line]
    assert len(errors) == (outcome.status != 0)
    assert outcome.status or len(outcome.out) >= 3600
