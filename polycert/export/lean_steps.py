"""Steps in Lean. Each is one identity for `ring`; the signs follow from its shape."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce

from polycert.algebra.printing import format_integer
from polycert.checker.core.parser import TOKEN, parse
from polycert.errors import InputError
from polycert.export.steps import Step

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


def refuse_hiding(variables: Iterable[str], cited: re.Pattern[str]) -> None:
    if taken := [x for x in variables if cited.fullmatch(x)]:
        raise InputError(f"in Lean, the variable {taken[0]} would hide a lemma of the proof: rename it")


def head(title: str, variables: Sequence[str], given: Mapping[str, str], goal: str) -> str:
    binders = [f"({' '.join(map(name, variables))} : ℝ)"] if variables else []
    binders += [f"({h} : {formula})" for h, formula in given.items()]
    return line(" ".join([title, *binders, ":", goal, ":= by"]), 0)


def negation(variables: Sequence[str], statement: Sequence[str]) -> list[str]:
    """The opening of a counterexample. The statement is the hypotheses, and last the goal."""
    binders = f"∀ {' '.join(map(name, variables))} : ℝ, " if variables else ""
    return [
        line(f"theorem polycert_counterexample : ¬ ({binders}{' → '.join(statement)}) := by", 0),
        "  intro h",
    ]


def counterexample(
    variables: Sequence[str], statement: Sequence[str], values: Sequence[str], proof: str
) -> list[str]:
    instance = " ".join(["h", *values, *[proof] * (len(statement) - 1)])
    return [*negation(variables, statement), line(f"exact absurd ({instance}) {proof}", 2)]


class Steps:
    def __init__(self, variables: Sequence[str]) -> None:
        self.variables = variables
        self.facts: list[tuple[str, str]] = []  # each one's expression and relation

    def label(self, word: str) -> str:
        """A name of the proof's own. No variable holds a prime."""
        return word + ("'" if word in self.variables else "")

    def compare(self, larger: str, smaller: str, relation: str, reason: str) -> str:
        return self.learn(f"({larger}) - ({smaller})", relation, f"{FACTS[relation][1]} {reason}")

    def contradiction(self, steps: Sequence[Step]) -> list[str]:
        lines = [text for step in steps for text in self.step(step)]
        return [*lines, f"exact one_ne_zero {self.fact(len(self.facts) - 1)}"]

    def fact(self, index: int) -> str:
        return self.label(f"fact{index}")

    def learn(self, left: str, relation: str, reason: str) -> str:
        text = f"have {self.fact(len(self.facts))} : {FACTS[relation][0].format(left)} := {reason}"
        self.facts.append((left, relation))
        return text

    def step(self, step: Step) -> list[str]:
        # Each part is an expression with the proof of its sign, and both nest to the left alike.
        strict = [(number(step.weight), POSITIVITY)]
        strict += [(f"({self.facts[i][0]})", self.fact(i)) for i in step.strict]
        parts = [
            (
                f"({expression(times)}) * ({self.facts[i][0]})",
                f"(ge_of_eq (mul_eq_zero_of_right _ {self.fact(i)}))",
            )
            for i, times in step.multipliers
        ]
        for times, squares in step.terms:
            total = " + ".join(
                f"{number(weight)} * ({expression(root)}) ^ (2 : ℕ)" for weight, root in squares
            )
            factors = [
                (f"({self.facts[i][0]})", FACTS[self.facts[i][1]][2].format(self.fact(i))) for i in times
            ]
            parts.append(_chain([(f"({total})", POSITIVITY), *factors], "*", "mul_nonneg"))
        s, positive = _chain(strict, "*", "mul_pos")
        n, nonnegative = _chain(parts or [("0", "le_rfl")], "+", "add_nonneg")
        q = " + ".join(f"({expression(root)}) ^ ({2 * power} : ℕ)" for root, power in step.zeros)
        identity, small = self.label("identity"), self.label("small")
        lines = [
            f"have {identity} : ({s}) * ({q}) + ({n}) = (0 : ℝ) := by ring",
            f"have {small} : {q} ≤ (0 : ℝ) := polycert_step {identity} {positive} {nonnegative}",
        ]
        for k, (root, _) in enumerate(step.zeros):
            alone = small
            for side in ["left"] * (len(step.zeros) - 1 - k) + (["right"] if k > 0 else []):
                alone = f"(polycert_{side} {alone} {POSITIVITY})"
            lines.append(self.learn(expression(root), "=", f"polycert_root {alone} {POSITIVITY}"))
        return lines


def _chain(parts: Sequence[tuple[str, str]], operator: str, lemma: str) -> tuple[str, str]:
    return reduce(lambda a, b: (f"{a[0]} {operator} {b[0]}", f"({lemma} {a[1]} {b[1]})"), parts)


def expression(value: object) -> str:
    """A certificate's expression, or a polynomial. Lean gives the operators the same precedence."""
    words: list[str] = []
    for token in TOKEN.findall(str(value)):
        opening = not words or words[-1] == "("
        if token.isidentifier():
            words.append(name(token))
        elif words[-1:] == [" ^ "]:  # The type of a bare exponent can take quadratic time to infer.
            words.append(f"({int(token)} : ℕ)")
        elif token[0].isdigit():
            words.append(number(parse(token).at_origin) if "." in token else token.lstrip("0") or "0")
        elif token in "+-" and not opening:
            words.append(f" {token} ")
        elif token != "+":  # Lean has no unary plus.
            words.append(f" {token} " if token in "*/^" else token)
    return "".join(words)


def number(value: Fraction | int) -> str:
    top, bottom = map(format_integer, (value.numerator, value.denominator))
    return top if bottom == "1" else f"({top} / {bottom})"


def name(variable: str) -> str:
    return variable if PLAIN_NAME.fullmatch(variable) else f"«{variable}»"


def line(text: str, indent: int) -> str:
    """Broken at spaces, but not between `by` and its tactic."""
    filled = textwrap.fill(
        re.sub(r"\bby (?=\w)", "by\0", text),
        max(100, indent + 60),
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + 4),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return filled.replace("\0", " ")


def block(texts: Sequence[str], indent: int, has_bullet: bool) -> list[str]:
    first, *rest = (line(text, indent) for text in texts)
    return [f"{' ' * (indent - 2)}· {first.lstrip()}" if has_bullet else first, *rest]
