"""The semidefinite blocks of an interior-point method: their scaling, and their part of the Schur complement.

Blocks of one size are stacked, so that thousands of small ones take a few calls of NumPy. A scalar is a block
of size 1. A point of the cone is one vector, which holds each stack's whole matrices in turn.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from polycert.sdp.conic import Floats, Indices, positions, triangle
from polycert.sdp.sparse import Sparse

DENSE_ENTRIES = 30_000  # A block whose equations have no more, zeros included, is multiplied as it is.
CACHED_ENTRIES = 100_000


class Stack(NamedTuple):
    start: int
    blocks: int
    size: int

    @property
    def end(self) -> int:
        return self.start + self.blocks * self.size**2

    def of(self, point: Floats) -> Floats:
        return point[self.start : self.end].reshape(self.blocks, self.size, self.size)


def layout(sizes: Sequence[int]) -> tuple[list[Stack], Sparse]:
    """The stacks, and the matrix that unpacks a packed point. Its transpose packs one."""
    every = np.array(sizes, dtype=np.intp)
    starts = np.r_[0, np.cumsum(every * (every + 1) // 2)]
    stacks, places, weights = list[Stack](), [np.zeros(0, dtype=np.intp)], [np.zeros(0)]
    for size in sorted(set(sizes)):
        own = starts[:-1][every == size]
        stacks.append(Stack(stacks[-1].end if stacks else 0, len(own), size))
        places.append((own[:, None] + positions(size).ravel()).ravel())
        weights.append(np.tile(1 / triangle(size)[2][positions(size).ravel()], len(own)))
    data = np.concatenate(weights)
    return stacks, Sparse((len(data), int(starts[-1])), np.arange(len(data)), np.concatenate(places), data)


def joined(parts: Iterator[Floats]) -> Floats:
    return np.concatenate([np.zeros(0), *(part.ravel() for part in parts)])


class Scaling:
    """Nesterov and Todd's: for each block, G with G⁻¹ X G⁻ᵀ = Gᵀ Z G = Λ diagonal."""

    def __init__(self, stacks: list[Stack], x: Floats, z: Floats) -> None:
        """Raises LinAlgError unless all blocks are positive definite."""
        self.stacks, self.factors, values = stacks, list[Floats](), []
        for stack in stacks:
            L, R = np.linalg.cholesky(np.array([stack.of(x), stack.of(z)]))
            _, own, Vt = np.linalg.svd(R.mT @ L)
            self.factors.append(L @ Vt.mT / np.sqrt(own)[:, None])
            values.append(own)
        self.point = joined(own[:, None] * np.eye(own.shape[1]) for own in values)
        self.means = joined((own[:, None] + own[..., None]) / 2 for own in values)
        self._roots = joined(np.sqrt(own[:, None] * own[..., None]) for own in values)

    def to_scaled(self, dual: Floats) -> Floats:
        return joined(G.mT @ stack.of(dual) @ G for stack, G in zip(self.stacks, self.factors, strict=True))

    def from_scaled(self, primal: Floats) -> Floats:
        products = (G @ stack.of(primal) @ G.mT for stack, G in zip(self.stacks, self.factors, strict=True))
        return joined((own + own.mT) / 2 for own in products)

    def product(self, left: Floats, right: Floats) -> Floats:
        """The symmetric part, block by block."""
        products = (stack.of(left) @ stack.of(right) for stack in self.stacks)
        return joined((own + own.mT) / 2 for own in products)

    def longest_steps(self, primal: Floats, dual: Floats) -> Floats:
        """How far the point can go in each scaled direction, and stay in the cone."""
        both, least = (primal / self._roots, dual / self._roots), np.full(2, -1e-30)
        for stack in self.stacks:
            values = np.linalg.eigvalsh(np.array([stack.of(own) for own in both]))
            least = np.minimum(least, values[..., 0].min(axis=1))
        return -1 / least


class SmallBlocks:
    """Blocks of one stack with about equally many equations. `rows` has each one's, padded with its first."""

    def __init__(self, stack: int, blocks: Indices, rows: Indices, matrices: Floats) -> None:
        self.stack, self.blocks, self.rows, self._matrices = stack, blocks, rows, matrices

    def schur(self, scaling: Scaling) -> Floats:
        """⟨Aᵢ, W Aⱼ W⟩ for each block's equations, where W = G Gᵀ."""
        G, (blocks, count, size, _) = scaling.factors[self.stack][self.blocks], self._matrices.shape
        half = (self._matrices.reshape(blocks, -1, size) @ G).reshape(blocks, count, size, size)
        scaled = (half.mT.reshape(blocks, -1, size) @ G).reshape(blocks, count, -1)
        return scaled @ scaled.mT


class LargeBlock:
    """One block. An equation has few of its entries, so W Aⱼ W is a product of two thin matrices."""

    def __init__(self, stack: int, block: int, size: int, rows: Indices, equations: Sparse) -> None:
        self.stack, self.block, self.rows = stack, block, rows[None]
        a, b = np.divmod(equations.col, size)
        halves = Sparse(equations.shape, equations.row, equations.col, equations.data * (1 + (a > b)))
        self._sums = halves.where(a >= b).tocsc().tocsr()
        counts = np.bincount(equations.row)
        order, starts = np.argsort(equations.row, kind="stable"), np.cumsum(counts) - counts
        by_length, at_once = np.argsort(counts, kind="stable"), max(CACHED_ENTRIES // size**2, 1)
        self._chunks = []
        for start in range(0, len(rows), at_once):
            own = by_length[start : start + at_once]
            slots = np.arange(counts[own[-1]])
            is_filled = slots < counts[own, None]
            entries = order[starts[own, None] + slots * is_filled]
            self._chunks.append(
                (own, a[entries], b[entries], (equations.data[entries] * is_filled)[..., None])
            )

    def schur(self, scaling: Scaling) -> Floats:
        G = scaling.factors[self.stack][self.block]
        W, result = G @ G.T, np.empty((self.rows.size,) * 2)
        for own, a, b, values in self._chunks:
            result[own] = (self._sums @ (W[a].mT @ (W[b] * values)).reshape(len(own), -1).T).T
        return result[None]


def schur_parts(stacks: list[Stack], equations: Sparse) -> Iterator[SmallBlocks | LargeBlock]:
    height = equations.shape[0]
    for k, stack in enumerate(stacks):
        own, size = equations.where((equations.col >= stack.start) & (equations.col < stack.end)), stack.size
        block, place = np.divmod(own.col - stack.start, size**2)
        # A block's equations are numbered from 0.
        pairs, pair = np.unique(block * height + own.row, return_inverse=True)
        owners, rows = np.divmod(pairs, height)
        starts = np.searchsorted(owners, np.arange(stack.blocks + 1))
        counts, numbers = np.diff(starts), np.arange(len(pairs)) - starts[owners]
        is_large = counts * size**2 > DENSE_ENTRIES
        order = np.argsort(block, kind="stable")
        ends = list(pairwise(np.searchsorted(block[order], np.arange(stack.blocks + 1))))
        for b in np.flatnonzero(is_large).tolist():
            mine = order[slice(*ends[b])]
            local = Sparse((counts[b], size**2), numbers[pair[mine]], place[mine], own.data[mine])
            yield LargeBlock(k, b, size, rows[starts[b] : starts[b + 1]], local)
        kinds = np.frexp(counts)[1] * ~is_large
        for kind in sorted(set(kinds.tolist()) - {0}):
            chosen, slot = kinds == kind, np.cumsum(kinds == kind) - 1
            padded = np.repeat(rows[starts[:-1][chosen], None], counts[chosen].max(), axis=1)
            matrices, listed, mine = np.zeros((*padded.shape, size**2)), chosen[owners], chosen[block]
            padded[slot[owners[listed]], numbers[listed]] = rows[listed]
            matrices[slot[block[mine]], numbers[pair[mine]], place[mine]] = own.data[mine]
            yield SmallBlocks(k, np.flatnonzero(chosen), padded, matrices.reshape(*padded.shape, size, size))
