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


def side_by_side(*jobs, times):
    """The median time of each job. They take turns, so that a busy spell slows them all alike."""
    rounds = [[seconds(lambda _, k=k, job=job: job(k), 1) for job in jobs] for k in range(times)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


DAYS = rs.datasets.restaurant_demand("steak")
WORLDS = rs.BayesianBootstrap(DAYS[:20]).sample(20, rng=1)
KITCHEN = rs.problems.restaurant(WORLDS, range(20, 44, 2))


def queue_problem(scenarios):
    """Section 7.1's means and about its noise, without the time of its simulator."""
    queue = rs.problems.queue(rs.problems.queue_inputs(0).sample(scenarios, 1))
    names = {"alternatives": queue.alternatives, "scenarios": queue.scenarios}
    return rs.NormalProblem(queue.true_means, 5, noise_known=False, **names)
