"""Cells, as text or as Python's and NumPy's numbers, made exact."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from math import isfinite
from numbers import Real

import numpy as np

from polycert.algebra import as_number
from polycert.control.logs.decoding import UNDECODED
from polycert.control.logs.reading.headers import ENCODING_ADVICE
from polycert.control.logs.reading.stamps import read_stamp
from polycert.control.plant.validation import located, shown
from polycert.errors import InputError, LimitError
from polycert.runtime.clock import polled

# Numbers of ordinary size skip the expression parser, which is slow but applies the size limits.
ORDINARY_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,40}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})(?:[eE][-+]?[0-9]{1,3})?")
ANY_NUMBER = re.compile(r"[-+]?(?:[0-9]+/[0-9]+|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)")
# 1,234 and 1.234 are each a decimal in one country and a whole number in another.
GROUPED_OR_DECIMAL = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
GROUPED = {
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?"),
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?"),
}
MISSING = re.compile(r"[-+]?(?:n[/.]?a\.?|nan|nat|inf(?:inity)?|null|none)|#[A-Z/0]+[!?]?", re.IGNORECASE)
GROUPING_SPACE = re.compile(
    r"(?<=\d)[\u00a0\u202f](?=\d{3}(?!\d))"
)  # A no-break space can mean nothing else.
# The minus sign, the en dash and full-width forms. NFKC would go too far: it turns 10² into 102.
TYPOGRAPHY = {0x2212: "-", 0x2013: "-"} | {
    c: unicodedata.normalize("NFKC", chr(c)) for c in range(0xFF01, 0xFF5F)
}


@dataclass(frozen=True)
class Series:
    """One column as it was stored. `rows` numbers its cells as the user sees them, in lines or rows."""

    name: str
    cells: Sequence[object]
    rows: Sequence[int]
    row_word: str
    unit: str = ""  # from a row of units
    breaks: Collection[int] = ()  # the index of each cell that follows a repeated header

    def place(self, index: int) -> str:
        return f"{self.row_word} {self.rows[index]}, column {self.name}"


@dataclass(frozen=True)
class BadCell:
    """In place of a value that is missing or garbled."""

    cause: str


class BadRow(BadCell):
    """In each cell of a line that is cut short, or too long."""


class Unfinished(str):
    """A file's last number, where it seems to have lost digits."""


def is_number(cell: object) -> bool:
    """Whether the cell is a number with either decimal mark."""
    if isinstance(cell, str):
        return bool(ANY_NUMBER.fullmatch(_plain(cell).replace(",", ".")))
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool | np.timedelta64)


def decimal_mark(columns: Collection[Series], commas_expected: bool) -> str:
    """The mark that the cells show beyond doubt. Semicolons between cells make a comma the expected one."""
    if not commas_expected and _find(columns, ",") is None:
        return "."
    if _find(columns, ",", beyond_doubt=True) and not _find(columns, "."):
        return ","
    advice = 'set decimal = "," or decimal = "." in [data]'
    comma, point = _find(columns, ","), _find(columns, ".")
    if comma and point:
        raise InputError(f"{comma} has a comma, but {point} has a point; correct one, or {advice}")
    if (doubtful := comma or point) and not _find(columns, ".", beyond_doubt=True):
        raise InputError(f"{doubtful} may have a decimal mark or a thousands separator; {advice}")
    return "."


def _find(columns: Collection[Series], mark: str, beyond_doubt: bool = False) -> str | None:
    """The place and text of the first number that holds `mark`."""
    for series in columns:
        for index, cell in enumerate(series.cells if set(map(type, series.cells)) - {float, int} else ()):
            if isinstance(cell, str) and mark in cell:
                text = _plain(cell)
                numeric = is_number(text) or any(pattern.fullmatch(text) for pattern in GROUPED.values())
                if numeric and not (beyond_doubt and _may_be_grouped(text, mark)):
                    return f"{series.place(index)}: {shown(text)}"
    return None


def _may_be_grouped(text: str, mark: str) -> bool:
    return text.count(mark) > 1 or bool(GROUPED_OR_DECIMAL.fullmatch(text))


def exact_ratios(series: Series, mark: str) -> list[tuple[int, int] | BadCell]:
    ratios: list[tuple[int, int] | BadCell] = []
    if set(map(type, series.cells)) <= {float, int} and (short := _short_decimals(series.cells)):
        return [*short]
    for index, cell in enumerate(polled(series.cells)):
        if type(cell) is float and isfinite(cell):  # the usual cell of a binary file, which needs no test
            ratios.append(Decimal(repr(cell)).as_integer_ratio())
            continue
        if isinstance(cell, str):
            text = cell.strip() if mark == "." else cell.strip().replace(".", "?").replace(",", ".")
        elif type(cell) is int or (isinstance(cell, float | np.floating) and isfinite(cell)):
            text = str(cell) if not isinstance(cell, int) or cell.bit_length() < 128 else ""
        else:
            text = ""
        if ORDINARY_NUMBER.fullmatch(text):
            ratios.append(Decimal(text).as_integer_ratio())
        else:
            with located(series.place(index)):
                ratios.append(_unusual_ratio(cell, mark, first=index == 0))
    return ratios


def _short_decimals(cells: Sequence[object]) -> list[tuple[int, int]] | None:
    """All at once. A decimal of up to 15 digits that rounds to a float is that float's shortest."""
    with suppress(OverflowError), np.errstate(all="ignore"):
        values = np.array(cells, dtype=float)
        for scale in (10**places for places in range(16)):
            if not (abs(steps := np.rint(values * scale)) < 1e15).all():
                break
            if (steps / scale == values).all():
                common = np.gcd(tops := steps.astype(np.int64), scale)
                return list(zip((tops // common).tolist(), (scale // common).tolist(), strict=True))
    return None


def _unusual_ratio(cell: object, mark: str, first: bool) -> tuple[int, int] | BadCell:
    """A value that the user can recover is an error, since dropping its row would be the wrong cure."""
    if isinstance(cell, BadCell):
        return cell
    if cell is None or cell is np.ma.masked or (isinstance(cell, str) and not cell.strip()):
        return BadCell("the cell is empty")
    if not isinstance(cell, str):
        if not is_number(cell) and not getattr(cell, "is_Number", False):
            return BadCell(f"{shown(cell)} is not a real number")
        try:
            return as_number(cell).as_integer_ratio()
        except LimitError:
            raise
        except InputError as error:  # NaN or infinity
            return BadCell(str(error))
    text, other = _plain(cell), "," if mark == "." else "."
    if GROUPED[mark].fullmatch(text):
        text = text.replace(other, "")
    if other not in text:
        text = text.replace(mark, ".")
        if ORDINARY_NUMBER.fullmatch(text):
            return Decimal(text).as_integer_ratio()
        if ANY_NUMBER.fullmatch(text):
            return as_number(text).as_integer_ratio()
    cause = f"{shown(cell.strip())} is not a finite number"
    if advice := _advice(cell, mark):
        raise InputError(cause + advice)
    if UNDECODED in cell:
        return BadCell(f"{cause}; {ENCODING_ADVICE}")
    if read_stamp(cell):
        return BadCell(f"{cause}; only the time may be a date or a duration, and only in every row")
    may_be_unit = first and not MISSING.fullmatch(text) and not re.search(r"\d[.,]?\d|^\W*\d", text)
    return BadCell(cause + ("; if this row holds units, put them in brackets" if may_be_unit else ""))


def _advice(cell: str, mark: str) -> str:
    if cell.startswith("="):
        return "; the formula has no saved value, so open the file in a spreadsheet and save it"
    if is_number(cell):
        return f" with the decimal mark {mark!r}"
    return "; write a minus sign in front" if re.fullmatch(r"\([\d.,]+\)|[\d.,]+-", cell.strip()) else ""


def _plain(cell: str) -> str:
    return cell.strip() if cell.isascii() else GROUPING_SPACE.sub("", cell.strip().translate(TYPOGRAPHY))
