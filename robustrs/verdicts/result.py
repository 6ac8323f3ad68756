"""A choice, with what one needs to defend it."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from robustrs import display
from robustrs.arrays import Array, FilePath
from robustrs.labels import Labels
from robustrs.storage.archive import replacing
from robustrs.verdicts import outlook, page, words
from robustrs.verdicts.cautions import VerdictWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Verdict:
    """What :func:`verdict` and :func:`verdict_from_table` return. Arrays go by alternative.

    Attributes
    ----------
    means, ranges
        The estimated mean outputs, ``(M,)``, and a range for each by itself, ``(M, 2)``.
    savings, margins
        By how much each seems better than the choice, and how much more it may be; both ``(M,)``.
        With the ``confidence``, no true saving is above the sum of the two.
    possible_savings
        What the true savings may be, ``(K, M)``: equally likely rows.
    shares, amounts
        By source, ``"simulation"`` or an input's name: its share of the doubt about the close
        rivals' savings, and the replications or observations in hand.
    data, cautions, assumptions
        Sentences: what it was made from, what is doubtful in that, and what it takes for granted.
    more_replications
        From a table: how many more of each contender would settle the matter, if the gaps are as
        they look. ``inf`` for a tie.
    reading
        From a table: what each of its columns was taken for.
    """

    alternatives: tuple[Any, ...]
    labels: Labels
    maximize: bool
    confidence: float
    position: int
    means: Array
    ranges: Array
    savings: Array
    margins: Array
    possible_savings: Array
    shares: dict[str, float]
    amounts: dict[str, int | None]
    data: tuple[str, ...]
    cautions: tuple[str, ...]
    assumptions: tuple[str, ...]
    advice: outlook.Advice | None = None
    more_replications: float | None = None
    epsilon: float = 0
    reading: str = ""

    @property
    def selected(self) -> Any:
        """The alternative that is best on average, given all the doubt."""
        return self.alternatives[self.position]

    @property
    def most_savings(self) -> Array:
        """The most that each alternative may gain over the choice, shape ``(M,)``."""
        return self.savings + self.margins

    @property
    def regret_bound(self) -> float:
        """With the confidence, the choice's true mean is no further than this from the best."""
        return float(self.most_savings.max())

    @property
    def contenders(self) -> list[Any]:
        """The alternatives that may be the best, the choice included, in their given order."""
        return [self.alternatives[i] for i in np.flatnonzero(self.most_savings >= 0)]

    @property
    def expected_regret(self) -> float:
        """The regret to expect, on average over data sets like this one."""
        return outlook.expected_regret(self.possible_savings)

    def forecast(self, more: Mapping[str, float]) -> float:
        """Return the expected regret with ``more`` by source, as in ``{"simulation": 5000}``."""
        more = outlook.by_source(more, "the forecast", self.amounts, least=0)
        cleared = outlook.cleared_by(np.array([*more.values()]), *self._holdings(more))
        return outlook.expected_regret(self.possible_savings, cleared)

    def recommend(self, prices: Mapping[str, float], purse: float | None = None) -> outlook.Advice:
        """Spend a ``purse``, given the ``prices`` of one replication and of one observation.

        A source with no price is not for sale. By default the purse would buy as much again of all
        that is. Nothing is bought if no regret is expected.
        """
        prices, purse = outlook.checked_prices(prices, purse, self.amounts)
        shares, have = self._holdings(prices)
        shares = shares * (self.expected_regret > 0)
        more = outlook.best_purchase(shares, have, np.array([*prices.values()]), purse)
        buy = dict(zip(prices, map(int, more), strict=True))
        return outlook.Advice(buy, self.forecast(buy), purse)

    def _holdings(self, names: Mapping[str, float]) -> tuple[Array, Array]:
        return np.array([self.shares[n] for n in names]), np.array([self.amounts[n] for n in names])

    def _warned(self, stacklevel: int) -> Self:
        for caution in self.cautions:
            warnings.warn(caution, VerdictWarning, stacklevel + 1)
        return self

    def plot(self) -> "Figure":
        """Draw each mean with its range, each rival's saving with its margin, and the shares."""
        return display.plots.verdict.picture(self)

    def to_html(self, path: FilePath) -> None:
        """Write one page that needs no other file: a sentence, a picture, a table, assumptions."""
        content = page.whole(self).encode()
        with replacing(path) as file:
            file.write(content)

    def _repr_html_(self) -> str:
        return page.in_notebook(self)

    def __repr__(self) -> str:
        return words.as_text(self)
