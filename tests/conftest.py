import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.helpers import SHARED, lacking

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
os.environ["SEISFLOW_DEBUG"] = "1"
# A kernel that only the fallback can serve is to fail here, not to be slow for users.
os.environ.setdefault("SEISFLOW_KERNELS", "fast")
for inherited in ("MAKEFLAGS", "MAKELEVEL", "MFLAGS"):
    os.environ.pop(inherited, None)


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def shared():
    """The public data beside the project. A contributor may have none, but CI may not have part."""
    if not SHARED.is_dir():
        pytest.skip("needs the public data in ../shared")
    if not (SHARED / "data").is_dir():
        lacking("the folder data in ../shared")
    return SHARED / "data"
