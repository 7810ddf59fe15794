"""A certificate's proofs as the data that theories/Squares.v, Steps.v and Trees.v check."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from math import lcm
from typing import Any, NamedTuple

from polycert.checker.claims.meaning import Meaning
from polycert.checker.core.parser import parse
from polycert.export.coq.trees import Tree, stated_disjunctions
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
    # The paths are in full, since from Coq 8.20 on Ltac2 has a module Uint63 too.
    return (
        f"Module {name}.\nImport Coq.Numbers.Cyclic.Int63.Uint63 {modules} Coq.Lists.List.ListNotations.\n"
        f"Local Open Scope list_scope.\nLocal Open Scope uint63_scope.\n"
        f"Definition data : {type} :=\n{as_coq(data)}.\nEnd {name}."
    )


def tree_definition(name: str, tree: Data) -> str:
    return definition(name, "tree", tree, "Squares Steps Trees")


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

    def cases(self, witness: Mapping[str, Any], definitions: int = 0) -> Data:
        """An inequality's witness as a tree. The two ways for an equation to fail follow the definitions."""
        leaves: list[Data] = [
            self.leaf(steps, [witness["proofs"][f"case {i} step {k}"] for k in range(len(steps))])
            for i, steps in enumerate(witness["cases"])
        ]
        return Node("Cases", [Numbers([definitions]), Node("Both", leaves)]) if leaves[1:] else leaves[0]

    def tree(self, meaning: Meaning, tree: Tree, defined: Sequence[str] | None = None) -> Data:
        """Coq's formula starts with the definitions of the names in `defined`, by default the checker's."""
        names, stated = [named.name for named in meaning.named.values()], stated_disjunctions(meaning)
        order = names if defined is None else defined
        at_the_root = [*range(len(order), len(order) + stated), *map(order.index, names)]

        def encoded(tree: Tree) -> Data:
            node = tree.node
            if "steps" in node:
                return self.leaf(node["steps"], tree.proofs)
            both = reduce(lambda rest, one: Node("Both", [one, rest]), [*map(encoded, tree.branches)][::-1])
            if "sign" in node:
                return Node(
                    "Signs", [self.part(node["sign"], [">=", ">", "="].index(node["relation"])), both]
                )
            k = node["cases"]
            number = at_the_root[k] if k < len(at_the_root) else k + len(order) - len(names)
            return Node("Cases", [Numbers([number]), both])

        return encoded(tree)

    def leaf(self, steps: Sequence[Mapping[str, Any]], proofs: Sequence[Any]) -> Node:
        return Node("Leaf", [[*map(self.step, steps, proofs)]])

    def part(self, text: str, detail: int) -> Node:
        (terms,), scale = self.polynomials([text])
        return Node("Part", [Numbers([scale, detail]), terms])

    def step(self, step: Mapping[str, Any], proof: Sequence[Mapping[str, Any]]) -> Node:
        return Node(
            "Step",
            [
                Numbers(read_number(step["weight"]).as_integer_ratio()),
                Numbers(step["strict"]),
                [self.part(zero["root"], zero["power"]) for zero in step["zeros"]],
                [self.part(entry["times"], entry["equation"]) for entry in step["multipliers"]],
                self.proof(proof),
            ],
        )
