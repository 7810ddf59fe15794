"""Where the samples begin, if columns go by number and no name shows the header."""

from collections.abc import Collection, Sequence
from typing import Any

from polycert.control.logs.reading.headers import TIME, Wanted
from polycert.control.logs.reading.layout import (
    HEADER_WITHIN,
    Row,
    cell_at,
    holds_units,
    is_value,
    is_word,
    text_of,
    texts_of,
)
from polycert.control.logs.reading.units import is_unit
from polycert.errors import InputError


def split_unnamed(
    rows: Sequence[Row], wanted: Wanted, row_word: str
) -> tuple[Sequence[Row], Row, Sequence[Row]]:
    """The titles, the header and the rest. A header may still give the unit of time."""
    read, time = wanted.numbered.values(), wanted.numbered.get(TIME)
    start = _first_sample(rows, read)
    names = [name for name in texts_of(rows[start][1]) if name] if start < len(rows) else []
    if not start and len(names) > 1 and names == list(map(str, range(len(names)))):
        raise InputError(
            f"{row_word} {rows[0][0]}: this may be a sample, or the header that pandas gives to unnamed "
            'columns. If it is a header, give these names in quotes, as in "1"; if not, put a header above it'
        )
    above = [len(texts_of(cells)) > max(read) for _, cells in rows[max(start - 2, 0) : start]]
    if len(above) == 2 and above[0]:
        cells = rows[start - 1][1]
        unit = "" if time is None else text_of(cell_at(cells, time))
        if (unit in ("", "-") or is_unit(unit)) and holds_units(cells[: max(read) + 1], read, time):
            return rows[: start - 2], rows[start - 2], rows[start - 1 :]
    if above and above[-1]:
        return rows[: start - 1], rows[start - 1], rows[start:]
    return rows[:start], (rows[min(start, len(rows) - 1)][0], ()), rows[start:]


def model_sample(rows: Sequence[Row], read: Collection[int]) -> Sequence[Any]:
    """A row with a value in each column that is read, from as far below the titles as need be."""
    late = (cells for _, cells in reversed(rows[: 2 * HEADER_WITHIN]))
    return next((cells for cells in late if all(is_value(cell_at(cells, p)) for p in read)), ())


def _first_sample(rows: Sequence[Row], read: Collection[int]) -> int:
    """The index of the first row below any titles, header and units."""
    model, start = model_sample(rows, read), 0
    for index, (_, cells) in enumerate(rows[:HEADER_WITHIN] if model else ()):
        if is_value(cells[0]) and len(texts_of(cells)) > max(read):
            break
        misplaced = any(is_word(cell) and is_value(usual) for cell, usual in zip(cells, model, strict=False))
        if misplaced or (any(map(is_word, cells)) and not any(is_value(cell_at(cells, p)) for p in read)):
            start = index + 1
        # Numbers behind a label are settings if a header follows, and otherwise samples with a remark.
        elif not is_word(cells[0]) or is_word(model[0]):
            break
    while start and _is_garbled([cell_at(rows[start - 1][1], p) for p in read]):
        start -= 1
    return start


def _is_garbled(cells: Sequence[Any]) -> bool:
    """Words beside numbers are a bad sample, which must be reported. One digit may name a channel."""
    return any(map(is_word, cells)) and any(is_value(cell) and len(text_of(cell)) > 1 for cell in cells)
