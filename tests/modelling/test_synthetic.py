import numpy as np
import pytest

from tests.helpers import Read, misfit, refusal, result, ricker, sf


def test_events_arrive_at_their_exact_times():
    out = result(
        "synth sources=3 receivers=-10:30:2.5 tmin=-0.05 direct=400,2 reflection=0.2,150 "
        "diffraction=8,15,100,-0.5,4"
    )
    x = out["gx"][:, None]
    scattered = (np.sqrt(5**2 + 15**2 + 4**2) + np.sqrt((x - 8) ** 2 + 15**2 + 4**2)) / 100
    arrivals = ((2, np.abs(x - 3) / 400), (1, np.hypot(0.2, (x - 3) / 150)), (-0.5, scattered))
    assert out.samples == pytest.approx(
        sum(size * ricker(out.times - time, 45) for size, time in arrivals), abs=1e-4
    )


def test_a_dipping_reflector_by_its_image_source():
    out = result("synth sources=5 receivers=0:20:5 reflection=0.2,200,1,15")
    normal = np.array([-np.sin(np.radians(15)), np.cos(np.radians(15))])
    image = np.array([5, 0]) + 2 * (20 - 5 * normal[0]) * normal
    assert out.peak_times() == pytest.approx(
        np.hypot(out["gx"] - image[0], image[1]) / 200, abs=5e-5
    )


def test_surface_waves_are_slower_at_higher_frequencies():
    out = result("synth receivers=20:21:1 surface-wave=200,100 tmax=0.999 tmin=0")
    near, far = np.fft.rfft(out.samples)
    low, high = (2 * np.pi * f / np.angle(near[f] / far[f]) for f in (5, 45))
    assert 180 < low < 200
    assert 100 < high < 115


def test_late_events_do_not_wrap_around():
    assert np.abs(result("synth receivers=100:900:7 direct=100 tmax=0.3").samples).max() < 1e-4


def test_noise_is_seeded_and_of_the_level_asked():
    assert sf("synth noise=0.2 seed=4") == sf("synth noise=0.2 seed=4")
    first, second = (result(f"synth noise=0.2 seed={seed}").samples for seed in (4, 5))
    assert first.std() == pytest.approx(0.2, rel=0.02)
    assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.03


def test_varying_sweeps_come_out_with_their_signatures():
    call = "synth sources=0:1:1 reflection=0.2,200"
    swept = sf(f"{call} sweep=3,200,2 sweep-variation=0.3 repeats=2 signatures=s.sgy")
    sweeps = Read("s.sgy").samples
    assert len(sweeps) == 4
    assert misfit(sweeps[0], sweeps[1]) > 0.1
    assert (
        misfit(
            result("vibdecon signature=s.sgy length=0.5 | stack key=sx,gx", swept).samples,
            result(call).samples,
        )
        < 0.05
    )


def test_an_aliased_wavelet_is_refused():
    assert "Nyquist" in refusal("synth ricker=300")
