import itertools
from pathlib import Path

import numpy as np
from scipy.stats import norm

import robustrs as rs
from claims import final
from robustrs.methods.most_probable_best import balance

A, B, C, D = range(4)
NAMES = "Algorithm 1", "contextual OCBA", "equal allocation"


def claims(n):
    for part in criterion, weights_and_rates, stepper, comparison, failure, exercises, appendix:
        yield from part(n)


def piles(means):
    return np.bincount(means.argmin(axis=0), minlength=len(means)).tolist()


def is_caught(votes):
    return max(votes[:D]) >= votes[D]


def pcs_at(result, name, budget):
    """Return the lower end, the estimate and the upper end."""
    low, high = result.interval("correct selection", name)
    estimate = result.estimate("correct selection", name)[0]
    return np.array([low, estimate, high])[:, result.spent.tolist().index(budget)]


def criterion(n):
    yield "the votes are 0, 2, 4 and 6", piles(n.theta) == [0, 2, 4, 6]
    wrong = (n.estimates.argmin(axis=1) != n.theta.argmin(axis=0)).sum(axis=1)
    counts = [piles(table) for table in n.estimates]
    yield "each simulation has one wrong vote", wrong.tolist() == [1, 1, 1]
    yield "only the last is tied", counts[2][C:] == [5, 5] and not any(map(is_caught, counts[:2]))
    yield "40 hours are 10 replications a pair", 40 * 60 / 5 == 480 == 10 * n.theta.size
    chosen = [c.best(n.theta) for c in (rs.ProbabilityOfBest(), rs.Average(), rs.WorstCase())]
    yield "the three criteria select D, C and B", chosen == [D, C, B]
    yield "D is the worst on average", n.theta.mean(axis=1).argmax() == D
    yield "D loses by up to 31", (n.theta[D] - n.theta.min(axis=0)).max() == 31


def weights_and_rates(n):
    optimum = n.theta.argmin(axis=0)
    W = n.balance_weights(optimum)
    for kind, (moves, _) in n.kinds.items():
        votes, caught = optimum.copy(), []
        for j, design in moves.items():
            votes[j - 1] = n.designs.index(design)
            caught.append(is_caught(np.bincount(votes, minlength=4)))
        count = caught.index(True) + 1 if any(caught) else np.inf
        drawn = count in (len(moves), np.inf)
        yield f"W is the number of moves {kind}", drawn and W[votes[j - 1], j - 1] == count
    drawn = np.random.default_rng(n.SEED).integers(4, size=(200, 12))
    yield (
        "our weights are the library's, before the rule for ties",
        all(
            (n.balance_weights(o) == balance.balance_weights(o, 4, in_a_tie=None)).all()
            for o in drawn
        ),
    )

    G = balance.rates(n.theta, np.full((4, 12), 2.5))
    for name, (j, design, *drawn) in n.possible.items():
        pair = n.designs.index(design), j - 1
        yield f"W and G of scenario {name}", np.allclose(drawn, [W[pair], G[pair]])
    yield "scenario 11 is the closest", np.sort(G[G > 0])[0] == G[A, 10] < np.sort(G[G > 0])[1]
    products = np.sort(W[np.isfinite(W)] * G[np.isfinite(W)])
    yield "no other product is below the three shortest", np.allclose(products[:3], [0.4, 0.6, 0.8])
    variance = np.where(np.arange(12) == 5, 25 / 25, np.full((4, 12), 2.5))
    lifted = W * np.where(np.isfinite(W), balance.rates(n.theta, variance), 1)
    yield "with 25 in scenario 6, 11 is the lowest", lifted[A, 10] == lifted.min()
    yield "a lead of 1 gives 0.5", n.balance_weights(np.repeat([B, C, D], [1, 5, 6]))[C, 11] == 0.5
    rate = np.linspace(0, 30, 301)
    tail = norm.sf(np.sqrt(2 * rate))
    yield "exp(-G) / 2 bounds the tail", (tail <= np.exp(-rate) / 2).all()
    yield "the curves become parallel", abs(np.diff(np.log(tail))[-1] / 0.1 + 1) < 0.02

    def cost(scenarios, designs):
        votes = optimum.copy()
        votes[[*scenarios]] = designs
        return G[designs, scenarios].sum() if is_caught(np.bincount(votes, minlength=4)) else np.inf

    yield "the combination catches D at 1.3", np.isclose(cost((11, 0), (C, A)), 1.3)
    combinations = [
        cost(scenarios, designs)
        for size in (1, 2, 3)
        for scenarios in itertools.combinations(range(12), size)
        for designs in itertools.product(range(4), repeat=size)
    ]
    yield "no combination is below the smallest product", min(combinations) >= products[0]
    yield "our loop selects D", not is_caught(piles(n.total / n.n))


def stepper(n):
    def rows(number):
        step = n.run.steps[number - 1]
        listed = np.argsort(-step.scores.ravel())[:4]
        ballot = step.decision.ballot
        return step, ballot.weights.flat[listed].tolist(), ballot.rates.flat[listed]

    step, W, G = rows(19)
    yield "step 19: the true piles", (step.before.mean.argmin(0) == n.theta.argmin(0)).all()
    yield "step 19: 1 x 0.289", W[0] == 1 and round(G[0], 3) == 0.289
    yield "step 19: two smaller rates, of weight 2", np.array(W)[G[0] > G].tolist() == [2, 2]
    yield (
        "step 19: 16 against 18, so D",
        step.before.counts[:, 3].tolist() == [5, 5, 20, 20]
        and np.allclose(step.decision.balance, [16, 18])
        and step.pair == (D, 3),
    )
    step, W, G = rows(20)
    gap = step.before.mean[C, 11] - step.before.mean[B, 11]
    yield (
        "step 20: from B to C, with a gap of 1.84",
        step.decision.weakest == (C, 11)
        and (step.before.counts[:, 11] == 5).all()
        and (W[0], round(gap, 2), round(G[0], 2)) == (2, 1.84, 0.17),
    )
    step, W, G = rows(21)
    yield "step 21: a lead of 1", piles(step.before.mean) == [0, 1, 5, 6] and W.count(0.5) == 2
    yield "step 21: W is 5, with almost no gap", W[0] == 5 and G[0] < 0.001
    step, W, _ = rows(13)
    yield "step 13: a tie", piles(step.before.mean) == [0, 2, 5, 5] and W == [1] * 4
    yield "step 13: scenario 4 moves to D", step.pair[1] == 3 and piles(step.after.mean)[D] == 6


def comparison(n):
    ours, plain, equal = (pcs_at(n.result, name, 480) for name in NAMES)
    yield "the bands at 480 are apart, in order", ours[0] > plain[2] and plain[0] > equal[2]
    yield "480 beat equal allocation's 960", ours[0] > pcs_at(n.result, NAMES[2], 960)[2]
    ours, plain = (n.used[name] for name in NAMES[:2])
    yield "contextual OCBA spends heavily on 11", plain[10] > max(2 * ours[10], 240 / 12 * 1.5)
    yield "the effort moves to D's scenarios", (ours - plain)[:6].sum() > (plain - ours)[10]


def failure(n):
    yield "the true votes do not change", (n.close.argmin(0) == n.theta.argmin(0)).all()
    early, late = (pcs_at(n.stalled, NAMES[0], budget) for budget in (480, 1200))
    yield (
        "at first it helps D",
        pcs_at(n.stalled, NAMES[0], 240)[0] > pcs_at(n.result, NAMES[0], 240)[2],
    )
    yield "Algorithm 1 stops improving", late[1] - early[1] < 0.03
    yield "equal allocation passes it", pcs_at(n.stalled, NAMES[2], 1200)[0] > late[2]

    def votes(belief, i):
        return (belief.mean.argmin(axis=-2) == i).sum(axis=-1)

    measures = {"tied": lambda belief, _: votes(belief, C) == votes(belief, D)}
    options = n.options | {"budget": 1200, "repeats": 300, "rng": n.SEED, "measures": measures}
    curves = rs.compare(rs.NormalProblem(n.close, 5), {"ours": n.algorithm_1}, **options).curves
    correct, tied = (curves[k]["ours"][:, -1] for k in ("correct selection", *measures))
    yield "the runs that fail are usually tied", tied[correct == 0].mean() > 0.5
    yield "and spend most on A and C there", n.share > 0.5


def exercises(n):
    W = balance.balance_weights([A] * 7 + [B] * 5 + [C], 3)[[C, C, B, A], [0, 7, 0, 7]]
    yield "exercise 1", np.allclose(W * np.array([3, 2, 5, 0.5]) ** 2 / 10, [1.8, 2.4, 2.5, np.inf])
    yield "exercise 2", n.counts[D, 0] == 5 and piles(n.misled) == [1, 2, 4, 5]
    library = 12 * rs.ProbabilityOfBest(delta=3).values(n.theta)
    yield "exercise 3", np.allclose(n.near, library) and n.near.tolist() == [2, 2, 9, 7]


def appendix(n):
    policies = [rs.MostProbableBest(), rs.ContextualOCBA(), rs.EqualAllocation()]  # ties are fair
    options = n.options | {"criterion": rs.ProbabilityOfBest(), "repeats": 500, "rng": n.SEED}
    ours, plain, equal = final(rs.compare(n.junction, policies, budget=480, **options))
    first = final(rs.compare(n.junction, [rs.MostProbableBest(algorithm=1)], budget=480, **options))
    yield "the order is the same with the safeguards", min(ours, *first) > plain > equal
    close = rs.compare(rs.NormalProblem(n.close, 5), policies[:1], budget=1200, **options)
    yield "with them, section 8 reaches about 98%", abs(final(close)[0] - 0.98) < 0.015

    shares = balance.optimal_shares(n.theta, 5)
    W = balance.balance_weights(n.theta.argmin(axis=0), 4)
    G = balance.rates(n.theta, 25 / np.maximum(shares, 1e-12))
    products = W[np.isfinite(W)] * G[np.isfinite(W)]
    yield "Theorem 2", np.allclose(products, products[0]) and not shares[D, 6:].any()

    manual = (Path(__file__).parents[3] / "docs/reproduction.md").read_text("utf-8")
    table = manual.partition("## Most probable best")[2].partition("\n## ")[0].splitlines()
    rows = [line.split("|") for line in table if "±" in line and line.startswith("|")]
    wrong, credited = ([float(row[k].split()[0]) for row in rows] for k in (3, 5))
    yield "the rerun is quoted correctly", [round(100 * p) for p in wrong] == [53, 13, 7, 5]
    yield "8 scenarios against 9", [round(count) for count in credited[2:]] == [8, 9]
