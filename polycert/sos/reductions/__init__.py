"""Ways to make an SOS program smaller, one file for each. None of them loses a solution."""

from collections.abc import Callable, Sequence
from difflib import get_close_matches

from polycert.clock import Clock
from polycert.errors import InputError
from polycert.sos.gram_program import GramProgram
from polycert.sos.reductions import diagonal, facial, newton, sign

Reduction = Callable[[GramProgram, Clock], None]

# In the order in which they run.
REDUCTIONS: dict[str, Reduction] = {
    "newton": newton.reduce,
    "diagonal": diagonal.reduce,
    "sign": sign.reduce,
    "facial": facial.reduce,
}


def select(choice: str | Sequence[str]) -> tuple[Reduction, ...]:
    """`all`, `none`, or names, in a list or separated by commas."""
    names = [name.strip() for name in choice.split(",")] if isinstance(choice, str) else list(choice)
    if names in (["all"], ["none"]):
        return tuple(REDUCTIONS.values()) if names == ["all"] else ()
    for name in names:
        if name not in REDUCTIONS:
            hint = "".join(
                f" (did you mean {near!r}?)" for near in get_close_matches(str(name), REDUCTIONS, 1)
            )
            raise InputError(
                f"reductions: unknown name {name!r}{hint}; use all, none or {', '.join(REDUCTIONS)}"
            )
    return tuple(reduction for name, reduction in REDUCTIONS.items() if name in names)
