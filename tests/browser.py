"""Opens reports in Chromium, for the tests and the benchmarks."""

import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("the report's tests need Chromium; on Debian, apt-get install chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()


def new_page(browser):
    page = browser.new_page(viewport={"width": 1120, "height": 1000}, offline=True)
    page.set_default_timeout(20_000)
    return page


@contextmanager
def opened(browser, folder):
    """The report in a page of its own."""
    with new_page(browser) as page, shown(page, folder):
        yield page


@contextmanager
def shown(page, folder):
    """The report, once drawn. It must neither complain nor ask for anything while it is open."""
    address = (folder / "report.html").as_uri()
    events = []
    listeners = {
        "console": lambda message: events.append(message.text),
        "pageerror": lambda error: events.append(error.stack),
        "request": lambda request: events.append(request.url),
    }
    for event, listener in listeners.items():
        page.on(event, listener)
    try:
        page.goto(address)
        page.locator("body[data-ready]").wait_for(state="attached")
        yield
        settle(page)
    finally:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
        unwanted = [each for each in events if each != address and not each.startswith("data:")]
        assert not unwanted, unwanted


def settle(page):
    """Wait until every chart is drawn."""
    page.evaluate("Promise.all(figures.map((figure) => figure.drawing))")
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def pixel_of(page, chart, x, y):
    """Where a point of a chart is in the window, once that is scrolled to it."""
    page.evaluate("(at) => figures[at].canvas.scrollIntoView({block: 'center'})", chart)
    settle(page)
    script = "([at, x, y]) => [figures[at].toPixel().x(x), figures[at].toPixel().y(y)]"
    return page.evaluate(script, [chart, x, y])
