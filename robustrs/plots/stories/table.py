"""The story of a run on a table of alternatives and scenarios."""

from functools import cached_property
from typing import Any

import numpy as np

from robustrs.arrays import Array, Pair
from robustrs.beliefs import Belief
from robustrs.labels import apart, capital
from robustrs.methods import ProbabilityOfBest, WorstCase
from robustrs.plots.chart import Chart, Scale
from robustrs.plots.colours import BEFORE, BELIEF, COUNT, GREY, INK, LEADER, SAMPLED, SCORE, TRUTH
from robustrs.plots.stories.pairs import Pairs
from robustrs.plots.stories.reasons import reason_charts, scores_of
from robustrs.plots.stories.sample import Normal, Sample
from robustrs.plots.stories.story import CHANGED, Story, is_replayed, no_reason
from robustrs.plots.view import looks_best
from robustrs.runs import Step

OVERVIEW, STRIP = 1.0, 0.55  # their shares of the height


class TableStory(Story):
    """Every pair's estimate above every pair's score, with the alternatives across."""

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self.labels)

    def overview(self, belief: Belief, step: Step | None, beat: int, truth: bool) -> list[Chart]:
        scores = self.scores(step)
        if step and beat == CHANGED:
            scores.title = scores.title.replace("Score", "Old score", 1)
        return [self.standing(belief, step, beat, truth), scores]

    def standing(self, belief: Belief, step: Step | None, beat: int, truth: bool) -> Chart:
        """Draw what the answer rests on."""
        pairs, criterion, labels = self.pairs, self.run.criterion, self.labels
        states = [step.before, step.after] if step else [belief]
        true_means = self.truth if truth else None
        y = Scale.of(
            labels.output,
            self._reach(step.number - 1 if step else 0),
            *map(self._ends, states),
            [] if true_means is None else true_means,
        )
        # The star has a lane below the estimates, and the sampled pair's name one above.
        y = y._replace(low=y.low - 0.12 * y.span, high=y.high + 0.14 * y.span)
        chart = Chart(f"What we believe: mean {labels.output}", pairs.scale(bare=True), y)
        chart.title += " ± 2 sd" if pairs.are_few else " (± 2 sd for one)" * bool(step)
        x, mean, sd = pairs.x, belief.mean, belief.sd
        if step:
            chart.column(step.pair.alternative, SAMPLED)
        if step and beat == CHANGED:
            moved = self._moved(step)
            chart.dots(x[moved], step.before.mean[moved], GREY, pairs.dot, hollow=True)
        if pairs.are_few:
            chart.spans(x, (mean - 2 * sd).ravel(), (mean + 2 * sd).ravel(), BELIEF, 2)
        chart.dots(x, mean, BELIEF, pairs.dot, alpha=1 if pairs.are_few else 0.55, name="means")
        values = criterion.values(mean, maximize=belief.maximize)
        if mean.shape[1] > 1:
            chart.line(pairs.ledges, values[:, None], INK, 2, name="values")
            chart.key("●", BELIEF, f"{labels.scenario}s, left to right")
            chart.key("━", INK, criterion.name.replace("-", " "))
        else:
            chart.key("●", BELIEF, "estimate")
        self.star(chart, self.answer(belief), y.low + 0.06 * y.span, "looks best", step)
        if true_means is not None:
            exact = criterion.values(true_means, maximize=belief.maximize)
            chart.dots(
                np.arange(len(exact)) + 0.25 * (mean.shape[1] == 1),
                exact,
                TRUTH,
                8,
                "x",
                name="truth",
            )
            chart.key("✕", TRUTH, "truth")
        elif step and beat == CHANGED:
            chart.key("○", GREY, "before")
        if step:
            here, reach = (x[step.pair], mean[step.pair]), 2 * sd[step.pair]
            chart.spans(here[0], here[1] - reach, here[1] + reach, SAMPLED, 3)
            chart.dots(*here, SAMPLED, 8, "D", name="sampled")
            chart.label(step.pair.alternative, y.high, pairs.name(step.pair), SAMPLED, "n")
        return chart

    def star(self, chart: Chart, i: int, y: float, meaning: str, step: Step | None) -> None:
        """Mark the leader. Its label points away from the sample, if there is room."""
        chart.dots(i, y, LEADER, 19, "*", name="leader")
        across = (i - chart.x.low) / chart.x.span
        is_east = across < 0.25 or (across < 0.75 and not (step and step.pair.alternative > i))
        x = i + chart.x.span / (100 if is_east else -100)
        chart.label(x, y, meaning, LEADER, "e" if is_east else "w", 13)

    def scores(self, step: Step | None) -> Chart:
        """Draw every pair's score, as it was when the step's decision was taken."""
        if step is None or not is_replayed(step):
            return Chart.saying(
                "Score", "cannot be recovered" if step else "no decision yet", share=STRIP
            )
        title, scores = scores_of(self.policy, step)
        return self.strip(title, scores, step.pair, SCORE)

    def counts(self, belief: Belief, last: Pair | None) -> Chart:
        chart = self.strip("Replications so far", belief.counts, last, COUNT)
        if not belief.counts.any():
            chart.label((chart.x.low + chart.x.high) / 2, chart.y.high / 2, "none yet", sides="c")
        return chart

    def strip(self, title: str, values: Array, chosen: Pair | None, colour: str) -> Chart:
        chart = self.pairs.bars(title, values, chosen, colour)
        chart.share = STRIP
        return chart

    def why(self, step: Step) -> tuple[str, list[Chart]]:
        if not is_replayed(step):
            return step.reason, [no_reason()]
        return step.reason, reason_charts(self.policy, step, self.pairs)

    def came_back(self, step: Step) -> tuple[str, list[Chart]]:
        sample = self.sample(step)
        return sample.surprise(), sample.landing()

    def changed(self, step: Step) -> tuple[str, list[Chart]]:
        sample, linked = self.sample(step), self.knock_on(step)
        sentences = [sample.lesson(), self._ranked_by(step), self.consequence(step)]
        return " ".join(filter(None, sentences)), [sample.update(), *linked]

    def _ranked_by(self, step: Step) -> str:
        """Say what became of the number that the sampled alternative is judged by."""
        criterion, i, labels = self.run.criterion, step.pair.alternative, self.labels
        if len(labels.scenarios) == 1 or isinstance(criterion, ProbabilityOfBest):
            return ""
        states = step.before, step.after
        was, now = apart(*(criterion.values(b.mean, maximize=b.maximize)[i] for b in states))
        move = f"stays at {now}" if was == now else f"goes from {was} to {now}"
        if isinstance(criterion, WorstCase):
            old, new = (belief.loss[i].argmax() for belief in states)
            move += f", now under {labels.column(new)}" if old != new else ""
        return f"{capital(labels.row(i))}'s {criterion.label(labels.output)} {move}."

    def consequence(self, step: Step) -> str:
        """Say whether the answer changed."""
        old, new = (self.labels.row(self.answer(belief)) for belief in (step.before, step.after))
        if old == new:
            return f"{capital(new)} still looks best."
        return f"The answer changes: {new} now looks best, in place of {old}."

    def knock_on(self, step: Step) -> list[Chart]:
        """Draw what else moved: the other alternatives if they are linked, or else its own row."""
        (i, j), moved, labels = step.pair, self._moved(step), self.labels
        change = step.after.mean - step.before.mean
        if np.delete(moved[:, j], i).any():
            x, own, change = Scale.named(labels.alternative, labels.alternatives), i, change[:, j]
            where = f" under {labels.column(j)}" * (moved.shape[1] > 1)
        elif np.delete(moved[i], j).any():
            x, own, change = Scale.named(labels.scenario, labels.scenarios), j, change[i]
            where = f" of {labels.row(i)}"
        else:
            return []
        chart = Chart(f"Linked estimates{where} move too, by", x, Scale.of("", change, 0), STRIP)
        chart.level(0, BEFORE)
        chart.bars(np.arange(len(change)), change, BELIEF, name="moves")
        chart.bars(own, change[own], SAMPLED)
        return [chart]

    def sample(self, step: Step) -> Sample:
        pair = step.pair
        before, after = (Normal(b.mean[pair], b.sd[pair]) for b in (step.before, step.after))
        noise_sd = step.before.noise_var[pair] ** 0.5
        return Sample(
            self.labels.pair(pair), self.labels.output, step.outputs, noise_sd, before, after
        )

    def scenario(self, belief: Belief, j: int, title: str) -> Chart:
        """Draw every alternative under one scenario, ± 2 sd."""
        mean, reach, labels = belief.mean[:, j], 2 * belief.sd[:, j], self.labels
        y = Scale.of(f"{labels.output} ± 2 sd", mean - reach, mean + reach)
        chart = Chart(title, self.pairs.scale(), y._replace(high=y.high + 0.22 * y.span))
        chart.spans(np.arange(len(mean)), mean - reach, mean + reach, BELIEF, name="intervals")
        chart.dots(np.arange(len(mean)), mean, BELIEF, name="means")
        return chart

    def answer(self, belief: Belief) -> Any:
        return int(self.run.criterion.best(belief.mean, maximize=belief.maximize))

    def verdict(self, belief: Belief, truth: bool) -> str:
        return looks_best(self.run, self.answer(belief), truth)

    def _reach(self, position: int) -> Array:
        """Return what the axis must hold from here on. It closes in only at a few landmarks."""
        places = np.array(list(self._landmark_ends))
        return np.array([*self._landmark_ends.values()])[
            places.searchsorted(max(position, 0), "right") - 1 :
        ]

    @cached_property
    def _landmark_ends(self) -> dict[int, tuple[float, float]]:
        return {place: self._ends(belief) for place, belief in self.landmarks()}

    def _ends(self, belief: Belief) -> tuple[float, float]:
        reach = 2 * belief.sd * self.pairs.are_few
        return (belief.mean - reach).min(), (belief.mean + reach).max()

    @staticmethod
    def _moved(step: Step) -> Array:
        """Return which estimates moved, by more than a hundredth of the most that any did."""
        change = np.abs(step.after.mean - step.before.mean)
        return change > max(change.max() / 100, 1e-9 * step.before.sd.max())
