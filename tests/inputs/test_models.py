import numpy as np
import pytest
from scipy import stats

import robustrs as rs

DATA = np.array([3, 1, 4, 1, 5, 9, 2, 6])


def test_the_bootstrap_weight_of_a_value_is_beta():
    for concentration, law in (0, stats.beta(2, 6)), (1, stats.beta(3, 12)):
        worlds = rs.BayesianBootstrap(DATA, concentration=concentration).sample(3000, rng=0)
        assert stats.kstest([world.probabilities[0] for world in worlds], law.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("model", "likelihood", "prior"),
    [
        (rs.ExponentialPosterior(DATA), lambda m: stats.expon(scale=m).pdf(DATA), lambda m: 1 / m),
        (
            rs.ExponentialPosterior(DATA, prior_shape=3, prior_rate=2),
            lambda m: stats.expon(scale=m).pdf(DATA),
            stats.invgamma(3, scale=2).pdf,
        ),
        (rs.PoissonPosterior(DATA), lambda m: stats.poisson(m).pmf(DATA), lambda m: m**-0.5),
        (
            rs.PoissonPosterior(DATA, prior_shape=9, prior_rate=4),
            lambda m: stats.poisson(m).pmf(DATA),
            stats.gamma(9, scale=1 / 4).pdf,
        ),
    ],
)
def test_posteriors_match_bayes_rule_on_a_grid(model, likelihood, prior):
    grid = np.linspace(0.01, 60, 30_000)
    cdf = np.cumsum(likelihood(grid[:, None]).prod(axis=1) * prior(grid))
    means = [world.mean for world in model.sample(3000, rng=0)]
    assert stats.kstest(means, lambda m: np.interp(m, grid, cdf / cdf[-1])).pvalue > 1e-3


def test_the_normal_posterior_has_student_and_chi_square_margins():
    mean, sd = np.transpose([(w.mean, w.sd) for w in rs.NormalPosterior(DATA).sample(3000, rng=0)])
    assert stats.kstest(mean, stats.t(7, DATA.mean(), stats.sem(DATA)).cdf).pvalue > 1e-3
    assert stats.kstest(7 * DATA.var(ddof=1) / sd**2, stats.chi2(7).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    "model",
    [rs.BayesianBootstrap, rs.ExponentialPosterior, rs.PoissonPosterior, rs.NormalPosterior],
)
def test_the_plug_in_scenario_draws_with_the_mean_of_the_data(model):
    draws = model(DATA).plug_in().sample(40_000, rng=0)
    assert draws.mean() == pytest.approx(DATA.mean(), abs=4 * stats.sem(draws))


def test_a_value_of_weight_zero_is_never_drawn():
    draws = rs.Discrete([1, 2, 3, 2], [0, 1, 2, 1]).sample(10_000, rng=0)
    assert set(draws) == {2, 3}
    assert np.mean(draws == 2) == pytest.approx(0.5, abs=0.02)


def test_joint_inputs_are_independent():
    model = rs.JointInputs(a=rs.PoissonPosterior(DATA), b=rs.PoissonPosterior(DATA))
    means = np.array([(world.a.mean, world.b.mean) for world in model.sample(2500, rng=0)])
    assert abs(np.corrcoef(means.T)[0, 1]) < 4 / 50
    assert model.plug_in().b.mean == DATA.mean()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rs.BayesianBootstrap([]), "non-empty"),
        (lambda: rs.BayesianBootstrap([1, np.nan]), "nan at position 1"),
        (lambda: rs.BayesianBootstrap(np.ma.array([1, 2], mask=[0, 1])), "position 1"),
        (lambda: rs.BayesianBootstrap([[1, 2, 3, 4]]), "one non-empty column"),
        (lambda: rs.BayesianBootstrap(["a"]), "real numbers"),
        (lambda: rs.BayesianBootstrap([1]).sample(0), "at least 1"),
        (lambda: rs.ExponentialPosterior([1, -1]), "at least 0"),
        (lambda: rs.ExponentialPosterior([0, 0]), "prior_rate"),
        (lambda: rs.PoissonPosterior([1.5]), "counts"),
        (lambda: rs.NormalPosterior([2, 2]), "no spread"),
        (lambda: rs.Discrete([1, 2], [1]), "one per value"),
        (lambda: rs.JointInputs(a=[1, 2]), "Wrap data"),
    ],
)
def test_bad_data(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
