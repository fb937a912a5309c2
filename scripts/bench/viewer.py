"""How soon sf-view draws a large file, in a real browser. It uses the tests' driver."""

from __future__ import annotations

import re
import time
from pathlib import Path
from statistics import median

from scripts.bench.harness import installed, row, run, table
from scripts.bench.streams import shots

_STEPS = 20
#: From a key until its gather is painted. The second frame after a change begins once it is.
_STEP = """async () => {
  const source = Bokeh.documents[0].get_model_by_name("picture image");
  const frame = () => new Promise(requestAnimationFrame), before = source.data;
  const started = performance.now();
  document.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowRight"}));
  while (source.data === before) await frame();
  await frame();
  return (performance.now() - started) / 1000;
}"""


def view() -> None:
    from tests.viewer import browser

    table("2 GB, stepped by", "First picture, s", "Next gather, s", "At worst", "Indexed, s", "MB")
    if not (browser.chromium() and installed("playwright")):
        row("skipped: it needs Chromium and Playwright")
        return
    run(f"{shots(2000, 'noise=0.05')} > shots.sgy; sync")
    with browser.launched() as chromium:
        for key in ("fldr", "cdp"):
            started = time.perf_counter()
            with browser.serving(f"shots.sgy key={key}") as (process, address):
                window = browser.Window(chromium, address)
                first = time.perf_counter() - started
                window.until(lambda shown=window: "so far" not in shown.text("status"))
                indexed = time.perf_counter() - started
                window.type("Gather", "1000")
                window.shows("picture title", "1000")
                steps = [window.page.evaluate(_STEP) for _ in range(_STEPS)]
                status = Path(f"/proc/{process.pid}/status").read_text()
                peak = float(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1000
                window.page.close()
            row(key, first, median(steps), max(steps), indexed, peak)
