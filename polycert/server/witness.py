"""A checked witness as explicit weighted squares, in JSON that holds no expression to parse."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from polycert.algebra import Polynomial
from polycert.algebra.monomials import graded_order
from polycert.algebra.printing import format_integer
from polycert.certificate import Certificate
from polycert.export.steps import Case, Step, Term, read_cases
from polycert.server.requests import Json
from polycert.sos.explicit import weighted_squares
from polycert.sos.written import read_number


def explicit_witness(certificate: Certificate) -> Json:
    claim = certificate.claim
    if claim["kind"] == "counterexample":
        point = [_rational(read_number(claim["point"][x])) for x in claim["variables"]]
        return {"variables": claim["variables"], "point": point}
    if claim["kind"] == "inequality":
        variables = claim["variables"]
        return {"variables": variables, "cases": [_case(case, variables) for case in read_cases(certificate)]}
    proofs = {
        name: [Term(term["times"], weighted_squares(term["squares"])) for term in proof]
        for name, proof in certificate.witness.get("proofs", {}).items()
    }
    roots = (root for terms in proofs.values() for term in terms for _, root in term.squares)
    variables = sorted({x for root in roots for x in root.variables})
    written = {name: [_term(term, variables) for term in terms] for name, terms in proofs.items()}
    return {"variables": variables, "proofs": written}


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
