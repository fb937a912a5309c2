"""Each kind of pick is made in a real browser, and given to the command that it is for."""

from pathlib import Path

import numpy as np
import pytest

from tests.helpers import noise, put, result, ricker, sf, survey, table

pytestmark = pytest.mark.slow

TIMES = 0.001 * np.arange(300)
RECEIVERS = np.arange(24.0)


def ones():
    return survey(np.ones((2, 24, 300)), np.array([-1.0, 10]), RECEIVERS)


def saved(window, rows):
    window.shows("status", f"Saved {rows} row")


def test_a_top_mute_is_previewed_undone_and_outlives_the_tab_and_the_server(view):
    window = view(put("ones.sgy", ones()) + " pick=top table=mute.csv")
    window.click(2, 0.05)
    window.click(22, 0.15)
    saved(window, 2)
    pixels, times, _ = window.image()
    assert pixels[times < 0.09, 11].max() < 0.2 < 0.9 < pixels[times > 0.11, 11].min()
    window.click(12, 0.25)
    saved(window, 3)
    window.press("Control+z")
    saved(window, 2)
    window.reload()
    assert len(window.column("picture line", "x")) == 24
    window.push("Redo")
    saved(window, 3)
    window.click(12, 0.25, shift=True)
    saved(window, 2)
    window.page.close()
    window.process.kill()

    muted = result("mute top=mute.csv taper=0", ones())
    distances = np.abs(muted["gx"] - muted["sx"])
    expected = np.interp(distances, [2, 22], [0.05, 0.15])
    inside = (distances >= 2) & (distances <= 22)
    assert TIMES[muted.samples.argmax(axis=1)][inside] == pytest.approx(expected[inside], abs=0.002)


def test_a_bottom_mute_varies_by_gather_and_a_changed_table_is_not_overwritten(view):
    put("mute.csv", "fldr;offset;time;note\r\n1;0;0,2;=A1\r\n1;24;0,2;\r\n")
    window = view(put("ones.sgy", ones()) + " pick=bottom table=mute.csv")
    window.press("ArrowRight")
    window.shows("picture title", "fldr 2")
    window.click(5, 0.1)
    saved(window, 5)
    live = result("mute bottom=mute.csv taper=0", ones(), warns="").samples.sum(axis=1)
    assert live[[4, 24 + 15]] == pytest.approx([200, 100], abs=2)

    theirs = "fldr,offset,time\n2,0,0.25\n"
    put("mute.csv", theirs)
    window.click(10, 0.1)
    window.shows("status", "changed by another program")
    assert Path("mute.csv").read_text() == theirs
    assert window.column("picture marks", "y").tolist() == [0.25]


def test_a_polygon_is_muted_inside(view):
    window = view(put("ones.sgy", ones()) + " pick=polygon table=cone.csv")
    for corner in ((4.5, 0.1), (15.5, 0.1), (4.5, 0.2), (15.5, 0.2)):
        window.click(*corner)
    saved(window, 4)
    lost = 300 - result("mute polygon=cone.csv taper=0", ones()).samples[:24].sum(axis=1)
    assert lost == pytest.approx(100 * ((RECEIVERS >= 4) & (RECEIVERS < 15)), abs=2)


def test_traces_are_killed_and_reversed(view):
    window = view(put("ones.sgy", ones()) + " pick=edits table=edits.csv")
    window.drag((3, 0.1), (5, 0.1))
    saved(window, 3)
    window.choose("Action", "reverse")
    window.click(10, 0.1)
    saved(window, 4)
    window.hover(4, 0.1)
    window.shows("reading", "tracf     4")
    window.press("Delete")
    saved(window, 3)
    expected = np.ones(48)
    expected[[2, 4, 9]] = 0, 0, -1
    edited = result("edit kill=edits.csv reverse=edits.csv", ones())
    assert edited.samples[:, 0].tolist() == expected.tolist()


def test_first_breaks_snap_to_the_onset_and_give_the_layers_thickness(view):
    sources = np.array([-1.0, 5.5, 11.5, 17.5, 24])
    distances = np.abs(RECEIVERS - sources[:, None])
    onsets = np.minimum(distances / 200, 0.02 + distances / 600)
    after = np.maximum(TIMES - onsets[..., None], 0)
    records = np.sin(2 * np.pi * 50 * after) * np.exp(-40 * after) + 0.003 * noise(5, 24, 300)
    shots = survey(records, sources, RECEIVERS)
    automatic = sf("firstbreaks", shots, warns="").decode().splitlines(keepends=True)
    put("breaks.csv", "".join(line for line in automatic if not line.startswith("1,")))
    window = view(put("shots.sgy", shots) + " pick=breaks table=breaks.csv")
    window.drag((7, 0.036), (24, 0.064))
    window.shows("status", "Saved")

    picks = table("breaks.csv")
    assert picks["time"][picks["fldr"] == 1] == pytest.approx(onsets[0, 6:], abs=0.001)
    assert picks["fldr"].max() == 5
    sf("refraction picks=breaks.csv refractor=ground.csv", shots, warns="")
    # An intercept of 0.02 s is a layer of this thickness.
    thickness = 0.01 * 200 / np.sqrt(1 - (200 / 600) ** 2)
    assert np.median(table("ground.csv")["depth"]) == pytest.approx(thickness, rel=0.15)


def test_a_velocity_pick_flattens_the_gather_and_raises_the_stack(view):
    offsets = RECEIVERS - RECEIVERS[:, None]
    arrivals = np.hypot(0.15, offsets / 140)[..., None]
    shots = survey(ricker(TIMES - arrivals, 50), RECEIVERS, RECEIVERS)
    put("picks.csv", "x,time,velocity,confidence\n11.5,0.15,200,0.5\n")
    window = view(put("shots.sgy", shots) + " pick=velocities table=picks.csv vmin=100 vmax=250")

    def stacked():
        pixels, _, x = window.image("stack")
        return pixels[:, np.abs(x - 11.5).argmin()].max()

    pixels, times, velocities = window.image("semblance")
    best = velocities[pixels[np.abs(times - 0.15).argmin()].argmax()]
    assert best == pytest.approx(140, abs=2)
    assert stacked() < 0.6
    window.click(best, 0.15, "semblance")
    saved(window, 1)
    window.until(lambda: stacked() > 0.9)
    pixels, times, _ = window.image("corrected")
    live = np.nanmax(pixels, axis=0, initial=0) > 0
    assert times[pixels[:, live].argmax(axis=0)] == pytest.approx(0.15, abs=0.002)
    assert result("nmo velocity=picks.csv", shots).peak_times() == pytest.approx(0.15, abs=0.002)
