"""Ranking and selection under input uncertainty: learn it, teach it, try it."""

from robustrs import datasets, normal, problems
from robustrs.beliefs import Belief, CorrelatedNormal, IndependentNormal
from robustrs.inputs import (
    BayesianBootstrap,
    Discrete,
    ExponentialPosterior,
    JointInputs,
    NormalPosterior,
    PoissonPosterior,
)
from robustrs.methods import (
    KG,
    MAWKG,
    MKG,
    MWKG,
    NKG,
    OCBA,
    Average,
    Criterion,
    EqualAllocation,
    MaxVariance,
    Mean,
    Policy,
    WorstCase,
)
from robustrs.problems import NormalProblem, Problem
from robustrs.runs import Comparison, Run, Step, compare, run

__all__ = [
    "KG", "MAWKG", "MKG", "MWKG", "NKG", "OCBA", "Average", "BayesianBootstrap", "Belief",
    "Comparison", "CorrelatedNormal", "Criterion", "Discrete", "EqualAllocation",
    "ExponentialPosterior", "IndependentNormal", "JointInputs", "MaxVariance", "Mean",
    "NormalPosterior", "NormalProblem", "PoissonPosterior", "Policy", "Problem", "Run", "Step",
    "WorstCase", "compare", "datasets", "normal", "problems", "run",
]  # fmt: skip
