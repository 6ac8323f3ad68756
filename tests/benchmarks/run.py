"""Print the figures of docs/performance.md: ``python tests/benchmarks/run.py [NAME ...]``."""

import statistics
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from unittest import mock

import ipywidgets

import robustrs as rs
from robustrs.plots import View, png, view_of
from robustrs.widgets import Stepper

DAYS = rs.datasets.restaurant_demand("steak")
WORLDS = rs.BayesianBootstrap(DAYS[:20]).sample(20, rng=1)
KITCHEN = rs.problems.restaurant(WORLDS, range(20, 44, 2))


def seconds(job, times=3):
    """The median wall time of ``job(0)``, ``job(1)``, …"""
    taken = []
    for k in range(times):
        start = time.perf_counter()
        job(k)
        taken.append(time.perf_counter() - start)
    return statistics.median(taken)


def frame_against_interact(run):
    stepper = Stepper(run, start=0)

    def redraw(step=0):  # a new figure and a full render, as under interact
        png(view_of(run).show(step))

    # A hand-written interact would fix its limits once, so it is not charged for finding them.
    with (
        mock.patch.object(View, "output_limits", return_value=(0, 150)),
        redirect_stdout(StringIO()),
        redirect_stderr(StringIO()),
    ):
        slider = ipywidgets.interactive(redraw, step=(0, len(run.steps))).children[0]
        slow = seconds(lambda k: setattr(slider, "value", 1 + 5 * k), 7)
    quick = seconds(lambda k: setattr(stepper.position, "value", 1 + k), 40)
    name = type(stepper.view).__name__
    print(f"{name}: {1e3 * quick:.0f} ms, {1e3 * slow:.0f} ms by interact, {slow / quick:.0f}×")


def frames():
    one = rs.problems.restaurant(rs.Discrete(DAYS))
    for problem, policy in (
        (one, rs.OCBA()),
        (one, rs.KG()),
        (KITCHEN, rs.MKG()),
        (KITCHEN, rs.MAWKG()),
    ):
        frame_against_interact(rs.run(problem, policy, budget=20_000, rng=1))


def worst_case():
    taken = seconds(lambda k: rs.run(KITCHEN, rs.MKG(), budget=20_000, rng=1))
    print(f"The README's example: {taken:.2f} s")
    options = {"budget": 100, "repeats": 1000, "progress": False}
    taken = seconds(
        lambda k: rs.compare(rs.problems.random_worst_case, [rs.MKG()], rng=k, **options)
    )
    print(f"MKG on 1,000 problems × 100 steps: {taken:.2f} s")


if __name__ == "__main__":
    for benchmark in frames, worst_case:
        if benchmark.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            benchmark()
