"""Start the course's JupyterLab. As a script, check that a shell command opens it.

python tests/browser/opening.py "robustrs lab"
"""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

FOLDERS = "JUPYTER_CONFIG_DIR JUPYTER_RUNTIME_DIR JUPYTERLAB_SETTINGS_DIR JUPYTERLAB_WORKSPACES_DIR"


def free_port():
    """Jupyter picks a port seconds before it takes it, so two that start at once pick the same."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def listening(folder):
    """Return the server's record once it answers. Its log and its record both come earlier."""
    with suppress(StopIteration, json.JSONDecodeError, ConnectionError):
        record = json.loads(next(folder.glob("jpserver-*.json")).read_text())
        with socket.create_connection((record["hostname"], record["port"])):
            return record


@contextmanager
def started(command, home, env=os.environ, patience=60, **options):
    """Yield Jupyter's own record of the running server: its ``url``, ``token`` and so on."""
    env = env | {name: str(home / name) for name in FOLDERS.split()}
    env |= {"BROWSER": "true", "JUPYTER_PORT": str(free_port())}
    with open(home / "log", "w") as log:
        options |= {"stdout": log, "stderr": log, "start_new_session": True}
        process = subprocess.Popen(command, env=env, **options)
    try:
        deadline = time.monotonic() + patience
        while not (record := listening(home / "JUPYTER_RUNTIME_DIR")):
            is_coming = process.poll() is None and time.monotonic() < deadline
            assert is_coming, (home / "log").read_text()
            time.sleep(0.2)
        yield record
    finally:
        if process.poll() is None:  # with all that its shell has started, where there are groups
            os.killpg(process.pid, signal.SIGTERM) if os.name == "posix" else process.terminate()
        process.wait(30)


def fetched(server, path):
    address = f"{server['url']}{path}?token={server['token']}"
    with build_opener(ProxyHandler({})).open(address, timeout=60) as response:
        return response.read().decode()


def check_it_serves_the_course(server):
    assert "jupyter-config-data" in fetched(server, "lab")
    assert "Start here" in fetched(server, "api/contents/00_start_here.ipynb")


if __name__ == "__main__":
    with (
        TemporaryDirectory() as home,
        started(["bash", "-c", sys.argv[1]], Path(home), patience=900) as server,
    ):
        check_it_serves_the_course(server)
    print(f"The course opens with: {sys.argv[1]}")
