"""The FFT across traces, against SciPy's convolution in double precision."""

import numpy as np
import pytest
from scipy.signal import fftconvolve

from seisflow.signal.convolution import SymmetricConvolution
from tests.helpers import noise


def error(count, n, lags, dtype=np.float32):
    samples, one_side = noise(count, n).astype(dtype), noise(2, lags)[1].astype(float)
    whole = np.concatenate([one_side[:0:-1], one_side])
    expected = fftconvolve(samples.astype(float), whole[None], axes=1)[:, lags - 1 : lags - 1 + n]
    filtered = SymmetricConvolution(one_side, n)(samples)
    assert (filtered.shape, filtered.dtype) == (samples.shape, dtype)
    return np.abs(filtered - expected).max() / np.abs(expected).max()


def test_every_short_length_with_any_filter():
    assert max(error(3, n, lags) for n in range(1, 150) for lags in (1, 2, n, n + 5)) < 2e-6


@pytest.mark.parametrize("count", [1, 15, 16, 17, 47])
@pytest.mark.parametrize(("n", "lags"), [(1501, 300), (1009, 16), (1009, 17), (3001, 456)])
def test_any_number_of_traces(count, n, lags):
    assert error(count, n, lags) < 2e-6


@pytest.mark.parametrize(
    ("n", "lags"), [(8191, 3), (30001, 1), (30001, 200), (100_003, 5000), (100_003, 40_000)]
)
def test_long_traces_and_long_filters(n, lags):
    assert error(2, n, lags) < 2e-6


def test_double_precision_is_kept():
    assert error(2, 301, 40, np.float64) < 2e-7


def test_a_trace_owes_nothing_to_its_neighbours():
    samples = noise(40, 333).astype(np.float32)
    samples[::2] *= 1e20
    samples[7] = 0
    convolution = SymmetricConvolution(np.hanning(41)[20:], 333)
    together = convolution(samples)
    assert np.array_equal(together, [convolution(trace) for trace in samples])
    assert not together[7].any()


def test_any_shape_and_layout():
    samples = noise(6, 100).astype(np.float32)
    convolution = SymmetricConvolution(np.array([2.0, -1.0]), 50)
    expected = [np.convolve(trace, [-1, 2, -1], "same") for trace in samples[:, ::-2]]
    for view in (samples[:, ::-2], np.asfortranarray(samples[:, ::-2]).reshape(2, 3, 50)):
        assert np.allclose(convolution(view), np.reshape(expected, view.shape), atol=1e-5)
    assert convolution(samples[:0, :50]).shape == (0, 50)
