import numpy as np
import pytest

from tests.helpers import Read, misfit, noise, put, refusal, result, ricker, segy, sf, table
from tests.modelling.exact import model_text

# 5 m at 100 m/s, then 20 m at 200 m/s.
PICKS = f"x,time,velocity\n0,0.1,100\n0,0.3,{np.sqrt((0.1 * 100**2 + 0.2 * 200**2) / 0.3)}\n"
TIMES = -0.01 + 0.001 * np.arange(400)
SECTION = segy(
    np.tile(ricker(TIMES - 0.1, 50) + ricker(TIMES - 0.25, 50), (3, 1)),
    t0=-0.01,
    sx=[1, 2, 3],
    gx=[1, 2, 3],
)


def test_dix_there_and_back():
    layers = table(sf("dix depth=1", PICKS.encode()))
    assert layers["depth"] == pytest.approx([5, 25])
    assert layers["interval_velocity"] == pytest.approx([100, 200])
    assert table(sf("dix | dix rms=1", PICKS.encode()))["velocity"][1] == pytest.approx(
        np.sqrt(30000)
    )
    section = result("dix dz=1 zmax=10", PICKS.encode())
    assert section.samples[0] == pytest.approx([100] * 5 + [200] * 6)


def test_dix_names_an_impossible_pick():
    assert "x = 4: RMS velocity falls too fast" in refusal(
        "dix", b"x,time,velocity\n4,0.1,200\n4,0.2,120\n"
    )


@pytest.mark.parametrize(
    "form", ["gain", "dix", "dix depth=1", "dix dz=0.5", "dix dt=0.001", "model", "toml"]
)
def test_every_form_of_velocity_gives_the_same_depths(form):
    model = model_text((0, 100, 1800), (5, 200, 1800))
    put(
        "v",
        {"gain": PICKS, "toml": model}.get(form)
        or sf(form, model if form == "model" else PICKS.encode()),
    )
    out = result("depth velocity=v dz=0.05", SECTION)
    assert out.peak_times(0, 10) == pytest.approx(5, abs=0.06)
    assert out.peak_times(10, 40) == pytest.approx(20, abs=0.01)


def test_depth_there_and_back_and_the_domains_refuse_each_other():
    deep = sf("depth velocity=150", SECTION)
    assert (
        misfit(
            result("depth velocity=150 inverse=1 dt=0.001 tmax=0.35", deep).samples,
            Read(SECTION).samples[:, 10:361],
        )
        < 0.01
    )
    for command in (
        "nmo velocity=150",
        "bandpass f=1,2,3,4",
        "depth velocity=150",
        "interferometry",
    ):
        assert "in depth" in refusal(command, deep)
    assert "in time" in refusal("depth velocity=150 inverse=1", SECTION)


def test_a_coarse_depth_interval_does_not_alias():
    assert (
        np.abs(
            result("depth velocity=200 dz=1", segy(np.sin(2 * np.pi * 80 * TIMES[10:]))).samples[
                0, 15:25
            ]
        ).max()
        < 0.01
    )


def test_flat_reflectors_from_modelled_noisy_records_lie_within_5_percent():
    layers = (0, 150, 1600), (9, 190, 1800), (22, 260, 2000)
    survey = "model | fdmod sources=0:32:1 receivers=4:27.5:0.5 top=absorbing ricker=50 tmax=0.4"
    shots, direct = (
        sf(survey, model_text(*some, x=(0, 32), depth=25)) for some in (layers, layers[:1])
    )
    put("direct.sgy", direct)
    gathers = sf("diff direct.sgy | record noise=0.5 | sort cdp", shots)
    sf("velan vmin=100 vmax=300 picks=p.csv", gathers)
    picks = table("p.csv")
    second = np.sqrt((150 * 9 + 190 * 13) / (9 / 150 + 13 / 190))
    error = picks["velocity"] / np.where(picks["time"] < 0.2, 150, second) - 1
    assert np.abs(error).max() < 0.03
    out = result("nmo velocity=p.csv | stack min-fold=8 | depth velocity=p.csv dz=0.05", gathers)
    worst = np.abs(np.r_[out.peak_times(5, 15) / 9, out.peak_times(15, 30) / 22] - 1).max()
    print(f"velocities within {np.abs(error).max():.1%}, depths within {worst:.1%}")
    assert worst < 0.05


def test_density_by_its_relation():
    expected = [1000 * (0.02 - 1 / velocity) / 0.001 / 9.81 for velocity in (100, 200)]
    assert table(sf("dix | density a=0.02 b=0.001", PICKS.encode()))["density"] == pytest.approx(
        expected, abs=0.1
    )
    assert result("dix dz=1 | density a=0.02 b=0.001", PICKS.encode()).samples[
        0, [0, -1]
    ] == pytest.approx(expected)
    assert "sf-dix" in refusal("density", PICKS.encode())
    assert np.isnan(
        table(sf("density", b"depth,interval_velocity\n3,40\n", warns="no density"))["density"][0]
    )


def test_measuring_an_event_against_a_reference():
    put("r.sgy", sf("gain scale=-2", SECTION))
    found = table(sf("measure at=0.245 width=0.04 reference=r.sgy", SECTION))
    assert found["peak"] == pytest.approx(0.25, abs=1e-5)
    assert found["envelope_peak"] == pytest.approx(0.25, abs=1e-4)
    assert found["correlation"] == pytest.approx(-1)
    assert found["difference_rms"] == pytest.approx(3 * found["rms"])


def test_measuring_around_points():
    samples = np.sign(noise(40, 100))
    samples[18:23, 45:56] *= 5
    put("p.csv", "x,time\n20,0.05\n5,0.05\n")
    found = table(
        sf(
            "measure points=p.csv reach=2 width=0.01",
            segy(samples, sx=np.arange(40), gx=np.arange(40)),
        )
    )
    assert found["rms"].tolist() == [5, 1]
    assert found["background"].tolist() == [1, 1]
