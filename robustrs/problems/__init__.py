"""Problems name the alternatives and simulate them. The examples are those of the lessons."""

from robustrs.problems.kim_kim_song import random_votes
from robustrs.problems.ordering import expected_cost, restaurant
from robustrs.problems.problem import NormalProblem, Problem
from robustrs.problems.zhang_ding import nkg_trap, random_worst_case

__all__ = [
    "NormalProblem",
    "Problem",
    "expected_cost",
    "nkg_trap",
    "random_votes",
    "random_worst_case",
    "restaurant",
]
