"""A log's time: its unit, the part that is wanted, and where it breaks."""

import re
from collections.abc import Collection
from fractions import Fraction
from itertools import pairwise
from math import floor
from statistics import median_low
from typing import NamedTuple

from polycert.control.logs.measurements import Column, Doubt, Origin
from polycert.control.logs.reading.cells import Series
from polycert.control.logs.reading.exact import SKIP_ADVICE, Exact
from polycert.control.logs.reading.headers import TIME, UNIT, Quantity
from polycert.control.logs.reading.units import TIME_UNITS, time_unit
from polycert.control.plant.validation import shown
from polycert.errors import InputError

LAST_WORD = re.compile("[A-Z]?[a-zµμ]+$|[A-Z]+$")  # of time_ms, timeMs, TIME_MS or millis
ROS_TIME = re.compile(r"%time|field\.(.*\.)?stamp")  # as `rostopic echo -p` names them
UNIX_TIMES = (10**9, 4 * 10**9)  # the seconds from 1970 to 2001, and to 2096
SPREADSHEET_DAYS = (36_526, 73_051)  # the serial numbers of the years 2000 and 2100


class Breaks(NamedTuple):
    """A step is a break unless it is longer than `shortest` usual steps, and at most `longest` of them."""

    shortest: Fraction | int
    longest: Fraction | int
    split: bool
    warning: str  # formats the log's name and its rows


GAP = "The time of {} has a gap or a restart before {}."
FOR_WINDOWS = Breaks(0, 3, True, f"{GAP} No window spans one.")
FOR_DERIVATIVES = Breaks(0, 3, False, f"{GAP} A derivative that is estimated across a gap may be far off.")
INTERRUPTED = "The rows of {} are interrupted before {}."
FOR_ROWS_WITHOUT_TIME = Breaks(
    0, 1, True, f"{INTERRUPTED} No time column shows for how long, so the log is split there."
)
# A single row that is lost would make two steps of a map look like one.
FOR_MAPS = Breaks(Fraction(1, 2), Fraction(3, 2), True, f"{GAP} No sample spans one.")
FOR_MAPS_WITHOUT_TIME = FOR_MAPS._replace(
    warning=f"{INTERRUPTED} No time column shows that no step is missing there, so no sample spans it."
)


class Run(NamedTuple):
    columns: dict[Quantity, Column]
    origin: Origin

    def part(self, rows: slice) -> "Run":
        columns = {quantity: column.part(rows) for quantity, column in self.columns.items()}
        return Run(columns, self.origin._replace(rows=self.origin.rows[rows]))

    def in_pairs(self) -> "Run":
        """The samples of a map: each row but the last, with the states of the row after it."""
        now, then = self.part(slice(-1)), self.part(slice(1, None))
        following = {q._replace(role="derivative"): x for q, x in then.columns.items() if q.role == "state"}
        return Run(now.columns | following, now.origin._replace(next_rows=then.origin.rows))


def usual_step(time: Column, breaks: Collection[int] = ()) -> int:
    """In units of the column's denominator."""
    steps = enumerate(pairwise(time.numerators), 1)
    return median_low([new - old for k, (old, new) in steps if new > old and k not in breaks] or [1])


def in_seconds(exact: Exact, time: Series, given: str | None, convert: bool, warnings: list[str]) -> Column:
    """Unless asked to `convert`, the file's own unit only brings a warning: the numbers stay as they are."""
    column = exact.columns[TIME]
    if exact.in_seconds:
        return column
    stated = _stated_unit(time)
    unit = time_unit(stated)
    likely = _unit_of_calendar(column)
    if ROS_TIME.fullmatch(time.name.lower() if likely == "ns" else time.name) and not time.unit:
        # ROS writes whole numbers. With others, % may just mark the header as a remark.
        unit = "ns" if column.denominator == 1 else None
        if not unit and not given:
            doubt = "ROS writes whole nanoseconds under this name, but these numbers are not whole"
            if convert:
                raise InputError(f"column {time.name}: {doubt}; set time_unit in [data]")
            warnings.append(Doubt(f"The column {time.name} is taken as it is: {doubt}. Set time_unit."))
    if given:
        if unit not in (None, given):
            warnings.append(Doubt(f"The column {time.name} is in {unit}, but time_unit says {given}."))
        return column.scaled(TIME_UNITS[given])
    if unit is None and convert and stated.strip("-") and (time.unit or UNIT.search(time.name)):
        raise InputError(
            f"column {time.name}: {shown(stated)} is no known unit of time; set time_unit in [data]"
        )
    if (own := unit or likely) not in (None, "s") and not (unit and convert):
        state = f"is in {own}" if unit else f"seems to hold dates as a count of {own}"
        warning = (
            f"The column {time.name} {state}, but its numbers are taken as they are, so the model's unit of "
            f"time is 1 {own}: the noise bound, the estimates and the verdict are about rates per {own}. "
            f'For seconds, set time_unit = "{own}" in [data].'
        )
        warnings.append(Doubt(warning))
    return column.scaled(TIME_UNITS[unit]) if unit and convert else column


def _stated_unit(time: Series) -> str:
    marked = UNIT.search(time.name) or (None if time.unit else LAST_WORD.search(time.name))
    return (time.unit.strip("-") or (marked[0] if marked else "")).strip(" []{}()")


def _unit_of_calendar(time: Column) -> str | None:
    """The unit in which the first time would be a date, as Unix and spreadsheets count them."""
    for unit in ("ms", "us", "ns"):
        if UNIX_TIMES[0] < time[0] * TIME_UNITS[unit] < UNIX_TIMES[1]:
            return unit
    # Seconds since midnight have the same size, but seldom so many decimals and such short steps.
    is_serial = SPREADSHEET_DAYS[0] < time[0] < SPREADSHEET_DAYS[1] and time.denominator >= 10**6
    return "d" if is_serial and 1000 * usual_step(time) < time.denominator else None


def require_increasing(exact: Exact, time: Series, may_restart: bool) -> None:
    for k, (old, new) in enumerate(pairwise(exact.columns[TIME].numerators), 1):
        if new == old or (new < old and not may_restart):
            before, index = exact.indices[k - 1], exact.indices[k]
            advice = (
                f"{SKIP_ADVICE}, and dt takes the place of a clock that is too coarse"
                if new == old
                else "give each experiment on its own, in a list, or use windows, which split the log here"
            )
            raise InputError(
                f"{time.place(index)}: time must increase, but {shown(time.cells[index])} follows "
                f"{shown(time.cells[before])}; {advice}"
            )


def warn_of_blank_rows(exact: Exact, warnings: list[str]) -> None:
    """Where `dt` stands for the time, a blank line may be all that parts two runs."""
    origin = exact.origin
    usual = usual_step(Column(origin.rows), exact.breaks)
    after = [
        new
        for k, (old, new) in enumerate(pairwise(origin.rows), 1)
        if new - old > usual and k not in exact.breaks
    ]
    if after:
        warnings.append(
            f"{INTERRUPTED.format(origin.place, _some(origin, after))} They are taken as dt apart there too: "
            "if a new run begins, repeat the header above it."
        )


def _some(origin: Origin, rows: list[int]) -> str:
    return f"{origin.row_word} {', '.join(map(str, rows[:5]))}" + (", ..." if rows[5:] else "")


def cut(
    run: Run,
    wanted: tuple[Fraction | None, Fraction | None] | None,
    rule: Breaks,
    warnings: list[str],
    known: Collection[int] = (),
) -> list[Run]:
    """The rows in the `wanted` range of time since the first. A gap or a restart may end a run.

    The `known` breaks count whatever the time says.
    """
    time, origin = run.columns[TIME], run.origin
    t = time.numerators
    low, high = (None if end is None else t[0] + end * time.denominator for end in wanted or (None, None))
    steps = [new - old for old, new in pairwise(t)]
    shortest, longest = (floor(share * usual_step(time, known)) for share in (rule.shortest, rule.longest))
    kept = [i for i, now in enumerate(t) if (low is None or low <= now) and (high is None or now <= high)]
    if not kept:
        span = float(Fraction(max(t) - t[0], time.denominator))
        raise InputError(f"time_range holds no row: the log ends {span:.6g} after its first")
    breaks = [
        k
        for k in range(1, len(kept))
        if kept[k] - kept[k - 1] > 1 or kept[k] in known or not shortest < steps[kept[k] - 1] <= longest
    ]
    if breaks:
        rows = _some(origin, [origin.rows[kept[k]] for k in breaks])
        warning = rule.warning.format(origin.place or "the log", rows)
        warnings.append(warning if rule.split else Doubt(warning))
    edges = [0, *(breaks if rule.split else ()), len(kept)]
    return [run.part(slice(kept[a], kept[b - 1] + 1)) for a, b in pairwise(edges)]
