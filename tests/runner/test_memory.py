"""Peak memory on streams far larger than it."""

import contextlib
import os
import subprocess
import threading

import numpy as np
import pytest

from seisflow.core.native import linker
from tests.helpers import noise, put, records, segy, trace_headers

pytestmark = pytest.mark.slow
SAMPLES, BLOCK = 1000, 5000


def feed(pipe, gigabytes):
    samples, random = noise(BLOCK, SAMPLES), np.random.default_rng(1)
    with contextlib.suppress(BrokenPipeError), pipe:
        pipe.write(segy(samples[:1])[:3600])
        for first in range(0, int(gigabytes * 1e9 / (240 + 4 * SAMPLES)), BLOCK):
            number = first + np.arange(BLOCK)
            fields = {
                "tracl": number,
                "fldr": number // 100,
                "tracf": number % 100,
                "sx": number // 100,
                "gx": number // 100 + number % 100,
            }
            pipe.write(
                records(
                    samples,
                    trace_headers(
                        BLOCK, ns=SAMPLES, dt=1000, ep=random.integers(0, 1000, BLOCK), **fields
                    ),
                )
            )


def peak_megabytes(command, gigabytes, output=subprocess.DEVNULL):
    # A child starts with its parent's peak, so a small shell stands between.
    script = (
        f"import os, subprocess; subprocess.run({command.split()}, check=True); import resource, "
        "sys; print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    process = subprocess.Popen(
        ["python", "-c", script], stdin=subprocess.PIPE, stdout=output, stderr=subprocess.PIPE
    )
    threading.Thread(target=feed, args=(process.stdin, gigabytes)).start()
    report = process.stderr.read()
    assert process.wait() == 0, report
    return int(report.split()[-1]) / (2**20 if os.uname().sysname == "Darwin" else 2**10)


@pytest.mark.parametrize(
    "command",
    [
        "sf-gain epow=1 agc=0.1",
        "sf-bandpass f=5,10,80,100",
        "sf-nmo velocity=300",
        "sf-mute top=line:0,300",
        "sf-resample dt=0.002",
        "sf-pef",
        "sf-static shift=0.0015",
    ],
)
def test_trace_by_trace_commands_hold_1_gb_in_80_mb_on_two_threads(command, monkeypatch):
    monkeypatch.setenv("SEISFLOW_THREADS", "2")
    peak_megabytes(command, 0.01)  # compiles its kernels
    with_llvm = 0 if linker.processor() else 60
    assert peak_megabytes(command, 1) < 80 + with_llvm


def test_sorting_5_gb_takes_500_mb_and_is_stable():
    with open(put("order.csv", ""), "wb") as file:
        reader = subprocess.Popen(["sf-gethdr", "ep", "tracl"], stdin=subprocess.PIPE, stdout=file)
        assert peak_megabytes("sf-sort ep --memory 256M", 5, reader.stdin) < 500
        reader.communicate()
    ep, number = np.loadtxt("order.csv", np.int64, delimiter=",", skiprows=1).T
    assert len(ep) > 1.17e6
    assert np.array_equal(np.sort(number), np.arange(len(ep)))
    assert (np.diff(ep * 10**7 + number) > 0).all()
