"""A loop as it runs, and what a certificate claims of it. `loop_method` and `lyapunov_method` prove it.

    x' = f(x, u; θ) + d(t),    u(t) = K(x(tₖ) + nₖ) for tₖ ≤ t < tₖ₊₁,    tₖ₊₁ − tₖ ≤ period

Each entry of d and n is bounded. With no period, u = K(x + n) at all times, and n may vary too. A map
has x⁺ in place of x', and no period.
"""

from collections.abc import Mapping
from typing import Any

from polycert.checker.claims.goals import read_box
from polycert.checker.claims.plant import Plant, as_written
from polycert.checker.claims.residuals import ResidualSet
from polycert.checker.core import reading
from polycert.checker.core.outcome import Statement, require
from polycert.checker.core.polynomial import Number, show_decimal

FIELDS = ["kind", "system", "operating_point", "controller", "lyapunov"]
OPTIONAL = ["uncertainty", "disturbance", "sensor_error", "period", "level", "settles", "goals"]
GOALS = ["start", "within", "settle", "input_limit", "input_energy", "decay_rate"]


class Loop:
    """What a claim assumes."""

    def __init__(self, claim: dict[str, Any]) -> None:
        plant = self.plant = Plant(claim["system"])
        names = plant.states + plant.inputs
        stated = claim.get("operating_point", dict.fromkeys(names, "0"))
        self.centre = reading.point(stated, "the operating point", names)
        laws = reading.fields(claim.get("controller", {}), "the controller", plant.inputs)
        self.laws = {u: plant.expression(laws[u], f"the law for {u}", plant.states) for u in plant.inputs}
        self.disturbance = read_box(claim.get("disturbance", {}), "the disturbance", plant.states)
        self.sensor_error = read_box(claim.get("sensor_error", {}), "the sensor error", plant.states)
        self.period = reading.positive(claim["period"], "the period") if "period" in claim else None
        require(not (plant.is_map and self.period), "map-period", "a map has no period")

    def read_unknowns(self, claim: dict[str, Any]) -> ResidualSet | None:
        has_unknowns = bool(self.plant.unknowns)
        require(has_unknowns == ("uncertainty" in claim), "shape", "unknowns and uncertainty come together")
        return ResidualSet(claim["uncertainty"], self.plant) if has_unknowns else None

    def describe(self, claim: dict[str, Any]) -> list[str]:
        laws = [f"  {u} = {as_written(claim['controller'][u])}" for u in self.plant.inputs]
        return section("Controller:", laws) + section("Assumed of the loop:", self._assumptions())

    def with_conditions(self, summary: str) -> str:
        conditions = ["under the controller"] if self.laws else []
        if self.period:
            conditions.append(f"with the input updated at least every {show_decimal(self.period)}")
        causes = {"disturbance": self.disturbance, "sensor errors": self.sensor_error}
        if stated := [name for name, bounds in causes.items() if bounds]:
            conditions.append(f"within the stated bounds on the {' and the '.join(stated)}")
        if self.plant.unknowns:
            conditions.append("for every system in the claimed set")
        return ", ".join([summary, *conditions]) + "."

    def _assumptions(self) -> list[str]:
        lines = [
            f"  a disturbance of at most {show_decimal(D)} is added to {self.plant.left_side(x)}"
            for x, D in self.disturbance.items()
        ]
        if not self.disturbance:
            lines.append("  there is no disturbance")
        if not self.laws:
            return lines
        errors = [f"{x} with an error of at most {show_decimal(N)}" for x, N in self.sensor_error.items()]
        exact = [x for x in self.plant.states if x not in self.sensor_error]
        errors += [f"{', '.join(exact)} exactly"] if exact else []
        lines.append(f"  the controller reads {', and '.join(errors)}")
        if self.period:
            return [
                *lines,
                f"  the input is held between updates at most {show_decimal(self.period)} apart, with no "
                "delay",
            ]
        when = "at every step" if self.plant.is_map else "continuously"
        return [*lines, f"  the input follows the law {when}, with no delay"]


class LoopClaim(Loop):
    """What it assumes, and what it promises. Each box is given by half-widths about the operating point."""

    def __init__(self, claim: dict[str, Any]) -> None:
        self.fields = reading.fields(claim, "the claim", FIELDS, OPTIONAL)
        super().__init__(claim)
        states, inputs = self.plant.states, self.plant.inputs
        self.unknowns = self.read_unknowns(claim)
        self.lyapunov = self.plant.expression(claim["lyapunov"], "V", states)
        self.level = reading.positive(claim["level"], "the level") if "level" in claim else None
        self.inner_level: Number = 0
        self.band: dict[str, Number] = {}
        if "settles" in claim:
            settles = reading.fields(claim["settles"], "settles", ["level", "within"])
            self.inner_level = reading.positive(settles["level"], "the inner level")
            self.band = read_box(reading.fields(settles["within"], "the band", states), "the band", states)
        goals = reading.fields(claim.get("goals", {}), "the goals", [], GOALS)
        self.start, self.within, self.settle = (
            read_box(goals.get(key, {}), key, states) for key in GOALS[:3]
        )
        require(len(self.start) in (0, len(states)), "start-complete", "the start box must name every state")
        self.limits: dict[str, list[Number]] = {
            u: [end.at_origin for end in reading.vector(ends, f"the limits of {u}", 2)]
            for u, ends in reading.fields(goals.get("input_limit", {}), "input_limit", [], inputs).items()
        }
        self.energy, self.decay_rate = (
            reading.positive(goals[key], key) if key in goals else None for key in GOALS[4:]
        )

    @property
    def name_of_V(self) -> str:
        name = "V"
        while name in self.plant.appearances:  # or "V <= 1" would read as a claim about a state
            name += "_"
        return name

    def statement(self) -> Statement:
        plant, V = self.plant, self.name_of_V
        lines = plant.lines + (self.unknowns.lines if self.unknowns else [])
        lines += plant.describe_point(self.centre) + self.describe(self.fields)
        lines += ["Lyapunov function:", f"  {V} = {as_written(self.fields['lyapunov'])}"]
        if self.level is not None:
            # Between updates a solution may pass through the region, under an input that was chosen outside.
            since = " once they are in it at an update of the input" if self.period else ""
            lines += [f"Region, which solutions never leave{since}:", f"  {V} <= {show_decimal(self.level)}"]
            lines += [f"  it lies within {self._sides(self.within)}"] if self.within else []
            lines += [f"  it holds every start with {self._sides(self.start)}"] if self.start else []
        starts = "" if self.level is None else " that starts in the region"
        starts += " at an update of the input" if self.period else ""
        lines += section(f"Along every solution{starts}:", self._promises(V))
        return Statement("proved", "loop", self._summary(), lines)

    def _summary(self) -> str:
        if self.band:
            summary = (
                f"From every start in the region, the state approaches the band {self._sides(self.band)}"
            )
        elif self.level is None:
            summary = "The operating point is globally asymptotically stable"
        else:
            summary = "The operating point is asymptotically stable, and attracts every start in the region"
        return self.with_conditions(summary)

    def _promises(self, V: str) -> list[str]:
        lines = []
        if self.band:
            lines.append(f"  the state approaches the set {V} <= {show_decimal(self.inner_level)}")
            lines.append(f"  which lies in the band {self._sides(self.band)}")
        lines += [
            f"  {show_decimal(low)} <= {u} <= {show_decimal(high)}" for u, (low, high) in self.limits.items()
        ]
        if self.energy:
            squares = " + ".join(f"|{deviation(u, self.centre[u])}|^2" for u in self.plant.inputs) or "0"
            total = "sum" if self.plant.is_map else "integral"
            lines.append(
                f"  the {total} of {squares} from the start on is at most {show_decimal(self.energy)}"
            )
        if self.decay_rate:
            # Below the inner level, V may rise towards it faster than at the claimed rate.
            rho = f" - {show_decimal(self.inner_level)}" if self.band else ""
            first = f"max({V}(0){rho}, 0)" if self.band else f"{V}(0)"
            lines.append(f"  {V}(t){rho} <= exp(-2*{show_decimal(self.decay_rate)}*t)*{first}")
            lines[-1] += ", where t counts the steps" if self.plant.is_map else ""
        return lines

    def _sides(self, box: Mapping[str, Number]) -> str:
        return ", ".join(
            f"|{deviation(x, self.centre[x])}| <= {show_decimal(width)}" for x, width in box.items()
        )


def deviation(name: str, centre: Number) -> str:
    if not centre:
        return name
    return f"{name} - {show_decimal(centre)}" if centre > 0 else f"{name} + {show_decimal(-centre)}"


def section(heading: str, lines: list[str]) -> list[str]:
    return [heading, *lines] if lines else []
