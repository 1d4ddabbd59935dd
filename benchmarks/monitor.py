"""How quickly the monitor's page answers, in Chromium, with a large net and with a long run."""

from __future__ import annotations

import shutil
import threading
import time
from collections.abc import Iterator
from typing import Any

import petri
from benchmarks.firing import COUNTER
from benchmarks.harness import Row, Skip, benchmark, need
from petri.monitor.sources import Seeded

_RESPONSIVE = 0.1  # seconds

# Moves the timeline, and waits until the page has been painted.
_SEEK = """async (position) => {
  const start = performance.now(), timeline = document.getElementById("timeline");
  timeline.value = position;
  timeline.dispatchEvent(new Event("input"));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return (performance.now() - start) / 1000;
}"""


def _large() -> petri.Net:
    body = " ".join(f"(work {step})" for step in range(20))
    plans = [f"(plan p{i} () (process {body}))" for i in range(22)]
    calls = " ".join(f"(p{i})" for i in range(22))
    text = f"(team t (a b)) (start t (main)) (ioper work (?n) (effects (did ?n))) (plan main () (process {calls}))"
    return petri.loads("\n".join([text, *plans]), "mallet")


@benchmark
def monitor_page() -> Iterator[Row]:
    need("playwright")
    if not (chromium := shutil.which("chromium")):
        raise Skip("there is no chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        for net in (_large(), petri.loads(COUNTER.format(rounds=10**9), "mallet")):
            yield _measure(browser.new_page(viewport={"width": 1366, "height": 768}), net)


def _measure(page: Any, net: petri.Net) -> Row:
    from petri.monitor.server import Monitor

    start = time.perf_counter()
    monitor = Monitor(lambda: Seeded(net, 0, None))
    threading.Thread(target=monitor.serve, daemon=True).start()
    page.goto(monitor.address)
    page.locator(".node.enabled").first.wait_for()
    opened = time.perf_counter()
    page.keyboard.press("End")
    page.locator("#status:not(:text-is('run'))").wait_for(timeout=300_000)
    played, end = time.perf_counter(), int(page.locator("#timeline").input_value())
    step = sorted(page.evaluate(_SEEK, end - back) for back in range(1, 22))[10]
    jump = max(page.evaluate(_SEEK, position) for position in (0, end, end // 2))
    what = f"{page.locator('g.node').count():,} nodes, {end:,} firings"
    page.close()
    monitor.stop()
    figures = f"opens in {opened - start:.1f} s, plays to the end in {played - opened:.1f} s, "
    figures += f"a step takes {step * 1000:.0f} ms and the longest jump {jump * 1000:.0f} ms"
    return Row(f"{what}; a step against {_RESPONSIVE * 1000:.0f} ms", figures, step / _RESPONSIVE, at_most=1)
