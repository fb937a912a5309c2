import numpy as np
import pytest

from seisflow.core.axis import Axis
from seisflow.viewer.decimation import rasterised

AXIS = Axis(4000, 0.001)
X = np.arange(2000.0)


def picture(hertz, cycles_per_trace):
    """A plane wave in 200 by 400 pixels, whose Nyquist limits are 0.05 per trace and 50 Hz."""

    def wave(x, times):
        return np.cos(2 * np.pi * (hertz * times + cycles_per_trace * x[:, None]), dtype="f4")

    raster = rasterised(wave(X, AXIS.values), X, AXIS, (0, 2000), (0, 4), (200, 400))
    assert raster.samples.shape[0] <= 201
    assert raster.samples.shape[1] <= 401
    inner = np.s_[12:-12, 12:-12]
    return raster.samples[inner], wave(raster.positions, raster.down)[inner]


def test_what_the_pixels_can_hold_is_drawn_in_its_place():
    drawn, exact = picture(20, 0.02)
    assert np.abs(drawn - exact).max() < 0.01


@pytest.mark.parametrize("wave", [(55, 0.02), (101, 0.02), (20, 0.055), (20, 0.101)])
def test_what_they_cannot_hold_does_not_come_back_as_an_alias(wave):
    drawn, subsampled = picture(*wave)
    assert np.abs(subsampled).max() > 0.9
    assert np.abs(drawn).max() < 0.01


def test_a_gap_in_the_line_is_left_blank():
    x = np.array([0.0, 1, 2, 3, 7, 8, 9])
    raster = rasterised(np.ones((7, 4000), "f4"), x, AXIS, (0, 9), (0, 4), (200, 400))
    assert raster.positions[np.isnan(raster.samples[:, 0])].tolist() == [4, 5, 6]
