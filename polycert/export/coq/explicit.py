"""Short proofs, written out: an identity for `field` in each step, and the rules of theories/Sign.v.

Every name in a proof is qualified or has a prime inside it, so that no variable can hide it.
"""

import json
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from math import lcm, prod

from polycert.algebra import Polynomial
from polycert.certificate import Certificate
from polycert.checker.claims import inequality as checker
from polycert.checker.claims.meaning import All, Formula, Meaning, Some
from polycert.checker.core.formulas import COMPARISONS, Syntax
from polycert.checker.core.parser import TOKEN
from polycert.export.coq import formulas, printing
from polycert.export.coq.claims import Inequality
from polycert.export.coq.printing import nested
from polycert.export.coq.trees import Tree
from polycert.export.steps import Case, Fact, Step, read_cases
from polycert.sos.written import read_polynomial

RULES = {">=": "ge", "<=": "le", ">": "gt", "<": "lt", "=": "eq"}
# `field` computes on binary trees. Past these bounds, compiling the library's checker takes less time.
LONGEST_TEXT, MOST_PRODUCTS = 6_000, 4_000
# `lra` restates each formula of a tree, at a cost that can be exponential in its comparisons.
MOST_COMPARISONS = 10


def proof(inequality: Inequality, names: Mapping[str, str]) -> list[str] | None:
    """The tactics, or None if the proof is not short."""
    certificate = inequality.with_values_put_in()
    if len(json.dumps([certificate.claim, certificate.witness])) > LONGEST_TEXT:
        return None
    if not all(map(divides_by_numerals, [*inequality.sides, *inequality.values.values()])):
        return None
    cases = read_cases(certificate)
    if sum(map(_products, cases)) > MOST_PRODUCTS:
        return None
    introduced = [names[x] for x in inequality.variables] + [f"H'{i}" for i in range(len(inequality.given))]
    lines = ["cbv zeta."] if inequality.values else []
    if introduced:
        lines.append(f"intros {' '.join(introduced)}.")
    lines += [
        f"pose proof (Sign.{RULES[h['relation']]} H'{i}) as F'{i}." for i, h in enumerate(inequality.given)
    ]
    lines.append(f"apply Sign.show_{RULES[inequality.goal['relation']]}; intros F'{len(inequality.given)}.")
    for case in cases:
        body = _case(case, names)
        lines += body if len(cases) == 1 else ["{", *(f"  {line}" for line in body), "}"]
    return lines if sum(map(len, lines)) <= LONGEST_TEXT else None


def by_cases(
    meaning: Meaning, implication: Sequence[Syntax], tree: Tree, names: Mapping[str, str]
) -> list[str] | None:
    """The tactics for `definitions -> hypotheses -> goal`, or None if the proof is not short."""
    written = [meaning.texts, *([leaf.node, leaf.proofs] for leaf in tree.leaves())]
    if len(json.dumps(written)) > LONGEST_TEXT or not all(map(formulas.divides_by_numerals, implication)):
        return None
    if any(sum(s.kind in COMPARISONS for s in formulas.subterms(f)) > MOST_COMPARISONS for f in implication):
        return None
    if sum(_products(_leaf(leaf, names)) for leaf in tree.leaves()) > MOST_PRODUCTS:
        return None
    *premises, failure = (f"H'{i}" for i in range(len(implication)))
    lines = [f"intros {' '.join([*names.values(), *premises])}."] if names or premises else []
    lines.append(f"apply Classical_Prop.NNPP; intros {failure}.")
    # The checker numbers the definitions last.
    sources = [*premises[len(meaning.named) :], failure, *premises[: len(meaning.named)]]
    known: list[str] = []
    for source, assumed in zip(sources, meaning.assumptions, strict=True):
        claim, pattern = _formula(assumed, names), _pattern(assumed, known)
        lines.append(f"assert ({claim}) as {pattern} by (clear - {source}; lra).")
    lines += _branch(tree, known, names)
    return lines if sum(len(line.strip()) for line in lines) <= LONGEST_TEXT else None


def _branch(tree: Tree, known: list[str], names: Mapping[str, str]) -> list[str]:
    if not tree.branches:
        return _case(_leaf(tree, names), names)
    patterns, bodies = [], []
    for branch in tree.branches:
        own = [*known]
        patterns.append(_pattern(branch.assumed, own))
        bodies += ["{", *(f"  {line}" for line in _branch(branch, own, names)), "}"]
    pattern = reduce(lambda rest, one: f"[{one} | {rest}]", reversed(patterns))
    if "cases" in tree.node:
        return [f"pose proof D'{tree.node['cases']} as {pattern}.", *bodies]
    signs = _formula(Some(tuple(branch.assumed for branch in tree.branches)), names)
    return [f"assert ({signs}) as {pattern} by (clear; lra).", *bodies]


def _pattern(assumed: Formula, known: list[str]) -> str:
    """Names facts F'0, F'1, ... and disjunctions D'0, D'1, ... as the checker numbers them, in `known`."""
    if isinstance(assumed, All):
        return printing.pattern([_pattern(part, known) for part in assumed.parts])
    letter = "D" if isinstance(assumed, Some) else "F"
    known.append(f"{letter}'{sum(name[0] == letter for name in known)}")
    return known[-1]


def _formula(assumed: Formula, names: Mapping[str, str]) -> str:
    if isinstance(assumed, checker.Fact):
        p = printing.polynomial(read_polynomial(str(assumed.polynomial)), names)
        return {">=": f"0 <= {p}", ">": f"0 < {p}", "=": f"{p} = 0"}[assumed.relation]
    parts = (
        _formula(p, names) if isinstance(p, checker.Fact) else f"({_formula(p, names)})"
        for p in assumed.parts
    )
    return (" /\\ " if isinstance(assumed, All) else " \\/ ").join(parts)


def _leaf(leaf: Tree, names: Mapping[str, str]) -> Case:
    """Its steps are read as the one case of an inequality."""
    claim = {"variables": [*names], "given": [], "goal": {"left": "0", "relation": ">", "right": "0"}}
    proofs = {f"case 0 step {k}": proof for k, proof in enumerate(leaf.proofs)}
    (case,) = read_cases(Certificate(claim, {"cases": [leaf.node["steps"]], "proofs": proofs}))
    return Case([Fact(str(fact.polynomial), "0", fact.relation) for fact in leaf.facts], case.steps)


def divides_by_numerals(text: str) -> bool:
    """Coq's own tactics do not see that a divisor such as x - x + 2 is a number."""
    return all(after[0].isdigit() for token, after in pairwise(TOKEN.findall(text)) if token == "/")


def _products(case: Case) -> int:
    """About how many products of terms it takes to expand the identities."""
    sizes = [len(fact.polynomial.terms) + 1 for fact in case.facts]
    count = sum(size**2 for size in sizes) // 4
    for step in case.steps:
        powers = sum(len((root**power).terms) ** 2 * power for root, power in step.zeros)
        count += powers * prod(sizes[i] for i in step.strict)
        count += sum(sizes[i] * len(multiplier.terms) for i, multiplier in step.multipliers)
        for term in step.terms:
            squares = sum(len(square.root.terms) ** 2 for square in term.squares)
            count += squares * prod(sizes[i] for i in term.times)
        sizes += [len(root.terms) for root, _ in step.zeros]
    return count


def _case(case: Case, names: Mapping[str, str]) -> list[str]:
    relations, lines = [fact.relation for fact in case.facts], []
    for step in case.steps:
        roots = " /\\ ".join(f"{printing.polynomial(root, names)} = 0" for root, _ in step.zeros)
        new = [f"F'{len(relations) + i}" for i in range(len(step.zeros))]
        lines.append(f"assert ({roots}) as {printing.pattern(new)}.")
        lines += [*_step(step, relations, names), "  Sign.identity. }"]
        relations += ["="] * len(step.zeros)
    return [*lines, f"exact (Sign.absurd F'{len(relations) - 1})."]


def _step(step: Step, relations: Sequence[str], names: Mapping[str, str]) -> list[str]:
    """The identity is scaled so that its weights and squares have no denominators, which slow `field`."""

    def text(p: Polynomial) -> str:
        return f"({printing.polynomial(p, names)})"

    def weak(i: int) -> str:
        return {">=": f"F'{i}", ">": f"(Sign.weak F'{i})", "=": f"(Sign.multiple 1 F'{i})"}[relations[i]]

    terms = [(term.times, [_whole(*square) for square in term.squares]) for term in step.terms]
    scale = lcm(
        step.weight.denominator,
        *(weight.denominator for _, squares in terms for weight, _ in squares),
        *(c.denominator for _, multiplier in step.multipliers for c in multiplier.terms.values()),
    )
    strict = [f"(Sign.weight {printing.number(step.weight * scale)})", *(f"F'{i}" for i in step.strict)]
    roots = [f"(Sign.root {text(root)} {power})" for root, power in step.zeros]
    parts = [f"(Sign.multiple {text(multiplier * scale)} F'{i})" for i, multiplier in step.multipliers]
    for times, squares in terms:
        each = [f"(Sign.square {printing.number(weight * scale)} {text(root)})" for weight, root in squares]
        parts.append(nested("Sign.times", [*map(weak, times), nested("Sign.plus", each, "\n")]))
    rest = nested("Sign.plus", parts, "\n") if parts else "Sign.nothing"
    first = f"{{ apply (Sign.step {nested('Sign.strictly', strict)} {nested('Sign.both', roots)}"
    return [first, *(f"    {line}" for line in f"{rest}).".splitlines())]


def _whole(weight: Fraction, root: Polynomial) -> tuple[Fraction, Polynomial]:
    scale = lcm(*(c.denominator for c in root.terms.values()))
    return weight / scale**2, root * scale
