"""In a text file, a missing or extra cell shifts the others, so each row must have the full width."""

from collections.abc import Sequence
from statistics import mode
from typing import Any

from polycert.control.logs.reading.cells import BadRow, is_number
from polycert.control.logs.reading.layout import Row, is_blank, texts_of

# LabVIEW and oscilloscopes end the header with these names, and write no cells below them.
TRAILING = {"comment", "comments", "start", "increment"}


def usual_width(body: Sequence[Row], trimmed: bool) -> int:
    usual = mode([len(cells) for _, cells in reversed(body)] or [0])
    return min(usual, max((len(texts_of(cells)) for _, cells in body), default=0)) if trimmed else usual


def of_full_width(
    body: Sequence[Row], header: Sequence[str], usual: int, separator: str, by_number: bool
) -> list[Row]:
    """A row of another width has a BadRow in each cell."""
    if by_number and not _is_trailing(header[usual:]):
        header = header[:usual]  # It may be a title.
    width = least = len(header)
    if usual < width and _is_trailing(header[usual:]):
        least = usual
    named = min((p for p in range(width) if _is_trailing(header[p:])), default=width)

    def checked(cells: Sequence[str]) -> Sequence[Any]:
        shifted = least < width and any(map(is_number, cells[named:]))
        if len(cells) >= least and not shifted and is_blank(cells[width:]):
            return cells
        like = "the header" if least == width and any(header) else "the other rows"
        hint = "; with decimal commas, separate cells by semicolons"
        fault = f"expected {least} cells, as in {like}, found {len(cells)}"
        return [BadRow(fault + (hint if separator == "," and len(cells) > least else ""))] * width

    return [row if len(row[1]) == least == width else (row[0], checked(row[1])) for row in body]


def _is_trailing(names: Sequence[str]) -> bool:
    return all(name.lower() in TRAILING for name in names)
