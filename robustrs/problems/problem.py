"""A choice among alternatives whose mean outputs can only be simulated."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from robustrs.arrays import Array, Pair
from robustrs.beliefs import Belief
from robustrs.checks import numbers, per_pair, table
from robustrs.labels import Labels, plural, short_names

Simulator: TypeAlias = Callable[[Any, Any, int, np.random.Generator], ArrayLike]


class Simulated(ABC):
    """What all problems have: alternatives, and a simulator whose outputs are checked."""

    family: ClassVar[str]
    labels: Labels

    def __init__(
        self, simulate: Callable[..., ArrayLike] | None, alternatives: Iterable[Any], maximize: bool
    ) -> None:
        simulate = _elsewhere if simulate is None else simulate
        if not callable(simulate):
            raise TypeError(f"The simulator must be a function, not {simulate!r}.")
        self.simulate, self.maximize = simulate, bool(maximize)
        self.alternatives = _listed(alternatives, "alternatives")

    @abstractmethod
    def objects(self, pair: Pair) -> tuple[Any, Any]:
        """Return the simulator's first two arguments for a pair."""

    def sample(self, pair: Pair, n: int, rng: np.random.Generator) -> Array:
        """Simulate the pair at these positions ``n`` times; the result has shape ``(n,)``."""
        try:
            outputs = self.simulate(*self.objects(pair), n, rng)
        except Exception as error:
            error.add_note(f"Raised by simulate(…, n={n}, rng) for {self.labels.pair(pair)}.")
            raise
        return self.checked(outputs, pair, n)

    def checked(self, outputs: ArrayLike, pair: Pair, n: int) -> Array:
        """Return ``outputs`` as ``n`` finite floats, or say which pair's are not."""
        try:
            array = numbers(outputs, "its outputs")
            if array.shape != (n,):
                raise ValueError(f"its outputs have shape {array.shape}, not ({n},).")
        except ValueError as error:
            raise ValueError(
                f"For {self.labels.pair(pair)}, {error} The simulator must return n={n} finite "
                "numbers, one per replication."
            ) from None
        return array

    @abstractmethod
    def _size(self) -> str: ...

    def __repr__(self) -> str:
        size = f"{plural(len(self.alternatives), 'alternative')} × {self._size()}"
        goal = "maximise" if self.maximize else "minimise"
        return f"{type(self).__name__}({size}, {goal} {self.labels.output})"


class Problem(Simulated):
    """``M`` alternatives under ``K`` scenarios, and a simulator for every pair of them.

    Parameters
    ----------
    simulate
        ``simulate(alternative, scenario, n, rng)`` returns ``n`` independent outputs, and takes
        all its randomness from ``rng``. ``None`` if the run will be driven by ask and tell.
    alternatives, scenarios
        Any objects. Without scenarios, ``K = 1`` and the simulator is handed ``None``.
    maximize
        Whether larger outputs are better.
    noise_sd
        The standard deviation of one output, if known: one number, one per alternative, or
        shape ``(M, K)``. Otherwise it is estimated.
    prior
        A belief about the means before any simulation. Otherwise a pilot supplies one.
    true_means
        The exact means, shape ``(M, K)``, if known. They grade a run; no policy sees them.
    coordinates
        Where each alternative lies, shape ``(M, d)``, for a kernel. Alternatives that are numbers
        or vectors are their own coordinates.
    alternative_name, scenario_name, output_name
        The words for sentences and axes, such as "order", "demand" and "cost".
    """

    family = "Problem"

    def __init__(
        self,
        simulate: Simulator | None,
        alternatives: Iterable[Any],
        scenarios: Iterable[Any] | None = None,
        *,
        maximize: bool = False,
        noise_sd: ArrayLike | None = None,
        prior: Belief | None = None,
        true_means: ArrayLike | None = None,
        coordinates: ArrayLike | None = None,
        alternative_name: str = "alternative",
        scenario_name: str = "scenario",
        output_name: str = "output",
    ) -> None:
        super().__init__(simulate, alternatives, maximize)
        self.prior = prior
        self.scenarios = (None,) if scenarios is None else _listed(scenarios, "scenarios")
        self.shape: tuple[int, ...] = (len(self.alternatives), len(self.scenarios))
        names = short_names(self.alternatives), short_names(self.scenarios)
        self.labels = Labels(alternative_name, scenario_name, output_name, *names)

        self.noise_sd: Array | None = None
        self.true_means: Array | None = None
        if noise_sd is not None:
            self.noise_sd = per_pair(numbers(noise_sd, "noise_sd", least=0), "noise_sd", self.shape)
        if true_means is not None:
            self.true_means = table(numbers(true_means, "true_means"), "true_means")
            self._check_shape(self.true_means, "true_means")
        self.coordinates: Array | None = None
        if coordinates is not None:
            self.coordinates = table(numbers(coordinates, "coordinates"), "coordinates")
            if len(self.coordinates) != self.shape[0]:
                raise ValueError(
                    f"Give coordinates a row for each of the {self.shape[0]} alternatives."
                )
        if prior is not None:
            if not isinstance(prior, Belief):
                raise TypeError(
                    "prior must be a belief, such as IndependentNormal(mean, variance)."
                )
            self._check_shape(prior.mean, "The prior")

    def objects(self, pair: Pair) -> tuple[Any, Any]:
        """Return the alternative and the scenario at these positions."""
        return self.alternatives[pair.alternative], self.scenarios[pair.scenario]

    def _check_shape(self, array: Array, name: str) -> None:
        if array.shape != self.shape:
            raise ValueError(
                f"{name} has shape {array.shape}. Give it a row per alternative and a column "
                f"per scenario: {self.shape}."
            )

    def _size(self) -> str:
        return plural(self.shape[1], "scenario")


class NormalProblem(Problem):
    r"""A test problem whose outputs are :math:`N(\theta_{ij}, \sigma_{ij}^2)`.

    ``means`` has shape ``(M,)`` or ``(M, K)``. Alternatives and scenarios are 0, 1, … unless
    named. With ``noise_known=False`` a run has to estimate ``noise_sd``. Other options are those
    of :class:`Problem`. ``compare`` draws for all repeats of such a problem in one call.
    """

    true_means: Array

    def __init__(
        self,
        means: ArrayLike,
        noise_sd: ArrayLike,
        *,
        alternatives: Iterable[Any] | None = None,
        scenarios: Iterable[Any] | None = None,
        noise_known: bool = True,
        **options: Any,
    ) -> None:
        means = table(numbers(means, "means"), "means")
        self.true_sd = per_pair(numbers(noise_sd, "noise_sd", least=0), "noise_sd", means.shape)
        if scenarios is None and means.shape[1] > 1:
            scenarios = range(means.shape[1])
        super().__init__(
            self._simulate,
            range(len(means)) if alternatives is None else alternatives,
            scenarios,
            noise_sd=self.true_sd if noise_known else None,
            true_means=means,
            **options,
        )

    def sample(self, pair: Pair, n: int, rng: np.random.Generator) -> Array:
        return rng.normal(self.true_means[pair], self.true_sd[pair], n)

    def _simulate(self, alternative: Any, scenario: Any, n: int, rng: np.random.Generator) -> Array:
        pair = Pair(self.alternatives.index(alternative), self.scenarios.index(scenario))
        return self.sample(pair, n, rng)


def _elsewhere(*arguments: Any) -> ArrayLike:
    raise ValueError("This problem has no simulator. Use start(…), then ask() and tell(outputs).")


def _listed(things: Iterable[Any], name: str) -> tuple[Any, ...]:
    # A set has no fixed order, so a seed would not fix the run.
    if isinstance(things, str | set | frozenset) or not isinstance(things, Iterable):
        hint = " An input model gives them with .sample(n)." * hasattr(things, "plug_in")
        raise TypeError(f"{name} must be a list, not a {type(things).__name__}.{hint}")
    if hasattr(things, "columns"):
        raise TypeError(
            f"{name} is a table, which lists its column names. Give its rows or a column."
        )
    if not (listed := tuple(things)):
        raise ValueError(f"There are no {name}. Give at least one.")
    return listed
