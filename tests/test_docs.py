"""The manual's sh and python examples run as they stand, and its links lead somewhere."""

import re
import sys

import pytest

from seisflow.runner.catalogue import NAMES
from tests.helpers import ROOT, put, shell

PAGES = {
    page.name: page
    for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
}


def examples(name):
    return re.findall(r"(?ms)^```(sh|python)\n(.*?)^```", PAGES[name].read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PAGES if examples(name)])
def test_the_examples_run(name):
    for language, run in (("sh", "bash -eo pipefail"), ("python", f"'{sys.executable}'")):
        put("example", "".join(code for kind, code in examples(name) if kind == language))
        outcome = shell(f"{run} example")
        assert outcome.status == 0, outcome.err


@pytest.mark.parametrize("name", PAGES)
def test_links_and_commands_exist(name):
    text = PAGES[name].read_text("utf-8")
    for target in re.findall(r"\]\(([\w./-]+)[)#]", text):
        assert (PAGES[name].parent / target).exists()
    for target, anchor in re.findall(r"\]\(([\w./-]*)#([\w-]+)\)", text):
        headings = re.findall(r"(?m)^#+ (.*)", (PAGES[name].parent / (target or name)).read_text())
        assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}
    assert set(re.findall(r"\bsf-([a-z]+)", text)) <= {*NAMES, "name"}
