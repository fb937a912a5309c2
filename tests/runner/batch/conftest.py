import os

import pytest

from tests.helpers import sf
from tests.runner.batch.watching import HOLDER, Held


@pytest.fixture(scope="session")
def shots():
    return sf("synth sources=0:35:1 receivers=0:22:2 reflection=0.06,200 noise=0.1 tmax=0.12")


@pytest.fixture
def hold(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("holds")
    (folder / "sitecustomize.py").write_text(HOLDER)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    held = []

    def add(step, number):
        held.append(Held(folder, step, number))
        return held[-1]

    yield add
    for task in held:
        task.let_go()
