"""Acoustic finite differences, beside fdelmodc and Devito."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import hankel2

from scripts.bench.harness import Contest, misfit, read_segy, read_su, run, script, write_su
from seisflow.core.types import Array

_PEAK, _LEAD, _DT = 15.0, 0.08, 0.004
_OURS = (
    "sf-fdmod physics=acoustic source-type=volume receiver-type=pressure top=absorbing "
    f"source-depth=600 receiver-depth=600 ricker={_PEAK} dt={_DT}"
)


def _ricker(times: Array) -> Array:
    phase = (np.pi * _PEAK * times) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def _model(width: float, depth: float, spacing: float, rest: str) -> Array:
    Path("model.toml").write_text(
        f"[grid]\nx = [0, {width}]\ndepth = {depth}\nspacing = {spacing}\n"
        f"[[layer]]\ntop = 0\nvelocity = 2000\ndensity = 2000\n{rest}"
    )
    run("sf-model model.toml > model.sgy")
    return np.array(read_segy("model.sgy")[: round(width / spacing) + 1], np.float32)


def _fdelmodc(velocity: Array, spacing: float, step: float, tmax: float) -> str:
    """Write its model and its wavelet, and give the start of its command."""
    gx = np.rint(1000 * spacing * np.arange(len(velocity)))
    for name, values in (("velocity", velocity), ("density", np.full_like(velocity, 2000))):
        write_su(f"{name}.su", values, d1=spacing, d2=spacing, scalco=-1000, gx=gx, trid=130)
    wavelet = _ricker(step * np.arange(4096) - _LEAD)
    write_su("wavelet.su", wavelet[None], dt=round(1e6 * step), d1=step)
    return (
        "fdelmodc ischeme=1 file_cp=velocity.su file_den=density.su file_src=wavelet.su "
        "file_rcv=theirs.su rec_type_vz=0 src_injectionrate=1 top=2 left=2 right=2 bottom=2 "
        f"zsrc=600 zrcv1=600 zrcv2=600 dtrcv={_DT} rec_delay={_LEAD} tmod={tmax + _LEAD + _DT}"
    )


def _aligned_misfit(traces: Array, reference: Array) -> float:
    """After the best delay of up to two samples, since each program has its own time zero."""
    spectra, count = np.fft.rfft(traces, 1024), traces.shape[-1]

    def after(delay: float) -> float:
        turned = spectra * np.exp(-2j * np.pi * np.fft.rfftfreq(1024) * delay)
        return misfit(np.fft.irfft(turned)[..., :count], reference, scaled=True)

    return float(minimize_scalar(after, bounds=(-2, 2)).fun)


def _same_records(peer: str) -> float:
    """After the source has ended, and before the edges echo: each program has its own."""
    theirs = read_su("theirs_rp.su") if peer == "fdelmodc" else np.load("theirs.npy")
    ours = read_segy("ours.sgy")
    return _aligned_misfit(theirs[:, 40:150], ours[:, 40:150])


def same_grid() -> Iterator[Contest]:
    """1001 by 501 cells for 2 s, at fourth order."""
    dipping = "[[layer]]\ntop = [[0, 850], [2500, 1050]]\nvelocity = 2900\ndensity = 2000\n"
    velocity = _model(2500, 1250, 2.5, dipping)
    np.save("velocity.npy", velocity)
    fdelmodc = _fdelmodc(velocity, 2.5, 0.0005, 2)
    for name, sources in (("one shot", [1250]), ("8 shots", list(range(550, 2000, 200)))):
        ours = (
            f"{_OURS} order=4 tmax=2 sources={sources[0]}:{sources[-1]}:200 receivers=0:2500:10 "
            "< model.sgy > ours.sgy"
        )
        commands = {
            "fdelmodc": (
                f"{fdelmodc} xsrc={sources[0]} nshot={len(sources)} dxshot=200 xrcv1=0 xrcv2=2500 "
                "dxrcv=10"
            ),
            "devito": f"{script('shots_devito')} {' '.join(map(str, sources))}",
        }
        for (peer, theirs), target in zip(commands.items(), (3, 1), strict=True):
            agree = partial(_same_records, peer)
            yield Contest(f"Modelling, {name}", ours, peer, theirs, target, agree, 0.1)


def _exact(distance: float, count: int) -> Array:
    """The pressure from a line source that injects volume at the rate of the wavelet."""
    angular = 2 * np.pi * np.fft.rfftfreq(8192, _DT)[1:]
    wavelet = np.fft.rfft(_ricker(np.fft.fftfreq(8192) * 8192 * _DT))[1:]
    spectrum = wavelet * angular * hankel2(0, angular * distance / 2000)
    return np.fft.irfft(np.append(0, spectrum))[:count]


def equal_error() -> Iterator[Contest]:
    """Each at the cheapest settings found that keep the error under 2.5% after 21 wavelengths."""
    # A speck in a far corner keeps sf-fdmod from making all the shots out of one.
    speck = (
        '[[body]]\nshape = "rectangle"\nx = 0\nz = 2000\nwidth = 50\nheight = 50\n'
        "velocity = 2001\ndensity = 2000\n"
    )
    fdelmodc = _fdelmodc(_model(4000, 2000, 8, speck), 8, 0.0008, 1.6)
    _model(4000, 2000, 16, speck)

    def larger_error() -> float:
        traces = (read_segy("ours.sgy")[35, :400], read_su("theirs_rp.su")[35, :400])
        return max(_aligned_misfit(trace, _exact(2800, 400)) for trace in traces)

    yield Contest(
        "Modelling, equal error",
        f"{_OURS} tmax=1.6 sources=600:3400:80 receivers=600:3400:80 < model.sgy > ours.sgy",
        "fdelmodc",
        f"{fdelmodc} xsrc=600 nshot=36 dxshot=80 xrcv1=600 xrcv2=3400 dxrcv=80",
        3,
        larger_error,
        0.025,
    )
