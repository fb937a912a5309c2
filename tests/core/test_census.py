import numpy as np
import pytest

from seisflow.core.census import Census
from seisflow.core.headers import Headers


def test_a_census_of_parts_has_the_surface_offset_and_extent_of_all_traces():
    # The station at 10 m is a source three times at 4 m, and a receiver once at 8 m.
    headers = Headers.new(
        6,
        sx=np.array([10, 10, 10, 0, 0, 0]),
        selev=np.array([4, 4, 4, 1, 1, 1]),
        gx=np.array([20, 30, 30, 10, 30, 90]),
        gelev=np.array([2, 3, 3, 8, 3, 99]),
        trid=np.array([1, 1, 1, 1, 1, 2]),
    )
    parts = [Census.of(headers.take(slice(*rows)), None) for rows in ((0, 2), (2, 5), (5, 6))]
    census = Census.join([Census.from_arrays(part.arrays()) for part in parts])
    surface = census.surface(None)
    assert surface.x.tolist() == [0, 10, 20, 30]
    assert surface.z == pytest.approx([1, 5, 2, 3])
    assert surface.usual_offset == np.median([10, 20, 20, 10, 30])
    assert census.extent == (0, 90)


def test_its_size_goes_by_the_stations_and_not_by_the_traces():
    source, receiver = np.divmod(np.arange(10_000), 100)
    assert len(Census.of(Headers.new(10_000, sx=source, gx=receiver), None).headers) < 200
