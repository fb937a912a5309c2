"""The lowest versions that pyproject.toml allows, and a job that uses each of those libraries."""

import http.client
import io
import os
import tomllib
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import obspy
from matplotlib.image import imread
from packaging.requirements import Requirement

from tests.core.test_fallback import SITE
from tests.formats.test_tables_in_commands import RAW, SHEET, xlsx
from tests.helpers import ROOT, Read, misfit, put, shell
from tests.viewer.browser import serving

_JOB = """
set -e
sf-gain tpow=1 < ../line.sgy | sf-bandpass f=5,15,100,130 | sf-nmo velocity=130 |
    sf-stack > stack.sgy
SEISFLOW_KERNELS=numba sf-nmo velocity=130 < ../line.sgy > fallback.sgy
sf-fdmod ../site.toml sources=10 receivers=12:30:1 tmax=0.2 > shot.sgy
sf-geom shots=0:4:2 receivers=../book.xlsx < ../raw.sgy > placed.sgy
sf-write format=mseed < stack.sgy > stack.mseed
sf-plot out=stack.png < stack.sgy
"""


def lowest():
    """Each dependency, pinned to its minimum. One that declares none is an error."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins = []
    for needed in map(Requirement, project["dependencies"]):
        (least,) = (each.version for each in needed.specifier if each.operator == ">=")
        if needed.marker is None or needed.marker.evaluate():
            pins.append(f"{needed.name}=={least}")
    return pins


def _run_job(commands, folder):
    """With the sf-* of that folder."""
    folder.mkdir()
    environment = os.environ | {"PATH": f"{commands}{os.pathsep}{os.environ['PATH']}"}
    outcome = shell(_JOB, cwd=folder, env=environment)
    assert (outcome.status, outcome.err) == (0, "")
    with serving("line.sgy", env=environment) as (_, address):
        parts = urlsplit(address)
        connection = http.client.HTTPConnection(parts.netloc, timeout=60)
        connection.request("GET", f"/?{parts.query}")
        page = connection.getresponse()
        assert page.status == 200
        assert b"Bokeh" in page.read()


def check_same_results(commands, other_commands):
    """Two installations, given as the folders of their commands, agree."""
    line = "sf-synth sources=0:32:2 receivers=4:27.5:0.5 reflection=0.18,130 noise=0.3"
    put("line.sgy", shell(f"{line} | sf-sort cdp").out)
    put("site.toml", SITE)
    put("raw.sgy", RAW)
    xlsx({"Line": SHEET})
    one, other = Path("one"), Path("other")
    _run_job(commands, one)
    _run_job(other_commands, other)

    for name in ("stack.sgy", "fallback.sgy", "shot.sgy", "placed.sgy"):
        found, expected = Read(one / name), Read(other / name)
        assert np.array_equal(found.headers, expected.headers), name
        assert misfit(found.samples, expected.samples) < 1e-5, name
    for folder in (one, other):
        stack = Read(folder / "stack.sgy")
        assert abs(np.median(stack.peak_times()) - 0.18) < 0.002
        waveforms = obspy.read(io.BytesIO((folder / "stack.mseed").read_bytes()))
        assert np.array_equal([trace.data for trace in waveforms], stack.samples)
    # Lettering differs between versions of Matplotlib, but the section fills most of a figure.
    pictures = [imread(folder / "stack.png")[..., 0].ravel() for folder in (one, other)]
    assert np.corrcoef(pictures)[0, 1] > 0.8
