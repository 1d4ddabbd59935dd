import os
import shutil
import threading

import pytest

from petri.monitor.server import Monitor


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        assert not os.environ.get("CI"), "CI must have Chromium"
        pytest.skip("the page's tests need chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    """A page of laptop size, in which any script error fails the test."""
    page, errors = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert errors == []


@pytest.fixture
def serve():
    started = []

    def serve(source):
        monitor = Monitor(source)
        thread = threading.Thread(target=monitor.serve)
        thread.start()
        started.append((monitor, thread))
        return monitor

    yield serve
    for monitor, thread in started:
        monitor.stop()
        thread.join()
