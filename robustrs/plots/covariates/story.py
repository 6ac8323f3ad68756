"""The story of a run along one covariate, and on a map of two or more."""

from functools import cached_property

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from robustrs.arrays import Array
from robustrs.core import Run, Step
from robustrs.labels import apart, apart_from_next, written
from robustrs.methods.covariates.belief import CovariateBelief
from robustrs.methods.covariates.ikg import AscentDecision
from robustrs.methods.covariates.run import CovariateRun
from robustrs.plots.colours import BEFORE, BELIEF, GREY, INK, SAMPLED, SCORE, SCORES, TRUTH
from robustrs.plots.covariates.rule import RuleStory
from robustrs.plots.drawing import Chart, Scale
from robustrs.plots.story import CHANGED, STRIP, Told


class LineStory(RuleStory):
    """Each alternative's mean along the covariate, above the rule and those who ask."""

    @staticmethod
    def shows(run: Run) -> bool:
        return isinstance(run, CovariateRun) and len(run.problem.bounds) == 1

    def overview(
        self, belief: CovariateBelief, step: Step | None, beat: int, truth: bool
    ) -> list[Chart]:
        x, mean, output = self.points[:, 0], belief.mean(self.points), self.labels.output
        states = [b.mean(self.points) for b in (step.before, step.after)] if step else []
        y = Scale.of(output, self._reach, *states, self._revealed if truth else [])
        chart = Chart(f"What we believe: each one's mean {output}", self.axis(0).bare(), y)
        self.name_colours(chart)
        for k, colour in enumerate(self.colours):
            chart.line(x, mean[k], colour, 3.5 if step and k == step.pair.alternative else 1.8)
            if truth:
                chart.line(x, self._revealed[k], colour, 1.2, dashed=True)
        if truth:
            chart.key("╍", TRUTH, "truth")
        if step:
            i, point = step.pair
            reach = 2 * belief.sd(self.points)[i]
            chart.area(x, mean[i] - reach, mean[i] + reach, self.colours[i], 0.15)
            chart.pole(point[0])
            chart.dots(point, belief.mean(point[None])[i], SAMPLED, 10, "D", name="sampled")
            chart.flag(point[0], f"{self.short(i)}, shaded ± 2 sd")
        return [chart, self._rule(belief, step.before if step else belief, truth)]

    def _rule(self, belief: CovariateBelief, before: CovariateBelief, truth: bool) -> Chart:
        """Draw the rule as a strip of colour, beneath the one before or the true one."""
        y = Scale.named("", ["asked", "now", "truth" if truth else "before"])
        chart = Chart("The rule, how often it is asked, and samples (|)", self.axis(0), y, STRIP)
        other = self.true_rule() if truth else before.best(self.points)
        rules, half = np.array([belief.best(self.points), other]), chart.x.span / 200
        for k, colour in enumerate(self.colours):
            row, place = np.nonzero(rules == k)
            x = self.points[place, 0]
            chart.boxes(x - half, x + half, row + 0.58, row + 1.42, colour)
        counts, edges = self._who_asks
        heights = 0.9 * counts / counts.max()
        chart.boxes(edges[:-1], edges[1:], -0.5, heights - 0.5, BEFORE, alpha=0.4)
        chart.dots([seen.x[0] for seen in belief.history], -0.3, INK, 9, "|")
        return chart

    def why_here(self, step: Step, decision: AscentDecision) -> list[Chart]:
        # Each curve also passes through the point that the search found for it.
        grid, i = np.tile(self.points[::2], (len(self.colours), 1, 1)), step.pair.alternative
        x = np.sort(np.concatenate([grid, decision.points[:, None]], axis=1), axis=1)
        curves, found, unit = self.gains(step, x)
        y = Scale.up_to(f"IKG: {unit}", max(curves.max(), found.max())).widened(0.07, 0)
        chart = Chart("What a sample is worth, for each one at each place", self.axis(0), y)
        for k, colour in enumerate(self.colours):
            chart.line(x[k, :, 0], curves[k], colour, 3.5 if k == i else 1.8, name=f"curve {k}")
            chart.dots(decision.points[k], found[k], colour, 9, name=f"found {k}")
        chart.dots(decision.path[:, i, 0], y.at(0.03), INK, 7, "|")
        chart.dots(decision.points[i], found[i], SAMPLED, 11, "D", name="chosen")
        chart.key("●", GREY, "where each search, up one hill, ended")
        chart.key("|||", INK, "its path")
        top = np.argsort(-step.scores, kind="stable")[:2]
        for k, text in zip(top, apart(*found[top]), strict=True):
            words = f"{self.short(k)}: {text if found[k] > 1e-6 * found[i] else 'almost zero'}"
            chart.label(decision.points[k], found[k], words, SAMPLED if k == i else INK)
        if curves.max() > 1.02 * found[i]:
            peak = np.unravel_index(curves.argmax(), curves.shape)
            chart.dots(x[peak], curves[peak], INK, 10, hollow=True)
            chart.key("○", INK, "higher, but no search found it")
        return [chart]

    def changed(self, step: Step) -> Told:
        (sentence, charts), (i, point), x = super().changed(step), step.pair, self.points[:, 0]
        change = step.after.mean(self.points)[i] - step.before.mean(self.points)[i]
        title = f"How far the curve of {self.labels.row(i)} moved"
        chart = Chart(title, self.axis(0), Scale.of("", change, 0), STRIP)
        chart.area(x, 0, change, BELIEF, 0.3)
        chart.line(x, change, BELIEF)
        chart.upright(point[0], SAMPLED)
        return sentence, [*charts, chart]

    @cached_property
    def _who_asks(self) -> tuple[Array, Array]:
        return np.histogram(self._askers(20_000), 30, range=self.axis(0).limits)


SHADES = [to_hex(colour) for colour in SCORES(np.linspace(0, 0.9, 4))]


class MapStory(RuleStory):
    """The rule over the first two covariates; any others are held at the middle of their bounds."""

    side = 32

    @staticmethod
    def shows(run: Run) -> bool:
        return isinstance(run, CovariateRun) and len(run.problem.bounds) > 1

    @cached_property
    def colours(self) -> list[str]:
        """Paled, to carry marks."""
        return [to_hex(0.35 + 0.65 * np.array(to_rgb(colour))) for colour in super().colours]

    def overview(
        self, belief: CovariateBelief, step: Step | None, beat: int, truth: bool
    ) -> list[Chart]:
        best, is_sliced = belief.best(self.points), self.points.shape[1] > 2
        title = "The rule: which looks best where" + " (others mid-range)" * is_sliced
        chart = self._map(title, self.points, best, self.colours)
        self.name_colours(chart)
        x, y = np.reshape([seen.x[:2] for seen in belief.history], (-1, 2)).T
        chart.dots(x, y, INK, 5, hollow=True)
        chart.key("○", INK, "samples")
        if truth:
            x, y = self.points[best != self.true_rule(), :2].T
            chart.dots(x, y, TRUTH, 4, "x")
            chart.key("✕", TRUTH, "wrong")
        elif step and beat == CHANGED:
            x, y = self.points[best != step.before.best(self.points), :2].T
            chart.dots(x, y, INK, 4, "s")
            chart.key("▪", INK, "changed")
        if step:
            _mark_sample(chart, step, f"sample of {self.short(step.pair.alternative)}")
        return [chart]

    def why_here(self, step: Step, decision: AscentDecision) -> list[Chart]:
        i, point = step.pair
        grid = self._grid(11, point)  # any further covariates are those of the sample
        everyone = np.tile(grid, (len(self.colours), 1, 1))
        (gains,), found, unit = self.gains(step, everyone, slice(i, i + 1))
        band = max(gains.max(), found[i]) / len(SHADES)
        title = f"What a sample of {self.labels.row(i)} is worth where"
        chart = self._map(title, grid, np.minimum(gains // band, len(SHADES) - 1), SHADES)
        for k in range(1, len(SHADES)):
            chart.key("■", SHADES[k], f"from {written(k * band, 2)}")
        chart.line(decision.path[:, i, 0], decision.path[:, i, 1], INK, 1.2)
        chart.key("━", INK, "the search")
        _mark_sample(chart, step, "best found")

        y = Scale.up_to("", 1.2 * found[i])
        scores = Chart(f"Score: best IKG, as {unit}", self.across, y, STRIP)
        scores.picked_bars(found, i, SCORE, name="scores")
        scores.label(i, found[i], apart_from_next(found[i], np.delete(found, i)), SAMPLED, "n e w")
        return [chart, scores]

    def _map(self, title: str, grid: Array, kinds: Array, colours: list[str]) -> Chart:
        """Colour each cell of a grid by its kind."""
        chart = Chart(title, self.axis(0), self.axis(1))
        across, up = np.array([chart.x.span, chart.y.span]) / len(grid) ** 0.5 / 2
        for k, colour in enumerate(colours):
            x, y = grid[kinds == k, :2].T
            chart.boxes(x - across, x + across, y - up, y + up, colour)
        return chart


def _mark_sample(chart: Chart, step: Step, words: str) -> None:
    x, y = step.pair.scenario[:2]
    chart.dots(x, y, "white", 15, "D")
    chart.dots(x, y, SAMPLED, 11, "D", name="sampled")
    chart.label(x, y, words, SAMPLED)
