"""Input models turn observations into plausible worlds, called scenarios."""

from robustrs.inputs.bootstrap import BayesianBootstrap
from robustrs.inputs.conjugate import ExponentialPosterior, NormalPosterior, PoissonPosterior
from robustrs.inputs.covariates import TruncatedNormal, Uniform
from robustrs.inputs.distributions import (
    Discrete,
    ExponentialDistribution,
    NormalDistribution,
    PoissonDistribution,
)
from robustrs.inputs.model import InputModel, JointInputs

__all__ = [
    "BayesianBootstrap",
    "Discrete",
    "ExponentialDistribution",
    "ExponentialPosterior",
    "InputModel",
    "JointInputs",
    "NormalDistribution",
    "NormalPosterior",
    "PoissonDistribution",
    "PoissonPosterior",
    "TruncatedNormal",
    "Uniform",
]
