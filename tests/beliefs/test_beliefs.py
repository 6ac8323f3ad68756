import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

import robustrs as rs
from robustrs.arrays import Pair
from robustrs.beliefs import Tally


def random_prior(kind, rng):
    roots = rng.normal(size=(3, 4, 2 if kind == "singular" else 4))
    if kind == "independent":
        return rs.IndependentNormal(rng.normal(size=(3, 4)), rng.uniform(0.1, 3, (3, 4)))
    if kind == "linked":
        return rs.CorrelatedNormal(rng.normal(size=4), roots[0] @ roots[0].T)
    return rs.CorrelatedNormal(rng.normal(size=(3, 4)), roots @ roots.mT)


@given(
    st.sampled_from(["independent", "rows", "singular", "linked"]),
    st.booleans(),
    st.integers(0, 99),
)
def test_updates_equal_one_dense_solve(kind, noise_known, seed):
    rng = np.random.default_rng(seed)
    prior = random_prior(kind, rng)
    shape = prior.mean.shape
    pilot = rng.normal(size=(*shape, rng.integers(3) if noise_known else 2))
    belief = prior.given(Tally(pilot, rng.uniform(0.5, 2, shape) if noise_known else None))
    seen = [(k, y) for k, outputs in enumerate(pilot.reshape(prior.mean.size, -1)) for y in outputs]
    for k in rng.integers(prior.mean.size, size=10):
        outputs = rng.normal(size=rng.integers(1, 4))
        belief.update(Pair(*divmod(k, shape[1])), outputs)
        seen += [(k, y) for y in outputs]

    where, y = map(np.array, zip(*seen, strict=True))
    mean, cov = prior.mean.ravel(), block_diag(*prior.covariance)
    noise = np.diag(belief.noise_var.ravel()[where])
    gain = np.linalg.solve(cov[np.ix_(where, where)] + noise, cov[where]).T
    np.testing.assert_allclose(belief.mean.ravel(), mean + gain @ (y - mean[where]), atol=1e-9)
    np.testing.assert_allclose(block_diag(*belief.covariance), cov - gain @ cov[where], atol=1e-9)


def test_condition_returns_a_new_belief():
    prior = rs.CorrelatedNormal([0, 0], [[4, 2], [2, 4]])
    after = prior.condition(0, 10, noise_var=1)
    np.testing.assert_allclose(after.mean[:, 0], [8, 4])
    np.testing.assert_allclose(after.covariance[0], [[0.8, 0.4], [0.4, 3.2]])
    assert not prior.mean.any()


def test_known_and_unknown_means():
    belief = rs.IndependentNormal([5, 5], [0, np.inf]).condition(0, 9, 0).condition(1, 9, 2)
    assert belief.mean.ravel().tolist() == [5, 9]
    assert belief.variance.ravel().tolist() == [0, 2]


def test_the_noise_estimate_survives_an_offset(rng):
    outputs = rng.normal(size=500)
    tally = Tally(1e9 + outputs[None, None, :10], None)
    for batch in outputs[10:].reshape(-1, 7):
        tally.add(Pair(0, 0), 1e9 + batch)
    expected = (4 * outputs[:10].var(ddof=1) + 499 * outputs.var(ddof=1)) / 503
    assert tally.noise_var.item() == pytest.approx(expected, rel=1e-6)


def test_the_fitted_prior_finds_a_shared_pattern(rng):
    pattern = np.array([1.0, 1, -1, -1])
    pilot = rng.normal(size=(40, 1, 1)) * pattern[:, None] + 0.1 * rng.normal(size=(40, 4, 3))
    covariance = rs.CorrelatedNormal.fitted(Tally(pilot, None)).covariance[0]
    assert covariance[0, 1] > 5 * covariance[0, 2] > 0


@pytest.mark.parametrize("unit", [1, 1e-18])
@pytest.mark.parametrize(
    ("covariance", "message"),
    [
        ([[1, 2], [2, 1]], "not positive semidefinite"),
        ([[0, 1], [1, 1]], "not positive semidefinite"),
        ([[1, 0.5], [0, 1]], "not symmetric"),
        ([[-1, 0], [0, 1]], "negative variance"),
        ([[1, np.nan], [np.nan, 1]], "finite"),
        ([1, 1], r"shape \(2, 2\)"),
    ],
)
def test_a_covariance_that_is_not_one(covariance, message, unit):
    with pytest.raises(ValueError, match=message):
        rs.CorrelatedNormal([0, 0], unit * np.array(covariance))


def test_misuse():
    belief = rs.IndependentNormal(np.zeros((2, 2)), 1)
    with pytest.raises(IndexError, match="alternative, scenario"):
        belief.condition(0, 1, 1)
    with pytest.raises(ValueError, match="with_noise"):
        rs.KG().scores(belief)


def test_stacked_beliefs_keep_their_own_priors():
    both = rs.Belief.stack([rs.IndependentNormal([0, 0], v).with_noise(2) for v in (np.inf, 4)])
    both.update(rs.arrays.Pair(np.zeros(2, int), np.zeros(2, int)), np.full((2, 1), 10.0))
    assert both.mean[:, 0, 0].tolist() == [10, 5]


def test_outputs_may_be_integers():
    belief = rs.IndependentNormal([0, 0], np.inf).with_noise(1)
    belief.update(rs.arrays.Pair(0, 0), np.array([1, 2]))
    assert belief.mean[0, 0] == 1.5
