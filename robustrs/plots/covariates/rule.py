"""What the stories and the views of a run with covariates share: the answer is a rule."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Hashable
from functools import cached_property
from typing import ClassVar
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.colors import to_hex

from robustrs.arrays import Array, Pair, as_loss
from robustrs.beliefs import Belief
from robustrs.core import Step, decides_as
from robustrs.labels import is_negligible, spoken, written
from robustrs.methods import IKG, BinnedElimination, RandomSearch
from robustrs.methods.covariates.belief import CovariateBelief
from robustrs.methods.covariates.ikg import AscentDecision
from robustrs.methods.covariates.run import CovariateRun
from robustrs.plots.base import Display
from robustrs.plots.colours import category_colours
from robustrs.plots.drawing import Chart, Scale
from robustrs.plots.ranking import bar_list, contenders
from robustrs.plots.sample import SampleStory
from robustrs.plots.story import Told
from robustrs.plots.style import score_title, shorten


class RuleDisplay(Display):
    """A rule is drawn, and held against the truth, at ``points`` of shape ``(P, d)``."""

    run: CovariateRun
    side: ClassVar[int]  # of a map, in cells

    @cached_property
    def points(self) -> Array:
        """Along the one covariate, or else on a map."""
        low, high = self.run.problem.bounds.T
        return self._grid(self.side) if len(low) > 1 else np.linspace(low, high, 101)

    def true_means(self) -> Array | None:
        return self.run.problem.true_means_at(self.points)

    def true_rule(self) -> Array:
        return as_loss(self._revealed, self.run.problem.maximize).argmin(axis=0)

    def _graded(self, rule: Array) -> str:
        return f"the rule is right on {np.mean(rule == self.true_rule()):.0%} of the region shown"

    def _grid(self, side: int, through: Array | None = None) -> Array:
        """Return the cells of a map of two covariates. The rest are mid-range, or ``through``'s."""
        bounds = self.run.problem.bounds
        points = np.tile(bounds.mean(axis=1) if through is None else through, (side**2, 1))
        centres = (np.indices((side, side)).reshape(2, -1).T[:, ::-1] + 0.5) / side
        points[:, :2] = bounds[:2, 0] + centres * np.ptp(bounds[:2], axis=1)
        return points

    def _askers(self, count: int) -> Array:
        return self.run.problem.draw(count, np.random.default_rng(0))

    @cached_property
    def _reach(self) -> Array:
        """The first and the last belief ± 2 sd, which an axis must hold."""
        x, states = self.points, (self.run.steps.belief_after(0), self.run.belief)
        return np.array([b.mean(x) + k * b.sd(x) for b in states for k in (-2, 2)])


class RuleStory(RuleDisplay, SampleStory):
    """A subclass draws the rule in its overview, and IKG in :meth:`why_here`."""

    spending = "Budget spent"

    @abstractmethod
    def why_here(self, step: Step, decision: AscentDecision) -> list[Chart]:
        """Draw the integrated knowledge gradient."""

    @cached_property
    def crowd(self) -> Array:
        """A sample from the covariate distribution."""
        return self._askers(500)

    @cached_property
    def colours(self) -> list[str]:
        return list(map(to_hex, category_colours(len(self.labels.alternatives))))

    @cached_property
    def _means(self) -> WeakKeyDictionary[CovariateBelief, Array]:
        return WeakKeyDictionary()

    def means(self, belief: CovariateBelief) -> Array:
        """Return the posterior means at the ``points``; a frame asks for them several times."""
        if belief not in self._means:
            self._means[belief] = belief.mean(self.points)
        return self._means[belief]

    def rule(self, belief: CovariateBelief) -> Array:
        return as_loss(self.means(belief), belief.maximize).argmin(axis=0)

    def reasons(self, step: Step) -> list[Chart]:
        if isinstance(self.policy, IKG) and isinstance(step.decision, AscentDecision):
            return self.why_here(step, step.decision)
        if decides_as(self.policy, BinnedElimination):
            return [self._turns(step)]
        if decides_as(self.policy, RandomSearch):
            lines = "This baseline never looks at the posterior.", "Every point is equally likely."
            return [Chart.saying("The choice is random", *lines)]
        if np.shape(step.scores) != (len(self.colours),):
            return [Chart.saying("The scores cannot be drawn", "That takes one per alternative.")]
        chart = self.listed(score_title(self.policy.score_name), step, step.scores)
        chart.note(f"{spoken(self.policy.name)} gives scores, but no reason that can be drawn.")
        return [chart]

    def listed(self, title: str, step: Step, values: Array, most: int = 7) -> Chart:
        """List the ``values`` of the alternatives that score highest."""
        i, scores = int(step.pair.alternative), np.asarray(step.scores, float)
        return bar_list(title, values, contenders(scores, i, most), i, self.labels.row, rows=most)

    def _turns(self, step: Step) -> Chart:
        """Draw the survivors' samples in one bin, which are minus their scores."""
        i, alive = int(step.pair.alternative), np.isfinite(step.scores).nonzero()[0]
        listed = alive[contenders(step.scores[alive], int(alive.searchsorted(i)))].tolist()
        title = "Samples in this bin so far: the fewest is next"
        return bar_list(title, -step.scores, listed, i, self.labels.row)

    def came_back(self, step: Step) -> Told:
        sentence, charts = super().came_back(step)
        return sentence + step.after.cost_outcome(step.before), charts

    def changed(self, step: Step) -> Told:
        sample, rule, moves = self.sample(step), "hardly changes", "move too"
        old, new = step.before.best(self.crowd), step.after.best(self.crowd)
        if share := np.mean(old != new):
            switches = Counter(zip(old[old != new], new[old != new], strict=True))
            ((loser, winner), _), *others = switches.most_common()
            rule = (
                f"changes for about {written(100 * share, 2)}% of the covariate distribution, "
                f"{'most often ' * bool(others)}from {self.short(loser)} to {self.short(winner)}"
            )
            # A negative covariance can make an alternative lose ground after a good output.
            i, x = step.pair
            points = np.vstack([x, self.crowd[old != new]])
            shift = step.after.mean(points)[i] - step.before.mean(points)[i]
            if np.any(shift * shift[0] < 0):
                moves += ", some in the opposite direction"
        words = f"Its means at correlated points {moves}, and the decision rule {rule}."
        return f"{sample.lesson()} {words}", [sample.update()]

    def _tables(self, step: Step) -> tuple[Belief, Belief, Pair]:
        i, x = step.pair
        return step.before.at(x[None]), step.after.at(x[None]), Pair(i, 0)

    def goal(self) -> str:
        covariates = " and ".join(self.labels.scenarios[:3])
        best = f"the {self.best} mean {self.labels.output}"
        return f"a decision rule that gives {best} for each value of {covariates}"

    def answer(self, belief: CovariateBelief) -> Hashable:
        return belief.best(self.crowd).tobytes()

    def verdict(self, belief: CovariateBelief, truth: bool) -> str:
        best = self.rule(belief)
        if truth:
            return self._graded(best)
        return f"the rule uses {len(np.unique(best))} of {belief.alternatives} alternatives"

    def gains(self, step: Step, x: Array, only: slice = slice(None)) -> tuple[Array, Array, str]:
        """Return IKG at each alternative's points ``x``, the scores, and the unit of both."""
        assert isinstance(self.policy, IKG) and isinstance(step.decision, AscentDecision)
        gain = self.policy.gain(step.before, self.run.plan.per_step)
        logs, top = gain.log(x, step.decision.audience[:1000], only), step.scores.max()
        shift, unit = 0.0, "value of information"
        if gain.is_priced:
            unit = "value per unit of budget"
        if is_negligible(top, step.before.surfaces.prior.variance**0.5):
            shift, unit = top - np.log(100), "% of the highest"
        return np.exp(np.minimum(logs - shift, 300)), np.exp(step.scores - shift), unit

    def axis(self, k: int) -> Scale:
        return Scale(self.labels.scenarios[k], *self.run.problem.bounds[k])

    def short(self, i: int) -> str:
        return shorten(self.labels.row(i), 20)

    def name_colours(self, chart: Chart) -> None:
        names = self.labels.alternatives
        if self.labels.alternative:
            chart.note(f"{shorten(self.labels.alternative, 12)}:")
        for i in range(0, len(names), 1 + (len(names) - 1) // 8):
            chart.key("■", self.colours[i], shorten(names[i], 10))
