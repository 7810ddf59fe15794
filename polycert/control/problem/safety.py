"""The table [safety]: its comparisons, and whether the rest of the problem goes with it."""

from collections.abc import Mapping
from typing import Any

from polycert.checker import Rejected
from polycert.checker.claims.plant import Plant
from polycert.checker.claims.safety import RELATION, read_comparison
from polycert.checker.core.naming import Namer
from polycert.control.plant.equations import as_input_errors
from polycert.control.plant.system import System
from polycert.control.plant.validation import as_list, located, require_keys, shown
from polycert.control.problem.problem import Problem, Safety, Sampling, Template
from polycert.errors import InputError

SPELLINGS = {"≤": "<=", "≥": ">=", "=<": "<=", "=>": ">="}


def as_comparisons(value: Any) -> list[Any]:
    """One comparison needs no list."""
    return [value] if isinstance(value, str) or hasattr(value, "rel_op") else as_list(value)


def read_safety(entries: Mapping[str, list[Any]], system: System) -> Safety:
    with located("[safety]"):
        require_keys(entries, ("initial", "unsafe"))
    sets = {}
    for key, comparisons in entries.items():
        with located(f"[safety] {key}"):
            if not comparisons and key != "domain":
                raise InputError("the list is empty, which would mean every state")
            sets[key] = _read_set(comparisons, system)
    return Safety(**sets)


def _read_set(entries: list[Any], system: System) -> tuple[str, ...]:
    """Each comparison as a claim will hold it."""
    plant, texts = Plant(system.to_json(as_written=True)), []
    for position, entry in enumerate(entries, 1):
        with located(f"entry {position}" if len(entries) > 1 else None):
            texts.append(text := _text(entry, system))
            for side in RELATION.split(text)[::2]:
                for name in sorted(system.scope.parse(side).names.difference(system.states)):
                    role = "an input" if name in system.inputs else "an unknown"
                    raise InputError(f"{name!r} is {role}, and only states may appear here")
            with as_input_errors():
                conditions = read_comparison(text, plant, "it")
            _require_defined_everywhere([condition.value for condition in conditions])
    return tuple(texts)


def _text(entry: Any, system: System) -> str:
    if hasattr(entry, "rel_op"):  # one of SymPy's
        entry = f"{system.scope.text(entry.lhs)} {entry.rel_op} {system.scope.text(entry.rhs)}"
    if not isinstance(entry, str):
        raise InputError(f'expected a comparison such as "x <= 1", found {shown(entry)}')
    for wrong, right in SPELLINGS.items():
        if wrong in entry:
            raise InputError(f"write {right!r} for {wrong!r}")
    if "!=" in entry or {"or", "and", "not"}.difference(system.scope.nodes).intersection(entry.split()):
        raise InputError(
            f"{shown(entry)}: a set is a list of comparisons that all hold, with <, <=, =, >= or >. "
            "For a union, analyze each part on its own"
        )
    if not RELATION.search(entry):
        raise InputError(f"{shown(entry)} is no comparison: it needs <, <=, =, >= or >")
    return " ".join(entry.split())


def _require_defined_everywhere(nodes: list[Any]) -> None:
    namer = Namer({}, "s")
    try:
        for node in nodes:
            namer.polynomial(node)
    except Rejected as error:
        if "[rule: side]" not in str(error):
            with as_input_errors():
                raise
        raise InputError("a set may have no root, logarithm or tangent of a state") from None
    if namer.divisors:
        raise InputError("a set may not divide by a state; multiply both sides by the divisor")


def check_safety(problem: Problem) -> None:
    if problem.safety is None:
        return
    if problem.system.inputs and problem.controller is None:
        raise InputError(
            f"[safety]: the system has the input {problem.system.inputs[0]}, so give a [controller]. "
            "An input that may take any value in a range is a [disturbance]"
        )
    others = {
        "goals": problem.goals,
        "operating_point": problem.operating_point,
        "template": problem.template != Template(),
        "candidate": problem.candidate,
    }
    for table in (table for table, is_given in others.items() if is_given):
        raise InputError(f"[{table}]: this is about stability, so it cannot stand beside [safety]")
    if problem.loop != Sampling():
        raise InputError("[loop]: safety cannot be certified with a period or sensor errors")
