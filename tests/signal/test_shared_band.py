import numpy as np

from tests.helpers import Read, misfit, put, refusal, result, ricker, segy

TIMES = 0.002 * np.arange(250)


def records(frequency, second=0.3):
    trace = ricker(TIMES - 0.15, frequency) - 0.5 * ricker(TIMES - second, frequency)
    return segy(np.tile(trace + 1e-9, (4, 1)), 0.002)


def matched(first, second):
    put("first.sgy", first)
    put("second.sgy", second)
    pair = result("decon match=second.sgy", first), result("decon match=first.sgy", second)
    return [each.samples / each.samples.max() for each in pair]


def test_two_wavelets_become_one():
    first, second = records(45), records(35)
    assert misfit(Read(first).samples, Read(second).samples) > 0.25
    # The water level leaves out what is under 1% of the peak amplitude.
    assert misfit(*matched(first, second)) < 0.02


def test_an_event_that_moved_keeps_its_time():
    after = matched(records(45), records(35, second=0.304))[1]
    assert TIMES[np.argmin(after[0, 125:]) + 125] == TIMES[152]


def test_a_dead_survey_is_named():
    put("dead.sgy", segy(np.zeros((2, 250)), 0.002))
    assert "dead.sgy" in refusal("decon match=dead.sgy", records(45))
