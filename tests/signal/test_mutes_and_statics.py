import numpy as np
import pytest

from tests.helpers import noise, put, refusal, result, ricker, segy, sf, survey, table

OFFSETS = np.array([-10.0, -2.5, 0.0, 0.5, 10.0])
ONES = survey(np.ones((3, 5, 300)), [0.0, 1.0, 2.0], OFFSETS + np.arange(3)[:, None], t0=-0.05)


def live_span(options):
    out = result(f"mute taper=0 {options}", ONES)
    return np.array([out.times[np.flatnonzero(trace)[[0, -1]]] for trace in out.samples]).T


def test_a_table_of_positive_offsets_serves_both_sides():
    put("top.csv", "offset,time\n0,0.01\n10,0.09\n")
    assert live_span("top=top.csv")[0][:5] == pytest.approx(0.01 + 0.008 * np.abs(OFFSETS))


def test_a_signed_table_that_varies_by_gather():
    put("b.csv", "fldr,offset,time\n1,-10,0.1\n1,10,0.14\n3,-10,0.2\n3,10,0.24\n")
    expected = 0.12 + 0.002 * OFFSETS + 0.05 * np.arange(3)[:, None]
    assert live_span("bottom=b.csv")[1] == pytest.approx(expected.ravel())


def test_a_window_between_a_line_and_a_hyperbola():
    first, last = live_span("top=line:0.01,500 bottom=hyperbola:0.1,100")[:, :5]
    assert first == pytest.approx(0.01 + np.abs(OFFSETS) / 500)
    assert last == pytest.approx(np.hypot(0.1, OFFSETS / 100), abs=0.001)


def test_the_taper_lies_on_the_kept_side():
    out = result("mute top=0.1 taper=0.02", ONES)
    assert not out.samples[:, out.times < 0.1001].any()
    assert out.samples[0, [160, 170]] == pytest.approx([0.5, 1], abs=1e-3)


def test_polygon_fan_and_keep():
    put("p.csv", "offset,time\n-5,0.1\n5,0.1\n5,0.2\n-5,0.2\n")
    muted = result("mute polygon=p.csv taper=0", ONES).samples[:5] == 0
    assert muted.sum(axis=1) == pytest.approx([0, 100, 100, 100, 0], abs=1)
    fan = result("mute fan=100,200 taper=0", ONES)
    assert fan.times[fan.samples[0] == 0][[0, -1]] == pytest.approx([0.05, 0.1], abs=0.0011)
    assert live_span("keep=hyperbola:0.1,100 width=0.04")[:, 2] == pytest.approx([0.08, 0.12])


TIMES = 0.002 * np.arange(200)
PULSES = np.tile(ricker(TIMES - 0.2, 40), (2, 1))


@pytest.mark.parametrize("shift", [0.0007, -0.0313, 0.01])
def test_sub_sample_shifts(shift):
    out = result(f"static shift={shift}", segy(PULSES, 0.002))
    assert out.samples[0] == pytest.approx(ricker(TIMES - 0.2 - shift, 40), abs=1e-3)
    assert out["tstat"][0] == round(1000 * shift)


def test_statics_from_a_table_and_to_a_datum():
    put("s.csv", "tracf,shift (ms)\n2,4.5\n")
    data = segy(PULSES, 0.002, tracf=[1, 2], selev=12, gelev=[10, 14])
    assert result("static table=s.csv", data).peak_times() == pytest.approx([0.2, 0.2045], abs=1e-4)
    assert result("static datum=10 velocity=200", data).peak_times() == pytest.approx(
        [0.19, 0.17], abs=1e-4
    )
    put("s.csv", "tracf,shift\n2,4.5\n")
    assert "shift_ms" in refusal("static table=s.csv", data)


@pytest.mark.parametrize("errors", [{}, {0: 0.03, 5: -0.02, 6: 0.11}])
def test_mistriggered_shots_are_found_and_sound_ones_left(errors):
    sources, receivers = np.arange(-6.0, 54, 4), np.arange(48.0)
    distance = np.abs(receivers - sources[:, None])[..., None]
    late = np.array([errors.get(shot, 0.0) for shot in range(len(sources))])
    since = (
        0.001 * np.arange(600)
        - 0.05
        - late[:, None, None]
        - distance / (300 + 0.5 * receivers[:, None])
    )
    shots = (since > 0) * np.sin(250 * since) * np.exp(-30 * np.abs(since)) / (
        1 + distance
    ) + 1e-3 * noise(*since.shape)
    result(
        "static fix-triggers=1 report=r.csv",
        survey(shots, sources, receivers, t0=-0.05),
        warns="shifted 3" if errors else None,
    )
    assert table("r.csv")["shift"] == pytest.approx(-late, abs=0.002)


def test_a_doubtful_trigger_is_named_and_a_far_shot_left():
    sources, receivers = np.append(-30.0, np.arange(-2.0, 50, 4)), np.arange(48.0)
    distance = np.abs(receivers - sources[:, None])[..., None]
    late = np.zeros(len(sources))
    late[[0, 5]] = 0.013, 0.008
    since = 0.001 * np.arange(600) - 0.01 - late[:, None, None] - distance / 300
    shots = (since > 0) * np.sin(140 * since) * np.exp(-30 * np.abs(since))
    data = survey(shots, sources, receivers)
    sf("static fix-triggers=1 report=r.csv", data, warns="fldr 6 by +8")
    assert not table("r.csv")["shift"].any()
