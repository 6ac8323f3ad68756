"""The stories of a run with covariates: along one of them, or on a map of two."""

from abc import abstractmethod
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from robustrs.arrays import Array, as_loss
from robustrs.labels import apart, is_negligible, plural, written
from robustrs.methods import IKG
from robustrs.methods.ikg import AscentDecision
from robustrs.plots.chart import Chart, Scale
from robustrs.plots.colours import (
    BEFORE,
    BELIEF,
    GREY,
    INK,
    SAMPLED,
    SCORE,
    SCORES,
    TRUTH,
    category_colours,
)
from robustrs.plots.stories.reasons import ranking
from robustrs.plots.stories.sample import Normal, Sample
from robustrs.plots.stories.story import CHANGED, Story, is_replayed, no_reason
from robustrs.plots.style import shorten
from robustrs.runs import Step


class RuleStory(Story):
    """What the stories for one covariate and for several share."""

    spending = "Budget spent"

    @property
    @abstractmethod
    def points(self) -> Array:
        """Where the rule is drawn, shape ``(P, d)``."""

    @abstractmethod
    def gains(self, step: Step, decision: AscentDecision) -> list[Chart]:
        """Draw the integrated knowledge gradient."""

    @cached_property
    def truth(self) -> Array | None:  # type: ignore[override]
        return self.run.problem.true_means_at(self.points)

    @cached_property
    def crowd(self) -> Array:
        """Some of those who ask."""
        return self.run.problem.draw(500, np.random.default_rng(0))

    @cached_property
    def colours(self) -> list[str]:
        return list(map(to_hex, category_colours(len(self.labels.alternatives))))

    def why(self, step: Step) -> tuple[str, list[Chart]]:
        if not is_replayed(step):
            return step.reason, [no_reason()]
        if isinstance(self.policy, IKG) and isinstance(step.decision, AscentDecision):
            return step.reason, self.gains(step, step.decision)
        if np.shape(step.scores) != (len(self.colours),):
            return step.reason, [
                Chart.saying("The scores cannot be drawn", "That takes one for each alternative.")
            ]
        i = step.pair.alternative
        top = [i, *(k for k in np.argsort(-step.scores, kind="stable") if k != i)][:6]
        return step.reason, [ranking(self.policy, [*map(self.labels.row, top)], step.scores[top])]

    def came_back(self, step: Step) -> tuple[str, list[Chart]]:
        sample = self.sample(step)
        return sample.surprise(), sample.landing()

    def changed(self, step: Step) -> tuple[str, list[Chart]]:
        sample = self.sample(step)
        share = np.mean(step.before.best(self.crowd) != step.after.best(self.crowd))
        rule = (
            f"changes for about {written(100 * share, 2)}% of the cases that it will meet"
            if share
            else "stays as it was"
        )
        return f"{sample.lesson()} Its estimates nearby move too, and the rule {rule}.", [
            sample.update()
        ]

    def sample(self, step: Step) -> Sample:
        i, x = step.pair
        before, after = (belief.at(x[None]) for belief in (step.before, step.after))
        states = (Normal(belief.mean[i, 0], belief.sd[i, 0]) for belief in (before, after))
        place, noise_sd = self.labels.pair(step.pair), before.noise_var[i, 0] ** 0.5
        return Sample(place, self.labels.output, step.outputs, noise_sd, *states)

    def goal(self) -> str:
        way, labels = "highest" if self.run.problem.maximize else "lowest", self.labels
        return f"a rule that picks the {way} mean {labels.output} at each {' and '.join(labels.scenarios[:3])}"

    def answer(self, belief: Any) -> Hashable:
        return belief.best(self.crowd).tobytes()

    def verdict(self, belief: Any, truth: bool) -> str:
        best = belief.best(self.points)
        if truth:
            return f"the rule is right on {np.mean(best == self.true_rule()):.0%} of the picture"
        return f"the rule uses {plural(len(np.unique(best)), self.labels.alternative)}"

    def true_rule(self) -> Array:
        return as_loss(self.truth, self.run.problem.maximize).argmin(axis=0)

    def log_gains(self, step: Step, x: Array, only: slice = slice(None)) -> Array:
        """Return log IKG at each alternative's points ``x``, as the decision would score them."""
        assert isinstance(self.policy, IKG) and isinstance(step.decision, AscentDecision)
        gain = self.policy.gain(step.before, self.run.plan.per_step)
        return gain.log(x, step.decision.audience[:1000], only)

    def unit(self, step: Step) -> tuple[float, str]:
        """Return the log of the unit in which IKG is drawn, and the axis's label."""
        top = step.scores.max()
        if is_negligible(top, step.before.surfaces.prior.variance**0.5):
            return top - np.log(100), "IKG, % of the chosen"
        return 0.0, f"IKG: expected gain in {self.labels.output}"

    def axis(self, k: int) -> Scale:
        return Scale(self.labels.scenarios[k], *self.run.problem.bounds[k])

    def name_colours(self, chart: Chart) -> None:
        names = self.labels.alternatives
        chart.key("", INK, f"{shorten(self.labels.alternative, 12)}:")
        for i in range(0, len(names), 1 + (len(names) - 1) // 8):
            chart.key("■", self.colours[i], shorten(names[i], 10))


class LineStory(RuleStory):
    """Each alternative's mean along the covariate, above the rule and those who ask."""

    @cached_property
    def points(self) -> Array:  # type: ignore[override]
        return np.linspace(*self.run.problem.bounds[0], 101)[:, None]

    def overview(self, belief: Any, step: Step | None, beat: int, truth: bool) -> list[Chart]:
        x, mean, labels = self.points[:, 0], belief.mean(self.points), self.labels
        states = [b.mean(self.points) for b in (step.before, step.after)] if step else [mean]
        y = Scale.of(
            labels.output,
            self._reach,
            *states,
            self.truth if truth and self.truth is not None else [],
        )
        chart = Chart(
            f"What we believe: each one's mean {labels.output}", self.axis(0)._replace(label=""), y
        )
        self.name_colours(chart)
        for k, colour in enumerate(self.colours):
            chart.line(x, mean[k], colour, 3.5 if step and k == step.pair.alternative else 1.8)
            if truth and self.truth is not None:
                chart.line(x, self.truth[k], colour, 1.2, dashed=True)
        if truth:
            chart.key("╍", TRUTH, "truth")
        if step:
            (i, point), reach = step.pair, 2 * belief.sd(self.points)[step.pair.alternative]
            chart.area(x, mean[i] - reach, mean[i] + reach, self.colours[i], 0.15)
            here = point[0], belief.mean(point[None])[i, 0]
            chart.dots(*here, SAMPLED, 10, "D", name="sampled")
            chart.label(
                point[0], y.high, f"{shorten(labels.row(i), 20)}, shaded ± 2 sd", SAMPLED, "n"
            )
            chart.upright(point[0], SAMPLED)
        return [chart, self._rule(belief, step.before if step else belief, truth)]

    def _rule(self, belief: Any, before: Any, truth: bool) -> Chart:
        """Draw the rule as a strip of colour, beside the one before or the true one."""
        y = Scale.named("", ["asked", "now", "truth" if truth else "before"])
        chart = Chart("The rule, how often it is asked, and samples (|)", self.axis(0), y, 0.55)
        x, half = self.points[:, 0], chart.x.span / 200
        rules = np.array(
            [belief.best(self.points), self.true_rule() if truth else before.best(self.points)]
        )
        for k, colour in enumerate(self.colours):
            row, place = np.nonzero(rules == k)
            chart.boxes(
                x[place] - half, x[place] + half, row + 0.58, row + 1.42, colour, name=f"rule {k}"
            )
        heights, edges = self._who_asks
        chart.boxes(
            edges[:-1], edges[1:], -0.5, 0.9 * heights / heights.max() - 0.5, BEFORE, alpha=0.4
        )
        chart.dots([seen.x[0] for seen in belief.history], -0.3, INK, 9, "|")
        return chart

    def gains(self, step: Step, decision: AscentDecision) -> list[Chart]:
        (unit, label), i, count = self.unit(step), step.pair.alternative, len(self.colours)
        # Each curve also passes through the point that the search found for it.
        grid = np.tile(self.points[::2], (count, 1, 1))
        x = np.sort(np.concatenate([grid, decision.points[:, None]], axis=1), axis=1)
        curves, found = (
            np.exp(np.minimum(logs - unit, 50)) for logs in (self.log_gains(step, x), step.scores)
        )
        y = Scale.up_to(label, max(curves.max(), found.max()))
        chart = Chart(
            "What a sample is worth, for each one at each place",
            self.axis(0),
            y._replace(low=-0.07 * y.high),
        )
        for k, colour in enumerate(self.colours):
            chart.line(x[k, :, 0], curves[k], colour, 3.5 if k == i else 1.8, name=f"curve {k}")
            chart.dots(decision.points[k], found[k], colour, 9, name=f"found {k}")
        path = decision.path[:, i, 0]
        chart.dots(path, -0.035 * y.high, INK, 7, "|", name="ascent")
        chart.dots(decision.points[i], found[i], SAMPLED, 11, "D", name="chosen")
        chart.key("●", GREY, "where each search, up one hill, ended")
        chart.key("|||", INK, "its path")
        top = np.argsort(-step.scores, kind="stable")[:2]
        for k, text in zip(top, apart(*found[top]), strict=True):
            text = text if found[k] > 1e-6 * found[i] else "almost zero"
            chart.label(
                decision.points[k],
                found[k],
                f"{shorten(self.labels.row(k), 20)}: {text}",
                SAMPLED if k == i else INK,
            )
        if curves.max() > 1.02 * found[i]:
            peak = np.unravel_index(curves.argmax(), curves.shape)
            chart.dots(x[peak], curves[peak], INK, 10, hollow=True)
            chart.key("○", INK, "higher, but no search found it")
        return [chart]

    def changed(self, step: Step) -> tuple[str, list[Chart]]:
        (sentence, charts), (i, point), x = super().changed(step), step.pair, self.points[:, 0]
        change = step.after.mean(self.points)[i] - step.before.mean(self.points)[i]
        chart = Chart(
            f"How far the curve of {self.labels.row(i)} moved",
            self.axis(0),
            Scale.of("", change, 0),
            0.55,
        )
        chart.area(x, 0, change, BELIEF, 0.3)
        chart.line(x, change, BELIEF, name="moves")
        chart.upright(point[0], SAMPLED)
        return sentence, [*charts, chart]

    @cached_property
    def _reach(self) -> Array:
        states = self.first, self.run.belief
        return np.array(
            [b.mean(self.points) + k * b.sd(self.points) for b in states for k in (-2, 2)]
        )

    @cached_property
    def _who_asks(self) -> tuple[Array, Array]:
        many = self.run.problem.draw(20_000, np.random.default_rng(0))
        return np.histogram(many, 30, range=self.run.problem.bounds[0])


class MapStory(RuleStory):
    """The rule over the first two covariates; any others are held at the middle of their bounds."""

    @cached_property
    def colours(self) -> list[str]:
        """Paled, to carry marks."""
        return [
            to_hex(0.35 + 0.65 * np.array(to_rgb(c)))
            for c in category_colours(len(self.labels.alternatives))
        ]

    @cached_property
    def points(self) -> Array:  # type: ignore[override]
        return self._grid(32, self.run.problem.bounds.mean(axis=1))

    def overview(self, belief: Any, step: Step | None, beat: int, truth: bool) -> list[Chart]:
        sliced = " (others mid-range)" * (self.points.shape[1] > 2)
        chart = Chart(f"The rule: which looks best where{sliced}", self.axis(0), self.axis(1))
        best = belief.best(self.points)
        self._cells(chart, self.points, best, self.colours)
        self.name_colours(chart)
        chart.dots(
            *np.reshape([seen.x[:2] for seen in belief.history], (-1, 2)).T, INK, 5, hollow=True
        )
        chart.key("○", INK, "samples")
        if truth:
            chart.dots(*self.points[best != self.true_rule(), :2].T, TRUTH, 4, "x", name="wrong")
            chart.key("✕", TRUTH, "wrong")
        elif step and beat == CHANGED:
            chart.dots(*self.points[best != step.before.best(self.points), :2].T, INK, 4, "s")
            chart.key("▪", INK, "changed")
        if step:
            self._sampled(
                chart, step, f"◆ sample of {shorten(self.labels.row(step.pair.alternative), 20)}"
            )
        return [chart]

    def gains(self, step: Step, decision: AscentDecision) -> list[Chart]:
        (unit, _), (i, point) = self.unit(step), step.pair
        grid, found = self._grid(11, point), np.exp(step.scores - unit)
        logs = self.log_gains(step, np.tile(grid, (len(found), 1, 1)), slice(i, i + 1))[0]
        gains, shades = (
            np.exp(np.minimum(logs - unit, 50)),
            [to_hex(c) for c in SCORES(np.linspace(0, 0.9, 4))],
        )
        top = max(gains.max(), found[i])
        chart = Chart(
            f"What a sample of {self.labels.row(i)} is worth where", self.axis(0), self.axis(1)
        )
        self._cells(chart, grid, np.minimum(4 * gains // top, 3), shades)
        for shade in 1, 2, 3:
            chart.key("■", shades[shade], f"from {written(top * shade / 4, 2)}")
        chart.line(*decision.path[:, i, :2].T, INK, 1.2, name="ascent")
        chart.key("━", INK, "the ascent")
        self._sampled(chart, step, "best found")

        x = Scale.named(self.labels.alternative, self.labels.alternatives)
        scores = Chart(
            f"Score: each one's best IKG{', in %' * bool(unit)}",
            x,
            Scale.up_to("", 1.2 * found[i]),
            0.5,
        )
        scores.bars(np.arange(len(found)), found, SCORE, name="scores")
        scores.bars(i, found[i], SAMPLED)
        scores.label(i, found[i], apart(*np.sort(found)[:-3:-1])[0], SAMPLED, "n e w")
        return [chart, scores]

    def _grid(self, side: int, through: Array) -> Array:
        bounds, points = self.run.problem.bounds, np.tile(through, (side**2, 1))
        centres = (np.indices((side, side)).reshape(2, -1).T + 0.5) / side
        points[:, :2] = bounds[:2, 0] + centres * np.ptp(bounds[:2], axis=1)
        return points

    @staticmethod
    def _cells(
        chart: Chart, grid: Array, kinds: Array, colours: list[str], alpha: float = 0.99
    ) -> None:
        across, up = np.array([chart.x.span, chart.y.span]) / len(grid) ** 0.5 / 2
        for k, colour in enumerate(colours):
            x, y = grid[kinds == k, :2].T
            chart.boxes(
                x - across, x + across, y - up, y + up, colour, alpha=alpha, name=f"cells {k}"
            )

    @staticmethod
    def _sampled(chart: Chart, step: Step, text: str) -> None:
        x, y = step.pair.scenario[:2]
        chart.dots(x, y, "white", 15, "D")
        chart.dots(x, y, SAMPLED, 11, "D", name="sampled")
        chart.upright(x, SAMPLED)
        chart.label(x, chart.y.high, text, SAMPLED, "n")
