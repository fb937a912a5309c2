import contextlib
import importlib.util

import pytest

from tests.helpers import lacking
from tests.viewer.browser import Window, chromium, launched, serving


@pytest.fixture(scope="module")
def browser():
    if not (chromium() and importlib.util.find_spec("playwright")):
        lacking("Chromium on PATH, and Playwright")
    with launched() as opened:
        yield opened


@pytest.fixture
def view(browser):
    """Starts sf-view and opens its page. Neither may complain, nor the page ask another host."""
    windows = []
    with contextlib.ExitStack() as stack:

        def opened(arguments, **more):
            process, address = stack.enter_context(serving(arguments, **more))
            window = Window(browser, address)
            window.process = process
            windows.append((window, address))
            return window

        yield opened
        for window, address in windows:
            window.page.close()
            window.process.kill()
            assert window.errors == []
            assert "Traceback" not in window.process.stderr.read()
            assert set(window.requests) == {address}
