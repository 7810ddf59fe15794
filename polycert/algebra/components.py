"""The connected components of the graph that joins polynomials with a common variable."""

from collections.abc import Mapping

from polycert.algebra.polynomial import Polynomial


def connected_components(polynomials: Mapping[int, Polynomial]) -> list[tuple[int, ...]]:
    """The keys of each component, sorted. The components are in the order of their greatest keys."""
    mentions: dict[str, list[int]] = {}
    for i, polynomial in polynomials.items():
        for name in polynomial.variables:
            mentions.setdefault(name, []).append(i)
    components, seen = [], set()
    for last in sorted(polynomials, reverse=True):
        if last not in seen:
            seen.add(last)
            members = [last]
            for i in members:
                new = {j for name in polynomials[i].variables for j in mentions.pop(name, ())} - seen
                seen |= new
                members += new
            components.append(tuple(sorted(members)))
    return components[::-1]
