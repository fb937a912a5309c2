"""Bytes from a file or a pipe, with look-ahead."""

from __future__ import annotations

import io
import os
import stat
from contextlib import nullcontext
from typing import IO, Any

import numpy as np

from seisflow.core import limits
from seisflow.core.errors import InputError
from seisflow.core.store import temporary_file
from seisflow.core.types import Array


class Source:
    """`peek` looks ahead of the cursor without moving it. `remaining` is None until it is known."""

    def __init__(self, file: IO[bytes] | Any, name: str) -> None:
        self.name = name
        self.position = 0
        self._ahead = bytearray()
        self._ended = False
        self._adopt(file)

    def _adopt(self, file: IO[bytes] | Any) -> None:
        self._file: Any = file
        self._end: int | None = None
        if isinstance(file, io.FileIO | io.BufferedReader | io.BufferedRandom):
            status = os.fstat(file.fileno())
            if stat.S_ISREG(status.st_mode) and status.st_size:
                self._base = file.tell() - self.position
                self._end = status.st_size - self._base

    @property
    def remaining(self) -> int | None:
        if self._end is not None:
            return max(0, self._end - self.position)
        return len(self._ahead) if self._ended else None

    def peek(self, count: int, at: int = 0) -> bytes:
        if self._end is not None:
            count = min(count, self._end - self.position - at)
            if count <= 0:
                return b""
            return os.pread(self._file.fileno(), count, self._base + self.position + at)
        while len(self._ahead) < at + count and not self._ended:
            more = self._file.read(min(at + count - len(self._ahead), 2**20))
            self._ahead += more
            self._ended = not more
        return bytes(self._ahead[at : at + count])

    def read_into(self, view: memoryview) -> int:
        """Fill `view`, or as much of it as the source still has. Returns the count."""
        done = min(len(view), len(self._ahead))
        view[:done] = self._ahead[:done]
        del self._ahead[:done]
        while done < len(view) and not self._ended:
            if self._end is None:
                count = self._file.readinto(view[done:])
            else:
                at = self._base + self.position + done
                count = os.preadv(self._file.fileno(), [view[done:]], at)
            self._ended = not count
            done += count
        self.position += done
        return done

    @property
    def is_file(self) -> bool:
        """Whether it can be read in any order."""
        return self._end is not None

    @property
    def stays_cached(self) -> bool:
        """Whether it is a file that the system can keep in memory, and so read in any order."""
        return self._end is not None and 3 * self._end < limits.machine_memory()

    def records_at(self, positions: Array, size: int) -> Array:
        """Rows of bytes from a file, even once it is closed. Raises InputError if it has shrunk."""
        records = np.empty((len(positions), size), np.uint8)
        with open(self.name, "rb", 0) if self._file.closed else nullcontext(self._file) as file:
            places = (self._base + positions).tolist()
            descriptor = file.fileno()
            count = sum(
                os.preadv(descriptor, [row.data], at)
                for row, at in zip(records, places, strict=True)
            )
        if count < records.size:
            raise InputError("the input changed while it was being read")
        return records

    def read(self, count: int) -> bytes:
        data = self.peek(count)
        self.skip(len(data))
        return data

    def skip(self, count: int) -> None:
        if self._end is None:
            self.peek(0, count)
            del self._ahead[:count]
        self.position += count

    def spool(self) -> int:
        """Let `peek` reach all of a pipe, by way of a temporary file. Returns `remaining`."""
        if self.remaining is None:
            copy = temporary_file()
            copy.write(self._ahead)
            while more := self._file.read(2**20):
                copy.write(more)
            copy.seek(0)
            self._ahead = bytearray()
            self._adopt(copy)
        return self.remaining or 0

    def close(self) -> None:
        self._file.close()
