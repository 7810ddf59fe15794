"""CSV, TSV and their relatives."""

import csv
from collections.abc import Iterable, Iterator
from contextlib import suppress

from polycert.control.logs.decoding import require_within
from polycert.control.logs.reading.cells import Series
from polycert.control.logs.reading.grid import HEADER_WITHIN, Row, find_header, read_grid
from polycert.control.logs.reading.headers import Quantity, Wanted
from polycert.errors import InputError
from polycert.runtime.clock import polled

SEPARATORS = ",;\t| "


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
    rows = list(_rows(lines, separator))
    if not rows:
        raise InputError("the file is empty")
    return read_grid(rows, wanted, "line", separator), separator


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
