"""One of SciPy's distributions as a scenario."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from robustrs.arrays import Array, Seed

# Inversion keeps common random numbers synchronised between scenarios, and for one draw it is about
# ten times as quick as SciPy's rvs.
QUANTILES: dict[str, Callable[..., Array]] = {
    "beta": lambda u, a, b: special.betaincinv(a, b, u),
    "expon": lambda u: -np.log1p(-u),
    "gamma": lambda u, a: special.gammaincinv(a, u),
    "lognorm": lambda u, s: np.exp(s * special.ndtri(u)),
    "norm": special.ndtri,
    "triang": lambda u, c: np.where(u < c, np.sqrt(c * u), 1 - np.sqrt((1 - c) * (1 - u))),
    "uniform": lambda u: u,
    "weibull_min": lambda u, c: (-np.log1p(-u)) ** (1 / c),
}


def parameter_names(family: Any) -> list[str]:
    """Return a family's shapes, then ``loc`` and, unless it is discrete, ``scale``."""
    shapes = (family.shapes or "").replace(",", " ").split()
    return [*shapes, "loc", *["scale"] * hasattr(family, "pdf")]


@dataclass(frozen=True, repr=False)
class ScipyDistribution:
    """A ``family`` of ``scipy.stats`` with its ``parameters``, in SciPy's order.

    SciPy's own families are kept by name, so that a saved run can hold them as plain data.
    """

    family: Any
    parameters: tuple[float, ...]

    @classmethod
    def of(cls, family: Any, parameters: ArrayLike) -> Self:
        """Return the member of a family, such as ``stats.gamma``, with these parameters."""
        from scipy import stats  # slow to import

        is_scipys = type(getattr(stats, family.name, None)) is type(family)
        return cls(family.name if is_scipys else family, tuple(np.ravel(parameters).tolist()))

    @cached_property
    def _scipy(self) -> Any:
        from scipy import stats  # slow to import

        family = getattr(stats, self.family, None) if isinstance(self.family, str) else self.family
        if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
            raise ValueError(f"scipy.stats has no family {self.family!r}. Update SciPy.")
        return family

    @cached_property
    def mean(self) -> float:
        return float(self._scipy.mean(*self.parameters))

    @cached_property
    def sd(self) -> float:
        return float(self._scipy.std(*self.parameters))

    def cdf(self, x: ArrayLike) -> Array:
        """Return the probability of a draw of at most ``x``."""
        return self._scipy.cdf(x, *self.parameters)

    def sample(self, n: int | tuple[int, ...], rng: Seed = None) -> Array:
        """Return independent draws, of shape ``n``."""
        rng = np.random.default_rng(rng)
        if self.family not in QUANTILES:
            return self._scipy.rvs(*self.parameters, size=n, random_state=rng)
        *shapes, loc, scale = self.parameters
        return loc + scale * QUANTILES[self.family](rng.random(n), *shapes)

    def __getstate__(self) -> dict[str, Any]:
        return {"family": self.family, "parameters": self.parameters}  # a worker has its own SciPy

    def __repr__(self) -> str:
        pairs = zip(parameter_names(self._scipy), self.parameters, strict=True)
        return f"{self._scipy.name}({', '.join(f'{name}={value:.4g}' for name, value in pairs)})"
