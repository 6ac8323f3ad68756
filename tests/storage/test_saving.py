import json
import signal
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import simpy
from scipy import stats

import robustrs as rs
from robustrs import plots
from robustrs.beliefs import likelihood
from robustrs.beliefs.large_covariance import LargeCovariance
from robustrs.core import decisions
from robustrs.storage import archive

MEANS = np.array([[0.0, 3, 1], [2, 2.2, 1.9], [5, 4, 6], [0.5, 1, 4]])


def table():
    return rs.NormalProblem(MEANS, 1, noise_known=False)


def near_ties():
    def batches(rng):
        while True:
            yield rng.normal(0, 1, rng.integers(30)), rng.poisson(2, 9)

    def output(x, draws):
        return (x - draws.sum(axis=1)) ** 2

    inputs = [rs.Normal(), rs.Poisson()]
    return rs.StreamingProblem(
        output, [1.9, 2.1, 3, 9], inputs, batches, replications=lambda t, rng: 9 + t % 3
    )


FAMILIES = {  # tests/storage/saved holds each of these in each format, after 57 requests
    "worst_case": (table, rs.MAWKG(draws=50), {"budget": 140}),
    "most_probable_best": (table, rs.MostProbableBest(algorithm=1), {"budget": 140}),
    "risk_set": (
        table,
        rs.SRSI(1, delta=0.2, kernel=rs.Matern(1.5), design=8),
        {"budget": 201, "pilot": 3, "per_step": 3},
    ),
    "covariates": (
        lambda: rs.problems.griewank(prior=None, cost=[1, 2, 1, 1, 0.5]),
        rs.IKG(iterations=4),
        {"budget": 75},
    ),
    "streaming": (
        near_ties,
        rs.SEIUMCB(drop="best"),
        {"budget": 900},
    ),
    "kn": (
        lambda: rs.Problem(lambda a, s, n, rng: rng.normal(0, a, n) + a / 99, [1, 2, 3]),
        rs.KNPlusPlus(epsilon=0.01),
        {"budget": 900},
    ),
}


def begun(family, requests):
    make, policy, options = FAMILIES[family]
    run = rs.start(make(), policy, rng=0, **options)
    for _ in range(requests):
        request = run.ask()
        run.tell(
            run.problem.simulate(request.alternative, request.scenario, request.n, request.rng)
        )
    return run


@pytest.mark.parametrize("family", FAMILIES)
def test_a_resumed_run_equals_an_uninterrupted_one(family, tmp_path):
    whole = begun(family, 0).finish()
    for requests in 0, 3, 33, 34, 57:
        begun(family, requests).save(tmp_path / "run")
        resumed = rs.load(tmp_path / "run", FAMILIES[family][0]()).finish()
        assert resumed.log() == whole.log()
        assert (str(resumed), str(resumed.steps[-3:])) == (str(whole), str(whole.steps[-3:]))


@pytest.mark.parametrize("steps", [9, 10, 11, 25, 40])
def test_a_long_run_skips_its_early_updates_and_rounds_alike(steps, tmp_path, monkeypatch):
    never_solved_again = begun("risk_set", 0).finish()
    for module in "beliefs.gaussian_process", "core.run":
        monkeypatch.setattr(f"robustrs.{module}.SOLVE_EVERY", 10)
    run, updates = begun("risk_set", 8 + steps), []
    run.save(tmp_path / "run")
    with monkeypatch.context() as patch:
        patch.setattr(LargeCovariance, "subtract", lambda *_: updates.append(1))
        rs.load(tmp_path / "run", table())
    assert 0 < len(updates) <= 10

    resumed = rs.load(tmp_path / "run", table())
    np.testing.assert_array_equal(resumed.values, run.values)
    assert resumed.finish().log() == run.finish().log() == never_solved_again.log()
    np.testing.assert_array_equal(resumed.steps[-1].scores, run.steps[-1].scores)
    np.testing.assert_allclose(run.values, never_solved_again.values)


@pytest.mark.parametrize("policy", [rs.MAWKG(), rs.MKG(), rs.MostProbableBest(), rs.KNPlusPlus()])
def test_a_run_saved_with_an_open_request_goes_on(policy, tmp_path):
    problem = table() if policy.criterion else rs.NormalProblem([0, 0.1], 1)
    run = rs.start(problem, policy, budget=120, rng=0)
    while (request := run.ask()) and len(run.steps) < 2:
        run.tell(problem.sample(request.pair, request.n, request.rng))
    run.save(tmp_path / "run")
    assert rs.load(tmp_path / "run", problem).finish().log() == run.finish().log()


@pytest.mark.parametrize("family", FAMILIES)
def test_files_in_format_1_open_whole(family, tmp_path):
    folder = Path(__file__).parent / "saved"
    run, log = (
        rs.load(folder / f"{family}.npz", FAMILIES[family][0]()),
        pd.read_csv(folder / f"{family}.csv"),
    )
    pd.testing.assert_frame_equal(pd.DataFrame(run.log()), log)
    assert not any("has a memory" in step.reason for step in run.steps)
    if family in ("streaming", "kn"):  # each verdict must name those who were simulated next
        for step, later in pairwise(run.steps):
            assert step.decision.pair.alternative.tolist() == later.pair.alternative.tolist()
    told = [*map(str, run.steps)]
    assert run.finish().counts.sum() > len(log)
    run.save(tmp_path / "run")
    again = rs.load(tmp_path / "run", FAMILIES[family][0]())
    assert [*map(str, again.steps)] == [*map(str, run.steps)] and str(again) == str(run)
    assert [*map(str, again.steps[: len(told)])] == told


def broken(*arguments, **options):
    pytest.fail("The file was not enough.")


@pytest.fixture
def another_release(monkeypatch):
    """Return a function after which no policy can decide and no prior can be fitted."""

    def install():
        for name in rs.methods.__all__:
            if hasattr(kind := getattr(rs.methods, name), "decide"):
                monkeypatch.setattr(kind, "decide", broken)
        monkeypatch.setattr(likelihood, "maximum_likelihood", broken)

    return install


def story(run):
    frames = [plots.story_of(run).frame(len(run.steps), beat).png() for beat in (1, 2, 3)]
    return str(run), [(str(step), step.scores.tolist()) for step in run.steps], frames


@pytest.mark.parametrize("family", FAMILIES)
def test_a_file_needs_neither_the_policy_nor_an_optimiser(family, tmp_path, another_release):
    run = begun(family, 57)
    run.save(tmp_path / "run")
    told = story(run)
    another_release()
    loaded = rs.load(tmp_path / "run", FAMILIES[family][0]())
    assert story(loaded) == told
    plots.view_of(loaded).show(1)


@pytest.mark.parametrize(
    "policy", [rs.EqualAllocation(), rs.OCBA(), rs.KG(), rs.NKG(), rs.MKG(), rs.ContextualOCBA()]
)
def test_kept_decisions_are_those_that_would_be_taken_afresh(policy, tmp_path, monkeypatch):
    rs.run(table(), policy, budget=90, rng=0).save(tmp_path / "run")
    kept = rs.load(tmp_path / "run", table())
    monkeypatch.setattr(decisions, "ROOM", 5000)
    fresh = rs.run(table(), policy, budget=90, rng=0)
    assert 0 < len(fresh.steps.decisions) < 10 < len(kept.steps.decisions) == len(kept.steps)
    for one, other in zip(kept.steps, fresh.steps, strict=True):
        np.testing.assert_allclose(one.scores, other.scores, rtol=1e-9)
        assert one.reason == other.reason


@pytest.mark.parametrize("family", FAMILIES)
def test_files_in_format_2_open_whole(family, another_release):
    folder = Path(__file__).parent / "saved/2"
    another_release()
    run = rs.load(folder / f"{family}.npz", FAMILIES[family][0]())
    pd.testing.assert_frame_equal(pd.DataFrame(run.log()), pd.read_csv(folder / f"{family}.csv"))
    assert run.steps and not any("has a memory" in step.reason for step in run.steps)
    assert {"robustrs", "numpy", "scipy"} < {*archive.read(folder / f"{family}.npz")[0]["versions"]}


def test_another_policy_does_not_explain_this_ones_decisions(tmp_path):
    rs.run(table(), rs.MKG(), budget=60, rng=0).save(tmp_path / "run")
    run = rs.load(tmp_path / "run", table(), rs.MostProbableBest())
    assert any("differently now" in step.reason for step in run.steps)


@pytest.mark.parametrize("joint", [False, True])
def test_a_run_opens_under_a_numpy_that_draws_otherwise(joint, tmp_path, days, monkeypatch):
    def kitchen(scenarios=None):
        demand = rs.BayesianBootstrap(days[:9])
        if not joint:
            return rs.problems.restaurant(scenarios or demand.sample(3, rng=0), [20, 30])
        inputs = rs.JointInputs(demand=demand, size=rs.NormalPosterior([1, 2, 4]))
        return rs.Problem(
            lambda a, s, n, rng: a * s.demand.sample(n, rng) + s.size.sample(n, rng),
            [1, 2],
            scenarios or inputs.sample(3, rng=0),
        )

    run, path = rs.run(kitchen(), rs.MKG(), budget=60, rng=0), tmp_path / "run"
    run.save(path)
    assert str(rs.load(path, kitchen(rs.saved_scenarios(path))).steps[:]) == str(run.steps[:])
    with monkeypatch.context() as patch:
        patch.setattr(
            np.random, "default_rng", lambda seed=None: np.random.Generator(np.random.SFC64(1))
        )
        with pytest.warns(UserWarning, match="The run keeps its own"):
            loaded = rs.load(path, kitchen())
    assert str(loaded.steps[:]) == str(run.steps[:])
    assert np.array_equal(loaded.problem.true_means, run.problem.true_means)
    assert loaded.add_budget(30).finish().log() == run.add_budget(30).finish().log()


def test_a_stage_that_was_cut_short_keeps_its_draws(tmp_path, monkeypatch):
    run = begun("streaming", 2)
    run.save(tmp_path / "run")
    monkeypatch.setattr(
        np.random, "default_rng", lambda seed=None: np.random.Generator(np.random.SFC64(1))
    )
    assert rs.load(tmp_path / "run", near_ties()).log() == run.log()


def test_a_file_whose_parts_do_not_fit(tmp_path):
    begun("worst_case", 30).save(path := tmp_path / "run")
    header, arrays = archive.read(path)
    del arrays["header"]
    for name, damaged in ("outputs_sizes", np.array([10**12])), ("scenario", np.array([99] * 31)):
        archive.write(path, header, arrays | {name: damaged})
        with pytest.raises(ValueError, match="damaged"):
            rs.load(path, table())


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("failure", [KeyboardInterrupt, RuntimeError])
def test_a_failure_loses_nothing(family, failure):
    make, policy, options = FAMILIES[family]
    problem, done = make(), []
    sample = problem.sample

    def fragile(pair, n, rng):
        done.append(n)
        if len(done) == 45:
            raise failure
        return sample(pair, n, rng)

    problem.sample = fragile
    with pytest.raises(failure, match="unfinished"):
        rs.run(problem, policy, rng=0, **options)
    assert rs.unfinished().counts.sum() == sum(done[:-1])
    assert rs.unfinished().finish().log() == begun(family, 0).finish().log()


def test_an_interrupt_waits_for_an_update(monkeypatch):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    add = rs.beliefs.Tally.add
    run = begun("worst_case", 20)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(
            rs.beliefs.Tally, "add", lambda *a: (add(*a), signal.raise_signal(signal.SIGINT))[0]
        )
        run.finish()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert run.finish().log() == begun("worst_case", 0).finish().log()


def test_an_interrupt_stops_a_simulation_at_once():
    def endless(alternative, scenario, n, rng):
        signal.raise_signal(signal.SIGINT)
        pytest.fail("The interrupt was held back.")

    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        rs.run(rs.Problem(endless, [0, 1]), rs.OCBA(), budget=50)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("family", FAMILIES)
def test_more_budget(family, tmp_path):
    run = begun(family, 0).finish()
    before, steps = run.spent, len(run.steps)
    run.add_budget(200).finish().save(tmp_path / "run")
    assert before < run.spent <= FAMILIES[family][2]["budget"] + 200
    assert "random or has a memory" not in run.steps[steps - 1].reason
    assert str(rs.load(tmp_path / "run", FAMILIES[family][0]())) == str(run)


def stream_of(batches):
    return rs.StreamingProblem(
        lambda x, d: (x - d[:, 0]) ** 2, [4.9, 5], [rs.Poisson()], batches, replications=5
    )


def test_a_loaded_stream_uses_each_batch_once(tmp_path, rng):
    batches, path = rng.poisson(5, (9, 10)), tmp_path / "run"
    whole = rs.run(stream_of(batches), rs.SEIU(), rng=0).log()
    rs.run(stream_of(batches[:4]), rs.SEIU(), rng=0).feed(batches[4]).finish().save(path)
    for again in batches, iter(batches), np.delete(batches, 4, axis=0):
        assert rs.load(path, stream_of(again)).finish().log() == whole
    assert len(rs.load(path, stream_of([])).feed(batches[5]).finish().steps) == 6
    with pytest.raises(ValueError, match="Batch 1 is not"):
        rs.load(path, stream_of(batches[5:])).finish()


@pytest.mark.parametrize("kind", [list, iter])
def test_a_refused_batch_is_not_lost(kind, rng):
    batches = rng.poisson(5, (6, 10)).astype(float)
    whole, good = rs.run(stream_of(batches), rs.SEIU(), rng=0).log(), batches[3, 0]
    batches[3, 0] = np.nan
    run = rs.start(stream_of(kind(batches)), rs.SEIU(), rng=0)
    for _ in range(2):
        with pytest.raises(ValueError, match="nan at position 0"):
            run.finish()
    batches[3, 0] = good
    assert run.finish().log() == whole


def test_what_a_file_cannot_hold(tmp_path, days):
    def kitchen(seed):
        return rs.problems.restaurant(rs.BayesianBootstrap(days[:9]).sample(2, seed), [20, 30])

    run = rs.run(kitchen(0), lambda belief: belief.sd, budget=30, criterion=rs.WorstCase())
    run.save(tmp_path / "run")
    with pytest.raises(ValueError, match="policy="):
        rs.load(tmp_path / "run", kitchen(0))
    with pytest.raises(ValueError, match=r"other scenarios.*saved_scenarios"):
        rs.load(tmp_path / "run", kitchen(1), run.policy)
    assert str(rs.load(tmp_path / "run", kitchen(0), run.policy)) == str(run)


@pytest.mark.parametrize("kind", [stats.norm, lambda mean: pd.Series({"mean": mean})])
def test_other_scenarios_are_noticed(kind, tmp_path):
    def problem(*means):
        return rs.Problem(lambda a, s, n, rng: rng.random(n), [1], map(kind, means))

    rs.run(problem(1, 2), rs.KG(), budget=10).save(tmp_path / "run")
    for other in problem(1, 9), problem(1):
        with pytest.raises(ValueError, match="other scenarios"):
            rs.load(tmp_path / "run", other)


def test_bad_files(tmp_path, monkeypatch):
    path = tmp_path / "run.npz"

    def refused(message):
        with pytest.raises(ValueError, match=message):
            rs.load(path, table())

    begun("worst_case", 30).save(path)
    whole = path.read_bytes()
    for size in range(0, len(whole), 97):
        path.write_bytes(whole[:size])
        refused("cut short")
    path.write_bytes(whole[:200] + bytes([whole[200] ^ 1]) + whole[201:])
    refused("damaged|not a saved run")
    path.write_text(json.dumps({"version": 1}))
    refused("not a saved run")
    np.savez(path, x=[1])
    refused("not a saved run")
    with monkeypatch.context() as patch:
        patch.setattr(archive.write, "__defaults__", (archive.RUN._replace(version=99),))
        begun("worst_case", 30).save(path)
    refused("Upgrade robustrs")


@pytest.mark.slow
def test_a_kill_while_saving_leaves_a_whole_file(tmp_path, rng):
    path = tmp_path / "run"
    code = (
        "import sys, robustrs as rs\n"
        "run = rs.run(rs.NormalProblem([0, 1], 1), rs.OCBA(), budget=100_000, per_step=10_000)\n"
        "while True: run.save(sys.argv[1]); print(flush=True)"
    )
    for delay in rng.uniform(0, 0.05, 6):
        with subprocess.Popen(
            [sys.executable, "-c", code, path], stdout=subprocess.PIPE
        ) as process:
            process.stdout.readline()
            time.sleep(delay)
            process.kill()
        assert rs.load(path, rs.NormalProblem([0, 1], 1)).spent == 100_000
    assert list(tmp_path.glob(".*.part")), "no kill fell inside a save"


def test_the_log_as_a_table(tmp_path):
    run = rs.run(
        rs.NormalProblem(-MEANS, 1, alternatives=["=1+1", "b", "c", "d"]), rs.KG(), budget=40, rng=0
    )
    log = pd.DataFrame(run.log())
    np.testing.assert_allclose(
        log.groupby(["alternative", "scenario"]).output.mean().unstack(), run.belief.mean
    )
    run.to_csv(tmp_path / "log.csv")
    written = pd.read_csv(tmp_path / "log.csv")
    assert written.alternative[0] == "'=1+1" and np.allclose(written.output, log.output)


def test_ask_and_tell_with_a_simpy_model():
    def waits(servers, rng):
        env, times = simpy.Environment(), []
        counter = simpy.Resource(env, servers)

        def guest(arrival):
            yield env.timeout(arrival)
            with counter.request() as turn:
                yield turn
                times.append(env.now - arrival)
                yield env.timeout(rng.exponential(1.5))

        for arrival in rng.exponential(1, 150).cumsum():
            env.process(guest(arrival))
        env.run()
        return np.mean(times)

    # Erlang's C formula gives waits of 1.93, 0.16 and 0.03, so three servers at 0.5 each are best.
    run = rs.start(rs.Problem(None, [2, 3, 4]), rs.OCBA(), budget=60, rng=0)
    while request := run.ask():
        run.tell(
            [
                0.5 * request.alternative + waits(request.alternative, request.rng)
                for _ in range(request.n)
            ]
        )
    assert run.selected == 3
    with pytest.raises(ValueError, match="no simulator"):
        run.add_budget(1).finish()
