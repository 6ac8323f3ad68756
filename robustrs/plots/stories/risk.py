"""The story of a run that estimates a risk set."""

from functools import cached_property
from typing import Any

import numpy as np

from robustrs.arrays import Array
from robustrs.beliefs import Belief
from robustrs.labels import apart, is_negligible, listing, written
from robustrs.methods import SRSI
from robustrs.methods.outlook import Prospects
from robustrs.methods.srsi import RiskDecision
from robustrs.plots.chart import Chart, Scale
from robustrs.plots.colours import BELIEF, GREY, INK, LEADER, RIVAL, SAMPLED, SCORE, TRUTH
from robustrs.plots.stories.sample import Normal, interval, rows
from robustrs.plots.stories.story import CHANGED, is_replayed
from robustrs.plots.stories.table import STRIP, TableStory
from robustrs.plots.style import shorten
from robustrs.runs import Step

JOINTLY = "#3F2D73"


class RiskStory(TableStory):
    """Each rival's chance to beat the candidate against α, above its scores alone and jointly."""

    def standing(self, belief: Belief, step: Step | None, beat: int, truth: bool) -> Chart:
        criterion, labels = self.run.criterion, self.labels
        chances, members = self._chances(belief), self._members(belief)
        exact = criterion.probabilities(*self._exact()) * 100 if truth else np.zeros(1)
        states = [step.before, step.after] if step else [belief]
        top = max(self._highest, exact.max(), *(self._chances(b).max() for b in states))
        by = f" by over {written(criterion.delta)}" * (criterion.delta > 0)
        title = f"Chance to beat {labels.row(criterion.position)}{by}"
        chart = Chart(title, self.pairs.scale(bare=True), Scale.up_to("chance, %", top))
        x = np.arange(len(chances))
        if step:
            chart.upright(step.pair.alternative, SAMPLED, name="sampled")
        chart.bars(x, chances, BELIEF, name="chances")
        chart.bars(x[members], chances[members], RIVAL, name="members")
        chart.level(100 * criterion.alpha, name="alpha")
        if step and beat == CHANGED:
            chart.dots(x, self._chances(step.before), GREY, 6, hollow=True, name="before")
        chart.key("╍", INK, f"α = {written(100 * criterion.alpha)}%")
        chart.key("■", RIVAL, "in the set")
        chart.key("■", BELIEF, "out")
        chart.dots(criterion.position, 0.07 * chart.y.high, LEADER, 19, "*")
        chart.key("★", LEADER, "candidate")
        if truth:
            chart.dots(x, exact, TRUTH, 8, "x", name="truth")
            chart.key("✕", TRUTH, "truth")
        elif step and beat == CHANGED:
            chart.key("○", GREY, "was")
        if step:
            chart.label(
                step.pair.alternative, chart.y.high, self.pairs.name(step.pair), SAMPLED, "n"
            )
        return chart

    def scores(self, step: Step | None) -> Chart:
        if not (step and isinstance(step.decision, RiskDecision) and is_replayed(step)):
            return super().scores(step)
        decision, title = step.decision, "Score: expected crossings of α, per sample"
        logs = np.array([decision.alone, decision.paired])
        if logs.max() > -np.inf and is_negligible(logs.max(), 1):
            logs, title = logs - logs.max() + np.log(100), "Score: crossings, as % of the highest"
        scores, x = np.exp(logs), np.arange(logs.shape[1])
        chart = Chart(title, self.pairs.scale(), Scale.up_to("", 1.1 * scores.max()), STRIP + 0.1)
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

    def why(self, step: Step) -> tuple[str, list[Chart]]:
        decision = step.decision
        if not (
            isinstance(self.policy, SRSI)
            and isinstance(decision, RiskDecision)
            and is_replayed(step)
        ):
            return super().why(step)
        if step.scores.max() == -np.inf:
            return step.reason, [
                Chart.saying("The set is settled", "No sample could move a rival across α.")
            ]
        (rivals, (centre,), (spread,), (log_switch,)) = self._prospects(step)
        top, alpha = np.argsort(-log_switch, kind="stable")[:3], 100 * self.run.criterion.alpha
        bells = [Normal(100 * centre[k], 100 * spread[k]) for k in top]
        # The axis suits the likeliest to switch; the others may lie beyond it.
        reach = 4 * (abs(bells[0].mean - alpha) + 2 * bells[0].sd)
        ends = np.clip([bell.ends for bell in bells], alpha - reach, alpha + reach)
        x = Scale.of("its chance to beat the candidate afterwards, % (± 2 sd)", ends, alpha)
        kind = "joint sample" if decision.partner else "sample"
        names = [self.labels.row(i) for i in rivals[top]]
        chart = rows(f"Whom this {kind} could move across α", x, names)
        chart.y = chart.y._replace(low=-1.1)
        chart.boxes(alpha, x.high, chart.y.low, chart.y.high, RIVAL, alpha=0.15)
        chart.upright(alpha, name="alpha")
        for row, k, bell in zip(range(len(top))[::-1], top, bells, strict=True):
            chance = np.exp(log_switch[k])
            text = (
                f"crosses with probability {written(chance)}"
                if chance > 1e-4
                else "unlikely to cross"
            )
            interval(
                chart,
                row,
                bell,
                SAMPLED if k == top[0] else BELIEF,
                text,
                name=f"rival {rivals[k]}",
            )
        chart.label(alpha, -0.65, f"in the set: above α = {written(alpha)}%", INK, "e w")
        halved = ", over 2 for the two samples" * bool(decision.partner)
        chart.key("", INK, f"Score: these probabilities added up{halved}.")
        return step.reason, [chart, self._advantages(step, rivals[top[0]], None)]

    def changed(self, step: Step) -> tuple[str, list[Chart]]:
        sample = self.sample(step)
        return f"{sample.lesson()} {self.consequence(step)}", [
            sample.update(),
            *self.knock_on(step),
        ]

    def consequence(self, step: Step) -> str:
        i, names = self._rival(step), self.labels.alternatives
        was, now = apart(*(self._chances(b)[i] for b in (step.before, step.after)))
        old, new = (self._members(b) for b in (step.before, step.after))
        move = f"stays at {now}%" if was == now else f"goes from {was}% to {now}%"
        chance = f"The chance for {self.labels.row(i)} {move}"
        changes = [
            f"{verb} {listing(names, who).strip('{}')}"
            for verb, who in (("gains", new & ~old), ("loses", old & ~new))
            if who.any()
        ]
        return f"{chance}, and the risk set {' and '.join(changes) or 'is unchanged'}."

    def knock_on(self, step: Step) -> list[Chart]:
        return [self._advantages(step, self._rival(step), step.after)]

    def _advantages(self, step: Step, i: int, after: Belief | None) -> Chart:
        """Draw a rival's advantage in every scenario ± 2 sd: before the sample, and ``after``."""
        criterion, labels = self.run.criterion, self.labels
        states = [[part[i] for part in criterion.believed(b)] for b in (step.before, step.after)]
        order = states[0][0].argsort()
        x, here = np.arange(len(order)), order == step.pair.scenario
        y = Scale.of("", *(mean + k * sd for mean, sd in states for k in (-2, 2)), criterion.delta)
        title = f"By how much {labels.row(i)} beats the candidate, ± 2 sd"
        chart = Chart(title, Scale(f"every {labels.scenario}, sorted", -1, len(x), ()), y, 0.8)
        chart.level(criterion.delta)
        looks = [("before", GREY, -0.2), ("after", BELIEF, 0.2)] if after else [("now", BELIEF, 0)]
        for (name, colour, shift), state in zip(looks, states, strict=False):
            mean, reach = state[0][order], 2 * state[1][order]
            chart.spans(x + shift, mean - reach, mean + reach, colour, 1)
            chart.dots(x + shift, mean, colour, 5, hollow=colour == GREY, name=name)
            chart.key("○" if colour == GREY else "●", colour, name)
        chart.dots(x[here] + shift, mean[here], SAMPLED, 8, "D")
        chart.key("◆", SAMPLED, shorten(labels.column(step.pair.scenario), 16))
        chart.key("╍", INK, f"by {written(criterion.delta)}")
        return chart

    def goal(self) -> str:
        candidate = self.labels.row(self.run.criterion.position)
        return f"the risk set, the rivals that may well beat our candidate, {candidate}"

    def answer(self, belief: Belief) -> Any:
        return tuple(self._members(belief))

    def verdict(self, belief: Belief, truth: bool) -> str:
        names = self.labels.alternatives
        words = f"risk set: {listing(names, self._members(belief))}"
        if not truth:
            return words
        return f"{words}, truly {listing(names, self.run.criterion.members(*self._exact()))}"

    def _prospects(self, step: Step) -> Prospects:
        """The second half of a joint sample was decided on the belief before the first."""
        is_partner = self.run.steps.log[step.number - 1].is_partner
        belief = self.run.steps.belief_after(step.number - 2) if is_partner else step.before
        assert isinstance(self.policy, SRSI) and isinstance(step.decision, RiskDecision)
        return self.policy.prospects(belief, step.decision)

    def _rival(self, step: Step) -> int:
        """Return a rival that switched, or else the one whose chance moved most."""
        switched = self._members(step.before) != self._members(step.after)
        moved = np.abs(self._chances(step.after) - self._chances(step.before))
        moved[step.decision.pair.alternative] += 100
        moved[self.run.criterion.position] = -1
        return int((moved + 1000 * switched).argmax())

    def _chances(self, belief: Belief) -> Array:
        return 100 * self.run.criterion.probabilities(*self.run.criterion.believed(belief))

    def _members(self, belief: Belief) -> Array:
        return self.run.criterion.members(*self.run.criterion.believed(belief))

    def _exact(self) -> tuple[Array, Array]:
        return self.run.criterion.known(self.truth, maximize=self.run.problem.maximize)

    @cached_property
    def _highest(self) -> float:
        return max(
            100 * self.run.criterion.alpha, *(self._chances(b).max() for _, b in self.landmarks())
        )
