"""Still pictures of how numbers spread: bells, histograms, weights, intervals, clouds and more."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from robustrs.arrays import TINY
from robustrs.checks import number, numbers, observations
from robustrs.inputs import Discrete
from robustrs.labels import plural
from robustrs.plots.alt_text import describe, heights, quoted, said, scatter, span
from robustrs.plots.colours import BELIEF, INPUT, RIVAL, TRUTH
from robustrs.plots.guards import by_name, pairs_by_name, rising
from robustrs.plots.style import Limits, Picture, name_ticks, plain, set_plain, shorten, styled


@styled
def bells(
    named: Mapping[str, tuple[float, float]],
    *,
    xlabel: str,
    xlim: Limits,
    title: str = "",
    below: float | None = None,
    above: float | None = None,
) -> Picture:
    """Draw a normal density for each name's ``(mean, sd)``, each in a row of its own.

    The part ``below`` or ``above`` a level is shaded, and its chance written beside the row.
    """
    if below is not None and above is not None:
        raise ValueError("Only one tail can be shaded. Give below= or above=, not both.")
    level, side, word = (below, 1, "below") if above is None else (above, -1, "above")
    level = None if level is None else number(level, word)
    rows = pairs_by_name(named, "(mean, sd)")
    rising(xlim, "xlim")
    figure, grid = Picture(1.4 + 0.75 * len(rows)), np.linspace(*xlim, 2000)
    axes, facts = figure.subplots(), []
    for row, (name, mean, sd) in enumerate(rows):
        mean = number(mean, f"The mean of {name!r}")
        sd = number(sd, f"The sd of {name!r}", least=TINY)
        # A narrow bell would fall between the grid's points.
        x = np.union1d(grid, (mean + sd * np.linspace(-5, 5, 41)).clip(*xlim))
        z = (x - mean) / sd
        top = 0.85 * np.exp(-(z**2) / 2) - row
        axes.fill_between(x, -row, top, color=BELIEF, alpha=0.15, lw=0)
        axes.plot(x, top, color=BELIEF)
        facts.append(f"{quoted(name)}: mean {said(mean)}, sd {said(sd)}")
        if level is not None:
            axes.fill_between(x, -row, top, side * (level - x) > 0, color=RIVAL, lw=0)
            chance = ndtr(side * (level - mean) / sd)
            words = f"{chance:.1%} {word} {level:g}" if chance > 5e-4 else "under 0.1%"
            axes.text(1.01, 0.3 - row, words, transform=axes.get_yaxis_transform())
            facts[-1] += f", {words}"
    if level is not None:
        axes.axvline(level, color=TRUTH, ls=":", lw=1.5)
    axes.set_yticks(0.35 - np.arange(len(named)), [plain(name) for name, *_ in rows])
    axes.tick_params(axis="y", length=0)
    axes.spines.left.set_visible(False)
    set_plain(axes, xlim=xlim, xlabel=xlabel, title=title)
    kind = "bell curves" if level is None else f"bell curves shaded {word} {level:g}"
    figure.description = describe(kind, facts, title=title, x=xlabel)
    return figure


@styled
def histograms(
    named: Mapping[str, Discrete | ArrayLike],
    *,
    bins: ArrayLike,
    xlabel: str,
    ylabel: str = "% of days",
    title: str = "",
    ylim: Limits | None = None,
) -> Picture:
    """Draw a histogram, with its mean, for each distribution or list of values, side by side.

    ``bins`` holds the edges. Values beyond them count in the bars at the ends.
    """
    figure, edges = Picture(3.4), rising(bins, "The edges in bins")
    panels = by_name(named, "a distribution or a list of values")
    row = figure.subplots(1, len(named), sharex=True, sharey=True, squeeze=False)[0]
    facts = []
    for axes, (name, given) in zip(row, panels, strict=True):
        spread = given if isinstance(given, Discrete) else Discrete(observations(given, repr(name)))
        values, shares = spread.values.clip(edges[0], edges[-1]), 100 * spread.probabilities
        bars = axes.hist(values, edges, weights=shares, color=INPUT, ec="white", lw=0.5)[0]
        peak = bars.argmax()
        facts.append(
            f"{quoted(name)}: mean {said(spread.mean)}, values {span(spread.values[shares > 0])}, "
            f"tallest bar {said(bars[peak])}% {span(edges[peak : peak + 2])}"
        )
        axes.axvline(spread.mean, color=TRUTH, ls=":", label=f"mean {spread.mean:.1f}")
        axes.legend(loc="upper right", handlelength=1, borderaxespad=0)
        set_plain(axes, title=name, xlabel=xlabel)
    row[0].set(ylabel=plain(ylabel), ylim=ylim or (0, 1.15 * row[0].get_ylim()[1]))
    if title:
        figure.suptitle(plain(title), x=0.012, ha="left")
    figure.description = describe(
        plural(len(row), "histogram"), facts, title=title, x=xlabel, y=ylabel
    )
    return figure


@styled
def reweighted(values: ArrayLike, weights: ArrayLike, *, xlabel: str, title: str = "") -> Picture:
    """Draw each observation's probability, both of shape ``(n,)``, against the plug-in's 1/n."""
    values, weights = observations(values, "values"), observations(weights, "weights", least=0)
    if len(values) != len(weights):
        raise ValueError(f"Give {len(values)} weights, one per value.")
    if abs(weights.sum() - 1) > 1e-3:
        raise ValueError(f"weights must add up to 1, not {weights.sum():g}. Divide by their sum.")
    figure, order, equal = Picture(3.6), values.argsort(kind="stable"), 100 / len(values)
    axes = figure.subplots()
    axes.bar(range(len(values)), 100 * weights[order], color=INPUT, label="this scenario")
    axes.axhline(equal, color=TRUTH, ls="--", lw=1.5, label=f"plug-in: {equal:.3g}% each")
    names = [f"{value:g}" for value in values[order]]
    axes.set_xticks(range(len(values)), names)
    if len(values) > 25:
        name_ticks(axes.xaxis, names, 8.6)
    top = max(min(6 * equal, 50), 105 * weights.max())
    set_plain(axes, xlabel=xlabel, ylabel="probability, %", title=title, ylim=(0, top))
    figure.legend(loc="outside lower center", ncols=2)
    facts = (
        f"heights: {heights(names, 100 * weights[order], 150)}",
        f"the plug-in gives each {equal:.3g}%",
    )
    kind = plural(len(values), "bar")
    figure.description = describe(kind, facts, title=title, x=xlabel, y="probability in %")
    return figure


@styled
def intervals(
    ends: ArrayLike,
    truth: float,
    *,
    xlabel: str,
    ylabel: str,
    title: str = "",
    ylim: Limits | None = None,
) -> Picture:
    """Draw intervals, ``ends`` of shape ``(n, 2)``, and mark those that miss the ``truth``."""
    ends, truth = numbers(ends, "ends"), number(truth, "truth")
    if ends.shape[1:] != (2,) or not len(ends):
        raise ValueError(f"ends has shape {ends.shape}. Give a row (low, high) per interval.")
    figure, (low, high) = Picture(), ends.T
    if (inverted := low > high).any():
        raise ValueError(f"ends[{inverted.argmax()}] must be (low, high), with the lower first.")
    axes, x = figure.subplots(), np.arange(len(low)) + 1
    holds, middle = (low <= truth) & (truth <= high), (low + high) / 2
    axes.vlines(x[holds], low[holds], high[holds], INPUT, lw=4, label="holds the truth")
    axes.vlines(x[~holds], low[~holds], high[~holds], RIVAL, lw=4)
    axes.plot(x[~holds], middle[~holds], "X", color=RIVAL, mec=TRUTH, ms=9, label="misses")
    axes.axhline(truth, color=TRUTH, ls="--", lw=1.5, label="truth")
    set_plain(axes, xlabel=xlabel, ylabel=ylabel, title=title, ylim=ylim)
    figure.legend(loc="outside lower center", ncols=3)
    facts = (
        f"the truth, {said(truth)}, is inside {holds.sum():,}, "
        f"above {(high < truth).sum():,} and below {(low > truth).sum():,} of them",
        f"their middles lie {span(middle)}, and their mean width is {said((high - low).mean())}",
    )
    figure.description = describe(
        plural(len(x), "interval"), facts, title=title, x=xlabel, y=ylabel
    )
    return figure


@styled
def clouds(
    named: Mapping[str, tuple[ArrayLike, ArrayLike]],
    *,
    xlabel: str,
    ylabel: str,
    fitted: bool = False,
    xlim: Limits | None = None,
    ylim: Limits | None = None,
) -> Picture:
    """Draw each name's points ``(x, y)``, side by side; ``fitted`` adds a least-squares line."""
    figure, panels = Picture(3.8), pairs_by_name(named, "(x, y)")
    row = figure.subplots(1, len(named), sharex=True, sharey=True, squeeze=False)[0]
    facts = []
    for axes, (name, x, y) in zip(row, panels, strict=True):
        x, y = observations(x, f"The x of {name!r}"), observations(y, f"The y of {name!r}")
        if len(x) != len(y):
            raise ValueError(f"Give {name!r} one y per x: it has {len(y)} for {len(x)}.")
        axes.plot(x, y, "o", color=BELIEF, ms=4, mew=0, alpha=0.3)
        if fitted and np.ptp(x):
            slope, height = np.polyfit(x, y, 1)
            ends = np.array([x.min(), x.max()])
            axes.plot(ends, height + slope * ends, color=TRUTH)
            name += f": slope {slope:z.2f}"
        set_plain(axes, title=name, xlabel=xlabel)
        facts.append(f"{quoted(name, 70)}: {scatter(x, y)}")
    row[0].set(ylabel=plain(ylabel), xlim=xlim, ylim=ylim)
    figure.description = describe("dots", facts, x=xlabel, y=ylabel)
    return figure


@styled
def promises(bounds: ArrayLike, regrets: ArrayLike, *, title: str = "") -> Picture:
    """Draw each true regret against its bound, both ``(n,)``, and mark those that exceed it."""
    bounds, regrets = observations(bounds, "bounds"), observations(regrets, "regrets")
    if len(bounds) != len(regrets):
        raise ValueError(f"Give one regret per bound: there are {len(regrets)} for {len(bounds)}.")
    figure, holds = Picture(), regrets <= bounds
    axes = figure.subplots()
    axes.plot(bounds[holds], regrets[holds], "o", color=INPUT, alpha=0.6, label="held")
    axes.plot(
        bounds[~holds],
        regrets[~holds],
        "X",
        color=RIVAL,
        mec=TRUTH,
        ms=8,
        alpha=0.7,
        label="broken",
    )
    axes.axline((0, 0), slope=1, color=TRUTH, ls="--", lw=1.5, label="regret equals the bound")
    set_plain(axes, xlabel="regret bound", ylabel="true regret", title=title)
    facts = (
        f"the bound held for {holds.sum():,}, and was broken for {(~holds).sum():,}",
        f"the bounds lie {span(bounds)}, and the regrets {span(regrets)}",
    )
    kind = plural(len(bounds), "dot")
    figure.description = describe(kind, facts, title=title, x="regret bound", y="true regret")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


@styled
def in_order(named: Mapping[str, ArrayLike], origins: Mapping[str, str] | str = "") -> Picture:
    """Draw each name's observations as they came, under a title that says where they are from."""
    panels = by_name(named, "its observations")
    figure = Picture(0.6 + 1.7 * len(panels))
    column = figure.subplots(len(panels), squeeze=False)[:, 0]
    facts = []
    for axes, (name, given) in zip(column, panels, strict=True):
        values = observations(given, repr(name))
        size = 5 if len(values) < 200 else 2
        axes.plot(np.arange(len(values)) + 1, values, "o", color=INPUT, ms=size)
        origin = origins.get(name, "") if isinstance(origins, Mapping) else origins
        set_plain(axes, title=shorten(name + f", from {origin}" * bool(origin), 80))
        axes.locator_params(axis="x", integer=True)
        facts.append(f"{quoted(name)}: {plural(len(values), 'value')} {span(values)}")
        if len(values) >= 3:  # a drift is what the eye looks for here
            thirds = ", ".join(said(third.mean()) for third in np.array_split(values, 3))
            facts[-1] += f", whose thirds average {thirds}"
    column[-1].set(xlabel="observation, in order")
    figure.description = describe("observations as dots, in the order they came", facts)
    return figure
