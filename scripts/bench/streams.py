"""Ordinary processing, beside Seismic Unix. Each side reads and writes its own format."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from scripts.bench.harness import Contest, misfit, read_segy, read_su, run

STAGES = ("gain tpow=2", "bandpass f=5,15,60,80", "nmo velocity=velocity.csv", "stack")
_SU_PIPE = (
    "sugain tpow=2 < gathers.su | sufilter f=5,15,60,80 "
    "| sunmo tnmo=0.6,1.2,2 vnmo=1800,2300,2800 sscale=0 lmute=1 | sustack > theirs.su"
)


def shots(megabytes: float, more: str = "") -> str:
    """The command that makes a line of 96 channels by 1501 samples, with a fold of 48."""
    last = 20 * round(megabytes * 1e6 / 96 / 6244)
    return (
        f"sf-synth sources=20:{last}:20 receivers=20:1920:20 rolling=1 dt=0.002 tmax=3 ricker=25 "
        f"reflection=0.6,1800 reflection=1.2,2300 reflection=2,2800 {more}"
    )


def write_velocities() -> None:
    Path("velocity.csv").write_text("time,velocity\n0.6,1800\n1.2,2300\n2,2800\n")


def _gathers(megabytes: float) -> None:
    run(f"{shots(megabytes, 'noise=0.05 noise-band=15,20,50,60')} | sf-sort cdp > gathers.sgy")
    run("sf-write format=su < gathers.sgy > gathers.su")


def _same_samples() -> float:
    return misfit(read_segy("ours.sgy"), read_su("theirs.su"))


def pipe() -> Iterator[Contest]:
    _gathers(500)
    write_velocities()
    joined = f"sf run '{' | '.join(STAGES)}' < gathers.sgy > ours.sgy"
    piped = f"< gathers.sgy {' | '.join('sf-' + stage for stage in STAGES)} > ours.sgy"
    yield Contest("Gain to stack, sf run", joined, "sunmo", _SU_PIPE, 2.5, _same_samples, 0.02)
    yield Contest("Gain to stack, shell pipe", piped, "sunmo", _SU_PIPE, 1.0, _same_samples, 0.02)


def semblance() -> Iterator[Contest]:
    _gathers(100)

    def same_panels() -> float:
        # At full fold, since suvelan counts a lone trace as coherent. Its window is a sample
        # shorter.
        full = np.s_[12_000:-12_000, 200:1400]
        return misfit(read_segy("ours.sgy")[full], read_su("theirs.su")[full])

    yield Contest(
        "Semblance",
        "sf-velan vmin=1500 vmax=3480 nv=100 window=0.04 stretch=1.5 < gathers.sgy > ours.sgy",
        "suvelan",
        "suvelan fv=1500 dv=20 nv=100 dtratio=1 nsmooth=21 smute=1.5 < gathers.su > theirs.su",
        4,
        same_panels,
        0.1,
    )


def sort() -> Iterator[Contest]:
    run(f"{shots(2000)} > shots.sgy; sf-write format=su < shots.sgy > shots.su")

    def same_order() -> float:
        return misfit(read_segy("ours.sgy")[::97], read_su("theirs.su")[::97])

    for name, feed in (("a file", "< shots.{}"), ("a pipe", "cat shots.{} |")):
        ours = f"{feed.format('sgy')} sf-sort cdp offset > ours.sgy"
        theirs = f"{feed.format('su')} susort cdp offset > theirs.su"
        yield Contest(f"Sort from {name}", ours, "susort", theirs, 1, same_order, np.spacing(1))
