"""The maximal cliques of a chordal extension of a graph, by minimum-degree elimination."""

import heapq
from collections.abc import Collection, Iterable

from polycert.runtime.clock import Clock


def chordal_cliques(neighbours: list[set[int]], clock: Clock) -> list[list[int]]:
    """Every edge lies in one of the cliques. The sets of neighbours are used up."""
    queue = [(len(own), node) for node, own in enumerate(neighbours)]
    heapq.heapify(queue)
    done: set[int] = set()
    cliques: list[set[int]] = []
    containing: list[list[int]] = [[] for _ in neighbours]
    while queue:
        degree, node = heapq.heappop(queue)
        if node in done or degree != len(neighbours[node]):
            continue
        clock.require_time()
        clique = neighbours[node] | {node}
        if not any(clique <= cliques[k] for k in containing[node]):
            for member in clique:
                containing[member].append(len(cliques))
            cliques.append(clique)
        done.add(node)
        if len(done) + degree == len(neighbours):
            break  # All that is left is this clique.
        for other in neighbours[node]:
            neighbours[other] |= clique
            neighbours[other] -= {node, other}
            heapq.heappush(queue, (len(neighbours[other]), other))
    return [sorted(clique) for clique in cliques]


def variable_cliques(groups: Iterable[Collection[str]], clock: Clock) -> list[list[str]]:
    """Each group of variables lies in one of the cliques."""
    distinct = set(map(frozenset, groups))
    names = sorted(frozenset().union(*distinct))
    number = {name: k for k, name in enumerate(names)}
    neighbours: list[set[int]] = [set() for _ in names]
    for group in distinct:
        members = {number[name] for name in group}
        for member in members:
            neighbours[member] |= members
    for member, own in enumerate(neighbours):
        own.discard(member)
    return [[names[k] for k in clique] for clique in chordal_cliques(neighbours, clock)]
