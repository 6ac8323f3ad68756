"""A real JupyterLab, started by ``robustrs lab``, and a headless Chromium to look at it."""

import os
import shutil
import sys

import pytest
from opening import started
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def chromium():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    give_up = pytest.fail if os.environ.get("ROBUSTRS_REQUIRE_BROWSER") else pytest.skip
    give_up("Chromium is not on PATH. Install it, or set CHROMIUM to its executable.")


@pytest.fixture
def page(chromium):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(90_000)
        yield page
        browser.close()


@pytest.fixture(scope="session")
def server(chromium, tmp_path_factory):
    home = tmp_path_factory.mktemp("jupyter")
    settings = home / "JUPYTERLAB_SETTINGS_DIR" / "@jupyterlab" / "notebook-extension"
    settings.mkdir(parents=True)
    # Or cells off screen are not drawn.
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    command = [sys.executable, "-m", "robustrs", "lab", home / "lessons", "--no-browser"]
    flags = ["--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"]
    with started([*command, *flags], home) as record:
        yield record
