"""sf-batch on both engines. The Slurm cases need the cluster of scripts/slurm."""

import os
import shlex
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import ROOT, attempt, misfit, put, refusal, result, sf
from tests.modelling.exact import model_text
from tests.runner.batch.watching import jobs, need_the_cluster, started, wait_until

MODEL = model_text((0, 200, 1800), (4, 300, 2000, "dip = 5"), x=(0, 20), depth=8)


@pytest.fixture(params=["local", pytest.param("slurm", marks=pytest.mark.slurm)])
def engine(request):
    if request.param == "slurm":
        need_the_cluster()
    return f"engine={request.param}"


def parts(folder="w"):
    return sorted(Path(folder).glob("*/part-*.sgy"))


@pytest.mark.parametrize(
    ("pipeline", "options"),
    [
        ("gain agc=0.02 | fk velocity=100,150 | window key=fldr min=20", "by=fldr"),
        ("sort cdp | nmo velocity=200 | stack", ""),
        ("gain epow=1 | interferometry side=stationary | mute top=0.01", ""),
    ],
)
def test_the_parts_join_to_the_plain_pipes_traces(engine, shots, pipeline, options):
    assert (
        sf(f'batch "{pipeline}" tasks=3 {options} {engine}'.replace(" | ", "|"), shots)[3200:]
        == sf(pipeline, shots)[3200:]
    )
    assert not list(Path().iterdir())


def test_modelling_is_split_by_shot(engine):
    call = "fdmod sources=2:18:4 receivers=1:19:3 tmax=0.1 position-error=0.3"
    assert sf(f"batch '{call}' tasks=2 {engine}", MODEL)[3200:] == sf(call, MODEL)[3200:]


def test_partial_images_are_summed(engine, shots):
    call = "migrate velocity=200|gain agc=3"
    assert (
        misfit(
            result(f"batch '{call}' tasks=2 {engine}", shots).samples,
            result(f"run '{call}'", shots).samples,
        )
        < 1e-5
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("stack by=fldr", "whole gathers of cdp"),
        ("'fk velocity=1,2' by=cdp", "whole gathers of fldr"),
        ("'gain|sort cdp'", "first stage"),
        ("'static fix-triggers=1'", "compares all shots"),
        ("'window count=5'", "whole stream"),
        ("'sethdr ep=i'", "counts traces"),
        ("srme", "whole stream"),
        ("'velan picks=p.csv'", "every task would share"),
        ("'interferometry|stack'", "cannot be split"),
        ("stack by=cdp", "sf-sort cdp"),
    ],
)
def test_what_cannot_be_split_is_refused(shots, call, cause):
    assert cause in refusal(f"batch {call}", shots)


def test_a_part_is_never_reused_for_other_input_options_or_files(shots):
    call = "batch 'static table=s.csv' tasks=2 work=w"
    put("s.csv", "tracf,shift\n1,0.002\n")
    first = sf(call, shots)
    stamps = [part.stat().st_mtime_ns for part in parts()]
    assert len(stamps) == 2
    assert sf(call, shots) == first
    assert [part.stat().st_mtime_ns for part in parts()] == stamps
    put("s.csv", "tracf,shift\n1,0.004\n")
    assert sf(call, shots)[3200:] == sf("static table=s.csv", shots)[3200:]
    assert np.array_equal(
        result(f"gain scale=2 | {call}", shots).samples,
        2 * result("static table=s.csv", shots).samples,
    )


def test_a_failed_task_is_named_with_its_error(engine, shots):
    put("sweeps.sgy", sf("window key=fldr max=30 | window key=tracf max=1", shots))
    message = refusal(
        f"batch 'vibdecon signature=sweeps.sgy length=0.05' tasks=2 work=w {engine}", shots
    )
    assert "task 2 of 2" in message
    assert "0 signatures for fldr 31" in message
    assert len(parts()) == 1


def test_odd_file_names_stay_text(engine, shots):
    name = 'it\'s "a" $(touch oops); 50%j.csv'
    put(name, "offset,time\n0,0.02\n")
    pipeline = f"mute top={shlex.quote(name)}"
    out = sf(
        f"batch {shlex.quote(pipeline)} tasks=2 {shlex.quote('work=' + name[:-4])} {engine}", shots
    )
    assert out[3200:] == sf(pipeline, shots)[3200:]
    assert not list(Path().rglob("oops"))


def test_a_task_killed_midway_loses_nothing(engine, shots, hold):
    task = hold("part", 2)
    call = f"batch 'gain agc=0.02' in={put('in.sgy', shots)} tasks=2 work=w {engine}"
    process = started(f"{call} > out.sgy")
    os.kill(task.reached().pid, signal.SIGKILL)
    message = process.communicate()[1]
    assert process.returncode == 1
    assert "task 2 of 2" in message
    assert attempt("gain out.sgy").status == 1
    (finished,) = parts()
    stamp = finished.stat().st_mtime_ns
    assert sf(call) == sf("gain agc=0.02", shots)
    assert finished.stat().st_mtime_ns == stamp
    assert not list(Path().rglob("*.part"))


def test_ctrl_c_cancels_the_tasks(engine, shots, hold):
    task = hold("part", 2)
    process = started(
        f"batch 'gain tpow=1' in={put('in.sgy', shots)} out=out.sgy tasks=2 work=w {engine}"
    )
    task.reached()
    (row,) = jobs("w")
    assert (row["state"], row["step"]) == ("running", "part")
    process.send_signal(signal.SIGINT)
    process.communicate()
    wait_until(task.has_ended)
    assert process.returncode == -signal.SIGINT
    assert len(parts()) < 2
    assert sorted(os.listdir()) == ["in.sgy", "w"]


@pytest.mark.parametrize(
    ("pipeline", "within"),
    [("gain tpow=1", 0.0), ("migrate velocity=200 depth=5", 1e-5)],
)
def test_a_released_work_folder_is_resumed(pipeline, within):
    """The release made the first of two parts in each job."""
    shutil.copytree(ROOT / "testdata/release-0.1.0/batch", "w")
    data = (ROOT / "testdata/format-1/shots.sgy").read_bytes()
    before = {part: part.stat().st_mtime_ns for part in parts()}
    assert [(row["state"], row["done"]) for row in jobs("w")] == [("stopped", "1")] * 2
    found = result(f"batch '{pipeline}' tasks=2 work=w", data)
    assert misfit(found.samples, result(pipeline, data).samples) <= within
    assert len(parts()) == 3
    assert before == {part: part.stat().st_mtime_ns for part in before}


def test_slurms_refusal_is_passed_on(engine, shots):
    outcome = attempt(f"batch gain partition=nowhere time=5 memory=100M cpus=1 {engine}", shots)
    assert (
        ("invalid partition" in outcome.err.lower())
        == (engine == "engine=slurm")
        == bool(outcome.status)
    )
