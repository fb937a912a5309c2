"""A network disk may report a full quota only when a file is synced or closed."""

import errno
import os
from pathlib import Path

import pytest

from seisflow.formats.reading import open_stream
from seisflow.runner.batch import job, tasks
from tests.helpers import noise, put, refusal, segy, sf

DATA = segy(noise(3, 50))


def fail_at(monkeypatch, call, number=errno.EDQUOT):
    """Have `call` fail on partial files. As on NFS, a close that fails still closes."""
    real, real_open = getattr(os, call), os.open
    partial = set()

    def opened(path, *more, **named):
        descriptor = real_open(path, *more, **named)
        if str(path).endswith(".part"):
            partial.add(descriptor)
        return descriptor

    def failing(descriptor):
        real(descriptor)
        if descriptor in partial:
            partial.remove(descriptor)
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "open", opened)
    monkeypatch.setattr(os, call, failing)


@pytest.mark.parametrize("call", ["fsync", "close"])
def test_a_late_error_leaves_the_old_file(monkeypatch, call):
    put("good.sgy", b"good")
    fail_at(monkeypatch, call)
    assert "good.sgy: disk quota exceeded" in refusal("gain scale=2 out=good.sgy", DATA).lower()
    assert Path("good.sgy").read_bytes() == b"good"
    assert os.listdir() == ["good.sgy"]


def test_a_disk_without_fsync_is_still_written(monkeypatch):
    fail_at(monkeypatch, "fsync", errno.EINVAL)
    sf("gain scale=2 out=new.sgy", DATA)
    assert len(open_stream("new.sgy").collect()) == 3


def test_a_batch_part_that_fails_at_close_is_not_done(monkeypatch, tmp_path):
    put("input.sgy", DATA)
    job.Job("gain scale=2", str(tmp_path), 1, [3600, len(DATA)], ["", "sf-gain scale=2"]).save(
        tmp_path
    )
    with monkeypatch.context() as patch:
        fail_at(patch, "close")
        with pytest.raises(OSError, match="quota"):
            tasks.run_task(tmp_path, 1)
    assert not (tmp_path / "part-1.sgy").exists()
    tasks.run_task(tmp_path, 1)
    assert (tmp_path / "part-1.sgy").exists()
