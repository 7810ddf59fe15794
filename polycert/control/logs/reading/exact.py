"""An experiment's cells as exact columns. Bad rows are dropped only on request, and always reported."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from polycert.control.logs.measurements import Column, Origin
from polycert.control.logs.reading.cells import (
    MISSING,
    BadCell,
    BadRow,
    Series,
    Unfinished,
    exact_ratios,
    is_number,
)
from polycert.control.logs.reading.headers import TIME, UNIT, Quantity
from polycert.control.logs.reading.stamps import Stamp, elapsed, read_stamp
from polycert.control.logs.reading.units import is_unit, time_unit
from polycert.control.plant.validation import located, shown
from polycert.errors import InputError
from polycert.runtime.clock import polled

SKIP_ADVICE = "skip_bad_rows = true in [data] drops such rows"
MOST_LISTED = 100  # stretches of rows in one warning
VOTERS = 25  # The first so many cells settle what kind of time a column holds.


class Options(NamedTuple):
    mark: str
    time_unit: str | None
    skip_bad_rows: bool
    skip_repeats: bool


class Exact(NamedTuple):
    columns: dict[Quantity, Column]
    origin: Origin
    indices: Sequence[int]  # of each row, among those that were read
    breaks: frozenset[int]  # the rows that follow a repeated header or a dropped row, by index in `columns`
    in_seconds: bool  # whether the time came from dates, clock times or durations


def exact_columns(
    series: Mapping[Quantity, Series], place: str, options: Options, warnings: list[str]
) -> Exact:
    first = next(iter(series.values()))
    kind = _kind_of_time(series[TIME]) if TIME in series else None
    values: dict[Quantity, list[Any]] = {
        quantity: _stamps(own, kind) if kind and quantity == TIME else exact_ratios(own, options.mark)
        for quantity, own in series.items()
    }
    bad = _bad_rows(series, values, options.skip_bad_rows)
    if unfinished := [own for own in series.values() if isinstance(own.cells[-1], Unfinished)]:
        if options.skip_bad_rows and len(bad) + 1 < len(first.cells):
            bad.add(len(first.cells) - 1)
        else:
            last = unfinished[0].place(-1)
            warnings.append(f"The last number of {place} may be cut short ({last}); {SKIP_ADVICE}.")
    kept = [index for index in range(len(first.cells)) if index not in bad]
    if options.skip_repeats and TIME in values:
        times = values[TIME]
        bad.update(new for old, new in pairwise(kept) if times[old] == times[new])
        kept = [index for index in kept if index not in bad]
    columns = {}
    for quantity, own in values.items():
        cells = [own[index] for index in kept] if bad else own
        with located(f"column {series[quantity].name}"):
            is_dated = kind and quantity == TIME
            columns[quantity] = elapsed(cells, options.time_unit) if is_dated else Column.from_ratios(cells)
    if bad:
        warnings.append(
            f"skip_bad_rows dropped {len(bad)} of the {len(first.cells)} rows of {place or 'the log'}: "
            f"{first.row_word} {_listed(sorted(first.rows[index] for index in bad))}."
        )
    starts = {*first.breaks, *(index + 1 for index in bad)}
    breaks = frozenset(k for k, index in enumerate(kept) if k and index in starts)
    rows = [first.rows[index] for index in kept] if bad else first.rows
    return Exact(columns, Origin(place, first.row_word, rows), kept, breaks, kind is not None)


def _kind_of_time(time: Series) -> str | None:
    """None for plain numbers."""
    kinds = (
        stamp.kind if stamp else None
        for cell in polled(time.cells)
        if (stamp := read_stamp(cell)) or (is_number(cell) and cell == cell)
    )
    votes = Counter(kind for kind, _ in zip(kinds, range(VOTERS), strict=False))
    return votes.most_common(1)[0][0] if votes else None


def _stamps(time: Series, kind: str) -> list[Stamp | BadCell]:
    def read(cell: object) -> Stamp | BadCell:
        if isinstance(cell, BadRow):
            return cell
        if (stamp := read_stamp(cell)) and stamp.kind == kind:
            return stamp
        if cell is None or not str(cell).strip():
            return BadCell("the cell is empty")
        return BadCell(f"{shown(cell)} is not {kind}, as the others are")

    return list(map(read, polled(time.cells)))


def _bad_rows(
    series: Mapping[Quantity, Series], values: Mapping[Quantity, list[Any]], skip: bool
) -> set[int]:
    faults: dict[int, str] = {}
    count = len(next(iter(values.values())))
    for quantity, own in series.items():
        for index, value in enumerate(values[quantity] if set(map(type, values[quantity])) - {tuple} else ()):
            if isinstance(value, BadCell):
                place = f"{own.row_word} {own.rows[index]}" if isinstance(value, BadRow) else own.place(index)
                faults.setdefault(index, f"{place}: {value.cause}")
    for index in sorted(faults):
        # Dropping such a row would hide that the rows below it mean something else.
        if _has_names_or_units(series, index):
            raise InputError(
                f"{faults[index]}; names or units cannot stand here, unless the whole header is repeated"
            )
        if len(faults) == count:
            raise InputError(faults[index] + ("; every row is bad" if skip else ""))
        if not skip:
            raise InputError(f"{faults[index]}; {SKIP_ADVICE}")
    return set(faults)


def _has_names_or_units(series: Mapping[Quantity, Series], index: int) -> bool:
    texts = {q: str(own.cells[index]).strip() for q, own in series.items()}
    names = {UNIT.sub("", own.name) for own in series.values() if not is_number(own.name)} - {""}
    if time_unit(texts.get(TIME, "")) or names & {UNIT.sub("", text) for text in texts.values()}:
        return True
    return all(is_unit(text) and not MISSING.fullmatch(text) for text in texts.values())


def _listed(rows: Sequence[int]) -> str:
    """As in 3, 7 to 9, 12."""
    stretches = [[row for _, row in group] for _, group in groupby(enumerate(rows), lambda e: e[1] - e[0])]
    texts = [f"{own[0]} to {own[-1]}" if own[1:] else str(own[0]) for own in stretches[:MOST_LISTED]]
    more = sum(map(len, stretches[MOST_LISTED:]))
    return ", ".join(texts) + (f", and {more} more up to {rows[-1]}" if more else "")
