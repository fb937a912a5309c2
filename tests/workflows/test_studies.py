"""Each study's workflow runs to its report, and meets the targets that do not rest on its paper."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from tests.helpers import ROOT, lacking, shell, table

pytestmark = pytest.mark.slow


def succeed(script):
    outcome = shell(script, env={k: v for k, v in os.environ.items() if k != "PYTHONPATH"})
    assert outcome.status == 0, outcome.err[-3000:]
    return outcome.out.decode()


def check_report(folder, *must_hold):
    assert b"data:image/png" in (folder / "report.html").read_bytes()
    claims = table(folder / "claims.csv")
    assert not any("nan" in text.split() for text in claims["measured"])
    for words in must_hold:
        (row,) = [row for row, claim in enumerate(claims["claim"]) if words in claim]
        assert claims["holds"][row] == "yes", claims["measured"][row]


def made(workflow, settings=""):
    # CI has already made the landfill study, by the README's command.
    out = Path(ROOT if os.environ.get("CI") else "", "build", workflow).resolve()
    make = f"make -C '{ROOT}' -j2 -f scripts/{workflow}/Makefile OUT={out} {settings}"
    succeed(make)
    assert "sf-" not in succeed(make), "a second make has nothing to do"
    return out


def installed(source):
    """The `sf` of a clean environment, with ours taken off PATH."""
    succeed(f"'{sys.executable}' -m venv clean && clean/bin/pip install --quiet '{source}'")
    folders = os.environ["PATH"].split(os.pathsep)
    path = os.pathsep.join(each for each in folders if not shutil.which("sf-gain", path=each))
    return f"export PATH='{path}'; clean/bin/sf"


@pytest.fixture
def source():
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "build", "tests")
    return shutil.copytree(ROOT, Path("source").resolve(), ignore=unwanted)


def test_landfill():
    check_report(made("landfill"), "double the fold", "the landfill's bottom")


def test_locate_from_the_wheel(source):
    succeed(f"'{sys.executable}' -m pip wheel --quiet --no-deps '{source}' && rm -r '{source}'")
    (wheel,) = Path().glob("seisflow-*.whl")
    succeed(f"{installed(wheel)} init locate study && make -C study -j2")
    check_report(
        Path("study/build/locate"), "right one", "analytic record", "no holes", "buried void"
    )


def test_groningen():
    check_report(made("groningen"), "own two-way time", "at every pressure", "changed overburden")


def test_rotterdam_from_the_git_url(source):
    git = f"git -C '{source}' -c user.name=test -c user.email=test@example.org"
    succeed(f"{git} init -q && {git} add . && {git} commit -qm Source")
    succeed(f"{installed(f'git+{source.as_uri()}')} init rotterdam study && make -C study -j2")
    check_report(Path("study/build/rotterdam"), "own times", "SRME removes", "10% faster", "2.4")


def test_scheemda():
    check_report(made("scheemda"), "From ideal data")


@pytest.mark.slurm
def test_a_small_time_lapse_study_on_slurm():
    if "seisflow-slurm" not in os.environ.get("SLURM_CONF", ""):
        lacking("the cluster that scripts/slurm/cluster starts")
    settings = "SIZE=small ENGINE=slurm TASKS=2 OUT=" + str(Path("small").resolve())
    made("landfill-timelapse", settings)
    check_report(Path("small"), "five times as many")
