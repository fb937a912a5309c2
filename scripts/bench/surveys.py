"""Methods that take a whole survey, beside the Delft programs and PyLops."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import seisflow
from scripts.bench.harness import Contest, misfit, read_segy, read_su, run, script, write_su
from seisflow.api import Data
from seisflow.multiples.marchenko import Operator


def _for_delft(path: str, data: Data, **more: np.ndarray) -> None:
    positions = {name: np.rint(1000 * data[name]) for name in ("sx", "gx")}
    numbers = {name: data[name] for name in ("fldr", "tracf", "offset")}
    dt = round(1e6 * data.axis.step)
    write_su(path, data.samples, dt=dt, scalco=-1000, **positions, **numbers, **more)


def interferometry() -> Iterator[Contest]:
    data = seisflow.run(
        "synth sources=0:142:2 receivers=40:99.5:0.5 dt=0.001 tmax=1.999 ricker=60 direct=200 "
        "reflection=0.2,220 diffraction=70,10,210"
    )
    seisflow.write(data, "shots.sgy")
    by_receiver = seisflow.run("sort gx sx", data)
    _for_delft("shots.su", by_receiver, gdel=by_receiver["tracf"], sdel=by_receiver["fldr"])
    yield Contest(
        "Interferometry",
        "sf-interferometry side=positive tmax=0.999 < shots.sgy > ours.sgy",
        "corrvir",
        "corrvir file_shots=shots.su file_out=theirs.su nsources=72 nreceivers=120 fmax=500 nbm=4",
        2,
        lambda: misfit(
            read_segy("ours.sgy"), read_su("theirs.su", "sx", "gx")[:, :1000], scaled=True
        ),
        1e-3,
    )


def migration() -> Iterator[Contest]:
    """64 shots of 401 traces, down 150 steps. The two treat steep waves differently."""
    Path("model.toml").write_text(
        "[grid]\nx = [0, 4000]\ndepth = 1500\nspacing = 10\n"
        "[[layer]]\ntop = 0\nvelocity = 2000\ngradient = 0.2\ndensity = 2000\n"
        "[[layer]]\ntop = [[0, 500], [4000, 900]]\nvelocity = 2600\ndensity = 2000\n"
    )
    run("sf-model model.toml > model.sgy")
    data = seisflow.run(
        "synth sources=425:3575:50 receivers=0:4000:10 dt=0.004 tmax=2.044 ricker=20 "
        "reflection=0.4,2050 reflection=0.9,2250 diffraction=2000,1100,2250 | sethdr sx=sx+5 "
        "| mute top=line:0,1500 taper=0.2"
    )
    seisflow.write(data, "shots.sgy")
    _for_delft("shots.su", data)
    velocity = read_segy("model.sgy")[:401]
    write_su("model.su", velocity, d1=10, d2=10, scalco=-1000, gx=10_000 * np.arange(401), trid=130)

    def same_image() -> float:
        inside = np.s_[50:351, 20:145]
        return misfit(read_segy("ours.sgy")[inside], read_su("theirs.su")[inside], scaled=True)

    yield Contest(
        "Migration",
        "sf-migrate velocity=model.sgy depth=1500 dz=10 dx=10 aperture=0 fmin=2 fmax=55 "
        "< shots.sgy > ours.sgy",
        "migr",
        "migr file_shot=shots.su file_vel=model.su file_image=theirs.su fmin=2 fmax=55 "
        "ixa=0 ntap=10 writeafter=100",
        2,
        same_image,
        0.2,
    )


def marchenko() -> Iterator[Contest]:
    """The peers solve the original scheme, so our solver is given that: programs/focus.py."""
    data = seisflow.run(
        "synth sources=0:2000:10 receivers=0:2000:10 dt=0.004 tmax=2.044 ricker=25 "
        "reflection=0.2,2000 reflection=0.45,2000,-1 reflection=0.65,2000 reflection=1.1,2000"
    )
    response = data.samples.reshape(201, 201, 512)
    response = response * np.float32(0.9 / Operator(response, 0.004, 10, 1024, 70).strength())
    _for_delft("shots.su", data.with_samples(response.reshape(-1, 512)))
    focal, x = np.arange(690, 1321, 10), 10.0 * np.arange(201)
    times = np.hypot(x - focal[:, None], 900) / 2000
    phase = (np.pi * 25 * (data.axis.values - times[..., None])) ** 2
    direct = ((1 - 2 * phase) * np.exp(-phase) * np.hanning(203)[1:-1, None]).astype(np.float32)
    np.savez("case.npz", response=response, direct=direct, times=times)
    write_su(
        "direct.su",
        direct.reshape(-1, 512),
        dt=4000,
        scalco=-1000,
        scalel=-1000,
        sdepth=900_000,
        fldr=np.repeat(np.arange(1, 65), 201),
        sx=np.repeat(1000 * focal, 201),
        gx=np.tile(1000 * x, 64),
    )

    def same_functions(theirs: np.ndarray) -> float:
        return misfit(np.load("ours.npy")[..., :400], theirs[..., :400])

    ours = script("focus")
    yield Contest(
        "Marchenko",
        ours,
        "marchenko",
        "marchenko file_shot=shots.su file_tinv=direct.su file_gmin=theirs.su niter=17 fmax=70 "
        "scale=1 shift=12 smooth=0",
        2,
        lambda: same_functions(read_su("theirs.su").reshape(64, 201, -1)),
        0.05,
    )
    yield Contest(
        "Marchenko",
        ours,
        "pylops",
        script("focus_pylops"),
        2,
        lambda: same_functions(np.load("theirs.npy")),
        0.05,
    )
