"""Each kind of SEG-Y and SU file, built here byte by byte, from a file and from a pipe."""

import gzip
import io
import json
import struct
import subprocess

import numpy as np
import pytest

from seisflow.formats.reading import open_stream
from tests.helpers import (
    Read,
    file_header,
    noise,
    put,
    records,
    refusal,
    result,
    segy,
    sf,
    table,
    trace_headers,
)

SAMPLES = np.random.default_rng(0).integers(0, 120, (5, 40)).astype(float)
USUAL = {"H3217": 2000, "H3221": 40, "H3225": 5}


def built(order=">", kind="f4", traces=None, between=b"", samples=SAMPLES, text=None, **fields):
    headers = trace_headers(
        len(samples),
        order,
        **{"tracl": np.arange(1, len(samples) + 1), "ns": samples.shape[1], "dt": 2000}
        | (traces or {}),
    )
    return (
        file_header(order, text, **USUAL | fields)
        + between
        + records(samples, headers, order + kind)
    )


@pytest.fixture(params=["file", "pipe"])
def read(request):
    def through_a_pipe(data):
        with subprocess.Popen(
            ["cat", put("in", data)], stdout=subprocess.PIPE, bufsize=0
        ) as source:
            return open_stream(source.stdout).collect()

    return (
        through_a_pipe
        if request.param == "pipe"
        else lambda data: open_stream(put("in", data)).collect()
    )


def check(traces, samples=SAMPLES, dt=0.002):
    assert np.array_equal(traces.samples, samples)
    assert traces.axis.step == pytest.approx(dt, rel=1e-9)
    assert traces.headers["tracl"].tolist() == list(range(1, len(samples) + 1))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("code", "kind"),
    {
        2: "i4",
        3: "i2",
        5: "f4",
        6: "f8",
        8: "i1",
        9: "i8",
        10: "u4",
        11: "u2",
        12: "u8",
        16: "u1",
    }.items(),
)
def test_sample_formats_in_both_byte_orders(read, order, code, kind):
    samples = SAMPLES - 60 * (kind[0] != "u")
    check(read(built(order, kind, samples=samples, H3225=code)), samples)


@pytest.mark.parametrize(("order", "name"), [("<", "little"), (">", "big")])
@pytest.mark.parametrize(
    ("code", "values"), [(7, [-(2**23), -1, 70000]), (15, [0, 2**24 - 1, 70000])]
)
def test_three_byte_integers(read, order, name, code, values):
    data = b"".join(value.to_bytes(3, name, signed=code == 7) for value in values)
    check(
        read(
            file_header(order, H3217=2000, H3221=3, H3225=code)
            + trace_headers(1, order, tracl=1).tobytes()
            + data
        ),
        [values],
    )


def test_ibm_floats_by_their_definition_and_past_float32():
    words = np.array([[0xC276A000, 0x41100000, 0x42000100, 0, 0x7FFFFFFF, 0xFFFFFFFF, 0x00100000]])
    out = result("read", built(kind="u4", samples=words, H3221=7, H3225=1), warns="clipped")
    largest = np.finfo(np.float32).max
    assert out.samples.tolist() == [[-118.625, 1, 1 / 256, 0, largest, -largest, 0]]


def test_format_4_is_refused_by_name():
    assert "format 4 (fixed point with gain)" in refusal("read", built(H3225=4))


@pytest.mark.parametrize(
    "text",
    ["C 1 CLIENT ACME".ljust(3200).encode(code) for code in ("cp037", "ascii")]
    + [b"C 1 CLIENT ACME\0\0junk\0", b""],
)
def test_text_headers(read, text):
    check(read(built(text=text)))
    assert ("CLIENT ACME" in result("read", built(text=text)).text) == bool(text)


@pytest.mark.parametrize("code", ["ascii", "cp037"])
@pytest.mark.parametrize("count", [2, -1, 0])
def test_extended_text_headers_counted_or_not(read, count, code):
    stanzas = "((SEG: Location Data ver 1.0))".ljust(3200) + "((SEG: EndText))".ljust(3200)
    check(read(built(between=stanzas.encode(code), B3501=1, h3505=count)))


@pytest.mark.parametrize("fill", [b" ", b"\x40", b"\xff", b"\x01\x07\xe3\x02"])
@pytest.mark.parametrize("revision", [0, 1])
def test_junk_in_unassigned_bytes(read, fill, revision):
    data = bytearray(built())
    data[3260:3600] = (fill * 340)[:340]
    if revision:
        data[3500:3506] = b"\1\0\0\1\0\0"
    check(read(bytes(data)))


@pytest.mark.parametrize("dt", [1e-7, 1 / 48000, 0.1])
def test_revision_2_intervals_are_read_and_written(read, dt):
    data = built(traces={"dt": 0}, H3217=0, B3501=2, d3273=dt * 1e6)
    check(read(data), dt=dt)
    check(read(sf("gain", data)), dt=dt)


@pytest.mark.parametrize("n", [60000, 70000])
def test_counts_and_intervals_past_32767(read, n):
    samples = noise(2, n)
    fields = {"H3221": n} if n < 65536 else {"H3221": 0, "B3501": 2, "I3269": n}
    data = built(samples=samples, traces={"dt": 40000, "ns": n % 65536}, H3217=40000, **fields)
    check(read(data), samples, 0.04)
    check(read(sf("gain", data)), samples, 0.04)


@pytest.mark.filterwarnings("ignore::seisflow.core.errors.InputWarning")
@pytest.mark.parametrize(
    "flaw",
    [
        {"H3221": 0},
        {"H3217": 0},
        {"H3221": 500},
        {"H3221": 10},
        {"H3221": 500, "H3217": 250},
        {"traces": {"ns": 0, "dt": 0}},
        {"traces": {"ns": 462}},
        {"traces": {"ns": 462, "dt": 250}},
    ],
)
def test_a_zero_or_stale_count_or_interval(read, flaw):
    check(read(built(**flaw)))


def test_intervals_that_disagree_are_both_named():
    sf("read", built(H3217=4000), warns="4000 us and the first trace's 2000 us")
    assert "--dt" in refusal("read", built(H3217=0, traces={"dt": 0}))


def extension(order, **fields):
    block = bytearray(232) + b"SEG00001"
    for name, value in fields.items():
        struct.pack_into(order + name[0], block, int(name[1:]) - 1, value)
    return np.tile(np.frombuffer(block, np.uint8), (5, 1))


@pytest.mark.parametrize("order", "<>")
def test_revision_2_header_extensions_override(read, order):
    headers = np.hstack(
        [
            trace_headers(5, order, tracl=np.arange(1, 6), ns=40, dt=2000, sx=7),
            extension(order, d97=654321.25, q17=12),
            np.full((5, 240), 77, np.uint8),
        ]
    )
    traces = read(
        file_header(order, **USUAL, B3501=2, B3502=1, I3297=0x01020304, H3507=2)
        + records(SAMPLES, headers, order + "f4")
    )
    check(traces)
    assert traces.headers["sx"][0] == 654321.25
    assert traces.headers["fldr"][0] == 12


@pytest.mark.parametrize("fields", [{"i3529": 2}, {"i3529": -1}, {"i3529": -1, "Q3513": 5}])
def test_trailers(read, fields):
    check(read(built(B3501=2, **fields) + 2 * "((SEG: User Data))".ljust(3200).encode()))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("su", [False, True])
def test_traces_of_differing_length(read, order, su):
    lengths = [30, 40, 12, 40, 33]
    data = b"".join(
        records(
            SAMPLES[row, :n], trace_headers(1, order, tracl=row + 1, ns=n, dt=2000), order + "f4"
        )
        for row, n in enumerate(lengths)
    )
    with pytest.warns(UserWarning, match="12 to 40 samples"):
        traces = read(data if su else file_header(order, **USUAL | {"H3221": 30}) + data)
    check(traces, SAMPLES * (np.arange(40) < np.array(lengths)[:, None]))


def test_salvaged_traces_are_not_padded_to_what_a_cut_one_claims():
    whole, cut = (records(SAMPLES[:2], trace_headers(2, ns=n, dt=2000)) for n in (40, 30_000))
    put("cut.sgy", file_header(">", **USUAL) + whole + cut[:300])
    assert np.array_equal(result("read cut.sgy salvage=1", warns="cut short").samples, SAMPLES[:2])


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("count", "n"), [(5, 40), (1, 40), (3, 257), (30, 2056)])
def test_su_even_where_the_count_reads_the_same_both_ways(read, order, count, n):
    samples = noise(count, n)
    check(read(built(order, samples=samples)[3600:]), samples)


def test_gzip_and_a_tape_label(read):
    check(read(gzip.compress(built())))
    check(read(b"0001SY1.0RECORD".ljust(128) + built()))


@pytest.mark.parametrize("offset", [128 + 3600 + 3200, 3600 + 3200])
def test_the_first_trace_s_offset_with_or_without_the_tape_label(read, offset):
    data = built(B3501=2, h3505=-1, Q3521=offset)
    check(read(b"0001SY2.0RECORD".ljust(128) + data[:3600] + bytes(3200) + data[3600:]))


def keys_of(data, names):
    return [column[0] for column in table(sf(f"gethdr {names}", data)).values()]


def test_scalars_and_feet():
    assert keys_of(built(traces={"scalco": 0, "gx": 7}), "gx") == [7]
    assert keys_of(
        built(traces={"scalco": 10, "gx": 7, "scalel": -100, "gelev": 125}), "gx gelev"
    ) == [70, 1.25]
    assert keys_of(built(traces={"sctrh": -10, "delrt": -125}, B3501=1), "t0") == [-0.0125]
    feet = built(traces={"gx": 100, "sx": 50}, h3255=2)
    assert (
        keys_of(feet, "gx offset")
        == keys_of(sf("gain", feet), "gx offset")
        == keys_of(sf("geom", feet), "gx offset")
        == [30.48, 15.24]
    )


@pytest.mark.parametrize(("code", "unit"), [(2, "arc seconds"), (3, "degrees")])
def test_angles_are_never_taken_for_metres(code, unit):
    data = built(traces={"counit": code, "sx": 18000, "gx": 18001, "gy": 190000, "sy": 190000})
    for command in ("nmo velocity=100", "geom", "interferometry", "gethdr x"):
        assert f"in {unit}, not metres" in refusal(command, data)


def test_a_start_that_the_header_cannot_hold_is_padded_and_other_times_are_kept():
    data = built(samples=noise(1, 9000), traces={"dt": 125, "muts": 300}, H3221=9000, H3217=125)
    out = result("window tmin=0.500125", data)
    assert 0.4995 < out.t0 <= 0.500125
    assert out.times[-1] == pytest.approx(8999 * 125e-6)
    assert out.samples[0, -1] == Read(data).samples[0, -1]
    assert keys_of(out.bytes, "muts") == [300]


def test_ieee_samples_labelled_ibm():
    samples = noise(5, 400)
    data = built(samples=samples, H3221=400, H3225=1)
    sf("read", data, warns="--sample-format ieee")
    assert np.array_equal(result("read sample-format=ieee", data).samples, samples)
    ibm = sf("write format=ibm", segy(samples))
    assert result(
        "read", file_header(H3217=1000, H3221=400, H3225=1) + ibm[3600:]
    ).samples == pytest.approx(samples, rel=1e-6)
    sf(
        "read",
        file_header(H3217=1000, H3221=400, H3225=5) + ibm[3600:],
        warns="--sample-format ibm",
    )


def test_options_override_a_ruined_header():
    data = built(
        "<", traces={"ns": 7, "dt": 0, "iline": 42, "xline": 9}, H3217=0, H3221=999, H3225=0
    )
    out = result(
        "read format=segy byte-order=little sample-format=5 samples=40 dt=0.004 delay=-0.008 "
        "map=fldr=189,tracf=193:int16",
        data,
    )
    assert np.array_equal(out.samples, SAMPLES)
    assert (
        out.dt,
        out.t0,
        out["fldr"][0],
        out["tracf"][0],
    ) == (0.004, -0.008, 42, 9)


@pytest.mark.parametrize("lost", [1, 170, 399])
def test_a_cut_file_says_where_it_ends_and_can_be_salvaged(lost):
    data = built()[:-lost]
    assert f"byte {len(data)}, after 4 whole traces" in refusal("gain", data)
    assert np.array_equal(
        result("read --salvage", data, warns="4 whole traces").samples, SAMPLES[:4]
    )


def test_nan_is_reported_with_its_trace_and_zeroed_on_request():
    samples = SAMPLES.copy()
    samples[3, [5, 9]] = np.nan, np.inf
    assert "trace 4 has NaN" in refusal("gain", built(samples=samples))
    assert np.array_equal(
        result("read --zero-nan", built(samples=samples), warns="trace 4").samples,
        np.where(np.isfinite(samples), samples, 0),
    )
    assert json.loads(sf("info --json", built(samples=samples)))["non_finite_traces"] == 1


@pytest.mark.parametrize(
    "fields", [{"I3269": 2**31}, {"H3507": 5000}, {"h3505": 32000}, {"Q3521": 2**50}]
)
def test_a_header_that_claims_too_much_is_refused_at_once(fields):
    assert "over the limit" in refusal("read", built(B3501=2, **fields))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"fldr,x\n1,2\n" * 400, "but text"),
        (bytes.fromhex("00018058000000000000211231010203") + bytes(range(256)) * 20, "SEG-D"),
    ],
)
def test_other_files_are_called_what_they_are(data, cause):
    assert cause in refusal("read", data)


def test_other_output_formats():
    import obspy

    data = segy(noise(3, 50), 0.002, t0=-0.01, gx=[1.5, 2.5, 3.5])
    samples = Read(data).samples
    assert np.array_equal(np.load(io.BytesIO(sf("write format=npy", data))), samples)
    assert result("write format=ibm", data).samples == pytest.approx(samples, rel=1e-6)
    for name in ("su", "mseed"):
        traces = obspy.read(io.BytesIO(sf(f"write format={name}", data)), name.upper())
        assert np.array_equal([trace.data for trace in traces], samples)
        assert traces[0].stats.delta == 0.002
    back = result("write format=su | read", data)
    assert back.t0 == -0.01
    assert back["gx"].tolist() == [1.5, 2.5, 3.5]
