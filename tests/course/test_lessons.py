"""nbval shows that the lessons run. These tests move their controls and check what they claim."""

import re

import nbformat
import numpy as np
import pytest

from robustrs.course.lab import lessons
from robustrs.widgets import Stepper
from robustrs.widgets.panel import Panel

LESSONS = sorted(lessons().glob("*.ipynb"))


class Lesson:
    """A lesson after Run All: its variables, its panels and its prose."""

    def __init__(self, path):
        self.path, self.cells = path, nbformat.read(path, 4).cells
        self.prose = "\n".join(cell.source for cell in self.cells if cell.cell_type == "markdown")
        self.names, self.panels, build = {}, [], Panel.__init__

        def remember(panel, controls):
            self.panels.append(panel)
            build(panel, controls)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Panel, "__init__", remember)
            for cell in self.cells:
                if cell.cell_type == "code":
                    exec(cell.source, self.names)


@pytest.fixture(scope="module", params=LESSONS, ids=lambda path: path.stem)
def lesson(request):
    return Lesson(request.param)


def test_it_reads_well_without_a_kernel(lesson):
    shown = [output for cell in lesson.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in shown) >= len(lesson.panels)
    assert not any(output.get("name") == "stderr" for output in shown)
    assert "vnd.jupyter.widget" not in lesson.path.read_text("utf-8")
    assert "## Glossary" in lesson.prose or "00_start_here.ipynb#Glossary" in lesson.prose
    for target in re.findall(r"\]\(([^)#]+)", lesson.prose):
        assert (lesson.path.parent / target).exists(), target


def test_every_control_answers_at_its_extremes(lesson):
    assert any(isinstance(panel, Stepper) for panel in lesson.panels)
    for panel in lesson.panels:
        if isinstance(panel, Stepper):
            walk(panel)
        for name, control in panel.controls.items():
            start, count, pictures = control.index, len(control.options), set()
            stops = range(count) if type(control).__name__ == "Dropdown" else [0, count - 1]
            for control.index in stops:
                assert panel.message.value == "", name
                pictures.add(bytes(panel.image.value))
                if isinstance(panel, Stepper):
                    walk(panel)
            assert len(pictures) == len(stops), name
            control.index = start


def walk(stepper):
    start, last, pictures = stepper.position.value, len(stepper.run.steps), set()
    for stepper.position.value in (0, last):
        assert f" {stepper.position.value:,} of {last:,}" in stepper.caption.value
        pictures.add(bytes(stepper.image.value))
    for stepper.beat.value in 1, 2, 3:
        assert stepper.message.value == "" and len(stepper.image.tooltip) > 200
        pictures.add(bytes(stepper.image.value))
    stepper.panels.value = True
    assert stepper.message.value == "" and bytes(stepper.image.value) not in pictures
    stepper.panels.value = False
    if not stepper.truth.disabled:
        stepper.truth.value = True
        pictures.add(bytes(stepper.image.value))
        stepper.truth.value = False
    assert len(pictures) == 5 - stepper.truth.disabled and stepper.message.value == ""
    stepper.position.value = start


def test_the_prose_and_the_solutions_are_true(lesson):
    names = dict(lesson.names)
    for solution in re.findall(r"```python\n(.*?)```", lesson.prose, re.S):
        exec(solution, names)
    globals()[f"claims_{lesson.path.name[:2]}"](type("Names", (), names))


def final(result, measure="correct selection"):
    return [curve[:, -1].mean() for curve in result.curves[measure].values()]


def claims_00(n):
    best = [n.orders[n.rs.problems.expected_cost(n.orders, n.days[:k]).argmin()] for k in (20, 760)]
    assert best == [36, 26]


def claims_01(n):
    assert np.round(final(n.race), 2).tolist() == [0.72, 0.86]
    assert np.round(final(n.hasty), 2).tolist() == [1, 0.92]
    assert [n.orders[i] for i in n.problem.true_means[:, 0].argsort()[:3]] == [26, 30, 22]
    assert final(n.result)[0] == pytest.approx(n.exact(1100), abs=0.02)
    assert final(n.result)[1] > n.exact(3300)
    assert final(n.greed)[0] < final(n.greed)[1]
    assert max(final(n.near_ties)) < 0.5 and max(final(n.near_ties, "opportunity cost")) < 1


def claims_02(n):
    assert n.kg.argmax() == 1 and n.rs.KG().scores(n.unsure).argmax() == 0
    assert np.argmin(final(n.race, "opportunity cost")) == 2
    assert n.learn(200, 0).counts[[0, -1]].sum() == 1000
    assert np.round(n.worth[1] / n.worth[0]) == 5 and n.worth[2] < 1.3 * n.worth[1]


def claims_03(n):
    assert n.simulate(1_000_000).selected == 36
    assert round(n.paid / n.expected_cost(26, n.future), 1) == 1.4
    assert np.mean(n.winners <= 26) < 0.01
    assert abs(np.diff(np.mean(n.regret, axis=0))) < 0.2
    assert np.round([np.std(n.poisson), np.std(n.library)], 1).tolist() == [1.2, 2.1]
    assert np.round([n.seen.mean(), n.seen.var()]).tolist() == [29, 93]


def claims_04(n):
    cost = {name: curve.mean(axis=0) for name, curve in n.result.curves[n.paper.NOC].items()}
    assert 3 * max(cost[k][50] for k in ("MKG", "MWKG", "MAWKG")) < min(
        cost["EA"][50], cost["MV"][50]
    )
    assert [name for name in cost if cost[name][100] > 0.02] == ["NKG"]
    assert (np.diff(np.mean(n.extra, axis=0)) > 0).all()
    assert n.run.selected in (34, 36, 38)
    stalled, sound = (n.rs.run(n.small, p, budget=20, rng=0) for p in (n.rs.NKG(), n.rs.MKG()))
    assert sound.grades()["correct selection"] and not stalled.grades()["correct selection"]
    assert final(n.duel)[0] > final(n.duel)[1] - 0.1


def claims_05(n):
    picks = [{int(c.best(n.costs_from(day))) for c in n.criteria} for day in range(0, 741, 20)]
    assert len(picks[13]) == 3 and sum(len(answers) < 3 for answers in picks) > len(picks) / 2
    assert min(final(n.result)[2:]) > max(final(n.result)[:2])
    assert np.argmax(final(n.result, n.paper.CREDITED)) == 1
    _, first, second = (curve.mean(axis=0) for curve in n.long.curves[n.paper.CREDITED].values())
    assert round(first[-1]) == 8 and first[-1] - first[50] < 0.05 and second[-1] > first[-1] + 0.4
    assert n.near.sum() > 1


def claims_06(n):
    assert n.sd[14] < n.sd[30]
    early, late = (n.learn(12).steps.belief_after(k) for k in (8, 40))
    assert early.counts.any(axis=0).sum() == 1
    assert late.mean.std(axis=1).mean() > 3 * early.mean.std(axis=1).mean()
    assert 2 < np.mean(n.errors) < 3 and np.mean(n.covered) > 0.85
    assert np.abs(n.twice.mean - n.once.mean).max() < 1e-3
    assert [n.rs.problems.expected_cost(20, twin) for twin in n.twins] == [70, 35]
    long = n.rs.GaussianProcess(80, 1600, np.exp(-(((n.orders[:, None] - n.orders) / 100) ** 2)))
    for i in 6, 22, 14:
        long = long.condition(i, n.truth[i], 4)
    assert np.mean(np.abs(long.mean[:, 0] - n.truth) > 2 * long.sd[:, 0]) > 0.5


def claims_07(n):
    assert n.chance[8] > n.alpha > n.chance[10] and n.chance[7] == 4 / 41
    assert n.run.risk_set == [30, 32] and set(n.run.risk_set_at(cvar=True)) > {30, 32}
    assert round(n.run.values[9], 3) == 0.1 and round(n.chance[9], 3) == 0.146
    assert n.orders[n.exactly > n.alpha].tolist() == [28, 30, 32]
    assert n.run.risk_set_at(scenarios=n.more) == [30]
    assert n.result.grades()["misclassified"] > 20
    sets = [n.paper.ambulance_run(site, rng=0, scenarios=25).risk_set for site in (21, 30, 23)]
    assert list(map(bool, sets)) == [True, True, False]
    assert n.rs.RiskSet(26, alpha=n.alpha, delta=n.delta).of(n.later) == []


def claims_08(n):
    assert n.by_hand == pytest.approx(n.library)
    edge, middle = (n.ikg(np.exp(-((n.v - x) ** 2)), 1, gap=0) for x in (0, 5))
    assert round(edge / middle, 1) == 0.5
    costs = final(n.result, "opportunity cost")
    assert (np.argmin(costs), np.argmax(costs)) == (0, 3)
    week = n.learned.rule([(day, 15) for day in range(7)])
    assert week[6] < n.fixed < week[5] and n.saving.mean() > 3 * n.error
    assert abs(n.simple.mean() - n.saving.mean()) < n.error
    assert n.bought[0].sum() > n.bought[1].sum() and n.bought[0][3:].sum() > n.bought[0].sum() / 2
    assert all(abs(step.choice[1][0] - 3) < 0.2 for step in n.alike.steps)
    for crowd in 2, 8:
        seen = n.learn(n.crowds[f"near {crowd}"], 1).belief.history
        assert abs(np.median([s.x for s in seen]) - crowd) < 1
    assert np.round([n.steaks[n.weekday == day].mean() for day in (5, 6)]).tolist() == [35, 16]


def claims_09(n):
    assert final(n.naive)[0] < 0.5 and final(n.naive, "stages")[0] < 10
    assert final(n.race)[2] < 0.8 < 0.9 < min(final(n.race)[:2])
    assert final(n.race, "stages")[0] > 3 * final(n.race, "stages")[1]
    assert n.real.selected == 30 and n.real.survivors == [30, 34] and n.real.counts[3] == 6 * 2000
    assert all(26 in run.survivors for run in n.shuffled)
    assert [run.leader for run in n.shuffled].count(30) > 5
    assert not n.early.decided and n.early.gap < np.inf
    assert final(n.narrower, "stages")[1] > 2 * final(n.narrower, "stages")[0]


def claims_10(n):
    plug_in, average, worst, probable = n.regrets.mean(axis=0)
    assert abs(plug_in - average) < 0.2 and plug_in < probable < 1.5 * plug_in < worst / 2
    assert np.mean(n.regrets[~n.warned, 0] > 3) == pytest.approx(0.25, abs=0.03)
    assert np.ptp([run.selected for run in n.plenty.runs.values()]) <= 2
    assert round(probable - plug_in) == 1
    assert round(np.divide(*n.summary["exceeded one time in ten"][[3, 0]])) == 2
    steak, lamb = (a.runs for a in (n.answers, n.mine))
    assert steak["worst case"].selected > steak["plug-in"].selected
    assert lamb["worst case"].selected < lamb["plug-in"].selected and (n.data < 2).sum() == 2
    assert not n.plenty.needs_more_data and n.later.spent == 2500
