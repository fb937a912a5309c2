import io
import json

import numpy as np
import obspy
import pytest
import segyio

from tests.helpers import Read, noise, put, refusal, result, segy, sf, shell, survey, table

SHOTS, CHANNELS = np.repeat([1, 2, 3], 4), np.tile([1, 2, 3, 4], 3)
RAW = segy(noise(12, 20), fldr=SHOTS, tracf=CHANNELS)
LINE = survey(noise(3, 4, 20), [0.0, 1.0, 2.0], [1.0, 1.5, 2.0, 2.5], t0=-0.005)


def test_output_opens_in_obspy_and_segyio():
    data = sf("geom | gain scale=2", LINE)
    expected = 2 * Read(LINE).samples
    assert np.array_equal([trace.data for trace in obspy.read(io.BytesIO(data), "SEGY")], expected)
    assert np.array_equal(Read(data).samples, expected)


def test_info():
    summary = json.loads(sf("info --json", LINE))
    assert [summary[name] for name in ("traces", "samples", "dt", "t0")] == [12, 20, 0.001, -0.005]
    assert summary["headers"]["gx"] == [1, 2.5]
    assert "sf-gain epow=1" in sf("gain epow=1 | info", LINE).decode()


def test_keys_have_their_true_values():
    keys = table(sf("gethdr gx,offset midpoint t0", LINE))
    assert keys["offset"].tolist() == [1, 1.5, 2, 2.5, 0, 0.5, 1, 1.5, -1, -0.5, 0, 0.5]
    assert keys["midpoint"][1] == 0.75
    assert keys["gx"][1] == 1.5
    assert keys["t0"][0] == -0.005


def test_sethdr_does_arithmetic_from_left_to_right():
    out = result("sethdr 'gx=4+0.25*(tracf-1)' sx=gx-fldr 'ep=where(i>5,7,8)'", RAW)
    assert np.array_equal(out["sx"], 4 + 0.25 * (CHANNELS - 1) - SHOTS)
    assert out["ep"].tolist() == [8] * 6 + [7] * 6


def test_setting_one_coordinate_keeps_the_others():
    out = result("sethdr sy=5800000.12", LINE)
    assert np.array_equal(out["gx"], Read(LINE)["gx"])
    assert (out["sy"] == 5800000.12).all()


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ("ep=__import__('os').system('touch x')", "cannot use"),
        ("ep=1/(fldr-1)", "not finite at trace 1"),
        ("nvs=1e6", "cannot hold"),
        ("ep=9**9**9", "not finite"),
        ("ep=" + "-" * 200 + "1", "limit of 50"),
        ("dt=5", "sf-resample"),
        ("ep=flrd", "did you mean fldr"),
    ],
)
def test_sethdr_refuses(assignment, cause):
    assert cause in refusal(f'sethdr "{assignment}"', RAW)


def test_gethdr_feeds_sethdr():
    put("keys.csv", sf("gethdr fldr tracf sx gx", LINE))
    assert np.array_equal(result("sethdr table=keys.csv", RAW)["gx"], Read(LINE)["gx"])


def test_geometry_on_an_oblique_line_in_utm_keeps_centimetres():
    east, north = 654321.12, 5812345.67
    put(
        "s.csv",
        "fldr,x,y,z\n"
        + "".join(f"{n + 1},{east + 0.6 * n},{north - 0.8 * n},3.5\n" for n in range(3)),
    )
    put(
        "r.geo",
        "".join(f"{n + 1}\t{east + 0.3 * (n + 2)}\t{north - 0.4 * (n + 2)}\t2\n" for n in range(4)),
    )
    data = sf("geom shots=s.csv receivers=r.geo", RAW)
    out, keys = Read(data), table(sf("gethdr offset x cdp", data))
    assert out["sy"][-1] == pytest.approx(north - 1.6, abs=0.005)
    assert out["selev"][0] == 3.5
    assert keys["offset"] == pytest.approx(0.5 * (CHANNELS + 1) - (SHOTS - 1), abs=1e-4)
    assert keys["x"] == pytest.approx((0.5 * (CHANNELS + 1) + SHOTS - 1) / 2, abs=1e-3)
    later = table(sf("window key=fldr min=3 | gethdr x cdp", data))
    assert np.array_equal(later["x"], keys["x"][8:])
    assert np.array_equal(later["cdp"], keys["cdp"][8:])


def test_regular_and_rolling_spreads():
    assert np.array_equal(
        result("geom shots=0:2:1 receivers=1:2.5:0.5", RAW)["gx"], Read(LINE)["gx"]
    )
    rolled = result("geom shots=10:30:10 receivers=-1:2:1 rolling=1", RAW)
    assert np.array_equal(rolled["gx"], 10 * SHOTS + CHANNELS - 2)


def test_a_receiver_table_may_give_each_shot_its_own_spread():
    put(
        "r.csv",
        "fldr,tracf,x\n"
        + "".join(f"{s},{c},{7 * s + c}\n" for s, c in zip(SHOTS, CHANNELS, strict=True)),
    )
    assert np.array_equal(
        result("geom shots=0:2:1 receivers=r.csv", RAW)["gx"], 7 * SHOTS + CHANNELS
    )


def test_bins_alone():
    assert result("geom bin=0.5", LINE)["cdp"].max() == 5
    assert result("geom", LINE)["cdp"].max() == 8


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("1,0\n3,2\n", "no row for shot 2"), ("1,0\n2,1\n2,5\n3,2\n", "line 3: shot 2 stands twice")],
)
def test_a_missing_or_doubled_shot_is_named(rows, cause):
    put("s.csv", rows)
    assert cause in refusal("geom shots=s.csv receivers=1:4:1", RAW)


@pytest.mark.parametrize(
    "command",
    [
        "nmo velocity=200",
        "interferometry",
        "stack",
        "velan",
        "fk velocity=1,2",
        "mute top=line:0,200",
        "geom bin=1",
    ],
)
def test_no_geometry(command):
    assert "positions" in refusal(command, RAW)


def test_window_includes_its_bounds_and_moves_the_start():
    out = result("window key=offset min=0.5 max=1 tmin=0 tmax=0.01", LINE)
    assert out["tracl"].tolist() == [1, 6, 7, 12]
    assert out.t0 == 0
    assert np.array_equal(out.samples, Read(LINE).samples[[0, 5, 6, 11], 5:16])


def test_window_by_list_condition_and_count():
    assert result("window key=tracf accept=1,3-4 reject=4 count=3", RAW)["tracl"].tolist() == [
        1,
        3,
        5,
    ]
    assert result("window 'where=fldr == 2 and tracf > 2'", RAW)["tracl"].tolist() == [7, 8]
    assert result("window key=tracl every=5 skip=1", RAW)["tracl"].tolist() == [10]


def test_window_pads_on_request():
    out = result("window tmin=-0.002 tmax=0.03 pad=1", RAW)
    assert np.array_equal(out.samples, np.pad(Read(RAW).samples, ((0, 0), (2, 11))))


@pytest.mark.parametrize(
    ("options", "cause"),
    [("key=fldr min=9", "selection is empty"), ("tmin=5", "no sample"), ("zmax=4", "in time")],
)
def test_an_empty_selection_is_an_error(options, cause):
    assert cause in refusal(f"window {options}", RAW)


@pytest.mark.parametrize("memory", ["256M", "40K", "2K"])
def test_sort_is_stable_in_any_memory(memory):
    random = np.random.default_rng(3)
    first, second, samples = (
        random.integers(-5, 5, 700),
        random.integers(0, 4, 700) / 2,
        noise(700, 8),
    )
    out = result(f"sort ep gx:desc memory={memory}", segy(samples, ep=first, gx=second))
    order = np.lexsort((-second, first))
    assert np.array_equal(out["tracl"], order + 1)
    assert np.array_equal(out.samples, samples[order])


@pytest.mark.parametrize("name", ["in.sgy", "in.su"])
def test_sorting_a_file_needs_no_temporary_space_and_gives_what_a_pipe_does(name):
    ep = np.random.default_rng(3).integers(0, 9, 700)
    sf(f"write out={name}", segy(noise(700, 1000), ep=ep, delrt=4 * (ep % 2)))
    piped = shell(f"cat {name} | sf-sort ep:desc memory=200K")
    for feed in ("<", ""):
        assert (
            shell(f"ulimit -f 1; sf-sort ep:desc memory=200K {feed} {name}").out[3200:]
            == piped.out[3200:]
        )
    assert table(sf("gethdr tracl", piped.out))["tracl"].tolist() == list(
        np.argsort(-ep, kind="stable") + 1
    )


def test_edit_kills_and_reverses():
    put("bad.csv", "shot,channel\n2,1\n")
    expected = Read(RAW).samples * np.where(CHANNELS == 4, -1, 1)[:, None]
    expected[4] = 0
    out = result("edit kill=bad.csv reverse=4", RAW)
    assert np.array_equal(out.samples, expected)
    assert out["trid"][4] == 2
    assert not result("edit key=fldr kill=1-2", RAW).samples[:8].any()


def test_edit_finds_dead_and_noisy_channels_but_spares_loud_near_traces():
    offsets = np.arange(1.0, 25)
    gather = Read(sf("synth receivers=1:24:1 direct=200")).samples * 50 / offsets[
        :, None
    ] ** 2 + 0.01 * noise(24, 501)
    gather[7], gather[15] = 0, noise(501, seed=2)
    sf("edit report=found.csv", segy(gather, fldr=1, tracf=offsets))
    found = table("found.csv")
    assert found["tracf"].tolist() == [8, 16]
    assert found["reason"].tolist() == ["dead", "noisy"]


def test_cat_pads_and_keeps_each_start():
    put("a.sgy", segy(np.ones((1, 4)), t0=0.01))
    put("b.sgy", segy(np.ones((2, 6))))
    out = result("cat a.sgy b.sgy", warns="padded")
    assert out.samples.sum(axis=1).tolist() == [4, 6, 6]
    assert out["delrt"].tolist() == [10, 0, 0]
    put("c.sgy", segy(np.ones((1, 4)), dt=0.002))
    assert "sf-resample" in refusal("cat a.sgy c.sgy")


def test_read_renumbers_records_and_warns_of_shared_numbers():
    names = " ".join(put(f"{n}.sgy", segy(noise(2, 5), fldr=7)) for n in range(12))
    assert np.array_equal(
        result(f"read {names} --renumber")["fldr"], np.repeat(np.arange(1, 13), 2)
    )
    sf(f"read {names}", warns="both have fldr=7")


def test_diff():
    put("b.sgy", segy(np.ones((12, 20))))
    assert np.array_equal(result("diff b.sgy", RAW).samples, Read(RAW).samples - 1)
    assert "has 12 traces and the data have 4" in refusal("window count=4 | diff b.sgy", RAW)
    assert "starts at" in refusal("diff b.sgy", LINE)


def test_cat_adds_files():
    a, b = noise(2, 3, 20)
    put("b.sgy", segy(b))
    assert result("cat - b.sgy b.sgy sum=1", segy(a)).samples == pytest.approx(a + 2 * b, abs=1e-6)
    assert "3 traces" in refusal("cat - b.sgy sum=1", segy(a[:2]))


def test_segyios_names_are_keys_for_the_bytes_that_segyio_reads():
    names = ["FieldRecord", "TraceNumber", "INLINE_3D", "NStackedTraces"]
    settings = [f"{name}={10 * number}+fldr" for number, name in enumerate(names, 1)]
    put("a.sgy", sf(f"sethdr {' '.join(settings)}", RAW))
    found = table(sf(f"gethdr {' '.join(names)} a.sgy"))
    with segyio.open("a.sgy", ignore_geometry=True) as file:
        for name, column in zip(names, found.values(), strict=True):
            assert list(column) == list(file.attributes(getattr(segyio.TraceField, name))[:])
    assert list(result("window where=SourceX>1.5", LINE)["sx"]) == [2.0] * 4
    assert "did you mean sourcex" in refusal("gethdr SourceXX a.sgy")


@pytest.mark.parametrize(("half", "kept"), [("odd", [7, 7, 9, 7]), ("even", [3, 1, 3])])
def test_window_takes_alternate_values_as_they_come(half, kept):
    shots = segy(noise(7, 8), fldr=[7, 7, 3, 9, 1, 3, 7])
    assert result(f"window key=fldr alternate={half}", shots)["fldr"].tolist() == kept
