"""A Lean 4 file for Mathlib. Each step is one identity for `ring`; the signs follow from its shape."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from polycert import __version__
from polycert.algebra.printing import format_integer
from polycert.checker.core.parser import TOKEN, parse
from polycert.control.design.checked import certificate_of
from polycert.errors import InputError
from polycert.export.steps import Case, Step, names_in, read_cases, variables_of
from polycert.result import Result

OPENING = f"""\
-- Written by polycert {__version__} from a certificate that its checker accepted.
-- This file has not been compiled: polycert's tests expand its identities, but do not run Lean.
import Mathlib

set_option autoImplicit false
set_option maxHeartbeats 0
set_option maxRecDepth 100000
"""
LEMMAS = """\
private theorem polycert_step {s q n : ℝ} (h : s * q + n = 0) (hs : 0 < s) (hn : 0 ≤ n) : q ≤ 0 := by
  by_contra hq
  have hp : 0 < s * q := mul_pos hs (not_le.mp hq)
  linarith

private theorem polycert_left {a b : ℝ} (h : a + b ≤ 0) (hb : 0 ≤ b) : a ≤ 0 := by linarith

private theorem polycert_right {a b : ℝ} (h : a + b ≤ 0) (ha : 0 ≤ a) : b ≤ 0 := by linarith

private theorem polycert_root {q : ℝ} {k : ℕ} (h : q ^ k ≤ 0) (hq : 0 ≤ q ^ k) : q = 0 := by
  by_contra hne
  exact pow_ne_zero k hne (le_antisymm h hq)
"""
# A variable would hide a lemma of the same name, in «» too.
CITED = re.compile(
    "polycert_(step|left|right|root)|absurd|add_nonneg|ge_of_eq|le_of_lt|le_rfl|lt_or_gt_of_ne|not_le|not_lt"
    "|mul_(nonneg|pos|eq_zero_of_right)|one_ne_zero|sub_(nonneg|pos|eq_zero)"
)
# Any library may add keywords, so only names of this form go without «».
PLAIN_NAME = re.compile("[A-Za-z](_?[0-9]+)?|[α-κμνξρστ-ω][0-9]*")
SIGNS = {">=": "≥", "<=": "≤", ">": ">", "<": "<", "=": "="}
# For each relation: how a fact is stated, the lemma that gives it, and how it gives 0 ≤ the fact.
FACTS = {
    ">=": ("(0 : ℝ) ≤ {}", "sub_nonneg.mpr", "{}"),
    ">": ("(0 : ℝ) < {}", "sub_pos.mpr", "(le_of_lt {})"),
    "=": ("{} = (0 : ℝ)", "sub_eq_zero.mpr", "(ge_of_eq {})"),
}
POSITIVITY = "(by positivity)"


def render(result: Result) -> str:
    certificate = certificate_of(result)
    claim, variables = certificate.claim, variables_of(certificate.claim)
    if taken := [name for name in variables if CITED.fullmatch(name)]:
        raise InputError(f"in Lean, the variable {taken[0]} would hide a lemma of the proof: rename it")
    if claim["kind"] == "counterexample":
        parts = _counterexample(claim, variables)
    else:
        parts = [LEMMAS, *_Theorem(variables).lines(claim, read_cases(certificate))]
    return "\n".join([OPENING, *parts, ""])


def _counterexample(claim: Mapping[str, Any], variables: Sequence[str]) -> list[str]:
    statement = " → ".join(map(_relation, [*claim["given"], claim["goal"]]))
    binders = f"∀ {' '.join(map(_name, variables))} : ℝ, " if variables else ""
    values = [f"({_expression(parse(claim['point'].get(x, '0')))})" for x in variables]
    instance = " ".join(["h", *values, *["(by norm_num)"] * len(claim["given"])])
    return [
        _line(f"theorem polycert_counterexample : ¬ ({binders}{statement}) := by", 0),
        "  intro h",
        _line(f"exact absurd ({instance}) (by norm_num)", 2),
    ]


class _Theorem:
    def __init__(self, variables: Sequence[str]) -> None:
        self.variables = variables
        self.facts: list[tuple[str, str]] = []  # each one's expression and relation

    def label(self, name: str) -> str:
        """A name of the proof's own. No variable holds a prime."""
        return name + ("'" if name in self.variables else "")

    def lines(self, claim: Mapping[str, Any], cases: Sequence[Case]) -> list[str]:
        given, fails = [self.label(f"h{i}") for i in range(len(claim["given"]))], self.label("fails")
        binders = [f"({' '.join(map(_name, self.variables))} : ℝ)"] if self.variables else []
        binders += [f"({h} : {_relation(written)})" for h, written in zip(given, claim["given"], strict=True)]
        head = " ".join(["theorem polycert_inequality", *binders, ":", _relation(claim["goal"]), ":= by"])
        lines = [_line(head, 0), f"  by_contra {fails}"]
        if len(cases) == 1:
            negation = "not_le.mp" if cases[0].facts[-1].relation == ">" else "not_lt.mp"
            return lines + [_line(text, 2) for text in self.case(cases[0], [*given, f"({negation} {fails})"])]
        side = self.label("side")
        lines.append(f"  rcases lt_or_gt_of_ne {fails} with {side} | {side}")
        for case in cases:
            first, *rest = (_line(text, 4) for text in self.case(case, [*given, side]))
            lines += [f"  · {first.lstrip()}", *rest]
        return lines

    def case(self, case: Case, reasons: Sequence[str]) -> list[str]:
        self.facts, lines = [], []
        for (larger, smaller, relation), reason in zip(case.facts, reasons, strict=True):
            difference = f"({_expression(larger)}) - ({_expression(smaller)})"
            lines.append(self.learn(difference, relation, f"{FACTS[relation][1]} {reason}"))
        for step in case.steps:
            lines += self.step(step)
        return [*lines, f"exact one_ne_zero {self.fact(len(self.facts) - 1)}"]

    def fact(self, index: int) -> str:
        return self.label(f"fact{index}")

    def learn(self, expression: str, relation: str, reason: str) -> str:
        line = f"have {self.fact(len(self.facts))} : {FACTS[relation][0].format(expression)} := {reason}"
        self.facts.append((expression, relation))
        return line

    def step(self, step: Step) -> list[str]:
        # Each part is an expression with the proof of its sign, and both nest to the left alike.
        strict = [(_number(step.weight), POSITIVITY)]
        strict += [(f"({self.facts[i][0]})", self.fact(i)) for i in step.strict]
        parts = [
            (
                f"({_expression(times)}) * ({self.facts[i][0]})",
                f"(ge_of_eq (mul_eq_zero_of_right _ {self.fact(i)}))",
            )
            for i, times in step.multipliers
        ]
        for times, squares in step.terms:
            total = " + ".join(f"{_number(weight)} * ({_expression(root)}) ^ 2" for weight, root in squares)
            factors = [
                (f"({self.facts[i][0]})", FACTS[self.facts[i][1]][2].format(self.fact(i))) for i in times
            ]
            parts.append(_chain([(f"({total})", POSITIVITY), *factors], "*", "mul_nonneg"))
        s, positive = _chain(strict, "*", "mul_pos")
        n, nonnegative = _chain(parts or [("0", "le_rfl")], "+", "add_nonneg")
        q = " + ".join(f"({_expression(root)}) ^ {2 * power}" for root, power in step.zeros)
        identity, small = self.label("identity"), self.label("small")
        lines = [
            f"have {identity} : ({s}) * ({q}) + ({n}) = (0 : ℝ) := by ring",
            f"have {small} : {q} ≤ (0 : ℝ) := polycert_step {identity} {positive} {nonnegative}",
        ]
        for k, (root, _) in enumerate(step.zeros):
            alone = small
            for side in ["left"] * (len(step.zeros) - 1 - k) + (["right"] if k > 0 else []):
                alone = f"(polycert_{side} {alone} {POSITIVITY})"
            lines.append(self.learn(_expression(root), "=", f"polycert_root {alone} {POSITIVITY}"))
        return lines


def _chain(parts: Sequence[tuple[str, str]], operator: str, lemma: str) -> tuple[str, str]:
    return reduce(lambda a, b: (f"{a[0]} {operator} {b[0]}", f"({lemma} {a[1]} {b[1]})"), parts)


def _relation(written: Mapping[str, str]) -> str:
    left, right = _expression(written["left"]), _expression(written["right"])
    if not names_in(written["left"], written["right"]):  # Lean would take the numbers for naturals.
        left = f"({left} : ℝ)"
    return f"{left} {SIGNS[written['relation']]} {right}"


def _expression(value: object) -> str:
    """A certificate's expression, or a polynomial. Lean gives the operators the same precedence."""
    words: list[str] = []
    for token in TOKEN.findall(str(value)):
        opening = not words or words[-1] == "("
        if token.isidentifier():
            words.append(_name(token))
        elif token[0].isdigit():
            words.append(_number(parse(token).at_origin) if "." in token else token.lstrip("0") or "0")
        elif token in "+-" and not opening:
            words.append(f" {token} ")
        elif token != "+":  # Lean has no unary plus.
            words.append(f" {token} " if token in "*/^" else token)
    return "".join(words)


def _number(value: Fraction | int) -> str:
    top, bottom = map(format_integer, (value.numerator, value.denominator))
    return top if bottom == "1" else f"({top} / {bottom})"


def _name(name: str) -> str:
    return name if PLAIN_NAME.fullmatch(name) else f"«{name}»"


def _line(text: str, indent: int) -> str:
    """Broken at spaces, but not between `by` and its tactic."""
    filled = textwrap.fill(
        re.sub(r"\bby (?=\w)", "by\0", text),
        100,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + 4),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return filled.replace("\0", " ")
