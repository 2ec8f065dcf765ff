"""Serving an app to a real browser, and asking axe-core about a page."""

import threading
from contextlib import contextmanager

import pytest
from werkzeug.serving import make_server


@contextmanager
def serving(app):
    """Yield the app's address."""
    server = make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=server.serve_forever, args=[0.05]).start()
    try:
        yield f"http://127.0.0.1:{server.port}"
    finally:
        server.shutdown()
        server.server_close()


def violations(page):
    axe = pytest.importorskip(
        "axe_playwright_python.sync_playwright", reason="needs the integration extra"
    )
    page.evaluate(axe.Axe().axe_script + "; null")
    # Handing back the whole result would take longer than the run.
    return page.evaluate(
        """axe.run({resultTypes: ["violations"]}).then(result =>
            result.violations.flatMap(each => each.nodes.map(node => [each.id, node.html])))"""
    )
