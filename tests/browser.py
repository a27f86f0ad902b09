"""Real Chromium, and a record of all that a page asks for or complains of."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from playwright.sync_api import expect, sync_playwright

from forecaster.demo.surroundings import LOOPBACK
from tests.servers import PATIENCE_S, web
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


def cells(page, row):
    """The figures in a table's row, even if it is folded away."""
    return [text.strip() for text in page.locator(f"{row} td").all_text_contents()]


def green_words(page, selector):
    """What is shown there in green, by the colours that the browser has worked out."""
    return page.evaluate(
        """selector => [...document.querySelectorAll(`${selector} *`)].filter(one => {
            const { color, backgroundColor } = getComputedStyle(one);
            const colours = one.innerText && one.checkVisibility() ? [color, backgroundColor] : [];
            return colours.some(colour => {
                const [red, green, blue] = colour.match(/[\\d.]+/g).map(Number);
                return green > red + 8 && green > blue + 8;
            });
        }).map(one => one.innerText)""",
        selector,
    )


@contextmanager
def proxy(url, prefix):
    """Serves `url` under `prefix`, and nothing else. While it is not `open`, requests hang."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if not server.open.is_set():
                server.hanging.set()
                server.open.wait(PATIENCE_S)
            elif not self.path.startswith(prefix):
                self.send_error(404)
            else:
                answer = client.get(self.path.removeprefix(prefix))
                self.send_response(answer.status_code)
                self.send_header("Content-Type", answer.headers["content-type"])
                self.end_headers()
                self.wfile.write(answer.content)

        def log_message(self, *_):
            pass

    with web(url) as client, ThreadingHTTPServer((LOOPBACK, 0), Handler) as server:
        server.url = f"http://{LOOPBACK}:{server.server_port}{prefix}"
        server.open, server.hanging = threading.Event(), threading.Event()
        server.open.set()
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.open.set()
            server.shutdown()
