"""Starting batch jobs, asking about them, and stopping a task just before its result counts."""

import csv
import os
import signal
import subprocess
import time
from pathlib import Path

from tests.helpers import lacking, sf

#: Python runs this as it starts. The first task to claim its hold waits there until let go.
HOLDER = """
import os, sys, time

def hold(event, arguments):
    if event == "os.rename" and "gathers" not in os.path.basename(arguments[1]):
        name = os.path.join(os.path.dirname(__file__), "-".join(sys.orig_argv[-2:]))
        if os.path.exists(name):
            os.unlink(name)
            with open(name + ".held", "w") as file:
                print(os.getpid(), os.environ.get("SLURMD_NODENAME"), file=file)
            while os.path.exists(name + ".held"):
                time.sleep(0.02)

if "--task" in sys.orig_argv:
    sys.addaudithook(hold)
"""


def need_the_cluster():
    if "seisflow-slurm" not in os.environ.get("SLURM_CONF", ""):
        lacking("the cluster that scripts/slurm/cluster starts")


def wait_until(condition, pause=0.02):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(pause)


class Held:
    """A task that will stop once, with its result written but not yet under its name."""

    def __init__(self, folder, step, number):
        (folder / f"{step}-{number}").touch()
        self._file = folder / f"{step}-{number}.held"

    def reached(self):
        wait_until(lambda: self._file.exists() and self._file.read_text().endswith("\n"))
        pid, self.node = self._file.read_text().split()
        self.pid = int(pid)
        return self

    def has_ended(self):
        return not Path(f"/proc/{self.pid}/cwd").exists()

    def let_go(self):
        self._file.unlink(missing_ok=True)


def started(call):
    return subprocess.Popen(
        ["bash", "-c", f"exec sf-{call}"],
        stdin=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def rows(table):
    return list(csv.DictReader(table.decode().splitlines()))


def jobs(work="sf-batch.work"):
    return rows(sf(f"batch --status work={work}"))


def settled(work="sf-batch.work"):
    """The status of the one job, once Slurm has no more to do for it."""
    wait_until(lambda: jobs(work)[0]["state"] not in ("queued", "running"), 0.2)
    return jobs(work)[0]
