import numpy as np
import pytest

from seisflow.core.arrays import IN_CACHE, in_cache
from tests.helpers import noise


@pytest.mark.parametrize("shape", [(3, 50), (301, 1001), (3, IN_CACHE + 1)])
def test_work_in_cache_gives_the_whole_result_from_small_parts(shape):
    samples, factors, sizes = noise(*shape).astype(np.float32), np.arange(shape[0]), []

    def work(traces, own):
        sizes.append(traces.size)
        return np.cumsum(traces, axis=1) * own[:, None]

    out = in_cache(work, samples, factors)
    assert out.dtype == float
    assert np.array_equal(out, np.cumsum(samples, axis=1) * factors[:, None])
    assert max(sizes) <= max(IN_CACHE, shape[1])
