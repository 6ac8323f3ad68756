import os
import shutil
import subprocess
import sys
import sysconfig

import nbformat
import numpy as np
import pytest
from nbgrader.api import Gradebook
from scipy.stats import norm

from robustrs.course.homework import check
from robustrs.course.homework.marking import diagnose
from robustrs.course.homework.starters import starter
from robustrs.course.homework.tasks import TASKS
from robustrs.course.lab import lessons

HOMEWORK = lessons() / "homework"
SOURCES = sorted(HOMEWORK.glob("source/*.ipynb"))
SOLUTIONS = {
    cell.metadata.nbgrader.grade_id: cell.source
    for path in SOURCES
    for cell in nbformat.read(path, 4).cells
    if "BEGIN SOLUTION" in cell.source
}


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_the_starter_is_made_from_its_source_and_says_what_is_to_do(source, capsys):
    notebook, names = nbformat.read(HOMEWORK / source.name, 4), {}
    assert notebook == starter(nbformat.read(source, 4)), "Run `robustrs starters`."
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    assert capsys.readouterr().out.count("still to do") == 4
    assert (HOMEWORK / notebook.cells[0].source.split("](")[1].split(")")[0]).exists()


@pytest.mark.parametrize(
    ("name", "right", "wrong", "hint"),
    [
        ("standard_error", "noise_sd /", "noise_sd**2 /", "variance for a standard deviation"),
        ("ocba_shares", "means.argmin()", "means.argmax()", "`means` has its sign flipped"),
        ("ocba_shares", "shares / shares.sum()", "shares", "divide by the total"),
        ("update", "gain = variance /", "gain = noise_var /", "huge noise"),
        ("knowledge_gradient", "variances + noise_var", "variances", "noise seems to be left out"),
        ("knowledge_gradient", "return slope", "return -slope", "sign flipped"),
        ("expected_cost", "probabilities @", "np.mean", "probabilities seem to be ignored"),
        ("bootstrap_weights", "np.sort(uniforms)", "uniforms", "in order"),
        ("best_worst_case", "means.max", "means.min", "best *best*"),
        ("row_gain", " - means.max()", "", "not its gain"),
        ("count_votes", ", minlength=len(means)", "", "shape"),
        ("balance_weights", "d / 2", "d / 1", "halving"),
        ("squared_exponential", "** 2))", "** 2) / 2)", "no factor"),
        ("posterior", "noise_var * np.eye", "noise_var**2 * np.eye", "`noise_var` is squared"),
        ("in_risk_set", ">", ">=", "strict"),
        ("probabilities", "norm.cdf", "norm.sf", "opposite"),
        ("probabilities", "/ sd", "/ sd**2", "`sd` is squared"),
        ("slope", "np.sqrt", "", "looks like a variance"),
        ("integrated_gain", "np.mean", "np.sum", "not an average"),
        ("stage_alpha", "return ", "", "`return` missing"),
        ("band", "norm.isf(alpha)", "norm.isf(alpha / 2)", "one-sided"),
        ("band", "norm.isf", "norm.ppf", "sign flipped"),
    ],
)
def test_plausible_mistakes_get_their_hint(name, right, wrong, hint):
    names = {"np": np, "norm": norm}
    exec(SOLUTIONS[name], names)
    assert check(names[name])
    exec(SOLUTIONS[name].replace(right, wrong), names)
    assert not check(names[name]) and hint in diagnose(names[name], TASKS[name])


def test_nbgrader_gives_the_solutions_full_marks_and_the_starters_none(tmp_path):
    def nbgrader(*arguments):
        path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]  # it calls alembic
        env = os.environ | {"JUPYTER_CONFIG_DIR": str(tmp_path), "PATH": path}
        subprocess.run(
            [sys.executable, "-m", "nbgrader", *arguments], cwd=tmp_path, env=env, check=True
        )

    shutil.copytree(HOMEWORK / "source", tmp_path / "source/all")
    nbgrader("generate_assignment", "all")
    shutil.copytree(HOMEWORK / "source", tmp_path / "submitted/solver/all")
    shutil.copytree(
        HOMEWORK, tmp_path / "submitted/idler/all", ignore=shutil.ignore_patterns("source")
    )
    nbgrader("autograde", "all")
    with Gradebook(f"sqlite:///{tmp_path}/gradebook.db") as book:
        solver, idler = (book.find_submission("all", name) for name in ("solver", "idler"))
        assert (solver.code_score, solver.max_code_score, idler.score) == (9 * 7, 9 * 7, 0)
    for source in SOURCES:
        ours, theirs = (
            nbformat.read(folder / source.name, 4)
            for folder in (HOMEWORK, tmp_path / "release/all")
        )
        assert [cell.source for cell in ours.cells] == [cell.source for cell in theirs.cells]
        outputs = [
            o
            for c in nbformat.read(tmp_path / "autograded/solver/all" / source.name, 4).cells
            for o in c.get("outputs", [])
        ]
        assert not [
            output
            for output in outputs
            if "error" in output.output_type or output.get("name") == "stderr"
        ]
