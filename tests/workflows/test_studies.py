"""Each study's workflow runs to its report, and every claim gets the verdict that it has had."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from tests.helpers import ROOT, lacking, shell, table
from tests.workflows import versions

pytestmark = pytest.mark.slow

# Words from each claim, in order. A changed verdict also changes docs/reproductions.md.
VERDICTS = {
    "landfill": [
        ("double the fold", "yes"),
        ("The mixed side", "yes"),
        ("different stacks", "no"),
        ("landfill's bottom", "no"),
        ("images scatterers better", "no"),
        ("removes much", "no"),
        ("easier to follow", "no"),
        ("velocities vary more", "no"),
        ("false structure", "yes"),
        ("is a dome", "no"),
        ("It is stronger", "yes"),
        ("Subtraction removes it", "no"),
        ("apex better", "yes"),
        ("opposite polarity", "no"),
        ("are sharper", "no"),
        ("is not retrieved", "yes"),
    ],
    "locate": [
        ("Two parallel lines", "yes"),
        ("(E_t)", "no"),
        ("(E_m)", "yes"),
        ("within their 95% bounds", "yes"),
        ("the right one", "yes"),
        ("analytic record", "yes"),
        ("multiple scattering", "yes"),
        ("no holes", "yes"),
        ("buried void", "yes"),
    ],
    "small time-lapse": [
        ("five times as many", "yes"),
        ("misplaced by up to 1 m", "no"),
        ("squared samples", "no"),
        ("true positions are known", "no"),
        ("automatic mute", "yes"),
        ("above 15 m better", "no"),
        ("Neither images", "no"),
        ("split spread", "yes"),
        ("25% velocity error", "no"),
        ("only marginally", "yes"),
        ("scatterers that moved", "no"),
        ("Matched by reciprocity", "yes"),
        ("three moved scatterers", "yes"),
        ("no change in an unchanged site", "yes"),
    ],
    "rotterdam": [
        ("From raw records", "yes"),
        ("own times", "yes"),
        ("stand out", "yes"),
        ("clearer without", "yes"),
        ("SRME removes", "yes"),
        ("lateral change", "yes"),
        ("a gradient", "yes"),
        ("thinner layer", "yes"),
        ("10% faster", "yes"),
        ("velocity from thickness", "yes"),
        ("both ways of summing", "yes"),
        ("local thinning", "yes"),
    ],
    "groningen": [
        ("From raw records", "yes"),
        ("own two-way time", "yes"),
        ("at every pressure", "yes"),
        ("Stacking does better", "yes"),
        ("can be recovered", "yes"),
        ("follows the reflectivity", "yes"),
        ("against the top reflection", "no"),
        ("Closer sources", "yes"),
        ("changed overburden", "yes"),
    ],
    "scheemda": [
        ("better than f-k", "no"),
        ("Recursion does better", "yes"),
        ("From ideal data", "yes"),
        ("land data closer", "yes"),
        ("overburden alone", "yes"),
        ("underburden alone", "no"),
        ("helps ghost retrieval", "yes"),
    ],
}


def succeed(script):
    outcome = shell(script, env={k: v for k, v in os.environ.items() if k != "PYTHONPATH"})
    assert outcome.status == 0, outcome.err[-3000:]
    return outcome.out.decode()


def check_report(folder, study):
    assert b"data:image/png" in (folder / "report.html").read_bytes()
    assert b"not measured" not in (folder / "report.html").read_bytes()
    claims = table(folder / "claims.csv")
    found = zip(claims["claim"], claims["measured"], claims["holds"], strict=True)
    for (words, verdict), (claim, measured, holds) in zip(VERDICTS[study], found, strict=True):
        assert words in claim
        assert holds == verdict, f"{claim}: {measured}"


def made(workflow, settings=""):
    # CI has already made the landfill study, by the README's command.
    out = Path(ROOT if os.environ.get("CI") else "", "build", workflow).resolve()
    make = f"make -C '{ROOT}' -j2 -f scripts/{workflow}/Makefile OUT={out} {settings}"
    succeed(make)
    assert "sf-" not in succeed(make), "a second make has nothing to do"
    return out


def installed(source, pins=()):
    """The `sf` of a clean environment, with ours taken off PATH."""
    # With pip would come an old setuptools, whose pkg_resources users need not have.
    succeed(f"'{sys.executable}' -m venv --without-pip clean")
    pip = f"'{sys.executable}' -m pip --python clean/bin/python"
    succeed(f"{pip} install --quiet --no-compile '{source}' {' '.join(pins)}")
    folders = os.environ["PATH"].split(os.pathsep)
    path = os.pathsep.join(each for each in folders if not shutil.which("sf-gain", path=each))
    return f"export PATH='{path}'; clean/bin/sf"


@pytest.fixture
def source(monkeypatch):
    # A clean installation is to find only itself, and compiles just the modules that it uses.
    for variable in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
        monkeypatch.delenv(variable, raising=False)
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "build", "tests")
    return shutil.copytree(ROOT, Path("source").resolve(), ignore=unwanted)


def test_landfill():
    out = made("landfill")
    check_report(out, "landfill")
    best, mute = (table(out / f"{flow}.found.csv") for flow in ("best", "conventional"))
    assert best["shallow"][0] > max(mute["shallow"][0], 2 * best["shallow_chance"][0])
    assert best["false"][0] <= mute["false"][0]


def test_locate_and_the_main_pipe_from_the_wheel_with_the_lowest_versions(source):
    """The other side of the comparison is this environment, which in CI has the newest."""
    if sys.version_info >= (3, 13):
        lacking("Python 3.11 or 3.12, for which the lowest versions were built")
    succeed(f"'{sys.executable}' -m pip wheel --quiet --no-deps '{source}' && rm -r '{source}'")
    (wheel,) = Path().glob("seisflow-*.whl")
    succeed(f"{installed(wheel, versions.lowest())} init locate study && make -C study -j2")
    check_report(Path("study/build/locate"), "locate")
    versions.check_same_results(Path("clean/bin").resolve(), Path(sys.executable).parent)


def test_groningen():
    check_report(made("groningen"), "groningen")


def test_rotterdam_from_the_git_url(source):
    git = f"git -C '{source}' -c user.name=test -c user.email=test@example.org"
    succeed(f"{git} init -q && {git} add . && {git} commit -qm Source")
    succeed(f"{installed(f'git+{source.as_uri()}')} init rotterdam study && make -C study -j2")
    check_report(Path("study/build/rotterdam"), "rotterdam")


def test_scheemda():
    check_report(made("scheemda"), "scheemda")


@pytest.mark.slurm
def test_a_small_time_lapse_study_on_slurm():
    if "seisflow-slurm" not in os.environ.get("SLURM_CONF", ""):
        lacking("the cluster that scripts/slurm/cluster starts")
    settings = "SIZE=small ENGINE=slurm TASKS=2 OUT=" + str(Path("small").resolve())
    made("landfill-timelapse", settings)
    check_report(Path("small"), "small time-lapse")
