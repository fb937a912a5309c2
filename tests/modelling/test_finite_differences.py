import re

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.helpers import Read, attempt, decibels, misfit, put, refusal, result, ricker, segy, sf
from tests.modelling.exact import line_force_acoustic, line_force_sh, model_text

UNIFORM = (0, 200, 1800)
ROUGH = (
    "[[scatterers]]\ncount = 12\nwidth = [0.5, 2]\nheight = [0.5, 2]\nmaterials = "
    "[{velocity = 400, density = 6000}, {velocity = 170, density = 300, q = 10}]\n"
)


def shoot(options, *layers, warns=None, **grid):
    return result(f"model | fdmod {options}", model_text(*layers, **grid), warns)


@pytest.mark.parametrize(("order", "spacing"), [(8, 0.4), (4, 0.16)])
@pytest.mark.parametrize("top", ["free", "absorbing"])
def test_sh_waves_match_the_exact_solution_at_20_wavelengths(top, order, spacing):
    out = shoot(
        f"sources=0.13 receivers=5.3,50.77,100.2 ricker=40 tmax=0.6 top={top} order={order}",
        UNIFORM,
        x=(0, 101),
        depth=10,
        spacing=spacing,
    )
    exact = line_force_sh(out["gx"] - 0.13, out.times, 40, 200, 1800) * (2 if top == "free" else 1)
    errors = [misfit(*pair) for pair in zip(out.samples, exact, strict=True)]
    print(f"waveform error {max(errors):.2%}")
    assert max(errors) < 0.02


def test_acoustic_waves_match_it_at_an_angle():
    out = shoot(
        "physics=acoustic top=absorbing sources=1.1 source-depth=0.7 receivers=1.1,30,72 "
        "receiver-depth=71.3 ricker=40 tmax=0.6",
        UNIFORM,
        x=(0, 73),
        depth=72,
        spacing=0.4,
    )
    exact = line_force_acoustic(out["gx"] - 1.1, np.full(3, 70.6), out.times, 40, 200, 1800)
    assert max(map(misfit, out.samples, exact)) < 0.02


def test_a_pressure_free_surface_gives_an_image_source_of_opposite_sign():
    out = shoot(
        "physics=acoustic source-type=volume receiver-type=pressure sources=5 source-depth=0.9 "
        "receivers=10:30:10 receiver-depth=6.1 ricker=40 tmax=0.3",
        UNIFORM,
        x=(0, 31),
        depth=10,
    )
    direct, image = (
        line_force_sh(np.hypot(out["gx"] - 5, z), out.times, 40, 200, 1800) for z in (5.2, 7.0)
    )
    assert misfit(out.samples, (1800 * 200) ** 2 * (direct - image)) < 0.01


def test_a_force_on_a_pressure_free_surface_is_doubled():
    out = shoot(
        "physics=acoustic sources=5 receivers=5:25:10 receiver-depth=12 ricker=40 tmax=0.3",
        UNIFORM,
        x=(0, 31),
        depth=14,
    )
    assert (
        misfit(
            out.samples,
            2 * line_force_acoustic(out["gx"] - 5, np.full(3, 12.0), out.times, 40, 200, 1800),
        )
        < 0.01
    )


@pytest.mark.parametrize("physics", ["sh", "acoustic"])
@pytest.mark.parametrize("top", ["free", "absorbing"])
def test_reciprocity_among_strong_lossy_scatterers(physics, top):
    put("ends.csv", "fldr,x,z\n1,3.3,0\n2,21.17,-4.4\n")
    put("same.csv", "tracf,x,z\n1,3.3,0\n2,21.17,-4.4\n")
    out = shoot(
        f"physics={physics} top={top} sources=ends.csv receivers=same.csv ricker=30 tmax=0.8",
        (0, 180, 1500, "q = 40"),
        (5, 300, 2000, "dip = 8"),
        x=(0, 25),
        depth=15,
        more=ROUGH,
    )
    error = misfit(out.samples[1], out.samples[2])
    print(f"reciprocity error {error:.4%}")
    assert error < 0.01


@pytest.mark.parametrize("physics", ["sh", "acoustic"])
@pytest.mark.parametrize("top", ["free", "absorbing"])
def test_boundaries_reflect_40_db_less_than_arrives(physics, top):
    call = (
        f"physics={physics} top={top} sources=1 source-depth=3 receivers=0:40:4 receiver-depth=8 "
        "ricker=40 tmax=0.45"
    )
    layers = (0, 150, 1600), (6, 300, 2000)
    small, large = (
        shoot(call, *layers, x=(0, 40), depth=9),
        shoot(call, *layers, x=(-75, 115), depth=85),
    )
    levels = [
        decibels(far, near - far) for near, far in zip(small.samples, large.samples, strict=True)
    ]
    print(f"edges {min(levels):.0f} dB down")
    assert min(levels) > 40


def test_love_waves_have_the_phase_velocity_of_theory():
    out = shoot(
        "sources=0 receivers=30:110:0.5 ricker=20 tmax=1.5",
        (0, 100, 1600),
        (3, 200, 1900),
        x=(0, 110),
        depth=30,
        spacing=0.3,
    )
    trials = np.arange(101, 199, 0.05)
    for frequency in (10, 13, 18, 25):
        phases = out.samples @ np.exp(-2j * np.pi * frequency * out.times)
        measured = trials[
            np.argmax(np.abs(np.exp(2j * np.pi * frequency * out["gx"] / trials[:, None]) @ phases))
        ]

        def period_equation(c, frequency=frequency):
            slow, fast = np.sqrt(100.0**-2 - c**-2), np.sqrt(c**-2 - 200.0**-2)
            return 2 * np.pi * frequency * 3 * slow - np.arctan(
                1900 * 200**2 * fast / (1600 * 100**2 * slow)
            )

        error = abs(measured / brentq(period_equation, 100.01, 199.99) - 1)
        print(f"phase velocity error {error:.2%}")
        assert error < 0.02


@pytest.mark.parametrize(
    "options", ["physics=sh", "physics=acoustic source-type=volume receiver-type=pressure"]
)
@pytest.mark.parametrize("q", [10, 60])
def test_q_by_spectral_ratio_and_the_velocity_at_the_peak_frequency(options, q):
    out = shoot(
        f"{options} top=absorbing sources=0 receivers=20,40 ricker=40 tmax=0.499 dt=0.001",
        (*UNIFORM, f"q = {q}"),
        x=(0, 40),
        depth=5,
    )
    near, far = np.fft.rfft(out.samples)[:, 8:41]
    slope = np.polyfit(2.0 * np.arange(8, 41), np.log(np.abs(far / near)), 1)[0]
    measured = -np.pi * 0.1 / slope
    print(f"Q of {measured:.1f}")
    assert measured == pytest.approx(q, rel=0.1)
    assert abs(np.angle(far[12] / near[12])) < 0.02


@pytest.mark.parametrize(("depth", "spacing"), [(15, 0.25), (15.06, 0.125)])
def test_a_boundary_reflects_at_its_depth_with_its_coefficient(depth, spacing):
    call = "top=absorbing sources=10 receivers=10.5 ricker=40 tmax=0.3"
    with_it, without = (
        shoot(call, UNIFORM, *more, x=(0, 20), depth=25, spacing=spacing)
        for more in ([(depth, 200, 5400)], [])
    )
    assert (
        misfit(
            with_it.samples - without.samples,
            -0.5 * line_force_sh([np.hypot(2 * depth, 0.5)], with_it.times, 40, 200, 1800),
        )
        < 0.02
    )


def test_flat_layers_in_one_simulation_equal_shot_by_shot():
    layers, grid = ((0, 150, 1600), (4, 250, 1900)), {"x": (0, 30), "depth": 10}
    together = shoot("sources=5,20.3 receivers=-4,3.5,6 rolling=1 tmax=0.3", *layers, **grid)
    alone = shoot("sources=20.3 receivers=16.3,23.8,26.3 tmax=0.3", *layers, **grid)
    assert misfit(together.samples[3:], alone.samples) < 0.003
    assert np.array_equal(together["gx"][3:], alone["gx"])


def test_a_wavelet_file_has_its_peak_at_time_zero():
    put("w.sgy", segy(3 * ricker(0.0005 * np.arange(400) - 0.08, 30), 0.0005))
    call = "sources=1 receivers=12 tmax=0.2 tmin=-0.02 dt=0.001"
    from_file, built_in = (
        shoot(f"{call} {wavelet}", UNIFORM, x=(0, 15), depth=5)
        for wavelet in ("wavelet=w.sgy", "ricker=30")
    )
    assert misfit(from_file.samples, 3 * built_in.samples) < 0.002


def test_snapshots_hold_what_receivers_record():
    out = shoot(
        "sources=10 receivers=0:20:0.25 receiver-depth=6 tmax=0.1 dt=0.0005 snapshots=s.sgy "
        "snapshot-times=0.02,0.04",
        UNIFORM,
        x=(0, 20),
        depth=12,
    )
    snapshots = Read("s.sgy")
    assert misfit(snapshots.samples[snapshots["fldr"] == 2, 24], out.samples[:, 80]) < 0.1


def test_source_errors_are_seeded_and_the_headers_may_hide_them():
    call = "sources=5:15:5 receivers=2:4:1 rolling=1 tmax=0.1 position-error=1 seed=3"
    true, planned = (
        shoot(f"{call} headers={which}", UNIFORM, x=(0, 20), depth=4)
        for which in ("true", "planned")
    )
    assert np.array_equal(true.samples, planned.samples)
    assert np.array_equal(true["gx"], planned["gx"])
    assert 0.1 < np.abs(true["sx"] - planned["sx"]).max() <= 1
    assert (
        misfit(true.samples, 2 * line_force_sh(true["gx"] - true["sx"], true.times, 30, 200, 1800))
        < 0.01
    )


def test_a_coarse_grid_is_reported_with_a_spacing_that_does():
    call = "model | fdmod sources=0 receivers=100 ricker=40 tmax=0.6"
    advice = attempt(call, model_text(UNIFORM, depth=10, spacing=1)).err
    spacing = float(re.search(r"too coarse.* spacing of ([\d.]+) m would do", advice)[1])
    out = result(call, model_text(UNIFORM, depth=10, spacing=spacing))
    assert spacing > 0.35
    assert misfit(out.samples, 2 * line_force_sh([100], out.times, 40, 200, 1800)) < 0.02
    assert "too coarse" in refusal(call, model_text(UNIFORM, spacing=2))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("sources=101 receivers=5", "source at x = 101 m"),
        ("sources=1 receivers=5 receiver-depth=50", "receiver at x = 5 m, depth 50 m"),
        ("sources=1 receivers=5 physics=acoustic source-type=volume", "--source-depth"),
        ("sources=1 receivers=5 receiver-type=pressure", "--physics acoustic"),
        ("sources=5:1:1 receivers=5", "do not lead"),
    ],
)
def test_what_cannot_be_modelled_is_refused(options, cause):
    assert cause in refusal(f"fdmod {options}", sf("model", model_text(UNIFORM)))
