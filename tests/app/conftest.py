import os
import shutil
import signal
import subprocess

import pytest
from helpers import ENVIRONMENT
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=90_000)  # other tests share the machine


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """SMARTSIM_COMMAND names another installation's command, such as a wheel's."""
    command = [os.environ.get("SMARTSIM_COMMAND", "smartsim"), "app", "--port", "0", "--no-browser"]
    folder, pipes = (
        tmp_path_factory.mktemp("server"),
        {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE},
    )
    server = subprocess.Popen(command, cwd=folder, env=ENVIRONMENT, text=True, **pipes)
    try:
        yield server.stdout.readline().split()[5].rstrip(".")
    finally:
        server.send_signal(signal.SIGINT)
        _, errors = server.communicate(timeout=60)  # the pipes close once every worker has gone
    assert (server.returncode, errors) == (130, "")
    assert list(folder.iterdir()) == []


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")) and not os.environ.get("CI"):
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visitor(browser, address):
    """Opens the page as a new visitor. None may meet an error, or load anything from elsewhere."""
    contexts, trouble = [], []

    def arrive(width=1280):
        contexts.append(browser.new_context(viewport={"width": width, "height": 900}))
        page = contexts[-1].new_page()
        page.set_default_timeout(90_000)
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.on("request", lambda r: r.url.startswith(address) or trouble.append(r.url))
        page.goto(address)
        expect(page.locator(".lead")).to_contain_text("Enrol")
        return page

    yield arrive
    for context in contexts:
        context.close()
    assert trouble == []
