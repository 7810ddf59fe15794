"""A log's time: its unit, the part that is wanted, and where it breaks."""

import re
from fractions import Fraction
from itertools import pairwise
from math import floor
from statistics import median_low
from typing import NamedTuple

from polycert.control.logs.measurements import Column, Origin
from polycert.control.logs.reading.cells import Series
from polycert.control.logs.reading.headers import TIME, UNIT, Quantity
from polycert.control.plant.validation import shown
from polycert.errors import InputError

TIME_UNITS = {f"{prefix}s": Fraction(1, 1000**k) for prefix, k in (("n", 3), ("u", 2), ("m", 1), ("", 0))}
TIME_UNITS |= {"min": Fraction(60), "h": Fraction(3600)}
SPELLINGS = {
    "ns": "ns(ec)?s?|nanos(econds?)?",
    "us": "[uµμ]s(ec)?s?|micros(econds?)?",
    "ms": "ms(ec)?s?|millis(econds?)?",
    "s": "s(ec(ond)?s?)?",
    "min": "min(ute)?s?",
    "h": "h(rs?|ours?)?",
}
LAST_WORD = re.compile("[A-Z]?[a-zµμ]+$|[A-Z]+$")  # of time_ms, timeMs, TIME_MS or millis


class Breaks(NamedTuple):
    """A step is a break unless it is longer than `shortest` usual steps, and at most `longest` of them."""

    shortest: Fraction | int
    longest: Fraction | int
    split: bool
    warning: str  # formats the log's name and its rows


GAP = "The time of {} has a gap or a restart before {}."
FOR_WINDOWS = Breaks(0, 3, True, f"{GAP} No window spans one.")
FOR_DERIVATIVES = Breaks(0, 3, False, f"{GAP} A derivative that is estimated across a gap may be far off.")
# A single row that is lost would make two steps of a map look like one.
FOR_MAPS = Breaks(Fraction(1, 2), Fraction(3, 2), True, f"{GAP} No sample spans one.")
FOR_MAPS_WITHOUT_TIME = FOR_MAPS._replace(
    warning="The rows of {} are interrupted before {}. No time column shows that no step is missing there, "
    "so no sample spans it."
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


def usual_step(time: Column) -> int:
    """In units of the column's denominator."""
    return median_low([new - old for old, new in pairwise(time.numerators) if new > old] or [1])


def seconds_per_unit(time: Series, given: str | None, convert: bool, warnings: list[str]) -> Fraction:
    """Unless asked to `convert`, the file's own unit only brings a warning: the numbers stay as they are."""
    if given:
        return TIME_UNITS[given]
    marked = UNIT.search(time.name) or LAST_WORD.search(time.name)
    stated = (time.unit or (marked[0] if marked else "")).strip(" []{}()")
    if time.name == "%time":  # as ROS writes it
        stated = "ns"
    unit = next((u for u, spelt in SPELLINGS.items() if re.fullmatch(spelt, stated, re.IGNORECASE)), None)
    if unit is None and convert and stated.strip("-") and (time.unit or UNIT.search(time.name)):
        raise InputError(
            f"column {time.name}: {shown(stated)} is no known unit of time; set time_unit in [data]"
        )
    if unit not in (None, "s") and not convert:
        warnings.append(
            f"The column {time.name} is in {unit}, but its numbers are taken as they are, so the model's "
            f'unit of time is 1 {unit}. For seconds, set time_unit = "{unit}" in [data].'
        )
    return TIME_UNITS[unit] if unit and convert else Fraction(1)


def require_increasing(time: Column, series: Series, may_restart: bool) -> None:
    for index, (old, new) in enumerate(pairwise(time.numerators), 1):
        if new == old or (new < old and not may_restart):
            raise InputError(
                f"{series.place(index)}: time must increase, but {shown(series.cells[index])} follows "
                f"{shown(series.cells[index - 1])}; give each experiment on its own, in a list"
            )


def cut(
    run: Run, wanted: tuple[Fraction | None, Fraction | None] | None, rule: Breaks, warnings: list[str]
) -> list[Run]:
    """The rows in the `wanted` range of time since the first. A gap or a restart may end a run."""
    time, origin = run.columns[TIME], run.origin
    t = time.numerators
    low, high = (None if end is None else t[0] + end * time.denominator for end in wanted or (None, None))
    steps = [new - old for old, new in pairwise(t)]
    shortest, longest = (floor(share * usual_step(time)) for share in (rule.shortest, rule.longest))
    kept = [i for i, now in enumerate(t) if (low is None or low <= now) and (high is None or now <= high)]
    if not kept:
        span = float(Fraction(max(t) - t[0], time.denominator))
        raise InputError(f"time_range holds no row: the log ends {span:.6g} after its first")
    breaks = [
        k
        for k in range(1, len(kept))
        if kept[k] - kept[k - 1] > 1 or not shortest < steps[kept[k] - 1] <= longest
    ]
    if breaks:
        rows = ", ".join(str(origin.rows[kept[k]]) for k in breaks[:5]) + (", ..." if breaks[5:] else "")
        warnings.append(rule.warning.format(origin.place or "the log", f"{origin.row_word} {rows}"))
    edges = [0, *(breaks if rule.split else ()), len(kept)]
    return [run.part(slice(kept[a], kept[b - 1] + 1)) for a, b in pairwise(edges)]
