"""Dates, clock times and durations, as text or as objects, made exact seconds after the first."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from polycert.control.logs.measurements import Column
from polycert.control.logs.reading.units import TIME_UNITS, time_unit
from polycert.errors import InputError

DIGITS = 24  # of a second. LabVIEW writes 19.
SECOND = 10**DIGITS
NANOSECOND, MINUTE, HOUR, DAY = SECOND // 10**9, 60 * SECOND, 3600 * SECOND, 86400 * SECOND

DATED, ZONED = "a date with no time zone", "a date with a time zone"
CLOCK, DURATION = "a clock time", "a duration"
MINUTES, PAIR = "minutes and seconds", "a time such as 12:30"
# A clock that shows no date starts again after so long.
CYCLES = {CLOCK: DAY, MINUTES: HOUR, PAIR: HOUR}

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
ORDERS = ("ymd", "dmy", "mdy")
_FRACTION = rf"(?:[.,](?P<fraction>\d{{1,{DIGITS}}}))?"
_DATE = r"\d{4}([-/.])\d\d?\2\d\d?|(?:\d\d?|[a-z]{3,9})([-/. ])(?:\d\d?|[a-z]{3,9}),?\3\d\d(?:\d\d)?"
STAMP = re.compile(
    rf"(?:(?P<date>{_DATE})(?:$|[T_]|,? +)|(?P<days>-?\d{{1,6}}) days?(?:$|,? \+?))?"
    rf"(?:(?P<first>\d{{1,6}}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d|60))?{_FRACTION}"
    r"(?:\s?(?P<half>[ap])m)?"
    r" ?(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?(?P<sign>[-+])(?P<hours>[01]\d)(?::?(?P<minutes>[0-5]\d))?)?)?",
    re.IGNORECASE,
)
WITH_UNIT = re.compile(r"(?P<sign>-?)(?P<whole>\d{1,20})(?:\.(?P<fraction>\d{1,15}))? ?(?P<unit>[^\W\d]+)")


class Stamp(NamedTuple):
    kind: str
    ticks: int  # after the start of the day, if it has a date
    days: tuple[int | None, ...] = (0, 0, 0)  # the date's number in each of ORDERS that makes sense of it


def read_stamp(cell: Any) -> Stamp | None:
    if isinstance(cell, str):
        return _from_text(cell.strip())
    if isinstance(cell, np.datetime64 | np.timedelta64):
        return _from_numpy(cell)
    if not isinstance(cell, date | time | timedelta) or cell != cell:  # pandas' NaT is a datetime.
        return None
    if isinstance(cell, timedelta):
        return Stamp(DURATION, _ticks(cell))
    ticks, offset = 0, None
    if isinstance(cell, datetime | time):
        nanoseconds = 1000 * cell.microsecond + getattr(cell, "nanosecond", 0)
        ticks = cell.hour * HOUR + cell.minute * MINUTE + cell.second * SECOND + nanoseconds * NANOSECOND
        offset = cell.utcoffset()
        ticks -= _ticks(offset) if offset else 0
    # In a spreadsheet, a clock time that passes midnight turns into one of its calendar's first days.
    if isinstance(cell, time) or cell.year in (1899, 1900):
        return Stamp(CLOCK, ticks)
    return Stamp(DATED if offset is None else ZONED, ticks, (cell.toordinal(),) * len(ORDERS))


def _ticks(span: timedelta) -> int:
    nanoseconds = 1000 * span.microseconds + getattr(span, "nanoseconds", 0)
    return span.days * DAY + span.seconds * SECOND + nanoseconds * NANOSECOND


def _from_numpy(cell: Any) -> Stamp | None:
    unit, count = np.datetime_data(cell.dtype)
    lengths = {"W": 7 * DAY, "D": DAY, "h": HOUR, "m": MINUTE}
    lengths |= {f"{prefix}s": SECOND // 1000**k for k, prefix in enumerate(("", "m", "u", "n", "p"))}
    if np.isnat(cell) or unit not in lengths:
        return None
    ticks = int(cell.astype(np.int64)) * count * lengths[unit]
    if isinstance(cell, np.timedelta64):
        return Stamp(DURATION, ticks)
    return Stamp(DATED, ticks, (date(1970, 1, 1).toordinal(),) * len(ORDERS))


def _from_text(text: str) -> Stamp | None:
    if (match := WITH_UNIT.fullmatch(text)) and (unit := time_unit(match["unit"])):
        ticks = int((int(match["whole"]) * SECOND + _fraction(match)) * TIME_UNITS[unit])
        return Stamp(DURATION, -ticks if match["sign"] else ticks)
    if not text or not (match := STAMP.fullmatch(text)):
        return None
    first, second, third = (int(match[name] or 0) for name in ("first", "second", "third"))
    if not any(match[name] for name in ("third", "date", "days", "half", "zone")):
        return Stamp(
            MINUTES if match["fraction"] else PAIR, first * MINUTE + second * SECOND + _fraction(match)
        )
    if (match["fraction"] and not match["third"]) or first > (
        12 if match["half"] else 24 if match["date"] else first
    ):
        return None
    if match["half"]:
        first = first % 12 + (12 if match["half"] in "pP" else 0)
    offset = int(match["hours"] or 0) * HOUR + int(match["minutes"] or 0) * MINUTE
    ticks = first * HOUR + second * MINUTE + third * SECOND + _fraction(match)
    ticks += offset if match["sign"] == "-" else -offset
    if match["days"]:
        return Stamp(DURATION, int(match["days"]) * DAY + ticks)
    if not match["date"]:
        return Stamp(CLOCK, ticks)
    days = _days(match["date"])
    return Stamp(ZONED if match["zone"] else DATED, ticks, days) if any(days) else None


def _fraction(match: re.Match[str]) -> int:
    return int((match["fraction"] or "").ljust(DIGITS, "0"))


@lru_cache(maxsize=64)
def _days(text: str) -> tuple[int | None, ...]:
    fields = re.findall(r"\w+", text.lower())
    days: list[int | None] = [None] * len(ORDERS)
    for position, order in enumerate(ORDERS):
        year, month, day = (fields[order.index(letter)] for letter in "ymd")
        if "." in text and order == "mdy":  # Nobody puts the month first between points.
            continue
        with suppress(ValueError):
            number = int(month) if month.isdigit() else MONTHS.index(month[:3]) + 1
            if len(year) > 1:
                days[position] = date(
                    int(year) + (2000 if len(year) == 2 else 0), number, int(day)
                ).toordinal()
    # A date that can be read in only one way goes with any order.
    possible = set(days) - {None}
    return (*possible,) * len(ORDERS) if len(possible) == 1 and len(fields[0]) == 4 else tuple(days)


def elapsed(stamps: Sequence[Stamp], unit: str | None) -> Column:
    """The seconds after the first stamp. All are of one kind. `unit` is that of a PAIR's last field."""
    kind = stamps[0].kind
    ticks = [stamp.ticks for stamp in stamps]
    if kind in (DATED, ZONED):
        ticks = _with_dates(stamps)
    elif kind == PAIR and unit == "min":
        kind, ticks = CLOCK, [60 * count for count in ticks]
    elif kind == PAIR and unit != "s":
        raise InputError(
            f'{PAIR} may end in seconds or in minutes; set time_unit = "s" or time_unit = "min" in [data]'
        )
    if kind in CYCLES:
        ticks = _unwrapped(ticks, CYCLES[kind])
    since = [count - ticks[0] for count in ticks]
    common = gcd(SECOND, *since)
    return Column([count // common for count in since], SECOND // common)


def _unwrapped(ticks: list[int], cycle: int) -> list[int]:
    """A clock that falls back by most of its cycle has passed midnight, or the hour. Less is a restart."""
    if max(ticks) - min(ticks) > cycle:
        return ticks
    unwrapped, passed = ticks[:1], 0
    for old, new in pairwise(ticks):
        passed += cycle if old - new > cycle // 2 else 0
        unwrapped.append(new + passed)
    return unwrapped


def _with_dates(stamps: Sequence[Stamp]) -> list[int]:
    """The order of day and month matters only where the date changes, and there passing midnight shows it."""
    readings: list[list[int]] = []
    for days in dict.fromkeys(zip(*(stamp.days for stamp in stamps), strict=True)):
        if None not in days:
            ticks = [(day - days[0]) * DAY + stamp.ticks for day, stamp in zip(days, stamps, strict=True)]
            if ticks not in readings:
                readings.append(ticks)
    if len(readings) > 1:
        readings = [ticks for ticks in readings if all(abs(new - old) < DAY for old, new in pairwise(ticks))]
    if len(readings) != 1:
        raise InputError(
            "the dates do not show which is the day and which the month; write them as 2024-05-31"
        )
    return readings[0]
