"""Claims about formulas in Lean.

The tree proves a lemma in which each term that is no polynomial is a variable. The theorem then puts the
terms in, with what defines them. So nothing is ever rewritten, and no tactic has to search.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count
from typing import ClassVar

from polycert.certificate import Certificate
from polycert.checker.core.formulas import COMPARISONS, Syntax
from polycert.errors import InputError
from polycert.export import lean_steps as lean
from polycert.export.steps import read_leaf
from polycert.exposition.notation import Notation
from polycert.exposition.trees import Claim, Node, positive, sides
from polycert.inequality.prove import prove
from polycert.sos.written import read_number

# The first three are the signs of a polynomial. The others are what `Claim.definitions` say.
LEMMAS = {
    "polycert_ge": """(a : ℝ) : a < 0 ∨ a ≥ 0 :=
  Or.imp not_le.mp id (Classical.em (0 ≤ a)).symm""",
    "polycert_gt": """(a : ℝ) : a ≤ 0 ∨ a > 0 :=
  Or.imp not_lt.mp id (Classical.em (0 < a)).symm""",
    "polycert_eq": """(a : ℝ) : a < 0 ∨ a > 0 ∨ a = 0 :=
  Or.imp id Or.symm (lt_trichotomy a 0)""",
    "polycert_quotient": """(a b : ℝ) : b = 0 ∨ a / b * b = a :=
  Or.imp id (fun h => div_mul_cancel₀ a h) (Classical.em (b = 0))""",
    "polycert_abs": """(a : ℝ) : a ≥ 0 ∧ abs a = a ∨ a ≤ 0 ∧ abs a = -a :=
  Or.imp (fun h => ⟨h, abs_of_nonneg h⟩) (fun h => ⟨h, abs_of_nonpos h⟩) (le_total 0 a)""",
    "polycert_min": """(a b : ℝ) : a ≤ b ∧ min a b = a ∨ a ≥ b ∧ min a b = b :=
  Or.imp (fun h => ⟨h, min_eq_left h⟩) (fun h => ⟨h, min_eq_right h⟩) (le_total a b)""",
    "polycert_max": """(a b : ℝ) : a ≥ b ∧ max a b = a ∨ a ≤ b ∧ max a b = b :=
  Or.imp (fun h => ⟨h, max_eq_left h⟩) (fun h => ⟨h, max_eq_right h⟩) (le_total b a)""",
    "polycert_sqrt": """(a : ℝ) : a < 0 ∨ Real.sqrt a ≥ 0 ∧ Real.sqrt a ^ (2 : ℕ) = a := by
  refine Or.imp not_le.mp (fun ha => ?_) (Classical.em (0 ≤ a)).symm
  exact ⟨Real.sqrt_nonneg a, Real.sq_sqrt ha⟩""",
    "polycert_radical": """(a y : ℝ) (q : ℕ) (h : y * q = 1) :
    a < 0 ∨ a ^ y ≥ 0 ∧ (a ^ y) ^ q = a := by
  refine Or.imp not_le.mp (fun ha => ⟨Real.rpow_nonneg ha y, ?_⟩) (Classical.em (0 ≤ a)).symm
  rw [← Real.rpow_mul_natCast ha, h, Real.rpow_one]""",
    "polycert_power": """(a y : ℝ) (p q : ℕ) (h : y * q = p) :
    a < 0 ∨ a ^ y ≥ 0 ∧ (a ^ y) ^ q = a ^ p := by
  refine Or.imp not_le.mp (fun ha => ⟨Real.rpow_nonneg ha y, ?_⟩) (Classical.em (0 ≤ a)).symm
  rw [← Real.rpow_mul_natCast ha, h, Real.rpow_natCast]""",
}
SIGN_LEMMAS = {">=": "polycert_ge", ">": "polycert_gt", "=": "polycert_eq"}
# What turns the failure of each kind of formula into what `positive` makes of it, or a first step to that.
FAILURES = {">=": "not_le.mp", "<=": "not_le.mp", ">": "not_lt.mp", "<": "not_lt.mp", "=": "lt_or_gt_of_ne"}
FAILURES |= {"!=": "not_not.mp", "not": "not_not.mp", "and": "not_and_or.mp", "or": "not_or.mp"}
CITED = re.compile(r"polycert_\w+|abs|min|max|id|not_(not|or|and_or)|And|Or|False|Real|Classical")
NORM_NUM = "(by norm_num [abs_eq_max_neg, max_def, min_def])"
SECONDS_FOR_A_POINT = 30


class Lean(Notation):
    INFIX: ClassVar[Mapping[str, str]] = {
        **{kind: f" {sign} " for kind, sign in lean.SIGNS.items()},
        **{"!=": " ≠ ", "and": " ∧ ", "or": " ∨ ", "sum": " + ", "product": " * ", "quotient": " / "},
    }
    FORMS: ClassVar[Mapping[str, str]] = {"not": "¬ ({})", "negative": "-{}"}

    def name(self, name: str) -> str:
        return lean.name(name)

    def number(self, value: Fraction) -> str:
        return lean.number(value)

    def power(self, base: Syntax, exponent: Fraction) -> str:
        if exponent == Fraction(1, 2):
            return f"Real.sqrt {self.real(base)}"
        if exponent.denominator == 1:
            return f"{self.real(base)} ^ ({exponent} : ℕ)"
        return f"{self.real(base)} ^ ({exponent.numerator} / {exponent.denominator} : ℝ)"

    def operation(self, kind: str, parts: Sequence[Syntax]) -> str:
        if kind in ("abs", "min", "max"):
            return " ".join([kind, *map(self.real, parts)])
        if kind in COMPARISONS and not any(map(_has_a_name, parts)):
            return self.real(parts[0]) + self.INFIX[kind] + self.text(parts[1])
        return super().operation(kind, parts)

    def real(self, term: Syntax) -> str:
        """As an argument. Lean would take numbers alone for naturals."""
        if not _has_a_name(term):
            return f"({self.text(term)} : ℝ)"
        return f"({self.text(term)})" if term.parts else self.text(term)


LEAN = Lean()


def _has_a_name(term: Syntax) -> bool:
    return bool(term.name) or any(map(_has_a_name, term.parts))


def parts(certificate: Certificate) -> list[str]:
    """The file after its opening."""
    if certificate.claim["kind"] == "formula":
        lines = _theorem(certificate, "theorem polycert_inequality")
    else:
        lines = _counterexample(certificate)
    words = set(re.findall(r"\w+", re.sub("«.*?»", "", "\n".join(lines))))
    lean.refuse_hiding([x for x in certificate.claim["variables"] if x in words], CITED)
    lemmas = [f"private theorem {name} {text}\n" for name, text in LEMMAS.items() if name in words]
    return [*([lean.LEMMAS] if "polycert_step" in words else []), *lemmas, *lines]


def _theorem(certificate: Certificate, title: str) -> list[str]:
    claim = Claim(certificate.claim)
    tree = _Tree([*claim.variables, *claim.terms])
    assumed = {tree.hypothesis(): formula for formula in claim.assumptions}
    given, fails = dict(zip(assumed, claim.given, strict=False)), tree.label("fails")
    arguments = [*map(lean.name, claim.variables), *map(LEAN.real, claim.terms.values())]
    arguments += [_converted(formula, True, h) for h, formula in given.items()]
    arguments += [_converted(claim.goal, False, fails), *map(_definition, claim.terms.values())]
    return [
        _head("private theorem polycert_cases", tree.variables, assumed, "False"),
        *tree.lines(claim.tree(certificate.witness)[0], assumed),
        "",
        _head(title, claim.variables, given, LEAN.text(claim.goal)),
        f"  refine Classical.byContradiction fun {fails} => ?_",
        lean.line(f"exact polycert_cases {' '.join(arguments)}", 2),
    ]


def _head(title: str, variables: Sequence[str], given: Mapping[str, Syntax], goal: str) -> str:
    return lean.head(title, variables, {h: LEAN.text(formula) for h, formula in given.items()}, goal)


def _definition(term: Syntax) -> str:
    if term.kind != "power":
        return f"(polycert_{term.kind}{' _' * len(term.parts)})"
    if term.value == Fraction(1, 2):
        return "(polycert_sqrt _)"
    return f"({'polycert_radical' if term.value.numerator == 1 else 'polycert_power _'} _ _ _ (by norm_num))"


def _converted(formula: Syntax, holds: bool, proof: str) -> str:
    """A proof of `positive(formula, holds)`, from one that the formula holds, or else that it fails."""
    if holds and positive(formula) == formula:
        return proof
    proof = proof if holds else f"({FAILURES[formula.kind]} {proof})"
    if formula.kind == "not":
        return _converted(formula.parts[0], not holds, proof)
    if formula.kind not in ("and", "or"):
        return f"(lt_or_gt_of_ne {proof})" if holds else proof
    # Lean groups ∧ and ∨ to the right, so each part but the last is split from the rest.
    lemma = "And.imp" if (formula.kind == "and") == holds else "Or.imp"
    rest = "h" if holds else f"({FAILURES[formula.kind]} h)"
    *others, text = (_converted(part, holds, "h") for part in formula.parts)
    while others:
        text = f"({lemma} (fun h => {others.pop()}) (fun h => {text}) {rest if others else proof})"
    return text


class _Tree(lean.Steps):
    def __init__(self, variables: Sequence[str]) -> None:
        super().__init__(variables)
        self.disjunctions: list[str] = []  # the name of each one's proof
        self._numbers = count()

    def hypothesis(self) -> str:
        return self.label(f"h{next(self._numbers)}")

    def lines(self, root: Node, assumed: Mapping[str, Syntax]) -> Iterator[str]:
        waiting = [(root, assumed, 2, False)]
        while waiting:
            node, assumed, indent, has_bullet = waiting.pop()
            del self.facts[node.known[0] :], self.disjunctions[node.known[1] :]
            texts = [text for proof, formula in assumed.items() for text in self._assume(formula, proof)]
            if node.split is None:
                texts += self.contradiction(read_leaf(node))
            else:
                cases = {self.hypothesis(): branch for branch in node.branches}
                texts.append(f"rcases {self._disjunction(node.cases, node.split)} with {' | '.join(cases)}")
                # The last branch needs no bullet, so a run of lemmas does not drift to the right.
                for k, (h, branch) in enumerate(reversed(cases.items())):
                    waiting.append((branch, {h: branch.assumed}, indent + 2 * (k > 0), k > 0))
            yield from lean.block(texts, indent, has_bullet)

    def _disjunction(self, number: int | None, split: Syntax) -> str:
        if number is not None:
            return f"id {self.disjunctions[number]}"  # `rcases` would forget a bare name.
        fact = split.parts[-1]
        return f"{SIGN_LEMMAS[fact.kind]} {LEAN.real(fact.parts[0])}"

    def _assume(self, formula: Syntax, proof: str) -> Iterator[str]:
        if formula.kind == "and":
            proofs = {self.hypothesis(): part for part in formula.parts}
            yield f"obtain ⟨{', '.join(proofs)}⟩ := {proof}"
            for h, part in proofs.items():
                yield from self._assume(part, h)
        elif formula.kind == "or":
            self.disjunctions.append(proof)
        else:
            larger, smaller, relation = sides(formula)
            yield self.compare(LEAN.text(larger), LEAN.text(smaller), relation, proof)


def _counterexample(certificate: Certificate) -> list[str]:
    claim, written = Claim(certificate.claim), certificate.claim
    statement = [*map(LEAN.text, [*claim.given, claim.goal])]
    point = {x: read_number(written["point"].get(x, "0")) for x in claim.variables}
    if all(term.kind != "power" for term in claim.terms.values()):
        values = [f"({lean.number(value)})" for value in point.values()]
        return lean.counterexample(claim.variables, statement, values, NORM_NUM)
    # `norm_num` knows no irrational root. So that the statement fails at the point is proved like any other.
    whole = " and ".join([*(f"({text})" for text in written["given"]), f"not ({written['goal']})"])
    proof = prove(
        whole, [f"{x} = {lean.number(value)}" for x, value in point.items()], time_limit=SECONDS_FOR_A_POINT
    )
    if not proof or proof.certificate is None:
        raise InputError("no proof for Lean was found that the goal fails at the point, where it has roots")
    at_the_point = Claim(proof.certificate.claim)
    value_of = {fact.parts[0].name: LEAN.real(fact.parts[1]) for fact in at_the_point.given}
    given = [f"h{k}" for k in range(len(claim.given))]
    pattern = f"⟨{', '.join(given)}, fails⟩" if given else "fails"
    instance = ["polycert_point", *(value_of[x] for x in at_the_point.variables), *["rfl"] * len(point)]
    return [
        *_theorem(proof.certificate, "private theorem polycert_point"),
        "",
        *lean.negation(claim.variables, statement),
        lean.line(f"obtain {pattern} := {' '.join(instance)}", 2),
        lean.line(f"exact fails ({' '.join(['h', *(value_of[x] for x in claim.variables), *given])})", 2),
    ]
