"""Rows of cells, from a text file or a worksheet: titles, a header, perhaps units, then the samples."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from typing import Any

from polycert.control.logs.reading.cells import Series, is_number
from polycert.control.logs.reading.headers import Quantity, Wanted
from polycert.control.plant.validation import located
from polycert.errors import InputError

# The cells of a row that is not blank, after its number.
Row = tuple[int, Sequence[Any]]

HEADER_WITHIN = 200
_SYMBOL = (
    r"(?:[pnuµμmcdhkMG]?(?:m|g|s|A|K|mol|Hz|N|Pa|J|W|C|V|F|Ω|[Oo]hm|T|H|[lL]|bar|rad)"
    r"|sec|min|h|deg|°[CF]?|℃|%|rpm|rev|psi|in|ft|lbf?|pu|units?|volts?|amps?|seconds?|degrees?|1)"
    r"(?:\^?-?[1-4]|[²³])?"
)
UNIT = re.compile(rf"[\[(].*[\])]|{_SYMBOL}(?:[ */·.-]?{_SYMBOL}){{0,4}}")
MISSING = {"na", "n/a", "n.a", "nan", "inf", "null", "none"}


def is_blank(cells: Iterable[Any]) -> bool:
    return not any(map(_text, cells))


def find_header(rows: Iterable[Row], wanted: Wanted) -> tuple[int, int]:
    """The number of quantities that the best row names, and that row's index."""
    best = (0, 0)
    for index, (_, cells) in enumerate(islice(rows, HEADER_WITHIN)):
        if (score := wanted.score(list(map(_text, cells)))) > best[0]:
            best = (score, index)
        if score == len(wanted.quantities):
            break
    return best


def read_grid(
    rows: Sequence[Row], wanted: Wanted, row_word: str, separator: str = ""
) -> dict[Quantity, Series]:
    """With a `separator`, a missing or extra cell shifts the others, so each row must have the full width."""
    start = find_header(rows, wanted)[1]
    header = list(map(_text, rows[start][1]))
    if separator == " " and header[0] in ("#", "%"):
        del header[0]
    while header and not header[-1]:
        del header[-1]
    with located(f"{row_word} {rows[start][0]}"):
        positions = wanted.locate(header)
    for number, cells in rows[:start]:
        if all(p < len(cells) and is_number(cells[p]) for p in positions.values()):
            raise InputError(
                f"{row_word} {number}: these numbers stand above the header; move or remove them"
            )
    body = rows[start + 1 :]
    units: dict[int, Any] = {}
    if body and _holds_units(body[0][1], positions.values()):
        units, body = dict(enumerate(body[0][1])), body[1:]
    if not body:
        raise InputError("there are no samples below the header")
    width = len(header)
    for number, cells in body if separator else ():
        if len(cells) != width and (len(cells) < width or not is_blank(cells[width:])):
            hint = "; with decimal commas, separate cells by semicolons"
            raise InputError(
                f"{row_word} {number}: expected {width} cells, as in the header, found {len(cells)}"
                + (hint if separator == "," and len(cells) > width else "")
            )
    numbers = [number for number, _ in body]
    return {
        quantity: Series(
            " ".join(header[p].split()),
            [row[p] if p < len(row) else None for _, row in body],
            numbers,
            row_word,
            _text(units.get(p)),
        )
        for quantity, p in positions.items()
    }


def _holds_units(cells: Sequence[Any], positions: Collection[int]) -> bool:
    """Only what is plainly a unit counts, lest a first sample of missing values be passed over."""
    if any(map(is_number, cells)):
        return False
    texts = [text for p in positions if p < len(cells) and (text := _text(cells[p])) not in ("", "-")]
    return bool(texts) and all(
        UNIT.fullmatch(text)
        and text.strip("[]() ").lower() not in MISSING
        and (text == "[1]" or not is_number(text.strip("[]() ")))
        for text in texts
    )


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell).strip()
