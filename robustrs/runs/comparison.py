"""The result of an experiment, which prints and plots itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from robustrs.arrays import Array
from robustrs.labels import text_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CORRECT, OPPORTUNITY_COST = "correct selection", "opportunity cost"
Z95 = 1.959964


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """Every repeat's grades: ``curves[measure][policy]`` has shape ``(repeats, len(spent))``.

    ``spent`` holds the replications at which they were taken. ``judged_by`` names the criterion,
    and ``note`` says so if the true means were estimated.
    """

    spent: Array
    curves: dict[str, dict[str, Array]]
    judged_by: str
    note: str = ""

    @property
    def correct(self) -> dict[str, Array]:
        """By policy: 1 where the selection was a best alternative, and 0 elsewhere."""
        return self.curves[CORRECT]

    @property
    def opportunity_cost(self) -> dict[str, Array]:
        """By policy: how much worse than the best the selection truly was, by the criterion."""
        return self.curves[OPPORTUNITY_COST]

    def estimate(self, measure: str, policy: str) -> tuple[Array, Array]:
        """Return the mean over repeats and its standard error, each with the shape of ``spent``."""
        values = self.curves[measure][policy]
        return values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(len(values))

    def interval(self, measure: str, policy: str) -> tuple[Array, Array]:
        """Return a pointwise 95% interval for the mean: Wilson's for correct selection."""
        mean, error = self.estimate(measure, policy)
        if measure != CORRECT:
            return mean - Z95 * error, mean + Z95 * error
        k = Z95**2 / len(self.correct[policy])
        half = np.sqrt(k * mean * (1 - mean) + k**2 / 4)
        return (mean + k / 2 - half) / (1 + k), (mean + k / 2 + half) / (1 + k)

    def plot(self, measures: Sequence[str] | None = None) -> "Figure":
        """Draw each measure, or those named, against the budget."""
        from robustrs.plots import comparison_curves  # late: importing robustrs stays light

        if unknown := set(measures or ()) - set(self.curves):
            raise ValueError(
                f"{sorted(unknown)} were not measured. Choose from {list(self.curves)}."
            )
        return comparison_curves(self, measures or list(self.curves))

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        from robustrs.plots import png

        return {"image/png": png(self.plot()), "text/plain": repr(self)}

    def __repr__(self) -> str:
        rows = [["policy", *self.curves]]
        for policy in self.correct:
            estimates = (self.estimate(measure, policy) for measure in self.curves)
            rows.append(
                [policy, *(f"{mean[-1]:.3g} ± {error[-1]:.2g}" for mean, error in estimates)]
            )
        repeats = len(next(iter(self.correct.values())))
        heading = (
            f"Judged by {self.judged_by} after {self.spent[-1]:,} replications "
            f"(mean ± standard error of {repeats:,} repeats)"
        )
        return "\n".join([heading, text_table(rows), self.note]).rstrip()
