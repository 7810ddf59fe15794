"""What a reader must trust: the claim's formulas as Coq definitions, and the theorems about them."""

from collections.abc import Mapping, Sequence
from typing import Any

from polycert.checker.claims.feedback import Quotient
from polycert.checker.claims.stability import StabilityClaim
from polycert.checker.claims.unknowns import UnknownsSet
from polycert.checker.core.parser import parse
from polycert.export.coq.stability.terms import binder, call, conjunction, exists, forall, number, term

# The library names that the statement uses. A variable of the same name would hide them.
USED = ("R", "Prop", "True", "Rabs", "is_derive", "is_lim", "p_infty")


class Statement:
    """`names` gives the Coq name of each of the user's names. Ours give way to them."""

    def __init__(self, claim: StabilityClaim, uncertainty: dict[str, Any], names: Mapping[str, str]) -> None:
        self.claim, self.system, self.uncertainty, self.names = claim, claim.system, uncertainty, names
        self.unknowns = UnknownsSet(uncertainty, self.system) if self.system.unknowns else None
        taken = {*names.values(), *USED}

        def fresh(name: str) -> str:
            while name in taken:
                name += "_"
            taken.add(name)
            return name

        self.rates = [fresh(f"{names[x]}'") for x in self.system.states]
        self.laws = [names[u] for u in self.system.inputs]
        self.V, self.claimed_set, self.region, self.closed_loop = map(
            fresh, ["V", "claimed_set", "region", "closed_loop"]
        )
        self.t, self.s, self.rate, self.epsilon, self.delta = map(fresh, ["t", "s", "dV", "epsilon", "delta"])
        self.x = [names[x] for x in self.system.states]
        self.theta = [names[a] for a in self.system.unknowns]
        self.regional = claim.goals.level is not None
        quotients = [claim.lyapunov, *claim.controller.values()]
        self.divided = [i for i, quotient in enumerate(quotients) if quotient.denominator != 1]
        self.denominators = [quotients[i].denominator for i in self.divided]

    def at(self, time: str) -> list[str]:
        return [f"({x} {time})" for x in self.x]

    def definitions(self) -> str:
        names, goals, x = self.names, self.claim.goals, binder(self.x)
        everything = binder([*self.theta, *self.x, *self.laws])
        parts = [
            f"Definition {rate}{everything} : R :=\n  {term(row, names)}."
            for rate, row in zip(self.rates, self.system.dynamics, strict=True)
        ]
        formulas = [*self.claim.controller.values(), self.claim.lyapunov]
        parts += [
            f"Definition {name}{x} : R :=\n  {self._quotient(formula)}."
            for name, formula in zip([*self.laws, self.V], formulas, strict=True)
        ]
        if self.unknowns:
            bounds = conjunction(self._bounds(self.unknowns), "\n  ")
            parts.append(f"Definition {self.claimed_set}{binder(self.theta)} : Prop :=\n  {bounds}.")
        if goals.level is not None:
            sides = [f"Rabs {names[state]} <= {number(width)}" for state, width in goals.within.items()]
            inside = conjunction([f"{call(self.V, self.x)} <= {number(goals.level)}", *sides])
            parts.append(f"Definition {self.region}{x} : Prop :=\n  {inside}.")
        now = self.at(self.t)
        arguments = [*self.theta, *now, *(f"({call(u, now)})" for u in self.laws)]
        motion = [
            f"is_derive {state} {self.t} ({call(rate, arguments)})"
            for state, rate in zip(self.x, self.rates, strict=True)
        ]
        head = f"{self.closed_loop}{binder(self.theta)}{binder(self.x, 'R -> R')} ({self.t} : R)"
        parts.append(f"Definition {head} : Prop :=\n  " + conjunction(motion, "\n  ") + ".")
        return "\n\n".join(parts)

    def _quotient(self, quotient: Quotient) -> str:
        top, bottom = (term(part, self.names) for part in quotient)
        return top if quotient.denominator == 1 else f"({top})\n  / ({bottom})"

    def _bounds(self, unknowns: UnknownsSet) -> list[str]:
        """One inequality for each of the set's constraints, in their order."""
        names, ranges, lines = self.names, self.uncertainty.get("ranges", {}), []
        for name in (name for name in self.system.unknowns if name in ranges):
            low, high = (number(parse(end).at_origin) for end in ranges[name])
            lines += [f"{low} <= {names[name]}", f"{names[name]} <= {high}"]
        if "data" in self.uncertainty:
            energy = parse(self.uncertainty["data"]["energy"])
            lines.append(f"{term(energy, names)} <= {number((unknowns.bounds[-1] + energy).at_origin)}")
        for sample in unknowns.samples:
            point, measured = sample[: -len(self.x)], sample[-len(self.x) :]
            noise = [
                f"({call(rate, [*self.theta, *map(number, point)])} - {number(value)})^2"
                for rate, value in zip(self.rates, measured, strict=True)
            ]
            lines.append(f"{' + '.join(noise)} <= {number(unknowns.noise)}^2")
        return lines

    def theorems(self, trajectories: bool) -> dict[str, str]:
        """Each statement under its name. The module Evidence proves each under the same name."""
        t, x = self.t, self.x
        V_at_origin = call(self.V, ["0"] * len(x))
        theorems = {}
        if self.unknowns:
            theorems["claimed_set_not_empty"] = exists(self.theta, call(self.claimed_set, self.theta))
        if self.denominators:
            nonzero = conjunction([f"{term(d, self.names)} <> 0" for d in self.denominators], "\n  ")
            theorems["denominators_nonzero"] = forall(x, nonzero)
        theorems["V_zero"] = f"{V_at_origin} = 0"
        theorems["V_positive"] = forall(x, f"{self._away(x)} -> 0 < {call(self.V, x)}")

        claimed = f"{call(self.claimed_set, self.theta)} ->\n  " if self.unknowns else ""
        curves, moves = f"forall {' '.join(x)} : R -> R,", call(self.closed_loop, [*self.theta, *x, t])
        along = f"fun {self.s} : R => {call(self.V, self.at(self.s))}"
        theorems["V_decreasing"] = forall(
            self.theta,
            f"{claimed}{curves} forall {t} : R,\n  {moves} ->\n  {self._away(self.at(t))} ->\n  "
            f"{self._inside(t)}exists {self.rate} : R, is_derive ({along}) {t} {self.rate} /\\ "
            f"{self.rate} < 0",
        )
        if not trajectories:
            return theorems
        always = f"forall {t} : R, 0 <= {t} ->"
        solutions = f"{curves}\n  ({always} {moves}) ->\n  "
        from_start = f"{claimed}{solutions}{self._inside('0')}"
        if self.regional:
            stays = f"{always} {call(self.region, self.at(t))}"
            theorems["region_invariant"] = forall(self.theta, from_start + stays)
        limits = conjunction([f"is_lim {state} p_infty 0" for state in x])
        theorems["solutions_converge"] = forall(self.theta, from_start + limits)
        start, later = (" + ".join(f"{state}^2" for state in self.at(time)) for time in ("0", t))
        theorems["origin_stable"] = (
            f"forall {self.epsilon} : R, 0 < {self.epsilon} -> "
            f"exists {self.delta} : R, 0 < {self.delta} /\\\n  "
        ) + forall(
            self.theta, f"{claimed}{solutions}{start} < {self.delta} ->\n  {always} {later} < {self.epsilon}"
        )
        return theorems

    def _inside(self, time: str) -> str:
        return f"{call(self.region, self.at(time))} ->\n  " if self.regional else ""

    @staticmethod
    def _away(point: Sequence[str]) -> str:
        return " \\/ ".join(f"{x.strip('()')} <> 0" for x in point)
