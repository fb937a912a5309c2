import numpy as np
import pytest

from seisflow.imaging.moveout import interpolate, stack
from tests.helpers import Read, misfit, noise, put, refusal, result, ricker, segy, sf, survey, table

SOURCES, RECEIVERS = np.arange(33.0), 4 + 0.5 * np.arange(48)
OFFSETS = (RECEIVERS - SOURCES[:, None])[..., None]
TIMES = -0.02 + 0.001 * np.arange(420)
EVENTS = [(0.1, 120.0), (0.19, 140.0), (0.3, 175.0)]
SHOTS = sum(ricker(TIMES - np.hypot(time, OFFSETS / velocity), 50) for time, velocity in EVENTS)
OBLIQUE = survey(SHOTS, SOURCES, RECEIVERS, t0=-0.02, azimuth=235, origin=(1200, 3400))
PICKS = "time,velocity\n" + "".join(f"{t + dt},{v}\n" for t, v in EVENTS for dt in (-0.025, 0.025))


def test_known_events_stack_at_their_times_on_an_oblique_line():
    put("v.csv", PICKS)
    out = result("geom | sort cdp | nmo velocity=v.csv stretch=1.3 | stack min-fold=10", OBLIQUE)
    assert out.t0 == -0.02
    assert out["nhs"].min() == 10
    assert not out["offset"].any()
    for time, _ in EVENTS:
        assert out.peak_times(time - 0.02, time + 0.02) == pytest.approx(time, abs=2e-4)
        assert out.samples[:, round((time + 0.02) * 1000)] == pytest.approx(1, abs=0.02)
    assert np.hypot(np.diff(out["cdpx"]), np.diff(out["cdpy"])) == pytest.approx(0.25, abs=0.002)
    wrong = result("geom | sort cdp | nmo velocity=200 | stack min-fold=20", OBLIQUE)
    assert np.abs(wrong.samples[:, 190:230]).max() < 0.6


def test_moveout_is_the_exact_time_mapping():
    offsets = np.array([0.5, -7.5, 20.0])
    data = survey(
        ricker(TIMES - np.hypot(0.2, offsets[:, None] / 150), 60)[None], [0.0], offsets, t0=-0.02
    )
    out = result("nmo velocity=150", data)
    assert out.samples == pytest.approx(
        ricker(np.hypot(TIMES, offsets[:, None] / 150) - np.hypot(0.2, offsets[:, None] / 150), 60),
        abs=4e-3,
    )
    assert (
        misfit(
            result("nmo velocity=150 | nmo velocity=150 inverse=1", data).samples,
            Read(data).samples,
        )
        < 0.01
    )


@pytest.mark.parametrize("options", ["", "taper=0.02 scale-by-stretch=1", "inverse=1 taper=0.02"])
def test_a_trace_is_corrected_alike_among_many_profiles_or_few(options):
    put("v.csv", "x,time,velocity\n0,0.2,100\n400,0.2,200\n")
    x = np.arange(400.0)
    put("in.sgy", segy(noise(400, 500), sx=x - 8, gx=x + 8 + x % 3, tracl=x))
    nmo, last = f"nmo velocity=v.csv {options}", "window key=tracl min=380"
    many, few = result(f"{nmo} in.sgy | {last}"), result(f"{last} in.sgy | {nmo}")
    assert many.samples.any()
    assert np.array_equal(many.samples, few.samples)


@pytest.mark.parametrize(("n", "length"), [(1, 1), (5, 15), (40, 16), (9, 17), (333, 250)])
def test_interpolation_is_a_windowed_sinc_at_any_length(n, length):
    samples = noise(3, n).astype(np.float32)
    samples[1, n // 3 : n // 2] = samples[2, : n // 4] = samples[2, n - n // 5 :] = 0
    ticks = np.random.default_rng(n).integers(-2 * 2048, (n + 1) * 2048, (2, length))
    ticks[:, 0] = 0, 2048 * (n - 1)
    positions, rows = ticks / 2048, np.array([1, 0, 1])
    expected = np.zeros((3, length))
    for (trace, i), place in np.ndenumerate(positions[rows]):
        taps = int(place) + np.arange(-3, 5)
        if 0 <= place <= n - 1 and (values := np.pad(samples[trace], 4)[taps + 4])[3:5].any():
            weights = np.sinc(taps - place) * np.i0(5 * np.sqrt(1 - ((taps - place) / 4) ** 2))
            expected[trace, i] = values @ weights / weights.sum()
    out = interpolate(samples, positions, rows)
    assert out == pytest.approx(expected, abs=2e-6)
    assert not out[expected == 0].any()


def test_positions_that_are_no_numbers_give_zeros():
    positions = np.resize([np.nan, np.inf, -np.inf, 1e300, -1e300], (1, 37))
    assert not interpolate(np.ones((1, 50)), positions).any()


def test_the_stretch_mute_is_exact_zeros():
    out = result("nmo velocity=100 stretch=1.25", segy(np.ones(400), offset=12))
    assert out.times[np.flatnonzero(out.samples[0])[0]] == pytest.approx(0.12 / 0.75, abs=0.0011)


def test_velocity_varies_along_the_line():
    put("v.csv", "x,time,velocity\n0,0.2,100\n20,0.2,200\n")
    x = np.array([-5.0, 10.0, 30.0])
    data = segy(
        ricker(TIMES - np.hypot(0.2, 16 / np.array([100, 150, 200]))[:, None], 50),
        t0=-0.02,
        sx=x - 8,
        gx=x + 8,
    )
    assert result("nmo velocity=v.csv", data).peak_times() == pytest.approx(0.2, abs=2e-4)


@pytest.mark.parametrize(
    "rows",
    [
        "time,interval_velocity\n0.1,100\n0.3,200",
        "time,interval_velocity\n0,100\n0.1,200",
        "depth,interval_velocity\n0,100\n5,200",
    ],
)
def test_interval_tables_become_rms_velocities(rows):
    put("v.csv", rows)
    data = segy(
        ricker(TIMES - np.hypot(0.2, 15 / np.sqrt((100**2 + 200**2) / 2)), 50), t0=-0.02, offset=15
    )
    assert result("nmo velocity=v.csv", data).peak_times() == pytest.approx(0.2, abs=3e-4)


@pytest.mark.parametrize("fold", [255, 256, 2**16])
def test_any_fold_is_counted(fold):
    mean, live = stack(np.tile(np.float32([3, 0]), (fold, 1)))
    assert (mean.tolist(), live) == ([3, 0], fold)


def test_muted_samples_do_not_count_in_a_stack():
    out = result("stack", segy([[2, 0, 0], [4, 5, 0], [0, 0, 0]], cdp=7))
    assert out.samples.tolist() == [[3, 5, 0]]
    assert out["nhs"][0] == 2


@pytest.mark.parametrize("azimuth", [90, 0])
def test_a_vertical_stack_takes_repeats_as_they_come(azimuth):
    shots = noise(4, 3, 10)
    out = result(
        "stack key=sx,gx", survey(shots, [0.0, 0.0, 1.0, 1.0], [2.0, 3.0, 4.0], azimuth=azimuth)
    )
    assert out.samples == pytest.approx(
        shots.reshape(2, 2, 3, 10).mean(axis=1).reshape(6, 10), abs=1e-6
    )


@pytest.mark.parametrize("command", ["stack", "velan"])
def test_the_wrong_order_names_the_sort_that_mends_it(command):
    assert "sf-sort cdp" in refusal(f"geom | {command}", OBLIQUE)


def test_semblance_equals_its_formula():
    offsets, samples = np.array([1.0, 3.0, 6.0]), noise(3, 200)
    out = result("velan vmin=100 vmax=200 nv=3 window=0.01", segy(samples, cdp=1, offset=offsets))
    times = 0.001 * np.arange(200)
    moved = np.array(
        [
            np.interp(np.hypot(times[95:106], x / 150), times, trace)
            for x, trace in zip(offsets, samples, strict=True)
        ]
    )
    assert out["offset"].tolist() == [100, 150, 200]
    assert out.samples[1, 100] == pytest.approx(
        np.sum(moved.sum(axis=0) ** 2) / (3 * np.sum(moved**2)), rel=1e-3
    )


@pytest.mark.parametrize("options", ["vmin=80 vmax=300", "", "supergather=5 every=4"])
def test_automatic_picks_are_within_3_percent_on_a_noisy_line(options):
    noisy = survey(SHOTS + 0.3 * noise(*SHOTS.shape), SOURCES, RECEIVERS, t0=-0.02, azimuth=235)
    sf(f"geom | sort cdp | velan picks=p.csv {options}", noisy)
    picks = table("p.csv")
    times, velocities = np.array(EVENTS).T
    event = np.abs(picks["time"][:, None] - times).argmin(axis=1)
    assert np.abs(picks["time"] - times[event]).max() < 0.005
    central = np.abs(picks["x"] - 16) < 6
    assert picks["velocity"][central] == pytest.approx(velocities[event[central]], rel=0.03)
    assert np.mean(np.abs(picks["velocity"] / velocities[event] - 1) < 0.03) > 0.95
    times_picked = np.bincount(event[central], minlength=len(EVENTS))
    assert times_picked.min() >= 0.9 * len(np.unique(picks["x"][central])) > 0
    assert np.isfinite(result("geom | nmo velocity=p.csv", noisy).samples).all()


def test_noise_alone_gives_no_picks():
    data = survey(noise(*SHOTS.shape), SOURCES, RECEIVERS)
    assert "no reflection" in refusal(
        "geom | bandpass f=10,20,70,90 | sort cdp | velan supergather=5 every=5 picks=p.csv", data
    )


def test_the_default_scan_reaches_fast_velocities_on_long_records():
    line = "sources=0:94:2 receivers=2:96:2 rolling=1 ricker=90 tmax=1.5 noise=0.1"
    gathers = sf(f"synth {line} reflection=0.12,1500 | window key=x min=60 max=70 | sort cdp")
    sf("velan supergather=5 every=5 picks=p.csv | plot out=p.png overlay=p.csv", gathers)
    assert table("p.csv")["velocity"] == pytest.approx(1500, rel=0.03)
