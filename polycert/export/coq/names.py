"""Users' names as Coq identifiers."""

import re
from collections.abc import Collection, Iterable

# The words that Coq 8.16 or its libraries reserve, and the one name that every statement uses.
RESERVED = frozenset(
    re.findall(
        r"\S+",
        """_ Axiom CoFixpoint Definition Fixpoint Hypothesis Parameter Prop SProp Set Theorem Type Variable
        as at by cofix else end exists exists2 fix for forall fun if in let match return then using where with
        IF mod is of until Eval Inline Notation R""",
    )
)
# Coq's table of letters is older than Python's, so only Latin-1 and Greek letters are trusted to it.
FOREIGN = re.compile("[^A-Za-z0-9_À-ÖØ-öø-ÿΑ-ΡΣ-Ωα-ω]")


def coq_names(names: Iterable[str], reserved: Collection[str] = ()) -> dict[str, str]:
    """A distinct identifier for each name. One that is changed has a prime, which no user's name can."""
    chosen: dict[str, str] = {}
    taken = {*RESERVED, *reserved}
    for name in dict.fromkeys(names):
        identifier = FOREIGN.sub(lambda c: "" if c[0] == "@" else f"U{ord(c[0]):04X}", name)
        if identifier != name:
            identifier += "'"
        while identifier in taken:
            identifier += "'"
        taken.add(identifier)
        chosen[name] = identifier
    return chosen


def renamings(names: dict[str, str]) -> list[str]:
    """A comment for each name that was changed. Names hold no quote, star or parenthesis."""
    return [f"(* {new} stands for {old} *)" for old, new in names.items() if new != old and old[0] != "@"]
