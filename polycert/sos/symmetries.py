"""The permutations of a program's variables that fix it, if its constraints and decisions move with them."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from polycert.algebra.automorphisms import Graph, Indices, automorphisms
from polycert.rounding.linear import UNIT, LinearForm
from polycert.runtime.clock import polled
from polycert.sos.gram_program import GramProgram


class Symmetry(NamedTuple):
    """The images of the decisions that move, and of the Gram blocks, numbered through all identities."""

    decisions: dict[int, int]
    blocks: Indices
    positions: list[Indices]  # of the images of each block's monomials, in the image of the block


def symmetries_of(program: GramProgram) -> list[Symmetry]:
    """Generators of the group. The equations count as they were stated, since solving them for some of the
    decisions hides the symmetry. The bases count as the other reductions left them."""
    if _variables_plainly_differ(program):
        return []
    graph = _ProgramGraph(program)
    return list(map(graph.symmetry, automorphisms(graph.arrays(), graph.variables)))


def _variables_plainly_differ(program: GramProgram) -> bool:
    """Most programs have no symmetry, and their few terms in one or two variables show it."""
    bases = (basis for identity in program.identities for basis in identity.bases)
    terms: dict[str, list[tuple[int, str]]] = {x: [] for basis in bases for m in basis for x, _ in m}
    for stated in polled(program.stated):
        for monomial in [m for m in stated if len(m) <= 2]:
            constant = str(stated[monomial].get(UNIT, 0))
            for name, exponent in monomial:
                terms.setdefault(name, []).append((exponent, constant))
    return len({tuple(sorted(own)) for own in terms.values()}) == len(terms)


class _ProgramGraph:
    """The variables are the first vertices. Then come identities, their monomials and blocks, and so on."""

    def __init__(self, program: GramProgram) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._colours, self._edges = list[int](), list[int]()
        self._decisions: dict[int, int] = {}
        self._blocks: dict[int, Indices] = {}
        monomials = [
            sorted(set(stated).union(*identity.bases))
            for identity, stated in zip(program.identities, program.stated, strict=True)
        ]
        names = sorted({name for own in monomials for monomial in own for name, _ in monomial})
        variable, self.variables = {name: self._vertex("variable") for name in names}, len(names)
        for identity, stated, own in zip(program.identities, program.stated, monomials, strict=True):
            whole, vertices = self._vertex(("identity", identity.strict)), {}
            for monomial in polled(own):
                vertices[monomial] = vertex = self._form("coefficient", stated.get(monomial, {}))
                self._edges += (vertex, whole, 0)
                for name, exponent in monomial:
                    self._edges += (vertex, variable[name], exponent)
            for basis in identity.bases:
                self._block([vertices[monomial] for monomial in basis])
        for equation in program.equations:
            self._form("equation", equation)
        for k, objective in enumerate(program.observed):
            self._form(("objective", k), objective)

    def _number(self, value: Hashable) -> int:
        return self._numbers.setdefault(value, len(self._numbers))

    def _vertex(self, colour: Hashable) -> int:
        self._colours.append(self._number(colour))
        return len(self._colours) - 1

    def _form(self, kind: Hashable, form: LinearForm) -> int:
        # FLINT's numbers are slow to hash, unlike their text.
        vertex = self._vertex((kind, str(form.get(UNIT, 0))))
        for decision, value in form.items():
            if decision != UNIT:
                if decision not in self._decisions:
                    self._decisions[decision] = self._vertex("decision")
                self._edges += (vertex, self._decisions[decision], self._number(str(value)))
        return vertex

    def _block(self, members: Iterable[int]) -> None:
        vertex = self._vertex("block")
        self._blocks[vertex] = np.array(members)
        for member in members:
            self._edges += (vertex, member, 0)

    def arrays(self) -> Graph:
        return Graph(np.array(self._colours), *np.array(self._edges).reshape(-1, 3).T)

    def symmetry(self, image: Indices) -> Symmetry:
        decision_at = {vertex: decision for decision, vertex in self._decisions.items()}
        moved = {own: decision_at[image[v]] for v, own in decision_at.items() if image[v] != v}
        positions, place = [], np.zeros(len(image), dtype=np.intp)
        for vertex, members in polled(self._blocks.items()):
            place[self._blocks[image[vertex]]] = np.arange(len(members))
            positions.append(place[image[members]])
        vertices = np.array(list(self._blocks))
        return Symmetry(moved, vertices.searchsorted(image[vertices]), positions)
