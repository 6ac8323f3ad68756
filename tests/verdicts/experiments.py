"""Invented experiments with a known answer, laid out as simulation tools lay them out."""

import ast
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from robustrs.inputs.reading.calls import AmbiguousTable, listed
from robustrs.inputs.reading.replications import read_replications

# Any column may get any of these, whatever its role.
NAMES = "Day Night Batch Week Sample Trial No X i iter repetition run seed id step time value cost"
NAMES += " radius vans wait state name size a b V1 metric load rule code lost result Option"
LEVELS = [[1, 2, 3], [10, 20, 40], [0.5, 1.5, 2.0], ["fifo", "edd", "spt"], [0, 1, 2], [7, 4, 11]]
STATUSES = [("COMPLETE", "PRUNED"), ("FINISHED", "FAILED"), (True, False), (0, 1), (200, 503)]


@dataclass
class Experiment:
    table: pd.DataFrame
    truth: dict  # by alternative, then by replication
    full: dict  # the call that leaves nothing open
    harmless: list  # columns that may be ignored
    keys: list  # columns that pair the replications
    is_plain: bool  # every row is a finished replication


def invent(seed):
    rng = np.random.default_rng(seed)
    names = iter(rng.permutation(NAMES.split()).tolist())

    def happens(chance):
        return rng.random() < chance

    is_wide, n = happens(0.35), int(rng.integers(3, 13))
    factors = {
        next(names): LEVELS[rng.integers(len(LEVELS))][: rng.integers(2, 4)]
        for _ in range(rng.integers(1, 4))
    }
    designs = [*product(*factors.values())]
    steps = [*range(1, rng.integers(3, 7))] if happens(0.2) else [0]
    measures = ["delay", "use"] if happens(0.15) else [""]
    key, step, measure, status, output = (next(names) for _ in range(5))
    labels = [
        [*range(n)],
        [*range(1, n + 1)],
        rng.choice(10**6, n, replace=False).tolist(),
        [f"2025-03-{day + 1:02}" for day in range(n)],
    ][rng.integers(4)]
    good, bad = STATUSES[rng.integers(len(STATUSES))]
    has_status, fails, is_whole = happens(0.3), happens(0.6), happens(0.3)
    effects = dict(zip(designs, rng.uniform(40, 60, len(designs)), strict=True))
    common, rows, truth = rng.normal(0, 2, n), [], {design: {} for design in designs}
    failing = rng.random((len(designs), n)) < 0.25 * (has_status and fails)
    failing[:, :2] = False
    failing = failing[[0] * len(designs)] if is_wide else failing
    for (d, design), r, t, what in product(enumerate(designs), range(n), steps, measures):
        y = effects[design] + common[r] + rng.normal(0, 2) + t
        y = y / 4 if failing[d, r] else y / 50 if what == "use" else y
        y = round(y) if is_whole else round(y, 2)
        rows.append([*design, labels[r], t, what, bad if failing[d, r] else good, y, d * n + r])
        if t == steps[-1] and what == measures[0] and not failing[d, r]:
            truth[design][labels[r]] = y
    table = pd.DataFrame(rows, columns=[*factors, key, step, measure, status, output, "_run"])
    where = {step: steps[-1]} if steps[1:] else {}
    where |= {measure: measures[0]} if measures[1:] else {}
    where |= {status: good} if failing.any() else {}
    unused = [name for name in (step, measure) if name not in where] + [status] * (not has_status)

    if is_wide:
        titles = [next(names) if len(designs) < 5 else "_".join(map(str, d)) for d in designs]
        blocks = np.split(table[output].to_numpy(), len(designs))
        table = table.iloc[: len(blocks[0])].drop(columns=[*factors, output])
        table = table.assign(**dict(zip(titles, blocks, strict=True)))
        truth = {title: truth[design] for title, design in zip(titles, designs, strict=True)}
        full = {"column": titles}
    else:
        truth = {design if design[1:] else design[0]: own for design, own in truth.items()}
        full = {"by": [*factors], "column": output}
    extras = {
        "the run's number": table["_run"] + rng.integers(2),
        "the run's name": [f"r{run * 7919 % 9973:x}z" for run in table["_run"]],
        "a setting": 50,
    }
    if not is_wide:
        extras["another output"] = (table[output] * rng.uniform(0.5, 1, len(table))).round(
            3
        ) + 0.0625
        extras["a count"] = rng.poisson(rng.choice([1, 5, 200]), len(table))
    extras = {next(names): values for values in extras.values() if happens(0.4)}
    table = table.assign(**extras).drop(columns=["_run", *unused])
    has_key = happens(0.85) or bool(where.keys() - {status})
    table = table if has_key else table.drop(columns=key)
    table = table.iloc[rng.permutation(len(table))] if happens(0.6) else table
    table = table.iloc[:, rng.permutation(table.shape[1])] if happens(0.5) else table
    full |= {"replication": key} if has_key else {}
    full |= {"where": where} if where else {}
    table = table.reset_index(drop=True)
    return Experiment(table, truth, full, [*extras], [key] * has_key, not where)


def as_source(table, kind):
    if kind == 0:
        return table.to_csv(index=False).encode()
    return table if kind == 1 else table.to_dict("records")


def vague_call(experiment, rng):
    """Leave out some of what the full call says."""
    call = {name: value for name, value in experiment.full.items() if rng.random() < 0.5}
    if "by" in experiment.full and ("column" in call or rng.random() < 0.7):
        call["by"] = experiment.full["by"][: rng.integers(1, 4)]
    return call


def is_right(read, experiment, call):
    """Return whether the alternatives have exactly their own outputs, and are rightly paired."""
    order = (
        [
            listed(call["by"]).index(own)
            for own in experiment.full["by"]
            if own in listed(call["by"])
        ]
        if "by" in call
        else []
    )

    def text(name, order=None):
        parts = name if isinstance(name, tuple) else (name,)
        return tuple(str(parts[k]).removesuffix(".0") for k in order or range(len(parts)))

    columns = read.paired() if call["paired"] else read.columns
    got = {text(name, order): own for name, own in zip(read.names, columns, strict=True)}
    truth = {text(name): [*own.values()] for name, own in experiment.truth.items()}
    if got.keys() != truth.keys() or len(got) < len(read.names):
        return False
    if call["paired"]:
        return sorted(zip(*map(got.get, truth), strict=True)) == sorted(
            zip(*truth.values(), strict=True)
        )
    return all(sorted(got[name]) == sorted(truth[name]) for name in truth)


def printed_calls(message):
    for line in message.splitlines():
        if line.startswith("    "):
            keywords = ast.parse(line.strip()).body[0].value.keywords
            yield {keyword.arg: ast.literal_eval(keyword.value) for keyword in keywords}


def is_true(call, experiment):
    """Return whether someone who knows the experiment would agree with all that a call says."""
    full = experiment.full
    where = {name: str(value) for name, value in full.get("where", {}).items()}
    return (
        {*listed(call.get("by"))} <= {*full.get("by", [])}
        and {*listed(call.get("column", full["column"]))} == {*listed(full["column"])}
        and ("by" in call or "by" not in full or "column" not in call)
        and call.get("header", True)
        and all(where.get(name) == str(value) for name, value in call.get("where", {}).items())
        and call.get("replication") in (None, *experiment.keys)
        and {*call.get("ignore", [])} <= {*experiment.harmless}
        and not call.get("average")
    )


def follow(source, experiment, call):
    """Make a call, and then the first true one in each refusal. Return what was read, and how."""
    for refusals in range(9):
        try:
            return read_replications(source, **call), call, refusals
        except AmbiguousTable as doubt:
            offered = printed_calls(doubt.message("f", source, call))
            if not (call := next((own for own in offered if is_true(own, experiment)), None)):
                raise
    raise AssertionError("The refusals go round in a circle.")
