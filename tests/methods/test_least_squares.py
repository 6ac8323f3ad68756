import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls

from robustrs.methods import least_squares
from robustrs.methods.least_squares import nonnegative_fit


@given(
    st.integers(0, 10**6), st.integers(1, 12), st.floats(0, 3), st.sampled_from([1e-150, 1, 1e150])
)
def test_it_agrees_with_scipy_in_any_units(seed, count, shared, unit):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(5, count, 40)) + shared * rng.normal(size=(5, 1, 40))
    rows *= 10 ** rng.uniform(-2, 0, (5, count, 1))
    target = rows.min(axis=1) + 0.1 * rng.normal(size=(5, 40))
    expected = [nnls(own.T, aim, maxiter=1000)[0] for own, aim in zip(rows, target, strict=True)]
    assert nonnegative_fit(rows * unit, target * unit) == pytest.approx(
        np.array(expected), abs=1e-7
    )


def test_rows_that_are_empty_equal_or_too_many_still_give_the_best_fit(rng):
    one, other = rng.normal(size=(2, 30))
    rows = np.array([one, one, 0 * one, other])
    weights = nonnegative_fit(rows, 2 * one - other / 1e3)
    assert weights[:2].sum() == pytest.approx(2, abs=1e-3) and not weights[2:].any()
    assert not nonnegative_fit(0 * rows, one).any()
    for _ in range(200):
        rows, target = rng.normal(size=(8, 4)), rng.normal(size=4)
        weights = nonnegative_fit(rows, target)
        slopes = rows @ (weights @ rows - target)  # at the best fit, no allowed move goes downhill
        assert weights.min() >= 0 and slopes.min() > -1e-6 and abs(slopes @ weights) < 1e-6


def test_what_has_not_settled_is_still_solved(rng, monkeypatch):
    rows, target = rng.normal(size=(50, 6, 12)), rng.normal(size=(50, 12))
    settled = nonnegative_fit(rows, target)
    monkeypatch.setattr(least_squares, "MOST_ROUNDS", 1)
    assert nonnegative_fit(rows, target) == pytest.approx(settled, abs=1e-9)
    assert nonnegative_fit(rows[0], target[0]) == pytest.approx(settled[0], abs=1e-9)
