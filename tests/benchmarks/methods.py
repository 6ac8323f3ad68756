"""Benchmarks of the methods themselves."""

import time
from functools import partial
from itertools import product

import numpy as np
from joblib import Parallel, delayed
from timing import DAYS, KITCHEN, seconds

import robustrs as rs
from robustrs.course.papers import most_probable_best as votes
from robustrs.course.papers import risk_set as risk
from robustrs.course.papers import worst_case as zhang_ding
from robustrs.methods import Turn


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


def ocba():
    try:
        from sim_tools.ovs import fixed_budget, toy_models
    except ImportError:
        return print("Install the bench extra to compare with sim-tools.")
    picks = []

    def theirs(k):
        model = toy_models.custom_gaussian_model(np.arange(10), np.full(10, 6))
        picks.append(fixed_budget.OCBA(model, 10, budget=1000, delta=10, n_0=10).solve())

    problem = rs.NormalProblem(np.arange(10), 6, noise_known=False)
    options = {"budget": 1000, "pilot": 10, "per_step": 10}
    race = partial(rs.compare, problem, [rs.OCBA()], repeats=1000, progress=False, **options)
    reference, one = (
        seconds(theirs, 300),
        seconds(lambda k: rs.run(problem, rs.OCBA(), rng=k, **options), 100),
    )
    many, correct = seconds(lambda k: race(rng=k), 7), race(rng=0).correct["OCBA"][:, -1].mean()
    print(f"One run: sim-tools {1e3 * reference:.1f} ms, ours {1e3 * one:.1f} ms")
    print(f"1,000 repeats: ours {many:.2f} s, {1000 * reference / many:.0f}× sim-tools")
    print(
        f"Correct: sim-tools {np.mean(np.equal(picks, 0)):.3f} of 300, ours {correct:.3f} of 1,000"
    )


def table_1():
    print(
        "Zhang and Ding's Table 1, two workers: "
        f"{seconds(lambda k: zhang_ding.experiment(1000, 0, n_jobs=2), 1):.0f} s"
    )


def tenfold():
    """Ten times the alternatives, at the same number of steps."""
    for policy in rs.OCBA(), rs.KG(), rs.MKG(), rs.MAWKG(), rs.MostProbableBest():
        times = []
        for m in 12, 120:
            problem = rs.problems.random_worst_case(0, alternatives=m, scenarios=20)
            times.append(
                seconds(lambda k, p=problem, policy=policy: rs.run(p, policy, budget=500, rng=k), 1)
            )
        print(f"{policy.name}: {times[0]:.2f} s at 12 × 20, {times[1]:.2f} s at 120 × 20")
