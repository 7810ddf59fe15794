"""Excel workbooks."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from polycert.checker.core.limits import limit
from polycert.control.logs.decoding import require_within
from polycert.control.logs.reading.cells import Series
from polycert.control.logs.reading.grid import Row, find_header, is_blank, read_grid
from polycert.control.logs.reading.headers import Quantity, Wanted
from polycert.control.plant.validation import located, require_known
from polycert.errors import InputError
from polycert.runtime.clock import OutOfTime, polled
from polycert.runtime.installation import require_extra


def read_workbook(content: bytes, wanted: Wanted, names: Sequence[str]) -> dict[str, dict[Quantity, Series]]:
    """The columns of each named sheet, or else of the only sheet that has them."""
    with _opened(content, formulas=True) as sheets:
        require_known(names, sheets, "sheets")
        grids = {name: list(_rows(sheets[name])) for name in names or [_only_sheet(sheets, wanted)]}
    for name, rows in grids.items():
        if any(isinstance(cell, str) and cell.startswith("=") for _, cells in rows for cell in cells):
            grids[name] = _with_saved_values(rows, content, name)
    found = {}
    for name, rows in grids.items():
        with located(f"sheet {name!r}"):
            if not rows:
                raise InputError("the sheet is empty")
            found[name] = read_grid(rows, wanted, "row")
    return found


@contextmanager
def _opened(content: bytes, formulas: bool) -> Iterator[dict[str, Any]]:
    require_extra("excel")
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and extensions that would not be saved.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=not formulas)
            yield {sheet.title: sheet for sheet in book.worksheets}
    except (InputError, OutOfTime):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError(f"cannot read the workbook: {error}") from None


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs record too small a size, and openpyxl would stop there.
    count, most_rows, most_cells = 0, limit("samples"), limit("cells")
    # One far cell makes openpyxl fill in all the empty rows and cells before it.
    for number, cells in enumerate(polled(sheet.iter_rows(values_only=True)), 1):
        count += len(cells)
        if number > most_rows or count > most_cells:
            require_within("samples", number - 1, "the number of rows below the first")
            require_within("cells", count, "the number of cells")
        if cells and cells.count(None) < len(cells) and not is_blank(reversed(cells)):
            yield number, cells


def _only_sheet(sheets: dict[str, Any], wanted: Wanted) -> str:
    scores = {name: find_header(_rows(sheet), wanted)[0] for name, sheet in sheets.items()}
    complete = [name for name, score in scores.items() if score == len(wanted.quantities)]
    if len(complete) > 1:
        raise InputError(
            f"several sheets hold samples; in [data], choose one with sheet = {complete[0]!r}, "
            f"or take each as an experiment with sheet = {complete!r}"
        )
    return max(scores, key=scores.__getitem__)


def _with_saved_values(rows: Sequence[Row], content: bytes, name: str) -> list[Row]:
    """A formula with no saved value stays as text, so that its row does not pass for a blank one."""
    with _opened(content, formulas=False) as sheets:
        saved = dict(_rows(sheets[name]))
    return [
        (
            number,
            [old if new is None else new for old, new in zip(cells, saved.get(number, cells), strict=True)],
        )
        for number, cells in rows
    ]
