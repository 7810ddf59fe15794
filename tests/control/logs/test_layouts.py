"""The layouts that instruments write give the digest of the plain file, or a message."""

from fractions import Fraction

import openpyxl
import pytest

from polycert.control.plant.system import System
from polycert.control.problem.problem_file import as_problem
from polycert.errors import InputError

SAMPLES = [("0.0", "1.5", "-2.5"), ("0.1", "1.25", "0.5"), ("0.2", "0.75", "3.5"), ("0.3", "0.5", "0.25")]
NUMBERS = {"columns": {"t": 1, "x": 2, "u": 3}}
CHANNELS = {"x": "CH1", "u": "CH2"}
SCALAR_MAP = System(next={"x": "a*x + u"}, inputs=["u"], unknowns=["a"])


def rows(form="{t},{x},{u}"):
    return "".join(form.format(t=t, x=x, u=u, k=k, ms=100 * k) + "\n" for k, (t, x, u) in enumerate(SAMPLES))


PLAIN = "t,x,u\n" + rows()
SETTINGS = (
    "LabVIEW Measurement\t\nTime\t10:00:00\nSamples\t4\t4\t\nDelta_X\t0.1\t0.1\t\n***End_of_Header***\t\n"
)
COUNTED = "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-2e-1,1e-1,\n" + rows("{k},{x},{u},")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        *((rows().replace(",", separator), NUMBERS) for separator in (",", ", ", ";", "\t", "|", "  ")),
        *((rows(s.join(["{t}", "{x}", "{u}"])).replace(".", ","), NUMBERS) for s in ";\t "),
        (rows("DATA,{t},{x},{u},"), {"columns": {"t": 2, "x": 3, "u": 4}}),
        ("Run of 5 min\n\n" + rows(), NUMBERS),
        ("Rig 2,day 1,test,more\nwhen [ms],a,b\n" + rows("{ms},{x},{u}"), NUMBERS),
        ("when,a,b\nms,counts,duty\n" + rows("{ms},{x},{u}"), NUMBERS),
        ("# when (ms) a (V) b (N m)\n" + rows("{ms} {x} {u}"), NUMBERS),
        ("Second,Volt,Volt\n" + rows(), NUMBERS),
        (",x,u\n" + rows(), {"columns": {"t": 1}}),
        ("x,u\n" + rows("{x},{u},{t}"), {"columns": {"t": 3}}),
        (",x,u\n" + rows("2024-03-01 08:00:0{t},{x},{u}"), {}),
        ("Date,Time,x,u\n" + rows("01/03/2024,08:00:0{t},{x},{u}"), {}),
        ("t (s) x (m) u [N m]\n" + rows("{t} {x} {u}"), {}),
        ("t,x,u\ns,-,-\n" + rows(), {"dt": 0.1}),
        ("t,x,u\n-,-,-\n" + rows(), {}),
        ("t,x,u\nmsec,1,1\n" + rows("{ms},{x},{u}"), {}),
        ("x-axis,1,2\nsecond,Volt,Volt\n" + rows(), {"columns": {"t": "x-axis", "x": "1", "u": "2"}}),
        ("x-axis,1,2\nsecond,Volt,Volt\n" + rows(), {"columns": {"x": 2, "u": 3}, "dt": 0.1}),
        (COUNTED, {"columns": CHANNELS}),
        (COUNTED, {"columns": CHANNELS | {"t": "X"}}),
        (COUNTED, {"columns": CHANNELS, "dt": 0.1}),
        (COUNTED, NUMBERS),
        (
            rows(",,,{t},{x},{u},").replace(",,,", "Record Length,4,,", 1).replace(",,,", "Source,CH1,,", 1),
            {"columns": {"t": 4, "x": 5, "u": 6}},
        ),
        (SETTINGS + "X_Value\tx\tu\tComment\n" + rows("{t}\t{x}\t{u}").replace("\n", "\tgo\n", 1), NUMBERS),
        (SETTINGS + "X_Value\tx\tu\tComment\n" + rows("\t{x}\t{u}"), {"dt": 0.1}),
        (
            SETTINGS + "X_Value\ta\tb\tComment\n" + rows("\t{x}\t{u}"),
            {"dt": 0.1, "columns": {"x": 2, "u": 3}},
        ),
        (
            SETTINGS + "X_Value\tx\tX_Value\tu\tComment\n" + rows("{t}\t{x}\t{t}\t{u}"),
            {"columns": {"t": "X_Value"}},
        ),
        ("t,x,t,u\ns,V,s,V\n" + rows("{t},{x},{t},{u}"), {}),
    ],
)
def test_layouts(read_log, text, keys):
    found = read_log(text, **keys)
    assert found.digest == read_log(PLAIN).digest and not found.warnings


def test_thousands_between_no_break_spaces(read_log):
    assert list(read_log("t;x;u\n0;1\u00a0234,5;0\n1;2\u202f000;0\n2;0;0").states["x"]) == [1234.5, 2000, 0]


def test_a_sheet_with_no_header(read_log, tmp_path):
    book = openpyxl.Workbook()
    for row in [["Rig 2"], *([float(cell) for cell in sample] for sample in SAMPLES)]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert read_log("", file=tmp_path / "log.xlsx", **NUMBERS).digest == read_log(PLAIN).digest


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (rows(), {}, "line 1: no column named x, u.*numbers from 1"),
        (rows(), {"columns": {"t": 1, "x": 2, "u": 4}}, "gives u the column 4, but the last is column 3"),
        (rows(), {"columns": {"t": 1, "x": 2}}, "no column named u; there is no header"),
        (rows(), {"columns": {"t": 0}}, "a number from 1, found 0"),
        (rows(), {"columns": {"t": True}}, "a number from 1, found True"),
        ("0,1,2\n" + rows(), NUMBERS, "line 1: this may be a sample, or the header"),
        ("-0.1,ERR,1\n" + rows(), NUMBERS, "line 1, column 2: 'ERR'"),
        ("ready-0.1,0.5,1\n" + rows(), NUMBERS, "line 1, column 1: 'ready-0.1'.*skip_bad_rows"),
        ("-0.1,,\n" + rows(), NUMBERS, "line 1, column 2: the cell is empty"),
        (rows() + "0.4,1,5,2\n", NUMBERS, "line 5: expected 3 cells, as in the other rows, found 4"),
        ("t,x,t,u\n" + rows("{t},{x},{ms},{u}"), {}, "more than one column could be t.*number"),
        ("t x y u v\n" + rows("{t} {x} {u} 0"), {}, "line 2: expected 5 cells"),
        ("t,x,u,Comment\n" + rows() + "0.4,1,5,2\n", {}, "line 6: expected 3 cells"),
        ("t,x,u,Comment\n" + rows("{t},{x},{u},") + "0.4,1,2", {}, "line 6: expected 4 cells"),
        (COUNTED, {"columns": {"u": "CH2"}}, "no column named x"),
    ],
)
def test_what_is_ambiguous_is_refused(read_log, text, keys, message):
    with pytest.raises(InputError, match=message):
        read_log(text, **keys)


@pytest.mark.parametrize("keys", [{}, {"dt": 0.1}])
@pytest.mark.parametrize(
    "run", [PLAIN, "\ufeff" + PLAIN, "Rig,2\nt,x,u\ns,m,V\n" + rows(), SETTINGS + PLAIN.replace(",", "\t")]
)
def test_runs_with_a_header_each(read_log, run, keys):
    found = read_log(run + run, **keys)
    assert [len(time.numerators) for time in found.times] == [4, 4] and len(found.warnings) == 1


def test_segments_of_one_run_stay_together(read_log):
    found = read_log(PLAIN.replace("0.2,", "t,x,u\n0.2,"))
    assert found.digest == read_log(PLAIN).digest and not found.warnings


def test_a_blank_line_beside_dt_warns(read_log):
    assert "interrupted before line 7" in read_log(PLAIN + "\n" + rows(), dt=0.1).warnings[0]


@pytest.mark.parametrize("between", ["t,u,x", "t [ms],x,u", "t,x,u\nms,m,V", "ms,m,V"])
def test_other_names_or_units_are_never_skipped(read_log, between):
    with pytest.raises(InputError, match=r"line [67], column x: .* names or units cannot stand here"):
        read_log(f"{PLAIN}{between}\n{rows()}", skip_bad_rows=True)


@pytest.mark.parametrize(
    "bad",
    [
        "0.15,,1",
        "0.15,NaN,1",
        "0.15,1,-inf",
        ",1,1",
        "0.15,N/A,N/A",
        "0.15,1.2.3,1",
        "0.15,1",
        "reset",
        "0.1,9,9",
    ],
)
def test_bad_rows_are_dropped_only_on_request(read_log, bad):
    text = PLAIN.replace("0.2,", f"{bad}\n0.2,")
    with pytest.raises(InputError, match=r"line 4.*skip_bad_rows = true"):
        read_log(text)
    found = read_log(text, skip_bad_rows=True)
    assert found.digest == read_log(PLAIN).digest
    assert found.warnings[0].startswith("skip_bad_rows dropped 1 of the 5") and "line 4." in found.warnings[0]


def test_bad_samples_from_python(read_log):
    x = [0, None, float("nan"), 3, 4, float("inf"), 6]
    found = read_log({"t": range(7), "x": x, "u": [0] * 7}, skip_bad_rows=True)
    assert list(found.states["x"]) == [0, 3, 4, 6] and found.place(1) == "sample 4"
    assert found.warnings == ["skip_bad_rows dropped 3 of the 7 rows of the log: sample 2 to 3, 6."]


@pytest.mark.parametrize(
    ("text", "message"),
    [("t,x,u\n0,,1\n1,,1\n", "every row is bad"), (PLAIN + "0.4,(1.5),1\n", "write a minus sign")],
)
def test_what_dropping_would_not_cure(read_log, text, message):
    with pytest.raises(InputError, match=message):
        read_log(text, skip_bad_rows=True)


def test_a_dropped_row_splits_a_log_with_no_time(read_log):
    samples = {"x": [0, 1, 2, None, 4, 5, None, 7], "u": [0] * 8}
    found = read_log(samples, dt=0.5, skip_bad_rows=True)
    assert [list(time) for time in found.times] == [[0, 0.5, 1], [2, 2.5], [3.5]]
    found = read_log(samples, dt=0.5, skip_bad_rows=True, derivatives="estimate", noise_norm=1)
    assert list(found.derivatives["x"]) == [2, 2, 2] and "left out" in found.warnings[-1]


@pytest.mark.parametrize("time", [{}, {"t": range(9)}])
def test_no_sample_of_a_map_spans_a_dropped_row(read_log, time):
    found = read_log(
        {"x": [0, None, 2, None, 4, None, 6, 7, 8], "u": [0] * 9} | time, SCALAR_MAP, skip_bad_rows=True
    )
    assert (list(found.states["x"]), list(found.derivatives["x"])) == ([6, 7], [7, 8])


def test_a_last_number_that_lost_digits(read_log):
    text = "t,x,u\n" + "\n".join(f"{k},1,0.125" for k in range(12))
    assert not read_log(text).warnings
    kept, dropped = read_log(text[:-2]), read_log(text[:-2], skip_bad_rows=True)
    assert kept.inputs["u"][-1] == Fraction("0.1") and "may be cut short (line 13" in kept.warnings[0]
    assert dropped.count == 11 and "line 13." in dropped.warnings[0]


def test_a_pattern_names_files_in_order(tmp_path):
    for name, x in (("run_b.csv", 2), ("run_a.csv", 1), ("run[a].csv", 3)):
        (tmp_path / name).write_text(f"x,dx\n{x},0\n")

    def states(pattern):
        data = {"file": tmp_path / pattern, "noise_norm": 1}
        return list(as_problem(System({"x": "a*x"}, [], ["a"]), data=data).data.measurements.states["x"])

    assert states("run_*.csv") == [1, 2] and states("run[a].csv") == [3]
    with pytest.raises(InputError, match="no file has this name, or matches it"):
        states("*.txt")


def test_an_oscilloscopes_count_may_be_in_any_column(read_log):
    reversed_text = "\n".join(
        ",".join((line.split(",") + [""] * 6)[:6][::-1]) for line in COUNTED.splitlines()
    )
    keys = {"columns": {"x": "CH1", "u": "CH2"}}
    assert read_log(reversed_text, **keys).digest == read_log(COUNTED, **keys).digest


def test_a_column_that_a_number_has_taken_is_not_said_to_be_missing_without_cause(read_log):
    with pytest.raises(InputError, match="gives u, which is column 1, to t"):
        read_log("u,x,\n" + rows("{u},{x},{t}"), columns={"t": 1})
