import numpy as np
import pytest
from scipy import stats

import robustrs as rs
from robustrs.arrays import Pair


def zeros(alternative, scenario, n, rng):
    return np.zeros(n)


def test_the_restaurants_days(days):
    assert days.shape == (760,)
    assert days[:3].tolist() == [36, 30, 16]
    assert days.min() > 0  # no closed days
    with pytest.raises(ValueError, match="lamb, steak"):
        rs.datasets.restaurant_demand("pizza")


def test_exact_costs(kitchen, rng):
    assert rs.problems.expected_cost(20, [10, 20, 20, 23]) == (4 * 10 + 10 * 3) / 4
    for pair in np.ndindex(kitchen.shape):
        outputs = kitchen.sample(Pair(*pair), 20_000, rng)
        assert kitchen.true_means[pair] == pytest.approx(outputs.mean(), abs=4 * stats.sem(outputs))


def test_random_problems_are_drawn_from_their_prior(rng):
    problem = rs.problems.random_worst_case(rng, alternatives=20_000, scenarios=3)
    expected = 100 * np.exp(-np.array([[0, 1, 4], [1, 0, 1], [4, 1, 0]]))
    np.testing.assert_allclose(problem.prior.covariance[0], expected)
    np.testing.assert_allclose(
        np.cov((problem.true_means - problem.prior.mean).T), expected, atol=4
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"alternatives": []}, "no alternatives"),
        ({"alternatives": 5}, "must be a list"),
        ({"scenarios": []}, "no scenarios"),
        ({"scenarios": rs.BayesianBootstrap([1])}, r"\.sample\(n\)"),
        ({"noise_sd": -1}, "at least 0"),
        ({"noise_sd": [1, 2, 3]}, "one per alternative"),
        ({"true_means": [1]}, "row per alternative"),
        ({"prior": rs.IndependentNormal([0], 1)}, "row per alternative"),
        ({"prior": [0, 0]}, "must be a belief"),
        ({"simulate": "cost"}, "must be a function"),
    ],
)
def test_bad_problems(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rs.Problem(**{"simulate": zeros, "alternatives": [1, 2]} | arguments)


@pytest.mark.parametrize(
    "bad", [[1, np.nan, 1], [1, np.inf, 1], 1.0, [1, 2], np.ones((3, 1)), None, "abc", [1j] * 3]
)
def test_bad_outputs_name_the_pair(bad):
    def simulate(size, weather, n, rng):
        return bad if (size, weather) == ("large", "wet") else np.zeros(n)

    problem = rs.Problem(simulate, ["small", "large"], ["dry", "wet"])
    with pytest.raises(ValueError, match=r"alternative large under scenario wet.*n=3 finite"):
        rs.run(problem, rs.MKG(), budget=50, pilot=3)
