"""The pieces of an experiment, which run alike in this process and in a worker."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from robustrs.arrays import Array
from robustrs.checks import numbers
from robustrs.methods import Criterion, Policy
from robustrs.runs.batch import Batch
from robustrs.runs.driver import SIMULATOR, Driver
from robustrs.runs.entry import run
from robustrs.runs.families import plan_for, prepared

Measure: TypeAlias = Callable[[Any, Any], Array]


def collate(
    results: list[dict[str, Array]], policies: list[str], repeats: int
) -> dict[str, dict[str, Array]]:
    curves = {}
    for name in results[0]:
        grades = np.concatenate([result[name] for result in results])
        curves[name] = dict(zip(policies, grades.reshape(len(policies), repeats, -1), strict=True))
    return curves


@dataclass(frozen=True)
class StoppedJob:
    problems: list[tuple[Any, Array, int]]  # each with its true means and its seed
    policy: Policy
    options: dict[str, Any]

    def __call__(self, advance: Callable[[float], object] = lambda share: None) -> dict[str, Array]:
        grades = []
        for problem, means, seed in self.problems:
            grades.append(run(problem, self.policy, rng=seed, **self.options).grades(means))
            advance(1)
        return {name: np.array([[grade[name]] for grade in grades], float) for name in grades[0]}


@dataclass(frozen=True)
class Rules:
    budget: float
    pilot: int | None
    per_step: int | None
    points: Array  # the budgets at which to grade
    measures: dict[str, Measure]


@dataclass(frozen=True)
class Job:
    """One policy on one batch of problems, or on one problem if it knows no batch axes."""

    problems: list[Any]
    truth: Any
    policy: Policy
    criterion: Criterion
    seed: int
    rules: Rules

    def __call__(self, advance: Callable[[float], object] = lambda share: None) -> dict[str, Array]:
        """Return each measure's grades, shape ``(repeats, points)``."""
        rules, first = self.rules, self.problems[0]
        policy, criterion = prepared(self.policy, first), self.criterion.prepare(first)
        setting = Batch(self.problems) if getattr(self.truth, "ndim", 0) == 3 else first
        plan = plan_for(setting, policy, rules.budget, rules.pilot, rules.per_step)
        driver = Driver(plan, policy, self.seed)
        rng, grades = driver.stream(SIMULATOR), []
        for point in rules.points:
            while asked := driver.ask():
                pair, n = asked
                if driver.spent + n * plan.price(pair) > point:
                    break
                driver.tell(setting.sample(pair, n, rng))
            grades.append(
                criterion.grades(driver.belief, self.truth) | self._measured(driver.belief)
            )
            advance(len(self.problems) / len(rules.points))
        return {
            name: np.column_stack([grade[name] for grade in grades]).astype(float)
            for name in grades[0]
        }

    def _measured(self, belief: Any) -> dict[str, Array]:
        grades = {}
        for name, measure in self.rules.measures.items():
            grades[name] = numbers(measure(belief, self.truth), f"The measure {name!r}")
            if grades[name].size != len(self.problems):
                raise ValueError(
                    f"The measure {name!r} has shape {grades[name].shape}. Return one per repeat."
                )
        return grades


def work(
    jobs: Sequence[Job | StoppedJob], n_jobs: int | None, progress: bool
) -> Iterator[dict[str, Array]]:
    from joblib import Parallel, delayed, effective_n_jobs  # late: importing robustrs stays light
    from tqdm.auto import tqdm

    total = sum(len(job.problems) for job in jobs) * (1 + 1e-9)  # rounding must not overshoot it
    layout = "Comparing {percentage:3.0f}% {bar} {elapsed}, {remaining} left"
    with tqdm(total=total, bar_format=layout, delay=2, leave=False, disable=not progress) as bar:
        if effective_n_jobs(n_jobs) == 1:
            yield from (job(bar.update) for job in jobs)
        else:
            results = Parallel(n_jobs, return_as="generator")(
                delayed(job.__call__)() for job in jobs
            )
            for job, result in zip(jobs, results, strict=True):
                bar.update(len(job.problems))
                yield result
        bar.total = bar.n  # a notebook paints a bar red if it closes short of its total
