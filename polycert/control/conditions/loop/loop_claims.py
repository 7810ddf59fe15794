"""Certificates of kind "loop" from the matrix inequalities."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from polycert.algebra import Polynomial, format_number
from polycert.certificate import Certificate
from polycert.checker.claims.loop import Loop
from polycert.checker.core.expressions import number
from polycert.control.conditions.loop.claims import Box, Claims, Gain, Shape, saturates, sum_text, written
from polycert.control.conditions.loop.cover import Cover
from polycert.control.conditions.loop.exact import SPARE, ExactDesign
from polycert.control.conditions.loop.model import LoopModel
from polycert.control.conditions.loop.proofs import Bound
from polycert.control.conditions.proposal import Proposal
from polycert.control.plant.motion import Motion
from polycert.control.problem.problem import Goals, Problem
from polycert.control.uncertainty.log_fit import LogFit
from polycert.rounding.gram_system import NoSolution
from polycert.sos.settings import Settings
from polycert.sos.written import from_checker


class LoopClaims(Claims):
    # Swept to degree 1 first. Degree 3 keeps more of what the rows share, at a price.
    shapes = ((1, 1), (3, 1), (5, 1), (3, 3))

    def __init__(self, problem: Problem, centre: Box, disturbance: Box, cover: Cover | None) -> None:
        super().__init__(problem, centre, disturbance)
        self.cover = cover

    def motion(self, loop: Loop | None) -> Motion:
        """Under the loop's laws, for one system that fits. With no loop, the inputs are states that stay."""
        system, start = self.system, (self.problem.goals or Goals()).start
        names = system.states + (() if loop else system.inputs)
        changes = (
            loop.plant.changes(loop.laws) if loop else [*system.changes, *(number(0) for _ in system.inputs)]
        )
        centre = np.array([self.centre[x] for x in names], dtype=float)
        units = np.array([start.get(x, abs(c) or 1) for x, c in zip(names, centre, strict=True)], dtype=float)
        values = (
            {name: float(value) for name, value in self.cover.fitting.point.items()} if self.cover else {}
        )
        return Motion(changes, names, system.is_map, centre, units, values)

    def _cover_fields(self) -> dict[str, Any]:
        return self.cover.witness_fields() if self.cover else {}

    def model(self, loop: Loop, box: Box, shape: Shape) -> LoopModel:
        enclosed = self.enclosed(loop, box, shape)
        rates = [*map(from_checker, enclosed.rates)]
        if self.cover:
            rates = self.cover.with_symbols(rates, self.system.states + self.system.inputs)
            if len(self.cover.slabs) > len(enclosed.cover):  # New slabs move the hypotheses that follow them.
                enclosed = self.enclosed(loop, box, shape)
        values = {name: from_checker(value) for name, value in enclosed.sensed.items()}
        for j, u in enumerate(self.system.inputs):
            error = Polynomial.variable(f"@v{j}") if loop.period else 0
            values[u] = from_checker(enclosed.laws[u]).substitute(values) + error
        bounds = {}
        for k, (name, (value, low, high)) in enumerate((enclosed.bounds | enclosed.input_bounds).items()):
            centred = from_checker(value).substitute(values) - Fraction(low + high, 2)
            bounds[name] = Bound(centred, Fraction(high - low, 2), 2 * k)
        # The symbol of a slab runs from −1 to 1, where every other variable runs between its own bounds.
        widths = {
            name: Polynomial.variable(name) / bounds[name].radius for name in bounds if name.startswith("@c")
        }
        return LoopModel(loop, enclosed, [rate.substitute(widths) for rate in rates], bounds, 2 * len(bounds))

    def proposal(
        self, design: ExactDesign, goals: Goals, gain: Gain | None, shape: Shape, settings: Settings
    ) -> Proposal:
        model, states = design.model, self.system.states
        box, period = model.enclosed.box, model.loop.period
        energy = goals.input_energy if isinstance(goals.input_energy, Fraction) else None
        if design.inner_level >= 1 or (energy and design.inner_level):
            raise NoSolution(
                "the disturbances fill the region" if not energy else "with a band, no energy is finite"
            )
        proofs, margins = {"decrease": design.decrease(energy, design.rate)}, dict[str, Any]()
        margins["V"], proofs["V"] = design.positive()
        proofs["start"] = design.start(goals.start)
        for x in (x for x in states if x in box):
            margins[f"box {x}"] = format_number(box[x] ** 2 * SPARE)
            proofs[f"box {x}"] = design.bounded(design.axis(x), box[x] ** 2 * (1 - SPARE), 0)
        region, limits = 2 * len(model.enclosed.bounds), goals.limits(self.system.inputs)
        for j, u in enumerate(self.system.inputs):
            for side, sign, end in (("low", -1, 0), ("high", 1, 1)):
                if u in box:
                    margins[f"input_box {u} {side}"] = format_number(box[u] * SPARE)
                    proofs[f"input_box {u} {side}"] = design.input_below(
                        j, sign, box[u] * (1 - SPARE), region
                    )
                if u in limits and not saturates(model, u, limits[u]):
                    room = sign * (limits[u][end] - self.centre[u])
                    proofs[f"input_limit {u} {side}"] = design.input_below(j, sign, room, region)

        claim = self.assumptions(gain, Fraction(period) if period else None)
        names = [*map(self._deviation, states)]
        terms = [
            (c, f"{names[i]}^2" if i == j else f"{names[i]}*{names[j]}")
            for c, i, j in design.lyapunov_terms()
        ]
        claim |= {"lyapunov": sum_text(terms), "level": "1"}
        band = {}
        if design.inner_level:
            band = {x: design.band(x) for x in states}
            band |= {x: min(band[x], b) for x, b in goals.settle.items() if isinstance(b, Fraction)}
            claim["settles"] = {"level": format_number(design.inner_level), "within": written(band)}
            for x, width in band.items():
                proofs[f"band {x}"] = design.bounded(design.axis(x), width**2, 0, design.inner_level)
        # A half-width that was to be least is the band's own.
        goals = replace(
            goals,
            settle={
                x: band[x] if b == "minimize" else b
                for x, b in goals.settle.items()
                if band or b != "minimize"
            },
        )
        claim["goals"] = written_goals(goals, self.system.inputs)

        witness = {
            "method": "enclosure",
            **self._enclosure_fields({x: Fraction(b) for x, b in box.items()}, shape),
        }
        witness["rate"] = format_number(design.rate)
        if period:
            witness["weights"] = [*map(format_number, design.weights[: len(model.holds)])]
        filed = {name: proof.to_json() for name, proof in proofs.items()}
        if self.cover:
            claim["uncertainty"], covering = self.cover.claim_and_proofs(settings)
            filed |= covering
        return Proposal(
            Certificate(claim, witness | {"margins": margins, "proofs": filed}), proofs["decrease"].sizes
        )


def written_goals(goals: Goals, inputs: Iterable[str]) -> dict[str, Any]:
    """For goals that are all numbers."""
    stated = {key: value for key, value in vars(goals).items() if value and key != "input_limit"}
    fields = {key: written(v) if isinstance(v, Mapping) else format_number(v) for key, v in stated.items()}
    limits = {u: [*map(format_number, ends)] for u, ends in goals.limits(inputs).items()}
    return fields | ({"input_limit": limits} if limits else {})


def assumed_disturbance(problem: Problem, log: LogFit | None) -> Box:
    """What the model leaves out of the log does not vanish when the loop is closed."""
    fitted = log.bounds if log and log.data.noise == "fit" else {}
    return fitted if problem.disturbance is None else problem.disturbance
