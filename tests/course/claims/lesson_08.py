import numpy as np
from scipy.stats import norm, truncnorm

import robustrs as rs

CHILLER, AIR, WATER = range(3)


def near(values, printed, digits):
    return np.allclose(np.round(values, digits), printed)


def loss(z):
    return norm.expect(lambda t: t - z, lb=z)


def claims(n):
    parts = the_rules, the_score, the_ascent, the_stepper, pays_and_fails, the_exercises
    for part in *parts, the_appendix:
        yield from part(n)


def library_ikg(n, belief, points):
    """Return the library's IKG of every system at the points, for a fine covariate distribution."""
    u = truncnorm.ppf(np.arange(0.5, 2000) / 2000, -15 / 7, 25 / 7, 15, 7)
    x = np.tile(np.reshape(points, (-1, 1)), (3, 1, 1)).astype(float)
    return np.exp(n.run.policy.gain(belief, n=1).log(x, u[:, None]))


def the_rules(n):
    single = n.extra_cost @ n.p
    yield "the best single system is Water, and wastes 20", near(single[WATER], 20, 0)
    yield "the others waste more", single.argmin() == WATER
    best = n.theta.argmin(axis=0)
    yield "the best rule uses Water from 12 to 25", [*best] == [1] * 12 + [2] * 14 + [0] * 15
    yield "ours is one degree out at each end", [*n.rule] == [1] * 13 + [2] * 14 + [0] * 14
    yield "15 is the most common, and 35 is rare", n.p.argmax() == 15 and n.p[35] < n.p[15] / 20
    usual = np.quantile(n.lost["IKG"], [0.25, 0.75])
    shown = n.extra_cost[n.rule, n.degrees] @ n.p, n.run.grades()["opportunity cost"]
    yield "the runs shown are typical", usual[0] <= min(shown) and max(shown) <= usual[1]
    sd = n.seven.sd(n.degrees[:, None])[WATER]
    yield "Water is known at 15, but not in warm weather", sd[15] < 20 and sd[24:].min() > 80


def the_score(n):
    def fall_over_rise(x):
        after = (np.minimum(n.now[:2].min(axis=0), n.now[2] + n.movement(x) * z) for z in (-1, 1))
        low, high = (np.sum(envelope - n.now.min(axis=0)) for envelope in after)
        return -low / high

    yield "the fall is larger than the rise", min(map(fall_over_rise, (20, 24, 28, 34))) > 1.5
    yield "at 15 they almost cancel", 1 <= fall_over_rise(15) < 1.15
    ours = np.array([[n.ikg(n.mu7, n.Sigma7, n.p, i, x) for x in range(41)] for i in range(3)])
    gain, x = n.run.policy.gain(n.seven, n=1), np.tile(np.arange(41.0)[:, None], (3, 1, 1))
    theirs = sum(n.p[u] * np.exp(gain.log(x, x[0, [u]])) for u in n.degrees)
    yield "our IKG is the library's, on whole degrees", np.allclose(ours, theirs)
    yield "and the figures'", np.allclose(ours[WATER], n.exact)
    yield "Water at 24 has 3.93", near(ours[WATER, 24], 3.93, 2)
    yield "the top area grows at 34", n.average_fall(34).sum() > 1.3 * n.average_fall(24).sum()
    yield "but IKG falls there, and at 15", ours[WATER, [15, 34]].max() < ours[WATER, 24] / 2
    yield "a distant sample hardly helps", n.average_fall(3)[280] < n.average_fall(24)[280] / 20
    yield "the means at 28", near(n.mu7[:, 28], [498, 586, 483], 0)
    yield "the covariances", near(n.Sigma7[WATER, [28, 24], 24], [7400, 7430], -1)
    yield "sigma tilde", near([7400 / np.sqrt(7830), n.movement(24)[280]], 83.6, 1)
    yield "L", near(15 / 83.6, 0.18, 2) and near(loss(0.18), 0.315, 3)
    yield "KG", near([83.6 * 0.315, n.average_fall(24)[280]], 26.3, 1)
    yield "the bar", near(n.p[28], 0.0103, 4) and near(26.3 * 0.0103, 0.27, 2)


def the_ascent(n):
    yield "41 to the fourth is nearly three million", 2.8e6 < 41**4 < 3e6
    curve = library_ikg(n, n.seven, n.fine)[WATER]
    yield "the highest peak is at 24.5", abs(n.fine[curve.argmax()] - n.peak) < 0.15
    yield (
        "the ascents shown reach it",
        all(abs(n.ascent(x)[0][-1] - n.peak) < 1.5 for x in (18, 34)),
    )
    local = 100 + curve[100:150].argmax()
    yield "from 10 it reaches a low peak", abs(n.ascent(10)[0][-1] - n.fine[local]) < 1
    rng = np.random.default_rng(n.SEED)
    others = rng.choice(n.degrees, (15, 20, 10), p=n.p)
    misses = [abs(n.ascent(34, batches)[0][-1] - n.peak) for batches in others]
    yield "other mini-batches usually reach the peak too", np.median(misses) < 1.5
    slopes = [n.ascent(34, [batch])[1][0] for batch in others.reshape(-1, 10)]
    error = np.mean(slopes) - (n.exact[35] - n.exact[33]) / 2
    yield "the slope is right on average", abs(error) < 3 * np.std(slopes) / np.sqrt(300)
    tallest = max(n.water_ikg(n.degrees, n.batches[k - 1]).max() for k in (1, 2, 4, 5, 10, 20))
    yield "every rough curve fits in the figure", tallest < 8
    yield "the library scores several starts", rs.IKG().settings(1).starts > 1


def the_stepper(n):
    step = n.run.steps[7]
    i, x = step.pair
    yield "step 8 samples Water at 24.5", i == WATER and near(x, 24.5, 1)
    yield "its IKG is close to ours", abs(np.exp(step.scores[i]) - 3.93) < 0.1
    old, new = (belief.mean(n.degrees[:, None]) for belief in (step.before, step.after))
    yield "the output is a little high", 0 < step.outputs[0] - step.before.mean(x[None])[i, 0] < 20
    yield "it lifts the warm temperatures", np.all(new[WATER, 16:] > old[WATER, 16:])
    yield "two were almost tied above 30", abs(old[WATER] - old[CHILLER])[31:].max() < 8
    yield "the rule changes at 40", (old[:, 40].argmin(), new[:, 40].argmin()) == (WATER, CHILLER)
    cool = np.linspace(10, 20, 2001)[:, None]
    moved = np.mean(step.before.best(cool) != step.after.best(cool))
    yield "the border with Air moves very slightly", 0 < 10 * moved < 0.2
    was, left = (library_ikg(n, belief, x)[WATER, 0] for belief in (step.before, step.after))
    yield "its IKG collapses", left < was / 10
    last = n.run.belief.mean(n.degrees[:, None])
    yield "Air's mean ends far too low above 35", np.all((n.theta - last)[AIR, 35:] > 90)
    yield "but the rule is right there", np.all(last[:, 35:].argmin(axis=0) == CHILLER)


def pays_and_fails(n):
    (ikg, grid, random), reach = n.heights, n.errors
    yield "IKG beats the grid, beyond the intervals", ikg + reach[0] < grid - reach[1]
    yield "and roughly halves its waste", 0.35 < ikg / grid < 0.65
    yield "random is worst, but far better than 20", grid + reach[1] < random - reach[2] < 5
    crossings = np.minimum(abs(n.degrees - 11.7), abs(n.degrees - 25.5)) < 3
    yield "late samples are mostly near the crossings", n.late[crossings].sum() > 6
    ends = n.late[(n.degrees < 9) | (n.degrees > 28)].sum()
    yield "most others are at the cold and hot ends", ends > 0.7 * n.late[~crossings].sum()
    yield "random samples crowd around 15", np.mean(abs(n.results["random"][1] - 15) <= 7) > 0.66
    rule, places = n.many_runs("IKG", np.random.default_rng(5), 1)
    yield "the fast loop is the visible one", [*places[0]] == [x for _, x in n.sampled]
    yield "and ends with the same rule", np.array_equal(rule[0], n.rule)
    summer, uniform = (n.learned_with(name)[0] for name in ("summer", "uniform"))
    yield "summer records usually miss Air in the cold", np.mean(summer[:, 5] != AIR) > 0.5
    wasted = [np.mean(n.extra_cost[found, n.degrees] @ n.p) for found in (summer, uniform)]
    yield "and do far worse than the grid", wasted[0] > 5 * grid
    yield "a uniform distribution costs little", wasted[1] < ikg + 0.75


def the_exercises(n):
    table = [loss(z) for z in (0.25, 0.5, 1, 2)]
    yield "the values of L", near(table, [0.286, 0.198, 0.083, 0.008], 3)
    yield "its sigma tildes", np.allclose(np.array([64, 32]) / np.sqrt(64 + 6**2), [6.4, 3.2])
    cold = 0.8 * 6.4 * loss(6.4 / 6.4) + 0.2 * 3.2 * loss(1.6 / 3.2)
    hot = 0.8 * 3.2 * loss(6.4 / 3.2) + 0.2 * 6.4 * loss(1.6 / 6.4)
    yield "exercise 1", near([cold, hot], [0.55, 0.39], 2)
    yield "at twice the cost, hot wins", cold / 2 < hot
    error = n.fall.std() / np.sqrt(len(n.fall))
    yield "the mean fall is IKG", abs(n.fall.mean() - n.exact[24]) < 3 * error
    yield "the envelope rises about half of the time", abs(np.mean(n.fall < 0) - 0.5) < 0.03
    yield "shrinking steps settle near the peak", np.all(abs(n.shrinking[-20:] - n.peak) < 1.5)
    yield "constant ones keep jumping", abs(np.diff(n.constant[50:])).mean() > 1
    always_20 = (n.degrees == 20).astype(float)
    kg = np.exp(rs.KG().scores(n.seven.at(np.array([[20.0]])))[:, 0])
    ours = [n.ikg(n.mu7, n.Sigma7, always_20, i, 20) for i in range(3)]
    yield "with one value of the covariate, IKG is KG", np.allclose(ours, kg)


def the_appendix(n):
    yield "the map is mostly right", np.mean(n.our_map == n.true_map) > 0.85
    yield "Water is for dry air", np.mean(n.our_map[0] == WATER) > np.mean(n.our_map[-1] == WATER)
    costs = np.array([n.mean_cost(system, (n.across, n.up)) for system in n.systems])
    close = np.diff(np.sort(costs, axis=0)[:2], axis=0)[0]
    yield "its mistakes are close calls", np.median(close[n.our_map != n.true_map]) < 20
    gaps = [
        np.diff(np.sort([n.mean_cost(s, o.x) for s in n.systems]))[0] for o in n.two.belief.history
    ]
    yield "many samples lie along the borders", np.mean(np.less(gaps, 20)) > 2 * np.mean(close < 20)

    steaks = rs.datasets.restaurant_demand("steak")
    weekday = rs.datasets.restaurant_days()["weekday"]
    weekend = [steaks[weekday == day].mean() for day in (5, 6)]
    yield "Saturdays average 35 and Sundays 16", near(weekend, [35, 16], 0)
    left_over = np.arange(18, 43, 6)[:, None] - steaks
    cost, train = np.maximum(4 * left_over, -10 * left_over), np.arange(760) // 7 % 2 == 0
    table = np.array([cost[:, train & (weekday == day)].mean(axis=1).argmin() for day in range(7)])
    saving = cost[cost[:, train].mean(axis=1).argmin()] - cost[table[weekday], np.arange(760)]
    yield (
        "a table saves about 10, in weeks that it has not seen",
        near(saving[~train].mean(), 10, 0),
    )
