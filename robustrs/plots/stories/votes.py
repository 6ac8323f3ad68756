"""The story of a run in which scenarios vote."""

from functools import cached_property

import numpy as np

from robustrs.arrays import Array
from robustrs.beliefs import Belief
from robustrs.labels import apart, capital, written
from robustrs.methods.most_probable_best import BalanceDecision, MostProbableBest, log_improvement
from robustrs.plots.chart import Chart, Scale
from robustrs.plots.colours import BELIEF, COUNT, GREY, INK, SAMPLED, SCORE, TRUTH
from robustrs.plots.stories.sample import rows
from robustrs.plots.stories.story import CHANGED, is_replayed
from robustrs.plots.stories.table import STRIP, TableStory
from robustrs.plots.style import shorten
from robustrs.runs import Step


class VotesStory(TableStory):
    """The ballots in piles, above how weak each comparison is."""

    def standing(self, belief: Belief, step: Step | None, beat: int, truth: bool) -> Chart:
        labels, votes = self.labels, self._votes(belief)
        exact = self._true_votes() if truth else np.zeros(1)
        states = [step.before, step.after] if step else [belief]
        most = max(self._most, exact.max(), *(self._votes(b).sum(axis=1).max() for b in states))
        y = Scale("ballots", 0, 1.22 * most, whole=True)
        title = f"Each {labels.scenario} votes for its best {labels.alternative}"
        chart = Chart(title, self.pairs.scale(bare=True), y)
        i, j = np.nonzero(votes)
        height = votes.cumsum(axis=1)[votes]
        is_sampled = j == (step.pair.scenario if step else -1)
        for these, colour, name in (
            (~is_sampled, BELIEF, "ballots"),
            (is_sampled, SAMPLED, "sampled"),
        ):
            x, top = i[these], height[these]
            chart.boxes(x - 0.4, x + 0.4, top - 0.92, top - 0.02, colour, name=name)
        piles = votes.sum(axis=1)
        if step and beat == CHANGED:
            was = self._votes(step.before)[:, step.pair.scenario]
            for left in np.flatnonzero(was & ~votes[:, step.pair.scenario]):
                piles[left] = top = piles[left] + 1
                chart.boxes(left - 0.4, left + 0.4, top - 0.92, top - 0.05, GREY, hollow=True)
                chart.label(
                    left, top - 0.48, "was here" * (len(votes) <= 6 and most <= 10), GREY, "c", 12
                )
        if most <= 10 and len(votes) <= 12:
            for x, scenario, top in zip(i, j, height, strict=True):
                name = shorten(labels.scenarios[scenario], max(3, 42 // len(votes)))
                chart.label(x, top - 0.47, name, "white", "c", 12 if most > 6 else 14)
        leader = self.answer(belief)
        self.star(chart, leader, piles[leader] + 0.1 * most, "leads", step)
        if step:
            chart.key("■", SAMPLED, f"ballot of {shorten(labels.column(step.pair.scenario), 20)}")
        else:
            chart.key("■", BELIEF, "a ballot")
        if truth:
            chart.dots(np.arange(len(exact)) + 0.28, exact, TRUTH, 10, "x", name="truth")
            chart.key("✕", TRUTH, "truth")
        return chart

    def scores(self, step: Step | None) -> Chart:
        if not (step and isinstance(step.decision, BalanceDecision) and is_replayed(step)):
            return super().scores(step)
        with np.errstate(divide="ignore"):
            weakness = 1 / np.abs(step.scores)
        (challenger, j), names = step.decision.weakest, self.labels.alternatives
        title = "Score: how strong each challenge to a ballot is"
        chart = self.strip(title, weakness, step.decision.weakest, SCORE)
        duel = [shorten(names[i], 10) for i in (challenger, step.decision.ballot.winners[j])]
        label = chart.labels[0]
        chart.labels[0] = label._replace(text="{} challenges {}: {}".format(*duel, label.text))
        return chart

    def why(self, step: Step) -> tuple[str, list[Chart]]:
        decision = step.decision
        if not (isinstance(decision, BalanceDecision) and is_replayed(step)):
            return super().why(step)
        if step.scores.max() == -np.inf:
            return step.reason, [
                Chart.saying("No ballot is weak", "No vote that matters is in doubt.")
            ]
        (challenger, j), mean = decision.weakest, step.before.mean
        winner, sampled = decision.ballot.winners[j], step.pair.alternative
        title = f"The weakest ballot is that of {self.labels.column(j)}"
        chart = self.scenario(step.before, j, title)
        chart.key("", INK, "Evidence: gap² / (2 × its variance).")
        if isinstance(self.policy, MostProbableBest):
            chart.key("", INK, "Weight: upsets like it that would catch the leader.")
        chart.column(sampled, SAMPLED, name="sampled")
        chart.level(mean[winner, j], GREY)
        roles = {winner: "winner", challenger: "challenger"}
        roles.setdefault(sampled, "leader")
        for (i, role), text in zip(roles.items(), apart(*mean[list(roles), j]), strict=True):
            colour = SAMPLED if i == sampled else INK
            chart.dots(i, mean[i, j], colour, 10, "D" if i == sampled else "o", name=role)
            chart.label(i, chart.y.high, f"{role} at {text}", colour, "n s", 13)
        return step.reason, [chart, self._whom(step, decision, roles[sampled])]

    def _whom(self, step: Step, decision: BalanceDecision, role: str) -> Chart:
        """Draw the test that settled which alternative of the scenario is sampled."""
        if role == "leader":
            sides = np.exp(log_improvement(step.before, decision.ballot, decision.weakest.scenario))
            title, names = (
                "The leader's hope there clears the bar, so sample it",
                ["leader's hope", "the bar"],
            )
            label = "expected improvement"
        else:
            sides, names = np.array(decision.balance), ["winner", "all its rivals"]
            has = "less: sample it" if sides[0] < sides[1] else "enough: sample the challenger"
            title, label = (
                f"The winner has had {has}",
                "effort so far, as (replications / noise sd)²",
            )
            if (sides[0] < sides[1]) != (role == "winner"):
                title = f"Only the {role} is uncertain, whatever the effort"
        chart = rows(title, Scale.up_to(label, sides.max()), names)
        chart.share, y = STRIP, np.array([1, 0])
        chart.boxes(0, sides, y - 0.35, y + 0.35, COUNT, name="sides")
        for row, side, text in zip(y, sides, apart(*sides), strict=True):
            chart.label(side, row, text, INK, "e")
        return chart

    def consequence(self, step: Step) -> str:
        j, labels = step.pair.scenario, self.labels
        was, now = (self._votes(b)[:, j] for b in (step.before, step.after))
        old, new = (
            " and ".join(map(labels.row, np.flatnonzero(votes)[:3])) for votes in (was, now)
        )
        ballot = (
            f"The ballot stays with {new}."
            if old == new
            else f"The ballot moves from {old} to {new}."
        )
        was_leader, leader = (labels.row(self.answer(b)) for b in (step.before, step.after))
        if was_leader == leader:
            return f"{ballot} Overall, {leader} still leads."
        return f"{ballot} The answer changes: {leader} now leads, in place of {was_leader}."

    def knock_on(self, step: Step) -> list[Chart]:
        """Draw the scenario's contest as it now stands."""
        (i, j), mean = step.pair, step.after.mean
        winner = step.after.loss[:, j].argmin()
        chart = self.scenario(step.after, j, f"{capital(self.labels.column(j))} now")
        chart.share, chart.y = 0.7, chart.y._replace(label="")
        chart.level(mean[winner, j], GREY)
        chart.dots(i, mean[i, j], SAMPLED, 9, "D")
        chart.label(winner, chart.y.high, f"winner at {written(mean[winner, j])}", INK, "n", 13)
        return [chart]

    def goal(self) -> str:
        way = "highest" if self.run.problem.maximize else "lowest"
        alternative, scenario = self.labels.alternative, self.labels.scenario
        return f"the {alternative} that has the {way} mean {self.labels.output} in the most {scenario}s"

    def _votes(self, belief: Belief) -> Array:
        return self.run.criterion.votes(belief.loss)

    def _true_votes(self) -> Array:
        shares = self.run.criterion.values(self.truth, maximize=self.run.problem.maximize)
        return shares * len(self.labels.scenarios)

    @cached_property
    def _most(self) -> int:
        return max(self._votes(belief).sum(axis=1).max() for _, belief in self.landmarks())
