"""CSV, TSV and their relatives."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from polycert.control.logs.decoding import require_within
from polycert.control.logs.reading.cells import Series, Unfinished
from polycert.control.logs.reading.grid import find_header, read_grid
from polycert.control.logs.reading.headers import Quantity, Wanted
from polycert.control.logs.reading.layout import HEADER_WITHIN, Row, is_value
from polycert.control.logs.reading.unnamed import model_sample
from polycert.errors import InputError
from polycert.runtime.clock import polled

SEPARATORS = ",;\t| "
FIXED_POINT = re.compile(r"[-+]?\d+[.,]\d+")
ALIKE = 10  # So many numbers with the same decimals show a fixed format.


def read_separated(text: str, wanted: Wanted) -> tuple[dict[Quantity, Series], str]:
    """The columns, and the separator: the first under which some row names the most quantities."""
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line}: this is not text; save the samples as CSV, xlsx, .mat or .npz")
    require_within("samples", text.count("\n") - 1, "the number of lines below the first")
    require_within("cells", max(map(text.count, SEPARATORS.strip(" "))), "the number of cells")
    lines = text.split("\n")
    scores = dict.fromkeys(SEPARATORS, 0)
    for separator in SEPARATORS:
        with suppress(InputError):
            scores[separator] = find_header(_rows(lines[:HEADER_WITHIN], separator), wanted)[0]
        if scores[separator] == len(wanted.quantities):
            break
    separator = max(scores, key=scores.__getitem__)
    if wanted.numbered and scores[separator] <= len(wanted.numbered):
        # Of equals the first wins, and a comma or a space may also stand inside a cell.
        separator = max("\t;|, ", key=lambda one: _share_of_values(lines, one, wanted))
    rows = list(_rows(lines, separator))
    if not rows:
        raise InputError("the file is empty")
    if lines[-1] and _ends_unfinished(rows):
        number, cells = rows[-1]
        rows[-1] = number, [*cells[:-1], Unfinished(cells[-1])]
    return read_grid(rows, wanted, "line", separator), separator


def _share_of_values(lines: Sequence[str], separator: str, wanted: Wanted) -> float:
    """How well the separator splits a sample, where no header shows it."""
    try:
        rows = list(_rows(lines[: 2 * HEADER_WITHIN], separator))
    except InputError:
        return 0
    cells = [cell for cell in model_sample(rows, wanted.numbered.values()) or model_sample(rows, [0]) if cell]
    return sum(map(is_value, cells)) / len(cells) if len(cells) > 1 else 0


def _ends_unfinished(rows: Sequence[Row]) -> bool:
    """Whether the last number has fewer decimals than the fixed format of those above it."""
    *above, last = (cells[-1].strip() for _, cells in rows[-ALIKE - 1 :])
    if len(above) < ALIKE or not all(map(FIXED_POINT.fullmatch, above)):
        return False
    *usual, own = (len(text.replace(",", ".").partition(".")[2]) for text in (*above, last))
    return min(usual) == max(usual) > own


def _rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in polled(reader):
            if reader.line_num > line and any(_swallows_a_row(c, separator, len(cells)) for c in cells):
                raise InputError(f"line {line}: a quotation mark is not closed, and takes in the rows below")
            remark = len(cells) == 1 and cells[0].startswith(("# ", "```"))
            if not remark and "".join(cells).strip():
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; is a quotation mark not closed?") from None


def _swallows_a_row(cell: str, separator: str, width: int) -> bool:
    return any(line.count(separator) >= max(width - 1, 1) for line in cell.split("\n")[1:])
