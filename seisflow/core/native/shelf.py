"""Object code on disk: made once, even when many processes want it at the same moment."""

from __future__ import annotations

import fcntl
import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

_DIGEST = 32


def chosen_folder() -> str:
    """Where the user wants compiled code kept, if anywhere."""
    return os.environ.get("SEISFLOW_CACHE", "")


def _folders() -> list[Path]:
    """SEISFLOW_CACHE if set; else the installation, and the user's cache if that is read-only."""
    if chosen := chosen_folder():
        return [Path(chosen)]
    users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [Path(__file__).parent / "__pycache__", Path(users) / "seisflow"]


def _read(path: Path) -> bytes | None:
    """The code, unless it is missing, damaged or still being written."""
    with suppress(OSError):
        data = path.read_bytes()
        if hashlib.sha256(data[_DIGEST:]).digest() == data[:_DIGEST]:
            return data[_DIGEST:]
    return None


def _paths(name: str) -> list[Path]:
    return [folder / f"{name}.kernel" for folder in _folders()]


def found(name: str) -> bytes | None:
    """What is kept under this name, if anything."""
    return next(filter(None, map(_read, _paths(name))), None)


def kept(name: str, make: Callable[[], bytes]) -> bytes:
    """What `make` gave for this name. With no folder to write in, it is made in every run."""
    if code := found(name):
        return code
    for path in _paths(name):
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with open(path, "ab") as file:
                with suppress(OSError):  # Some shared disks have no locks.
                    fcntl.flock(file, fcntl.LOCK_EX)
                if made_meanwhile := _read(path):
                    return made_meanwhile
                code = code or make()
                file.truncate(0)
                file.write(hashlib.sha256(code).digest() + code)
            return code
    return code or make()
