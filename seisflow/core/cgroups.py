"""The memory that Linux's control groups allow this process, as under Slurm or in a container."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress

#: The file that holds a group's limit, by the type of the file system: version 1, and version 2.
_LIMIT_FILES = {"cgroup": "memory.limit_in_bytes", "cgroup2": "memory.max"}


def _unescaped(path: str) -> str:
    """The table of mounts writes a space as \\040."""
    return re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), path)


def _lines(path: str) -> list[str]:
    with open(path, "rb") as file:
        return os.fsdecode(file.read()).splitlines()


def _limit_files(process: str) -> Iterator[str]:
    """Those of the process's own groups and of all above them: Slurm limits the job, not a task."""
    groups = {}
    for line in _lines(f"{process}/cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = path
    for line in _lines(f"{process}/mountinfo"):
        mount, _, system = line.partition(" - ")
        kind = system.partition(" ")[0]
        if kind not in groups or (kind == "cgroup" and "memory" not in re.split("[ ,]", system)):
            continue
        # A container may have only its own branch of the tree mounted.
        root, mount_point = map(_unescaped, mount.split()[3:5])
        folders = os.path.relpath(groups[kind], root).split("/")
        if ".." not in folders:
            for depth in range(len(folders) + 1):
                yield os.path.join(mount_point, *folders[:depth], _LIMIT_FILES[kind])


def memory_limit(process: str = "/proc/self") -> int | None:
    """In bytes, or None where no group has one."""
    found: list[int] = []
    with suppress(OSError, ValueError):
        for file in _limit_files(process):
            # The top group has no such file, and version 2 writes "max" for no limit.
            with suppress(OSError, ValueError):
                found += map(int, _lines(file))
    return min(found, default=None)
