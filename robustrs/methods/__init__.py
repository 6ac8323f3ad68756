"""Criteria say what "best" means; policies say where to sample next."""

from robustrs.methods.balance import ProbabilityOfBest
from robustrs.methods.classic import KG, OCBA, EqualAllocation, MaxVariance
from robustrs.methods.covariates import BinnedElimination, RandomSearch
from robustrs.methods.criteria import Average, Criterion, Mean, WorstCase
from robustrs.methods.elimination import KNPlusPlus
from robustrs.methods.ikg import IKG
from robustrs.methods.most_probable_best import ContextualOCBA, MostProbableBest
from robustrs.methods.policy import Decision, Policy, Turn
from robustrs.methods.risk_set import NaiveMonteCarlo, RiskSet
from robustrs.methods.srsi import SRSI
from robustrs.methods.streaming import SEIU, SEIUMCB
from robustrs.methods.worst_case import MAWKG, MKG, MWKG, NKG

__all__ = [
    "IKG",
    "KG",
    "MAWKG",
    "MKG",
    "MWKG",
    "NKG",
    "OCBA",
    "SEIU",
    "SEIUMCB",
    "SRSI",
    "Average",
    "BinnedElimination",
    "ContextualOCBA",
    "Criterion",
    "Decision",
    "EqualAllocation",
    "KNPlusPlus",
    "MaxVariance",
    "Mean",
    "MostProbableBest",
    "NaiveMonteCarlo",
    "Policy",
    "ProbabilityOfBest",
    "RandomSearch",
    "RiskSet",
    "Turn",
    "WorstCase",
]
