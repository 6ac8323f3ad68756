"""A real JupyterLab, the site as built from a wheel, and a headless Chromium to look at them."""

import os
import shutil
import subprocess
import sys

import pytest
from filelock import FileLock
from installing import HAS_PYODIDE, RELEASE, ROBUSTRS, ROOT, installed
from opening import started
from visiting import launched, served, visitor


@pytest.fixture(scope="session")
def chromium():
    # The shell has the same engine, and starts faster for having no window around the page.
    first = os.environ.get("CHROMIUM", "chromium-headless-shell")
    names = [first, "chromium", "chromium-browser", "google-chrome"]
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    give_up = pytest.fail if os.environ.get("ROBUSTRS_REQUIRE_BROWSER") else pytest.skip
    give_up("Chromium is not on PATH. Install it, or set CHROMIUM to its executable.")


@pytest.fixture(scope="module")
def browser(chromium):
    """Not for the whole session: while Playwright runs, no test can start an event loop."""
    with launched(chromium) as browser:
        yield browser


@pytest.fixture
def page(browser):
    with browser.new_page(viewport={"width": 1366, "height": 768}) as page:
        page.set_default_timeout(90_000)
        yield page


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


@pytest.fixture(scope="session")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder],
        cwd=ROOT,
        check=True,
    )
    return installed(next(folder.glob("*.whl")), folder / "installed")


@pytest.fixture(scope="session")
def folder(from_wheel, tmp_path_factory):
    """The site. It takes minutes to build, so the workers share one."""
    shared = tmp_path_factory.getbasetemp()
    home = (shared.parent if os.environ.get("PYTEST_XDIST_WORKER") else shared) / "site"
    with FileLock(home.with_suffix(".lock")):
        if not (home / "my site").exists():
            home.mkdir(exist_ok=True)
            build(home, from_wheel)
    return home / "my site"


def build(home, from_wheel):
    command = [*ROBUSTRS, "site", "my site", *["--pyodide", RELEASE] * HAS_PYODIDE]
    done = subprocess.run(command, env=from_wheel, cwd=home, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")  # Sphinx has no warning
    assert os.listdir(home) == ["my site"]


@pytest.fixture(scope="session")
def site(folder):
    with served(folder) as address:
        yield address


@pytest.fixture
def visit(browser, site):
    """A page for the site, which fails its test if a request fails or leaves the site."""
    with visitor(browser, site) as page:
        yield page
        assert page.trouble == []
