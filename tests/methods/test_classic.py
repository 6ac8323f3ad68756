import numpy as np
import pytest
from scipy import stats

import robustrs as rs


def test_equal_allocation_follows_the_papers_order():
    problem = rs.NormalProblem(np.zeros((2, 2)), 1)
    run = rs.run(problem, rs.EqualAllocation(), budget=9, rng=0)
    assert [step.pair for step in run.steps] == [(0, 0), (1, 0), (0, 1), (1, 1), (0, 0)]


def test_max_variance_equalises_the_variances():
    run = rs.run(rs.NormalProblem([0, 0, 0], [1, 2, 3]), rs.MaxVariance(), budget=140, rng=0)
    assert run.counts.ravel().tolist() == [10, 40, 90]


def test_ocba_shares_by_hand():
    belief = rs.IndependentNormal([0, 1, 2], 1).with_noise([3, 2, 2])
    ideal = np.array([3 * np.hypot(4 / 2, 1 / 2), 4, 1])
    np.testing.assert_allclose(rs.OCBA().shares(belief).ravel(), ideal / ideal.sum())
    run = rs.run(rs.NormalProblem([0, 1, 2], [3, 2, 2]), rs.OCBA(), budget=10**6, pilot=99, rng=0)
    np.testing.assert_allclose(run.counts.ravel() / 10**6, ideal / ideal.sum(), atol=0.01)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("layout", ["independent", "linked", "rows"])
def test_kg_is_the_expected_improvement_of_really_updating(layout, maximize, rng):
    root = rng.normal(size=(3, 3))
    belief = {
        "independent": rs.IndependentNormal(rng.normal(size=(3, 2)), [1, 2, 3]),
        "linked": rs.CorrelatedNormal(rng.normal(size=3), root @ root.T),
        "rows": rs.CorrelatedNormal(rng.normal(size=(2, 3)), root @ root.T),
    }[layout].with_noise(2, maximize=maximize)
    z = np.linspace(-9, 9, 20_001)
    for pair in np.ndindex(belief.mean.shape):
        one_sd = belief.mean[pair] + np.sqrt(belief.variance[pair] + 4 / 3)
        shift = belief.condition(pair, one_sd, 4 / 3).loss - belief.loss
        best = (belief.loss + z[:, None, None] * shift).mean(axis=2).min(axis=1)
        gain = belief.loss.mean(axis=1).min() - np.trapezoid(best * stats.norm.pdf(z), z)
        assert np.exp(rs.KG().scores(belief, n=3)[pair]) == pytest.approx(gain, abs=1e-6)


def test_criteria():
    means = [[0, 10], [6, 6], [9, 7]]
    assert rs.Average().best(means) == 0
    assert rs.WorstCase().best(means) == 1
    assert rs.WorstCase().values(means, maximize=True).tolist() == [0, 6, 7]
    assert rs.Mean().best([3, 1, 2], maximize=True) == 0
    with pytest.raises(ValueError, match="Use Average"):
        rs.Mean().best(means)
