"""Views of a run with scenarios."""

from typing import ClassVar

import numpy as np

from robustrs.beliefs import Belief
from robustrs.methods.worst_case import WeightedDecision
from robustrs.plots.colours import BELIEF, SCORE
from robustrs.plots.marks import Bars, Heatmap, Intervals
from robustrs.plots.style import CROSS, LEGEND, STAR, name_ticks, plain, shorten
from robustrs.plots.view import View
from robustrs.runs import Step


class GridView(View):
    """All the means and the sampled alternative's row, above every pair's score and count."""

    height = 7.0
    layout: ClassVar[str] = "AR;SC"
    heights: ClassVar[list[float]] = [1.3, 1]

    def build(self) -> None:
        run, labels = self.run, self.labels
        alternatives, scenarios = run.problem.shape
        self.axes = self.figure.subplot_mosaic(self.layout, height_ratios=self.heights)
        overview, row = self.axes["A"], self.axes["R"]

        self.dots = self.marker(overview, marker="o", ms=4, mew=0, ls="", color=BELIEF, alpha=0.45)
        self.values = self.marker(overview, color=BELIEF)
        self.sampled = self.marker(overview, **LEGEND["sampled"] | {"zorder": 5.5, "ms": 6})
        self.star = self.marker(overview, **STAR | {"ms": 24})
        self.true_values = self.marker(overview, **CROSS | {"ms": 6})
        overview.set(
            title=f"Dots: scenarios. Line: {run.criterion.name}",
            xlabel=plain(labels.alternative),
            ylabel=plain(labels.output),
            xlim=(-0.5, alternatives - 0.5),
            ylim=self.output_limits(sds=0),
        )
        name_ticks(overview.xaxis, labels.alternatives, 3.4)

        self.intervals = Intervals(self, row, scenarios)
        self.row_title = self.moving_title(row)
        row.set(xlabel=plain(labels.scenario), ylim=self.output_limits())
        name_ticks(row.xaxis, labels.scenarios, 3.4)

        self.scores = Heatmap.of_scores(self, self.axes["S"])
        self.counts = Heatmap.of_counts(self, self.axes["C"])

    def move(self, belief: Belief, step: Step | None, truth: bool) -> None:
        alternatives, scenarios = belief.mean.shape
        x, leader = np.arange(alternatives), self.leader(belief)
        true_means = self.truth if truth else None
        pair = step.pair if step else None

        values = self.run.criterion.values(belief.mean, maximize=belief.maximize)
        self.dots.set_data(np.repeat(x, scenarios), belief.mean.ravel())
        self.values.set_data(x, values)
        self.star.set_data([leader], [values[leader]])
        self.sampled.set_data(([pair.alternative], [belief.mean[pair]]) if pair else ([], []))
        self.true_values.set_visible(truth)
        if true_means is not None:
            self.true_values.set_data(
                x, self.run.criterion.values(true_means, maximize=belief.maximize)
            )

        i = pair.alternative if pair else leader
        self.row_title.set_text(plain(f"{shorten(self.labels.row(i), 15)}, ± 2 sd"))
        self.intervals.move(belief, step, i, pair.scenario if pair else None, true_means)
        self.scores.move(self.relative_scores(step), pair)
        self.scores.ends.move(step)
        self.counts.move(belief.counts, pair)


class WeightedView(GridView):
    """Adds the weight of each alternative, between its means and its scores."""

    height = 7.8
    layout = "AR;WR;SC"
    heights: ClassVar[list[float]] = [1.2, 0.4, 1]

    def build(self) -> None:
        super().build()
        axes, count = self.axes["W"], self.run.problem.shape[0]
        self.weights = Bars(self, axes, count, SCORE)
        axes.set(title="Weight", ylim=(0, 1.05), yticks=[0, 1], xlim=(-0.5, count - 0.5), xticks=[])
        self.axes["A"].set_xlabel("")

    def move(self, belief: Belief, step: Step | None, truth: bool) -> None:
        super().move(belief, step, truth)
        if step and isinstance(step.decision, WeightedDecision):
            self.weights.move(step.decision.weights, step.pair.alternative)
        else:
            self.weights.move(np.zeros(len(belief.mean)))
