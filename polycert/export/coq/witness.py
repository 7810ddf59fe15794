"""A certificate's proofs as the data that theories/Squares.v checks."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

from polycert.checker.core.parser import parse
from polycert.sos.written import read_number, read_triangle

DIGIT_BITS = 60


class Node(NamedTuple):
    """A constructor of the library, and its arguments."""

    constructor: str
    arguments: Sequence["Data"]


class Numbers(NamedTuple):
    values: Sequence[int]

    def digits(self) -> list[tuple[str, int]]:
        found = []
        for value in self.values:
            size, mask = abs(value), (1 << DIGIT_BITS) - 1
            leading = range((size.bit_length() - 1) // DIGIT_BITS, 0, -1)
            found += [("Hi", size >> DIGIT_BITS * k & mask) for k in leading]
            found.append(("Mi" if value < 0 else "Pl", size & mask))
        return found


Data = Node | Numbers | list["Data"]


def as_coq(data: Data) -> str:
    if isinstance(data, Numbers):
        digits = data.digits()
        return "".join(f"({tag} {digit} " for tag, digit in digits) + "Nil" + ")" * len(digits)
    if isinstance(data, Node):
        return f"({' '.join([data.constructor, *map(as_coq, data.arguments)])})"
    return "[" + ";\n".join(map(as_coq, data)) + "]"


def definition(name: str, type: str, data: Data, modules: str = "Squares") -> str:
    """In a module of its own, so that its notations reach nothing else. Refer to it as `name.data`."""
    return (
        f"Module {name}.\nImport Uint63 {modules} Coq.Lists.List.ListNotations.\n"
        f"Local Open Scope list_scope.\nLocal Open Scope uint63_scope.\n"
        f"Definition data : {type} :=\n{as_coq(data)}.\nEnd {name}."
    )


class Encoder:
    """Any other variable of a witness cancels out of its identity, so it is given the value 0."""

    def __init__(self, variables: Iterable[str]) -> None:
        self.index = {name: i for i, name in enumerate(variables, 1)}

    def polynomials(self, texts: Sequence[str]) -> tuple[list[Data], int]:
        """The polynomials times their common denominator, and that denominator."""
        read = [parse(text).terms for text in texts]
        scale = lcm(*(c.denominator for terms in read for c in terms.values()))
        return [
            [
                Numbers([int(c * scale), *(self.index[x] for x in monomial)])
                for monomial, c in terms.items()
                if all(x in self.index for x in monomial)
            ]
            for terms in read
        ], scale

    def block(self, block: Mapping[str, Any]) -> Node:
        if "square" in block:
            texts, gram, factor = [block["square"]], [[1]], []
            divisor, weight = 1 / read_number(block["weight"]), Fraction(1)
        else:
            texts, gram, factor = block["basis"], read_triangle(block["gram"]), read_triangle(block["factor"])
            divisor, weight = read_number(block["denominator"]), read_number(block["factor_weight"])
        basis, scale = self.polynomials(texts)
        weight *= divisor.denominator
        # In the reverse order of the basis, each row of the lower triangle starts at the diagonal.
        return Node(
            "Block",
            [
                Numbers([divisor.numerator * scale**2, weight.numerator, weight.denominator]),
                basis[::-1],
                [Numbers([divisor.denominator * entry for entry in row[::-1]]) for row in gram[::-1]],
                [Numbers(row) for row in factor[::-1]],
            ],
        )

    def proof(self, terms: Sequence[Mapping[str, Any]]) -> Data:
        return [Node("Term", [Numbers(t["times"]), [self.block(b) for b in t["squares"]]]) for t in terms]

    def cases(self, witness: Mapping[str, Any]) -> Data:
        """The witness of an inequality, for theories/Steps.v."""
        return [
            [self.step(step, witness["proofs"][f"case {i} step {k}"]) for k, step in enumerate(steps)]
            for i, steps in enumerate(witness["cases"])
        ]

    def step(self, step: Mapping[str, Any], proof: Sequence[Mapping[str, Any]]) -> Node:
        def part(text: str, detail: int) -> Node:
            (terms,), scale = self.polynomials([text])
            return Node("Part", [Numbers([scale, detail]), terms])

        return Node(
            "Step",
            [
                Numbers(read_number(step["weight"]).as_integer_ratio()),
                Numbers(step["strict"]),
                [part(zero["root"], zero["power"]) for zero in step["zeros"]],
                [part(entry["times"], entry["equation"]) for entry in step["multipliers"]],
                self.proof(proof),
            ],
        )
