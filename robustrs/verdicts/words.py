"""A verdict in plain words, which its text and its page share."""

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from robustrs.arrays import Array
from robustrs.core.chances import percent
from robustrs.inputs import ArrivalProfile, BayesianBootstrap, Fitted, InputModel
from robustrs.inputs.model import name_of
from robustrs.labels import capital, listing, plural, quoted, text_table, written
from robustrs.verdicts import outlook
from robustrs.verdicts.sources import SIMULATION, UNNAMED, Source, called

if TYPE_CHECKING:
    from robustrs.verdicts.result import Verdict

MOST_ROWS = 10  # where room is short
ROUGH = 40  # chains, below which the bound and the shares move much with the seed


def headline(verdict: "Verdict") -> tuple[str, str]:
    """Return the choice, and the promise that goes with it."""
    labels, count = verdict.labels, len(verdict.alternatives)
    choose, sure = f"Choose {labels.row(verdict.position)}.", f"With {level(verdict)} confidence"
    if count == 1:
        low, high = _figures(verdict)[0][1:]
        return choose, f"It is the only one. {sure}, its mean {labels.output} is {low} to {high}."
    others = "the other option" if count == 2 else f"any of the other {count - 1:,} options"
    if not verdict.regret_bound:
        return choose, f"{sure}, its mean {labels.output} is no worse than that of {others}."
    return choose, (
        f"{sure}, its mean {labels.output} is at most {written(verdict.regret_bound)} worse than "
        f"that of {others}."
    )


def level(verdict: "Verdict") -> str:
    return f"{100 * verdict.confidence:.10g}%"


def contest(verdict: "Verdict") -> str:
    """Say who else may be the best."""
    is_rival = verdict.most_savings >= 0
    is_rival[verdict.position] = False
    if not is_rival.any():
        return "Every other is ruled out." * (len(is_rival) > 1)
    names = verdict.labels.alternatives
    first, *rest = np.flatnonzero(is_rival).tolist()
    *others, last = verdict.labels.row(first), *(quoted(names[i]) for i in rest)
    rivals = f"{', '.join(others)} or {last}" if others else last
    if len(others) > 5:
        return f"The best may also be any of {listing(names, is_rival)[1:-1]}."
    return f"The best may also be {rivals}."


def table(verdict: "Verdict", most: int | None = None) -> tuple[list[list[str]], list[int], str]:
    """Return a header and rows, whose alternatives those are, and a word on any left out."""
    labels, count, figures = verdict.labels, len(verdict.alternatives), _figures(verdict)
    nearest = np.lexsort([-verdict.savings, verdict.most_savings < 0]).tolist()
    first = [verdict.position, int(verdict.most_savings.argmax())]  # the second sets the bound
    shown = sorted([*dict.fromkeys(first + nearest)][:most])
    header = [labels.alternative, f"mean {labels.output}", f"{level(verdict)} range"]
    rows = [[*header, "against the choice"]]
    for i in shown:
        (mean, low, high), gain = figures[i], verdict.most_savings[i]
        standing = f"may be up to {written(gain)} better" if gain > 0 else "level with it"
        standing = "the choice" if i == verdict.position else "ruled out" if gain < 0 else standing
        rows.append([labels.alternatives[i], mean, f"{low} to {high}", standing])
    return rows, shown, f"And {count - len(shown):,} more." * (len(shown) < count)


def _figures(verdict: "Verdict") -> list[list[str]]:
    """Write each mean and its range, with the decimals that tell the choice from its neighbour."""
    gaps = -verdict.savings[verdict.savings < 0]
    widths = np.ptp(verdict.ranges, axis=1)
    scales = [*widths[widths > 0] / 10, *np.maximum(gaps, verdict.regret_bound / 10)]
    table = np.column_stack([verdict.means, verdict.ranges])
    if not scales or not 1e-8 < min(scales) <= np.abs(table).max() < 1e15:
        return [[written(value, 6) for value in row] for row in table]
    places = max(-math.floor(math.log10(min(scales))), 0)
    return [[f"{value:z,.{places}f}".replace("-", "−") for value in row] for row in table]


def doubt(verdict: "Verdict") -> str:
    """Say where the doubt comes from."""
    if verdict.more_replications is not None:
        return "This counts simulation error only, and takes the simulator's inputs for true."
    if not any(verdict.shares.values()):
        return "No difference between them varied at all, so there is no doubt to share out."
    ranked = sorted(verdict.shares.items(), key=lambda item: -item[1])
    parts = [f"{percent(share)} from {called(name)}" for name, share in ranked]
    is_rough = len(verdict.possible_savings) < ROUGH * len(parts)
    rough = " The budget was small, so all these figures are rough." * is_rough
    return f"The doubt comes {', '.join(parts[:-1])} and {parts[-1]}.{rough}"


def next_steps(verdict: "Verdict") -> list[str]:
    """Say what more would buy."""
    if len(verdict.alternatives) == 1:
        return []
    if verdict.more_replications is not None:
        return [_settling(verdict, verdict.more_replications)]
    if verdict.expected_regret <= 1e-3 * verdict.margins.max() and not verdict.regret_bound:
        if verdict.cautions:
            return ["No forecast can be made until the warnings are dealt with."]
        return ["As far as these data show, nothing more is worth buying."]
    expected = written(verdict.expected_regret, 2)
    steps = [f"The bound is the most to fear; the loss to expect against the best is {expected}."]
    for name, share in verdict.shares.items():
        regret = outlook.expected_regret(verdict.possible_savings, share / 2)
        have = verdict.amounts[name]
        more = f" ({have:,} more)" if have else ""
        what = "the replications" if name == SIMULATION else called(name)
        steps.append(f"With twice {what}{more}, it would be {written(regret, 2)}.")
    if advice := verdict.advice:
        bought = [_purchase(name, count) for name, count in advice.buy.items() if count]
        purse = f"With {written(advice.purse)} to spend"
        plan = f"buy {' and '.join(bought)}, to make it {written(advice.regret, 2)}"
        steps.append(f"{purse}, {plan if bought else 'nothing useful can be bought'}.")
    return steps


def _purchase(name: str, count: int) -> str:
    if name == SIMULATION:
        return plural(count, "more replication")
    return plural(count, "more observation") + f" of {name}" * (name != UNNAMED)


def _settling(verdict: "Verdict", more: float) -> str:
    within = f" to within {written(verdict.epsilon)}" * (verdict.epsilon > 0)
    if more == 0:
        return f"The matter is settled{within}: no more replications are needed."
    words = "The leaders are level, so no number of replications can be promised to part them."
    if more < math.inf:
        words = (
            f"About {plural(int(more), 'more replication')} of each contender would settle the "
            f"matter{within}, if the gaps are as they now look."
        )
    hint = " Fewer will do if you name a loss that is too small to matter (epsilon)."
    return words + hint * (more > 10 * sum(filter(None, verdict.amounts.values())) and not within)


def assumptions(sources: Sequence[Source]) -> tuple[str, ...]:
    def assumed(name: str, model: InputModel) -> str:
        data = capital(called(name))
        if model.is_known:
            return (
                f"The distribution of {'the input' if name == UNNAMED else name} is known exactly."
            )
        if isinstance(model, Fitted):
            return f"{data} follow a distribution of the {model.family.name} family."
        if isinstance(model, ArrivalProfile):
            return (
                f"{data} follow a Poisson process whose rate is constant within each interval, and "
                "the same every day." + " One day of data cannot show that." * (len(model.data) < 2)
            )
        return f"{data} follow the model {name_of(model)}."

    models = [
        assumed(s.name, s.model) for s in sources if not isinstance(s.model, BayesianBootstrap)
    ]
    unseen = ["A value that was never observed will not occur, or will not matter."]
    return (
        "The future is like the period in which the data were collected.",
        "The observations are independent of each other"
        + ", and so are the inputs" * (len(sources) > 1)
        + ".",
        *unseen * (len(models) < len(sources)),
        *models,
        "The simulator, and any prices in it, are right. Only the options listed were tried.",
        "The confidence is approximate, and is an average over the data that might have been "
        "collected. Nothing here can tell whether these data are among the unlucky ones.",
    )


def table_assumptions(paired: bool) -> tuple[str, ...]:
    rows = "Those in one row shared their random numbers." if paired else "So are the columns."
    return (
        "The simulator and its inputs are right. Error from limited data is not counted, and is "
        "often the larger part.",
        f"Replications are independent of each other. {rows}",
        "Their averages are close to normal, and no costly event is too rare to have shown.",
        "The number of replications was fixed before looking at them.",
    )


def of_table(counts: Array, paired: bool, origin: str) -> str:
    each = " to ".join(f"{count:,}" for count in sorted({counts.min(), counts.max()}))
    kind = "paired" if paired else "independent"
    return f"{each} {kind} replications of each" + f", from {origin}" * bool(origin)


def reading(verdict: "Verdict") -> str:
    return verdict.reading and f"How the table was read. {verdict.reading}"


def as_text(verdict: "Verdict") -> str:
    rows, _, rest = table(verdict, MOST_ROWS)
    parts = [
        [" ".join(headline(verdict)), contest(verdict)],
        [f"Warning: {caution}" for caution in verdict.cautions],
        [text_table(rows), rest],
        [doubt(verdict), *next_steps(verdict)],
        ["Made from:", *(f"  {line}" for line in verdict.data)],
        [textwrap.fill(reading(verdict), 100)],
    ]
    return "\n\n".join("\n".join(filter(None, part)) for part in parts if any(part))
