"""A checked witness as explicit weighted squares, in JSON that holds no expression to parse."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from polycert.algebra import Polynomial
from polycert.algebra.monomials import graded_order
from polycert.algebra.printing import format_integer
from polycert.certificate import Certificate
from polycert.checker.core.formulas import Syntax
from polycert.export.steps import Case, Step, Term, read_cases, read_leaf
from polycert.exposition.trees import Claim, Node, sides
from polycert.server.requests import Json
from polycert.sos.explicit import weighted_squares
from polycert.sos.written import from_checker, read_number


def explicit_witness(certificate: Certificate) -> Json:
    claim = certificate.claim
    if claim["kind"] in ("counterexample", "formula_counterexample"):
        point = [_rational(read_number(claim["point"][x])) for x in claim["variables"]]
        return {"variables": claim["variables"], "point": point}
    if claim["kind"] == "inequality":
        variables = claim["variables"]
        return {"variables": variables, "cases": [_case(case, variables) for case in read_cases(certificate)]}
    if claim["kind"] == "formula":
        return _Tree(Claim(claim)).written(certificate)
    proofs = {
        name: [Term(term["times"], weighted_squares(term["squares"])) for term in proof]
        for name, proof in certificate.witness.get("proofs", {}).items()
    }
    roots = (root for terms in proofs.values() for term in terms for _, root in term.squares)
    variables = sorted({x for root in roots for x in root.variables})
    written = {name: [_term(term, variables) for term in terms] for name, terms in proofs.items()}
    return {"variables": variables, "proofs": written}


class _Tree:
    def __init__(self, claim: Claim) -> None:
        self.claim, self.variables = claim, [*claim.variables, *claim.terms]

    def written(self, certificate: Certificate) -> Json:
        return {
            "variables": self.variables,
            "named": [self._named(name, term) for name, term in self.claim.terms.items()],
            "assumptions": [*map(self._formula, self.claim.assumptions)],
            "tree": [*map(self._node, self.claim.tree(certificate.witness))],
        }

    def _named(self, name: str, term: Syntax) -> Json:
        arguments = [_polynomial(self._value(part), self.variables) for part in self.claim.opened(term).parts]
        exponent = {"exponent": _rational(Fraction(term.value))} if term.kind == "power" else {}
        return {"name": name, "kind": term.kind, "arguments": arguments, **exponent}

    def _node(self, node: Node) -> Json:
        if node.split is None:
            return {"steps": [_step(step, self.variables) for step in read_leaf(node)]}
        return {"sign": self._formula(node.split.parts[-1])} if node.cases is None else {"cases": node.cases}

    def _formula(self, formula: Syntax) -> Json:
        if formula.kind in ("and", "or"):
            return {formula.kind: [*map(self._formula, formula.parts)]}
        larger, smaller, relation = sides(formula)
        difference = self._value(larger) - self._value(smaller)
        return {"polynomial": _polynomial(difference, self.variables), "relation": relation}

    def _value(self, term: Syntax) -> Polynomial:
        return from_checker(self.claim.meaning.polynomial(term))


def _case(case: Case, variables: Sequence[str]) -> Json:
    facts = [{"polynomial": _polynomial(f.polynomial, variables), "relation": f.relation} for f in case.facts]
    return {"facts": facts, "steps": [_step(step, variables) for step in case.steps]}


def _step(step: Step, variables: Sequence[str]) -> Json:
    return {
        "weight": _rational(step.weight),
        "strict": step.strict,
        "zeros": [{"root": _polynomial(root, variables), "power": power} for root, power in step.zeros],
        "multipliers": [{"equation": i, "times": _polynomial(p, variables)} for i, p in step.multipliers],
        "terms": [_term(term, variables) for term in step.terms],
    }


def _term(term: Term, variables: Sequence[str]) -> Json:
    squares = [{"weight": _rational(w), "square": _polynomial(root, variables)} for w, root in term.squares]
    return {"times": term.times, "squares": squares}


def _polynomial(polynomial: Polynomial, variables: Sequence[str]) -> list[Any]:
    terms = ((polynomial.terms[m], dict(m)) for m in sorted(polynomial.terms, key=graded_order))
    return [[_rational(value), [powers.get(x, 0) for x in variables]] for value, powers in terms]


def _rational(value: Fraction) -> list[str]:
    """Strings, since many readers of JSON round a long integer."""
    return [format_integer(value.numerator), format_integer(value.denominator)]
