"""The symbols that one problem has used, so that no two of them get the same name."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from polycert.errors import ExpressionError


class Symbols(dict[str, Any]):
    """For each name, the user's symbol.

    SymPy tells symbols of one name apart by their assumptions. If the problem is known `whole`, such a twin
    gets a name of its own. A problem that comes in parts goes by names, since our results have plain symbols,
    and refuses twins within one part.
    """

    def __init__(self, whole: Iterable[Any] | None = None, admits_complex: bool = False) -> None:
        self.admits_complex, self.in_this_part, self.remarks = admits_complex, dict[str, Any](), list[str]()
        self._texts = None if whole is None else " ".join(part for part in whole if isinstance(part, str))

    def add(self, wanted: str, symbol: Any) -> str:
        """The name that the symbol gets."""
        name = wanted
        while _are_twins(self.in_this_part.get(name), symbol):
            if self._texts is None:
                raise ExpressionError(
                    f"two different symbols are called {wanted}, since SymPy tells symbols apart by their "
                    "assumptions: use one of them throughout, or rename one"
                )
            name += "_"
            while name in self._texts:
                name += "_"
        if name != wanted and name not in self:
            self.remarks.append(f"Two different symbols are called {wanted}, so one is {name} here.")
        other, self.in_this_part[name] = self.setdefault(name, symbol), symbol
        if (known := getattr(other, "name", other)) != symbol.name:
            raise ExpressionError(f"{known} and {symbol.name} would both be called {name}: rename one")
        return name


def _are_twins(one: Any, other: Any) -> bool:
    are_sympys = hasattr(one, "assumptions0") and hasattr(other, "assumptions0")
    return bool(are_sympys and one.name == other.name and one != other)


IN_USE: ContextVar[Symbols | None] = ContextVar("symbols", default=None)


@contextmanager
def one_problem(symbols: Symbols) -> Iterator[Symbols]:
    """The expressions that are read inside are one part, and add to these symbols."""
    token, symbols.in_this_part = IN_USE.set(symbols), {}
    try:
        yield symbols
    finally:
        IN_USE.reset(token)
