"""Residual statics, on modelled lines whose statics are known and on real ones."""

import numpy as np
import pytest

from seisflow.core.axis import Axis
from seisflow.imaging.residual_statics import Layout, residual_statics
from seisflow.signal.filters import bandpass
from tests.helpers import Read, noise, put, refusal, ricker, segy, sf, table

DT, PEAK, VELOCITY = 0.002, 40.0, 400.0
PERIOD = 1 / PEAK
TIMES = DT * np.arange(250)
#: Time at x = 0 in seconds, dip in s/m, and amplitude.
REFLECTORS = ((0.12, 0.0, 1.0), (0.21, 3e-4, -0.8), (0.29, 3e-4, 0.7), (0.40, -2e-4, 0.9))


def rolling_line(shots=40):
    """A shot at every second station, into 24 channels about it."""
    source = np.repeat(2.0 * np.arange(shots), 24)
    return source, source + np.tile(np.r_[-12:0, 1:13], shots)


def modelled(source, receiver, spread=0.2, seed=0, noise_level=0.3, velocity=np.inf, signal=1.0):
    """Traces, and each one's delay: station statics of `spread` periods RMS."""
    layout = Layout.at(source, receiver)
    statics = np.random.default_rng(seed).normal(0, spread * PERIOD, len(layout.x))
    delays = statics[layout.ends].sum(axis=1)
    samples = noise_level * bandpass(noise(len(source), len(TIMES), seed=seed), DT, (5, 15, 70, 90))
    samples *= 2
    for time, dip, amplitude in REFLECTORS:
        arrival = np.hypot(time + dip * (source + receiver) / 2, (receiver - source) / velocity)
        samples += signal * amplitude * ricker(TIMES - (arrival + delays)[:, None], PEAK)
    return samples, delays


def solved(samples, source, receiver, **options):
    layout = Layout.at(source, receiver)
    found = residual_statics(samples, Axis(len(TIMES), DT), layout, source + receiver, **options)
    return found, found.shifts[layout.ends].sum(axis=1)


def scatter(errors, bins):
    """The RMS, in periods, of the errors about each bin's mean."""
    index = np.unique(bins, return_inverse=True)[1]
    return np.std(errors - (np.bincount(index, errors) / np.bincount(index))[index]) / PERIOD


@pytest.mark.parametrize("seed", range(4))
def test_known_statics_are_left_with_under_a_tenth_of_a_period(seed):
    source, receiver = np.repeat(np.arange(0.0, 48, 2), 48), np.tile(np.arange(48.0), 24)
    samples, delays = modelled(source, receiver, seed=seed)
    found, shifts = solved(samples, source, receiver)
    left = np.std(shifts + delays) / PERIOD
    print(f"statics of {np.std(delays) / PERIOD:.2f} periods are left at {left:.3f}")
    assert left < 0.1
    assert found.gain > 2


@pytest.mark.parametrize("seed", range(4))
def test_the_gathers_of_a_rolling_line_are_aligned_to_a_fraction_of_a_sample(seed):
    source, receiver = rolling_line()
    samples, delays = modelled(source, receiver, seed=seed)
    _, shifts = solved(samples, source, receiver)
    assert scatter(shifts + delays, source + receiver) < 0.4 * DT / PERIOD


def test_the_shifts_do_not_depend_on_the_threads(monkeypatch):
    source, receiver = rolling_line()
    samples, _ = modelled(source, receiver, spread=0.3)
    outcomes = []
    for threads in ("1", "3"):
        monkeypatch.setenv("SEISFLOW_THREADS", threads)
        found, _ = solved(samples, source, receiver)
        outcomes.append([found.shifts, found.significance])
    assert found.shifts.any()
    assert np.array_equal(*outcomes)


@pytest.mark.parametrize("velocity", [np.inf, 900.0])
def test_dipping_reflectors_stay_in_place_even_with_moveout_left_in(velocity):
    source, receiver = np.repeat(np.arange(0.0, 48, 2), 48), np.tile(np.arange(48.0), 24)
    samples, _ = modelled(source, receiver, spread=0, velocity=velocity)
    _, shifts = solved(samples, source, receiver)
    assert np.std(shifts) < 0.04 * PERIOD


def test_the_shifts_of_an_end_on_line_do_not_bend_its_reflectors():
    source = np.repeat(2.0 * np.arange(30), 24)
    receiver = source + np.tile(np.arange(2, 26), 30)
    midpoint = source + receiver
    for seed in range(3):
        _, shifts = solved(modelled(source, receiver, seed=seed)[0], source, receiver)
        bend = np.polynomial.Polynomial.fit(midpoint, shifts, 2)(midpoint)
        assert shifts.any()
        assert np.ptp(bend) < 0.05 * PERIOD


def test_a_line_of_single_fold_is_left_as_it_is():
    source, receiver = rolling_line(1)
    found, _ = solved(modelled(source, receiver)[0], source, receiver)
    assert not found.shifts.any()


@pytest.mark.parametrize("seed", range(3))
def test_no_reflector_is_made_from_noise(seed):
    source, receiver = rolling_line()
    samples, _ = modelled(source, receiver, seed=seed, signal=0)
    found, shifts = solved(samples, source, receiver)
    assert not shifts.any()
    assert found.gain == 1


def test_the_window_leaves_out_late_noise():
    source, receiver = rolling_line()
    samples, _ = modelled(source, receiver, spread=0.05)
    late, _ = modelled(source, receiver, seed=1, signal=0)
    layout, longer = Layout.at(source, receiver), np.hstack([samples, late, late[::-1]])
    found = residual_statics(longer, Axis(750, DT), layout, source + receiver)
    assert found.window[0] < 0.12
    assert 0.4 < found.window[1] < 0.6


def test_a_line_stretched_in_space_and_time_has_its_statics_stretched():
    source, receiver = rolling_line(20)
    samples, _ = modelled(source, receiver)
    found, _ = solved(samples, source, receiver)
    layout = Layout.at(25 * source, 25 * receiver)
    slow = residual_statics(samples * 1e-20, Axis(250, 4 * DT), layout, source + receiver)
    assert slow.shifts == pytest.approx(4 * found.shifts, abs=0.02 * 4 * PERIOD)


def as_file(samples, source, receiver, **fields):
    east, north = 500000.125 + 0.6 * source, 5700000 + 0.8 * source
    shift = receiver - source
    positions = {"sx": east, "sy": north, "gx": east + 0.6 * shift, "gy": north + 0.8 * shift}
    scaled = {name: np.rint(100 * values) / 1000 for name, values in positions.items()}
    return segy(samples, DT, scalco=-100, **scaled, **fields)


def test_the_table_goes_straight_to_static_and_aligns_uncorrected_shuffled_traces():
    source, receiver = np.repeat(np.arange(0.0, 48, 2), 48), np.tile(np.arange(48.0), 24)
    order = np.random.default_rng(0).permutation(len(source))
    source, receiver = source[order], receiver[order]
    samples, _ = modelled(source, receiver, velocity=VELOCITY, noise_level=0.01)
    line = as_file(samples, source, receiver)
    put("statics.csv", sf(f"resstat velocity={VELOCITY} report=gain.csv stations=each.csv", line))
    errors = Read(sf("static table=statics.csv", line)).peak_times(0.09, 0.18)
    errors -= np.hypot(0.12, (receiver - source) / VELOCITY)
    assert np.std(errors[np.abs(receiver - source) < 30]) < 0.1 * PERIOD
    assert table("gain.csv")["gain"] > 3
    assert list(table("each.csv")["kind"]) == 24 * ["source"] + 48 * ["receiver"]


def test_dead_and_auxiliary_traces_do_not_count_and_spilling_changes_nothing():
    source, receiver = rolling_line(12)
    samples, _ = modelled(source, receiver)
    plain = sf("resstat", as_file(samples, source, receiver))
    more = np.vstack([samples, 100 * noise(2, len(TIMES))])
    trid = [*np.ones(len(samples)), 2, 4]
    mixed = as_file(more, np.r_[source, 4, 4], np.r_[receiver, 5, 30], trid=trid)
    assert sf("resstat memory=64K", mixed) == plain


def test_noise_gets_zeros_and_a_warning():
    source, receiver = rolling_line(12)
    line = as_file(modelled(source, receiver, signal=0)[0], source, receiver)
    assert not table(sf("resstat", line, warns="no better than aligned noise"))["shift"].any()


def test_what_cannot_be_aligned_is_refused():
    source, receiver = rolling_line(4)
    samples, _ = modelled(source, receiver)
    line = as_file(samples, source, receiver)
    assert "before stacking" in refusal("sort cdp | stack | resstat", line)
    assert "is it in seconds" in refusal("resstat max-shift=8", line)
    assert "widen it" in refusal("resstat tmin=0.1 tmax=0.104", line)
    assert "no midpoint" in refusal("resstat", as_file(0 * samples, source, receiver))
    both = as_file(samples, source, receiver, trid=np.resize([12, 13], len(source)))
    assert "several components" in refusal("resstat", both)
