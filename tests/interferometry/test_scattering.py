"""Scatterers that are no points, and the errors that a fit's residuals do not show."""

import numpy as np
import pytest

from seisflow.core.axis import Axis
from seisflow.interferometry.moveout_stack import Record
from seisflow.interferometry.scattering import Pattern
from seisflow.interferometry.smooth_medium import Medium
from tests.helpers import put, refusal, ricker, sf, table
from tests.interferometry.test_location import (
    AROUND,
    DT,
    HOLE,
    SIDES,
    SOURCE,
    TIMES,
    V,
    arrival,
    disturbance,
    in_a_gradient,
    located,
    misses,
    record,
)


def round_hole(at):
    """The exact series for a cylinder of radius 0.5 mm with a free wall, and the direct wave."""
    from scipy.special import h2vp, hankel2, jvp

    k = 2 * np.pi * np.fft.rfftfreq(650, DT)[1:130] / V
    rays, incident = at - HOLE, HOLE - SOURCE
    angles = np.arctan2(*rays.T) - np.arctan2(*SOURCE - HOLE)
    out, back = np.linalg.norm(incident), np.linalg.norm(rays, axis=1)[:, None]
    scattered = 0
    for n in range(4):
        strength = -(2 - (n == 0)) * jvp(n, k * 5e-4) / h2vp(n, k * 5e-4) * hankel2(n, k * out)
        scattered += strength * hankel2(n, k * back) * np.cos(n * angles)[:, None]
    direct = hankel2(0, k * np.linalg.norm(at - SOURCE, axis=1)[:, None])
    wavelet = np.fft.rfft(ricker(TIMES - 2e-6, 6e5))[1:130]
    alone, wave = (
        np.fft.irfft(np.pad(wavelet * each, ((0, 0), (1, 0))), 650) for each in (scattered, direct)
    )
    return alone / alone.max(), wave / alone.max()


def covered(found):
    """The wider of one row's bounds, which must hold the hole."""
    assert len(found["x"]) == 1
    for name, true in zip("xy", HOLE, strict=True):
        assert abs(found[name] - true) < found[f"{name}_95"]
    return max(found["x_95"], found["y_95"])


@pytest.mark.parametrize(("options", "direct"), [("scan=5", 1), ("velocity=2900", 0)])
def test_a_hole_with_a_size_lies_within_its_bounds(options, direct):
    alone, wave = round_hole(AROUND)
    found = located(options, alone + direct * wave + 0.03 * disturbance(89), AROUND, **SIDES)
    assert covered(found) < 5e-4
    assert misses(found, HOLE[None]) < 1e-4


def test_without_the_source_the_delay_is_not_fitted_but_allowed_for():
    data = sf("sethdr sx=0 sy=0", record(round_hole(AROUND)[0], AROUND, **SIDES))
    found = table(sf("locate velocity=2900", data))
    assert misses(found, HOLE[None]) > 2e-4
    assert covered(found) < 2e-3


def test_a_point_keeps_narrow_bounds_unless_the_velocity_is_in_doubt():
    samples = arrival(HOLE, AROUND) + 0.05 * disturbance(89)
    exact = located("velocity=2900", samples, AROUND, **SIDES)
    assert max(exact["x_95"], exact["y_95"]) < 5e-5
    told = located("velocity=2915 velocity-error=20", samples, AROUND, **SIDES)
    assert told["velocity_95"] == pytest.approx(20)
    assert misses(told, HOLE[None]) > 5e-5
    assert covered(told) < 3e-4
    covered(located("velocity=3100", samples, AROUND, "moveout gives 2", **SIDES))


def test_an_isolated_arrival_takes_the_gradient_of_its_direct_wave():
    direct = in_a_gradient([], 3200)
    put("direct.sgy", record(direct, AROUND, **SIDES))
    samples = in_a_gradient([HOLE], 3200) - direct + 0.05 * disturbance(89)
    found = located("direct=direct.sgy", samples, AROUND, **SIDES)
    assert misses(found, HOLE[None]) < 1e-4
    assert 0 < found["velocity_95"] < 10


def test_a_weak_scatterer_beside_a_hole_is_not_taken_for_its_remains():
    alone, wave = round_hole(AROUND)
    weak = HOLE + np.array([0.012, 0])
    late = np.roll(arrival(weak, AROUND), 20, axis=1)
    found = located("scan=5", alone + wave + 0.12 * late + 0.01 * disturbance(89), AROUND, **SIDES)
    assert len(found["x"]) == 2
    assert misses(found, np.array([HOLE, weak])).max() < 3e-4


def pattern_of(samples):
    """A pattern at the hole, with its record and the times of its arrival."""
    at, source = np.pad(AROUND, ((0, 0), (0, 1))), np.tile([*SOURCE, 0], (89, 1))
    made = Record.of(samples.astype(np.float32), Axis(650, DT), source, at, SIDES["fldr"] - 1)
    times = 2e-6 + (np.linalg.norm(HOLE - SOURCE) + np.linalg.norm(AROUND - HOLE, axis=1)) / V
    return Pattern(made, np.append(HOLE, 0), Medium(V), np.ones(89, bool)), made, times


def test_a_hole_is_subtracted_whole_only_with_its_quadrupoles():
    pattern, made, times = pattern_of(round_hole(AROUND)[0])
    windows = made.cut(made.samples, times)
    with_them, without = (np.std(windows - pattern.primary(windows, q)) for q in (True, False))
    assert with_them < 0.04 * np.std(windows) < 0.4 * without


@pytest.mark.parametrize(("last", "least", "most"), [(HOLE, 0, 0.05), ([0.06, 0.06], 0.9, 1)])
def test_the_multiples_of_a_scatterer_are_its_own_and_not_anothers(last, least, most):
    rays = AROUND - last
    distances = np.linalg.norm(rays, axis=1, keepdims=True)
    dipole = rays[:, :1] / distances**1.5 * ricker(TIMES - 2.5e-5 - distances / V, 6e5)
    pattern, made, times = pattern_of(dipole)
    left = np.std(made.samples - pattern.multiples(made.samples, times)) / np.std(made.samples)
    assert least < left < most


def test_an_error_needs_its_velocity():
    data = record(arrival(HOLE, AROUND), AROUND)
    assert "needs --velocity" in refusal("locate velocity-error=20", data)
