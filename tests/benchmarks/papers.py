"""The papers' figures in docs/reproduction.md that ``robustrs reproduce`` does not print.

``python tests/benchmarks/papers.py PART [REPEATS]``, with a part from ``PARTS``.
"""

import sys

import numpy as np

import robustrs as rs
from robustrs.core import OPPORTUNITY_COST
from robustrs.core.criterion import CORRECT, INCLUDED, MISCLASSIFIED
from robustrs.course.papers import covariates, curve_table, risk_set
from robustrs.problems import griewank, queue, queue_inputs


def queue_sets(repeats=16):
    """Song's queue, at a budget between the command's usual one and that of ``--full``."""
    result, _ = risk_set.experiment(repeats, 0, budget=30_300, n_jobs=-1)
    for measure in MISCLASSIFIED, CORRECT, INCLUDED:
        print(curve_table(result, measure, [10_100, 30_300]))


def concentration(repeats=100):
    """How often the queue's plug-in optimum has any rival in its exact risk set."""
    for weight in 0, 1:
        found = 0
        for seed in range(repeats):
            rng = np.random.default_rng(seed)
            inputs = queue_inputs(rng)
            models = {
                name: rs.BayesianBootstrap(model.data, concentration=weight)
                for name, model in inputs.models.items()
            }
            problem = queue(rs.JointInputs(**models).sample(101, rng))
            exact = rs.RiskSet(risk_set.plug_in_capacity(inputs), alpha=0.2, delta=1).of(problem)
            found += bool(exact)
        print(f"concentration {weight}: the exact set is non-empty in {found} of {repeats}")


def three_covariates(repeats=10):
    """P1 with d = 3, which the command runs only among the days of ``--full``."""
    result = covariates.main_experiment("P1", 3, repeats, 0, n_jobs=-1)
    print(curve_table(result, OPPORTUNITY_COST, [covariates.BUDGETS[3]]))


def bins(repeats=10):
    """Whether binned elimination eliminates anything in P1, at the experiments' budgets."""
    for d in 1, 3:
        policy, budget, found = covariates.binned("P1", d), covariates.BUDGETS[d], 0
        for seed in range(repeats):
            run = rs.run(griewank(d), policy, budget=budget, per_step=1, rng=seed)
            found += any(np.isinf(step.scores).any() for step in run.steps)
        print(f"d = {d}: {found} of {repeats} runs meet a bin that has lost an alternative")


PARTS = {f.__name__: f for f in (queue_sets, concentration, three_covariates, bins)}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in PARTS:
        sys.exit(f"Choose from: {', '.join(PARTS)}")
    PARTS[sys.argv[1]](*map(int, sys.argv[2:3]))
