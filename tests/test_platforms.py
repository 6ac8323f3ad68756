"""Windows and a browser kernel, as far as Linux can imitate them."""

import ast
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import robustrs as rs
from robustrs import plots
from robustrs.course import lab
from robustrs.course.cli import main
from robustrs.course.papers import Report, streaming
from robustrs.methods.most_probable_best.balance import rates

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text("utf-8")


def blocks(page, shell):
    return re.findall(rf"```{shell}\n(.*?)\n```", (ROOT / page).read_text("utf-8"), re.S)


def test_windows_is_given_the_same_steps_without_what_its_shell_lacks():
    def steps(block):
        block = block.replace(".\\.venv\\Scripts\\", ".venv/bin/").replace("py -m", "python3 -m")
        return re.split(r"; | && |\n", block)

    opening, testing = map(steps, blocks("README.md", "sh"))
    windows = blocks("README.md", "powershell") + blocks("docs/running.md", "powershell")
    assert [*map(steps, windows)] == [opening, opening, testing]
    assert not re.search("&&|/", "".join(windows))


@pytest.mark.parametrize("page", ["docs/running.md", "docs/teaching.md"])
def test_the_manuals_commands_suit_every_shell(page):
    inline = re.findall(r"(?<!`)`([^`\n]+)`", (ROOT / page).read_text("utf-8"))
    for command in blocks(page, "sh") + inline:
        assert not re.search(r"&&|; | #|^#|mkdir -p|\bcp |^(export )?[A-Z_]+=", command, re.M)


def test_ci_finds_the_readmes_commands():
    patterns = re.findall(r"grep -m 1 '(.*)' README.md", (ROOT / ".ci/run").read_text("utf-8"))
    found = [line for pattern in patterns for line in re.findall(pattern, README, re.M)]
    assert found == blocks("README.md", "sh")


@pytest.fixture
def experiment(monkeypatch):
    """Stands in for a long experiment, and lists its calls."""
    calls = []

    def reproduce(**options):
        calls.append(options)
        return Report("ε = 0.1, δ: −3 ± 2×10⁻⁵ 日", Figure((1, 1)))

    monkeypatch.setattr(streaming, "reproduce", reproduce)
    return calls


def redirect(monkeypatch, name, encoding):
    monkeypatch.setattr(sys, name, stream := io.TextIOWrapper(io.BytesIO(), encoding))
    return lambda: stream.flush() or stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "ε = 0.1, δ: −3 ± 2×10⁻⁵ 日"),
        ("cp1252", r"epsilon = 0.1, delta: -3 ± 2×10^-5 \u65e5"),
        ("ascii", r"epsilon = 0.1, delta: -3 +/- 2x10^-5 \u65e5"),
    ],
)
def test_a_report_survives_any_encoding(encoding, expected, experiment, monkeypatch, tmp_path):
    output, figure = redirect(monkeypatch, "stdout", encoding), tmp_path / "α.png"
    main(["reproduce", "streaming", "--figure", str(figure)])
    assert output().splitlines()[0] == expected and "Saved" in output()
    assert figure.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("command", ["", "lab", "site", "reproduce", "refresh", "starters"])
def test_help_is_printed_in_ascii(command, monkeypatch):
    output = redirect(monkeypatch, "stdout", "ascii")
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert output().startswith("usage: robustrs")


def test_errors_and_the_labs_news_are_printed_in_ascii(monkeypatch, tmp_path):
    output, errors = (redirect(monkeypatch, name, "ascii") for name in ("stdout", "stderr"))
    with pytest.raises(SystemExit, match="2"):
        main(["reproduce", "streaming", "--figure", "α.jpg"])
    assert "Cannot save alpha.jpg" in errors()

    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", lambda flags: None)
    monkeypatch.setattr(lab, "lessons", lambda: tmp_path)
    for source in "old", "new":
        notebook = f'{{"cells": [{{"cell_type": "code", "source": "{source}"}}]}}'
        (tmp_path / "01.ipynb").write_text(notebook, "utf-8")
        main(["lab", str(tmp_path / "Łódź")])
    assert r"\u0141\xf3d\u017a" in output()


def test_the_figure_outlives_a_closed_pipe(experiment, monkeypatch, tmp_path):
    class Closed(io.StringIO):
        def write(self, text):
            raise BrokenPipeError

    monkeypatch.setattr(sys, "stdout", Closed())
    with pytest.raises(SystemExit, match="2"):
        main(["reproduce", "streaming", "--figure", str(tmp_path / "a.pdf")])
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_the_text_outlives_a_full_disk(experiment, monkeypatch, tmp_path, capsys):
    def full(*args):
        raise OSError("No space left on device")

    monkeypatch.setattr(Figure, "savefig", full)
    with pytest.raises(SystemExit, match="2"):
        main(["reproduce", "streaming", "--figure", str(tmp_path / "a.png")])
    output, errors = capsys.readouterr()
    assert "ε = 0.1" in output and "Saved" not in output and "No space" in errors


@pytest.mark.parametrize("name", ["folder.png", "n" * 300 + ".png"], ids=["folder", "too long"])
def test_a_figure_that_cannot_be_saved_is_refused_first(name, experiment, tmp_path, capsys):
    (tmp_path / "folder.png").mkdir()
    with pytest.raises(SystemExit, match="2"):
        main(["reproduce", "streaming", "--figure", str(tmp_path / name)])
    assert "Cannot save" in capsys.readouterr().err and not experiment


def test_trying_the_figures_path_leaves_no_trace(tmp_path):
    (old := tmp_path / "old.png").write_bytes(b"mine")
    for path in old, tmp_path / "new.png":
        with pytest.raises(SystemExit, match="2"):
            main(["reproduce", "streaming", "--seed", "-1", "--figure", str(path)])
    assert [*tmp_path.iterdir()] == [old] and old.read_bytes() == b"mine"


def test_a_tilde_is_the_home_folder(experiment, monkeypatch, tmp_path):
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(tmp_path))
    main(["reproduce", "streaming", "--figure", "~/a.svg"])
    assert "<svg" in (tmp_path / "a.svg").read_text("utf-8")


def test_no_text_file_is_opened_in_the_systems_encoding():
    seen = 0
    for path in (ROOT / "robustrs").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            call = ast.unparse(node) if isinstance(node, ast.Call) else ""
            if call and re.search(r"(^|path\.)open$|(read|write)_text$", ast.unparse(node.func)):
                assert re.search(r"'[rwxa]b'|'utf-8|'ascii'|encoding=", call), (path, call)
                seen += 1
    assert seen


WITHOUT_THREADS = """
import _thread, threading, warnings

def refuse(*args, **kwargs):
    raise RuntimeError("can't start new thread")

threading.Thread.start = _thread.start_new_thread = refuse
import robustrs as rs
from robustrs.widgets import Explorer, Stepper, slider

def draw(k):
    import matplotlib.pyplot as plt
    plt.plot([0, k])

run = rs.run(rs.problems.nkg_trap(), rs.MKG(), budget=2)
stepper, explorer = Stepper(run), Explorer(draw, k=slider([1, 2]))
stepper.panels.value, explorer.controls["k"].value = True, 2
run.to_html("run.html"), run.to_csv("run.csv"), run.save("run.npz")
warnings.simplefilter("error", RuntimeWarning)  # tqdm only warns
rs.core.progress.PATIENCE = 0
rs.compare(rs.problems.nkg_trap(), [rs.MKG()], budget=2, repeats=2)
print(stepper.message.value + explorer.message.value or "drawn")
"""


def test_widgets_and_files_need_no_threads_and_no_default_encoding(tmp_path):
    import matplotlib.font_manager  # noqa: F401  (it starts a timer if it has yet to list the fonts)

    command = [sys.executable, "-X", "warn_default_encoding", "-c", WITHOUT_THREADS]
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, encoding="utf-8")
    assert done.stdout.strip() == "drawn", done.stderr
    assert not re.search(
        r"robustrs.\w+.*\.py:\d+: EncodingWarning", done.stderr.replace(sys.prefix, "")
    )


@pytest.fixture
def narrow(monkeypatch):
    """Returns a switch that gives NumPy's usual integer 32 bits, as in a browser."""

    def narrowed(make):
        def wrapper(*args, **kwargs):
            array = make(*args, **kwargs)
            is_asked_for = any(given is np.int64 for given in (*args, *kwargs.values()))
            is_usual = array.dtype == np.int64 and not is_asked_for
            return array.astype(np.int32) if is_usual else array

        return wrapper

    def switch():
        for name in "full", "zeros", "ones", "arange", "array":
            monkeypatch.setattr(np, name, narrowed(getattr(np, name)))
        assert np.full(1, 1).dtype == np.int32

    return switch


def own_policy(belief):
    return belief.noise_var / belief.counts**2


@pytest.mark.parametrize(
    "policy",
    [rs.ContextualOCBA(), rs.MostProbableBest(), rs.OCBA(), rs.MAWKG(), rs.SRSI(0), own_policy],
    ids=lambda policy: getattr(policy, "name", "own"),
)
def test_large_counts_give_the_same_run_in_32_bits(policy, narrow):
    def story():
        problem = rs.NormalProblem([[0, 1], [1, 0], [0.5, 0.4]], 300)
        run = rs.run(problem, policy, budget=900_000, pilot=50_000, per_step=50_000, rng=0)
        frames = [plots.story_of(run).frame(len(run.steps), beat) for beat in (1, 2, 3)]
        return [repr(step) for step in run.steps], [frame.description for frame in frames]

    wide = story()
    narrow()
    assert story() == wide


def test_the_balance_squares_counts_of_32_bits():
    belief = rs.IndependentNormal([0, 1], 1).with_noise(2)
    belief.tally.counts = np.array([[60_000], [70_000]], np.int32)
    decision = rs.ContextualOCBA().decide(belief, rs.methods.Turn(1, 0))
    assert decision.balance == (30_000**2, 35_000**2)


def test_a_users_integers_of_32_bits_are_not_squared_as_such():
    loss, variance = np.array([[[0], [100_000]], [[50], [50]]], np.int32)
    assert rates(loss, variance)[1, 0] == 100_000**2 / 200

    def curves(sd):
        figure = plots.bayes_update(0, sd, [1e5], sd, xlim=(-2e5, 2e5))
        return [list(line.get_ydata()) for line in figure.axes[0].lines]

    assert curves(np.int32(70_000)) == curves(70_000.0)
