"""Programs that were written against commit 611e51f still run.

``code_611e51f.json`` holds the code of its lessons, homework solutions, README and manual, and
``family_611e51f.py`` is its toy family. They stand for users' own copies, so they are never edited.
"""

import ast
import io
import json
import operator
import re
import sys
import warnings
from pathlib import Path

import family_611e51f as family
import pytest
from PIL import Image

import robustrs as rs
from robustrs import plots
from robustrs.widgets import Explorer, Game, SideBySide, Stepper, Uploads, slider
from robustrs.widgets.scratch import Scratch

CODE = json.loads(Path(__file__).with_name("code_611e51f.json").read_text("utf-8"))


def imports(cell):
    nodes = ast.walk(ast.parse(cell))
    return [ast.unparse(n) for n in nodes if isinstance(n, ast.Import | ast.ImportFrom)]


@pytest.fixture(autouse=True)
def as_released(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "new_family", family)
    with warnings.catch_warnings():  # a lesson may set filters of its own
        yield


def test_all_that_it_imported_is_there():
    lines = {line for cells in CODE.values() for cell in cells for line in imports(cell)}
    assert len(CODE) == 14 + 12 + 6 and len(lines) > 30
    for line in lines:
        exec(line, {})


@pytest.mark.slow
@pytest.mark.parametrize("name", CODE)
def test_its_code_runs_and_its_own_assertions_hold(name, capsys):
    names = {"__name__": "released"}
    for cell in CODE[name]:
        # Most of the time would go on repeats, each of which runs the same code as the last.
        fewer = re.sub(r"\brepeats=\d\d+", "repeats=10", cell)
        Scratch().call(exec, fewer, names)
    if "homework" in name:
        assert capsys.readouterr().out.count(": correct.") == 2


def test_its_toy_family_runs_resumes_compares_and_steps():
    coins, policy = family.Coins(penny=0.3, dime=0.7, euro=0.5), family.Thompson()
    run = rs.run(coins, policy, budget=40, rng=0)
    rs.run(coins, policy, budget=10, rng=0).save("run")
    assert rs.load("run", coins, policy).add_budget(30).finish().log() == run.log()
    assert rs.compare(coins, [policy], budget=10, repeats=5, rng=0).policies == ["Thompson"]

    stepper, pictures = Stepper(run), set()
    stepper.truth.value = True
    for stepper.beat.value in 1, 2, 3:
        pictures.add(bytes(stepper.image.value))
    assert type(stepper.story) is family.CoinStory and "that coin" in stepper.caption.value
    stepper.view = family.CoinView(stepper.run)
    pictures.add(bytes(stepper.image.value))
    assert [Image.open(io.BytesIO(png)).format for png in pictures] == ["PNG"] * 4
    assert stepper.panels.value and stepper.message.value == ""
    run.to_html("run.html", steps=[1])
    assert "it drew the highest chance" in Path("run.html").read_text("utf-8")


def test_its_objects_have_their_attributes(rng):
    """A signature does not show these."""
    problem = rs.problems.nkg_trap()
    run = rs.run(problem, rs.MKG(), budget=3, rng=0)
    rounds = rs.run(rs.problems.koenig_law(), rs.EqualAllocation(common=True), budget=100, rng=0)
    verdict = rs.verdict_from_table(rng.normal(size=(12, 2)), paired=True)
    panel = "image.value message.value controls"
    stepper = f"{panel} caption.value position beat play speed back forward jump truth panels story"
    for thing, names in [
        (problem, "alternatives scenarios shape maximize simulate true_means noise_sd prior"),
        (run, "problem.labels policy criterion plan steps"),
        (run.steps[0], "number before after decision pair choice outputs reason outcome"),
        (rounds.benefit, "leader rival correlation factor out_of_step"),
        (rounds.difference(*rounds.problem.alternatives[:2]), "estimate low high"),
        (rs.compare(problem, [rs.MKG()], budget=2, repeats=2), "spent curves policies"),
        (verdict, "means ranges shares advice data cautions assumptions more_replications"),
        (plots.story_of(run), "run labels across truth criterion"),
        (plots.story_of(run).frame(1), "heading sentence overview close_up description"),
        (plots.view_of(run), "run figure"),
        (Stepper(run), stepper),
        (SideBySide(problem, [rs.NKG(), rs.MKG()], budget=2), f"{stepper} other other_image"),
        (Explorer(lambda n: run.plot(n), n=slider([1, 2])), panel),
        (Game(problem, rs.MKG(), budget=2), f"{panel} run rival moves samplers status scenario"),
        (Uploads(), "folder button"),
    ]:
        assert operator.attrgetter(*names.split())(thing), names
