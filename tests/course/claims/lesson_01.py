import numpy as np
from scipy.stats import multivariate_normal, norm, skew

import robustrs as rs
from claims import final

A, B, C, D = range(4)


def wrong(gap, *parts):
    """The chance that a difference is below zero; each part is a (σ, n)."""
    return norm.cdf(-gap / np.sqrt(sum(sigma**2 / count for sigma, count in parts)))


def orthant(mean, sigma, counts):
    """The PCS by another route: all the differences from the best are above zero."""
    b, variance = np.argmin(mean), np.asarray(sigma) ** 2 / counts
    covariance = np.diag(np.delete(variance, b)) + variance[b]
    return multivariate_normal(cov=covariance).cdf(np.delete(mean, b) - mean[b])


def one_batch(minutes, repair, rng):
    """The production line, part by part, on the random numbers of one replication."""
    done = [0.0] * 50
    for _ in range(3):
        free = 0.0
        for part, is_jammed in enumerate(rng.random(50) < 0.03):
            work = minutes + (rng.exponential(repair) if is_jammed else 0)
            done[part] = free = max(free, done[part]) + work
    return done[-1]


def claims(n):
    yield from the_factory(n)
    yield from the_rules(n)
    yield from the_runs(n)
    yield from the_rest(n)


def the_factory(n):
    slow = [one_batch(*n.machines["A"], np.random.default_rng(k)) for k in range(5)]
    quick = [n.simulate("A", 1, np.random.default_rng(k))[0] for k in range(5)]
    yield "the simulator is three machines in a row", np.allclose(slow, quick)
    rng = np.random.default_rng(n.SEED)
    y = np.array([n.simulate(design, 10_000, rng) for design in n.designs])
    yield "the true means are the simulator's", all(abs(y.mean(1) - n.true_means) < n.true_sds / 25)
    yield "so are the standard deviations", np.allclose(y.std(1), n.true_sds, rtol=0.04)
    stated = n.true_means[:4].tolist(), n.true_sds[:4].tolist()
    yield "A to D are as stated", stated == ([410, 420, 410, 400], [60, 60, 30, 20])

    def is_worse(outputs):
        mean, half = outputs.mean(1), 2 * outputs.std(1, ddof=1) / outputs.shape[1] ** 0.5
        return mean - half > (mean + half)[mean.argmin()]

    shown = np.array([n.stored[design][:60] for design in n.designs])
    split = [False] * 4 + [True] * 4
    yield (
        "E to H are clear from 20 on",
        all(list(is_worse(shown[:, :k])) == split for k in (20, 60)),
    )
    others = np.split(y[:, :6000], 100, axis=1)
    yield "that is typical", np.mean([is_worse(each[:, :20])[4:].all() for each in others]) > 0.5
    yield "and so is a doubt at 60", np.mean([is_worse(each).sum() < 7 for each in others]) > 0.5
    means = n.repeated.mean(axis=1)
    yield "outputs are skewed, and means hardly", skew(y[A]) > 0.8 and skew(means) < 0.25
    yield "two standard errors cover 95%", abs(np.mean(abs(means - 410) < 15) - 0.95) < 0.01


def the_rules(n):
    split = {k: wrong(10, (60, k), (20, 160 - k)) for k in range(1, 160)}
    yield "120 to 40 is the best split", min(split, key=split.get) == 120
    yield "the areas are 7.9% and 5.7%", [round(split[k], 3) for k in (80, 120)] == [0.079, 0.057]
    largest = {
        k: max(wrong(10, (60, k)), wrong(20, (60, (216 - k) / 2)), wrong(10, (30, (216 - k) / 2)))
        for k in range(2, 216, 2)
    }
    yield "144 makes the largest area smallest", min(largest, key=largest.get) == 144
    grid = np.linspace(0.3, 0.9, 601)
    budgets = 216, 864, 2160, 9000
    areas = [wrong(10, (60, k * grid)) + 2 * wrong(20, (60, k * (1 - grid) / 2)) for k in budgets]
    off = abs(grid[np.argmin(areas, axis=1)] - 144 / 216)
    yield "a large budget approaches the rule", all(np.diff(off) < 0) and off[-1] < 0.01
    # At any fixed shares but the balanced ones, the largest area takes over as the budget grows.
    tails = np.array([wrong(10, (60, 9000 * 0.6)), *[wrong(10, (30, 9000 * 0.2))] * 2])
    yield "the largest area is nearly all of the total", tails.max() / tails.sum() > 0.99
    # Keep the three variances as they are at 55, and find the leader's count that costs least.
    leader, variance = np.arange(30, 120), n.true_sds[:3, None] ** 2
    rivals = variance / (variance / [[144], [36], [36]] + 20**2 / 55 - 20**2 / leader)
    yield "55 needs the least work", leader[np.argmin(leader + rivals.sum(axis=0))] == 55
    saved = rivals[:, leader == 54].ravel() / 2 - rivals[:, leader == 56].ravel() / 2
    yield "the figure balances at 55", "1.00: balanced" in n.the_leader(55).get_suptitle()
    yield "the derivatives", np.round([20**2 / 55**2, 60**2 / 144**2], 3).tolist() == [0.132, 0.174]
    yield "the rivals save 0.76, 0.05 and 0.19", saved.round(2).tolist() == [0.76, 0.05, 0.19]
    shares = n.ocba_shares(n.true_means[:4], n.true_sds[:4])
    yield "the shares by hand", (271 * shares).round(1).tolist() == [144, 36, 36, 55]
    behind = (100 * shares - [50, 10, 20, 10]).round(1)
    yield "the table of shortfalls", behind.tolist() == [3.1, 3.3, -6.7, 10.3]
    two = n.ocba_shares(np.array([400, 410]), np.array([20, 60]))
    yield "one rival gives section 2's rule", np.allclose(160 * two, [40, 120])
    checked = [orthant(n.true_means, n.true_sds, each) for each in n.allocations.values()]
    yield "the exact PCS is right", np.allclose(checked, list(n.exact.values()), atol=0.001)
    equal, ocba, most = checked
    yield "OCBA has most of the possible gain", 0.75 < (ocba - equal) / (most - equal) < 1
    found = n.allocations["best fixed allocation"] / n.true_sds
    rivals = np.sum(np.delete(found, D) ** 2)
    yield "the search nearly obeys the leader's rule", abs(found[D] / rivals**0.5 - 1) < 0.1
    yield "the leader has fewer than A", shares[D] < shares[A]


def the_runs(n):
    counts = np.array([len(y) for y in n.outputs])
    yield "our loop spends 480, little on E to H", counts.sum() == 480 and counts[4:].sum() <= 80
    yield "our loop selects D", np.argmin([y.mean() for y in n.outputs]) == D
    steps = n.run.steps
    ours = []
    for known in (step.before for step in steps):
        shares = n.ocba_shares(known.mean[:, 0], known.noise_var[:, 0] ** 0.5)
        ours.append(np.argmax(shares * (known.counts.sum() + 10) - known.counts[:, 0]))
    yield "our rule makes the library's decisions", ours == [s.pair.alternative for s in steps]
    yield "and has its final shares", np.allclose(n.ours, rs.OCBA().shares(n.run.belief).ravel())
    ninth = steps[8]
    had = ninth.before.counts[:, 0]
    target = had + ninth.scores[:, 0]
    yield "step 9 samples D", ninth.pair.alternative == D and had[A] == 80
    yield "A has the largest target", target.argmax() == A and target[B] < target[D]
    yield "B has the widest interval", ninth.before.sd.argmax() == B
    leaders = [step.after.mean.argmin() for step in steps]
    yield "D takes the lead at step 14", leaders[12:] == [A] + [D] * 27
    ended = n.run.counts[:, 0]
    yield "A ends with 270 and D with 90", ended[[A, D]].tolist() == [270, 90]
    yield "E to H have only the pilot", (ended == 10).tolist() == [False] * 4 + [True] * 4

    ocba, equal = final(n.result)
    yield "OCBA wins, 98% to 87%", np.allclose([ocba, equal], [0.98, 0.87], atol=0.025)
    yield (
        "equal allocation agrees with its exact PCS",
        abs(equal - n.exact["equal allocation"]) < 0.03,
    )
    yield "OCBA has under a third of the mistakes", 1 - ocba < (1 - equal) / 3
    half = n.result.estimate("correct selection", "OCBA")[0][np.searchsorted(n.result.spent, 240)]
    yield "OCBA needs less than half the budget", half > equal
    yield "its opportunity cost is lower", np.less(*final(n.result, "opportunity cost"))

    ocba, equal = final(n.small_pilot)
    yield "a pilot of 2 loses to equal allocation", 0.85 < ocba < 0.95 and equal > 0.98
    yield "a pilot of 10 does not stall", final(n.larger_pilot)[0] > 0.98
    known = n.stuck.belief
    yield "the failed run never returns to D", n.stuck.selected == "A" and known.counts[D, 0] == 2
    yield "D looked high and quiet", known.mean[D, 0] > 420 and known.noise_var[D, 0] < 10**2
    yield "A and C took the budget", known.counts[[A, C]].sum() > 0.85 * 2400


def the_rest(n):
    yield "exercise 1's shortfalls", n.shortfall.round(1).tolist() == [0.6, 8.0, 11.3]
    yield "and its probability", round(wrong(5, (30, 50), (30, 40)), 2) == 0.22
    greedy, ocba = final(n.contest)
    yield "greedy has about 95%, and loses", abs(greedy - 0.95) < 0.02 and greedy < ocba
    yield "with about twice the mistakes", 1.5 < (1 - greedy) / (1 - ocba) < 3.5
    yield "but it beats equal allocation", greedy > final(n.result)[1]
    yield "a near tie has a PCS of about 56%", abs(final(n.near_tie)[0] - 0.56) < 0.04
    yield "and costs under half a minute", final(n.near_tie, "opportunity cost")[0] < 0.5
    ten = np.arange(10), np.full(10, 6)
    both = [n.exact_pcs(*ten, each) for each in (110, 330)]
    yield "the paper's test: 88.9% and 98.4%", np.round(both, 3).tolist() == [0.889, 0.984]
    yield "OCBA has about 99% there", abs(final(n.paper)[0] - 0.99) < 0.01
    yield "the simulated figure agrees", abs(final(n.paper)[1] - both[0]) < 0.02
    pilots = [8 * rs.start(n.factory, rs.OCBA(), budget=k).ask().n for k in (2400, 100_000)]
    yield "the default pilot is a fifth, up to 10,000", pilots == [480, 10_000]
