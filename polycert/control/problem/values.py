"""The kinds of value that a problem's tables hold, read from TOML or from Python objects."""

import numbers
import os
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar, cast

from polycert.algebra import Expression, PolyMatrix, Polynomial, as_number, as_polynomial, format_number
from polycert.checker.core.limits import excess
from polycert.control.plant.validation import (
    as_list,
    as_table,
    by_name,
    located,
    require_known,
    shown,
    suggestion,
)
from polycert.control.problem.problem import CONDITIONS, Ends, InputGoal, Range
from polycert.errors import InputError, LimitError

Value = TypeVar("Value")


def as_positive(value: Expression) -> Fraction:
    number = as_number(value)
    if number <= 0:
        raise InputError(f"must be positive, found {format_number(number)}")
    return number


def as_nonnegative(value: Expression) -> Fraction:
    number = as_number(value)
    if number < 0:
        raise InputError(f"must not be negative, found {format_number(number)}")
    return number


def as_degree(value: object) -> int:
    if isinstance(value, str) and value.isascii() and value.strip().isdecimal():
        value = int(as_number(value))
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 0:
        raise InputError(f"expected a whole number, 0 or more, found {shown(value)}")
    if message := excess("exponent", int(value)):
        raise LimitError(message)
    return int(value)


def as_margin(value: Expression) -> Polynomial:
    """A polynomial that has to be positive. Unless it is constant, showing that is the certificate's job."""
    margin = as_polynomial(value)
    if margin.is_constant:
        as_positive(margin)
    return margin


def as_condition(value: object) -> str:
    require_known([value], CONDITIONS, "conditions")
    return str(value)


def as_experiments(value: Any) -> list[Any]:
    """One experiment, or a list of them."""
    experiments = list(value) if isinstance(value, list | tuple) else [value]
    if not experiments:
        raise InputError("the list is empty")
    return experiments


def as_paths(value: object) -> list[Path]:
    paths = as_experiments(value)
    for path in paths:
        if not isinstance(path, str | os.PathLike) or path == "":
            raise InputError(f"expected the path of a data file, found {shown(path)}")
    return list(map(Path, paths))


def as_label(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"expected a name in double quotes, found {shown(value)}")
    return value


def as_sheets(value: object) -> list[str]:
    names = list(map(as_label, as_experiments(value)))
    if len(set(names)) < len(names):
        raise InputError("a sheet is listed twice")
    return names


def as_column_names(value: object) -> dict[str, str | int]:
    columns = {}
    for key, column in as_table(value).items():
        with located(str(key)):
            columns[str(key)] = _as_column(column)
    return columns


def _as_column(value: object) -> str | int:
    if isinstance(value, str) and value.strip():
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise InputError(f"expected a name in double quotes, or a number from 1, found {shown(value)}")
    return int(value)


def as_flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, found {shown(value)}")
    return value


def as_encoding(value: object) -> str:
    name = as_label(value)
    try:
        "t".encode(name)
    except (LookupError, ValueError):
        raise InputError(f"{shown(name)} is not an encoding, such as 'cp1252' or 'shift_jis'") from None
    return name


def as_choice(value: object, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        listing = " or ".join(map(repr, choices))
        raise InputError(f"expected {listing}, found {shown(value)}{suggestion(value, choices)}")
    return value


def as_range(value: object, if_equal: str = "") -> Range:
    """[low, high], where low may be −inf or high inf."""
    ends = as_list(value)
    if len(ends) != 2:
        raise InputError(f"expected two numbers, [low, high], found {len(ends)}")
    low, high = (
        None if _is_infinite(end, sign) else as_number(end) for end, sign in zip(ends, "-+", strict=True)
    )
    if low is None and high is None:
        raise InputError("both ends are open, so this bounds nothing")
    if low == high:
        raise InputError(f"low and high are equal{if_equal}")
    if low is not None and high is not None and low > high:
        raise InputError(f"low ({format_number(low)}) is above high ({format_number(high)})")
    return low, high


def _is_infinite(end: object, sign: str) -> bool:
    if isinstance(end, numbers.Rational):
        return False
    text = str(end).strip().lower()
    return re.fullmatch(("-" if sign == "-" else r"\+?") + "(inf|infinity|oo)", text) is not None


def as_interval(value: object) -> Ends:
    low, high = as_range(value)
    if low is None or high is None:
        raise InputError("both ends must be finite")
    return low, high


def as_positive_or(word: str, value: Expression) -> Any:
    if isinstance(value, str) and value.isidentifier():
        if value != word:
            raise InputError(
                f"expected a number or {word!r}, found {shown(value)}{suggestion(value, [word])}"
            )
        return word
    return as_positive(value)


def as_input_goal(value: Expression) -> InputGoal:
    return cast(InputGoal, as_positive_or("minimize", value))


def as_input_limit(value: Any) -> InputGoal | Ends | dict[str, Ends]:
    """A size or two ends for every input, or a table with either for each."""

    def ends(limit: Any) -> Ends:
        return as_interval(limit) if _is_list(limit) else (-as_positive(limit), as_positive(limit))

    if isinstance(value, Mapping):
        return each(ends, value)
    return ends(value) if _is_list(value) else as_input_goal(value)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or bool(getattr(value, "ndim", 0))


def as_noise(value: object) -> dict[str, Fraction] | str:
    if isinstance(value, Mapping):
        return each(as_positive, value)
    if not isinstance(value, str) or value != "fit":
        raise InputError(f'expected "fit", or a bound for each state as in {{w = 0.5}}, found {shown(value)}')
    return value


def each(reader: Callable[[Any], Value], table: object) -> dict[str, Value]:
    """A table of names, with each value read."""
    values = {}
    for name, value in by_name(table).items():
        with located(name):
            values[name] = reader(value)
    return values


def as_bounds(table: object) -> dict[str, Fraction]:
    """A bound of 0 is the same as none."""
    return {name: bound for name, bound in each(as_nonnegative, table).items() if bound}


def as_vector(value: Any) -> tuple[Polynomial, ...]:
    shape = getattr(value, "shape", ())
    if len(shape) == 2 and 1 in shape:
        return tuple(as_matrix(value).entries())
    entries = []
    for position, entry in enumerate(as_list(value), 1):
        with located(f"entry {position}"):
            entries.append(as_polynomial(entry))
    if not entries:
        raise InputError("the list is empty")
    return tuple(entries)


def as_matrix(value: Any) -> PolyMatrix:
    """From a list of rows, or from a NumPy, SymPy or SymEngine matrix."""
    if isinstance(value, PolyMatrix):
        return value
    rows: list[tuple[Polynomial, ...]] = []
    for position, row in enumerate(as_list(value.tolist() if hasattr(value, "tolist") else value), 1):
        with located(f"row {position}"):
            rows.append(as_vector(row))
            if len(rows[-1]) != len(rows[0]):
                raise InputError(f"its length is {len(rows[-1])}, but that of row 1 is {len(rows[0])}")
    if not rows:
        raise InputError("the matrix has no rows")
    return PolyMatrix(rows)
