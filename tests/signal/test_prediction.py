"""Spiking and gapped deconvolution."""

import numpy as np
import pytest
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

from tests.helpers import misfit, noise, refusal, result, ricker, segy

DT = 0.002
#: A damped resonance, which is a minimum-phase wavelet.
RESONANCE = [1, -1.5, 0.8]
RINGING = lfilter([1], RESONANCE, noise(5, 600))


def by_toeplitz(trace, first, last, prewhitening, window):
    part = trace[window]
    lags = np.correlate(part, part, "full")[len(part) - 1 :]
    lags[0] *= 1 + prewhitening
    predictor = solve_toeplitz(lags[: last - first + 1], lags[first : last + 1])
    return lfilter(np.r_[1, np.zeros(first - 1), -predictor], [1], trace)


@pytest.mark.parametrize(
    ("options", "design"),
    [
        ("", (1, 30, 0.001, np.s_[:])),
        ("minlag=0.016 maxlag=0.1 pnoise=0.05", (8, 50, 0.05, np.s_[:])),
        ("minlag=0.05 maxlag=0.05 pnoise=0", (25, 25, 0, np.s_[:])),
        ("maxlag=0.04 mincorr=0.2 maxcorr=0.8", (1, 20, 0.001, np.s_[150:451])),
        # The longest filter that is applied in time, and the shortest that goes by FFT.
        ("minlag=0.006 maxlag=0.256", (3, 128, 0.001, np.s_[:])),
        ("minlag=0.006 maxlag=0.258 maxcorr=0.8", (3, 129, 0.001, np.s_[:451])),
    ],
)
def test_the_filter_solves_the_normal_equations(options, design):
    found = result(f"pef {options}", segy(RINGING, DT, t0=-0.1)).samples
    assert misfit(found, [by_toeplitz(trace, *design) for trace in RINGING]) < 1e-4


def test_spiking_turns_a_minimum_phase_wavelet_into_a_spike_but_not_its_reverse():
    spike = np.eye(600)[300]
    wavelet = lfilter([1], RESONANCE, spike)
    found = result("pef pnoise=0", segy([wavelet, wavelet[::-1]], DT)).samples
    assert misfit(found[0], spike) < 1e-3
    assert misfit(found[1], spike[::-1]) > 0.5


def test_a_gap_removes_a_reverberation_and_leaves_the_wavelet():
    primary = ricker(DT * np.arange(1500) - 0.2, 40)
    data = segy(lfilter([1], np.r_[1, np.zeros(59), 0.6], primary), DT)
    assert misfit(result("pef minlag=0.1 maxlag=0.14", data).samples[0], primary) < 0.01
    assert misfit(result("pef minlag=0.05 maxlag=0.07", data).samples[0], primary) > 0.5


@pytest.mark.parametrize("last", [30, 140])
def test_mutes_and_dead_traces_stay_zero_but_a_chance_zero_is_filtered(last):
    samples = RINGING.copy()
    samples[0] = samples[1, :2] = samples[1, 200:230] = samples[1, 500:] = samples[2, 300] = 0
    samples[3, :400] = 0
    found = result(f"pef maxcorr=0.7 maxlag={last * DT}", segy(samples, DT)).samples
    assert not found[0].any()
    assert np.array_equal(found[1] == 0, samples[1] == 0)
    assert misfit(found[2], by_toeplitz(samples[2], 1, last, 0.001, np.s_[:351])) < 1e-4
    assert misfit(found[3], samples[3]) < 1e-6


@pytest.mark.parametrize("scale", [1e-30, 1e30])
@pytest.mark.parametrize("call", ["pef", "pef maxlag=0.3"])
def test_the_traces_units_do_not_matter(call, scale):
    found = result(call, segy(scale * RINGING, DT)).samples
    assert misfit(found / scale, result(call, segy(RINGING, DT)).samples) < 1e-4


def test_a_wholly_predictable_trace_does_not_blow_up_without_prewhitening():
    smooth = ricker(DT * np.arange(600) - 0.6, 5)
    found = result("pef pnoise=0", segy(smooth, DT)).samples
    assert np.abs(found).max() < 0.01


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("minlag=0.0005", "under one sample"),
        ("minlag=0.2", "give a larger maxlag"),
        ("maxlag=80", "in seconds"),
        ("mincorr=0.5 maxcorr=0.52", "does not fit in the design window"),
        ("mincorr=0.5 maxcorr=0.2", "must be above"),
        ("mincorr=200", "no sample lies"),
    ],
)
def test_lags_and_windows_that_cannot_work_are_refused(options, cause):
    assert cause in refusal(f"pef {options}", segy(RINGING, DT))
