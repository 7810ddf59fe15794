"""JSON values read strictly: whatever is not understood is rejected, never passed over."""

import re
from collections.abc import Collection
from typing import Any

from polycert.checker.core.names import appearance, is_name
from polycert.checker.core.outcome import require, timed
from polycert.checker.core.parser import parse
from polycert.checker.core.polynomial import Matrix, Number, Poly


def fields(value: Any, place: str, needed: Collection[str], optional: Collection[str] = ()) -> dict[str, Any]:
    """An object with these keys and no others: a field that no rule reads would look verified."""
    require(isinstance(value, dict), "shape", f"{place} must be an object")
    if value.keys() != set(needed):  # Mostly they are the same, and no message need be made.
        for key in needed:
            require(key in value, "shape", f"{place} lacks {key!r}")
        known = {*needed, *optional}
        for key in value:
            require(key in known, "known-fields", f"{place} may not hold {key!r:.40}")
    return dict(value)


def items(value: Any, place: str, count: int | None = None) -> list[Any]:
    require(isinstance(value, list), "shape", f"{place} must be a list")
    require(count in (None, len(value)), "shape", f"{place} must have {count} entries")
    return list(value)


def names(values: list[Any]) -> list[str]:
    require(all(map(is_name, timed(values))), "names", "a bad name")
    require(
        len(set(map(appearance, values))) == len(values), "distinct-names", "two names are or look the same"
    )
    return values


def as_written(text: str) -> str:
    """Text that has parsed, to be printed. It holds only names, numbers, operators and spaces.

    A name that cancels, as in 0*y, need not be declared. It is printed all the same, so it must be plain.
    """
    names([*set(re.findall(r"[^-+*/^()<=> .0-9][^-+*/^() ]*", text))])
    return " ".join(text.split())


def whole(value: Any, place: str, low: int, high: int) -> int:
    require(type(value) is int and low <= value <= high, "shape", f"{place} must be from {low} to {high}")
    return int(value)


def indices(value: Any, place: str, count: int) -> tuple[int, ...]:
    """A list of places among so many things."""
    listed = items(value, place)
    fit = all(type(i) is int and 0 <= i < count for i in listed)
    require(fit, "shape", f"an index in {place} must be from 0 to {count - 1}")
    return tuple(listed)


def polynomial(value: Any, place: str, variables: Collection[str] | None) -> Poly:
    """A polynomial in the given variables, or in any if they are None."""
    require(isinstance(value, str), "shape", f"{place} must be a string")
    result = parse(value)
    if variables is not None and any(result.terms):
        strangers = sorted(result.variables.difference(variables))
        require(not strangers, "variables", f"{place} may not depend on {', '.join(strangers)}")
    return result


def number(value: Any, place: str) -> Number:
    return polynomial(value, place, ()).at_origin


def positive(value: Any, place: str) -> Number:
    result = number(value, place)
    require(result > 0, "positive", f"{place} must be positive")
    return result


def vector(value: Any, place: str, count: int | None, variables: Collection[str] | None = ()) -> list[Poly]:
    return [polynomial(entry, place, variables) for entry in items(value, place, count)]


def matrix(value: Any, place: str, height: int, width: int, variables: Collection[str] = ()) -> Matrix:
    return [vector(row, place, width, variables) for row in items(value, place, height)]


def point(value: Any, place: str, names: Collection[str]) -> dict[str, Number]:
    values = fields(value, place, names)
    return {name: number(values[name], place) for name in names}
