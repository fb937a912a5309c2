"""The memory guard under a scheduler. The trees are laid out as Slurm's cgroup plugins do it."""

from functools import partial
from pathlib import Path

import pytest

from seisflow.core import cgroups, limits
from seisflow.core.errors import InputError

GB = 10**9
UNLIMITED = 9223372036854771712
STEP = "/slurm/uid_1000/job_7/step_batch"
TASK = "/system.slice/slurmstepd.scope/job_7/step_batch/user/task_0"


def process(groups, mounts, files):
    """A folder like /proc/self, whose mounts are (root, folder, type, options)."""
    for name, value in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(f"{value}\n")
    Path("cgroup").write_text(groups)
    Path("mountinfo").write_text(
        "".join(
            f"3{n} 25 0:2{n} {root} {Path.cwd()}/{folder} rw shared:9 - {kind} {kind} {options}\n"
            for n, (root, folder, kind, options) in enumerate(mounts)
        )
    )
    return "."


def version_two(job):
    files = {f"v2{TASK}/memory.max": "max", f"v2{TASK.split('/step')[0]}/memory.max": job}
    return process(f"0::{TASK}\n", [("/", "v2", "cgroup2", "rw")], files)


def test_version_two_takes_the_limit_of_the_job_above_the_task():
    assert cgroups.memory_limit(version_two(2 * GB)) == 2 * GB
    assert cgroups.memory_limit(version_two("max")) is None


def test_version_one_is_read_from_the_memory_controllers_own_tree():
    folder = process(
        f"5:cpu,cpuacct:/other\n4:memory:{STEP}\n0::/\n",
        [("/", "cpu", "cgroup", "rw,cpu,cpuacct"), ("/", r"my\040v1", "cgroup", "rw,memory")],
        {
            "cpu/memory.limit_in_bytes": 1,
            "my v1/memory.limit_in_bytes": UNLIMITED,
            "my v1/slurm/uid_1000/job_7/memory.limit_in_bytes": 4 * GB,
            f"my v1{STEP}/memory.limit_in_bytes": 3 * GB,
        },
    )
    assert cgroups.memory_limit(folder) == 3 * GB


def test_a_container_has_only_its_own_branch_mounted():
    mounts = [("/docker/abc", "v1", "cgroup", "rw,memory")]
    folder = process("4:memory:/docker/abc\n", mounts, {"v1/memory.limit_in_bytes": GB})
    assert cgroups.memory_limit(folder) == GB


def test_a_system_without_control_groups_has_no_limit():
    assert cgroups.memory_limit("nowhere") is None


def test_the_guard_refuses_what_the_node_could_hold_and_the_job_may_not(monkeypatch):
    limits.check_memory(0.3 * GB, "the model")
    monkeypatch.setattr(
        cgroups, "memory_limit", partial(cgroups.memory_limit, version_two(GB // 5))
    )
    monkeypatch.setattr(limits, "machine_memory", limits.machine_memory.__wrapped__)
    with pytest.raises(InputError, match=r"needs 0\.3 GB of memory, and there are 0\.2 GB"):
        limits.check_memory(0.3 * GB, "the model")
