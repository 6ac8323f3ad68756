"""Where should a town base its eight ambulances?

From Song, *Sequential Bayesian Risk Set Inference for Robust Discrete Optimization via Simulation*,
Section 7.2. The town is a 6 × 6 grid of neighbourhoods, numbered from 1, row by row.
"""

import heapq
from collections.abc import Iterable

import numpy as np

from robustrs.arrays import Array
from robustrs.checks import whole
from robustrs.core import Problem
from robustrs.inputs import Discrete

# Invented, to fit what the paper's text says of its map: 331 calls, 40 from neighbourhood 30, one
# each from 6, 11 and 15, few from the upper left, and 23 the best site.
CALLS = np.array(
    [
        [2, 2, 3, 3, 4, 1],
        [2, 3, 3, 5, 1, 6],
        [3, 4, 1, 9, 14, 12],
        [4, 6, 10, 17, 28, 30],
        [3, 5, 8, 15, 24, 40],
        [3, 4, 6, 12, 18, 20],
    ]
)
PLACES = np.argwhere(np.ones((6, 6)))
PHASES = 1 + np.abs(PLACES[:, None] - PLACES).sum(axis=2)  # of the Erlang time between two places
MINUTES_PER_PHASE, MINUTES_PER_CALL = 7.2, 60.0
WARM_UP, END = 1000 * 60.0, 1050 * 60.0


def ambulance_calls() -> Array:
    """Return the neighbourhood of each of the 331 invented calls."""
    return np.repeat(np.arange(1, 37), CALLS.ravel())


def _replicate(site: int, calls: Discrete, vehicles: int, rng: np.random.Generator) -> float:
    """Return the mean response to the patients picked up in the 50 hours after the warm-up."""
    times = np.sort(rng.uniform(0, END, rng.poisson(END / MINUTES_PER_CALL)))
    phases = PHASES[site - 1, calls.sample(len(times), rng).astype(int) - 1]
    out, back = rng.gamma(phases, MINUTES_PER_PHASE, (2, len(times)))
    free, leaves = [0.0] * vehicles, []
    for time, trip in zip(times.tolist(), (out + back).tolist(), strict=True):
        # First come, first served, by the first back. A call of max() is slower.
        leave = time if time > free[0] else free[0]
        leaves.append(leave)
        heapq.heapreplace(free, leave + trip)
    pickups = leaves + out
    return (pickups - times)[(pickups >= WARM_UP) & (pickups < END)].mean()


def ambulances(scenarios: Iterable[Discrete], *, vehicles: int = 8) -> Problem:
    """Return the problem of choosing a site, under distributions of where calls come from.

    With eight or more vehicles a call hardly ever waits, so ``true_means`` are taken to be the
    mean travel times, 7.2 × (1 + distance) minutes. They are low by about 0.01 minutes at most
    on our map, and by 0.13 if every call comes from the far corner.
    """
    scenarios, vehicles = list(scenarios), whole(vehicles, "vehicles", 3)
    sites = range(1, 37)
    if not all(isinstance(s, Discrete) and np.isin(s.values, sites).all() for s in scenarios):
        raise TypeError("The scenarios must be Discrete distributions on neighbourhoods 1 to 36.")

    def simulate(site: int, calls: Discrete, n: int, rng: np.random.Generator) -> list[float]:
        return [_replicate(site, calls, vehicles, rng) for _ in range(n)]

    phases = [PHASES[:, s.values.astype(int) - 1] @ s.probabilities for s in scenarios]
    return Problem(
        simulate,
        sites,
        scenarios,
        coordinates=PLACES,
        true_means=MINUTES_PER_PHASE * np.transpose(phases) if vehicles >= 8 else None,
        alternative_name="site",
        output_name="minutes",
    )
