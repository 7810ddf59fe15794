"""A small proof of an inequality, as identities that a person can check by hand."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from polycert.algebra import as_number, as_polynomial, format_number
from polycert.certificate import Certificate
from polycert.exposition.notation import Notation
from polycert.exposition.outline import MOST_NODES, outline
from polycert.exposition.trees import Claim, Node, sides

MOST_SQUARES = 40
Written = Mapping[str, Any]


class Part(NamedTuple):
    """A number times some factors, which are in parentheses where a product needs them."""

    weight: Fraction
    factors: tuple[str, ...] = ()

    def times(self, *factors: str) -> "Part":
        return Part(self.weight, (*self.factors, *(factor for factor in factors if factor != "1")))

    def __str__(self) -> str:
        size = [format_number(abs(self.weight))] if abs(self.weight) != 1 else []
        return "*".join([*size, *self.factors]) or "1"


def identity_text(certificate: Certificate) -> str | None:
    """None if the proof has a block that is not written as explicit squares, or very many squares."""
    claim, witness = certificate.claim, certificate.witness
    blocks = [block for proof in witness["proofs"].values() for term in proof for block in term["squares"]]
    if len(blocks) > MOST_SQUARES or not all("square" in block for block in blocks):
        return None
    if claim["kind"] == "formula":
        return _tree_text(Claim(claim), witness) if len(witness["tree"]) <= MOST_NODES else None
    goal, given = claim["goal"], [_difference(h, h["relation"].startswith("<")) for h in claim["given"]]
    strict, texts = goal["relation"] in ("<", ">"), []
    for case, steps in enumerate(witness["cases"]):
        flipped = goal["relation"].startswith("<") or case == 1
        proofs = [witness["proofs"][f"case {case} step {k}"] for k in range(len(steps))]
        lines = _direct(steps, proofs[0], given, _difference(goal, flipped), strict)
        if not lines:
            facts = [*given, _difference(goal, not flipped)]
            lines = [f"Suppose that {facts[-1]} {'>=' if strict else '>'} 0."]
            for step, proof in zip(steps, proofs, strict=True):
                lines += _deduction(step, proof, facts)
                facts += _roots(step)
        texts.append("\n".join(lines))
    return "\n\n".join(texts)


def _tree_text(claim: Claim, witness: Written) -> str:
    lines = []
    for depth, item in outline(claim, claim.tree(witness), Notation().text):
        lines += ["  " * depth + text for text in ([item] if isinstance(item, str) else _leaf(item))]
    return "\n".join(lines)


def _leaf(leaf: Node) -> list[str]:
    text, lines = Notation().text, []
    facts = [_difference({"left": text(a), "right": text(b)}, False) for a, b, _ in map(sides, leaf.facts)]
    for step in leaf.steps:
        lines += _deduction(step, step["proof"], facts)
        facts += _roots(step)
    return lines


def _direct(
    steps: Sequence[Written], proof: Sequence[Written], given: Sequence[str], goal: str, strict: bool
) -> list[str]:
    """(a sum of squares) × the goal = parts that are nonnegative, if the proof can be read so."""
    step, failure, roots = steps[0], len(given), _roots(steps[0])
    others = [term for term in proof if term["times"] != [failure]]
    if any(failure in term["times"] for term in others):
        return []
    factor = [_square(block) for term in proof if term["times"] == [failure] for block in term["squares"]]
    lead, notes = _powers(step), []
    right = _parts(step, others, given)
    if strict and len(steps) == 1 and factor:
        right = [*(part.times(*_factors(step["strict"], given)) for part in lead), *right]
        notes = ["No part is negative, and the first is positive."]
    elif step["strict"] == [failure] and (len(steps) == 1 or _by_substitution(steps)):
        factor = [*lead, *factor]
        if len(steps) > 1:
            notes = [f"The first factor is positive unless {' = '.join(roots)} = 0: check that case apart."]
    else:
        return []
    factor, right = _merged(factor), _merged(right)
    if len(factor) == 1 and not factor[0].factors:
        left, right = goal, [Part(part.weight / factor[0].weight, part.factors) for part in right]
    else:
        left = f"{_grouped(' + '.join(map(str, factor)))}*{_grouped(goal)}"
    return [f"  {left}", *_sum_lines(right, "  = "), *notes]


def _by_substitution(steps: Sequence[Written]) -> bool:
    """The first step makes variables zero, and the only other one puts that in."""
    return len(steps) == 2 and all(root.isidentifier() for root in _roots(steps[0]))


def _deduction(step: Written, proof: Sequence[Written], facts: Sequence[str]) -> list[str]:
    roots, powers = _roots(step), _powers(step)
    lead = powers[0]
    if len(powers) > 1:
        lead = Part(lead.weight, (_grouped(" + ".join("*".join(part.factors) for part in powers)),))
    lead, rest = lead.times(*_factors(step["strict"], facts)), _merged(_parts(step, proof, facts))
    # The note speaks of the first part, so an equation that looks the same must not cancel it.
    cancels = any(part.factors == lead.factors and part.weight < 0 for part in rest)
    parts = [lead, *rest] if cancels else _merged([lead, *rest])
    ending = "is positive: a contradiction" if roots == ["1"] else f"is zero: {' = '.join(roots)} = 0"
    note = f"No part is negative, {'and' if roots == ['1'] else 'so'} the first {ending}."
    return [*_sum_lines(parts, "0 = "), note]


def _roots(step: Written) -> list[str]:
    return [zero["root"] for zero in step["zeros"]]


def _powers(step: Written) -> list[Part]:
    weight = as_number(step["weight"])
    return [Part(weight).times(_power(zero["root"], 2 * zero["power"])) for zero in step["zeros"]]


def _parts(step: Written, proof: Sequence[Written], facts: Sequence[str]) -> list[Part]:
    parts = [
        _square(block).times(*_factors(term["times"], facts)) for term in proof for block in term["squares"]
    ]
    for multiplier in step["multipliers"]:
        weight, text = _tidy(multiplier["times"])
        parts.append(Part(weight).times(_grouped(text), _grouped(facts[multiplier["equation"]])))
    return parts


def _merged(parts: Sequence[Part]) -> list[Part]:
    weights: dict[tuple[str, ...], Fraction] = {}
    for weight, factors in parts:
        weights[factors] = weights.get(factors, 0) + weight
    return [Part(weight, factors) for factors, weight in weights.items() if weight]


def _sum_lines(parts: Sequence[Part], first: str) -> list[str]:
    head, *rest = parts or [Part(Fraction(0))]
    lines = [f"  {'-' if part.weight < 0 else '+'} {part}" for part in rest]
    return [f"{first}{'-' if head.weight < 0 else ''}{head}", *lines]


def _square(block: Written) -> Part:
    content, text = _tidy(block["square"])
    return Part(as_number(block["weight"]) * content**2).times(_power(text, 2))


def _tidy(text: str) -> tuple[Fraction, str]:
    """A number times a polynomial whose first term is positive, in whole numbers if those are shorter."""
    polynomial = as_polynomial(text)
    whole, content = polynomial.primitive()
    if len(str(whole)) + len(format_number(content**2)) > len(text) + 12:
        whole, content = polynomial, Fraction(1)
    return (-content, str(-whole)) if str(whole).startswith("-") else (content, str(whole))


def _factors(numbers: Sequence[int], facts: Sequence[str]) -> list[str]:
    return [_power(facts[i], times) for i, times in Counter(numbers).items()]


def _power(base: str, exponent: int) -> str:
    if base == "1" or exponent == 1:
        return _grouped(base)
    return f"{base if base.isidentifier() else f'({base})'}^{exponent}"


def _outline(text: str) -> str:
    """The text with every parenthesis, and all that is in it, blotted out."""
    count = 1
    while count:
        text, count = re.subn(r"\([^()]*\)", lambda match: "#" * len(match[0]), text)
    return text


def _grouped(text: str) -> str:
    is_sum = " " in _outline(text) or text[0] in "+-"
    return f"({text})" if is_sum else text


def _bare(text: str) -> str:
    """Without parentheses around the whole."""
    while text[0] == "(" and "(" not in _outline(text[1:-1]) and set(_outline(text)) == {"#"}:
        text = text[1:-1]
    return text


def _negated(text: str) -> list[str]:
    """The terms of −text, each after its sign and a space."""
    outline = _outline(text)
    cuts = [0, *(match.start() + 1 for match in re.finditer(" [-+] ", outline)), len(text)]
    terms = [text[start:end].strip() for start, end in pairwise(cuts)]
    return [("+ " if term[0] == "-" else "- ") + re.sub("^[-+] ?", "", term) for term in terms]


def _difference(relation: Written, flipped: bool) -> str:
    """The larger side less the smaller, as the user grouped them."""
    larger, smaller = (
        _bare(relation[side]) for side in (("right", "left") if flipped else ("left", "right"))
    )
    if smaller == "0":
        return larger
    terms = _negated(smaller)
    if larger != "0":
        return " ".join([larger, *terms])
    first = next((term for term in terms if term[0] == "+"), terms[0])
    terms.remove(first)
    return " ".join([first[2:] if first[0] == "+" else f"-{first[2:]}", *terms])
