import numpy as np

from robustrs.labels import from_log, rounded, short_names


def test_names_fall_back_on_positions():
    assert short_names([np.int64(3), 0.1 + 0.2, "a"]) == ("3", "0.3", "a")
    assert short_names([object(), object()]) == short_names([1, "1"]) == ("#0", "#1")


def test_numbers_show_the_digits_that_matter():
    assert rounded(93.123, 5) == "93.1"
    assert rounded(1e9 + 0.254, 0.3) == "1000000000.25"
    assert rounded(1.234e-9, 2e-10) == "1.23e-09"
    assert from_log(np.log(2.5) - 1000 * np.log(10)) == "2.5e-1000"
