"""A small proof of an inequality, as identities that a person can check by hand."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from polycert.algebra import as_number, as_polynomial, format_number
from polycert.certificate import Certificate

MOST_SQUARES = 40
Written = Mapping[str, Any]


def identity_text(certificate: Certificate) -> str | None:
    """None if the proof has a block that is not written as explicit squares, or very many squares."""
    claim, witness = certificate.claim, certificate.witness
    blocks = [block for proof in witness["proofs"].values() for term in proof for block in term["squares"]]
    if len(blocks) > MOST_SQUARES or not all("square" in block for block in blocks):
        return None
    goal, given = claim["goal"], [_difference(h, h["relation"].startswith("<")) for h in claim["given"]]
    parts = []
    for case, steps in enumerate(witness["cases"]):
        flipped = goal["relation"].startswith("<") or case == 1
        proofs = [witness["proofs"][f"case {case} step {k}"] for k in range(len(steps))]
        if direct := len(steps) == 1 and _direct(steps[0], proofs[0], given, _difference(goal, flipped)):
            parts.append(direct)
            continue
        facts = [*given, _difference(goal, not flipped)]
        lines = [f"Suppose that {facts[-1]} {'>=' if goal['relation'] in '<>' else '>'} 0."]
        for step, proof in zip(steps, proofs, strict=True):
            lines += _deduction(step, proof, facts)
            facts += [zero["root"] for zero in step["zeros"]]
        parts.append("\n".join(lines))
    return "\n\n".join(parts)


def _direct(step: Written, proof: Sequence[Written], given: Sequence[str], goal: str) -> str | None:
    """(a sum of squares with a positive constant in it) × the goal = parts that are nonnegative."""
    failure = len(given)
    others = [term for term in proof if term["times"] != [failure]]
    if step["strict"] != [failure] or any(failure in term["times"] for term in others):
        return None
    squares = [_square(block) for term in proof if term["times"] == [failure] for block in term["squares"]]
    factor = " + ".join([step["weight"], *squares])
    left = goal if factor == "1" else f"{_grouped(factor)}*{_grouped(goal)}"
    return "\n".join([f"  {left}", *_sum_lines(_parts(step, others, given) or ["0"], "  = ")])


def _deduction(step: Written, proof: Sequence[Written], facts: Sequence[str]) -> list[str]:
    roots = [zero["root"] for zero in step["zeros"]]
    powers = " + ".join(_power(zero["root"], 2 * zero["power"]) for zero in step["zeros"])
    lead = _product([step["weight"], *_factors(step["strict"], facts), _grouped(powers)])
    ending = "is positive: a contradiction" if roots == ["1"] else f"is zero: {' = '.join(roots)} = 0"
    lines = _sum_lines([lead, *_parts(step, proof, facts)], "0 = ")
    return [*lines, f"No part is negative, {'and' if roots == ['1'] else 'so'} the first {ending}."]


def _parts(step: Written, proof: Sequence[Written], facts: Sequence[str]) -> list[str]:
    parts = [
        _product([_square(block), *_factors(term["times"], facts)])
        for term in proof
        for block in term["squares"]
    ]
    return parts + [
        _product([_grouped(m["times"]), _grouped(facts[m["equation"]])]) for m in step["multipliers"]
    ]


def _sum_lines(parts: Sequence[str], first: str) -> list[str]:
    return [(first if i == 0 else "  + ") + part for i, part in enumerate(parts)]


def _square(block: Written) -> str:
    """With whole numbers inside the square where they are short, and its first term positive."""
    weight, root = as_number(block["weight"]), as_polynomial(block["square"])
    whole, content = root.primitive()
    if max(map(abs, whole.terms.values()), default=0) < 1000:
        weight, root = weight * content**2, whole
    text = str(root)
    return _product([format_number(weight), _power(str(-root) if text.startswith("-") else text, 2)])


def _factors(numbers: Sequence[int], facts: Sequence[str]) -> list[str]:
    return [_power(facts[i], times) for i, times in Counter(numbers).items()]


def _power(base: str, exponent: int) -> str:
    if base == "1" or exponent == 1:
        return _grouped(base)
    return f"{base if base.isidentifier() else f'({base})'}^{exponent}"


def _product(factors: Sequence[str]) -> str:
    return "*".join(factor for factor in factors if factor != "1") or "1"


def _grouped(text: str) -> str:
    return f"({text})" if " " in text or text.startswith("-") else text


def _difference(relation: Written, flipped: bool) -> str:
    larger, smaller = (relation[side] for side in (("right", "left") if flipped else ("left", "right")))
    return (
        larger
        if smaller == "0"
        else f"-{_grouped(smaller)}"
        if larger == "0"
        else f"{larger} - {_grouped(smaller)}"
    )
