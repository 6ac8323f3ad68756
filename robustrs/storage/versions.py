"""What a run was made with, and whether a seed would draw the same scenarios here."""

import platform
from importlib.metadata import PackageNotFoundError, version

from robustrs.inputs import BayesianBootstrap, NormalPosterior, PoissonPosterior
from robustrs.version import __version__


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), "robustrs": __version__} | {
        name: _version(name) for name in ("numpy", "scipy")
    }


def trial_draws() -> list[float]:
    """Return the means of a few scenarios from a fixed seed. Two builds of NumPy may differ."""
    models = BayesianBootstrap, NormalPosterior, PoissonPosterior
    return [float(model([1, 2, 4, 4]).sample(3, rng=0)[-1].mean) for model in models]


def _version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:  # a copy of the source
        return "unknown"
