"""Checks on names and shapes that every part of a problem shares, worded in one way."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

from polycert.checker.core.names import appearance, is_name
from polycert.errors import InputError


@contextmanager
def located(place: str | None) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if place is None:
            raise
        raise error.at(place) from None


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(name: object, known: Iterable[str]) -> str:
    """' (did you mean ...?)' for the nearest known name, or nothing if none is near."""
    candidates = list(known)
    nearest = [other for other in candidates if other.lower() == str(name).lower()]
    if not nearest:
        close = get_close_matches(str(name).lower(), [c.lower() for c in candidates], n=1, cutoff=0.5)
        nearest = [other for other in candidates if other.lower() in close]
    return f" (did you mean {nearest[0]!r}?)" if nearest else ""


def require_known(names: Iterable[object], known: Collection[str], kind: str) -> None:
    """Refuse a name that is not among the `kind`, a plural such as 'states'."""
    for name in names:
        if name not in known:
            listing = ", ".join(known) or "there are none"
            raise InputError(f"{shown(name)} is not one of the {kind}{suggestion(name, known)}: {listing}")


def require_keys(table: Collection[str], required: Iterable[str]) -> None:
    if missing := [key for key in required if key not in table]:
        raise InputError(f"{', '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing")


def as_table(value: object) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"expected a table of names and values, found {shown(value)}")
    return value


def as_list(value: object) -> list[Any]:
    if isinstance(value, str | bytes | Mapping | Set) or not isinstance(value, Iterable):
        raise InputError(f"expected a list in square brackets, found {shown(value)}")
    return list(value)


def as_name(value: object) -> str:
    """An identifier, given as a string or as a SymPy or SymEngine symbol."""
    name = str(value) if getattr(value, "is_Symbol", False) else value
    if not is_name(name):
        raise InputError(f"{shown(name)} is not a name: use letters, digits and '_', and start with no digit")
    return str(name)


def as_names(value: object) -> tuple[str, ...]:
    names = tuple(map(as_name, as_list(value)))
    for position, name in enumerate(names):
        if name in names[:position]:
            raise InputError(f"{name!r} is listed twice")
    require_unlike(names)
    return names


def require_unlike(names: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if (twin := seen.setdefault(appearance(name), name)) != name:
            raise InputError(f"{twin!r} and {name!r} look alike ({twin!a} and {name!a}): rename one")


def by_name(value: object) -> dict[str, Any]:
    """A table whose keys are names."""
    table = as_table(value)
    return dict(zip(as_names(list(table)), table.values(), strict=True))
