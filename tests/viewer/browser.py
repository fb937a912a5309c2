"""Running sf-view, and working its page with the mouse and the keys of a real browser."""

import contextlib
import json
import shlex
import shutil
import subprocess
import time

import numpy as np

#: Chromium would otherwise call home.
_QUIET = "background-networking component-update sync quic gpu".split()
#: In seconds: long enough for a kernel to be compiled on a busy machine.
_PATIENCE = 60

_MODEL = "Bokeh.documents[0].get_model_by_name(name)"
_PIXEL = f"""([name, x, y]) => {{
  const view = Bokeh.index.find_one({_MODEL}), box = view.el.getBoundingClientRect();
  return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)];
}}"""
_IMAGE = f"""(name) => {{
  const {{image: [pixels], x, y, dw, dh}} = {_MODEL}.data;
  return [pixels.shape, JSON.stringify([...pixels]), x[0], y[0], dw[0], dh[0]];
}}"""


def chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)


@contextlib.contextmanager
def launched():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = [f"--disable-{name}" for name in _QUIET]
        yield playwright.chromium.launch(executable_path=chromium(), args=flags)


@contextlib.contextmanager
def serving(arguments, **more):
    """The process, and the address that it printed."""
    command = ["sf-view", "--no-browser", *shlex.split(arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
    with subprocess.Popen(command, text=True, **pipes | more) as process:
        try:
            address = process.stdout.readline().strip()
            assert address, process.stderr.read()
            yield process, address
        finally:
            process.kill()


class Window:
    """A tab of a laptop's size. Pictures, texts and columns go by their names in the page."""

    def __init__(self, browser, address):
        self.page = browser.new_page(viewport={"width": 1366, "height": 680})
        self.page.set_default_timeout(1000 * _PATIENCE)
        self.errors = []
        self.requests = []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(address)
        self.ready()

    def ready(self):
        self.page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")

    def reload(self):
        self.page.reload()
        self.ready()

    def get(self, name, path):
        return self.page.evaluate(f"(name) => {_MODEL}.{path}", name)

    def text(self, name):
        return self.get(name, "text")

    def column(self, name, column):
        return np.array(self.page.evaluate(f"(name) => [...{_MODEL}.data.{column}]", name), float)

    def image(self, name="picture"):
        """Its rows of pixels, and the times and positions of their middles."""
        shape, pixels, x, y, width, height = self.page.evaluate(_IMAGE, f"{name} image")
        times = y + height * (np.arange(shape[0]) + 0.5) / shape[0]
        positions = x + width * (np.arange(shape[1]) + 0.5) / shape[1]
        return np.array(json.loads(pixels), float).reshape(shape), times, positions

    def ranges(self, name="picture"):
        ends = ("x_range.start", "x_range.end", "y_range.end", "y_range.start")
        return [self.get(name, end) for end in ends]

    def until(self, condition):
        deadline = time.monotonic() + _PATIENCE
        while not condition():
            assert time.monotonic() < deadline, (self.text("status"), self.errors)
            self.page.wait_for_timeout(10)

    def shows(self, name, words):
        self.until(lambda: words in self.text(name))

    def _pixel(self, name, x, y):
        return self.page.evaluate(_PIXEL, [name, float(x), float(y)])

    def hover(self, x, y, name="picture"):
        self.page.mouse.move(*self._pixel(name, x, y))

    def click(self, x, y, name="picture", shift=False):
        if shift:
            self.page.keyboard.down("Shift")
        self.page.mouse.click(*self._pixel(name, x, y))
        self.page.keyboard.up("Shift")

    def drag(self, start, end, name="picture"):
        self.hover(*start, name)
        self.page.mouse.down()
        self.page.mouse.move(*self._pixel(name, *end), steps=6)
        self.page.mouse.up()

    def press(self, key):
        self.page.keyboard.press(key)

    def push(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def type(self, title, text):
        self.page.get_by_label(title).fill(text)
        self.press("Enter")

    def choose(self, title, option):
        self.page.get_by_label(title).select_option(option)
