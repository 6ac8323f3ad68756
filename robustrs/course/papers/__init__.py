"""One module per paper, whose ``reproduce(full, repeats, rng, n_jobs)`` returns a report."""

from dataclasses import dataclass

from matplotlib.figure import Figure


@dataclass(frozen=True)
class Report:
    """Our results beside the paper's, in words and in a picture."""

    text: str
    figure: Figure
