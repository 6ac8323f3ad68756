"""What the benchmarks share."""

import statistics
import time

import robustrs as rs


def seconds(job, times=3):
    """The median wall time of ``job(0)``, ``job(1)``, …"""
    taken = []
    for k in range(times):
        start = time.perf_counter()
        job(k)
        taken.append(time.perf_counter() - start)
    return statistics.median(taken)


DAYS = rs.datasets.restaurant_demand("steak")
WORLDS = rs.BayesianBootstrap(DAYS[:20]).sample(20, rng=1)
KITCHEN = rs.problems.restaurant(WORLDS, range(20, 44, 2))
