import os
import shutil
import subprocess
import sys
import threading
from typing import NamedTuple

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from percmetric.web import listen
from percmetric.web._server import LOOPBACK, runner, url_of

#: Milliseconds. Only a failure waits this long, but a first answer may have kernels to compile.
PATIENCE = 90_000
CHROMIUMS = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium. It ends with the module, since it holds the thread's event loop."""
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        names = *CHROMIUMS, playwright.chromium.executable_path
        found = next(filter(None, map(shutil.which, names)), None)
        if found is None and not os.environ.get("CI"):
            pytest.skip("no Chromium is installed")
        chromium = playwright.chromium.launch(executable_path=found, args=["--disable-gpu"])
        yield chromium
        chromium.close()


@pytest.fixture
def new_page(browser):
    """``new_page(url, width, height)``, with its own storage. A script's error fails the test."""
    contexts, faults = [], []

    def open_page(url, width=1366, height=768, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda m: "Content Security Policy" in m.text and faults.append(m.text))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def live():
    """``live(app)`` serves it from a thread, and gives a client; ``client.url`` is the address."""
    started = []

    def start(app):
        socket, server = listen(LOOPBACK, 0), runner(app)
        client = httpx.Client(base_url=url_of(socket), timeout=PATIENCE / 1000, trust_env=False)
        client.url = url_of(socket)
        thread = threading.Thread(target=server.run, args=([socket],), daemon=True)
        thread.start()
        started.append((client, server, thread))
        return client

    yield start
    for client, server, thread in started:
        client.close()
        server.should_exit = True
        thread.join()


class Launched(NamedTuple):
    url: str
    process: subprocess.Popen


@pytest.fixture
def launch():
    """``launch("annotate", table, port=0)`` runs the command in a process of its own."""
    processes = []

    def start(*arguments, port=0):
        command = [sys.executable, "-m", "percmetric", *map(str, arguments), "--port", str(port)]
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        url = processes[-1].stdout.readline().strip()
        assert url.startswith(f"http://{LOOPBACK}:")
        return Launched(url, processes[-1])

    yield start
    for process in processes:
        process.kill()
        process.communicate()
