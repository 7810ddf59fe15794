"""A Lean 4 file for Mathlib."""

from collections.abc import Mapping, Sequence
from typing import Any

from polycert import __version__
from polycert.checker.core.parser import parse
from polycert.control.design.checked import certificate_of
from polycert.export import lean_steps as lean
from polycert.export import lean_trees
from polycert.export.steps import FORMULAS, Case, names_in, read_cases, variables_of
from polycert.result import Result

OPENING = f"""\
-- Written by polycert {__version__} from a certificate that its checker accepted.
-- This file has not been compiled: polycert's tests expand its identities, but do not run Lean.
import Mathlib

set_option autoImplicit false
set_option maxHeartbeats 0
set_option maxRecDepth 100000
"""


def render(result: Result) -> str:
    certificate = certificate_of(result)
    claim, variables = certificate.claim, variables_of(certificate.claim)
    lean.refuse_hiding(variables, lean.CITED)
    if claim["kind"] in FORMULAS:
        parts = lean_trees.parts(certificate)
    elif claim["kind"] == "counterexample":
        statement = [*map(_relation, [*claim["given"], claim["goal"]])]
        values = [f"({lean.expression(parse(claim['point'].get(x, '0')))})" for x in variables]
        parts = lean.counterexample(variables, statement, values, "(by norm_num)")
    else:
        parts = [lean.LEMMAS, *_Theorem(variables).lines(claim, read_cases(certificate))]
    return "\n".join([OPENING, *parts, ""])


class _Theorem(lean.Steps):
    def lines(self, claim: Mapping[str, Any], cases: Sequence[Case]) -> list[str]:
        given = {self.label(f"h{i}"): _relation(written) for i, written in enumerate(claim["given"])}
        fails, goal = self.label("fails"), _relation(claim["goal"])
        lines = [
            lean.head("theorem polycert_inequality", self.variables, given, goal),
            f"  by_contra {fails}",
        ]
        if len(cases) == 1:
            negation = "not_le.mp" if cases[0].facts[-1].relation == ">" else "not_lt.mp"
            return lines + lean.block(self.case(cases[0], [*given, f"({negation} {fails})"]), 2, False)
        side = self.label("side")
        lines.append(f"  rcases lt_or_gt_of_ne {fails} with {side} | {side}")
        for case in cases:
            lines += lean.block(self.case(case, [*given, side]), 4, True)
        return lines

    def case(self, case: Case, reasons: Sequence[str]) -> list[str]:
        self.facts = []
        lines = [
            self.compare(lean.expression(larger), lean.expression(smaller), relation, reason)
            for (larger, smaller, relation), reason in zip(case.facts, reasons, strict=True)
        ]
        return lines + self.contradiction(case.steps)


def _relation(written: Mapping[str, str]) -> str:
    left, right = lean.expression(written["left"]), lean.expression(written["right"])
    if not names_in(written["left"], written["right"]):  # Lean would take the numbers for naturals.
        left = f"({left} : ℝ)"
    return f"{left} {lean.SIGNS[written['relation']]} {right}"
