"""Print the figures of docs/performance.md: ``python tests/benchmarks/run.py [NAME ...]``."""

import multiprocessing
import resource
import statistics
import sys
import tempfile
import time
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from io import StringIO
from itertools import product
from pathlib import Path
from unittest import mock

import ipywidgets
import numpy as np
from joblib import Parallel, delayed

import robustrs as rs
from robustrs.course.papers import most_probable_best as votes
from robustrs.course.papers import risk_set as risk
from robustrs.methods import Turn
from robustrs.plots import View, png, view_of
from robustrs.widgets import Stepper

DAYS = rs.datasets.restaurant_demand("steak")
WORLDS = rs.BayesianBootstrap(DAYS[:20]).sample(20, rng=1)
KITCHEN = rs.problems.restaurant(WORLDS, range(20, 44, 2))


def seconds(job, times=3):
    """The median wall time of ``job(0)``, ``job(1)``, …"""
    taken = []
    for k in range(times):
        start = time.perf_counter()
        job(k)
        taken.append(time.perf_counter() - start)
    return statistics.median(taken)


def frame_against_interact(run):
    stepper = Stepper(run, start=0)

    def redraw(step=0):  # a new figure and a full render, as under interact
        png(view_of(run).show(step))

    # A hand-written interact would fix its limits once, so it is not charged for finding them.
    with (
        mock.patch.object(View, "output_limits", return_value=(0, 150)),
        redirect_stdout(StringIO()),
        redirect_stderr(StringIO()),
    ):
        slider = ipywidgets.interactive(redraw, step=(0, len(run.steps))).children[0]
        slow = seconds(lambda k: setattr(slider, "value", 1 + 5 * k), 7)
    quick = seconds(lambda k: setattr(stepper.position, "value", 1 + k), 40)
    name = type(stepper.view).__name__
    print(f"{name}: {1e3 * quick:.0f} ms, {1e3 * slow:.0f} ms by interact, {slow / quick:.0f}×")


def frames():
    one = rs.problems.restaurant(rs.Discrete(DAYS))
    for problem, policy in (
        (one, rs.OCBA()),
        (one, rs.KG()),
        (KITCHEN, rs.MKG()),
        (KITCHEN, rs.MAWKG()),
        (KITCHEN, rs.MostProbableBest()),
    ):
        frame_against_interact(rs.run(problem, policy, budget=20_000, rng=1))


def worst_case():
    taken = seconds(lambda k: rs.run(KITCHEN, rs.MKG(), budget=20_000, rng=1))
    print(f"The README's example: {taken:.2f} s")
    options = {"budget": 100, "repeats": 1000, "progress": False}
    taken = seconds(
        lambda k: rs.compare(rs.problems.random_worst_case, [rs.MKG()], rng=k, **options)
    )
    print(f"MKG on 1,000 problems × 100 steps: {taken:.2f} s")


class Rescanning(rs.MostProbableBest):
    """Algorithm 2, scoring every pair afresh at each step."""

    def decide(self, belief, turn):
        return super().decide(belief, Turn(turn.n))


def most_probable_best():
    options = {"budget": 12_500, "repeats": 1000, "pilot": 5, "per_step": 1, "progress": False}
    for name, policy in (votes.POLICIES | {"rescanning": Rescanning(safeguards=False)}).items():
        job = partial(rs.compare, rs.problems.random_votes, [policy], **options)
        taken = seconds(lambda k, job=job: job(rng=k, criterion=rs.ProbabilityOfBest()), 1)
        print(f"{name}, 1,000 repeats to 12,500: {taken:.1f} s")


def queue_problem(scenarios):
    """Section 7.1's means and about its noise, without the time of its simulator."""
    queue = rs.problems.queue(rs.problems.queue_inputs(0).sample(scenarios, 1))
    names = {"alternatives": queue.alternatives, "scenarios": queue.scenarios}
    return rs.NormalProblem(queue.true_means, 5, noise_known=False, **names)


def decision_times(problem, policy, steps):
    """The seconds of each decision, with the updates that follow it."""
    run, times = (
        rs.start(problem, policy, budget=3000 + 30 * steps, pilot=30, per_step=30, rng=0),
        [],
    )
    decide = run.policy.decide
    run.policy.decide = lambda *arguments: (times.append(time.perf_counter()), decide(*arguments))[
        1
    ]
    run.finish()
    return np.diff(times)


def risk_set():
    problem = queue_problem(101)
    times = decision_times(problem, rs.SRSI(17, delta=1), 500)
    print(f"50 × 101 pairs, default kernel: {1e3 * times.mean():.0f} ms a decision")
    times = decision_times(problem, rs.SRSI(17, delta=1, **risk.PRINTED), 15_000)
    first, last = 1e3 * times[:300].mean(), 1e3 * times[-300:].mean()
    print(f"the paper's kernel: {first:.0f} ms at first, {last:.0f} ms at step 15,000")


def risk_set_tenfold():
    times = decision_times(queue_problem(1010), rs.SRSI(17, delta=1), 500)
    print(f"50 × 1,010 pairs, 500 steps: {1e3 * times.mean():.0f} ms a decision")


def risk_case(kind, seed):
    """A data set of one kind: its problem, candidate, α and run options."""
    rng, problems = np.random.default_rng([7, seed]), rs.problems
    if kind == "queue":
        model = problems.queue_inputs(rng)
        options = {"budget": 6000, "per_step": 30, "pilot": 30}
        return problems.queue(model.sample(101, rng)), risk.plug_in_capacity(model), 0.2, options
    if kind == "ambulances":
        model = rs.BayesianBootstrap(rng.choice(problems.ambulance_calls(), 331))
        return (
            problems.ambulances(model.sample(60, rng)),
            [21, 30][seed % 2],
            0.1,
            {"budget": 800, "per_step": 6},
        )
    model, orders = rs.BayesianBootstrap(rng.choice(DAYS, 20)), range(14, 45)
    candidate = orders[problems.expected_cost(orders, model.plug_in()).argmin()]
    options = {"budget": 100_000, "per_step": 500, "pilot": 300}
    return problems.restaurant(model.sample(50, rng), orders), candidate, 0.2, options


def misclassified(kind, seed, kernel, distance):
    problem, candidate, alpha, options = risk_case(kind, seed)
    policy = rs.SRSI(candidate, alpha=alpha, delta=1, kernel=kernel, distance=distance)
    return rs.run(problem, policy, rng=seed, **options).grades()["misclassified"]


def kernels():
    """Not a timing: the measurement behind SRSI's default kernel."""
    distances = ["hellinger", "moments", ("moments", "hellinger")]
    for case in product(
        ["queue", "ambulances", "restaurant"], [rs.SquaredExponential(), rs.Matern()], distances
    ):
        wrong = Parallel(-1)(delayed(misclassified)(case[0], seed, *case[1:]) for seed in range(16))
        print(*case, f"{np.mean(wrong):.1f} ± {np.std(wrong, ddof=1) / 4:.1f}")


def covariates():
    for d, budget in (1, 50), (3, 500):
        job = partial(
            rs.run, rs.problems.griewank(d), rs.IKG(paper=True), budget=budget, per_step=1
        )
        taken = seconds(lambda k, job=job: job(rng=k), 3 if d == 1 else 1)
        print(f"IKG at the paper's settings, d = {d}: {1e3 * taken / budget:.0f} ms a decision")


def covariates_in_seven():
    start = time.perf_counter()
    run = rs.run(rs.problems.griewank(7), rs.IKG(paper=True), budget=1500, per_step=1, rng=0)
    print(f"d = 7, budget 1,500: {time.perf_counter() - start:.0f} s", run.grades())


def streaming():
    """Twenty designs stay in, since a known and huge output variance lets none leave."""
    policy = rs.SEIUMCB(output_covariance=1e9 * np.eye(20))
    run, times = rs.start(rs.problems.inventory(), policy, budget=20 * 10 * 5000, rng=0), []
    while request := run.ask():
        times += [time.perf_counter()] * (request.pair.alternative == 0)
        run.tell(run.problem.output(request.alternative, request.scenario))
    first, last = 1e3 * np.diff(times)[10:310].mean(), 1e3 * np.diff(times)[-300:].mean()
    print(
        f"An SEIU-MCB stage with 20 designs: {first:.1f} ms at first, {last:.1f} ms at stage "
        f"{len(times):,}"
    )


def files():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "days.csv"
        for rows in 250_000, 1_000_000:
            numbers = np.random.default_rng(0).gamma(5, 5, rows)
            path.write_text(
                "day;steak\n" + "".join(f"Mon;{x:.2f}\n".replace(".", ",") for x in numbers)
            )
            print(
                f"{rows:,} rows with decimal commas: "
                f"{seconds(lambda k: rs.read_observations(path)):.2f} s"
            )


def heavy(mean, scenario, n, rng):
    return [rng.normal(mean) + 0 * sum(range(100_000)) for _ in range(n)]


def workers():
    problem = rs.Problem(heavy, [0, 1, 2], true_means=[0, 1, 2])
    job = partial(rs.compare, problem, [rs.OCBA()], budget=200, repeats=48, rng=0, progress=False)
    one, two = (seconds(lambda k, n=n: job(n_jobs=n), 1) for n in (1, 2))
    print(f"A CPU-heavy simulator: {one:.1f} s on one worker, {two:.1f} s on two, {one / two:.2f}×")


def alone(name):
    """Run one benchmark in this process, and report the process's peak memory."""
    globals()[name]()
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB\n")


if __name__ == "__main__":
    for name in sys.argv[1:] or [
        "frames",
        "worst_case",
        "most_probable_best",
        "risk_set",
        "risk_set_tenfold",
        "files",
        "workers",
        "streaming",
        "covariates",
    ]:
        process = multiprocessing.Process(target=alone, args=[name])
        process.start()
        process.join()
