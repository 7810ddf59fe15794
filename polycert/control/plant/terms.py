"""A dictionary of terms: each term enters a state's derivative with an unknown coefficient of its own."""

from collections.abc import Mapping, Sequence
from typing import Any

from polycert.algebra import Polynomial, as_polynomial
from polycert.checker.core.names import appearance
from polycert.control.plant.validation import as_list, by_name, located, require_known, shown
from polycert.errors import InputError

SPELLING = {" + ": "_plus_", " - ": "_minus_", "-": "minus_", "*": "_", "^": "p", "/": "_over_", ".": "_"}


def read_terms(
    terms: Any, states: Sequence[str], inputs: Sequence[str], unknowns: Sequence[str]
) -> dict[str, dict[str, Polynomial]]:
    """For each state, its terms under the names of their coefficients. A list is for every state."""
    if isinstance(terms, Mapping):
        with located("[terms]"):
            given = by_name(terms)
            require_known(given, states, "states")
        lists = {}
        for state in states:
            with located(f"[terms] {state}"):
                lists[state] = _read_list(given.get(state, ()), states, inputs)
    else:
        with located("terms"):
            lists = dict.fromkeys(states, _read_list(terms, states, inputs))
    taken = set(map(appearance, (*states, *inputs, *unknowns)))
    names = {}
    # Sorted, so that no name depends on the order in which terms or states are listed.
    for state, text in sorted((owner, str(term)) for owner in states for term in lists[owner]):
        name = f"c_{state}_{text}"
        for symbol, word in SPELLING.items():
            name = name.replace(symbol, word)
        while appearance(name) in taken:
            name += "_"
        taken.add(appearance(name))
        names[state, text] = name
    return {state: {names[state, str(term)]: term for term in lists[state]} for state in states}


def _read_list(value: Any, states: Sequence[str], inputs: Sequence[str]) -> list[Polynomial]:
    terms: list[Polynomial] = []
    for position, entry in enumerate(as_list(value), 1):
        with located(f"entry {position}"):
            term = as_polynomial(entry)
            require_known(sorted(term.variables), (*states, *inputs), "states and inputs")
            if not term:
                raise InputError("the term is zero")
            if term.constant_term:
                raise InputError(f"{shown(term)} is not 0 at the origin, which must be an equilibrium")
            if term.degree(inputs) > 1:
                raise InputError(f"{shown(term)} is not affine in the inputs")
            if term in terms:
                raise InputError(f"{shown(term)} is listed twice")
            terms.append(term)
    return terms
