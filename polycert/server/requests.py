"""Lines read as requests. Whatever is not understood is refused, never ignored."""

import json
from collections.abc import Callable, Iterator
from typing import IO, Any, NoReturn

from polycert.errors import InputError

PROTOCOL = 1
LONGEST_LINE = 64 * 2**20  # bytes
DEEPEST = 50  # levels of lists and objects
DEFAULT_SECONDS, MOST_SECONDS = 60, 1_000_000

Json = dict[str, Any]

# For each method, the fields that it needs and those that it may have.
METHODS: dict[str, tuple[list[str], list[str]]] = {
    "version": ([], []),
    "prove": (["goal"], ["given", "trees", "squares", "time_limit", "solver", "reductions"]),
    "check": (["certificate"], ["squares", "time_limit"]),
}
COMMON = ["id", "method", "protocol"]


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


TYPES: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "goal": ("a string", _is_text),
    "given": ("a list of strings", lambda value: isinstance(value, list) and all(map(_is_text, value))),
    "squares": ("true or false", lambda value: isinstance(value, bool)),
    "trees": ("true or false", lambda value: isinstance(value, bool)),
    "time_limit": (
        f"a positive number of seconds, at most {MOST_SECONDS:,}",
        lambda value: type(value) in (int, float) and 0 < value <= MOST_SECONDS,
    ),
    "solver": ("a string", _is_text),
    "reductions": ("a string", _is_text),
    "certificate": ("an object", lambda value: isinstance(value, dict)),
}


class BadRequest(InputError):
    """A line that breaks the protocol."""


def lines_of(stream: IO[bytes]) -> Iterator[bytes]:
    """A line that is too long is cut to one byte over the limit, so that `decode` refuses it."""
    while line := stream.readline(LONGEST_LINE + 1):
        rest = line
        while rest and not rest.endswith(b"\n"):
            rest = stream.readline(2**20)
        yield line


def decode(line: bytes) -> Json:
    """The line's object, with an id that can be sent back."""
    if len(line) > LONGEST_LINE:
        raise BadRequest(f"the line is longer than {LONGEST_LINE:,} bytes")
    try:
        text = line.decode("utf-8-sig")
        request = json.loads(text, object_pairs_hook=_unique_keys, parse_constant=_refuse_constant)
    except UnicodeDecodeError as error:
        raise BadRequest(f"the line is not UTF-8, at byte {error.start + 1}") from None
    except RecursionError:
        raise BadRequest("the line is nested too deeply") from None
    except ValueError as error:
        raise BadRequest(f"the line is not JSON: {error}") from None
    if not isinstance(request, dict):
        raise BadRequest("a request must be a JSON object")
    if type(request.get("id")) not in (str, int, type(None)):
        raise BadRequest('"id" must be a string or an integer')
    return request


def validate(request: Json) -> None:
    # First, since a later protocol may have other methods and fields.
    if type(protocol := request.get("protocol", PROTOCOL)) is not int or protocol != PROTOCOL:
        raise BadRequest(f'"protocol" must be {PROTOCOL}: this server speaks no other')
    method = request.get("method")
    if not isinstance(method, str) or method not in METHODS:
        raise BadRequest(f'"method" must be one of {", ".join(METHODS)}')
    needed, optional = METHODS[method]
    for field in request:
        if field not in (known := COMMON + needed + optional):
            raise BadRequest(f"{method} has no field {field[:40]!r}; it takes {', '.join(known)}")
        if field in TYPES and not TYPES[field][1](request[field]):
            raise BadRequest(f'"{field}" must be {TYPES[field][0]}')
    for field in needed:
        if field not in request:
            raise BadRequest(f'{method} needs "{field}"')
    level: list[Any] = [request]
    for _ in range(DEEPEST):
        inner = (item for outer in level for item in (outer.values() if isinstance(outer, dict) else outer))
        level = [item for item in inner if isinstance(item, dict | list)]
    if level:
        raise BadRequest("the line is nested too deeply")


def _unique_keys(pairs: list[tuple[str, Any]]) -> Json:
    if len(found := dict(pairs)) != len(pairs):
        raise ValueError("a key is repeated")
    return found


def _refuse_constant(word: str) -> NoReturn:
    raise ValueError(f"{word} is not a number")
