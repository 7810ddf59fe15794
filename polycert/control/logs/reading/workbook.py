"""Workbooks: xlsx, xls and ods."""

import io
import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

from polycert.checker.core.limits import limit
from polycert.control.logs.decoding import require_within
from polycert.control.logs.reading.cells import Series
from polycert.control.logs.reading.grid import Row, find_header, is_blank, read_grid
from polycert.control.logs.reading.guard import Reader, read_guarded
from polycert.control.logs.reading.headers import Quantity, Wanted
from polycert.control.logs.reading.packing import ZIP, unpacked_archive_size
from polycert.control.logs.reading.sheet_faults import with_faults_as_text
from polycert.control.plant.validation import located, require_known
from polycert.errors import InputError
from polycert.runtime.clock import polled
from polycert.runtime.installation import require_extra

REFUSAL = "cannot read the workbook: {}"
CAUSES = "it is damaged, has a password, or has a sheet past the limit on cells (POLYCERT_MAX_CELLS)"
# Calamine holds the whole rectangle of a sheet, and a cell there weighs as much as so many bytes of a file.
BYTES_PER_CELL = 2
# It leaves a duration of a day or more in ods as text.
DURATION = re.compile(r"PT([0-9]{1,9})H([0-9]{2})M([0-9]{2}(?:\.[0-9]+)?)S")


def read_workbook(
    content: bytes, wanted: Wanted, names: Sequence[str], by_number: bool
) -> dict[str, dict[Quantity, Series]]:
    """The columns of each named sheet, or else of the only sheet that has them."""
    require_extra("excel")
    unpacked = unpacked_archive_size(content) if content.startswith(ZIP) else 0
    reader = Reader(_load, "python_calamine", REFUSAL, CAUSES)
    sheets = read_guarded(reader, content, names, unpacked=unpacked + BYTES_PER_CELL * limit("cells"))
    found = {}
    for name in names or [_only_sheet(sheets, wanted, by_number)]:
        with located(f"sheet {name!r}"):
            if not sheets[name]:
                raise InputError("the sheet is empty")
            found[name] = read_grid(list(polled(sheets[name])), wanted, "row")
    return found


def _only_sheet(sheets: dict[str, list[Row]], wanted: Wanted, by_number: bool) -> str:
    scores = {name: find_header(rows, wanted)[0] for name, rows in sheets.items() if rows}
    enough = max([wanted.fewest, *scores.values()])
    complete = [name for name, score in scores.items() if by_number or score == enough]
    if len(complete) > 1:
        raise InputError(
            f"several sheets hold samples; in [data], choose one with sheet = {complete[0]!r}, "
            f"or take each as an experiment with sheet = {complete!r}"
        )
    if not scores:
        raise InputError("every sheet is empty")
    return max(scores, key=scores.__getitem__)


def _load(content: bytes, names: Sequence[str]) -> dict[str, list[Row]]:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

    sheets = {}
    try:
        book = CalamineWorkbook.from_filelike(
            io.BytesIO(with_faults_as_text(content) if content.startswith(ZIP) else content)
        )
        known = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        require_known(names, known, "sheets")
        for name in names or known:
            with located(f"sheet {name!r}"):
                sheets[name] = list(_rows(book.get_sheet_by_name(name)))
    except CalamineError as error:
        if cells := re.search(r"([0-9]+) cells requested", str(error)):  # It has a limit of its own.
            require_within("cells", int(cells[1]), "the number of cells")
        if isinstance(error, PasswordError) or "detect" in str(error):  # It says no more if opening fails.
            raise InputError(REFUSAL.format(CAUSES)) from None
        raise
    return sheets


def _rows(sheet: Any) -> Iterator[Row]:
    last_row, last_column = sheet.end or (0, 0)
    require_within("samples", last_row, "the number of rows below the first")
    require_within("cells", (last_row + 1) * (last_column + 1), "the number of cells")
    for number, cells in enumerate(sheet.to_python(skip_empty_area=False), 1):
        if (cells and type(cells[0]) is float) or (cells.count("") < len(cells) and not is_blank(cells)):
            yield number, [c if type(c) is float and c % 1 else _cell(c) for c in cells]


def _cell(cell: Any) -> Any:
    if type(cell) is float:  # A column may be named 1, and is then not 1.0.
        return int(cell) if cell.is_integer() and abs(cell) < 1e15 else cell
    if type(cell) is str and (duration := DURATION.fullmatch(cell)):
        hours, minutes, seconds = map(float, duration.groups())
        return timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return None if cell == "" else cell
