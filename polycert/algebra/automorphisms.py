"""Generators of a coloured graph's automorphisms, by colour refinement and backtracking, and orbits."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polycert.runtime import budget
from polycert.runtime.clock import poll

Indices = NDArray[np.intp]
Colours = NDArray[np.uint64]

# The search ends after so many rounds of refinement without a new generator. A subgroup is of use too.
MOST_IDLE_ROUNDS = 500


class Graph(NamedTuple):
    """Edge k joins `left[k]` to `right[k]` and has `labels[k]`. No two edges have the same ends."""

    colours: Indices
    left: Indices
    right: Indices
    labels: Indices


def orbits(count: int, moves: Iterable[tuple[Indices, Indices]]) -> Indices:
    """The least point of each point's orbit, where each move takes some points to their images."""
    least = np.arange(count)
    for points, images in moves:
        while not np.array_equal(own := least[points], other := least[images]):
            poll(budget.ARRAY_ENTRY * (count + len(points)))
            np.minimum.at(least, np.maximum(own, other), np.minimum(own, other))
            while not np.array_equal(further := least[least], least):
                least = further
    return least


def automorphisms(graph: Graph, leading: int) -> list[Indices]:
    """Permutations of the vertices that generate the group's action on the first `leading` of them."""
    search = _Search(graph, leading)
    with suppress(_GaveUp):
        search.run()
    return search.found


class _GaveUp(Exception):
    pass


class _Search:
    """Colours are hashes of all that tells a vertex apart, so they can be compared between branches."""

    def __init__(self, graph: Graph, leading: int) -> None:
        self.graph, self.leading, self.found, self.idle_rounds = graph, leading, list[Indices](), 0
        self.sources, self.targets = np.r_[graph.left, graph.right], np.r_[graph.right, graph.left]
        self.weights = _mixed(np.tile(graph.labels, 2).astype(np.uint64)) | np.uint64(1)

    def run(self) -> None:
        colours = self._refined(_mixed(self.graph.colours.astype(np.uint64)))
        if not self._cells(colours):
            return
        # Single out one vertex after another, until all leading ones differ.
        path, cells = [self._without_free_cells(colours)], list[Indices]()
        while open_cells := self._cells(path[-1]):
            cells.append(open_cells[0])
            path.append(self._singled_out(path[-1], cells[-1][:1]))
        # Then look, from the last choice to the first, for what takes each to the others of its cell.
        points = np.arange(self.leading)
        for level, cell in reversed(list(enumerate(cells))):
            tried = [cell[0]]
            for vertex in cell[1:]:
                orbit = orbits(self.leading, ((points, own[points]) for own in self.found))
                if orbit[vertex] not in orbit[tried]:
                    tried.append(vertex)
                    branch = self._singled_out(path[level], np.array([vertex]))
                    self._keep(self._descend(branch, path[level + 1 :], cells[level + 1 :]))

    def _without_free_cells(self, colours: Colours) -> Colours:
        """A short cut: if a swap and a cycle of a cell move no other leading vertex, then all of the cell's
        permutations are automorphisms, and it needs no search."""
        points, free = np.arange(self.leading), list[int]()
        cells = [cell for cell in self._cells(colours) if len(cell) > 2]
        in_order = self._singled_out(colours, points) if cells else colours
        for cell in cells:
            for moved in (cell[:2], cell):
                order = points.copy()
                order[moved] = np.roll(moved, 1)
                if not self._keep(self._matching(in_order, self._singled_out(colours, order))):
                    break
            else:
                free += cell.tolist()
        return self._singled_out(colours, np.array(free)) if free else colours

    def _descend(self, colours: Colours, path: list[Colours], cells: list[Indices]) -> Indices | None:
        """An automorphism that takes the colours `path[0]` to these."""
        if colours.sum() != path[0].sum():
            return None
        if not cells:
            return self._matching(path[0], colours)
        for vertex in np.flatnonzero(colours[: self.leading] == path[0][cells[0][0]]):
            found = self._descend(self._singled_out(colours, np.array([vertex])), path[1:], cells[1:])
            if found is not None:
                return found
        return None

    def _matching(self, old: Colours, new: Colours) -> Indices | None:
        """The permutation that takes each vertex to one of its colour, if it is exactly an automorphism."""
        graph, image = self.graph, np.empty(len(old), dtype=np.intp)
        image[np.argsort(old, kind="stable")] = np.argsort(new, kind="stable")
        if not np.array_equal(old, new[image]) or not np.array_equal(graph.colours, graph.colours[image]):
            return None
        before, after = graph.left * len(old) + graph.right, image[graph.left] * len(old) + image[graph.right]
        i, j = np.argsort(before), np.argsort(after)
        keeps_edges = np.array_equal(before[i], after[j]) and np.array_equal(graph.labels[i], graph.labels[j])
        return image if keeps_edges else None

    def _keep(self, automorphism: Indices | None) -> bool:
        if automorphism is not None:
            self.found.append(automorphism)
            self.idle_rounds = 0
        return automorphism is not None

    def _cells(self, colours: Colours) -> list[Indices]:
        """The sets of several leading vertices with one colour."""
        order = np.argsort(colours[: self.leading], kind="stable")
        cells = np.split(order, np.flatnonzero(np.diff(colours[order])) + 1)
        return [cell for cell in cells if len(cell) > 1]

    def _singled_out(self, colours: Colours, vertices: Indices) -> Colours:
        colours = colours.copy()
        colours[vertices] += np.arange(1, len(vertices) + 1, dtype=np.uint64)
        colours[vertices] = _mixed(colours[vertices])
        return self._refined(colours)

    def _refined(self, colours: Colours) -> Colours:
        """Mix its neighbours' colours into each vertex's own, until that tells no more vertices apart."""
        before = -1
        while (distinct := np.count_nonzero(np.diff(np.sort(colours)))) > before:
            poll(budget.ARRAY_ENTRY * len(self.sources))
            self.idle_rounds += 1
            if self.idle_rounds > MOST_IDLE_ROUNDS:
                raise _GaveUp
            sums = colours.copy()
            np.add.at(sums, self.targets, colours[self.sources] * self.weights)
            colours, before = _mixed(sums), int(distinct)
        return colours


def _mixed(values: Colours) -> Colours:
    """The hash of SplitMix64."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))
