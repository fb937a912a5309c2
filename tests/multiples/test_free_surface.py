import numpy as np
import pytest

from tests.helpers import noise, put, refusal, result, segy, sf, survey, table
from tests.modelling.exact import flat_layers

DT = 0.008
TIMES, X = DT * np.arange(120), 16.0 * np.arange(51)
OFFSETS = X - X[:, None]
CENTRAL = (np.abs(X - 400)[:, None] <= 80) & (np.abs(OFFSETS) <= 160)
OVER = [(130, 1800, 1000), (90, 1900, 2400), (190, 1950, 1300)]
TARGET = [(150, 2050, 1800), (0, 2150, 2400)]
BAND = (2, 8, 32, 46)
CORNERS = ",".join(map(str, BAND))
ISOLATE = f"marchenko velocity=1900 above=320 free-surface={CORNERS}"


def causal(times):
    after = np.maximum(times, 0)
    return 1e4 * after**3 * np.exp(-90 * after) * np.sin(2 * np.pi * 17 * after)


def impulse(times):
    frequencies = np.fft.rfftfreq(len(times), DT)
    return np.fft.irfft(np.interp(frequencies, BAND, [0, 1, 1, 0]), len(times)) / DT


def prepared(*, free=True, zero="0", start=0.0, mute=""):
    """Records with 1% of noise, deconvolved by their wavelet."""
    records = flat_layers(OFFSETS, TIMES + start, causal, OVER + TARGET, free=free)
    records += 0.01 * records.std() * noise(*records.shape)
    put("w.sgy", segy(causal(TIMES), DT))
    decon = f"decon wavelet=w.sgy time-zero={zero} f={CORNERS} water-level=1e-6"
    return sf(mute + decon, survey(records, X, X, DT, start))


def likeness(found, start=0.0):
    """To the exact response of the target under a transparent overburden, with no free surface."""
    clear = [(h, v, 1950 * 1300 / v) for h, v, _ in OVER]
    exact = flat_layers(OFFSETS, TIMES + start, impulse, clear + TARGET)
    return np.corrcoef(found.reshape(exact.shape)[CENTRAL].ravel(), exact[CENTRAL].ravel())[0, 1]


def test_the_scale_and_the_target_come_from_free_surface_records():
    gain = -1e-6
    out = result(f"gain scale={gain} | {ISOLATE} scale=auto report=r.csv", prepared())
    print(f"correlation {likeness(out.samples):.3f}")
    assert table("r.csv")["scale"][0] * gain == pytest.approx(1, abs=0.03)
    assert likeness(out.samples) > 0.95


def test_a_given_scale_serves_records_that_start_early():
    assert likeness(result(ISOLATE, prepared(start=-0.04)).samples, -0.04) > 0.95


def test_the_multiples_spoil_the_target_if_they_are_left():
    out = result("marchenko velocity=1900 above=320 scale=0.3", prepared(), warns="")
    assert likeness(out.samples) < 0.7


def test_a_wrong_time_zero_is_noticed():
    message = refusal(f"{ISOLATE} scale=auto", prepared(zero="0.04"))
    assert float(message.partition(" s late")[0].split()[-1]) == pytest.approx(0.04, abs=0.003)


def test_records_without_surface_multiples_are_refused():
    assert "leave out --free-surface" in refusal(f"{ISOLATE} scale=auto", prepared(free=False))


@pytest.mark.slow
def test_a_roughly_known_wavelet_is_corrected():
    records = survey(flat_layers(OFFSETS, TIMES, 19, OVER + TARGET, free=True), X, X, DT)
    wrong = sf(f"decon ricker=17 phase=40 f={CORNERS}", records)
    assert likeness(result(f"{ISOLATE} scale=auto report=r.csv", wrong).samples) > 0.95
    report = table("r.csv")
    assert report["phase"][0] == pytest.approx(-40, abs=4)
    # The slope at 20 Hz of the ratio of the two Ricker spectra, each f^2 exp(-f^2 / peak^2).
    slope = 40 * np.log10(2) * 20**2 * (1 / 19**2 - 1 / 17**2)
    assert report["tilt"][0] == pytest.approx(slope, abs=0.5)


@pytest.mark.slow
def test_muted_shallow_reflections_are_warned_of():
    records = prepared(mute="mute top=hyperbola:0.2,1800 taper=0.02 | ")
    out = result(f"{ISOLATE} scale=auto", records, warns="multiples may be left")
    assert likeness(out.samples) < 0.8


def test_a_wrong_scale_is_warned_of():
    out = result(f"{ISOLATE} scale=0.5", prepared(), warns="cancel best at a scale near")
    assert likeness(out.samples) < 0.8
