"""Many repeats of a problem, presented to the driver as one problem with a batch axis."""

import math
from collections.abc import Sequence

import numpy as np

from robustrs.arrays import Array, Pair, at
from robustrs.beliefs import Belief
from robustrs.problems import NormalProblem, Problem
from robustrs.problems.problem import Simulated

MOST_REPEATS, MOST_NUMBERS = 500, 12_500_000  # in one batch, and in its covariances


class Batch:
    """One problem per repeat; they may all be the same object."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        first = problems[0]
        self.problems, self.maximize = problems, first.maximize
        self.shape: tuple[int, ...] = (len(problems), *first.shape)
        noise = [problem.noise_sd for problem in problems if problem.noise_sd is not None]
        priors = [problem.prior for problem in problems if problem.prior is not None]
        self.noise_sd: Array | None = np.stack(noise) if noise else None
        self.prior = Belief.stack(priors) if priors else None
        self._shared = all(problem is first for problem in problems)
        normal = [(p.true_means, p.true_sd) for p in problems if type(p) is NormalProblem]
        self._normal = np.stack(normal, axis=1) if len(normal) == len(problems) else None

    def sample(self, pair: Pair, n: int, rng: np.random.Generator) -> Array:
        """Simulate each repeat's own pair ``n`` times; the result has shape ``(repeats, n)``."""
        repeats, _, scenarios = self.shape
        i, j = (p if np.ndim(p) else np.full(repeats, p) for p in pair)
        if self._normal is not None:
            mean, sd = (table[at(i, j)][:, None] for table in self._normal)
            return mean + sd * rng.standard_normal((repeats, n))
        if not self._shared:
            return np.stack(
                [p.sample(Pair(i[r], j[r]), n, rng) for r, p in enumerate(self.problems)]
            )
        # Replications are independent, so the repeats that want the same pair share one call.
        outputs, wanted = np.empty((repeats, n)), i * scenarios + j
        for code in np.unique(wanted):
            who = np.flatnonzero(wanted == code)
            drawn = self.problems[0].sample(Pair(*divmod(code, scenarios)), len(who) * n, rng)
            outputs[who] = drawn.reshape(-1, n)
        return outputs


def batch_size(problem: Problem, repeats: int) -> int:
    """Return the size of equal batches that are large enough to be quick, and fit in memory."""
    most = np.clip(MOST_NUMBERS // (math.prod(problem.shape) * max(problem.shape)), 1, MOST_REPEATS)
    # A user's simulator may be slow, so its repeats are always split for workers to share.
    least = 1 if type(problem) is NormalProblem else 8
    return math.ceil(repeats / max(least, math.ceil(repeats / most)))


def check_alike(problems: Sequence[Simulated]) -> None:
    """Refuse problems that cannot share a batch."""
    if not all(isinstance(problem, Simulated) for problem in problems):
        raise TypeError("compare needs a Problem, or a function that makes one from an rng.")
    if len(set(map(_kind, problems))) > 1:
        raise ValueError(
            "The problems differ in shape, direction, kind of prior or whether the noise is "
            "known. Make them alike, or compare each kind separately."
        )


def _kind(problem: Simulated) -> object:
    if not isinstance(problem, Problem):
        return problem.family
    links = problem.prior and problem.prior.links_alternatives
    return problem.shape, problem.maximize, problem.noise_sd is None, type(problem.prior), links
