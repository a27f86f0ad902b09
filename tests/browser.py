"""Real Chromium, and a record of all that a page asks for or complains of."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.servers import PATIENCE_S
from tests.support import program

FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


@contextmanager
def chromium():
    path = program("chromium")
    expect.set_options(timeout=1000 * PATIENCE_S)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def tab(browser, width=1600, height=900, **options):
    """A page with `complaints`, which include breaches of its policy, and `asked`, the URLs."""
    with browser.new_context(viewport={"width": width, "height": height}, **options) as context:
        context.set_default_timeout(1000 * PATIENCE_S)
        page = context.new_page()
        page.complaints, page.asked = [], []
        page.on("console", lambda message: page.complaints.append(message.text))
        page.on("pageerror", lambda error: page.complaints.append(str(error)))
        page.on("request", lambda request: page.asked.append(request.url))
        yield page


def plotted(page, selector):
    """The traces that Plotly has drawn there, by name."""
    page.locator(f"{selector} .main-svg").first.wait_for()
    data = page.locator(f"{selector} .plot").first.evaluate("plot => plot.data")
    return {trace["name"]: trace for trace in data}
