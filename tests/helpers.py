"""Running commands, and building and reading SEG-Y without seisflow's own code."""

import contextlib
import csv
import io
import os
import shlex
import struct
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import segyio

from seisflow.runner import main

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
_SCALARS = dict.fromkeys(("sx", "sy", "gx", "gy", "cdpx", "cdpy"), "scalco")
_SCALARS |= {"gelev": "scalel", "selev": "scalel", "delrt": "sctrh"}
_BYTES = sorted(segyio.tracefield.keys.values())


@dataclass
class Outcome:
    status: int
    out: bytes
    err: str


def attempt(pipeline, data=b""):
    """Run 'a | b' stage by stage in this process, through bytes, up to the first failure."""
    messages = io.StringIO()
    for stage in pipeline.split(" | "):
        with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as target:
            source.write(data)
            source.seek(0)
            with contextlib.redirect_stderr(messages):
                status = main.run(shlex.split(stage), source, target.fileno())
            target.seek(0)
            data = target.read()
        if status:
            break
    return Outcome(status, data, messages.getvalue())


def sf(pipeline, data=b"", warns=None):
    """The output of a pipeline that succeeds, in silence or with this warning."""
    outcome = attempt(pipeline, data)
    assert outcome.status == 0, outcome.err
    assert warns in outcome.err if warns is not None else not outcome.err, outcome.err
    return outcome.out


def refusal(pipeline, data=b"", status=None):
    """The one line with which a pipeline fails."""
    outcome = attempt(pipeline, data)
    errors = [line for line in outcome.err.splitlines() if ": warning: " not in line]
    assert outcome.status in ((status,) if status else (1, 2)), outcome.err
    assert len(errors) == 1, outcome.err
    assert errors[0].startswith("sf"), outcome.err
    return errors[0]


def shell(script, data=b"", **more):
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", script], input=data, capture_output=True, **more
    )
    return Outcome(done.returncode, done.stdout, done.stderr.decode())


def lacking(what):
    """Skip the test. CI is to have everything, so there it fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def put(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def table(text):
    """A CSV table's columns, as numbers where they are."""
    rows = list(
        csv.DictReader(
            io.StringIO(text.decode() if isinstance(text, bytes) else Path(text).read_text())
        )
    )

    def column(name):
        try:
            return np.array([float(row[name] or "nan") for row in rows])
        except ValueError:
            return np.array([row[name] for row in rows])

    return {name: column(name) for name in rows[0]} if rows else {}


def _field(name):
    byte = getattr(segyio.su, name)
    return byte - 1, next(b for b in [*_BYTES, 241] if b > byte) - byte


def trace_headers(count, order=">", **fields):
    """240-byte headers that hold these integers, at segyio's byte positions."""
    headers = np.zeros((count, 240), np.uint8)
    for name, values in fields.items():
        at, size = _field(name)
        integers = (
            np.broadcast_to(np.rint(values), count).astype(np.int64).astype(f"{order}i{size}")
        )
        headers[:, at : at + size] = integers.view(np.uint8).reshape(count, size)
    return headers


def file_header(order=">", text=None, **fields):
    """3600 bytes. Fields are named by type and byte, as in H3217=1000."""
    cards = "".join(f"C{n:2} ".ljust(80) for n in range(1, 41)).encode("cp037")
    head = bytearray((cards if text is None else text).ljust(3600, b"\0"))
    for name, value in fields.items():
        struct.pack_into(order + name[0], head, int(name[1:]) - 1, value)
    return bytes(head)


def records(samples, headers, kind=">f4"):
    data = np.ascontiguousarray(samples, kind).view(np.uint8).reshape(len(headers), -1)
    return np.hstack([headers, data]).tobytes()


def segy(samples, dt=0.001, t0=0.0, **fields):
    """A plain file. Positions are in metres, and are stored in millimetres."""
    samples = np.atleast_2d(samples)
    count, n = samples.shape
    fields = {
        name: np.multiply(value, 1000 if name in _SCALARS else 1) for name, value in fields.items()
    }
    usual = {"tracl": np.arange(1, count + 1), "scalco": -1000, "scalel": -1000, "delrt": 1000 * t0}
    headers = trace_headers(count, ns=n, dt=dt * 1e6, **usual | fields)
    return file_header(H3217=round(dt * 1e6), H3221=n, H3225=5, B3501=1, H3503=1) + records(
        samples, headers
    )


def survey(records, source_x, receiver_x, dt=0.001, t0=0.0, azimuth=90.0, origin=(0.0, 0.0)):
    """Shots (source, receiver, sample). Receiver positions may differ from shot to shot."""
    count, width, n = records.shape
    east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    s, g = np.repeat(source_x, width), np.broadcast_to(receiver_x, (count, width)).ravel()
    return segy(
        records.reshape(-1, n),
        dt,
        t0,
        fldr=np.repeat(np.arange(1, count + 1), width),
        tracf=np.tile(np.arange(1, width + 1), count),
        sx=origin[0] + east * s,
        sy=origin[1] + north * s,
        gx=origin[0] + east * g,
        gy=origin[1] + north * g,
    )


class Read:
    """A file as segyio reads it. Indexing gives a header's true values."""

    def __init__(self, data):
        self.bytes = data if isinstance(data, bytes) else Path(data).read_bytes()
        with tempfile.NamedTemporaryFile() as file:
            file.write(self.bytes)
            file.flush()
            with segyio.open(file.name, ignore_geometry=True) as opened:
                self.samples = opened.trace.raw[:]
                self.text = bytes(opened.text[0]).decode("latin-1")
                interval = opened.bin[segyio.BinField.Interval] % 2**16
        exact = struct.unpack_from(">d", self.bytes, 3272)[0] if self.bytes[3500] == 2 else 0
        depth = "DOMAIN depth" in self.text
        self.dt = (exact or interval) / (1e3 if depth else 1e6)
        self.headers = np.frombuffer(self.bytes, np.uint8, offset=3600).reshape(
            len(self.samples), -1
        )[:, :240]
        self.t0 = self["delrt"][0] / (1 if depth else 1000)
        self.times = self.t0 + self.dt * np.arange(self.samples.shape[1])

    def __len__(self):
        return len(self.samples)

    def __getitem__(self, name):
        at, size = _field(name)
        values = self.headers[:, at : at + size].copy().view(f">i{size}")[:, 0].astype(np.int64)
        if name not in _SCALARS:
            return values
        scalar = self[_SCALARS[name]]
        return values * np.maximum(scalar, 1) / np.maximum(-scalar, 1)

    def peak_times(self, low=-np.inf, high=np.inf):
        """The time of each trace's greatest magnitude, between samples."""
        size = np.abs(self.samples) * ((self.times >= low) & (self.times <= high))
        at, rows = np.clip(size.argmax(axis=1), 1, len(self.times) - 2), np.arange(len(size))
        left, middle, right = (size[rows, at + step] for step in (-1, 0, 1))
        return self.times[at] + self.dt * (left - right) / (2 * (left - 2 * middle + right) - 1e-30)


def result(pipeline, data=b"", warns=None):
    return Read(sf(pipeline, data, warns))


def ricker(times, frequency):
    square = (np.pi * frequency * times) ** 2
    return (1 - 2 * square) * np.exp(-square)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).astype(np.float32)


def misfit(found, expected):
    """The RMS difference as a share of the expected RMS."""
    return np.linalg.norm(np.asarray(found, float) - expected) / np.linalg.norm(
        np.asarray(expected, float)
    )


def decibels(louder, quieter):
    return 10 * np.log10(
        np.sum(np.square(louder, dtype=float)) / np.sum(np.square(quieter, dtype=float))
    )
