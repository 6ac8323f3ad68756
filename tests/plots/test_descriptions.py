"""What the still pictures say to a reader who cannot see them, against known data."""

import numpy as np
import pytest

import robustrs as rs
from robustrs import plots
from robustrs.plots.charts import side_by_side

NAN, INF = np.nan, np.inf
X, XY = {"xlabel": "x"}, {"xlabel": "x", "ylabel": "y"}


def says(figure, *phrases):
    assert [phrase for phrase in phrases if phrase not in repr(figure)] == [], repr(figure)
    assert len(repr(figure)) < 520 and "nan" not in repr(figure).lower()


def test_curves_say_their_ends_turns_and_crossings():
    named = {"bowl": [9, 4, 1, 2, 7], "ramp": [0, 1, 2, 3, 4], "$5 or\n$6": [20] * 5}
    figure = plots.curves(range(10, 15), named, xlabel="order", ylabel="cost", title="Costs")
    assert repr(figure) == (
        "A chart of curves, titled “Costs”: cost against order from 10 to 14. "
        "“bowl” starts at 9, is lowest (1) at 12 and ends at 7. "
        "“ramp” rises from 0 to 4, and is 2 at 12. “$5 or $6” stays at 20. "
        "The lowest curve is “ramp”, then “bowl” from 12, then “ramp” from 14."
    )
    figure = plots.curves([1, 2], {}, cloud=[[1, 5], [2, 2]], point=(1, 3), **XY)
    says(figure, "ring marks 3 at 1", "2 faint curves", "from 1 to 5 at 1")


@pytest.mark.parametrize(
    ("values", "curve", "bars"),
    [
        ([NAN] * 3, "has no points", "missing for 1"),
        ([1, NAN, 3], "rises from 1 to 3, with 1 point missing", "missing for 2, 3 for 3"),
        ([1, None, 3], "with 1 point missing", None),
        ([INF, 2, -INF], "stays at 2, with 2 points missing", None),
        ([0, 0, 0], "stays at 0", "0 for 1, 0 for 2"),
        ([1.0002, 1.0001, 1], "falls from 1.0002 to 1,", "1 for 3"),
        ([1e-80, 1, 0], "starts at almost 0, is highest (1) at 2 and ends at 0", "1 for 2"),
    ],
)
def test_awkward_values(values, curve, bars):
    says(plots.curves([1, 2, 3], {"a": values, "b": [1, 1, 1]}, **XY), curve)
    if bars:
        says(plots.bars([1, 2, 3], {"a": values}, **XY), bars)


def test_awkward_axes():
    says(plots.curves([], {"a": [], "b": []}, **XY), "has no points")
    says(plots.curves([1], {"a": [2]}, **XY), "stays at 2")
    says(plots.curves([1, NAN, 3], {"a": [1, 5, 3]}, **XY), "from 1 to 3, with 1 point missing")
    days = np.datetime64("2025-01-01") + np.arange(30)
    says(plots.curves(days, {"a": range(30)}, **XY), "from 2025-01-01 to 2025-01-30")
    says(plots.curves(np.arange(30)[:, None], {"a": range(30)}, **XY), "x from 0 to 29")


def test_bars_give_every_height_or_else_the_extremes():
    says(plots.bars("ab", {"cost": [1234.5, -0.25]}, **XY), "“cost”: 1,234 for a, −0.25 for b.")
    says(plots.bars("ab", {"cost": 2}, **XY), "2 for a, 2 for b")
    many = plots.bars(range(100), {"up": np.arange(100) + 5, "flat": np.ones(100)}, **XY)
    says(many, "highest 104 for 99, lowest 5 for 0", "“flat”: 1 for every bar")


def test_spreads():
    bells = plots.bells({"gap": (2, 2)}, xlim=(-5, 9), below=0, **X)
    says(bells, "shaded below 0", "“gap”: mean 2, sd 2, 15.9% below 0")
    histograms = plots.histograms({"days": [1, 3, 3, 13]}, bins=[0, 2, 4, 6], **X)
    says(histograms, "mean 5, values from 1 to 13, tallest bar 50% from 2 to 4")
    says(plots.reweighted([30, 10], [0.25, 0.75], **X), "75 for 10, 25 for 30", "each 50%")
    intervals = plots.intervals([(0, 2), (2, 4), (3, 5), (-2, 0)], 1, **XY)
    says(intervals, "is inside 1, above 1 and below 2", "mean width is 2")
    says(plots.promises([1, 2, 3], [1, 0, 4]), "held for 2, and was broken for 1")
    says(plots.in_order({"a": [1, 3, 4, 6, 7, 9], "b": [5]}), "average 2, 5, 8", "1 value at 5")


@pytest.mark.parametrize(
    ("y", "phrase"),
    [
        ([8, 6, 4, 2], "tightly along a falling line (correlation −1)"),
        ([1, 3, 2, 4], "loosely along a rising line (correlation 0.8)"),
        ([1, 2, 2, 1], "along no line (correlation 0)"),
        ([7, 7, 7, 7], "from 1 to 4 across and at 7 up."),
    ],
)
def test_clouds_say_how_closely_they_follow_a_line(y, phrase):
    says(plots.clouds({"a": ([1, 2, 3, 4], y)}, **XY), phrase)


def test_tables_and_ballots():
    values = np.array([[1, 2, 3], [4, INF, 6]])
    small = plots.table(values, "ab", "cde", boxed=values == 3, **X)
    says(small, "3 rows and 2 columns", "Boxed: 3 for a under e.", "Row “d”: 2, ∞.")
    large = plots.table(np.arange(240).reshape(20, 12), range(20), range(12), boxed=True, **X)
    says(large, "more", "lowest is 0 for 0 under 0, and the highest 239 for 19 under 11")
    ballots = plots.ballots([26, 30, 30], [26, 30], "cde", xlabel="order", moved=1)
    says(ballots, "1 for order 26, 2 for order 30", "leading: 30", "“d” has moved to 30")


def test_illustrations():
    says(plots.bayes_update(0, 3, [10], 3, xlim=(-9, 19)), "After: mean 5.0, sd 2.1")
    lines = plots.envelope_of_lines([0, 0], [0, 1], names=["flat", "steep"])
    says(lines, "is “steep”, then “flat” from 0.01", "area of 0.399")
    says(plots.prior_draws([0, 1], 0, np.eye(2), rng=0, **XY), "with 0 falls from 1 to 0")
    worth = plots.worth_to_each([0, 1, 2], {"a": (5, 2)}, [0, 1, 0], at=1, **XY)
    says(worth, "is highest (1) at 1", "“a” stays at 5, with sd 2")
    walks = plots.triangle([[9, 9], [0, -9], [0, 0]], height=5, epsilon=1)
    says(walks, "tip at 10", "1 path left through the top, taking 1", "bottom, taking 2")


def test_comparisons_say_where_each_policy_starts_and_ends():
    grades = {"correct selection": {"A": np.array([[0.0, 1], [1, 1]]), "B": np.zeros((2, 2))}}
    race = rs.Comparison(np.array([10, 2000]), grades, "mean cost")
    says(race.plot(), "2 repeats", "10 to 2,000 replications: A from 50% to 100%; B from 0% to 0%")
    says(side_by_side([(race, "false selection")], ["Hard"]), "Hard, false", "A from 50% to 0%")
    stopped = rs.Comparison(np.array([INF]), {"stages": {"A": np.array([[2.0], [5]])}}, "cost")
    says(stopped.plot(), "A chart of bars", "Stages: A 3.5.")


def test_many_long_names_are_cut_short():
    named = {f"{'long ' * 30}{k}": np.arange(40.0) + k for k in range(12)}
    words = {"xlabel": "x" * 300, "ylabel": "y" * 300, "title": "t" * 300}
    says(plots.curves(range(40), named, **words), "rises from 0 to 39", "There is more.")
    says(plots.bars(range(40), named, **words), "highest 39 for 39", "There is more.")


def test_a_band_is_read_from_left_to_right():
    x, marks = np.array([3, 1, 2]), {"seen": ([1], [9]), "truth": [30, 10, 25], "ylim": (0, 40)}
    figure = plots.band(x, 10.0 * x, np.ones(3), joined=False, **marks, **XY)
    says(figure, "x from 1 to 3", "Sampled: 9 at 1", "rises from 10 to 30", "at 2 of 3 points")


def test_risk_sets_are_named():
    means = np.full((36, 2), 20.0)
    means[[0, 4]] = [[10, 10], [0, 30]]  # only site 5 beats site 1, under one scenario of two
    problem = rs.Problem(
        lambda site, j, n, rng: rng.normal(means[site - 1, j], 0.1, n), range(1, 37), [0, 1]
    )
    run = rs.run(problem, rs.SRSI(1, alpha=0.1, delta=1), budget=72 * 5, pilot=5, rng=0)
    says(plots.risk_bars(run, alpha=0.1, delta=1), "Risk set: {5}", "highest 0.5 for 5")
    says(plots.town(np.arange(36), run), "highest 35 for site 36", "risk set: site 5 (0.50).")
