from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import robustrs as rs
from robustrs.arrays import Pair
from robustrs.inputs import ExponentialDistribution
from robustrs.problems.ambulance import CALLS


def agrees(problem, i, expected, n):
    outputs = problem.sample(Pair(i, 0), n, np.random.default_rng(0))
    return abs(outputs.mean() - expected) < 4 * stats.sem(outputs)


@pytest.mark.parametrize(
    ("capacity", "service", "cost"),
    [(1, 1.1, -94.138095), (14, 1.1, -166.190759), (50, 1.1, -137.203735), (14, 1, -179.166667)],
)
def test_the_queue_matches_its_closed_form(capacity, service, cost):
    world = SimpleNamespace(
        interarrival=ExponentialDistribution(1), service=ExponentialDistribution(service)
    )
    problem = rs.problems.queue([world], [capacity])
    assert problem.true_means.item() == pytest.approx(cost, abs=1e-6)
    assert agrees(problem, 0, cost, 400)


def test_the_queue_on_resampled_data():
    # With room for one and Poisson arrivals, only the mean service time matters (Erlang's formula).
    world = SimpleNamespace(interarrival=ExponentialDistribution(1), service=rs.Discrete([0.2, 2]))
    assert agrees(rs.problems.queue([world], [1], resample=True), 0, -94.138095, 400)
    clockwork = SimpleNamespace(interarrival=rs.Discrete([1]), service=rs.Discrete([0.5]))
    outputs = rs.problems.queue([clockwork], [9], resample=True).sample(
        Pair(0, 0), 20, np.random.default_rng(0)
    )
    np.testing.assert_allclose(outputs, 0.5 - 200, atol=0.15)


def test_the_town():
    calls = rs.Discrete(rs.problems.ambulance_calls())
    problem = rs.problems.ambulances([calls])
    assert CALLS.sum() == 331 and CALLS.flat[[29, 5, 10, 14]].tolist() == [40, 1, 1, 1]
    assert problem.alternatives[problem.true_means.argmin()] == 23
    assert all(agrees(problem, i, problem.true_means[i, 0], 400) for i in (0, 22))
    assert (
        rs.problems.ambulances([rs.Discrete([30])]).true_means[10] == 7.2 * 5
    )  # the paper's example
    assert not agrees(rs.problems.ambulances([calls], vehicles=3), 0, problem.true_means[0, 0], 100)
