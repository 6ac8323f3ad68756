import numpy as np
from scipy.stats import norm

import robustrs as rs


def claims(n):
    yield from updates(n)
    yield from knowledge_gradients(n)
    yield from stepper(n)
    yield from experiments(n)
    yield from appendix(n)


def at_once(mu, Sigma, where, y):
    """The appendix's formula for all samples at once."""
    g = Sigma[:, where] @ np.linalg.inv(Sigma[np.ix_(where, where)] + 25 * np.eye(len(where)))
    return mu + g @ (y - mu[where]), Sigma - g @ Sigma[where]


def updates(n):
    sampled, y = np.transpose(n.outputs)
    where = (sampled - 20) // 5
    yield "65 seconds is best", n.greens[n.theta.argmin()] == 65 and len(n.greens) == 15
    yield "the invented outputs are plausible", 3 < np.sqrt(np.mean((y - n.theta[where]) ** 2)) < 6
    four = at_once(*n.prior, where[:4], y[:4])[0]
    yield "four outputs point to 60, unsampled", four.argmin() == 8 and 60 not in sampled
    yield "and give the shape", np.corrcoef(four, n.theta)[0, 1] > 0.95
    yield "the figures draw that posterior", np.allclose(four, n.posterior_after(4).mean[:, 0])

    mu, Sigma = n.update(np.array([50, 50]), np.array([[100, 75], [75, 100]]), 0, 40)
    yield "the table by hand", np.allclose([*mu, *np.diag(Sigma)], [42, 44, 20, 55])
    rng = np.random.default_rng(n.SEED)
    A, B = rng.multivariate_normal([50, 50], [[100, 75], [75, 100]], 1_000_000).T
    kept = B[abs(rng.normal(A, 5) - 40) < 0.5]
    yield "the blue dots agree", abs(kept.mean() - 44) < 0.2 and abs(kept.var() - 55) < 2
    yield "105 correlations", len(np.triu_indices(15, 1)[0]) == 105
    yield "A and B have 0.78", round(n.prior[1][5, 8]) == 78
    twice = at_once(*n.prior, where[:2], y[:2])
    yield "all at once is the same", all(map(np.allclose, twice, n.after_two))
    yield "a high output lowers the right", (n.after_two[0] < n.after_one[0])[7:].all()
    by_hand = [n.prior[1][1, 9], n.prior[1][1, 5], n.prior[1][5, 9], n.after_one[1][1, 9]]
    yield "from 17 to −16", np.round(by_hand).tolist() == [17, 64, 64, -16]
    yield "closest together at 45", np.diag(n.after_one[1]).argmin() == 5
    yield "the see-saw", n.after_one[1][1, 9] < 0 < n.prior[1][1, 9]

    product = rs.GaussianProcess(50, 100, n.kernel(n.greens, 30), n.kernel(n.cars, 300))
    table = product.condition((5, 2), 40, 25).mean
    yield "np.kron is the library's product kernel", np.allclose(table.ravel(), n.means, atol=1e-3)
    yield "the black box falls by 4", round(50 - table[8, 4], 1) == 4

    worked = [n.usual[0][6], n.usual[1][6, 6], n.usual[1][6, 6] ** 0.5]
    yield "exercise 1", np.round(worked, 1).tolist() == [55.6, 89.2, 9.4]
    yield "exercise 2", np.array_equal(n.usual[1], n.shocked[1])
    scores = [n.kg_of_pair(*n.table_prior, pair) for pair in range(5)]
    exact = np.exp(rs.KG().scores(product.with_noise(5)))[0]
    yield "exercise 3", np.argmax(scores) == 2 and np.allclose(scores, exact, atol=0.005)

    def likelihood(length):
        """Multiply the predictive densities of one output after another."""
        states = [n.posterior_after(count, length) for count in range(8)]
        mean, sd = np.transpose([(s.mean[i], s.sd[i]) for s, i in zip(states, where, strict=True)])[
            0
        ]
        return norm.pdf(y, mean, np.hypot(sd, 5)).prod()

    yield "the marginal likelihood is right", abs(likelihood(30) / n.likelihood(30) - 1) < 1e-6
    relative = np.array([likelihood(k) for k in (3, 10, 30, 60, 150)]) / n.likelihoods.max()
    yield "it favours 10 to 30", relative[1:3].min() > 0.25 and relative[[0, 3]].max() < 0.1
    yield "and rejects 150", relative[4] < 0.01


def knowledge_gradients(n):
    mu, Sigma = n.after_one
    ours = np.array([n.knowledge_gradient(mu, Sigma, i) for i in range(15)])
    exact = np.exp(rs.KG().scores(n.one)).ravel()
    yield "our scores are the library's", np.allclose(ours, exact, atol=0.005)
    yield "the leader is 45, and useless", mu.argmin() == 5 and exact[5] < 0.01
    yield "the highest is 1.79", round(exact.max(), 2) == 1.79
    yield "samples to one side are not", exact[[1, 8, 12]].min() > 0.5
    yield "20 to 25 seconds away is best", set(n.greens[exact.argsort()[-4:]]) == {20, 25, 65, 70}
    z = np.linspace(-8, 8, 16001)
    slopes = Sigma[12] / np.sqrt(Sigma[12, 12] + 25)
    leaders = (mu + np.outer(z, slopes)).argmin(axis=1)
    yield "the leader is often unsampled", norm.pdf(z) @ ~np.isin(leaders, [5, 12]) / 1000 > 0.5
    bends = np.flatnonzero(np.diff(leaders))
    s, far = abs(np.diff(slopes[leaders])[bends]), abs(z[bends])
    by_bends = s @ (norm.pdf(far) - far * norm.sf(far))
    yield "each of several bends adds a term", len(bends) > 2 and abs(by_bends - exact[12]) < 0.005


def stepper(n):
    run, alone = (n.one_run(prior) for prior in n.priors.values())
    sampled = [n.greens[step.pair.alternative] for step in run.steps]
    leaders = [n.greens[step.after.mean.argmin()] for step in run.steps]
    y = [step.outputs[0] for step in run.steps]
    yield "step 2", sampled[:2] == [20, 55] and y[0] > 60 and y[1] < 40 and leaders[1] == 65
    yield "most go to 55 and 80", sampled.count(55) + sampled.count(80) > 15 / 2
    yield "65 is selected, and never simulated", run.selected == 65 and 65 not in sampled
    tried = [*dict.fromkeys(step.pair.alternative for step in alone.steps)]
    yield "independent priors go in order, as far as 70", tried == [*range(11)]


def experiments(n):
    low, high = n.heights - n.errors, n.heights + n.errors
    yield "KG with the Gaussian process wins clearly", low[0] > high[1:].max()
    yield "the prior matters most", low[1] > high[2:].max()

    rng = np.random.default_rng(n.SEED)
    good = [rs.run(n.junction(n.linked), rs.KG(), budget=15, rng=rng) for _ in range(30)]
    yield "60 and 70 add less than a car", (n.theta[[8, 10]] - n.theta[9] < 1).all()
    yield "few go to short green times", np.mean([run.counts[:5].sum() for run in good]) < 2.5
    yield "too short is almost independent", n.kernel(n.greens, 3)[0, 1] < 0.1
    wide, narrow = (n.posterior_after(8, length) for length in (3, 150))
    missed = [np.sum(abs(p.mean[:, 0] - n.theta) > 1.96 * p.sd[:, 0]) for p in (wide, narrow)]
    yield "too long selects 90", narrow.mean.argmin() == 14
    yield "wide and honest, or narrow and wrong", missed[0] == 0 and missed[1] > 7

    alone, linked = (
        n.filled_in(Sigma, 15, np.random.default_rng(n.SEED))[0]
        for Sigma in (100 * np.eye(75), n.table_prior[1])
    )
    errors = [np.mean(abs(table - n.true_table)) for table in (alone, linked)]
    yield "the kernel fills in the table", errors[1] < 0.7 * errors[0]
    yield "the valley is visible", np.corrcoef(linked.ravel(), n.true_table.ravel())[0, 1] > 0.8
    yield "it slopes to the right", (np.diff(n.true_table.argmin(axis=0)) > 0).all()


def appendix(n):
    z, bends = np.linspace(-8, 8, 16001), np.array([0.28, 0.83])
    envelope = np.min([50 + 0 * z, 50.5 + 1.8 * z, 52 + 3.6 * z], axis=0)
    both = norm.pdf(z) @ (50 - envelope) / 1000, 1.8 * sum(norm.pdf(bends) - bends * norm.sf(bends))
    yield "the two bends make 0.70", np.round(both, 2).tolist() == [0.7, 0.7]
    *others, kg = n.by_policy
    yield "KG roughly halves the others' opportunity cost", 0.35 < kg / np.mean(others) < 0.65
    costs = np.allclose([kg, *n.by_length], [0.04, 0.2, 1], rtol=0.3)
    yield "the costs are about 0.04, 0.2 and 1", costs
