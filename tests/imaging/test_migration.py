import numpy as np
import pytest
from scipy.signal import hilbert

from seisflow.core.axis import Axis
from seisflow.imaging import extrapolation
from seisflow.imaging.migration import Imaging, Migrator, ShotRecord
from seisflow.imaging.velocities import Layers, Velocity
from tests.helpers import Read, misfit, noise, put, refusal, result, ricker, segy, sf, survey, table
from tests.modelling.exact import flat_layers, model_text

TIMES = 0.002 * np.arange(350)
SOURCES, RECEIVERS = (
    np.arange(1.3, 80, 4.0),
    np.arange(0.0, 80.1, 1.0) + 0.2 * noise(81).clip(-2, 2),
)
GRADIENT = np.array([1.2, 1.5])
MODEL = model_text(
    (0, 188, 1800, "lateral_gradient = 1.2\ngradient = 1.5"), x=(-10, 100), depth=32, spacing=0.25
)
QUARTER = 230 / 35 / 4


def travel_time(a, b):
    """Exact, where velocity is 200 m/s plus a constant gradient."""
    size, speeds = np.linalg.norm(GRADIENT), (200 + a @ GRADIENT) * (200 + b @ GRADIENT)
    return np.arccosh(1 + size**2 * np.sum((a - b) ** 2, axis=-1) / (2 * speeds)) / size


def scattered(points):
    ends = [np.stack([x, 0 * x], axis=1)[:, None] for x in (SOURCES, RECEIVERS)]
    return travel_time(ends[0], points)[:, None] + travel_time(ends[1], points)


def image_of(times, options=""):
    put("m.toml", MODEL)
    shots = ricker(TIMES - times[..., None], 35).sum(axis=2)
    out = result(
        f"migrate velocity=m.toml depth=30 dz=0.2 dx=0.5 {options}",
        survey(shots, SOURCES, RECEIVERS, 0.002),
    )
    return out, np.abs(hilbert(out.samples))


@pytest.mark.parametrize("options", ["", "imaging=deconvolution", "smooth=3"])
def test_diffractors_focus_in_place_where_velocity_varies_along_the_line(options):
    points = np.array([[15.0, 8], [40, 24], [66, 14]])
    out, envelope = image_of(scattered(points), options)
    for x, z in points:
        near = np.hypot(out["cdpx"][:, None] - x, out.times - z) < 7
        row, column = np.unravel_index(np.argmax(envelope * near), envelope.shape)
        miss = np.hypot(out["cdpx"][row] - x, out.times[column] - z)
        print(f"{miss / QUARTER / 4:.2f} wavelengths off")
        assert miss < QUARTER


def test_a_wrong_velocity_does_not_focus_there():
    out, envelope = image_of(scattered(np.array([[40.0, 24]])), "scale=0.85")
    assert abs(out.times[np.argmax(envelope.max(axis=0))] - 24) > QUARTER


@pytest.mark.parametrize("dip", [20, -45, 60, -60])
def test_dipping_reflectors_lie_in_place(dip):
    along = np.array([np.cos(np.radians(dip)), np.sin(np.radians(dip))])
    centre = np.array([40 - 15 * np.sign(dip), 10])
    times = scattered(
        centre + np.linspace(-1, 1, 400)[:, None] * min(9.9 / abs(along[1]), 25) * along
    ).min(axis=2, keepdims=True)
    out, _ = image_of(times)
    envelope = np.abs(hilbert(out.samples, axis=0 if abs(dip) > 50 else 1))
    offsets = np.stack(np.broadcast_arrays(out["cdpx"][:, None], out.times), axis=-1) - centre
    across = offsets @ [-along[1], along[0]]
    for middle in (-2, 0, 2):
        strip = (np.abs(offsets @ along - middle) < 0.5) & (np.abs(across) < 6)
        miss = abs(across[strip][np.argmax(envelope[strip])])
        print(f"{miss / QUARTER / 4:.2f} wavelengths off")
        assert miss < QUARTER


@pytest.mark.parametrize(("aspect", "half"), [(1, 10), (0.4, 12), (1, 30)])
def test_operators_match_the_phase_shift_to_60_degrees_and_never_amplify(aspect, half):
    table, k = extrapolation.operators(4.0, aspect, half), np.linspace(0, 4, extrapolation.TABLED)

    def response(row, kx):
        return table[row, 0] + 2 * np.cos(np.outer(kx, np.arange(1, half + 1))) @ table[row, 1:]

    for row in range(0, len(k), 97):
        assert np.abs(response(row, np.linspace(0, np.pi, 500))).max() < 1.0002
        if 6 / half < k[row] < 3:
            kx = k[row] * np.sin(np.radians(np.arange(61)))
            assert (
                np.abs(
                    response(row, kx) - np.exp(-1j * aspect * np.sqrt(k[row] ** 2 - kx**2))
                ).max()
                < 0.01 * aspect * k[row]
            )


def test_migration_is_the_adjoint_of_one_way_modelling():
    axis, depths, dx = Axis(64, 0.004), Axis(12, 0.5, 0.0, "depth"), 1.0
    velocity = Velocity(
        np.array([0.0, 9]), [Layers(np.zeros(1), np.array([v])) for v in (150.0, 260.0)]
    )
    migrator = Migrator(axis, velocity, Imaging(depths, dx, (5, 60), 30, aperture=40))
    shot = ShotRecord(noise(10, 64), 3.0, np.arange(10.0))
    columns = migrator.columns(shot)
    x, reflectivity = (
        np.array(columns),
        noise(len(columns), 12, seed=1) * (np.abs(np.array(columns) - 5) < 12)[:, None],
    )
    half, slowness, distance = (
        migrator.table.shape[1] - 1,
        migrator.slowness(columns),
        np.abs(x[:, None] - x),
    )
    length = round(1 / (np.diff(migrator.frequencies)[0] * axis.step))
    spectra = np.zeros((10, length // 2 + 1), complex)
    for frequency in migrator.frequencies:
        rows = np.rint(frequency / 60 * slowness * 150 * (extrapolation.TABLED - 1)).astype(int)
        down = np.eye(len(x))
        for level in range(12):
            spectra[:, round(frequency * length * axis.step)] += (
                down.T @ (reflectivity[:, level] * down[:, x == 3][:, 0])
            )[(x >= 0) & (x < 10)]
            if level < 11:
                down = (
                    migrator.table[rows[level][:, None], np.minimum(distance, half)]
                    * (distance <= half)
                ) @ down
    modelled = np.fft.irfft(spectra, length)[:, :64]
    assert np.sum(migrator.image([shot])[1] * reflectivity) == pytest.approx(
        np.sum(modelled * shot.samples), rel=1e-4
    )


FLAT = survey(
    flat_layers(
        RECEIVERS - np.array([[40.0]]), TIMES - 0.02, 35, [(12, 200, 1500), (0, 200, 2500)]
    ),
    [40.0],
    RECEIVERS,
    0.002,
    -0.02,
)


def test_deconvolution_gives_the_reflection_coefficient_with_zero_phase():
    data = survey(Read(FLAT).samples[None], [40.0], RECEIVERS, 0.002, -0.02)
    out = result(
        "migrate velocity=200 depth=16 dz=0.1 imaging=deconvolution water-level=0.01", data
    )
    under = np.abs(out["cdpx"] - 40) < 4
    assert out.peak_times(5)[under] == pytest.approx(12, abs=0.06)
    assert out.samples[under, 120] == pytest.approx(0.25, rel=0.06)


def test_shards_add_up_to_the_whole():
    data = sf("synth sources=0:39:1 receivers=-6:6:1 rolling=1 reflection=0.06,200 tmax=0.12")
    whole, *parts = (
        result(f"migrate velocity=200 shard={shard}", data).samples
        for shard in ("1/1", "1/4", "2/4", "3/4", "4/4")
    )
    assert misfit(sum(parts), whole) < 1e-6
    assert misfit(parts[0], whole) > 0.3


@pytest.mark.parametrize(
    ("model", "cause"),
    [({"x": (0, 50)}, "does not cover the survey"), ({"depth": 10}, "does not cover --depth")],
)
def test_a_model_that_is_too_small_is_refused(model, cause):
    put("m.sgy", sf("model", model_text((0, 200, 1800), **{"x": (-5, 90)} | model)))
    assert cause in refusal("migrate velocity=m.sgy depth=20", FLAT)


def test_a_model_with_impossible_values_is_refused():
    put("m.sgy", sf("model | edit key=x kill=7", model_text((0, 200, 1800), x=(-5, 90))))
    assert "m.sgy has a velocity of 0 at x = 7 m" in refusal("migrate velocity=m.sgy", FLAT)


def test_nrms_by_the_papers_equation():
    a, b = noise(4, 50), noise(4, 50, seed=1)
    put("b.sgy", segy(b))

    def expected(a, b, axis=None):
        return 100 * np.sqrt(np.mean((b - a) ** 2, axis) / np.mean((a**2 + b**2) / 2, axis))

    assert float(sf("nrms b.sgy", segy(a))) == pytest.approx(expected(a, b), rel=1e-5)
    assert table(sf("nrms b.sgy per-trace=1 tmin=0.01 tmax=0.02", segy(a)))[
        "nrms"
    ] == pytest.approx(expected(a[:, 10:21], b[:, 10:21], 1), rel=1e-5)
    assert float(sf("nrms b.sgy energy=1", segy(a))) == pytest.approx(
        expected(a**2, b**2), rel=1e-5
    )
    assert [float(sf("nrms b.sgy", segy(each))) for each in (b, -b)] == [0, 200]


@pytest.mark.parametrize(("every", "last"), [(24, 383.5), (6, 419.5)])
def test_the_2013_spreads(every, last):
    spread = f"receivers=2:61.5:0.5 roll-every={every}"
    data = sf(f"synth sources=226:368:2 {spread} tmax=0.002 noise=1")
    assert len(Read(data)) == 8640
    assert Read(data)["gx"].max() == last
    assert np.array_equal(
        result(f"sethdr gx=0 | geom shots=226:368:2 {spread}", data)["gx"], Read(data)["gx"]
    )
    assert every == 6 or len(result("interferometry min-sources=10", data)) == 42048
