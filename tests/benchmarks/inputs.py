"""Measure the input models' coverage and false alarms, for docs/reproduction.md.

``python tests/benchmarks/inputs.py [REPEATS]``. All the data are invented.
"""

import sys
import warnings
from functools import partial

import numpy as np
from scipy import stats

import robustrs as rs
from robustrs.verdicts.cautions import about_data

FAMILIES = {stats.gamma: (2, 0, 3), stats.lognorm: (0.8, 0, 3), stats.weibull_min: (1.5, 0, 3)}
RATES = np.array([5, 20, 60, 100, 40, 10])  # arrivals an hour


def rate(hits, digits=2):
    share = np.mean(hits)
    return f"{share:.{digits}f} ± {np.sqrt(share * (1 - share) / len(hits)):.{digits}f}"


def covers(draws, truth):
    low, high = np.quantile(draws, [0.05, 0.95], axis=0)
    return (low <= truth) & (truth <= high)


def warns(model):
    return any(model._cautions(""))


def fitted(repeats, rng):
    """Print the coverage of the shape, the scale and the mean, and count the warnings."""
    alarms = []
    for family, truth in FAMILIES.items():
        for n in 25, 100:
            hits = []
            for _ in range(repeats):
                model = rs.Fitted(family, family.rvs(*truth, size=n, random_state=rng), floc=0)
                mean = covers(family.mean(*model.draws.T), family.mean(*truth))
                hits.append([*covers(model.draws, truth)[[0, 2]], mean])
                alarms.append(warns(model))
            print(family.name, n, *map(rate, np.transpose(hits)), sep=" | ", flush=True)
    print("Fitted warns", len(alarms), rate(alarms, 4), sep=" | ")
    rounded = (np.ceil(rng.gamma(2, 3, 100)) for _ in range(repeats))
    alarms = [warns(rs.Fitted(stats.gamma, data, floc=0)) for data in rounded]
    print("Fitted warns, rounded up", repeats, rate(alarms, 4), sep=" | ")


def profile(days, rng):
    hours = np.arange(len(RATES))
    starts = (np.repeat(hours, rng.poisson(RATES)) for _ in range(days))
    times = [own + rng.random(len(own)) for own in starts]
    return rs.ArrivalProfile(times, width=1, start=0, end=len(RATES))


def profiles(repeats, rng):
    """Print the coverage of the quietest hour's rate, the busiest's, and the daily total."""
    for days in 1, 5:
        hits = []
        for _ in range(repeats):
            model = profile(days, rng)
            drawn = [(s.rates[0], s.rates[3], s.mean) for s in model.sample(500, rng)]
            hits.append(covers(drawn, [RATES[0], RATES[3], RATES.sum()]))
        print("ArrivalProfile", days, *map(rate, np.transpose(hits)), sep=" | ", flush=True)


def alarms(repeats, rng):
    """Print how often a right model gets a warning, and how often two wrong ones do."""
    exponential, normal, poisson = rs.ExponentialPosterior, rs.NormalPosterior, rs.PoissonPosterior
    cases = {
        "exponential": lambda n: exponential(rng.exponential(3, n)),
        "exponential, rounded down": lambda n: exponential(np.floor(rng.exponential(3, n))),
        "normal": lambda n: normal(rng.normal(9, 2, n)),
        "normal, rounded": lambda n: normal(rng.normal(9, 2, n).round()),
        "Poisson": lambda n: poisson(rng.poisson(30, n)),
        "wrong: exponential for gamma(2)": lambda n: exponential(rng.gamma(2, size=n)),
        "wrong: normal for gamma(2)": lambda n: normal(rng.gamma(2, size=n)),
    }
    for name, make in cases.items():
        rates = (rate([warns(make(n)) for _ in range(repeats)], 4) for n in (25, 100, 400))
        print(name, *rates, sep=" | ", flush=True)
    days = map(partial(profile, rng=rng), [5] * repeats)
    print("ArrivalProfile, 5 days", rate([*map(warns, days)], 4), sep=" | ")
    for n in 100, 400:
        said = (" ".join(about_data(rng.exponential(size=n), "")) for _ in range(repeats))
        print("periods", n, rate(["periods of high" in own for own in said], 4), sep=" | ")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rs.inputs.InputWarning)
    repeats = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    alarms(20 * repeats, np.random.default_rng(0))
    profiles(3 * repeats, np.random.default_rng(1))
    fitted(repeats, np.random.default_rng(2))
