import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from robustrs.normal import log_excess, log_expected_gain


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [  # the first four from Frazier's matlabKG; the last is exact
        ([0, 0.5, 1, -1], [1, 0.2, -0.3, 2], -1.39336401298471),
        ([1, 1, 0], [0.5, 0.5, 2], -1.48421828253166),
        ([0, 0, 0], [-1, 0, 1], -0.225791352644727),
        ([3, -2, 0.1, 0.1, 7], [0.3, 4, -1, -1, 0.01], -4.09697028678742),
        ([0, 30], [1, 0], -457.724653761),
    ],
)
def test_reference_values(a, b, expected):
    assert log_expected_gain(a, b) == pytest.approx(expected, abs=1e-9, rel=0)


@pytest.mark.parametrize("z", [0, 0.5, 8, 99.9, 100.1, 3000])
def test_the_tail_matches_quadrature(z):
    scale = max(z, 1)  # L(z) = φ(z) ∫ t exp(−zt − t²/2) dt, with t = u / scale
    area = integrate.quad(lambda u: u * np.exp(-z * u / scale - (u / scale) ** 2 / 2), 0, 60)[0]
    assert log_excess(-z) - stats.norm.logpdf(z) == pytest.approx(np.log(area / scale**2), abs=1e-8)


@given(st.lists(st.tuples(st.integers(-4, 4), st.integers(-4, 4)), min_size=1, max_size=8))
def test_any_lines_match_quadrature(lines):  # small integers: many parallel and concurrent lines
    a, b = np.transpose(lines) / 2
    z = np.linspace(-10, 10, 40_001)
    exact = np.trapezoid((a[:, None] + b[:, None] * z).max(axis=0) * stats.norm.pdf(z), z) - a.max()
    assert np.exp(log_expected_gain(a, b)) == pytest.approx(exact, abs=1e-6)


def test_a_batch_equals_its_members(rng):
    a, b = rng.normal(size=(3, 1, 6)), rng.normal(size=(4, 6))
    singly = [[log_expected_gain(row[0], slopes) for slopes in b] for row in a]
    np.testing.assert_allclose(log_expected_gain(a, b), singly)


def test_extremes():
    assert log_expected_gain([1, 2], [3, 3]) == log_expected_gain([1], [1]) == -np.inf
    assert log_expected_gain([0, 1], [1e-320, 0]) == log_excess(np.inf) == -np.inf
    with pytest.raises(ValueError, match="finite"):
        log_expected_gain([0, np.nan], [1, 2])
    with pytest.raises(ValueError, match="no lines"):
        log_expected_gain([], [])
