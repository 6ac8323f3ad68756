"""What `robustrs site` refuses, and what it may replace. A browser visits the site elsewhere."""

import hashlib
import json
import os
import re
import subprocess
import sys

import nbformat
import pytest
from matplotlib.figure import Figure
from visiting import served

from robustrs.course import lab, site
from robustrs.course.cli import main
from robustrs.course.site import pyodide, running, settings
from robustrs.course.site.tools import write
from robustrs.widgets import Explorer, slider


@pytest.fixture
def files(monkeypatch):
    """Stands in for the two builders: the site will be these files."""
    files = {"index.html": "one", "old/page.html": "two"}
    monkeypatch.setattr(site.lite, "build", lambda work, folder: None)
    monkeypatch.setattr(
        site.pages, "build", lambda _, to: [write(to / n, t) for n, t in files.items()]
    )
    return files


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def refusal(capsys, *arguments):
    with pytest.raises(SystemExit, match="2"):
        main(["site", *map(str, arguments)])
    return capsys.readouterr().err


def test_a_site_replaces_an_earlier_one_and_leaves_its_repository(files, tmp_path):
    main(["site", str(tmp_path)])
    write(tmp_path / ".git/HEAD", "mine")
    files["old"] = files.pop("old/page.html")  # a file where a folder was
    main(["site", str(tmp_path)])
    assert set(contents(tmp_path)) == {"index.html", "old", ".git/HEAD", ".robustrs-site.json"}


@pytest.mark.parametrize(
    ("is_built", "name", "why"),
    [
        (False, "index.html", "is not part of a site"),
        (False, ".hidden", "is not part of a site"),
        (True, "old/notes.txt", "is not part of a site"),
        (True, "index.html", "has been changed"),
    ],
)
def test_nothing_of_the_users_is_overwritten(is_built, name, why, files, tmp_path, capsys):
    if is_built:
        main(["site", str(tmp_path)])
    write(tmp_path / name, "mine")
    before = contents(tmp_path)
    assert f"holds {name}, which {why}" in refusal(capsys, tmp_path)
    assert contents(tmp_path) == before


def test_a_file_or_a_link_in_the_way_is_refused(files, tmp_path, capsys):
    write(tmp_path / "file", "mine")
    for path in tmp_path / "file", tmp_path / "file/site":
        assert "file is not a folder" in refusal(capsys, path)
    (tmp_path / "site").mkdir(), (tmp_path / "site/old").symlink_to(tmp_path)
    assert "holds old" in refusal(capsys, tmp_path / "site")


def test_a_missing_extra_is_named(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, "furo", None)
    assert 'pip install -e ".[site]"' in refusal(capsys, tmp_path / "site")
    assert not os.listdir(tmp_path)


@pytest.fixture
def release(tmp_path):
    """An invented release of Pyodide."""
    folder, packages = tmp_path / "release", {}
    for name in *pyodide.PACKAGES, "deep-down", "unwanted":
        write(folder / f"{name}.whl", name)
        digest = hashlib.sha256(name.encode()).hexdigest()
        packages[name] = {"file_name": f"{name}.whl", "sha256": digest, "depends": ["Deep_Down"]}
    for name in pyodide.RUNTIME:
        write(folder / name, name)
    lock = {"info": {"version": pyodide.VERSION}, "packages": packages}
    write(folder / pyodide.LOCK, json.dumps(lock))
    return folder


def test_offline_downloads_what_the_course_needs_and_no_more(release, files, tmp_path, monkeypatch):
    with served(release) as address:
        monkeypatch.setattr(pyodide, "OFFICIAL", address)
        main(["site", str(tmp_path / "site"), "--offline"])
    (release / "unwanted.whl").unlink()
    assert contents(tmp_path / "site/pyodide") == contents(release)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("numpy.whl", "cut sho", "numpy.whl in .* is damaged"),
        ("scipy.whl", None, "Cannot get scipy.whl"),
        (pyodide.LOCK, "<html>", "is damaged"),
        (pyodide.LOCK, '{"info": {"version": "0.1"}, "packages": {}}', "holds Pyodide 0.1. Give"),
    ],
)
def test_a_bad_release_leaves_the_last_site_standing(name, text, message, release, files, tmp_path):
    site.build(folder := tmp_path / "site")
    before = contents(folder)
    write(release / name, text) if text else (release / name).unlink()
    with pytest.raises(ValueError, match=message):
        site.build(folder, str(release))
    assert contents(folder) == before


def test_a_packed_wheel_imports_by_itself(tmp_path):
    wheel = pyodide.pack("charset_normalizer", tmp_path)  # without its compiled parts
    code = "import charset_normalizer as c; print(c.__file__, c.detect(b'text')['encoding'])"
    env = os.environ | {"PYTHONPATH": str(wheel)}
    said = subprocess.check_output([sys.executable, "-S", "-c", code], env=env, encoding="utf-8")
    assert str(wheel) in said and said.endswith(" ascii\n")


def test_a_lecturers_broken_cell_is_named(tmp_path):
    cell = nbformat.v4.new_code_cell("1 / 0", metadata={"tags": [running.TAG]})
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "mine.ipynb")
    with pytest.raises(ValueError, match=r"Cell 1 of mine\.ipynb.*ZeroDivision"):
        running.export(tmp_path / "mine.ipynb", tmp_path)


def test_each_setting_is_drawn_once_and_the_controls_are_put_back():
    drawn = []
    explorer = Explorer(
        lambda a, b: drawn.append((a, b)) or Figure((1, 1)), a=slider([0, 1]), b=slider([0, 1, 2])
    )
    explorer.controls["b"].index = 1
    del drawn[:-1]
    shown = {name: drawn[-1] for name in settings.each_setting(settings.offered(explorer, 6))}
    assert shown == {f"at-{a}-{b}": (a, b) for a in range(2) for b in range(3)}
    assert drawn[:6] == [*shown.values()] and explorer.settings == {"a": 0, "b": 1}


def test_a_copy_of_the_course_has_the_manual_and_keeps_notes_in_it(tmp_path, monkeypatch):
    lab.workspace(tmp_path)
    pages = sorted(tmp_path.glob("manual/*.md"))
    assert [page.name for page in pages] == sorted(
        p.name for p in lab.manual() if p.suffix == ".md"
    )
    for page in pages:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), target

    write(tmp_path / "manual/files.md", "my notes")
    newer = {"manual/files.md": b"newer", "manual/limits.md": b"newer"}
    monkeypatch.setattr(lab, "manual_for_jupyter", lambda: newer)
    lab.workspace(tmp_path)
    found = contents(tmp_path / "manual")
    assert found["files.md"] == b"my notes"
    assert found["files.new.md"] == found["limits.md"] == b"newer"
