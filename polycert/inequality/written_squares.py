"""A goal that the user wrote as a sum of even powers, such as a least-squares cost, needs no search.

Once expanded, such a goal is among the hardest: its Gram matrices are singular, often to a high order.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import prod

from polycert.algebra import Polynomial, format_number
from polycert.certificate import Certificate
from polycert.checker import NotACertificate, Rejected
from polycert.checker.core.expressions import Node, named, parse_expression
from polycert.inequality.identity import written_step
from polycert.inequality.presolve import ONE
from polycert.inequality.statement import Statement


class _OtherForm(Exception):
    pass


@dataclass(frozen=True)
class WrittenSquares:
    """The goal's larger side, less its smaller, is  constant + Σ weight · root²,  with positive weights."""

    constant: Fraction
    weights: dict[Polynomial, Fraction]  # by root

    @classmethod
    def of(cls, statement: Statement) -> "WrittenSquares | None":
        left, relation, right = statement.goal.written.values()
        if relation == "=" or ")^" not in left + right:
            return None
        text = f"({left}) - ({right})" if ">" in relation else f"({right}) - ({left})"
        weights: dict[Polynomial, Fraction] = {}
        try:
            for weight, root in _squares(parse_expression(text, {x: named(x) for x in statement.variables})):
                weights[root] = weights.get(root, 0) + weight
        except (_OtherForm, NotACertificate, Rejected, RecursionError):
            return None
        constant = sum(
            (w * root.constant_term**2 for root, w in weights.items() if root.is_constant), Fraction(0)
        )
        weights = {root: w for root, w in weights.items() if w and not root.is_constant}
        return cls(constant, weights) if all(w > 0 for w in weights.values()) else None

    def squares(self, constant: Fraction) -> list[dict[str, str]]:
        """As a certificate writes them, with this constant, which is not negative, in place of their own."""
        weights = self.weights | ({ONE: constant} if constant else {})
        return [{"weight": format_number(weight), "square": str(root)} for root, weight in weights.items()]

    def certificate(self, statement: Statement, bound: Fraction = Fraction(0)) -> Certificate | None:
        """For a goal whose smaller side is the written one plus `bound`. None if that is too much."""
        spare, failure = self.constant - bound, len(statement.given)
        if statement.goal.fact.relation == ">=" and spare >= 0:
            step, squares, proof = written_step([ONE], strict=(failure,)), self.squares(spare), []
        elif spare > 0:  # The negated goal is weak, so the constant is the identity's positive part.
            step, squares = written_step([ONE], weight=spare), self.squares(Fraction(0))
            proof = [{"times": [failure], "squares": [{"weight": "1", "square": "1"}]}]
        else:
            return None
        proof += [{"times": [], "squares": squares}] if squares else []
        witness = {"cases": [[step]], "proofs": {"case 0 step 0": proof}}
        return Certificate(statement.claim("inequality"), witness)


def _squares(node: Node) -> Iterator[tuple[Fraction, Polynomial]]:
    """Weights of either sign, and roots."""
    if node.kind == "number":
        yield Fraction(node.value), ONE
    elif node.kind == "power" and node.value % 2 == 0 <= node.value:
        yield Fraction(1), _expanded(node.parts[0]) ** int(node.value // 2)
    elif node.kind == "sum":
        for part in node.parts:
            yield from _squares(part)
    elif node.kind == "product":
        *singles, longest = sorted((list(_squares(part)) for part in node.parts), key=len)
        if any(len(own) > 1 for own in singles):  # Multiplied out, their number could explode.
            raise _OtherForm
        factor, common = prod(own[0][0] for own in singles), prod((own[0][1] for own in singles), start=ONE)
        yield from ((factor * weight, common * root) for weight, root in longest)
    else:
        raise _OtherForm


def _expanded(node: Node) -> Polynomial:
    if node.kind in ("number", "name"):
        return Polynomial.variable(node.name) if node.name else Polynomial.constant(node.value)
    parts = list(map(_expanded, node.parts))
    if node.kind == "power" and node.value >= 0:
        return parts[0] ** int(node.value)
    if node.kind in ("sum", "product"):
        return Polynomial.sum(parts) if node.kind == "sum" else prod(parts, start=ONE)
    raise _OtherForm
