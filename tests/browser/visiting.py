"""Visit a built site as a student would: from a sub-path, with no other address in reach."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from clicking import finished, until
from playwright.sync_api import sync_playwright

SUB_PATH = "/some/class/"
ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
KERNEL = "jupyterapp.shell.currentWidget.sessionContext.session.kernel"
PRINTED = f"""async (code) => {{
    const reply = {KERNEL}.requestExecute({{code, store_history: false}});
    let text = "";
    reply.onIOPub = ({{content: c}}) => (text += c.text ?? c.traceback?.join("\\n") ?? "");
    await reply.done;
    return text;
}}"""
# What a page has loaded, but for the typesetter of formulas, which all pages share.
OWN_BYTES = """() => performance.getEntries()
    .filter((one) => one.decodedBodySize && !one.name.includes("mathjax"))
    .reduce((sum, one) => sum + one.decodedBodySize, 0)"""
# Jupyter's spinners. With no graphics card, turning one takes a third as much as a kernel's start.
NO_SPINNING = """addEventListener("animationstart", () => document.getAnimations()
    .filter((one) => one.effect.getTiming().iterations === Infinity)
    .forEach((one) => one.pause()))"""


class Handler(SimpleHTTPRequestHandler):
    def translate_path(self, path):
        return (
            super().translate_path(path[len(SUB_PATH) - 1 :]) if path.startswith(SUB_PATH) else ""
        )

    def end_headers(self):
        self.send_header("Access-Control-Allow-Origin", "*")  # as Pyodide's own host does
        super().end_headers()

    def log_message(self, *args):
        pass


@contextmanager
def served(folder):
    """Yield the address of ``folder``."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}{SUB_PATH}"
        server.shutdown()


@contextmanager
def launched(chromium):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=[ONLY_LOOPBACK])
        yield browser
        browser.close()


@contextmanager
def visitor(browser, site):
    """Yield a page. Its ``trouble`` lists failed requests, and any that left the ``site``."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
    context.set_default_timeout(300_000)
    context.add_init_script(NO_SPINNING)
    # JupyterLite's service worker answers this one itself, so it reaches no server.
    heartbeat = site.replace(SUB_PATH, "/api/service-worker-heartbeat")
    page, inside = context.new_page(), (site, heartbeat, "data:", "blob:")
    page.trouble = []
    context.on("request", lambda r: r.url.startswith(inside) or page.trouble.append(r.url))
    asks = f"{site}live/api/contents/"  # whether the site too has a folder that the student made
    context.on("response", lambda r: r.status < 400 or asks in r.url or page.trouble.append(r.url))
    with context:
        yield page


def ready(page):
    """Wait until the open notebook's kernel answers."""
    until(page, f"window.{KERNEL.replace('.', '?.')}?.status === 'idle'")
    assert page.evaluate(PRINTED, "print('ready')") == "ready\n"


def run_all(page):
    """Run every cell, and return the text of errors and warnings."""
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    finished(page)
    return page.evaluate(
        """jupyterapp.shell.currentWidget.model.toJSON().cells.flatMap((cell) => cell.outputs ?? [])
            .filter((output) => output.output_type === "error" || output.name === "stderr")
            .map((output) => [output.traceback ?? output.text].flat().join("\\n"))"""
    )
