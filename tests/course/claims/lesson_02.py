import re

import numpy as np
from scipy.stats import norm

import robustrs as rs
from claims import final

A, B, C, D, E, F, G, H = range(8)
Z = np.linspace(-9, 9, 18001)


def near(values, printed, digits):
    return np.allclose(values, printed, atol=0.5 * 10.0**-digits, rtol=0)


def average(values):
    """Average over the standard normal ``Z`` by a plain sum."""
    return (values * norm.pdf(Z)).sum() * (Z[1] - Z[0])


def by_definition(means, slopes):
    """Return the expected fall in the lowest mean, without the formula."""
    return min(means) - average((np.c_[means] + np.c_[slopes] * Z).min(axis=0))


def by_grid(mean, sd, y, noise):
    """Return the posterior mean and standard deviation, from prior × likelihood."""
    grid = mean + sd * Z
    weights = norm.pdf(grid, mean, sd) * norm.pdf(y, grid, noise)
    centre = np.average(grid, weights=weights)
    return centre, np.average((grid - centre) ** 2, weights=weights) ** 0.5


def moves(v):
    return v / np.sqrt(v + 64)


def many_runs(n, sd, repeats=1000):
    """Return the replications of each layout in many runs of KG, and the selections."""
    rng, rows = np.random.default_rng(n.SEED), np.arange(repeats)
    mu, v = np.tile(n.prior_mean, (repeats, 1)), np.tile(sd**2, (repeats, 1))
    counts = np.zeros_like(mu)
    for _ in range(24):
        lowest, second = np.sort(mu).T[:2, :, None]
        z = np.where(mu == lowest, second - mu, mu - lowest) / moves(v)
        i = (moves(v) * (norm.pdf(z) - z * norm.sf(z))).argmax(axis=1)
        mu[rows, i], v[rows, i] = n.update(mu[rows, i], v[rows, i], rng.normal(n.theta[i], 8))
        counts[rows, i] += 1
    return counts, mu.argmin(axis=1)


def title(figure):
    return figure.get_suptitle()


def numbers_in(words):
    return map(float, re.findall(r"[\d.]+", words))


def claims(n):
    yield from by_hand(n)
    yield from one_run(n)
    yield from experiments(n)
    yield from appendix(n)


def by_hand(n):
    yield (
        "A looks best and C is least known",
        (n.prior_mean.argmin(), n.prior_sd.argmax()) == (A, C),
    )
    switched = 100 * np.mean(n.new_means < 50)
    yield "B switches in 29 of 100", round(switched) == 29 and " 29 " in title(n.first_hour("B"))
    hardly = " 0 of" in title(n.first_hour("A")) and " 1 of" in title(n.first_hour("C"))
    yield "A and C hardly ever change the choice", hardly
    updates = [by_grid(52, 6, 44, 8), (n.new_mu, n.new_v**0.5)]
    yield "the update gives 49.1 and 4.8", near(updates, [49.1, 4.8], 1)
    cases = [(s, noise, *by_grid(52, s, 44, noise)) for s in (3, 6, 12) for noise in (4, 8, 16)]
    closer = all((mean > 48) == (s < noise) and sd < min(s, noise) for s, noise, mean, sd in cases)
    yield "the posterior is narrower, and closer to the narrower curve", closer
    spreads = n.outputs.std(), n.new_means.std(), n.new_means.mean()
    yield "outputs spread by 10, and means by 3.6 around 52", near(spreads, [10, 3.6, 52], 1)
    peak = Z[(np.maximum(-2 - 3.6 * Z, 0) * norm.pdf(Z)).argmax()]
    yield "moderately good news contributes most", -1.5 < peak < -1
    for mean in 48, 52:
        drawn = "0.65" in title(n.average_improvement(-1.5, mean))
        exact = by_definition([50, mean], [0, 3.6])
        yield f"B at {mean} is worth 0.65", drawn and near(exact, 0.65, 2)
    yield "Z = -1.5 gives 46.6", near(by_grid(52, 6, 52 - 15, 8)[0], 46.6, 1)
    rng = np.random.default_rng(n.SEED)
    truth = rng.normal(52, 6, 1_000_000)
    saved = np.mean((50 - truth) * (n.update(52, 36, rng.normal(truth, 8))[0] < 50))
    yield "the true opportunity cost falls by 0.65", abs(saved - 0.652) < 0.01  # 4 standard errors
    exact = [by_definition(n.prior_mean, row) for row in np.diag(moves(n.prior_sd**2))]
    yield "the formula agrees with the definition", near(n.scores, exact, 5)
    yield "the map's scores", near(n.scores, [0, 0.65, 0.01, 0, 0.07, 0, 0, 0.09], 2)
    yield "B, E and F are equally uncertain", len({*n.prior_sd[[B, E, F]]}) == 1
    yield "H is further behind than E", n.prior_mean[H] > n.prior_mean[E]
    for z in 0, 0.56, 1, 2:
        figure = n.normal_loss(z)
        _, tail, beyond, _, _, rough = numbers_in(figure.axes[0].get_title())
        *_, loss, kg = numbers_in(title(figure))
        adds_up = near([tail * beyond / 100, 3.6 * loss], [rough, kg], 2)
        is_right = near(average(np.maximum(-z - Z, 0)), loss, 3)
        yield f"L({z}) is drawn rightly, and adds up", is_right and adds_up
    yield "exercise 1: 0.27", near(by_definition([40, 43.2], [0, 3.2]), 0.27, 2)
    yield "exercise 1: 38.7 and 2.4", near(by_grid(43.2, 4, 36.2, 3), [38.7, 2.4], 1)
    yield "exercise 2: 0.65", near(n.improvement.mean(), 0.652, 2)


def one_run(n):
    steps = n.run.steps
    sampled = [step.pair.alternative for step in steps]
    same = np.allclose(n.run.belief.mean.ravel(), n.mu) and n.run.selected == "E"
    yield "the loop agrees with the library, and selects E", same
    counts, selected = many_runs(n, n.prior_sd)
    low, high = np.percentile(counts[:, E], [25, 75])
    yield (
        "the run shown is typical",
        low <= sampled.count(E) <= high and np.mean(selected == E) > 0.85,
    )
    yield "steps 1, 2, 5 and 21", [sampled[k - 1] for k in (1, 2, 5, 21)] == [B, H, E, F]
    mu, v = steps[1].before.mean.ravel(), steps[1].before.variance.ravel()
    numbers = [mu[B] - 50, moves(v[B]), mu[H] - 50, moves(v[H])]
    yield "step 2: the gaps and moves of B and H", near(numbers, [4.1, 2.5, 10, 5.7], 1)
    has_just_led = [step.before.mean.argmin() for step in steps[:5]] == [A, A, A, A, E]
    yield "step 5: E leads by 1.4", has_just_led and near(steps[4].before.mean[E], 48.6, 1)
    yield "A is never sampled", A not in sampled
    late = steps[20].before
    crossing = (late.mean[F] - late.mean[E]) / moves(late.variance[F])
    yield "step 21: F needs a Z below -4", crossing > 4 and np.exp(steps[20].scores.max()) < 1e-5


def experiments(n):
    for name, result in ("our warehouse", n.ours), ("random warehouses", n.others):
        kg, ocba, equal = (result.interval("correct selection", policy) for policy in n.policies)
        yield f"{name}: KG's band is above the others", kg[0][-1] > max(ocba[1][-1], equal[1][-1])
        yield f"{name}: OCBA is second", final(result)[1] > final(result)[2]
        early = result.estimate("correct selection", "KG")[0][11]
        yield f"{name}: KG needs under half the budget", early > final(result)[2]
    lowest = np.sort(np.random.default_rng(n.SEED).normal(n.prior_mean, n.prior_sd, (2000, 8)))
    ties = np.mean(lowest[:, 1] - lowest[:, 0] < 2)
    yield (
        "E wins by 4, and near ties are common",
        np.sort(n.theta)[1] - n.theta[E] == 4 and ties > 1 / 3,
    )
    rises = np.diff(n.ours.estimate("correct selection", "equal")[0])
    yield "equal allocation improves at E's turns", [*np.flatnonzero(rises > 0.03)] == [4, 12, 20]
    yield "E is best, at 46, within its prior", n.theta.argmin() == E and n.theta[E] == 46 > 56 - 12
    narrow, middle, wide = (
        many_runs(n, np.where(np.arange(8) == E, sd, n.prior_sd)) for sd in (2, 4, 12)
    )
    yield "a narrow prior is hardly sampled", narrow[0][:, E].mean() < 1
    yield "and E is not found", np.mean(narrow[1] == E) < 0.005 and " 0%" in title(n.wrong_prior(2))
    sure = n.warehouse(n.theta, sd=np.where(np.arange(8) == E, 2, n.prior_sd))
    equal = rs.compare(sure, [rs.EqualAllocation()], budget=24, repeats=1000, rng=n.SEED)
    gain = by_grid(0, 2, 1, 8)[0]
    yield (
        "equal allocation fails too, at a gain of 0.06",
        final(equal)[0] < 0.005 and near(gain, 0.06, 2),
    )
    yield "a wider prior finds it", 0.5 < np.mean(middle[1] == E) < np.mean(wide[1] == E)
    close = np.allclose(final(n.no_estimates), [0.77, 0.74, 0.65], atol=0.03, rtol=0)
    yield "exercise 3: about 77%, 74% and 65%", close
    yield "the other two improve", all(np.greater(final(n.no_estimates), final(n.ours))[1:])
    one, ten = (by_definition([50, 55], [0, 16 / np.sqrt(16 + 64 / k)]) for k in (1, 10))
    yield "one sample of G is worth 0.001, and ten 0.1", near(one, 0.001, 3) and near(ten, 0.1, 2)


def appendix(n):
    table = [average(np.maximum(Z - z, 0)) for z in (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 0.56)]
    printed = near(table[:7], [0.399, 0.286, 0.198, 0.131, 0.083, 0.029, 0.008], 3)
    yield "the values of L", printed and near(table[7], 0.0004, 4) and near(table[8], 0.18, 2)
