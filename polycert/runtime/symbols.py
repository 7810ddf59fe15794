"""The symbols that one problem has used, so that no two of them get the same name."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Symbols = dict[str, Any]  # for each name, the user's symbol
IN_USE: ContextVar[Symbols | None] = ContextVar("symbols", default=None)


@contextmanager
def one_problem(symbols: Symbols) -> Iterator[None]:
    """The expressions that are read inside add to these symbols."""
    token = IN_USE.set(symbols)
    try:
        yield
    finally:
        IN_USE.reset(token)
