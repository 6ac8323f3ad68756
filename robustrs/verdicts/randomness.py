"""Does the simulator take its randomness from ``rng``? The ways in which it may fail to.

=======================================  ==========================================================
it seeds itself once in each call        every chain has the same noise: :func:`check_fresh`
it seeds itself in each replication      a call's outputs are all equal: :func:`about_constants`
it draws from a generator of its own     a call cannot be repeated: :func:`calls_to_repeat`
=======================================  ==========================================================
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import fdtri

from robustrs.arrays import Array
from robustrs.core.repeats import CURE, RepeatingOutputs
from robustrs.labels import plural

FEW_CALLS, SHARE = 3, 0.01  # repeated calls may cost this share of the budget, or a few if more
IGNORES_RNG = (
    "The simulator ignores rng, at least in part: the same call with the same rng gave other "
    "outputs. The alternatives then share no random numbers, so the bound is wider than it need "
    "be, and rng= does not reproduce the verdict. Draw from rng itself, pass random_state=rng to "
    "SciPy, or call random.seed(int(rng.integers(2**32))) in each replication. If your workers "
    "are threads, they share Python's generator, so use processes."
)


def check_fresh(some: Array) -> None:
    """Refuse a simulator whose noise is the same in every chain, by an analysis of variance.

    ``some`` has a few alternatives' outputs in each chain's first scenario, ``(G, M, R)``.
    """
    noise = (some - some.mean(axis=-1, keepdims=True)) / (np.abs(some).max() or 1)
    (chains, _, n), shared = noise.shape, noise.mean(axis=0)
    alike, own = np.sum(shared**2, axis=-1), np.sum((noise - shared) ** 2, axis=(0, 2)) / chains
    beyond_chance = fdtri(n - 1, (n - 1) * (chains - 1), 1 - 1e-12) / (chains - 1)
    if (alike > max(beyond_chance, 1) * own + 1e-20).any():
        raise RepeatingOutputs(CURE)


def about_constants(own: Array, name: str) -> Iterator[str]:
    """Warn if the choice's ``own`` outputs, ``(G, Q + 1, R)``, differ only between scenarios."""
    if not np.ptp(own, axis=-1).any():
        yield (
            f"The outputs of {name} have not varied within any scenario, in "
            f"{plural(own.size, 'replication')}. That is fine if the simulator has no "
            "randomness. If events are rare, or the simulator fixes its own seed, the choice is "
            "less sure than it looks. In salabim, for example, give each Environment "
            "random_seed=int(rng.integers(2**32))."
        )


def calls_to_repeat(outputs: Sequence[Array], left: int, budget: int) -> list[tuple[int, int, int]]:
    """Return the calls to make again, as ``(chain, 0, alternative)``, with the budget that is left.

    A call whose outputs vary is the likeliest to show another generator. The alternatives are
    spread over the list, since only some of them may use it.
    """
    n, spreads = outputs[0].shape[2], [np.ptp(own[:, 0], axis=1).max(axis=-1) for own in outputs]
    varying = np.flatnonzero([own.any() for own in spreads])
    most = min(left // n, max(FEW_CALLS, int(SHARE * budget) // n), len(varying))
    chosen = varying[np.linspace(len(varying) - 1, 0, most).round().astype(int)]
    return [(int(spreads[i].argmax()), 0, int(i)) for i in chosen]


def differ(first: Array, again: Array) -> bool:
    """Return whether two calls differ by more than the rounding of a sum in another order."""
    rounding = 1e-6 * np.ptp(first, axis=0) + 1e-12 * np.abs(first).max(axis=0)
    return bool((np.abs(first - again) > rounding).any())
