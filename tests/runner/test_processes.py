"""Real processes, pipes, terminals and signals."""

import os
import pty
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.helpers import attempt, noise, put, segy, sf, shell

LARGE = segy(noise(4000, 500))


def test_a_shell_pipe_gives_the_bytes_of_its_stages():
    piped = shell("sf gain epow=1 | sf-window tmin=0.1 | seisflow sort tracl:desc", LARGE)
    assert (piped.status, piped.err) == (0, "")
    assert piped.out == sf("gain epow=1 | window tmin=0.1 | sort tracl:desc", LARGE)


def test_a_closed_pipe_ends_a_command_quietly():
    outcome = shell("sf-gain | sf-gain | head -c 10", LARGE)
    assert (outcome.status, outcome.err, len(outcome.out)) == (0, "", 10)


def at_a_terminal(command, stdin=None):
    ours, theirs = pty.openpty()
    done = subprocess.run(
        command, stdin=stdin or theirs, stdout=theirs, stderr=subprocess.PIPE, timeout=60
    )
    os.write(theirs, b"end")
    return done.returncode, os.read(ours, 10000), done.stderr.decode()


def test_a_bare_command_at_a_terminal_prints_its_help():
    status, shown, _ = at_a_terminal(["sf-resample"])
    assert status == 0
    assert b"Usage: sf-resample" in shown


def test_binary_never_goes_to_a_terminal():
    with open(put("a.sgy", LARGE), "rb") as data:
        status, shown, error = at_a_terminal(["sf-gain"], data)
    assert (status, shown) == (2, b"end")
    assert "terminal" in error


def stalled(*words, **more):
    """A stage that has written much of its output, and waits for more input."""
    process = subprocess.Popen(
        ["sf-gain", *words], stdin=subprocess.PIPE, stderr=subprocess.PIPE, **more
    )
    process.stdin.write(segy(noise(9000, 500)))
    process.stdin.flush()
    deadline = time.monotonic() + 60
    while not any(file.stat().st_size > 2**20 for file in Path().iterdir()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return process


@pytest.mark.parametrize("piped", [True, False])
def test_a_killed_stage_never_looks_like_a_complete_file(piped):
    with open("part.sgy", "wb") as file:
        copy = subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=file)
        process = stalled(stdout=copy.stdin if piped else file)
        process.kill()
        process.communicate()
        copy.communicate()
    outcome = attempt("gain part.sgy")
    assert outcome.status == 1
    assert "cut short" in outcome.err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_partial_file(number):
    process = stalled("out=a.sgy", preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
    process.send_signal(number)
    assert process.wait(60) == -number
    assert process.communicate()[1] == b""
    assert not list(Path().iterdir())


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_an_error():
    outcome = shell("sf-gain > /dev/full", LARGE)
    assert (outcome.status, outcome.err) == (1, "sf-gain: no space left on device\n")


@pytest.mark.parametrize(
    "command", ["sf-gain out=a.sgy", "TMPDIR=. sf-sort tracl memory=1M out=a.sgy"]
)
def test_running_out_of_room_leaves_no_file(command):
    outcome = shell(f"ulimit -f 500; {command}", LARGE)
    assert outcome.status == 1
    assert "file too large" in outcome.err
    assert not list(Path().iterdir())


def test_a_light_command_imports_no_heavy_library():
    outcome = shell(
        f"'{sys.executable}' -X importtime -m seisflow gain agc=0.1", segy(noise(2, 200))
    )
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in outcome.err.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"scipy", "numba", "matplotlib", "obspy", "tqdm"}
