"""Forged certificates, and the means to show that one check alone stands in the way of each.

To add some, put a file in forgeries/ whose functions return a document and are marked with `@forgery`.
"""

import ast
import json
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from polycert import checker
from polycert.algebra import Polynomial
from polycert.checker.core.outcome import require
from polycert.checker.core.proofs import Proofs
from polycert.rounding.gram_system import NoSolution
from polycert.sos.obligations import Obligations
from polycert.sos.settings import Settings

SOURCES = sorted(Path(checker.__file__).parent.rglob("*.py"))


class Forgery(NamedTuple):
    name: str
    build: Callable[[], dict]
    rule: str
    cause: str  # part of the message, which tells one use of the rule from another
    alone: bool  # False if checking cannot go on past this rule

    def matches(self, rule, cause):
        return rule == self.rule and self.cause in cause


_REGISTERED: list[Forgery] = []


def forgery(rule, cause="", *, alone=True, cases=((),)):
    """Register a function as a forgery against a rule, once for each tuple of arguments in `cases`."""

    def register(build):
        for case in cases:
            name = "-".join([rule, build.__name__, *map(str, case)])
            _REGISTERED.append(Forgery(name, lambda case=case: build(*case), rule, cause, alone))
        return build

    return register


def unproved(obligation, **options):
    """Register a forgery whose only fault is the proof of the named obligation."""
    return forgery("identity", f"the proof of {obligation!r}", **options)


def forgeries():
    for path in sorted(Path(__file__).with_name("forgeries").glob("*.py")):
        import_module(f"checker.forgeries.{path.stem}")
    return list(_REGISTERED)


@contextmanager
def switched_off(matches):
    """The checker without the checks for which `matches(rule, cause)` is true."""

    def lenient(holds, rule, cause):
        require(holds or matches(rule, cause), rule, cause)

    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if name.startswith("polycert.checker") and getattr(module, "require", None) is require:
                stack.enter_context(patch.object(module, "require", lenient))
        yield


def with_proofs(document):
    """Add a genuine proof of each obligation that lacks one, or an empty proof if the solver finds none.

    The obligations are the checker's own. So if it ever asks too little of a false claim, the forger will
    find the proof, and the forgery's test will fail.
    """
    document = json.loads(json.dumps(document))  # a copy in which no two places share a list
    proofs = document["witness"].setdefault("proofs", {})

    def supply(_, name, target, where=()):
        if name not in proofs:
            proofs[name] = _prove(target, where)

    with switched_off(lambda rule, cause: True), patch.object(Proofs, "nonnegative", supply):
        checker.verify(document)
    return document


def _prove(target, where):
    def convert(poly):
        return Polynomial({tuple(Counter(monomial).items()): c for monomial, c in poly.terms.items()})

    if target.terms:
        for extra in (0, 2) if where else (0,):
            obligations = Obligations()
            obligations.nonnegative("it", convert(target), [*map(convert, where)], extra)
            with suppress(NoSolution):
                return obligations.evidence(obligations.program.solve(Settings.start())).to_json()["proofs"][
                    "it"
                ]
    return []


def source_nodes():
    """Every syntax node of the checker, with its place."""
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            yield f"{path.name}:{getattr(node, 'lineno', 0)}", node
