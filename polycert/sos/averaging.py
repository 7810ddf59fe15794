"""The Gram system of a program that a group of permutations fixes, and the way back to whole Gram matrices.

The solver's squares need only add up to a polynomial whose mean over the group is the right one. That takes
one equation for each orbit of monomials, and one block for each orbit of blocks, which splits into smaller
ones. The mean of those squares is then a solution of the whole program.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from math import gcd, lcm
from typing import NamedTuple

import flint
import numpy as np

from polycert.algebra.automorphisms import Indices, orbits
from polycert.algebra.isotypic import isotypic_spans
from polycert.algebra.monomials import Monomial
from polycert.rounding.gram_system import GramEquations, GramSystem
from polycert.rounding.known_semidefinite import congruent, matrix_of, witness_of
from polycert.rounding.linear import LinearForm
from polycert.rounding.witness import (
    Integers,
    Positivity,
    to_integers,
)
from polycert.runtime import budget
from polycert.runtime.clock import poll, polled
from polycert.sdp.conic import Floats, positions, triangle
from polycert.sos.gram_program import GramProgram, key, product_keys
from polycert.sos.symmetries import Symmetry

SMALLEST_SPLIT = 3
SPAN_DENOMINATOR = 2**32


class Piece(NamedTuple):
    """A block for the solver. Its basis is these `rows` of a block's, or their combinations in `span`."""

    block: int
    rows: Indices
    span: Floats | None = None  # integers over powers of two

    @property
    def size(self) -> int:
        return len(self.rows) if self.span is None else self.span.shape[1]


@dataclass
class _Share:
    """What the solver sees of one identity. Of several that the group exchanges, only the first has any."""

    equations: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    pieces: list[Piece] = field(default_factory=list)


class Averaging:
    def __init__(self, program: GramProgram, generators: Sequence[Symmetry]) -> None:
        self._program = program
        self._owners = [i for i, identity in enumerate(program.identities) for _ in identity.bases]
        self._bases = [basis for identity in program.identities for basis in identity.bases]
        # The entries of all Gram matrices are numbered in one row. Each orbit is named by its first member.
        self._starts = np.cumsum([0, *(len(basis) ** 2 for basis in self._bases)])
        entries = np.arange(self._starts[-1])
        self._entry_orbits = orbits(len(entries), ((entries, self._images(g)) for g in generators))
        self._entries_in, products = np.bincount(self._entry_orbits), self._products()
        monomial_orbits = orbits(products.max() + 1, [(products, products[self._entry_orbits])])
        self._equations, self._monomials_in = monomial_orbits[products], np.bincount(monomial_orbits)
        self._shares = [_Share() for _ in program.identities]
        self._equation_owners = np.zeros(len(self._monomials_in), dtype=np.intp)
        # A block is the first of its orbit if its entries' orbits are named by its own entries.
        self._firsts = np.flatnonzero(self._entry_orbits[self._starts[:-1]] >= self._starts[:-1]).tolist()

    @property
    def equations_saved(self) -> float:
        """The factor by which there are fewer equations."""
        return int(self._monomials_in.sum()) / np.count_nonzero(self._monomials_in)

    def _of_block(self, values: Indices, block: int) -> Indices:
        return values[self._starts[block] : self._starts[block + 1]].reshape(len(self._bases[block]), -1)

    def _images(self, generator: Symmetry) -> Indices:
        moves = polled(zip(self._starts[generator.blocks], generator.positions, strict=True))
        return np.concatenate([(start + own[:, None] * len(own) + own).ravel() for start, own in moves])

    def _products(self) -> Indices:
        """For each entry, a number for its identity and its monomial."""
        numbers, count = [], 0
        for identity in polled(self._program.identities):
            if identity.bases:
                keys = np.concatenate([product_keys(basis).ravel() for basis in identity.bases])
                distinct, own = np.unique(keys, return_inverse=True)
                numbers.append(count + own)
                count += len(distinct)
        return np.concatenate(numbers)

    def split(self, most_left: Callable[[int], float]) -> None:
        """Choose the solver's blocks. One of size n is split if that leaves `most_left(n)` of its entries."""
        for owner, blocks in groupby(self._firsts, self._owners.__getitem__):
            own = list(blocks)
            pieces = [piece for block in own for piece in self._pieces(block, most_left)]
            equations = np.unique(np.concatenate([self._of_block(self._equations, b).ravel() for b in own]))
            self._shares[owner] = _Share(equations, [*pieces, *self._slack(own, pieces)])
            self._equation_owners[equations] = owner

    def _pieces(self, block: int, most_left: Callable[[int], float]) -> list[Piece]:
        pairs = self._of_block(self._entry_orbits, block)
        rows = np.arange(len(pairs))
        if len(pairs) >= SMALLEST_SPLIT and len(np.unique(pairs.diagonal())) < len(pairs):
            spans = isotypic_spans(pairs)
            if spans and sum(span.shape[1] ** 2 for span in spans) <= most_left(len(pairs)) * pairs.size:
                return [Piece(block, rows, _normalised(span)) for span in spans]
        return [Piece(block, rows)]

    def _slack(self, blocks: list[int], pieces: list[Piece]) -> Iterator[Piece]:
        """Rounding needs, for each equation, an entry that is in no other. A block of polynomials has none,
        so blocks of one or two monomials are added. They allow nothing that was not allowed before."""
        supplied = {e for piece in pieces if piece.span is None for e in self._labels(piece).ravel().tolist()}
        candidates = []
        for block in blocks:
            labels = self._of_block(self._equations, block)
            equations, first = np.unique(labels, return_index=True)
            squares = dict(zip(labels.diagonal().tolist(), range(len(labels)), strict=True))
            for equation, entry in zip(equations.tolist(), first.tolist(), strict=True):
                rows = [squares[equation]] if equation in squares else divmod(entry, len(labels))
                candidates.append((equation, Piece(block, np.array(rows))))
        # A block of two supplies two squares as well.
        for equation, piece in polled(sorted(candidates, key=lambda pair: -pair[1].size)):
            if equation not in supplied:
                supplied.update(self._labels(piece).ravel().tolist())
                yield piece

    def _labels(self, piece: Piece) -> Indices:
        return self._of_block(self._equations, piece.block)[piece.rows[:, None], piece.rows]

    @property
    def sizes(self) -> list[int]:
        shares = zip(self._program.identities, self._shares, strict=True)
        return [piece.size for identity, share in shares if not identity.strict for piece in share.pieces]

    def to_system(self) -> GramSystem:
        """An entry of a block of polynomials is in many equations, so it gets a decision to stand for it."""
        system, decisions = [], self._program.decisions
        for identity, share in zip(self._program.identities, self._shares, strict=True):
            targets, blocks = self._targets(identity.coefficients, share), []
            for piece in share.pieces:
                labels = share.equations.searchsorted(self._labels(piece))
                if piece.span is not None:
                    for equation, entry, weight in polled(_weights(labels, piece.span)):
                        targets[equation][decisions + entry] = -flint.fmpq(*weight.as_integer_ratio())
                    labels, count = len(targets) + positions(piece.size), len(triangle(piece.size)[0])
                    targets += [{decisions + entry: flint.fmpq(1)} for entry in range(count)]
                    decisions += count
                blocks.append(labels)
            system.append(GramEquations(targets, blocks, identity.strict))
        return system

    def _targets(self, coefficients: dict[Monomial, LinearForm], share: _Share) -> list[LinearForm]:
        """The sum of the coefficients in each orbit. They are equal, since the decisions have been tied."""
        forms, targets = {key(monomial): form for monomial, form in coefficients.items()}, {}
        for block in {piece.block for piece in share.pieces}:
            equations, first = np.unique(self._of_block(self._equations, block), return_index=True)
            products = product_keys(self._bases[block]).ravel()[first].tolist()
            for equation, product in polled(zip(equations.tolist(), products, strict=True)):
                count = int(self._monomials_in[equation])
                targets[equation] = {v: value * count for v, value in forms.get(product, {}).items()}
        return [targets[equation] for equation in share.equations.tolist()]

    def labels(self, constraint: int) -> tuple[int, list[Indices]]:
        """The identity that holds this one's equations, and which of them each of its Gram entries is in."""
        labels = [self._of_block(self._equations, block) for block in self._blocks_of(constraint)]
        owner = int(self._equation_owners[labels[0][0, 0]]) if labels else constraint
        return owner, list(map(self._shares[owner].equations.searchsorted, labels))

    def _blocks_of(self, constraint: int) -> range:
        return range(bisect_left(self._owners, constraint), bisect_right(self._owners, constraint))

    def mean(self, solved: list[list[Positivity]], constraint: int) -> list[Positivity]:
        """One identity's Gram matrices over its monomials, from the solver's blocks for all identities."""
        owner, _ = self.labels(constraint)
        by_block = defaultdict(list)
        for piece, witness in zip(self._shares[owner].pieces, solved[owner], strict=True):
            by_block[piece.block].append((piece, *_gram_of(witness, piece)))
        witnesses = []
        for block in self._blocks_of(constraint):
            names, own = np.unique(self._of_block(self._entry_orbits, block), return_inverse=True)
            parts = by_block[int(self._starts.searchsorted(names[0], side="right")) - 1]
            sums, common = np.zeros(len(names), dtype=object), lcm(*(part[2] for part in parts))
            for piece, gram, denominator in polled(parts):
                places = self._of_block(self._entry_orbits, piece.block)[piece.rows[:, None], piece.rows]
                np.add.at(sums, names.searchsorted(places), gram * (common // denominator))
            counts = self._entries_in[names].astype(object)
            multiple = lcm(*counts)
            means = sums * (multiple // counts)
            divisor = gcd(common * multiple, *means)
            witnesses.append(witness_of((means // divisor)[own], common * multiple // divisor))
        return witnesses


def _normalised(span: Indices) -> Floats:
    """With columns about 1 long, the solver's numbers are of like size."""
    return span / 2 ** np.rint(np.log2(np.linalg.norm(span, axis=0)))


def _weights(labels: Indices, span: Floats) -> Iterator[tuple[int, int, float]]:
    """The weight of each entry of W in each equation for T W Tᵀ. W[p, q] + W[q, p] counts as one entry."""
    size, (rows, columns) = span.shape[1], np.nonzero(span)
    for p in range(size):
        own, (b, q) = rows[columns == p], (rows[columns <= p], columns[columns <= p])
        poll(budget.ARRAY_ENTRY * len(own) * len(b))
        products = span[own, p, None] * span[b, q]
        sums = np.bincount((labels[own[:, None], b] * size + q).ravel(), products.ravel())
        equations, others = np.divmod(places := np.flatnonzero(sums), size)
        entries, weights = positions(size)[p, others], sums[places]
        yield from zip(equations.tolist(), entries.tolist(), weights.tolist(), strict=True)


def _gram_of(witness: Positivity, piece: Piece) -> tuple[Integers, int]:
    """The piece's matrix over its monomials, as integers and their denominator."""
    gram, denominator = matrix_of(witness, piece.size)
    if piece.span is None:
        return gram, denominator
    return congruent(gram, to_integers(piece.span * SPAN_DENOMINATOR)), denominator * SPAN_DENOMINATOR**2
