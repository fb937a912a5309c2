"""Writing bytes so that unfinished output never looks finished."""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from typing import TypeAlias

from seisflow.core.parallel import in_background

Chunk: TypeAlias = bytes | memoryview


@dataclass(frozen=True)
class Encoded:
    """The bytes of a file, made as they are written. A chunk must not change once it is given.

    `unfinished` is a position in the first chunk, and a mark that stands there in a file on disk
    until the last byte is written. `live` text is for the user to read while the command runs.
    """

    chunks: Iterable[Chunk]
    binary: bool = True
    unfinished: tuple[int, bytes] | None = None
    live: bool = False


def _write_all(descriptor: int, parts: list[Chunk]) -> None:
    while parts := [part for part in parts if len(part)]:
        count = os.writev(descriptor, parts)
        for index, part in enumerate(parts):
            parts[index] = memoryview(part)[count:]
            count = max(0, count - len(part))


def _writer(descriptor: int, binary: bool) -> AbstractContextManager[Callable[[list[Chunk]], None]]:
    """A pipe holds less than a block, so traces go into it while the next are made. Otherwise its
    stages would wait for each other in turn, and leave cores idle.
    """

    def put(parts: list[Chunk]) -> None:
        _write_all(descriptor, parts)

    piped = stat.S_ISFIFO(os.fstat(descriptor).st_mode)
    return in_background(put) if piped and binary else nullcontext(put)


def _can_patch(descriptor: int) -> bool:
    import fcntl

    appending = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_APPEND
    return stat.S_ISREG(os.fstat(descriptor).st_mode) and not appending


def write(encoded: Encoded, descriptor: int) -> None:
    """Write to an open file or pipe.

    Binary output keeps back its last byte until the end, so whenever this process dies, the
    reader finds a trace cut short. A write to disk can stop anywhere, hence the mark as well.
    """
    held = b""
    patch = None
    with _writer(descriptor, encoded.binary) as put:
        for index, chunk in enumerate(encoded.chunks):
            if index == 0 and encoded.unfinished and _can_patch(descriptor):
                at, mark = encoded.unfinished
                patch = (
                    bytes(chunk[at : at + len(mark)]),
                    os.lseek(descriptor, 0, os.SEEK_CUR) + at,
                )
                chunk = bytes(chunk[:at]) + mark + bytes(chunk[at + len(mark) :])
            if not encoded.binary:
                put([chunk])
            elif len(chunk):
                # A pipe takes whole pages. Starting three bytes in keeps them off trace boundaries.
                if not held and len(chunk) > 4096:
                    put([chunk[:3]])
                    chunk = chunk[3:]
                put([held, chunk[:-1]])
                held = bytes(chunk[-1:])
        put([held])
    if patch:
        _flush(descriptor)
        os.pwrite(descriptor, *patch)
    _flush(descriptor)


def _flush(descriptor: int) -> None:
    """Raise the errors that a network disk keeps for a close, and leave the file open."""
    os.close(os.dup(descriptor))


def close_on_disk(descriptor: int) -> None:
    """Close a file once its bytes are stored. A full disk or quota may show only now."""
    try:
        os.fsync(descriptor)
    except OSError as error:
        # Some file systems have no fsync.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):
            raise
    finally:
        os.close(descriptor)


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Give an error the user's name for the file, and not that of the partial one."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def is_replaced(path: str | os.PathLike[str]) -> bool:
    """Whether an output takes the place of what has its name. A device or pipe is written to."""
    return os.path.isfile(path) or not os.path.exists(path)


def partial_name(path: str | os.PathLike[str]) -> str:
    """A hidden name beside `path`, for its content until that is whole."""
    folder, name = os.path.split(os.path.realpath(path))
    return os.path.join(folder, f".{name[:100]}.{os.urandom(4).hex()}.part")


def put_in_place(partial: str, path: str | os.PathLike[str]) -> None:
    """Give a whole file its name, and the permissions of a file that had it."""
    target = os.path.realpath(path)
    with suppress(FileNotFoundError):
        os.chmod(partial, stat.S_IMODE(os.stat(target).st_mode))
    os.replace(partial, target)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[int]:
    """A descriptor whose content takes the name `path` only if the block ends without error."""
    if not is_replaced(path):
        descriptor = os.open(path, os.O_WRONLY)
        try:
            yield descriptor
        finally:
            os.close(descriptor)
        return
    partial = partial_name(path)
    descriptor = -1
    try:
        with naming(path):
            descriptor = os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        yield descriptor
        # A close that fails has still freed the descriptor.
        written, descriptor = descriptor, -1
        with naming(path):
            close_on_disk(written)
        put_in_place(partial, path)
    finally:
        if descriptor >= 0:
            with suppress(OSError):
                os.close(descriptor)
        with suppress(OSError):
            os.unlink(partial)


def save(encoded: Encoded, path: str | os.PathLike[str]) -> None:
    """Write a named file, whole or not at all."""
    with replacing(path) as descriptor:
        write(encoded, descriptor)


def as_text(text: str) -> Encoded:
    return Encoded([text.encode(errors="replace")], binary=False)
