"""The story of a run that estimates a risk set."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from robustrs.arrays import Array
from robustrs.beliefs import Belief
from robustrs.core import GridRun, Run, Step
from robustrs.labels import apart, capital, is_negligible, listing, written
from robustrs.methods import SRSI, RiskSet
from robustrs.methods.risk_set.outlook import Outlook, Prospects
from robustrs.methods.risk_set.run import RiskRun
from robustrs.methods.risk_set.srsi import OFFERS, RiskDecision
from robustrs.plots.base import Display
from robustrs.plots.colours import BELIEF, GREY, INK, LEADER, RIVAL, SAMPLED, SCORE
from robustrs.plots.drawing import Chart, Scale
from robustrs.plots.grid.story import TableStory
from robustrs.plots.sample import Normal, interval, rows
from robustrs.plots.story import CHANGED, STRIP, Told, in_play, is_replayed, movement
from robustrs.plots.style import shorten

JOINTLY = "#3F2D73"


class RiskDisplay(Display):
    """What the story and the view share: the rivals' chances, and the set in words."""

    run: GridRun
    criterion: RiskSet

    def _chances(self, belief: Belief) -> Array:
        return self.criterion.probabilities(*self.criterion.believed(belief))

    def _exact(self) -> tuple[Array, Array]:
        return self.criterion.known(self._revealed, maximize=self.run.problem.maximize)

    def _in_words(self, members: Array, truth: bool) -> str:
        names = self.labels.alternatives
        words = f"risk set: {listing(names, members)}"
        if not truth:
            return words
        return f"{words}, truly {listing(names, self.criterion.members(*self._exact()))}"


class RiskStory(RiskDisplay, TableStory):
    """Each rival's chance to beat the candidate against α, above its scores alone and jointly."""

    tells_value = False

    @staticmethod
    def shows(run: Run) -> bool:
        return isinstance(run, RiskRun)

    def standing(self, belief: Belief, step: Step | None, beat: int, truth: bool) -> Chart:
        criterion, labels = self.criterion, self.labels
        chances, members = self._percents(belief), self._members(belief)
        exact = criterion.probabilities(*self._exact()) * 100 if truth else np.zeros(1)
        now = (self._percents(b).max() for b in in_play(belief, step))
        top = max(self._highest, exact.max(), *now)
        by = f" by over {written(criterion.delta)}" * (criterion.delta > 0)
        title = f"Chance to beat {labels.row(criterion.position)}{by}"
        chart = Chart(title, self.pairs.scale.bare(), Scale.up_to("chance, %", top))
        x = np.arange(len(chances))
        if step:
            chart.pole(step.pair.alternative, name="sampled")
        chart.bars(x, chances, BELIEF, name="chances")
        chart.bars(x[members], chances[members], RIVAL, name="members")
        chart.level(100 * criterion.alpha, name="alpha")
        if step and beat == CHANGED:
            rivals = x[x != criterion.position]
            chart.dots(rivals, self._percents(step.before)[rivals], GREY, 6, hollow=True)
        chart.key("╍", INK, f"α = {written(100 * criterion.alpha)}%")
        chart.key("■", RIVAL, "in, by CVaR" if criterion.cvar else "in the set")
        chart.key("■", BELIEF, "out")
        chart.dots(criterion.position, 0.07 * chart.y.high, LEADER, 19, "*")
        chart.key("★", LEADER, "candidate")
        if truth:
            chart.truth(x, exact)
        elif step and beat == CHANGED:
            chart.key("○", GREY, "was")
        if step:
            chart.flag(step.pair.alternative, self.pairs.name(step.pair))
        return chart

    def scores(self, step: Step | None) -> Chart:
        if not (step and isinstance(step.decision, RiskDecision) and is_replayed(step)):
            return super().scores(step)
        decision, title = step.decision, "Score: expected crossings of α, per sample"
        logs = np.array([decision.alone, decision.paired])
        if logs.max() > -np.inf and is_negligible(logs.max(), 1):
            logs, title = logs - logs.max() + np.log(100), "Score: crossings, as % of the highest"
        scores, x = np.exp(logs), np.arange(logs.shape[1])
        chart = Chart(title, self.pairs.scale, Scale.up_to("", 1.1 * scores.max()), STRIP + 0.1)
        chart.bars(x - 0.2, scores[0], SCORE, 0.38, name="alone")
        chart.bars(x + 0.2, scores[1], JOINTLY, 0.38, name="jointly")
        chart.key("■", SCORE, "alone")
        chart.key("■", JOINTLY, "jointly with the candidate")
        kind, i = int(decision.partner is not None), decision.pair.alternative
        here = i - 0.2 + 0.4 * kind, scores[kind, i]
        chart.dots(*here, SAMPLED, 8, "D", name="chosen")
        text = apart(here[1], scores[1 - kind].max())[0]
        chart.label(*here, f"{text}, {'jointly' if kind else 'alone'}", SAMPLED, "e w ne nw")
        return chart

    def why(self, step: Step) -> Told:
        is_decided = isinstance(step.decision, RiskDecision) and is_replayed(step)
        if not (isinstance(self.policy, SRSI) and is_decided):
            return super().why(step)
        if step.scores.max() == -np.inf:
            chart = Chart.saying("The set is settled", "No sample could move a rival across α.")
            return step.reason, [chart]
        outlook, is_joint = self._outlook(step), step.decision.partner is not None
        prospects = outlook.of_sample(step.decision.pair, is_joint)
        merits = outlook.log_merits(self.policy.rule)[int(is_joint), step.decision.pair.alternative]
        advantages = self._advantages(step, prospects.likeliest, None, merits)
        charts = [self._crossings(step, prospects), advantages]
        if not _is_second_half(step):
            return step.reason, charts
        words = f"{step.reason} The scores, and the chart at the top right, are from that step."
        if len(self.labels.scenarios) > 1:
            scenario = capital(self.labels.column(step.pair.scenario))
            words += f" {scenario} was where {OFFERS[self.policy.rule]}."
        return words, charts

    def _crossings(self, step: Step, prospects: Prospects) -> Chart:
        """Draw where the sample may leave the three rivals that are likeliest to cross α."""
        rivals, (centre,), (spread,), (log_switch,) = prospects
        top, alpha = np.argsort(-log_switch, kind="stable")[:3], 100 * self.criterion.alpha
        bells = [Normal(100 * centre[k], 100 * spread[k]) for k in top]
        reach = 4 * (abs(bells[0].mean - alpha) + 2 * bells[0].sd)  # the others may lie beyond
        ends = np.clip([bell.ends for bell in bells], alpha - reach, alpha + reach)
        x = Scale.of("its chance to beat the candidate afterwards, % (± 2 sd)", ends, alpha)
        is_joint = step.decision.partner is not None
        title = f"Whom this {'joint ' * is_joint}sample could move across α"
        chart = rows(title, x, [self.labels.row(i) for i in rivals[top]])
        chart.y = chart.y._replace(low=-1.1)
        chart.boxes(alpha, x.high, chart.y.low, chart.y.high, RIVAL, alpha=0.15)
        chart.upright(alpha)
        for rank, (k, bell) in enumerate(zip(top, bells, strict=True)):
            chance, colour = np.exp(log_switch[k]), BELIEF if rank else SAMPLED
            text = f"crosses with probability {written(chance)}"
            if chance <= 1e-4:
                text = "unlikely to cross" if rank else "unlikely, but the likeliest"
            interval(chart, len(top) - 1 - rank, bell, colour, text, name=f"rival {rivals[k]}")
        chart.label(alpha, -0.65, f"in the set, above α = {written(alpha)}% →", INK, "e w")
        chart.note(f"Score: all such probabilities added up{', over 2 samples' * is_joint}.")
        return chart

    def consequence(self, step: Step) -> str:
        i, names = self._rival(step), self.labels.alternatives
        was, now = (self._percents(b)[i] for b in (step.before, step.after))
        old, new = self._members(step.before), self._members(step.after)
        chance = f"The chance for {self.labels.row(i)} {movement(was, now, '%')}"
        changes = [
            f"{verb} {listing(names, who).strip('{}')}"
            for verb, who in (("gains", new & ~old), ("loses", old & ~new))
            if who.any()
        ]
        return f"{chance}, and the risk set {' and '.join(changes) or 'is unchanged'}."

    def knock_on(self, step: Step) -> list[Chart]:
        return [self._advantages(step, self._rival(step), step.after)]

    def _advantages(
        self, step: Step, i: int, after: Belief | None, log_merits: Array | None = None
    ) -> Chart:
        """Draw a rival's advantage in every scenario ± 2 sd: before the sample, and ``after``.

        Beneath go the merits by which the scenario was chosen.
        """
        criterion, labels = self.criterion, self.labels
        states = [[part[i] for part in criterion.believed(b)] for b in (step.before, step.after)]
        order = states[0][0].argsort()
        x, here = np.arange(len(order)), order == step.pair.scenario
        y = Scale.of("", *(mean + k * sd for mean, sd in states for k in (-2, 2)), criterion.delta)
        doubt = ", ± 2 sd" if states[0][1].any() else ""
        title = f"By how much {labels.row(i)} beats the candidate{doubt}"
        chart = Chart(title, Scale(f"every {labels.scenario}, sorted", -1, len(x), ()), y, 0.8)
        chart.level(criterion.delta)
        if log_merits is not None and np.isfinite(log_merits.max()):
            chart.y = y.widened(0.6, 0)
            tops = chart.y.low + 0.55 * y.span * np.exp(log_merits - log_merits.max())[order]
            chart.boxes(x - 0.3, x + 0.3, chart.y.low, tops, SCORE, name="merits")
            who = shorten(labels.row(step.decision.pair.alternative), 14)
            chart.key("■", SCORE, f"worth of sampling {who} (own scale)")
        looks = [("before", GREY, -0.2), ("after", BELIEF, 0.2)] if after else [("now", BELIEF, 0)]
        for (name, colour, shift), state in zip(looks, states, strict=False):
            mean, reach = state[0][order], 2 * state[1][order]
            chart.spans(x + shift, mean - reach, mean + reach, colour, 1)
            chart.dots(x + shift, mean, colour, 5, hollow=colour == GREY, name=name)
            if after:
                chart.key("○" if colour == GREY else "●", colour, name)
        chart.dots(x[here] + shift, mean[here], SAMPLED, 8, "D", name="sampled")
        chart.key("◆", SAMPLED, shorten(labels.column(step.pair.scenario), 16))
        chart.key("╍", INK, f"by {written(criterion.delta)}")
        return chart

    def goal(self) -> str:
        candidate = self.labels.row(self.criterion.position)
        return f"the risk set, the rivals that may well beat our candidate, {candidate}"

    def answer(self, belief: Belief) -> Hashable:
        return tuple(self._members(belief))

    def verdict(self, belief: Belief, truth: bool) -> str:
        return self._in_words(self._members(belief), truth)

    def _outlook(self, step: Step) -> Outlook:
        """The second half of a joint sample was decided on the belief before the first."""
        steps = self.run.steps
        belief: Any = steps.belief_after(step.number - 2) if _is_second_half(step) else step.before
        assert isinstance(self.policy, SRSI) and isinstance(step.decision, RiskDecision)
        return Outlook(self.policy.criterion, belief, step.decision.n)

    def _rival(self, step: Step) -> int:
        """Return a rival that switched, or else the one sampled, or else the one moved most."""
        switched = self._members(step.before) != self._members(step.after)
        moved = np.abs(self._percents(step.after) - self._percents(step.before))
        moved[step.decision.pair.alternative] += 100
        moved[self.criterion.position] = -1
        return int((moved + 1000 * switched).argmax())

    def _percents(self, belief: Belief) -> Array:
        return 100 * self._chances(belief)

    def _members(self, belief: Belief) -> Array:
        return self.criterion.members(*self.criterion.believed(belief))

    @cached_property
    def _highest(self) -> float:
        highest = max(self._percents(belief).max() for _, belief in self.landmarks())
        return max(highest, 100 * self.criterion.alpha)


def _is_second_half(step: Step) -> bool:
    """Whether the step samples the candidate to complete a joint sample."""
    return step.pair != step.decision.pair
