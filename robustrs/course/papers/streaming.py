"""Section 7 of Wu, Wang and Zhou, *Data-driven Ranking and Selection under Input Uncertainty*.

We do not have the paper's parameters or table values. The settings here are ours, and only its
findings can be compared.
"""

from typing import Any

import numpy as np

import robustrs as rs
from robustrs.arrays import Seed
from robustrs.course.papers import Report
from robustrs.labels import text_table
from robustrs.methods.criteria import CORRECT
from robustrs.plots.charts import draw_finals
from robustrs.plots.style import Picture, styled
from robustrs.problems import inventory, quadratic

TARGET = 0.9


def procedures(epsilon: float, *, exact_too: bool = True) -> dict[str, rs.Policy]:
    """Return SEIU and SEIU-MCB with an indifference zone, and if asked without one."""
    zoned: dict[str, Any] = {
        "SEIU (IZ)": rs.SEIU(epsilon=epsilon),
        "SEIU-MCB (IZ)": rs.SEIUMCB(epsilon=epsilon),
    }
    return {"SEIU": rs.SEIU(), "SEIU-MCB": rs.SEIUMCB(), **zoned} if exact_too else zoned


def settings() -> dict[str, tuple[rs.StreamingProblem, dict[str, rs.Policy]]]:
    """Return the problems and procedures of the three comparisons."""
    naive: dict[str, Any] = {"KN++": rs.KNPlusPlus(epsilon=0.2)}
    drops: dict[str, rs.Policy] = {
        f"drop {drop}": rs.SEIUMCB(drop=drop) for drop in (0, 0.3, 0.9, "best")
    }
    return {
        "1. Quadratic, 5 data and 100 replications": (
            quadratic(5, 100),
            {"SEIU-MCB (IZ)": rs.SEIUMCB(epsilon=0.2)} | naive,
        ),
        "1. Quadratic, 200 and 200": (quadratic(200, 200), procedures(0.2) | naive),
        "2. Inventory, two inputs, about 10 and 10": (
            inventory(10, 10, random=True),
            procedures(0.05),
        ),
        "2. Inventory, four inputs, about 10 and 10": (
            inventory(10, 10, means=(1, 2, 3, 3), random=True),
            procedures(0.05, exact_too=False),
        ),
        "3. Drop rates: quadratic, about 100 and 300": (quadratic(100, 300, random=True), drops),
    }


def _findings(results: list[rs.Comparison]) -> list[tuple[str, bool]]:
    scarce, plain, two, four, drops = results

    def final(result: rs.Comparison, measure: str, policy: str) -> Any:
        return np.array(result.estimate(measure, policy))[:, -1]

    def reaches(result: rs.Comparison, policy: str) -> bool:
        return result.interval(CORRECT, policy)[1][-1] >= TARGET

    def sooner(result: rs.Comparison, one: str, other: str) -> bool:
        gain = result.curves["stages"][other] - result.curves["stages"][one]
        return gain.mean() > 2 * gain.std(ddof=1) / np.sqrt(len(gain))

    aware = [reaches(r, p) for r in results for p in r.policies if p != "KN++"]
    slower = final(four, "stages", "SEIU (IZ)")[0] > final(two, "stages", "SEIU (IZ)")[0]
    return [
        ("KN++ misses the target when data are scarce", not reaches(scarce, "KN++")),
        ("KN++ misses it when data are plentiful too", not reaches(plain, "KN++")),
        ("the SEIU procedures reach it, within sampling error", all(aware)),
        (
            "SEIU-MCB stops sooner than SEIU",
            all(sooner(r, "SEIU-MCB", "SEIU") for r in (plain, two)),
        ),
        ("SEIU-MCB (IZ) stops sooner than KN++", sooner(plain, "SEIU-MCB (IZ)", "KN++")),
        ("four inputs take longer than two", slower),
        (
            "the best drop rate stops sooner than 0 or 0.9",
            all(sooner(drops, "drop best", p) for p in ("drop 0", "drop 0.9")),
        ),
    ]


@styled
def _figure(results: dict[str, rs.Comparison]) -> Picture:
    figure = Picture(2.3 * len(results))
    rows = figure.add_gridspec(
        len(results), height_ratios=[2 + len(r.policies) for r in results.values()]
    )
    for k, (title, result) in enumerate(results.items()):
        row = figure.add_subfigure(rows[k])
        row.suptitle(title, x=0.012, ha="left", weight="bold")
        for axes, measure in zip(row.subplots(1, 2, sharey=True), (CORRECT, "stages"), strict=True):
            draw_finals(axes, result, measure)
    return figure


def reproduce(*, full: bool, repeats: int | None, rng: Seed, n_jobs: int | None) -> Report:
    """Against KN++, on the inventory problem, and over drop rates."""
    repeats = (500 if full else 30) if repeats is None else repeats
    results = {
        title: rs.compare(problem, policies, repeats=repeats, rng=rng, n_jobs=n_jobs)
        for title, (problem, policies) in settings().items()
    }
    findings = [
        [finding, "holds" if holds else "does not hold"]
        for finding, holds in _findings([*results.values()])
    ]
    text = [
        f"Wu, Wang and Zhou: a target of {TARGET}. The settings are ours; the paper's values "
        "are not available\n"
        "to us. With an indifference zone (IZ), a selection within it counts as correct.",
        *(f"{title}\n{result}" for title, result in results.items()),
        text_table([["the paper's finding", "here"], *findings]),
    ]
    return Report("\n\n".join(text), _figure(results))
