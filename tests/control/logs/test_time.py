"""A log's time is read in the right unit, or the user is told."""

from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pytest

import polycert
from polycert.errors import InputError

PLANT = polycert.System({"x": "a*x + b*u"}, ["u"], ["a", "b"])
ESTIMATE = {"derivatives": "estimate", "noise_norm": 0.02}
HALVES = [0, Fraction(1, 2), 1]
EVE = datetime(2023, 12, 31, 23, 59, 59, 500_000)
STEPS = [timedelta(seconds=k / 2) for k in range(3)]


def log(times, name="t"):
    return {name: times, "x": range(len(times)), "u": [0] * len(times)}


def growth(name="%time", times=range(1_700_000_000 * 10**9, 1_700_000_002 * 10**9, 20_000_000)):
    """Of x' = x + u, every 20 ms."""
    t = np.arange(100) / 50
    x = np.sin(2 * t) + np.sin(t / 2)
    return {name: times, "x": x, "u": 2 * np.cos(2 * t) + np.cos(t / 2) / 2 - x}


@pytest.mark.parametrize(
    "times",
    [
        ["2023-12-31T23:59:59.5", "2024-01-01T00:00:00", "2024-01-01 00:00:00,500"],
        ["2024-03-31T01:59:59.5+01:00", "2024-03-31T03:00:00+0200", "2024-03-31T01:00:00.5Z"],
        ["2024/2/28 23:59:59.5 UTC", "2024/2/29 0:00 UTC", "2024/2/28 19:00:00.5-05"],
        ["01.02.2024 23:59:59,5", "02.02.2024 00:00:00,0", "02.02.2024 00:00:00,5"],
        ["1/2/2024 11:59:59.5 PM", "1/3/2024", "1/3/2024 12:00:00.5 AM"],
        ["01/02/24 23:59:59.5", "02/02/24 00:00:00", "02/02/24 00:00:00.5"],
        ["31-May-2024 23:59:59.5", "01-Jun-2024 00:00:00", "01-Jun-2024 00:00:00.5"],
        ["23:59:59.5", "00:00:00", "0:00:00.500"],
        ["99:59:59.5", "100:00:00", "100:00:00.5"],
        ["59:59.5", "00:00.0", "00:00.5"],
        ["0 days 23:59:59.500000", "1 days", "1 day, 0:00:00.5"],
        ["0 sec", "0.5 sec", "1000 ms"],
        [EVE + step for step in STEPS],
        [EVE.replace(tzinfo=UTC) + step for step in STEPS],
        [EVE, date(2024, 1, 1), EVE + STEPS[2]],
        [EVE.time(), time(0), datetime(1900, 1, 1, 0, 0, 0, 500_000)],
        STEPS,
        np.array([EVE + step for step in STEPS], dtype="M8[ms]"),
        np.array(STEPS, dtype="m8[ns]"),
        pd.Series(pd.date_range("2024-03-31 01:59:59.5", periods=3, freq="500ms", tz="Europe/Berlin")),
    ],
)
def test_dates_and_clocks_give_seconds(read_log, times):
    found = read_log(log(times))
    assert [list(run) for run in found.times] == [HALVES] and not found.warnings
    assert list(read_log(log(times), **ESTIMATE).derivatives["x"]) == [2, 2, 2]


def test_nanoseconds_are_kept(read_log):
    times = pd.Series(pd.date_range("2024-01-01", periods=3, freq="7ns", tz="UTC"))
    assert read_log(log(times)).times[0][2] == Fraction(14, 10**9)


@pytest.mark.parametrize("name", [None, "stamp", "time"])
@pytest.mark.parametrize("index", [pd.to_timedelta(STEPS), pd.to_datetime([EVE + step for step in STEPS])])
def test_a_frame_with_an_index_of_times(read_log, index, name):
    frame = pd.DataFrame({"x": [1, 2, 3], "u": [0, 0, 0]}, index=index.rename(name))
    assert list(read_log(frame).times[0]) == list(read_log(frame.to_csv()).times[0]) == HALVES


@pytest.mark.parametrize("times", [[EVE + s for s in STEPS], [(EVE + s).time() for s in STEPS], STEPS])
def test_cells_of_a_workbook(read_log, tmp_path, times):
    book = openpyxl.Workbook()
    for row in [["time", "x", "u"], *([now, 1, 2] for now in times)]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert list(read_log("", file=tmp_path / "log.xlsx").times[0]) == HALVES


def test_two_fields_need_a_unit(read_log):
    times = log(["23:58", "23:59", "24:00"])
    with pytest.raises(InputError, match=r"column t: .* may end in seconds or in minutes; set time_unit"):
        read_log(times)
    assert [read_log(times, time_unit=unit).times[0][1] for unit in ("s", "min")] == [1, 60]


def test_a_clock_that_falls_back_a_little_restarts(read_log):
    assert len(read_log(log(["10:00:00", "10:00:01", "09:00:00", "09:00:01"])).times) == 2


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["01/01/2024", "01/02/2024", "01/03/2024"], "which is the day and which the month"),
        (
            ["2024-01-01 10:00Z", "2024-01-01 10:01Z", "2024-01-01 10:02"],
            "sample 3.* not a date with a time zone",
        ),
        (["2024-02-28", "2024-02-29", "2024-02-30"], "sample 3.*'2024-02-30' is not a date"),
        (["10:00:00", "10:00:01", "2"], "sample 3.* not a clock time"),
        ([EVE, pd.NaT, EVE + STEPS[1]], "sample 2.*NaT.*skip_bad_rows"),
    ],
)
def test_times_that_are_refused(read_log, times, message):
    with pytest.raises(InputError, match=message):
        read_log(log(times))


@pytest.mark.parametrize("cell", ["2024-05-01", "2024-05-01 10:00 CEST"])
def test_a_date_is_not_taken_for_a_unit(read_log, cell):
    with pytest.raises(InputError, match="line 2, column x") as error:
        read_log(f"t,x,u\n0,{cell},1\n1,2,3\n")
    assert "units" not in str(error.value)


@pytest.mark.parametrize("name", ["%time", "field.header.stamp"])
@pytest.mark.parametrize("keys", [{"noise": "fit"}, ESTIMATE | {"time_unit": "ns"}])
def test_ros_counts_nanoseconds(name, keys):
    design = polycert.stabilize(PLANT, data={"samples": growth(name), "columns": {"t": name}} | keys)
    assert design.verdict == "proved"
    assert all(abs(found["estimate"] - 1) < 0.01 for found in design.unknowns.values())


@pytest.mark.parametrize("name", ["%time", "time"])
def test_a_refutation_names_the_unit_that_it_rests_on(name):
    design = polycert.stabilize(PLANT, data={"samples": growth(name)} | ESTIMATE)
    assert design.verdict == "refuted"
    assert 'set time_unit = "ns"' in design.message and 'set time_unit = "ns"' in design.warnings[0]


def test_fractions_under_the_name_of_ros_are_not_nanoseconds(read_log):
    with pytest.raises(InputError, match="not whole; set time_unit"):
        read_log(log(HALVES, "%time"))
    assert list(read_log(log(HALVES, "%time"), time_unit="s").times[0]) == HALVES


@pytest.mark.parametrize(("unit", "start", "step"), [("d", 45000, 1 / 172800), ("ms", 17 * 10**11, 500)])
def test_dates_as_plain_numbers_warn(read_log, unit, start, step):
    samples = log([start + k * step for k in range(3)])
    assert f'set time_unit = "{unit}"' in read_log(samples).warnings[0]
    time = read_log(samples, time_unit=unit).times[0]
    assert float(time[2] - time[0]) == pytest.approx(1, abs=1e-5)


def test_a_unit_that_is_overruled_warns(read_log):
    assert "is in ms, but time_unit says s" in read_log(log(HALVES, "t [ms]"), time_unit="s").warnings[0]


def test_an_error_that_a_gap_causes_names_the_gap():
    times = np.arange(100) / 50 + 60 * (np.arange(100) >= 50)
    samples = growth("t", times)
    samples["x"][50], samples["u"][50] = 5, -5
    with pytest.raises(InputError, match=r"no system .* a gap or a restart before sample 51"):
        polycert.fit(PLANT, data={"samples": samples} | ESTIMATE)


def test_windows_read_the_time_of_an_experiment_that_has_derivatives(read_log):
    measured = log([0, 500, 1000, 0, 500, 1000], "t [ms]") | {"dx": [0] * 6}
    assert [list(run) for run in read_log([measured, log(HALVES)]).times] == [HALVES] * 3
