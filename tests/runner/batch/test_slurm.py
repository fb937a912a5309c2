"""Detached jobs and mishaps, on the three nodes of scripts/slurm/cluster."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from seisflow.runner.batch import control
from tests.helpers import ROOT, Read, attempt, misfit, put, refusal, result, sf
from tests.runner.batch.watching import jobs, need_the_cluster, rows, settled, started, wait_until

pytestmark = pytest.mark.slurm
GAIN = "gain agc=0.02"
CALL = f"batch '{GAIN}' in=in.sgy out=out.sgy engine=slurm"

#: Slurm's commands as they are with a second cluster, which needs an accounting database.
FAR_AWAY = """#!/bin/bash
name=$(basename "$0") words=() cluster=
for word; do [[ $word == --clusters=* ]] && cluster=${{word#*=}} || words+=("$word"); done
echo "$name $cluster" >> '{log}'
if [[ $name == sbatch ]]; then echo "$('{real}'/sbatch "${{words[@]}}");far"
elif [[ $cluster == far ]]; then exec '{real}'/"$name" "${{words[@]}}"
elif [[ $name == squeue ]]; then echo "slurm_load_jobs error: Invalid job id specified" >&2; exit 1
fi
"""


@pytest.fixture(autouse=True)
def survey(in_a_folder_of_its_own, shots):
    need_the_cluster()
    put("in.sgy", shots)


def ask(*words):
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def cluster(*words):
    subprocess.run([ROOT / "scripts/slurm/cluster", *words], check=True)


@pytest.mark.slow
def test_a_detached_job_reports_its_progress_and_failure_and_resumes(shots, hold):
    call = f"{CALL} tasks=3 --detach"
    task = hold("part", 2)
    (first,) = rows(sf(call))
    assert len(first["slurm_jobs"].split()) == 3
    task.reached()
    wait_until(lambda: jobs()[0]["done"] == "2", 0.1)
    (again,) = rows(sf(call))
    assert (again["state"], again["step"], again["tasks"]) == ("running", "part", "3")
    assert again["slurm_jobs"] == first["slurm_jobs"]
    assert "Slurm still has this very job" in refusal(f"{CALL} tasks=3")
    assert "another output" in refusal(f"{call} out=other.sgy")

    os.kill(task.pid, signal.SIGKILL)
    failed = settled()
    assert failed["state"] == "failed"
    assert "task 2 of 3 ended as FAILED" in failed["message"]
    assert not Path("out.sgy").exists()
    kept = Path(failed["folder"], "part-1.log").stat().st_mtime_ns

    joiner = hold("join", 3)
    sf(call, warns="task 2 of 3")
    joiner.reached()
    (partial,) = Path().glob(".out.sgy.*")
    assert attempt(f"gain tpow=1 in={partial}").status == 1
    assert not Path("out.sgy").exists()
    joiner.let_go()
    assert settled()["state"] == "finished"
    assert Path("out.sgy").read_bytes() == sf(GAIN, shots)
    assert Path(failed["folder"], "part-1.log").stat().st_mtime_ns == kept
    assert rows(sf(call))[0]["state"] == "finished"
    assert not [*Path().rglob("*.part"), *Path().rglob("part-*.sgy")]
    os.remove("out.sgy")
    assert jobs()[0]["state"] == "stopped"


@pytest.mark.slow
def test_a_detached_job_outlives_the_loss_of_a_node(shots, hold):
    assert len(ask("sinfo", "--noheader", "--Node").splitlines()) >= 3
    pipeline = "migrate velocity=200|gain scale=2"
    task = hold("part", 1)
    options = "in=in.sgy out=out.sgy engine=slurm tasks=3 --detach sbatch=--exclusive"
    (row,) = rows(sf(f"batch '{pipeline}' {options}"))
    try:
        cluster("lose", task.reached().node)
        wait_until(task.has_ended)
        assert settled()["state"] == "finished"
    finally:
        cluster("restore", task.node)
    record = ask("scontrol", "show", "job", f"{row['slurm_jobs'].split()[1]}_1").split()
    assert "Restarts=0" not in record
    assert f"BatchHost={task.node}" not in record
    assert misfit(Read("out.sgy").samples, result(f"run '{pipeline}'", shots).samples) < 1e-5


@pytest.mark.slow
def test_a_requeued_task_is_waited_for_though_squeues_defaults_hide_it(shots, hold, monkeypatch):
    task = hold("part", 1)
    with monkeypatch.context() as defaults:
        for name in ("PARTITION", "ACCOUNT", "NAMES"):
            defaults.setenv(f"SQUEUE_{name}", "another")
        process = started(f"{CALL} tasks=1")
        task.reached()
        job = jobs()[0]["slurm_jobs"]
        assert not ask("squeue", "--noheader", f"--jobs={job}")
    ask("scontrol", "requeue", f"{job}_1")
    assert process.communicate()[1] == ""
    assert "Restarts=0" not in ask("scontrol", "show", "job", f"{job}_1")
    assert Path("out.sgy").read_bytes() == sf(GAIN, shots)


def test_a_job_on_another_cluster_is_followed_and_cancelled_there(hold, monkeypatch):
    Path("bin").mkdir()
    script = FAR_AWAY.format(real=Path(shutil.which("sbatch")).parent, log=Path("log").resolve())
    for name in ("sbatch", "squeue", "scancel"):
        os.chmod(put(f"bin/{name}", script), 0o755)
    monkeypatch.setenv("PATH", str(Path("bin").resolve()), prepend=os.pathsep)
    monkeypatch.setenv("SCANCEL_PARTITION", "another")
    task = hold("part", 1)
    process = started(f"{CALL} tasks=1 sbatch=--clusters=near,far")
    task.reached()
    wait_until(lambda: process.poll() is not None or Path("log").read_text().count("squeue") > 2)
    process.send_signal(signal.SIGINT)
    assert process.communicate()[1] == ""
    wait_until(task.has_ended)
    assert set(Path("log").read_text().splitlines()) == {
        "sbatch near,far",
        "squeue far",
        "scancel far",
    }


def test_a_large_output_is_joined_by_an_array_of_tasks(shots, monkeypatch):
    monkeypatch.setattr(control, "JOINER_BYTES", 1000)
    sf(f"{CALL} tasks=3 work=w")
    assert len(list(Path("w").glob("*/join-*.log"))) == 3
    assert Path("out.sgy").read_bytes() == sf(GAIN, shots)


def test_a_small_input_is_scanned_without_waiting_for_slurm(hold):
    scan, part = hold("scan", 1), hold("part", 1)
    process = started("batch interferometry in=in.sgy out=out.sgy engine=slurm tasks=1")
    assert scan.reached().node == "None"
    scan.let_go()
    assert part.reached().node in ("n1", "n2", "n3")
    part.let_go()
    assert process.communicate()[1] == ""


@pytest.mark.slow
def test_a_piped_job_can_be_detached_and_keeps_its_warnings(shots):
    pipeline = "interferometry tmax=20"
    call = f"batch '{pipeline}' tasks=2 out=out.sgy engine=slurm --detach"
    shots = sf("window key=tracf max=2", shots)
    sf(call, shots)
    assert "not ms?" in settled()["message"]
    assert Path("out.sgy").read_bytes() == sf(pipeline, shots, warns="not ms?")


def test_a_refused_job_leaves_no_output_and_can_be_asked_about():
    assert "invalid partition" in refusal(f"{CALL} --detach partition=nowhere").lower()
    assert sorted(os.listdir()) == ["in.sgy", "sf-batch.work"]
    assert jobs()[0]["state"] == "stopped"
