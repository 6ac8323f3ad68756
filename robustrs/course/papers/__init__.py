"""One module per paper, whose ``reproduce(full, repeats, rng, n_jobs)`` returns a report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from robustrs.labels import text_table
from robustrs.runs import Comparison


@dataclass(frozen=True)
class Report:
    """Our results beside the paper's, in words and in a picture."""

    text: str
    figure: Figure


def curve_table(result: Comparison, measure: str, budgets: Sequence[float]) -> str:
    """Lay out a measure at these budgets, with standard errors."""
    points = np.searchsorted(result.spent, budgets)
    rows = [[measure, *(f"at {n:,.10g}" for n in result.spent[points])]]
    for policy in result.policies:
        mean, error = result.estimate(measure, policy)
        rows.append([policy, *(f"{mean[k]:.3f} ± {error[k]:.3f}" for k in points)])
    return text_table(rows)
