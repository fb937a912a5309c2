import numpy as np
import pytest
from scipy.signal import chirp, fftconvolve
from scipy.signal.windows import tukey

from tests.helpers import decibels, misfit, noise, put, refusal, result, ricker, segy, survey

LONG, SHORT = 0.001 * np.arange(2000), 0.001 * np.arange(400)
EARTH = ricker(SHORT - 0.1, 50) - 0.5 * ricker(SHORT - 0.25, 50)
SWEEPS = np.array(
    [
        chirp(LONG, 2, 2, 220, phi=phase) * tukey(2000, 0.03) * (1 + tilt * LONG)
        for phase, tilt in ((0, 0), (70, 1))
    ]
)
VIBROGRAMS = np.array([fftconvolve(EARTH, sweep) for sweep in SWEEPS])


def test_each_shot_is_deconvolved_by_its_own_sweep():
    data = segy(VIBROGRAMS, fldr=[4, 9])
    put("own.sgy", segy(SWEEPS[::-1], fldr=[9, 4]))
    put("one.sgy", segy(SWEEPS[0]))
    assert (
        misfit(result("vibdecon signature=own.sgy length=0.399", data).samples, [EARTH, EARTH])
        < 0.02
    )
    assert misfit(result("vibdecon signature=one.sgy length=0.399", data).samples[1], EARTH) > 0.5
    assert "0 signatures for fldr 5" in refusal(
        "vibdecon signature=own.sgy", segy(VIBROGRAMS, fldr=5)
    )


def test_correlation_with_a_pilot_channel_and_a_pre_trigger():
    record = np.pad([np.pad(SWEEPS[0], (0, 399)), VIBROGRAMS[0]], ((0, 0), (30, 0)))
    out = result("vibdecon pilot=1 method=correlate", segy(record, t0=-0.03, tracf=[1, 2]))
    expected = np.correlate(VIBROGRAMS[0], SWEEPS[0], "valid") / np.sum(SWEEPS[0] ** 2)
    assert out["tracf"].tolist() == [2]
    assert out.t0 == 0
    assert out.samples[0, :400] == pytest.approx(expected, abs=1e-5)


def test_a_signature_file_may_start_at_another_time():
    put("s.sgy", segy(np.pad(SWEEPS[0], (50, 0)), t0=-0.05))
    assert result("vibdecon signature=s.sgy", segy(VIBROGRAMS[0])).peak_times() == pytest.approx(
        [0.1], abs=1e-4
    )


X = np.arange(40.0)


def ground_roll(source, delay=0.0, frequency=25):
    return ricker(SHORT - 0.04 - delay - np.abs(X - source)[:, None] / 150, frequency)


REFLECTION = 0.2 * ricker(SHORT - np.hypot(0.2, X[:, None] / 900), 60)


@pytest.mark.parametrize(
    "options", ["", "filter-samples=21 window-samples=100", "norm=l1", "filter=0.03 window=0.2"]
)
def test_a_prediction_of_the_wrong_size_and_time_is_matched(options):
    put(
        "p.sgy",
        survey(
            -1e-9 * np.array([ground_roll(0, 0.003)[::-1], ground_roll(39)[::-1]]),
            [0.0, 39.0],
            X[::-1],
        ),
    )
    out = result(
        f"adaptsub prediction=p.sgy {options}",
        survey((ground_roll(0) + REFLECTION)[None], [0.0], X),
    ).samples
    assert decibels(ground_roll(0), out - REFLECTION) > 20
    assert np.sum(out * REFLECTION) / np.sum(REFLECTION**2) > 0.7


def test_an_unrelated_prediction_removes_little():
    put("p.sgy", survey(noise(1, 40, 400), [0.0], X))
    out = result("adaptsub prediction=p.sgy", survey(ground_roll(0)[None], [0.0], X)).samples
    assert decibels(ground_roll(0), out) < 1


def test_a_shot_off_the_end_takes_a_delayed_prediction():
    put("p.sgy", survey(ground_roll(0)[None], [0.0], X))
    out = result("adaptsub prediction=p.sgy", survey(ground_roll(-9)[None], [-9.0], X)).samples
    assert decibels(ground_roll(-9), out) > 20


def test_mutes_and_dead_traces_stay_zero():
    shot = ground_roll(0) + 0.01 * noise(40, 400)
    shot[5], shot[:, :80] = 0, 0
    put("p.sgy", survey(ground_roll(0)[None], [0.0], X))
    assert np.array_equal(
        result("adaptsub prediction=p.sgy", survey(shot[None], [0.0], X)).samples == 0, shot == 0
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"dt": 0.002}, "sampled at"),
        ({"origin": (500, 0)}, "receiver positions"),
        ({"origin": (0, 30)}, "receiver positions"),
        ({"t0": 2}, "overlap"),
    ],
)
def test_a_prediction_that_does_not_match_the_data(changes, cause):
    put("p.sgy", survey(ground_roll(0)[None], [0.0], X, **changes))
    assert cause in refusal("adaptsub prediction=p.sgy", survey(ground_roll(0)[None], [0.0], X))
