"""The files are invented, in the shapes that simulators and spreadsheets save."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import robustrs as rs
from robustrs.inputs.reading.replications import read_replications

pytestmark = pytest.mark.filterwarnings("ignore::robustrs.VerdictWarning")
A, B = [5.5, 4.25, 6.5, 5.75], [6.5, 4.5, 7.75, 6.25]


def lines(*rows):
    return "\n".join(rows).encode()


def wide(layout, head, *tail):
    return lines(
        *head,
        *(layout.format(k + 1, a, b) for k, (a, b) in enumerate(zip(A, B, strict=True))),
        *tail,
    )


def long(layout, head, *tail, names="AB"):
    both = zip(names, (A, B), strict=True)
    rows = [layout.format(name, k + 1, x) for name, own in both for k, x in enumerate(own)]
    return lines(head, *rows[:4], *rows[:3:-1], *tail)  # the second comes in reverse


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


ROWS = [[k + 1, a, b] for k, (a, b) in enumerate(zip(A, B, strict=True))]
FRAME = pd.DataFrame(ROWS, columns=["Replication", "A", "B"])
MEASURES = "Scenario,Replication,Object Name,Data Item,Statistic,Value"
FORMS = {
    "plain": (wide("{1},{2}", ["A,B"]), {}),
    "numbered": (wide("{},{},{}", ["Replication,A,B"]), {}),
    "numbered under any name": (wide("{},{},{}", ["Day,A,B"]), {}),
    "numbered in floats": (wide("{}.0,{},{}", ["Replication,A,B"]), {}),
    "named rows": (wide("Run {}\t{}\t{}", ["\tA\tB"]), {}),
    "a report": (
        wide(
            "{},{},{}", ["Project: Clinic", "", "Rep,A,B"], "", "Average,5.5,6.25", "Half Width,1,2"
        ),
        {},
    ),
    "spaces": (wide("{}   {}   {}", ["Rep   A   B"], "Mean  5.5  6.25"), {}),
    "European": (
        wide("{};{};{}", ["Nr.;A;B"])
        .replace(b".5", b",5")
        .replace(b".2", b",2")
        .replace(b".7", b",7"),
        {},
    ),
    "seeds": (wide("{0},77{0}1,{1},{2}", ["Run,RandomSeed,A,B"]), {}),
    "numbered last, from 11": (wide("{1},{2},1{0}", ["A,B,Run index"]), {}),
    "unlabelled summaries": (
        wide("{},{},{}", ["Rep,A,B", "Servers,2,3"], ",5.5,6.25", "95% CI,1,2"),
        {},
    ),
    "side by side": (
        lines("Rep,A,Rep,B", *(f"{k + 1},{A[k]},{4 - k},{B[3 - k]}" for k in range(4))),
        {},
    ),
    "long, by seed": (long("{},7{},{}", "Scenario,Seed,Cost"), {"by": "Scenario"}),
    "files in another order": (
        {
            "A": wide("{},{}", ["Rep,Cost"]),
            "B": lines("Rep,Cost", *(f"{4 - k},{B[3 - k]}" for k in range(4))),
        },
        {},
    ),
    "bare files": ({"A": wide("{1}", ["Cost"]), "B": wide("{2}", [])}, {}),
    "frame with any index": (FRAME[["A", "B"]].set_axis([40, 7, 12, 9]).rename_axis("x"), {}),
    "long frame by its index": (
        FRAME.melt("Replication").set_index(["variable", "Replication"]),
        {"by": "variable"},
    ),
    "chosen": (wide("{},{},9.5,{}", ["Run,A,C,B"]), {"column": ["a", "b"]}),
    "workbook": (workbook(["Results"], [], ["Run", "A", "B"], *ROWS, ["Mean", 5.5, 6.25]), {}),
    "long": (long("{},{},{}", "Scenario,Replication,Cost"), {"by": "Scenario"}),
    "long, with controls": (
        long("{0},{1},3,{2},0.8", "Scenario,Replication,Servers,Cost,Utilisation", "A,,3,5.5,0.8"),
        {"by": "Scenario", "column": "Cost"},
    ),
    "long, with measures": (
        long("{0},{1},Sink,Time,Average,{2}\n{0},{1},Sink,Time,Maximum,99", MEASURES),
        {"by": "Scenario", "where": {"Statistic": "average", "Data Item": "Time"}},
    ),
    "a file each": (
        {"A": wide("{} {}", ["Rep Value"]), "B": wide("{0} {2}", ["Rep Value"])},
        {"column": "Value"},
    ),
    "dictionary": ({"A": A, "B": np.array(B)}, {}),
    "series in another order": ({"A": FRAME.A, "B": FRAME.B[::-1]}, {}),
    "frame": (FRAME, {}),
    "frame with an index": (FRAME.set_index("Replication"), {}),
    "frame with its summary": (pd.concat([FRAME[["A", "B"]], FRAME[["A", "B"]].describe()]), {}),
    "long frame": (FRAME.melt("Replication"), {"by": "variable"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_pairs(form):
    table, options = FORMS[form]
    read = read_replications(table, **options)
    assert read.names == ("A", "B") and np.array_equal(read.paired(), [A, B])


@pytest.mark.parametrize(
    ("table", "options", "names"),
    [
        (wide("{},{},{}", ["Run,2,3"]), {}, ("2", "3")),
        (wide("{},{},{}", ["Staffing study", "Run,2,3"]), {}, ("2", "3")),
        (wide("{},{},{}", [",2,3"]), {}, ("2", "3")),
        (wide("{1},{2}", ["2,3"]), {"header": True}, ("2", "3")),
        (wide("{1},{2}", ["Wait by staff", "0.5,$10"]), {"header": True}, ("0.5", "$10")),
        (wide("{1},{2}", ["No,Trial"]), {}, ("No", "Trial")),
        (wide("{1},{2}", ["Delta,Min"]), {"column": [0, 1]}, ("Delta", "Min")),
        (wide("{1},{2}", []), {"header": False}, ("column 1", "column 2")),
        (wide("{1},{2}", ["Scenario 1,Scenario 2"]), {}, ("Scenario 1", "Scenario 2")),
        (workbook(["Run", 2, 3], *ROWS), {}, ("2", "3")),
        (pd.DataFrame({26: A, 0: B}), {}, (26, 0)),
        (pd.DataFrame({26: A, 1: B, 0: B}), {"column": [26, 0]}, (26, 0)),
        (np.transpose([A, B]), {}, (0, 1)),
        (long("{},{},{}", "Staff,Rep,Cost", names=(2, 3)), {"by": "Staff"}, ("2", "3")),
    ],
)
def test_names_that_are_numbers_are_no_outputs(table, options, names):
    read = read_replications(table, **options)
    assert read.names == names and np.array_equal(read.paired(), [A, B])


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (long("{},{},{}", "Scenario,Replication,Cost"), {}, "by='Scenario', column='Cost'"),
        (long("{0},{2}", "Servers,Cost", names=(2, 3)), {}, "by='Servers', column='Cost'"),
        (
            long("{0},Cost,{2}\n{0},Wait,1", "Scenario,Response,Value"),
            {"by": 0},
            "where={'Response': 'Cost'}",
        ),
        *[
            (wide("{},{},{},0.5", [f"Rep,A,B,{name}"]), {}, r"(?s)summary.*column=\['A', 'B'\]")
            for name in ("Std Dev", "Half Width", "SD", "Avg.", "CI95", "B-A", "Difference", "Best")
        ],
        (
            lines("Identifier,Average,Half-width", "A,5.5,0.5", "B,6.5,0.5"),
            {},
            "single replications",
        ),
        (wide("{1},{2}", ["A (min),B (h)"]), {}, "different units"),
        (wide("{1},{2}", ["Delta,United"]), {}, r"column=\['Delta', 'United'\]"),
        (
            lines("Shift,A", *(f"{11 + k * k},{k % 4}.5" for k in range(7))),
            {},
            "may number the rows",
        ),
        (wide("{1},{2}", ["Wait by staff", "2,3"]), {}, "header=True"),
        (wide("{1},{2}", ["0.5,1.5"]), {}, "header=False"),
        (pd.DataFrame([A, B], index=["A", "B"]), {}, "Transpose"),
        (FRAME.melt("Replication").set_index(["variable", "Replication"]), {}, "by='variable'"),
        (long("{},{},{}", "Staff,Rep,Cost", names=(2, 3)), {}, "by='Staff'"),
        (long("{0},{2},3.5", "Design,Cost,Wait"), {}, "by='Design'"),
        (long("{0},{1},{2},0.8", "Scenario,Rep,Cost,Use"), {"by": 0}, "outputs: 'Cost' and 'Use'"),
        (FORMS["long, with measures"][0], {"by": "Scenario"}, "where={'Statistic': 'Average'}"),
        (FORMS["long, with measures"][0], {"by": 0, "where": {"Statistic": "Mean"}}, "'Maximum'"),
        (lines("Design,Rep 1,Rep 2", "A,1.5,2.5", "B,3.5,1.5"), {}, "Transpose"),
        (lines("2;3", "51;60", "47;55"), {}, "header=True"),
        (lines("A,A", "1.5,2.5", "3.5,1.5"), {}, "Several columns are called 'A'"),
        (lines("A,B", "1.5,2.5", "3.5,oops", "1.5,4.5"), {}, "Line 3: 'oops'"),
        (lines("A,B", "1.5,2.5", ",1.5", "1.5,4.5", "2.5,"), {}, "'A' has no output for line 3"),
        (lines("A,B", "1.5,2.5"), {}, "at least two"),
        ({"A": A, "B": B[:3]}, {}, "'B' has no output for row 3.*paired=False"),
        ({"A": A, "B": [1, np.inf, 2, 3]}, {}, "outputs of 'B' must be finite"),
        ({"A": 5.5, "B": 6.25}, {}, "one non-empty column"),
        ({}, {}, "empty"),
        ([A, B], {}, "Name the alternatives"),
        (np.array([A, B]), {}, "transpose"),
        (FRAME, {"colum": "A"}, "no argument colum="),
        (FRAME, {"paired": "no"}, "True or False"),
    ],
)
def test_what_could_be_misread_is_refused_with_a_cure(table, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        rs.verdict_from_table(table, **{"paired": True} | options)


def test_what_was_left_out_is_on_the_verdict_with_the_files_name(tmp_path):
    (tmp_path / "runs.csv").write_bytes(FORMS["seeds"][0] + b"\n5,1,,7.5\n6,2,5.5,6.5")
    with pytest.warns(rs.VerdictWarning, match="not compared are 'RandomSeed'"):
        verdict = rs.verdict_from_table(tmp_path / "runs.csv", paired=False)
    assert "'A' has no output on line 6" in str(verdict)
    assert verdict.data == ("5 to 6 independent replications of each, from runs.csv",)


def test_columns_share_one_unit():
    read = read_replications(lines("A,B", "1 min,90 s", "2 min,30 s"))
    assert np.array_equal(read.columns, [[60, 120], [90, 30]])


@given(st.integers(0, 2**32), st.integers(2, 30), st.integers(2, 30), st.booleans())
def test_two_columns_get_scipys_intervals(seed, n, m, paired):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(0, 1, n), rng.normal(0, 3, n if paired else m)
    verdict = rs.verdict_from_table({"a": a, "b": b}, paired=paired, maximize=True)
    choice, rival = (a, b) if a.mean() > b.mean() else (b, a)
    test = stats.ttest_rel if paired else lambda *x, **k: stats.ttest_ind(*x, equal_var=False, **k)
    high = test(rival, choice, alternative="less").confidence_interval(0.9).high
    assert verdict.regret_bound == pytest.approx(max(high, 0))
    assert len(verdict.contenders) == 1 + (high >= 0) and (verdict.more_replications > 0) == (
        high > 0
    )
    assert verdict.ranges[0] == pytest.approx(stats.ttest_1samp(a, 0).confidence_interval(0.9))


@pytest.mark.parametrize("paired", [True, False])
def test_the_best_is_kept_and_the_bound_holds_in_a_near_tie(paired, rng):
    truth, held = np.array([0, 0.01, 0.01, 0.01]), []
    for _ in range(400):
        outputs = truth + rng.normal(0, [1, 0.5, 2, 1], (8, 4)) + paired * rng.normal(0, 9, (8, 1))
        verdict = rs.verdict_from_table(outputs, paired=paired)
        held.append([truth[verdict.position] <= verdict.regret_bound, 0 in verdict.contenders])
    assert (np.mean(held, axis=0) > 0.9 - 2 * np.sqrt(0.09 / 400)).all()


@pytest.mark.parametrize(("paired", "epsilon"), [(True, 0), (False, 0), (False, 0.1)])
def test_so_many_more_replications_settle_it_and_no_fewer(paired, epsilon):
    def verdict(n):  # with the same means and sds, whatever the size
        x = stats.zscore(np.cos(np.arange(n) * 2.0), ddof=1)
        return rs.verdict_from_table({"a": x, "b": 0.2 - x}, paired=paired, epsilon=epsilon)

    more = verdict(10).more_replications
    assert verdict(10 + more).regret_bound <= epsilon < verdict(9 + more).regret_bound
    assert f"About {more} more" in str(verdict(10)) and "is settled" in str(verdict(10 + more))


@pytest.mark.parametrize("paired", [True, False])
def test_awkward_tables_give_a_sound_verdict(paired):
    one = rs.verdict_from_table({"A": A}, paired=paired)
    assert (one.selected, one.regret_bound, one.contenders) == ("A", 0, ["A"])
    with pytest.warns(rs.VerdictWarning, match="hardly varied"):
        fixed = rs.verdict_from_table({"A": [0.1] * 12, "B": [0.3] * 12}, paired=paired)
    assert (fixed.selected, fixed.regret_bound, fixed.more_replications) == ("A", 0, 0)
    tie = rs.verdict_from_table({"A": A, "B": A[::-1]}, paired=paired)
    assert tie.more_replications == np.inf and "level" in str(tie) and "epsilon" in str(tie)
    assert all("<img" in verdict._repr_html_() for verdict in (one, fixed, tie))


@pytest.mark.parametrize("paired", [True, False])
def test_the_expected_regret_is_the_normal_loss(paired, rng):
    a, b = rng.normal(size=(2, 400))
    verdict = rs.verdict_from_table({"a": a - a.mean(), "b": b - b.mean() + 0.03}, paired=paired)
    sd = stats.sem(a - b) if paired else np.hypot(stats.sem(a), stats.sem(b))
    exact = sd * stats.norm.pdf(0.03 / sd) - 0.03 * stats.norm.sf(0.03 / sd)
    assert verdict.expected_regret == pytest.approx(exact, rel=0.06)
