"""The `line` workflow's picking targets."""

import subprocess
from pathlib import Path

import pytest

from tests.helpers import ROOT, Read, put, sf, table
from tests.viewer.browser import Window
from tests.workflows.test_line import OUT, SMALL, make


@pytest.mark.slow
def test_the_next_make_uses_the_corrections_and_keeps_them(browser):
    put("shots.sgy", sf(SMALL))
    makefile = f"{ROOT}/scripts/line/Makefile"
    clicks = {
        "breaks": ("breaks", 31, 0.2, "picture"),
        "mutes": ("top-mute", 5, 0.3, "picture"),
        "velocities": ("velocities", 350, 0.35, "semblance"),
    }
    for target, (name, *click) in clicks.items():
        command = [
            "make",
            "-sf",
            makefile,
            "SHOTS=shots.sgy",
            "VIEW=no-browser=1",
            f"pick-{target}",
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            window = Window(browser, process.stdout.readline().strip())
            try:
                window.click(*click)
                window.shows("status", "Saved")
            finally:
                window.push("Quit")
            assert process.wait(60) == 0
            window.page.close()
        assert (
            Path(f"{OUT}/{name}.csv").read_text() != Path(f"{OUT}/automatic/{name}.csv").read_text()
        )

    outcome = make("SHOTS=shots.sgy section")
    assert f"velocity={OUT}/velocities.csv" in outcome.out.decode()
    assert table(OUT / "top-mute.csv")["time"].max() == pytest.approx(0.3, abs=0.003)
    assert abs(table(OUT / "velocities.csv")["time"] - 0.35).min() < 0.003
    filtered = Read(OUT / "filtered.sgy")
    assert not filtered.samples[filtered["offset"] == 5][:, filtered.times < 0.25].any()
