"""What a player sees: all that the policy knows, and none of its scores."""

import numpy as np

from robustrs.beliefs import Belief
from robustrs.core import Step
from robustrs.labels import written
from robustrs.plots.colours import BELIEF, GREY
from robustrs.plots.drawing import Chart
from robustrs.plots.grid.story import TableStory
from robustrs.plots.story import CHANGED


def overview(story: TableStory, belief: Belief, last: Step | None, truth: bool) -> list[Chart]:
    """Draw the standing after the ``last`` move, above where the replications have gone."""
    return [
        story.standing(belief, last, CHANGED, truth),
        story.counts(belief, last.pair if last else None),
    ]


def point_out(story: TableStory, charts: list[Chart], j: int) -> None:
    """Tint scenario ``j`` in those of the overview's charts that give each pair a place."""
    x, half = story.pairs.x[:, j], story.pairs.width / 2
    for chart in charts:
        if len(story.labels.scenarios) > 1 and "ballots" not in chart.named:
            chart.boxes(x - half, x + half, chart.y.low, chart.y.high, GREY, alpha=0.13)


def choices(story: TableStory, belief: Belief, j: int) -> Chart:
    """Draw what a click chooses among: scenario ``j``, or the noise if there is no other."""
    labels, noise = story.labels, np.sqrt(belief.noise_var)
    if len(labels.scenarios) == 1:
        return story.pairs.bars("Noise: the sd of one output", noise, None, BELIEF)
    title = f"You are looking at {labels.column(j)} (grey strips at left)"
    chart = story.scenario(belief, j, title)
    chart.y = chart.y.widened(0.25, 0)
    is_roomy = len(noise) <= 6
    for i in range(0, len(noise), 1 + len(noise) // 13):
        words = "noise " * is_roomy + written(noise[i, j], 2)
        chart.write(i, chart.y.at(0.08), words, GREY, 12)
    if not is_roomy:
        chart.note("Beneath each: the noise, or sd of one output.")
    return chart
