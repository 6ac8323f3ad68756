"""Least squares with weights that may not be negative, for many repeats at once."""

import numpy as np

from robustrs.arrays import Array

TOLERANCE, MOST_ROUNDS = 1e-11, 12


def nonnegative_fit(rows: Array, target: Array) -> Array:
    """Return the ``w ≥ 0``, shape ``(..., M)``, that brings ``w @ rows`` nearest to ``target``.

    ``rows`` is ``(..., M, n)`` and ``target`` is ``(..., n)``. SciPy's ``nnls`` takes one repeat at
    a time, and in a browser that is most of a lesson's time. So guess which weights are free, fit
    those, and swap each that is wrong: free but negative, or held at 0 though the fit would gain by
    it. This is block principal pivoting. What has not settled goes to SciPy.
    """
    size = np.abs(rows).max(axis=(-2, -1), keepdims=True)
    size[size == 0] = 1
    rows, target = rows / size, target / size[..., 0]
    gram, pull = rows @ rows.mT, (rows @ target[..., None])[..., 0]
    least = TOLERANCE * np.abs(pull).max(axis=-1, keepdims=True)
    identity, free = np.eye(rows.shape[-2]), pull > least
    for _ in range(MOST_ROUNDS):
        system = np.where(free[..., None] & free[..., None, :], gram, identity)
        system *= 1 + 1e-14 * identity  # two equal rows would make it singular
        weights = np.linalg.solve(system, (free * pull)[..., None])[..., 0]
        gain = pull - (gram @ weights[..., None])[..., 0]
        if not (wrong := np.where(free, weights < 0, gain > least)).any():
            return weights
        free ^= wrong
    from scipy.optimize import lsq_linear  # slow to import; the nnls of SciPy 1.14 may give up

    for repeat in map(tuple, np.argwhere(wrong.any(axis=-1))):
        weights[repeat] = lsq_linear(rows[repeat].T, target[repeat], (0, np.inf), "bvls").x.clip(0)
    return weights
