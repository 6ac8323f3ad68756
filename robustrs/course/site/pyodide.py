"""Python for the browser: Pyodide's own packages, and wheels of those that it lacks."""

import hashlib
import json
import re
from collections.abc import Iterable
from http.client import HTTPException
from importlib.metadata import distribution
from importlib.util import find_spec
from pathlib import Path
from urllib.request import urlopen
from zipfile import ZIP_DEFLATED, ZipFile

VERSION = "0.27.7"  # it must suit the JupyterLite that pyproject.toml names
OFFICIAL = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full"
SITE_PACKAGES = "/lib/python3.12/site-packages"
LOCK = "pyodide-lock.json"
RUNTIME = "pyodide.js", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip"
KERNEL = ["micropip", "ssl", "sqlite3", "jedi", "ipython"]
PACKAGES = [*KERNEL, "numpy", "scipy", "matplotlib", "pillow", "joblib"]
OURS = "robustrs", "ipywidgets", "comm", "tqdm", "openpyxl", "et_xmlfile", "charset_normalizer"


def copy(source: str, folder: Path) -> None:
    """Copy what the course needs from a release of Pyodide, in a folder or at an address."""
    listing = _fetch(source, LOCK)
    try:
        lock = json.loads(listing)
        version, packages = lock["info"]["version"], lock["packages"]
    except (ValueError, LookupError, TypeError):
        raise ValueError(f"The {LOCK} in {source} is damaged. Fetch the release again.") from None
    if version != VERSION:
        raise ValueError(f"{source} holds Pyodide {version}. Give release {VERSION}.")
    folder.mkdir(parents=True)
    (folder / LOCK).write_bytes(listing)
    for name in RUNTIME:
        (folder / name).write_bytes(_fetch(source, name))
    for package in needed(packages, PACKAGES):
        content = _fetch(source, name := Path(package["file_name"]).name)
        if hashlib.sha256(content).hexdigest() != package["sha256"]:
            raise ValueError(f"{name} in {source} is damaged. Fetch the release again.")
        (folder / name).write_bytes(content)


def needed(packages: dict[str, dict], names: Iterable[str]) -> list[dict]:
    """Return the lock file's entries for ``names``, and for all that they depend on."""
    found, waiting = {}, list(names)
    while waiting:
        if (name := waiting.pop().lower().replace("_", "-")) not in found:
            found[name] = packages[name]
            waiting += found[name]["depends"]
    return list(found.values())


def pack(name: str, folder: Path) -> Path:
    """Make a wheel of an installed pure-Python package. That takes no network, and no sources."""
    installed, spec = distribution(name), find_spec(name)
    assert spec and spec.origin
    root, stem = Path(spec.origin).parent, f"{name}-{installed.version}"
    folder.mkdir(parents=True, exist_ok=True)
    with ZipFile(wheel := folder / f"{stem}-py3-none-any.whl", "w", ZIP_DEFLATED) as archive:
        for path in sorted(root.rglob("*")):
            inner = path.relative_to(root.parent).as_posix()
            if path.is_file() and not re.search(r"\.(pyc|so|pyd)$|/course/(lessons|docs)/", inner):
                archive.writestr(inner, path.read_bytes())
        for file in installed.files or []:  # its version and its licences
            if file.parts[0].endswith(".dist-info") and re.match("METADATA|LICEN|COPY", file.name):
                archive.writestr(
                    "/".join([f"{stem}.dist-info", *file.parts[1:]]), file.read_binary()
                )
    return wheel


def _fetch(source: str, name: str) -> bytes:
    try:
        if not re.match("https?://", source):
            return Path(source, name).expanduser().read_bytes()
        with urlopen(f"{source.rstrip('/')}/{name}", timeout=60) as response:
            return response.read()
    except (OSError, HTTPException) as error:
        raise ValueError(
            f"Cannot get {name} from {source}: {getattr(error, 'strerror', None) or error}. Unpack "
            f"Pyodide's release, pyodide-{VERSION}.tar.bz2, and give --pyodide the folder that "
            f"holds {LOCK}."
        ) from None
