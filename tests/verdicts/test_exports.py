"""Every column is accounted for. The tables are invented, in simulation tools' layouts."""

import json
import re
import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest
from experiments import as_source, follow, invent, is_right, printed_calls, vague_call

import robustrs as rs
from robustrs.inputs.reading.calls import AmbiguousTable
from robustrs.inputs.reading.replications import read_replications

pytestmark = pytest.mark.filterwarnings("ignore::robustrs.VerdictWarning")


def judge(table, paired=False, **options):
    return rs.verdict_from_table(table, paired=paired, **options)


def csv(frame, **options):
    return frame.to_csv(**{"index": False} | options).encode()


def refusal(table, **options):
    """Return a refusal's first line, and the verdict of the first call that it prints."""
    with pytest.raises(ValueError) as caught:
        judge(table, **options)
    problem, _, call, *_ = str(caught.value).splitlines()
    return problem, eval(call, {"rs": rs, "table": table})


def means(verdict):
    return dict(zip(verdict.alternatives, verdict.means, strict=True))


def by_pandas(frame, by, column):
    return pytest.approx(frame.groupby(by)[column].mean().to_dict())


def crossed(rng, **levels):
    """A row for each combination, with a noisy output in which every column has an effect."""
    frame = pd.DataFrame(product(*levels.values()), columns=[*levels])
    effects = sum(frame[name].factorize()[0] * 3.0 / (k + 1) ** 2 for k, name in enumerate(levels))
    return frame.assign(y=(20 + effects + rng.normal(0, 0.3, len(frame))).round(2))


SOURCES = pytest.mark.parametrize(
    "source",
    [
        csv,
        pd.DataFrame,
        lambda frame: frame.to_dict("records"),
        lambda frame: frame.to_dict("list"),
    ],
    ids=["file", "frame", "rows", "columns"],
)


@SOURCES
@pytest.mark.parametrize("name", ["Day", "Batch", "Week", "Sample", "Trial", "No"])
def test_an_alternative_may_have_the_name_of_a_counter(name, source):
    shifts = {
        name: [31, 28, 35, 30, 26, 33],
        "Late": [38, 41, 36, 44, 39, 37],
        "Night": [45] * 5 + [49],
    }
    verdict = judge(source(pd.DataFrame(shifts)))
    assert verdict.selected == name and means(verdict) == pytest.approx(
        pd.DataFrame(shifts).mean().to_dict()
    )


@pytest.mark.parametrize("name", ["repetition", "iter", "i", "[run number]", "Replication"])
def test_a_counter_may_have_any_name_and_order(name, rng):
    frame = pd.DataFrame(
        {"A": rng.normal(40, 1, 9), name: rng.permutation(9), "B": rng.normal(45, 1, 9)}
    )
    for table in csv(frame), frame:
        assert judge(table).alternatives == ("A", "B") and repr(name) in judge(table).reading
    typed = frame.to_dict("list")
    assert (refusal(typed)[1] if name == "i" else judge(typed)).alternatives == ("A", "B")


def test_small_examples_that_count_up_are_all_alternatives():
    for table in (
        {"A": [1, 2, 3, 4, 5], "B": [2, 3, 4, 5, 6]},
        {"A": [1, 2, 3], "B": [2, 2, 4], "C": [5, 5, 6]},
    ):
        assert judge(table).alternatives == tuple(table)


def test_a_constant_column_is_a_setting_unless_it_is_a_limit_that_others_reach():
    frame = pd.DataFrame({"A": [0, 3, 1, 7], "B": [4, 0, 9, 2], "C": 0})
    assert judge(frame).selected == "C"
    problem, verdict = refusal(frame.assign(C=2))
    assert "'C' may be a setting" in problem and verdict.alternatives == ("A", "B")


@SOURCES
def test_several_factors_name_an_alternative_by_a_tuple(source, rng):
    frame = (
        crossed(rng, bays=[4, 2], speed=[0.5, 1.5], iteration=range(5))
        .rename_axis("RunId")
        .reset_index()
    )
    verdict = judge(
        source(frame.sample(frac=1, random_state=0)), True, by=["bays", "speed"], column="y"
    )
    assert verdict.selected == (4, 0.5) and means(verdict) == by_pandas(
        frame, ["bays", "speed"], "y"
    )
    assert str(verdict).startswith("Choose (bays, speed) = (4, 0.5).")


@pytest.mark.parametrize("kept", [["RunId", "iteration"], ["RunId"], []])
@pytest.mark.parametrize("levels", [[10, 30], ["near", "far"], [1, 2, 3]])
def test_a_second_factor_is_never_pooled(levels, kept, rng):
    frame = (
        crossed(rng, bays=[4, 2], zone=levels, iteration=range(5))
        .rename_axis("RunId")
        .reset_index()
    )
    problem, verdict = refusal(frame[[*kept, "bays", "zone", "y"]], by="bays", column="y")
    assert "'zone'" in problem and means(verdict) == by_pandas(frame, ["bays", "zone"], "y")


def test_a_second_factor_is_found_in_a_file_for_each_level_of_the_first(rng):
    frame = crossed(rng, bays=[4, 2], zone=[10, 30], n=range(6)).drop(columns="n")
    files = {bays: csv(own.assign(RunId=range(12))) for bays, own in frame.groupby("bays")}
    problem, verdict = refusal(files, column="y")
    assert "'zone'" in problem and means(verdict) == by_pandas(frame, ["bays", "zone"], "y")


def test_a_row_for_each_measure_is_refused_and_a_column_for_each_is_not(rng):
    frame = crossed(rng, bays=[4, 2], n=range(12)).assign(
        served=rng.poisson(90, 24), use=rng.random(24)
    )
    frame = frame.drop(columns="n").rename_axis("id").reset_index()
    assert means(judge(frame, by="bays", column="y")) == by_pandas(frame, "bays", "y")
    problem, verdict = refusal(
        frame.melt(["id", "bays"], var_name="metric"), by="bays", column="value"
    )
    assert "'metric'" in problem and means(verdict) == by_pandas(frame, "bays", "y")


@SOURCES
@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("state", "COMPLETE", "PRUNED"),
        ("x", "FINISHED", "KILLED"),
        ("success", True, False),
        ("failed", 0, 1),
    ],
)
def test_unfinished_runs_are_no_replications(name, good, bad, source, rng):
    frame = (
        crossed(rng, rule=["fifo", "edd"], n=range(8))
        .drop(columns="n")
        .rename_axis("number")
        .reset_index()
    )
    is_bad = frame.number.isin([3, 9, 10, 12, 15])
    frame = frame.assign(**{name: np.where(is_bad, bad, good), "y": frame.y.mask(is_bad, 2.5)})
    problem, verdict = refusal(source(frame), by="rule", column="y")
    assert repr(name) in problem and means(verdict) == by_pandas(frame[~is_bad], "rule", "y")
    assert judge(source(frame), by="rule", column="y", ignore=name).selected == "edd"


def test_an_alternative_that_never_finished_is_missed_aloud(rng):
    frame = crossed(rng, rule=["a", "b", "c"], n=range(4)).assign(state=["ok"] * 8 + ["error"] * 4)
    with pytest.warns(rs.VerdictWarning, match="No row is left of 'c'"):
        judge(frame, by="rule", column="y", where={"state": "ok"})


def test_time_steps_are_no_replications(rng):
    frame = crossed(rng, lanes=[1, 2], run=range(4), tick=range(1, 8))
    frame["run"] += 4 * frame.lanes
    ragged = frame[(frame.tick < 7) | (frame.run % 2 == 0)]  # some runs end sooner
    for table, last in (frame, 7), (ragged, 6):
        export = b'"A sweep"\n"model.nlogo"\n"left","right"\n"-4","4"\n' + csv(table, quoting=1)
        problem, verdict = refusal(export, by="lanes", column="y")
        assert "'tick'" in problem and verdict.amounts == {"simulation": 8}
        assert [*verdict.means] == pytest.approx(
            [*frame[frame.tick == last].groupby("lanes").y.mean()]
        )
    with pytest.raises(ValueError, match="only one replication"):
        judge(frame[frame.run % 4 == 0].drop(columns="run"), by="lanes", column="y")


@pytest.mark.parametrize(
    "key", [[*range(700, 708)], [f"2025-04-0{k}" for k in range(1, 9)], [*"abcdefgh"]]
)
def test_rows_are_paired_by_their_key_in_any_order(key, rng):
    common = rng.normal(0, 10, 8)
    frame = pd.DataFrame(
        {"iteration": 0, "docks": np.repeat([2, 3], 8), "k": key * 2, "y": [*common + 1, *common]}
    )
    shuffled = frame.rename_axis("RunId").reset_index().sample(frac=1, random_state=0)
    for options in {}, {"replication": "k"}:
        verdict = judge(csv(shuffled), True, by="docks", column="y", **options)
        assert (verdict.selected, verdict.regret_bound) == ("3", 0) and "'k'" in verdict.reading
    problem, verdict = refusal(shuffled.drop(columns="k"), paired=True, by="docks", column="y")
    assert "no regular order" in problem and verdict.regret_bound > 1


def test_two_keys_that_disagree_are_asked_about(rng):
    frame = crossed(rng, docks=[2, 3], rep=range(4)).assign(seed=[11, 12, 13, 14, 14, 11, 12, 13])
    assert "different ways" in refusal(frame, paired=True, by="docks", column="y")[0]


def test_customers_are_averaged_within_each_trial(rng):
    frame = crossed(rng, tills=[2, 3], trial=range(4), id_number=range(1, 9))
    frame = frame[frame.id_number < 5 + frame.trial]
    trials = frame.groupby(["tills", "trial"]).y.mean()
    expected = judge({tills: [*own] for tills, own in trials.groupby("tills")})
    with pytest.raises(ValueError, match="average within each 'trial'"):
        judge(frame, by="tills", column="y")
    for verdict in (
        refusal(frame, by="tills", column="y")[1],
        judge(trials, by="tills"),
        judge(trials.reset_index(), by="tills", column="y"),
        judge(
            frame.pivot(index=["trial", "id_number"], columns="tills", values="y"),
            replication="trial",
            average=True,
        ),
    ):
        assert means(verdict) == pytest.approx(means(expected))
        assert verdict.margins == pytest.approx(expected.margins)


def test_lines_in_quotes_are_unwrapped(rng):
    frame = crossed(rng, lanes=["one", "two"], run=range(4))
    lines = csv(frame, quoting=1).decode().replace('"', '""').splitlines()
    export = "\n".join(["A sweep", *(f'"{line}"' for line in lines)]).encode()
    assert means(judge(export, by="lanes", column="y")) == by_pandas(frame, "lanes", "y")


@SOURCES
@pytest.mark.parametrize(
    ("stored", "asked"), [(5.0, 5), (5, 5.0), (5, "5"), (True, "true"), ("TRUE", True), (5, [5, 6])]
)
def test_where_matches_by_value_in_every_source(stored, asked, source):
    other = 7 if stored == 5 else type(stored)()
    frame = pd.DataFrame(
        {"b": [stored, other, stored, stored], "A": [1.5, 90, 2.5, 3.5], "B": [3.5, 0, 4.25, 4.25]}
    )
    assert means(judge(source(frame), where={"b": asked})) == {"A": 2.5, "B": 4}


def test_where_tells_versions_apart_and_lists_what_there_is():
    table = b"v,A,B\n1.1,1.5,2.5\n1.10,7.5,6.5\n1.1,2.5,2.5\n1.10,8.5,7.5"
    assert means(judge(table, where={"v": "1.10"})) == {"A": 8, "B": 7}
    with pytest.raises(ValueError, match=r"\['1.1', '1.10'\]"):
        judge(table, where={"v": 2})


def test_failed_requests_are_refused_in_any_source_and_threads_are_harmless(rng, tmp_path):
    def log(label, typical, failing):
        fails = np.isin(range(20), failing)
        return pd.DataFrame({
            "stamp": 10**12 + rng.integers(300, 500, 20).cumsum(),
            "elapsed": np.where(fails, 3, rng.poisson(typical, 20)),
            "label": label,
            "message": np.where(fails, "Busy", "OK"),
            "thread": [f"Group 1-{k % 3}" for k in range(20)],
            "success": ~fails,
        })  # fmt: skip

    logs = {"old": log("old", 100, []), "new": log("new", 140, [1, 2, 6, 7, 11, 14, 15, 18])}
    both, paths = pd.concat(logs.values()), {name: tmp_path / name for name in logs}
    for name, path in paths.items():
        path.write_bytes(csv(logs[name]))
    for table, by in (paths, None), (logs, None), (both, "label"), (csv(both), "label"):
        problem, verdict = refusal(table, by=by, column="elapsed")
        assert "'success'" in problem and "'thread'" in verdict.reading
        assert means(verdict) == by_pandas(both[both.success], "label", "elapsed")


def test_minus_one_among_positive_times_gets_a_warning():
    table = b"run;a;b\n1;5.5;6.25\n2;5.25;-1.00\n3;4.5;6.5\n4;5.75;7.5"
    for read in judge, lambda table: rs.read_observations(table, "b"):
        with pytest.warns(UserWarning, match="Kept -1"):
            read(table)
    with warnings.catch_warnings(action="error"):
        rs.read_observations(b"change\n-1\n0\n2\n1\n-1\n3")


def test_the_row_names_of_r_are_no_outputs(rng):
    frame = pd.DataFrame(
        {"old": rng.normal(30, 1, 8), "new": rng.normal(27, 1, 8)}, range(1, 9)
    ).round(2)
    expected = pytest.approx(frame.mean().to_dict())
    resaved = csv(frame.assign(X=[14, 3, 9, 1, 17, 6, 12, 20])[["X", "old", "new"]], index=True)
    problem, verdict = refusal(resaved, paired=True)
    assert "'X'" in problem and means(verdict) == expected
    short = csv(frame, index=True, index_label=False, sep=" ", quoting=2)
    assert short.startswith(b'"old" "new"\n1 ') and means(judge(short, True)) == expected


def test_a_row_for_each_alternative_is_read_once_the_rows_are_named(rng):
    frame = pd.DataFrame(
        rng.normal(30, 1, (3, 9)).round(2), [*"123"], [f"V{k + 1}" for k in range(9)]
    )
    problem, verdict = refusal(csv(frame, index=True), paired=True)
    assert "Transpose" in problem and means(verdict) == pytest.approx(frame.T.mean().to_dict())


def test_a_row_for_each_measure_and_a_column_for_each_replication():
    head = b"Name,Kind,Rep 1,Rep 2,Rep 3\n"
    files = {
        "old": head + b"Part.Wait,TALLY,4.5,5.5,6.5\nPart.Out,COUNT,80,91,85",
        "new": head + b"Part.Out,COUNT,99,90,95\nPart.Wait,TALLY,3.5,2.5,4.5",
    }
    assert means(judge(files, True, column="Part.Wait")) == {"old": 5.5, "new": 3.5}
    assert means(refusal(files)[1]) == {"old": 5.5, "new": 3.5}
    sideways = b'"Sweep"\n"run","1","2","3","4"\n"lanes","1","1","2","2"\n\n'
    sideways += b'"final","q","q","q","q"\n"","5","6","3","4"'
    with pytest.raises(ValueError, match="Export the table form"):
        judge(sideways, by="lanes", column="q")
    assert means(judge(sideways.replace(b'"",', b'"wait",'), by="lanes", column="wait")) == {
        "1": 5.5,
        "2": 3.5,
    }


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (
            b"cmd,mean,stddev,user,system,min,max\nx,0.5,0.02,0.4,0.05,0.4,0.6\ny,0.4,0.01,0.3,0.04,0.3,0.5",
            "each run",
        ),
        (
            json.dumps({"results": [{"cmd": "x", "times": [1.5, 2.5]}]}, indent=1).encode(),
            "JSON, not a table",
        ),
        (b'{"cost": 1.5, "plan": "a"}\n{"cost": 2.5, "plan": "b"}', "JSON, not a table"),
        (b"[[1.5, 2.5], [3.5, 4.5]]", "JSON, not a table"),
        (
            b"Bank model\nRun 1 ended at 480.0\n"
            b"Mean wait in queue 3.21 min\nServed 212\nTeller use 0.81 of 2\n",
            "not a table",
        ),
    ],
)
def test_what_holds_no_replications_says_what_to_export(table, words):
    with pytest.raises(ValueError, match=words) as caught:
        judge(table)
    assert re.search("[Ee]xport", str(caught.value)) and "column=[" not in str(caught.value)


def test_series_cut_from_one_table_are_alternatives(rng):
    frame = crossed(rng, rule=[*"abc"], n=range(5))
    series = {rule: own for rule, own in frame.groupby("rule").y}
    assert means(judge(series)) == by_pandas(frame, "rule", "y")
    with pytest.raises(ValueError, match="same replications"):
        judge(series, True)


def test_a_printed_call_keeps_the_path_and_the_settings(rng, tmp_path):
    (path := tmp_path / "it's.csv").write_bytes(
        csv(crossed(rng, a=[1, 2], b=["x", "y"], n=range(4)), sep=";")
    )
    with pytest.raises(ValueError) as caught:
        judge(path, True, by="a", column="y", maximize=True, confidence=0.8, delimiter=";")
    verdict = eval(str(caught.value).splitlines()[2], {"rs": rs})
    assert (verdict.selected, verdict.confidence) == ((2, "y"), 0.8)
    assert len([*printed_calls(str(caught.value))]) > 1


def test_every_form_of_a_verdict_accounts_for_every_column(rng, tmp_path):
    frame = crossed(rng, **{"<b>": [1, 2], "seed": range(5)}).assign(
        step=9, use=rng.random(10), price=[7] * 5 + [8] * 5
    )
    verdict = judge(frame, by="<b>", column="y")
    assert all(repr(name) in verdict.reading for name in frame)
    verdict.to_html(tmp_path / "page.html")
    assert " ".join(str(verdict).split()).endswith(verdict.reading)
    for page in (tmp_path / "page.html").read_text("utf-8"), verdict._repr_html_():
        assert "How the table was read" in page and "&#x27;&lt;b&gt;&#x27;" in page


def test_summaries_are_found_by_their_values(rng):
    frame = pd.DataFrame(rng.normal(50, 5, (10, 3)).round(2), columns=[*"ABC"])
    for name, values in ("Saving", frame.A - frame.B), ("All", frame.mean(axis=1)):
        problem, verdict = refusal(frame.assign(**{name: values.round(2)}))
        assert repr(name) in problem and verdict.alternatives == tuple("ABC")
    assert len(judge(frame.assign(D=frame.C)).alternatives) == 4
    with pytest.raises(ValueError, match="Every row is a summary"):
        judge(frame.describe())


def test_rows_that_were_rearranged_are_not_paired_by_their_order(rng):
    frame = pd.DataFrame({"plan": np.repeat(["a", "b"], 10), "y": rng.normal(size=20)})
    assert "paired by their order" in judge(frame, True, by="plan").reading
    for table, why in (
        (frame.sample(frac=1, random_state=0).sort_values("plan"), "no regular order"),
        (csv(frame.sort_values(["plan", "y"])), "sorted by their output"),
        (frame.assign(seed=range(500, 520)), "same 'seed'"),
    ):
        assert why in refusal(table, paired=True, by="plan", column="y")[0]


def test_a_factor_may_be_blank_where_it_does_not_apply_but_not_in_merged_cells(rng):
    frame = crossed(rng, limit=[np.nan, 3, 5], rep=range(4))
    frame["rule"] = np.where(frame.limit.isna(), "fifo", "spt")
    assert len(judge(csv(frame), by=["rule", "limit"], column="y").alternatives) == 3
    with pytest.raises(ValueError, match="merged"):
        judge(frame.assign(rule=frame.rule.mask(frame.rep > 0)), by=["rule", "limit"], column="y")


def test_two_spellings_of_a_name_get_a_warning(rng):
    with pytest.warns(rs.VerdictWarning, match="'fifo' and 'FIFO' for different"):
        judge(crossed(rng, rule=["fifo", "FIFO"], rep=range(4)), by="rule")


def test_a_bare_call_on_an_export_is_led_to_the_right_one(rng):
    frame = crossed(rng, tellers=[10, 20, 30], iteration=range(6)).assign(step=500)
    export = b'"A sweep"\n"left","right","top","bottom"\n"-4","4","-4","4"\n' + csv(
        frame, quoting=1
    )
    for table, options in product([export, frame], [{}, {"column": "y"}]):
        assert [*refusal(table, **options)[1].means] == pytest.approx(
            [*frame.groupby("tellers").y.mean()]
        )
    with pytest.raises(ValueError, match="empty"):
        judge(b"", by="tellers")


@pytest.mark.parametrize(
    "seeds",
    [range(100), pytest.param(range(100, 600), marks=pytest.mark.slow)],
    ids=["few", "many"],
)
def test_random_experiments_are_read_rightly_or_refused_with_the_right_call(seeds):
    """None is misread, and a full call is never refused. A few refusals cannot guess the truth."""
    unguessed = 0
    for seed in seeds:
        experiment, rng = invent(seed), np.random.default_rng([seed, 1])
        source = as_source(experiment.table, seed % 3)
        is_pairable = experiment.keys and len({*map(frozenset, experiment.truth.values())}) == 1
        paired = {"paired": bool(is_pairable and rng.integers(2))}
        if experiment.keys:
            full = experiment.full | paired
            assert is_right(read_replications(source, **full), experiment, full), seed
        try:
            read, call, _ = follow(source, experiment, vague_call(experiment, rng) | paired)
        except AmbiguousTable:
            unguessed += 1
        else:
            assert is_right(read, experiment, call), seed
    assert unguessed <= 0.02 * len(seeds)
