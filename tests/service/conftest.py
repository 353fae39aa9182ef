import shutil
import subprocess
import sys
import time
import uuid
from contextlib import ExitStack, suppress

import httpx
import pytest
from engines import CLUSTERS, skipping_if_unavailable
from servers import UnavailableError, free_port
from support import DEMO_DUMP

from wikiidrank import KnowledgeBase

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="session")
def demo_on_a_cluster(start_server):
    server, name = start_server(CLUSTERS[0]), f"test-{uuid.uuid4().hex[:8]}"
    KnowledgeBase.build(DEMO_DUMP, f"{server.url}/{name}")
    yield f"{server.url}/{name}"
    for index in server.request("GET", f"/{name}*"):
        server.request("DELETE", f"/{index}")


@pytest.fixture(scope="module", params=["embedded", CLUSTERS[0]])
def demo_address(request):
    """The demo KB, in a folder and on one cluster. Tests must not change it."""
    fixture = "demo_path" if request.param == "embedded" else "demo_on_a_cluster"
    return str(request.getfixturevalue(fixture))


@pytest.fixture(scope="module")
def serve():
    """Starts `wikiidrank serve` on loopback, and gives a client with the process on it."""
    with ExitStack() as resources:

        def serve(kb, *options):
            port = str(free_port())
            command = [
                f"{sys.prefix}/bin/wikiidrank",
                "serve",
                "--kb",
                kb,
                "--port",
                port,
                *options,
            ]
            # Both sides drop an idle connection after 5 s by default, and would race to it.
            limits = httpx.Limits(keepalive_expiry=1)
            client = resources.enter_context(
                httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, limits=limits)
            )
            client.process = resources.enter_context(subprocess.Popen(command))
            resources.callback(client.process.terminate)
            while client.process.poll() is None:
                with suppress(httpx.TransportError):
                    client.get("/health")
                    return client
                time.sleep(0.05)
            raise RuntimeError("the server did not start")

        yield serve


@pytest.fixture(scope="module")
def client(serve, demo_path):
    return serve(demo_path)


@pytest.fixture(scope="module")
def browser():
    with skipping_if_unavailable():
        if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
            raise UnavailableError("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def page(browser):
    context, errors = browser.new_context(), []
    page = context.new_page()
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    context.close()
    assert errors == []
