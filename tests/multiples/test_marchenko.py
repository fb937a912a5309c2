import numpy as np
import pytest

from seisflow.multiples.marchenko import Operator, focus
from tests.helpers import Read, misfit, noise, put, refusal, result, ricker, sf, survey, table
from tests.modelling.exact import flat_layers

DT, DX = 0.004, 10.0
TIMES, X = DT * np.arange(300), DX * np.arange(101)
OFFSETS = X - X[:, None]
# Strong contrasts above the target, which lies from 350 to 650 m, and two below it.
OVER = [(100, 1800, 1000), (70, 1900, 3000), (90, 1850, 1100), (170, 2000, 2400)]
TARGET = [(130, 2100, 1500), (200, 2200, 2300)]
UNDER = [(110, 2300, 1300), (0, 2400, 3000)]
VELOCITY = "depth,interval_velocity\n260,1845\n430,2000\n900,2170\n"


def impulse(times):
    """Flat from 10 to 50 Hz, with an integral of 1."""
    frequencies = np.fft.rfftfreq(len(times), DT)
    return np.fft.irfft(np.interp(frequencies, [2, 10, 50, 70], [0, 1, 1, 0]), len(times)) / DT


def response(layers):
    return flat_layers(OFFSETS, TIMES, impulse, layers)


def alone(*, over=True, under=True):
    """The exact response with the rest transparent: of one impedance, at the same times."""
    above = [(h, v, 2000 * 2400 / v) for h, v, _ in OVER] if over else OVER
    return response([*above, TARGET[0], (0, *TARGET[1][1:])] if under else above + TARGET + UNDER)


@pytest.fixture(scope="module")
def data():
    return survey(response(OVER + TARGET + UNDER), X, X, DT)


def likeness(found, exact):
    central = (np.abs(X - 500)[:, None] <= 100) & (np.abs(OFFSETS) <= 200)
    return np.corrcoef(found.reshape(exact.shape)[central].ravel(), exact[central].ravel())[0, 1]


@pytest.mark.parametrize(
    ("options", "exact"),
    [("above=350 below=660", {}), ("above=350", {"under": False}), ("below=660", {"over": False})],
)
def test_the_isolated_response_is_that_of_the_target_alone(data, options, exact):
    put("v.csv", VELOCITY)
    out, expected = (
        result(f"marchenko velocity=v.csv {options} report=r.csv", data, warns=""),
        alone(**exact),
    )
    found = likeness(out.samples, expected)
    print(f"correlation {found:.2f}, from {likeness(Read(data).samples, expected):.2f}")
    assert found > 0.9
    assert np.array_equal(out.headers[:, :208], Read(data).headers[:, :208])
    strength = np.sum(out.samples[5100] * expected[50, 50]) / np.sum(expected[50, 50] ** 2)
    assert strength == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("velocity", [1740, 2130])
def test_a_velocity_10_percent_wrong_changes_little(data, velocity):
    found = likeness(
        result(f"marchenko velocity={velocity} above=345 below=630", data, warns="").samples,
        alone(),
    )
    print(f"correlation {found:.2f}")
    assert found > 0.9


def test_too_weak_a_scale_leaves_the_multiples(data):
    assert (
        likeness(
            result(
                "marchenko velocity=1950 above=350 scale=0.01", data, warns="far weaker"
            ).samples,
            alone(under=False),
        )
        < 0.8
    )


def test_the_scale_is_found_and_the_fields_are_written(data):
    call = (
        "gain scale=1e-7 | marchenko velocity=1950 above=350 scale=auto report=r.csv "
        "focusing=f.sgy greens=g.sgy"
    )
    out = result(call, data, warns="")
    scale = table("r.csv")["scale"][0] / 1e7
    print(f"{scale:.2f} of the true scale")
    assert scale == pytest.approx(1, abs=0.1)
    assert likeness(out.samples, alone(under=False)) > 0.9
    up, green = (each.samples[each["ep"] == 2][5100] for each in (Read("f.sgy"), Read("g.sgy")))
    assert np.abs(up[TIMES > 0.4]).max() < 0.02 * np.abs(up).max()
    assert np.abs(green[(TIMES > 0.05) & (TIMES < 0.33)]).max() < 0.1 * np.abs(green).max()


@pytest.mark.parametrize(
    ("before", "options", "cause"),
    [
        ("gain scale=4", "above=350", "diverges"),
        ("window 'where=fldr % 2'", "above=350", "sf-regularise"),
        ("gain", "above=5000", "record's end"),
        ("gain", "above=300 below=200", "shallower"),
        ("gain epow=-60 | static shift=-0.11", "above=350", "direct and surface waves"),
    ],
)
def test_unprepared_input_names_the_missing_step(data, before, options, cause):
    assert cause in refusal(f"{before} | marchenko velocity=1950 {options}", data)


def test_land_data_are_prepared_by_decon_and_regularise():
    sources, layers = X[::2] + 5, OVER + TARGET + UNDER
    shots = survey(flat_layers(X - sources[:, None], TIMES, 28, layers, power=-1), sources, X, DT)
    ready = sf(
        "window key=distance min=20 | decon ricker=28 f=2,10,50,70 | regularise obliquity=1 "
        "surface-velocity=1800",
        shots,
    )
    assert likeness(Read(ready).samples, response(layers)) > 0.97
    assert (
        likeness(
            result("marchenko velocity=1950 above=350 below=650", ready, warns="").samples, alone()
        )
        > 0.85
    )


def test_a_point_source_becomes_a_line_source():
    from tests.modelling.exact import line_force_sh

    distances, times = np.array([400.0, 900.0]), DT * np.arange(250)
    late = times - distances[:, None] / 2000
    point = (
        (ricker(late + 1e-6, 25) - ricker(late - 1e-6, 25))
        / 2e-6
        / (4 * np.pi * 2000**2 * distances[:, None])
    )
    line = line_force_sh(distances, times, 25, 2000, 1)
    found, expected = (
        result(
            f"decon ricker=25 f=4,10,50,65 {more}", survey(each[None], [0.0], distances, DT)
        ).samples
        for each, more in ((point, "line-source=2000"), (line, ""))
    )
    assert misfit(found, expected) < 0.05


def test_focusing_and_greens_functions_agree_with_pylops():
    from pylops.waveeqprocessing import Marchenko

    x, n = X[:41], 150
    reflection = flat_layers(x - x[:, None], TIMES[:n], impulse, OVER[:3] + TARGET)
    travel = np.hypot(x - 200, 330) / 1880
    direct = ricker(TIMES[:n] - travel[:, None], 25) * np.hanning(41)[:, None]
    up, down, green_up, green_down = Marchenko(
        reflection, dt=DT, dr=DX, nfmax=n, toff=0.03, nsmooth=0
    ).apply_onepoint(travel, direct, greens=True, iter_lim=60)

    def circular(field):
        return np.roll(field, 1 - n, axis=1).T[..., None].astype(np.float32)

    window = np.abs(np.arange(1 - n, n)) < np.round((travel[:, None] - 0.03) / DT)
    operator = Operator(reflection.astype(np.float32), DT, DX, 2 * n - 1, 125)
    initial = operator.transform(circular(np.pad(direct[:, ::-1], ((0, 0), (0, n - 1)))))
    ours = focus(operator, initial, circular(window), 30)
    for mine, theirs in zip(
        (ours.down, ours.up, *ours.greens(operator)), (down, up, green_down, green_up), strict=True
    ):
        assert misfit(operator.in_time(mine), circular(theirs)) < 0.002


def test_mdd_agrees_with_pylops_and_with_the_truth():
    from pylops.waveeqprocessing import MDD

    x, n = X[:8], 64
    incoming = noise(30, 8, n) * (np.arange(n) < 20)
    true = ricker(TIMES[:n] - 0.06 - np.abs(x - x[:, None])[..., None] / 2000, 30)
    recorded = (
        DT
        * DX
        * np.fft.irfft(
            np.einsum("saf,abf->sbf", np.fft.rfft(incoming, 2 * n), np.fft.rfft(true, 2 * n))
        )[..., :n]
    )
    put("in.sgy", survey(incoming, np.arange(30.0), x, DT))
    ours = result(
        "interferometry method=mdd incident=in.sgy water-level=1e-6",
        survey(recorded, np.arange(30.0), x, DT),
    ).samples.reshape(8, 8, n)
    # PyLops scales its convolution by the square root of the number of samples.
    theirs = np.sqrt(n) * MDD(
        incoming.astype(float),
        recorded,
        dt=DT,
        dr=DX,
        twosided=False,
        add_negative=False,
        iter_lim=100,
    )
    assert misfit(ours, theirs) < 0.002
    assert misfit(ours, true) < 0.002


def test_mdd_without_an_incoming_field_removes_the_sources_blur():
    pulses = noise(60, 4, 400) * (np.arange(400) < 200) * np.array([1, 5, 1, 0.5])[:, None]
    echo = pulses + 0.3 * np.roll(pulses, 60, axis=2)
    out = result(
        "interferometry method=mdd water-level=1e-6", survey(echo, np.arange(60.0), X[:4], DT)
    )
    own = out.samples[out["sx"] == out["gx"]] * DT * DX
    assert own[:, 60] == pytest.approx(0.3 / 1.09, rel=0.2)
