"""Obligations, each met by the proof that the witness files under its name."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from math import prod
from typing import Any

from polycert.checker.core import reading
from polycert.checker.core.outcome import require, spend, within_limit
from polycert.checker.core.polynomial import Poly, as_poly, dot, total
from polycert.checker.core.squares import sum_of_squares


class Proofs:
    def __init__(self, witness: dict[str, Any]) -> None:
        self.tables = {what: witness.get(f"{what}s", {}) for what in ("proof", "margin")}
        self.read: dict[str, set[str]] = {what: set() for what in self.tables}

    def _lookup(self, name: str, what: str) -> Any:
        table = self.tables[what]
        require(isinstance(table, dict) and name in table, "shape", f"the witness has no {what} for {name!r}")
        self.read[what].add(name)
        return table[name]

    def require_all_read(self) -> None:
        for what, table in self.tables.items():
            reading.fields(table, f"the {what}s", [], self.read[what])

    def nonnegative(self, name: str, target: Poly, where: Sequence[Poly] = ()) -> None:
        """target ≥ 0 wherever all of `where` are: it is a sum of squares times products of those."""
        place = f"the proof of {name!r}"
        # By the number of factors, and then by those factors: what is to be multiplied by them.
        levels: dict[int, dict[tuple[int, ...], list[Poly]]] = defaultdict(lambda: defaultdict(list))
        for term in reading.items(self._lookup(name, "proof"), place):
            reading.fields(term, place, ["times", "squares"])
            times = reading.indices(term["times"], place, len(where))
            levels[len(times)][times].append(sum_of_squares(term["squares"], place))
        # As in Horner's scheme, terms that begin with the same factors are added before they meet those.
        for count in range(max(levels, default=0), 0, -1):
            for times, parts in levels.pop(count, {}).items():
                spend(count // 32)
                levels[count - 1][times[:-1]].append(total(parts) * where[times[-1]])
        require(
            total(levels[0][()]) == target, "identity", f"{place} does not add up to what the claim needs"
        )

    def positive(self, name: str, target: Poly, where: Sequence[Poly] = ()) -> None:
        """target ≥ c > 0 wherever all of `where` are nonnegative."""
        self.nonnegative(name, target - self.margin(name, None), where)

    def definite(self, name: str, target: Poly, states: Sequence[str], where: Sequence[Poly] = ()) -> None:
        """target > 0 for x ≠ 0, wherever all of `where` are nonnegative."""
        self.nonnegative(name, target - self.margin(name, states), where)

    def margin(self, name: str, states: Sequence[str] | None) -> Poly:
        """A constant c > 0 or, if states are given, Σ cᵢ zᵢ^(2kᵢ) for cᵢ > 0 and coordinates z(x).

        The steps show that z = 0 only at x = 0, and that x is bounded where z is. So the sum is zero at
        the origin, positive elsewhere, and radially unbounded.
        """
        place, margin = f"the margin of {name!r}", self._lookup(name, "margin")
        if states is None or isinstance(margin, str):
            return as_poly(reading.positive(margin, place))
        reading.fields(margin, place, ["coordinates", "weights", "powers", "steps"])
        z = reading.vector(margin["coordinates"], place, None, states)
        require(all(c.at_origin == 0 for c in z), "margin-origin", f"{place} must vanish at the origin")
        known: set[str] = set()
        for step in reading.items(margin["steps"], place):
            reading.fields(step, place, ["state", "combination"])
            w = reading.vector(step["combination"], place, len(z))
            known.add(isolated_state(dot(z, w), step["state"], known))
        require(known == set(states), "margin-covers", f"{place} must control every state")
        weights = [reading.positive(c, place) for c in reading.items(margin["weights"], place, len(z))]
        powers = [reading.whole(k, place, 1, 100) for k in reading.items(margin["powers"], place, len(z))]
        within_limit("exponent", max((2 * k * c.degree for c, k in zip(z, powers, strict=True)), default=0))
        return dot([prod([c] * (2 * k), start=as_poly(1)) for c, k in zip(z, powers, strict=True)], weights)


def isolated_state(combination: Poly, state: Any, known: Collection[str]) -> str:
    """Require the form c xᵏ + r, with c ≠ 0, k ≥ 1 and r in known states only.

    Then x is bounded if the combination and the known states are; and if r(0) = 0, x is zero if they are.
    """
    new = [monomial for monomial in combination.terms if not set(monomial) <= set(known)]
    alone = isinstance(state, str) and len(new) == 1 and set(new[0]) == {state}
    require(alone, "step", f"a step does not isolate {str(state)[:40]!r} from the states not yet bounded")
    return str(state)
