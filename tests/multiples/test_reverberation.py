import numpy as np
import pytest

from tests.helpers import noise, refusal, result, ricker, survey
from tests.modelling.exact import flat_layers

DT = 0.008
TIMES, X = DT * np.arange(150), 4.0 * np.arange(61)
OFFSETS = X - X[:, None]
CENTRAL = (np.abs(X - 120)[:, None] <= 25) & (np.abs(OFFSETS) <= 40)
OVER = [(12, 240, 1900), (8, 230, 1000), (35, 260, 2000)]
CLEAR = [(h, v, 260 * 2000 / v) for h, v, _ in OVER]
TARGET = [(52, 290, 2100), (0, 340, 2200)]
FANS = "fk velocity=300,400 | sort gx,sx | fk velocity=300,400 key=gx | sort sx,gx"
ISOLATE = f"{FANS} | marchenko velocity=245 above=32 predictive=1"


def lopsided(times):
    """A wavelet that the method is not told of, and that is not zero phase."""
    return ricker(times, 16) + 0.5 * ricker(times - 0.012, 16)


def recorded(layers, *, free=True):
    """With 2% of noise, and the first 50 ms swamped as by a direct wave."""
    records = flat_layers(OFFSETS, TIMES, lopsided, layers, free=free)
    random = noise(*records.shape)
    return records + records.std() * random * np.where(TIMES < 0.05, 3, 0.02)


def likeness(found):
    exact = flat_layers(OFFSETS, TIMES, lopsided, CLEAR + TARGET)
    return np.corrcoef(found.reshape(exact.shape)[CENTRAL].ravel(), exact[CENTRAL].ravel())[0, 1]


@pytest.mark.parametrize("gain", [1e-12, -1e9])
def test_the_target_is_found_with_no_scale_or_wavelet(gain):
    records = survey(gain * recorded(OVER + TARGET), X, X, DT)
    out = result(ISOLATE, records)
    assert likeness(out.samples / gain) > 0.8
    muted = result(f"{FANS} | mute top=0.35", records)
    assert likeness(muted.samples / gain) < 0.65, "a mute does not do it"


def test_records_without_multiples_are_warned_of():
    records = survey(recorded(CLEAR + TARGET, free=False), X, X, DT)
    result(ISOLATE, records, warns="may be fitting primaries")


@pytest.mark.parametrize(
    "options", ["below=90", "above=32 free-surface=2,5,30,40", "above=32 greens=g.sgy"]
)
def test_options_that_do_not_go_with_it(options):
    records = survey(np.ones((3, 3, 9)), X[:3], X[:3], DT)
    assert "--predictive" in refusal(f"marchenko velocity=245 predictive=1 {options}", records)
