"""Rows of cells, from a text file or a worksheet: titles, a header, perhaps units, then the samples."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any

from polycert.control.logs.reading.cells import ORDINARY_NUMBER, Series, is_number
from polycert.control.logs.reading.headers import TIME, Quantity, Wanted
from polycert.control.logs.reading.layout import (
    HEADER_WITHIN,
    Row,
    cell_at,
    holds_units,
    is_blank,
    is_value,
    is_word,
    names_in,
    text_of,
    texts_of,
)
from polycert.control.logs.reading.stamps import DURATION, read_stamp
from polycert.control.logs.reading.unnamed import split_unnamed
from polycert.control.logs.reading.widths import of_full_width, usual_width
from polycert.control.plant.validation import located
from polycert.errors import InputError

__all__ = ["HEADER_WITHIN", "Row", "find_header", "is_blank", "read_grid"]

COUNT = re.compile(r"([-+]?[0-9]{1,20})(?:[.,]0*)?")


def find_header(rows: Iterable[Row], wanted: Wanted) -> tuple[int, int]:
    """The number of quantities that the best row names or has room for, and that row's index."""
    best = (0, 0)
    for index, (_, cells) in enumerate(islice(rows, HEADER_WITHIN)):
        if (score := wanted.score(list(map(text_of, cells)))) > best[0]:
            best = (score, index)
        if score == len(wanted.quantities):
            break
    return best


def read_grid(
    rows: Sequence[Row], wanted: Wanted, row_word: str, separator: str = ""
) -> dict[Quantity, Series]:
    """With a `separator`, a missing or extra cell shifts the others, so each row must have the full width."""
    score, start = find_header(rows, wanted)
    by_number = bool(wanted.numbered) and score <= len(wanted.numbered)
    titles, head, body = rows[:start], rows[start], rows[start + 1 :]
    if by_number:
        titles, head, body = split_unnamed(rows, wanted, row_word)
    usual = usual_width(body[:HEADER_WITHIN], trimmed=by_number)
    header = names_in(head[1], separator, usual)
    room = max(wanted.numbered.values(), default=-1) + 1
    header += [""] * ((usual if by_number else min(usual, room)) - len(header))
    counter, increment = _counter(header, body)
    if counter is not None and not wanted.is_mapped(header[counter]):
        header[counter] = ""  # It is called X, and would pass for a state x.
    time = _dated_column(body) if counter is None else counter
    with located(f"{row_word} {head[0]}"):
        positions = wanted.locate(header, partial(_alike, body), time)
    read = positions.values()
    units: list[str] = []
    if body and (counter is not None or holds_units(body[0][1], read, positions.get(TIME))):
        units, body = texts_of(body[0][1]), body[1:]
    if not body:
        raise InputError("there are no samples below the header")
    if not by_number:
        _require_no_sample(titles, body[0][1], read, row_word)
    body, breaks = _without_repeats(body, titles, texts_of(head[1]), units, read)
    if separator:
        body = of_full_width(body, header, usual, separator, by_number)
    numbers = [number for number, _ in body]
    found = {
        quantity: Series(
            " ".join(header[p].split()) or str(p + 1),
            [row[p] if p < len(row) else None for _, row in body],
            numbers,
            row_word,
            text_of(cell_at(units, p)),
            breaks,
        )
        for quantity, p in positions.items()
    }
    if counter is not None and positions.get(TIME) == counter:
        times = [
            int(m[1]) * increment if (m := COUNT.fullmatch(text_of(n))) else n for n in found[TIME].cells
        ]
        found[TIME] = replace(found[TIME], cells=times, unit="s")
    return found


def _alike(body: Sequence[Row], one: int, other: int) -> bool:
    pairs = [(cell_at(cells, one), cell_at(cells, other)) for _, cells in body]
    return all(a == b or not (is_value(a) or is_value(b)) for a, b in pairs)


def _require_no_sample(
    titles: Sequence[Row], sample: Sequence[Any], read: Collection[int], row_word: str
) -> None:
    for number, cells in titles:
        is_setting = is_word(cells[0]) and not is_word(sample[0])
        if not is_setting and all(is_number(cell_at(cells, p)) for p in read):
            raise InputError(
                f"{row_word} {number}: these numbers stand above the header; move or remove them"
            )


def _counter(header: Sequence[str], body: Sequence[Row]) -> tuple[int | None, Fraction]:
    """An oscilloscope may count its samples in a column X, and give their step among the units."""
    names = [name.lower() for name in header]
    if body and {"x", "increment"}.issubset(names):
        units, counter = body[0][1], names.index("x")
        channels = (p for p, name in enumerate(names) if name not in ("start", "increment"))
        increment = text_of(cell_at(units, names.index("increment"))).replace(",", ".")
        if ORDINARY_NUMBER.fullmatch(increment) and not any(is_value(cell_at(units, p)) for p in channels):
            return counter, Fraction(increment)
    return None, Fraction(1)


def _dated_column(body: Sequence[Row]) -> int | None:
    """The only column of dates or clock times, which needs no name to be known as the time."""
    stamps = list(map(read_stamp, body[min(len(body) // 2, 5)][1])) if body else []
    found = [p for p, stamp in enumerate(stamps) if stamp and (p == 0 or stamp.kind != DURATION)]
    return found[0] if len(found) == 1 else None


def _without_repeats(
    body: Sequence[Row], titles: Sequence[Row], header: list[str], units: list[str], read: Collection[int]
) -> tuple[Sequence[Row], list[int]]:
    """Each run may come with its own titles, header and units. Also gives the index where each begins."""
    key = next((p for p, name in enumerate(header) if is_word(name)), None)
    if key is None:
        return body, []
    labels = {text_of(cells[0]) for _, cells in titles if is_word(cells[0])}

    def is_title(cells: Sequence[Any]) -> bool:
        no_values = is_word(cells[0]) and not any(is_value(cell_at(cells, p)) for p in read)
        return no_values or text_of(cells[0]) in labels

    kept: list[Row] = []
    breaks = [0]
    for row in body:
        cells = row[1]
        if text_of(cell_at(cells, key)) == header[key] and texts_of(cells) == header:
            floor = max(breaks[-1], len(kept) - len(titles))
            while len(kept) > floor and is_title(kept[-1][1]):
                del kept[-1]
            breaks.append(len(kept))
        elif len(kept) != breaks[-1] or texts_of(cells) != units:
            kept.append(row)
    if not kept:
        raise InputError("there are no samples below the header")
    return kept, breaks[1:]
