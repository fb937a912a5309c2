"""Looking at traces, in a real browser."""

import re
import subprocess

import numpy as np
import pytest

from tests.helpers import Read, misfit, put, ricker, segy, sf, shell, survey

pytestmark = pytest.mark.slow

TIMES = 0.002 * np.arange(250)
RECEIVERS = np.arange(24.0)
SOURCES = np.array([0.0, 2, 4])


def shots():
    """A direct wave of 100 m/s and 30 Hz, as strong as its shot's number."""
    arrivals = 0.05 + np.abs(RECEIVERS - SOURCES[:, None])[..., None] / 100
    strengths = np.arange(1, 4)[:, None, None]
    return survey(strengths * ricker(TIMES - arrivals, 30), SOURCES, RECEIVERS, 0.002)


def arrival_times(window, name="picture"):
    pixels, times, positions = window.image(name)
    return times[pixels.argmax(axis=0)], positions


def test_stepping_zooming_and_reloading(view):
    window = view(put("shots.sgy", shots()))
    times, offsets = arrival_times(window)
    assert offsets == pytest.approx(RECEIVERS)
    assert times == pytest.approx(0.05 + offsets / 100, abs=0.0015)

    window.press("ArrowRight")
    window.shows("picture title", "fldr 2")
    window.push("Next")
    window.until(lambda: arrival_times(window)[1][0] == -4)
    window.drag((2, 0.06), (10, 0.2))
    window.shows("pipe", "tmin")
    assert window.ranges() == pytest.approx([2, 10, 0.06, 0.2], rel=0.03)
    window.until(lambda: window.image()[1][-1] < 0.21)
    times, offsets = arrival_times(window)
    assert times == pytest.approx(0.05 + offsets / 100, abs=0.0003)

    window.press("p")
    window.until(lambda: window.get("picture", "toolbar.active_drag?.type") == "PanTool")
    window.drag((8, 0.1), (4, 0.1))
    window.until(lambda: window.image()[2][-1] >= 13)
    window.press("0")
    window.until(lambda: window.image()[1][-1] > 0.49)
    window.choose("Key", "tracf")
    window.shows("status", "1 of 24")
    window.type("Gather", "7")
    window.shows("picture title", "tracf 7")
    window.reload()
    assert "tracf 7" in window.text("picture title")

    window.push("Quit")
    assert window.process.wait(30) == 0


def test_the_cursor_the_ruler_and_the_spectrum_measure_the_wave(view):
    window = view(put("shots.sgy", shots()))
    window.press("End")
    window.shows("picture title", "fldr 3")
    window.hover(10, 0.15)
    window.shows("reading", "tracf     15")
    assert re.search(r"time +0.15 s\namplitude 3\n", window.text("reading"))
    window.push("Ruler")
    window.drag((2, 0.07), (18, 0.23))
    window.shows("status", "apparent velocity")
    assert float(window.text("status").split()[-2]) == pytest.approx(100, abs=2)
    window.push("Spectrum")
    window.drag((2, 0.01), (18, 0.4))
    window.until(lambda: len(window.column("spectrum", "x")))
    peak = window.column("spectrum", "x")[window.column("spectrum", "y").argmax()]
    assert peak == pytest.approx(30, abs=1)
    window.press("w")
    window.until(lambda: len(window.column("picture wiggles", "x")))
    assert not len(window.column("picture image", "x"))


def test_the_pipe_gives_the_traces_in_view(view):
    window = view("'" + put("my shots.sgy", shots()) + "'")
    window.page.get_by_role("checkbox").uncheck()
    window.type("Band (Hz)", "5,10,30,40")
    window.type("AGC (s)", "0,2")
    window.shows("pipe", "agc=0.2")
    window.type("Band (Hz)", "300,400,500,600")
    window.shows("status", "Nyquist")
    window.press("ArrowRight")
    window.shows("pipe", "accept=2")
    pipe = window.text("pipe")
    assert shell(pipe).status == 0
    piped = Read(shell(pipe.rpartition("|")[0]).out)
    pixels, times, _ = window.image()
    expected = [np.interp(times, piped.times, trace) for trace in piped.samples]
    assert misfit(pixels.T, expected) < 0.03


def test_files_stand_side_by_side_with_linked_axes_or_flip(view):
    put("late.sgy", sf("static shift=0.1", shots()))
    with open(put("shots.sgy", shots())) as file:
        feeder = subprocess.Popen(["cat"], stdin=file, stdout=subprocess.PIPE)
    with feeder:
        window = view("- late.sgy", stdin=feeder.stdout)
    delay = arrival_times(window, "picture 2")[0] - arrival_times(window)[0]
    assert delay == pytest.approx(0.1, abs=0.002)
    window.drag((2, 0.06), (10, 0.3), "picture 2")
    window.shows("pipe", "tmin")
    assert window.ranges() == window.ranges("picture 2")
    window.press("f")
    window.press("f")
    window.shows("pipe", "late.sgy")
    assert window.page.get_by_text("stdin, fldr 1").is_hidden()


def test_a_depth_section_has_metres_on_both_axes_and_names_stay_text(view):
    x = 100 + 2.0 * np.arange(20)
    section = segy(np.tile(ricker(TIMES - 0.2, 30), (20, 1)), 0.002, sx=x, gx=x)
    depths = bytearray(sf("depth velocity=200", section))
    card = "C20 <i id=card>$$x$$</i>".ljust(80)
    depths[1520:1600] = card.encode("cp037" if depths[0] == 0xC3 else "ascii")
    window = view("'" + put("<i id=name>.sgy", bytes(depths)) + "'")
    found, positions = arrival_times(window)
    assert positions == pytest.approx(x)
    assert found == pytest.approx(20, abs=0.2)
    assert window.get("picture", "left[0].axis_label") == "Depth (m)"
    assert window.page.get_by_text("<i id=name>.sgy").first.is_visible()
    assert "<i id=card>" in window.text("history")
    assert window.page.locator("#name, #card").count() == 0
