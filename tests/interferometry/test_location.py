import numpy as np
import pytest

from seisflow.core.axis import Axis
from seisflow.interferometry import location, scanning
from seisflow.signal.filters import bandpass
from tests.helpers import noise, put, refusal, result, ricker, segy, sf, table

V, DT = 2900.0, 1e-7
TIMES, ALONG = DT * np.arange(650), 0.001 * np.arange(1, 90)
EDGE = np.full(89, 0.09)
LINES = {1: (0 * ALONG, ALONG), 2: (ALONG, EDGE), 3: (EDGE, ALONG), 4: (ALONG, 0 * ALONG)}
SOURCE = np.array([0.052, 0.041])


def receivers(*lines):
    return np.concatenate([np.stack(LINES[line], axis=1) for line in lines])


def arrival(point, at, depth=0.0):
    down, up = (
        np.hypot(np.linalg.norm(point - SOURCE), depth),
        np.hypot(np.linalg.norm(at - point, axis=1), depth),
    )
    return (
        ricker(TIMES - (down + up[:, None]) / V, 6e5)
        * np.sqrt(0.03 / np.maximum(up, 0.005))[:, None]
    )


def disturbance(count, seed=0):
    coloured = bandpass(noise(count, 650, seed=seed), DT, (1e4, 1e5, 1.5e6, 2e6))
    return coloured / coloured.std()


def record(samples, at, **fields):
    """With an interval of 0.1 microseconds, and positions to a tenth of a millimetre."""
    usual = {"fldr": 1 + np.arange(len(at)) // 89, "tracf": 1 + np.arange(len(at)) % 89}
    data = segy(
        samples,
        sx=10 * SOURCE[0],
        sy=10 * SOURCE[1],
        gx=10 * at[:, 0],
        gy=10 * at[:, 1],
        scalco=-10000,
        **usual | fields,
    )
    return sf("read dt=1e-7", data)


def located(options, samples, at, warns=None, **fields):
    return table(sf(f"locate {options}", record(samples, at, **fields), warns))


def misses(found, points):
    return np.linalg.norm(np.stack([found["x"], found["y"]], axis=1)[:, None] - points, axis=2).min(
        axis=0
    )


HOLE = np.array([0.043, 0.0175])


@pytest.mark.parametrize("lines", [(2, 4), (2, 3)])
@pytest.mark.parametrize("options", ["velocity=2900", "", "velocity=2900 virtual-sources=75"])
def test_a_noisy_arrival_locates_within_0_2_mm(lines, options):
    at = receivers(*lines)
    found = located(options, arrival(HOLE, at) + 0.05 * disturbance(len(at)), at)
    print("mm off:", 1000 * misses(found, HOLE[None]))
    assert list(found)[:7] == ["x", "y", "z", "x_95", "y_95", "z_95", "misfit"]
    assert misses(found, HOLE[None]) < 2e-4
    assert found["velocity"] == pytest.approx(V, rel=0.005)
    assert found["misfit"] < 0.1


def test_bad_traces_do_not_spoil_it_and_errors_are_given_against_the_truth():
    at = receivers(2, 4)
    samples = arrival(HOLE, at) + 0.05 * disturbance(len(at))
    samples[::9], samples[5::20], samples[7] = disturbance(20, 1), -samples[5::20], 0
    put("truth.csv", "x,y\n0.044,0.0175\n0.01,0.01\n")
    found = located("velocity=2900 truth=truth.csv times=t.csv", samples, at)
    assert misses(found, HOLE[None]) < 2e-4
    assert found["outliers"] >= 25
    assert found["x_error"] == pytest.approx(100 / 44, abs=0.3)
    times = table("t.csv")
    assert np.abs(times["observed"] - times["calculated"])[times["used"] == 1].max() < 1e-7


def test_depth_from_a_curved_line_and_the_velocity_from_the_direct_wave():
    turn = np.linspace(0, 4, 89)
    at = np.round(0.045 + 0.04 * np.stack([np.cos(turn), np.sin(turn)], axis=1), 4)
    put(
        "direct.sgy",
        record(ricker(TIMES - np.linalg.norm(at - SOURCE, axis=1)[:, None] / V, 6e5), at),
    )
    found = located("buried=1 direct=direct.sgy", arrival(HOLE, at, 0.012), at)
    assert [found[name][0] for name in "xyz"] == pytest.approx([*HOLE, 0.012], abs=1e-4)


@pytest.mark.parametrize(
    ("options", "ambiguity", "across"),
    [("", "left or right", "y"), ("buried=1", "side or depth", "z")],
)
def test_one_straight_line_is_reported_as_ambiguous(options, ambiguity, across):
    at = receivers(4)
    found = located(
        f"velocity=2900 {options}", arrival(HOLE * [1, -1], at, 0.01), at, warns="cannot tell"
    )
    assert found["ambiguity"][0] == ambiguity
    assert found[across] == pytest.approx(np.hypot(0.0175, 0.01), abs=1e-5)


@pytest.mark.parametrize("lines", [(2, 4), (2, 3)])
def test_the_95_percent_bounds_cover_the_truth(lines):
    at, inside = receivers(*lines)[::3], []
    clean, space = arrival(HOLE, at), location.Space.around(np.pad(at, ((0, 0), (0, 1))), False)
    for trial in range(200):
        samples, points = clean + 0.1 * disturbance(len(at), trial), np.pad(at, ((0, 0), (0, 1)))
        picks = location.LagPicks.join(
            [
                location.pick_line(samples[rows], points[rows], DT, 1 / 6e5, 2)
                for rows in (slice(30), slice(30, None))
            ]
        )
        found = location.refine(picks, space, np.array([0.04, 0.02, 0]), V, False)
        inside.append(
            np.abs(found.position[:2] - HOLE) <= 1.96 * np.sqrt(np.diag(found.covariance)[:2])
        )
    print("share covered:", np.mean(inside, axis=0))
    assert np.mean(inside, axis=0) == pytest.approx([0.945, 0.945], abs=0.0451)


def test_arrivals_on_two_lines_are_paired_by_least_misfit():
    holes = np.array([HOLE, [0.0315, 0.0635], [0.046, 0.03]])
    order = [(2, 0), (2, 1), (2, 2), (4, 2), (4, 0), (4, 1)]
    samples = np.concatenate(
        [arrival(holes[hole], receivers(line)) for line, hole in order]
    ) + 0.05 * disturbance(6 * 89)
    found = located(
        "velocity=2900 pair=ep",
        samples,
        receivers(2, 2, 2, 4, 4, 4),
        fldr=np.repeat([2, 4], 3 * 89),
        ep=np.repeat([1, 2, 3] * 2, 89),
    )
    assert found["second"].tolist() == [2, 3, 1]
    assert misses(found, holes).max() < 2e-4


def whole_record(holes, level=0.03):
    at = receivers(1, 2, 3, 4)
    distances = np.linalg.norm(at - SOURCE, axis=1)[:, None]
    direct = 10 * ricker(TIMES - distances / V, 6e5) * np.sqrt(0.03 / distances)
    return direct + sum(
        np.sqrt(0.01 / np.linalg.norm(hole - SOURCE)) * arrival(hole, at) for hole in holes
    ) + level * disturbance(len(at)), at


def scattered_holes(count, seed):
    random, holes = np.random.default_rng(seed), [SOURCE]
    while len(holes) <= count:
        point = random.uniform(0.01, 0.08, 2)
        holes += [point] * bool(np.linalg.norm(holes - point, axis=1).min() > 0.007)
    return np.array(holes[1:])


def test_a_scan_finds_14_of_15_within_1_mm():
    holes = scattered_holes(15, 2)
    found = located("scan=15", *whole_record(holes, 0.1))
    print("mm off:", np.sort(1000 * misses(found, holes)).round(2))
    assert np.sum(misses(found, holes) < 0.001) >= 14
    assert found["velocity"] == pytest.approx(V, rel=0.002)


@pytest.mark.parametrize("level", [0, 0.1])
def test_a_scan_stops_when_the_rest_is_noise(level):
    holes = scattered_holes(3, 5)
    found = located("scan=10", *whole_record(holes, level))
    assert len(found["x"]) == 3
    assert misses(found, holes).max() < 2e-4


@pytest.mark.parametrize("options", ["scan=5", "scan=5 velocity=2900", "velocity=2900", ""])
def test_noise_alone_gives_no_scatterer(options):
    at = receivers(2, 3)
    assert located(options, disturbance(len(at)), at, warns="no s") == {}


def test_a_direct_wave_alone_gives_no_scatterer():
    assert located("scan=5", *whole_record([], 0.05), warns="no scatterer") == {}


AROUND = receivers(1, 2, 3, 4)[::4]
SIDES = {"fldr": 1 + np.arange(356)[::4] // 89}


def in_a_gradient(holes, gradient, source=SOURCE):
    """With times summed along straight rays, through a velocity that rises along x."""

    def times(start, ends):
        x = np.linspace(start[0], ends[..., 0], 50)
        slowness = np.mean(1 / (V + gradient * (x - 0.045)), axis=0)
        return (np.linalg.norm(ends - start, axis=-1) * slowness)[..., None]

    samples = 10 * ricker(TIMES - times(source, AROUND), 6e5) + 0.05 * disturbance(89)
    for hole in holes:
        samples += ricker(TIMES - times(source, hole) - times(hole, AROUND), 6e5)
    return samples


@pytest.mark.parametrize(("velocity", "gradient"), [(3190, 0), (None, 3200)])
def test_the_direct_wave_mends_a_wrong_velocity_and_gives_a_gradient(velocity, gradient):
    options, warns = (f"velocity={velocity}", "not 3190") if velocity else ("", None)
    samples = in_a_gradient([HOLE], gradient)
    found = located(f"scan=9 scattered=rest.sgy {options}", samples, AROUND, warns, **SIDES)
    assert len(found["x"]) == 1
    assert misses(found, HOLE[None]) < 1e-4
    assert found["velocity"] == pytest.approx(V + gradient * (HOLE[0] - 0.045), rel=0.002)
    assert 0 < found["velocity_95"] < 10
    assert np.abs(result("window in=rest.sgy").samples).max() < 0.15 * samples.max()


def test_crosstalk_from_the_shot_is_not_taken_for_the_direct_wave():
    samples = in_a_gradient([HOLE], 0) + 30 * ricker(TIMES - 1.5e-6, 6e5)
    found = located("scan=3", samples, AROUND, **SIDES)
    assert found["velocity"] == pytest.approx([V], rel=0.002)


def test_a_gradient_alone_gives_no_scatterer():
    assert located("scan=9", in_a_gradient([], 3200), AROUND, "--box", **SIDES) == {}


def test_two_shots_on_the_same_lines_give_one_row():
    sources = np.array([SOURCE, [0.02, 0.06]])
    shots = [in_a_gradient([HOLE], 0, source) for source in sources]
    at, shot_at = np.pad(AROUND, ((0, 0), (0, 1))), np.pad(sources, ((0, 0), (0, 1)))
    both = scanning.Record.of(
        np.concatenate([shots[0], 0.5 * shots[1]]).astype(np.float32),
        Axis(650, DT),
        np.repeat(shot_at, 89, axis=0),
        np.tile(at, (2, 1)),
        np.tile(SIDES["fldr"] - 1, 2),
    )
    (found,) = scanning.scan(both, 5, None, False)
    assert found.position[:2] == pytest.approx(HOLE, abs=1e-4)
    assert len(found.picks.virtual) == 8


def test_a_box_reaches_a_scatterer_beyond_the_usual_search():
    found = in_the_field("scan=3 buried=1 box=0,24,-1,1,20,35", CORNER[:48], [[10, 0, 28]])
    assert found == pytest.approx(np.array([[10, 0, 28]]), abs=0.4)


@pytest.mark.parametrize(
    ("options", "words"),
    [("box=0,1,0,1", "need --scan"), ("scan=1 box=0,90,0,90", "too many wavelengths")],
)
def test_a_box_that_cannot_be_searched_is_refused(options, words):
    assert words in refusal(f"locate {options}", record(in_a_gradient([], 0), AROUND))


def test_too_few_traces_are_refused():
    at = receivers(2)[:4]
    assert "too few" in refusal("locate", record(arrival(HOLE, at), at))


def test_tiny_intervals_and_positions_survive_a_pipe():
    at = receivers(2) + np.array([0.0001, 0.0003])
    pipe = (
        "geom | sort gx:desc | window tmin=1.3e-6 | gain agc=2e-5 | mute top=line:1e-6,9000 | "
        "bandpass f=1e4,1e5,2e6,3e6 | static shift=2.5e-7 | resample dt=5e-8 | fk "
        "velocity=100,200"
    )
    out = result(pipe, record(arrival(HOLE, at), at))
    assert out.dt == pytest.approx(5e-8)
    assert out["gx"] == pytest.approx(at[::-1, 0], abs=1e-9)
    assert (out["gy"] == 0.0903).all()
    expected = (
        np.linalg.norm(HOLE - SOURCE) + np.linalg.norm(at[::-1] - HOLE, axis=1)
    ) / V + 2.5e-7
    assert out.peak_times() == pytest.approx(expected, abs=1e-8)


STEPS = 0.5 * np.arange(48)
CORNER = np.concatenate([np.outer(STEPS, [1, 0, 0]), np.outer(STEPS + 0.5, [0, 1, 0])])
WAVELETS = {
    "ricker": lambda t: ricker(t, 60),
    "late": lambda t: ricker(t - 0.03, 60),
    "ringing": lambda t: (t > 0) * np.sin(377 * t) * np.exp(-18 * t) * -np.expm1(-300 * np.abs(t)),
}


def in_the_field(options, at, points, wavelet="ricker", direct=5):
    """What is found among stations and points (x, y, depth), at 200 m/s."""
    source, times = at[0] - [2, 0, 0], 0.0005 * np.arange(900)

    def wave(point):
        path = np.linalg.norm(at - point, axis=1)[:, None]
        return WAVELETS[wavelet](times - (np.linalg.norm(point - source) + path) / 200) / np.sqrt(
            1 + path
        )

    samples = direct * wave(source) + sum(map(wave, np.array(points))) + 0.01 * noise(len(at), 900)
    positions = {"sx": source[0], "selev": 50 - source[2], "gx": at[:, 0], "gy": at[:, 1]}
    channels = np.arange(len(at))
    data = segy(
        samples, 0.0005, fldr=channels // 48, tracf=channels, gelev=50 - at[:, 2], **positions
    )
    found = table(sf(f"locate {options}", data, warns=""))
    rows = np.stack([found["x"], found["y"], found["z"] + at[:, 2].mean()], axis=1)
    return rows[np.argsort(rows[:, 0])]


@pytest.mark.parametrize("wavelet", ["late", "ringing"])
@pytest.mark.parametrize("direct", [0, 5])
def test_a_scan_takes_no_tail_or_delay_for_a_scatterer(wavelet, direct):
    points = np.array([[8, 6, 0], [15, 13, 0]])
    found = in_the_field("scan=5 velocity=200", CORNER, points, wavelet, direct)
    assert found == pytest.approx(points, abs=0.1)


@pytest.mark.parametrize("points", [[[8, 0, 3.6], [15, 0, 7.8]], [[30, 0, 5]]])
def test_a_scan_of_one_line_finds_what_is_there_and_no_more(points):
    found = in_the_field("scan=5 buried=1", CORNER[:48], points)
    assert found == pytest.approx(np.array(points), abs=0.25)


@pytest.mark.parametrize(
    ("depths", "point"), [(0.3 * STEPS, [3, 0, 3]), (-6 * np.sin(STEPS / 7.5), [12, 0, -4.4])]
)
def test_a_void_above_the_mean_height_of_a_slope_or_a_hill(depths, point):
    at = CORNER[:48] + np.outer(depths, [0, 0, 1])
    found = in_the_field("buried=1 velocity=200", at, [point], direct=0)
    assert found[0] == pytest.approx(point, abs=0.05)


def test_a_scatterer_on_a_sloping_surface():
    at = CORNER + np.outer(CORNER[:, 0], [0, 0, 0.4])
    found = in_the_field("velocity=200", at, [[15, 13, 6]], direct=0)
    assert found[0] == pytest.approx([15, 13, 6], abs=0.05)
