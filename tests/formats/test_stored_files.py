"""What users stored with a release opens, whole, in every later one."""

import numpy as np
import pytest

from tests.helpers import ROOT, Read, result, ricker, sf, table

STORED = ROOT / "testdata/format-1"


def test_shots_keep_their_samples_times_line_and_bins():
    stored = (STORED / "shots.sgy").read_bytes()
    shots, keys = result("window", stored), table(sf("gethdr x offset", stored))
    assert keys["offset"].tolist() == [2, 2.5, 3, 1, 1.5, 2]
    assert keys["x"].tolist() == [1, 1.25, 1.5, 1.5, 1.75, 2]
    expected = ricker(-0.0105 + 0.0005 * np.arange(122) - keys["offset"][:, None] / 200, 45)
    assert shots.samples == pytest.approx(expected, abs=1e-3)
    assert shots.t0 == -0.0105
    assert np.array_equal(shots.samples, Read(stored).samples)


@pytest.mark.parametrize("name", ["model.sgy", "model.toml"])
def test_models_give_their_velocities(name):
    stored = (STORED / "shots.sgy").read_bytes()
    depths = "window tmin=0 | depth dz=0.05 zmax=1.5"
    modelled, known = (
        result(f"{depths} 'velocity={v}'", stored).samples for v in (STORED / name, 150.5)
    )
    assert modelled == pytest.approx(known, abs=1e-4)
    assert known.any()
