"""Measurements from a CSV file with a header row."""

import csv
import io
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

from polycert.algebra import Polynomial, as_number
from polycert.control.data.measurements import Column, Measurements
from polycert.control.decoding import read_text
from polycert.control.system import System
from polycert.control.validation import located, shown, suggestion
from polycert.errors import InputError

# Numbers of ordinary size skip the expression parser, which is slow but applies the size limits.
ORDINARY_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,40}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})(?:[eE][-+]?[0-9]{1,3})?")
ANY_NUMBER = re.compile(r"[-+]?(?:[0-9]+/[0-9]+|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)")

# The cells of a row, after the number of its line in the file.
Row = tuple[int, list[str]]


def read_csv(path: Path, system: System) -> Measurements:
    """Read a column for each state and input, and `dx` for the derivative of each state `x`."""
    text = read_text(path)
    with located(str(path)):
        derivatives = _derivative_names(system)
        needed = list(dict.fromkeys([*system.states, *system.inputs, *derivatives.values()]))
        (_, header), *rows = _read_rows(text)
        header = [name.strip() for name in header]
        _require_columns(header, needed)
        if not rows:
            raise InputError("there are no samples below the header")
        for line, cells in rows:
            if len(cells) != len(header):
                raise InputError(
                    f"line {line}: expected {len(header)} cells, as in the header, found {len(cells)}"
                )
        columns = {name: _read_column(rows, header.index(name), name) for name in needed}
    return Measurements(
        states={name: columns[name] for name in system.states},
        inputs={name: columns[name] for name in system.inputs},
        derivatives={state: columns[name] for state, name in derivatives.items()},
    )


def _derivative_names(system: System) -> dict[str, str]:
    names = {state: f"d{state}" for state in system.states}
    for state, name in names.items():
        # One column can serve as both where x' = dx is the very equation.
        if name in system.states + system.inputs and system.dynamics[state] != Polynomial.variable(name):
            raise InputError(
                f"the column {name} would be both {name} and the derivative of {state}; rename one"
            )
    return names


def _read_rows(text: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), skipinitialspace=True)
    try:
        rows = [(reader.line_num, cells) for cells in reader if len(cells) > 1 or "".join(cells).strip()]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    if not rows:
        raise InputError("the file is empty")
    return rows


def _require_columns(header: Sequence[str], needed: Sequence[str]) -> None:
    if missing := [name for name in needed if name not in header]:
        spare = [name for name in header if name not in needed]
        listing = ", ".join(name + suggestion(name, spare) for name in missing)
        hint = "; separate the columns with commas" if len(header) == 1 else ""
        raise InputError(f"no column named {listing}; the header is {shown(','.join(header))}{hint}")
    for name in needed:
        if header.count(name) > 1:
            raise InputError(f"more than one column is named {name}")


def _read_column(rows: Sequence[Row], position: int, name: str) -> Column:
    ratios = []
    for line, cells in rows:
        cell = cells[position].strip()
        if ORDINARY_NUMBER.fullmatch(cell):
            ratios.append(Decimal(cell).as_integer_ratio())
            continue
        with located(f"line {line}, column {name}"):
            if not ANY_NUMBER.fullmatch(cell):
                raise InputError(f"{shown(cell)} is not a finite number" if cell else "the cell is empty")
            ratios.append(as_number(cell).as_integer_ratio())
    with located(f"column {name}"):
        return Column.from_ratios(ratios)
