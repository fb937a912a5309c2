import numpy as np
import pytest

from tests.helpers import decibels, misfit, noise, refusal, result, ricker, segy, survey

TIMES = 0.001 * np.arange(2000)


def test_time_gains_count_from_the_shot():
    times = -0.1 + 0.001 * np.arange(300)
    out = result("gain epow=1.3 tpow=2", segy(np.ones(300), t0=-0.1))
    assert out.samples[0] == pytest.approx(times**2 * np.exp(1.3 * times), rel=1e-5, abs=1e-9)


def test_agc_is_the_sliding_rms_even_after_a_far_louder_start():
    trace = noise(400) * np.where(np.arange(400) < 100, 1e12, 1e-6).astype(np.float32)
    expected = [
        x / np.sqrt(np.mean(trace[max(0, i - 15) : i + 15].astype(float) ** 2))
        for i, x in enumerate(trace)
    ]
    assert result("gain agc=0.03", segy(trace)).samples[0] == pytest.approx(
        expected, rel=1e-5, abs=1e-20
    )


def test_seismic_unix_agc_spelling():
    data = segy(noise(2, 2000))
    assert np.array_equal(
        result("gain agc=1 wagc=0.03", data).samples, result("gain agc=0.03", data).samples
    )
    result("gain agc=1", data, warns="one second")


def test_balance_and_dead_traces():
    out = result("gain agc=0.01 balance=1", segy([1e30 * noise(50), np.zeros(50)]))
    assert np.mean(out.samples**2, axis=1) == pytest.approx([1, 0])


def test_a_gain_that_overflows_is_an_error():
    assert "overflows" in refusal("gain epow=500", segy(np.ones(2000)))
    assert "overflows" in refusal("gain scale=1e30", segy(np.full(9, 1e30)))


@pytest.mark.parametrize(
    ("frequency", "passed"),
    [(5, 0), (15, np.sin(np.pi / 8) ** 2), (20, 0.5), (60, 1), (110, 0.5), (150, 0)],
)
def test_bandpass_has_sine_squared_tapers_and_zero_phase(frequency, passed):
    wave = np.sin(2 * np.pi * frequency * TIMES + 1)
    middle = slice(700, 1300)
    assert result("bandpass f=10,30,100,120", segy(wave)).samples[0, middle] == pytest.approx(
        passed * wave[middle], abs=2e-3
    )
    assert result("bandpass f=10,30,100,120 reject=1", segy(wave)).samples[
        0, middle
    ] == pytest.approx((1 - passed) * wave[middle], abs=2e-3)


def test_bandpass_does_not_wrap_around():
    spike = np.zeros(1024)
    spike[-2] = 1
    out = np.abs(result("bandpass f=10,30,100,120", segy(spike)).samples[0])
    assert out[:50].max() < 1e-4 * out.max()


def test_notch():
    hum, signal = np.sin(2 * np.pi * 50 * TIMES), np.sin(2 * np.pi * 60 * TIMES)
    assert result("bandpass notch=50", segy(hum + signal)).samples[0, 700:1300] == pytest.approx(
        signal[700:1300], abs=0.01
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("f=10,20,400,600", "Nyquist frequency, 500"),
        ("f=30,20,50,60", "must rise"),
        ("f=1,2,3", "F1,F2,F3,F4"),
        ("", "give the band"),
    ],
)
def test_bad_bands(options, cause):
    assert cause in refusal(f"bandpass {options}", segy(noise(9)))


@pytest.mark.parametrize("dt", [0.00025, 0.0007, 0.002, 0.003])
def test_resampling_keeps_the_wavelet_and_its_time(dt):
    out = result(f"resample dt={dt}", segy(ricker(TIMES[:400] - 0.1 - 0.1234, 30), t0=-0.1))
    assert (out.t0, out.dt) == (-0.1, dt)
    assert 0.299 - dt < out.times[-1] < 0.29901
    assert out.samples[0] == pytest.approx(ricker(out.times - 0.1234, 30), abs=1e-3)


def test_resampling_does_not_alias():
    wave = np.sin(2 * np.pi * 140 * TIMES)
    assert np.abs(result("resample dt=0.004", segy(wave)).samples[0, 50:-50]).max() < 2e-4


X = 0.5 * np.arange(96)


def plane_wave(velocity, start):
    return ricker(TIMES[:700] - start - X[:, None] / velocity, 30)


def test_fk_removes_slow_events_and_keeps_fast_ones_in_any_trace_order():
    slow, fast, inner = plane_wave(120, 0.1), plane_wave(900, 0.3), slice(20, 76)
    order = np.random.default_rng(0).permutation(96)

    def filtered(gather):
        return result(
            "fk velocity=200,300", survey(gather[None, order], [-2.0], X[order], azimuth=20)
        ).samples[np.argsort(order)]

    assert decibels(slow[inner], filtered(slow)[inner]) > 25
    assert misfit(filtered(fast)[inner], fast[inner]) < 0.05


def test_fk_on_one_side():
    forward, back, inner = plane_wave(120, 0.1), plane_wave(-120, 0.6), slice(20, 76)
    data = survey((forward + back)[None], [-2.0], X)
    for side, kept in (("increasing", back), ("outgoing", back), ("decreasing", forward)):
        assert (
            misfit(result(f"fk velocity=200,300 side={side}", data).samples[inner], kept[inner])
            < 0.1
        )
