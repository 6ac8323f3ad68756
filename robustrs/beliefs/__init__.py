"""Beliefs hold what is known about the mean output of every pair, and update it."""

from robustrs.beliefs.belief import Belief
from robustrs.beliefs.correlated import CorrelatedNormal
from robustrs.beliefs.gaussian_process import GaussianProcess
from robustrs.beliefs.independent import IndependentNormal
from robustrs.beliefs.kernels import Matern, SquaredExponential
from robustrs.beliefs.surfaces import SurfacePrior
from robustrs.beliefs.tally import Tally

__all__ = [
    "Belief",
    "CorrelatedNormal",
    "GaussianProcess",
    "IndependentNormal",
    "Matern",
    "SquaredExponential",
    "SurfacePrior",
    "Tally",
]
