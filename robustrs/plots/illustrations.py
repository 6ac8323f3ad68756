"""Pictures of single ideas, for the lessons."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from robustrs.beliefs import IndependentNormal
from robustrs.checks import observations
from robustrs.labels import from_log
from robustrs.normal import log_expected_gain
from robustrs.plots.colours import BEFORE, BELIEF, LEADER, SAMPLED, SCORE
from robustrs.plots.style import Picture, plain, styled


@styled
def bayes_update(
    prior_mean: float,
    prior_sd: float,
    outputs: ArrayLike,
    noise_sd: float,
    *,
    xlim: tuple[float, float],
    xlabel: str = "mean output",
) -> Picture:
    """Draw a normal prior, some ``outputs`` of shape ``(n,)``, and the posterior after them."""
    outputs = observations(outputs, "outputs")
    prior = IndependentNormal([prior_mean], prior_sd**2)
    posterior = prior.condition(0, outputs.mean(), noise_sd**2 / len(outputs))
    figure, x = Picture(3.6), np.linspace(*xlim, 1000)
    axes = figure.subplots()
    for name, belief, colour, dash in (
        ("before", prior, BEFORE, "--"),
        ("after", posterior, BELIEF, "-"),
    ):
        mean, sd = belief.mean.item(), belief.sd.item()
        density = np.exp(-(((x - mean) / sd) ** 2) / 2) / sd
        axes.plot(x, density, dash, color=colour, label=f"{name}: mean {mean:.1f}, sd {sd:.1f}")
        axes.fill_between(x, density, color=colour, alpha=0.15, lw=0)
    label = f"outputs: average {outputs.mean():.1f}"
    axes.plot(outputs, 0 * outputs, "D", color=SAMPLED, alpha=0.7, label=label)
    axes.set(xlim=xlim, xlabel=plain(xlabel), ylabel="density", yticks=[])
    figure.legend(loc="outside lower center", ncols=3)
    return figure


@styled
def envelope_of_lines(
    a: ArrayLike,
    b: ArrayLike,
    *,
    names: Sequence[str] = (),
    ylim: tuple[float, float] | None = None,
    tallest_gain: float | None = None,
) -> Picture:
    """Draw the costs ``a + b Z``, both of shape ``(lines,)``, the lowest of them, and the gain.

    ``ylim`` and ``tallest_gain`` hold the axes of the two panels still.
    """
    a, b, z = observations(a, "a"), observations(b, "b"), np.linspace(-3, 3, 601)
    lines = a[:, None] + b[:, None] * z
    best, kept = lines.min(axis=0), lines[a.argmin()]
    figure = Picture(5)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 1.2])
    top.plot(z, lines.T, color=BEFORE, lw=1.2)[0].set_label("an alternative")
    top.plot(z, kept, "--", color=BELIEF, label="today's leader")
    top.plot(z, best, color=LEADER, lw=6, alpha=0.55, label="best line", zorder=1.5)
    top.fill_between(z, best, kept, color=SCORE, alpha=0.5, lw=0, label="gain from switching")
    top.set(title="The estimates after one more sample", ylabel="estimated cost", ylim=ylim)
    for name, height in zip(names, lines[:, -1], strict=False):
        top.annotate(plain(name), (3, height), (6, 0), textcoords="offset points", va="center")

    weighted = (kept - best) * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    bottom.fill_between(z, weighted, color=SCORE, lw=0)
    area = from_log(float(log_expected_gain(-a, b)))
    bottom.set(
        title=f"Gain × density of Z: the area, {area}, is the knowledge gradient",
        xlabel="surprise Z in the sample",
        xlim=(-3, 3),
        ylim=(0, tallest_gain),
    )
    figure.legend(loc="outside lower center", ncols=4)
    return figure
