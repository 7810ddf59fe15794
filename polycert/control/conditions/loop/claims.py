"""The two kinds of certificate that the matrix inequalities give: "loop", and "stability" where that will
do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from polycert.algebra import PolyMatrix, Polynomial, Quotient, dot, format_number
from polycert.certificate import Certificate
from polycert.checker.claims.enclosed_loop import HIGHEST_ORDER, EnclosedLoop
from polycert.checker.claims.loop import Loop, deviation
from polycert.checker.core.polynomial import show_decimal
from polycert.control.conditions.family import Family
from polycert.control.conditions.loop.cover import Cover
from polycert.control.conditions.loop.exact import SPARE, ExactDesign
from polycert.control.conditions.loop.model import LoopModel
from polycert.control.conditions.loop.proofs import Bound, Proof, Square
from polycert.control.conditions.proposal import Proposal
from polycert.control.conditions.targets import Targets
from polycert.control.problem.problem import Goals, Problem
from polycert.rounding.gram_system import NoSolution
from polycert.sos.settings import Settings
from polycert.sos.written import from_checker

Box = Mapping[str, Fraction]
Gain = Sequence[Sequence[Fraction]]
Shape = tuple[int, int]  # the order of an enclosure, and the degree that it is swept to


class Claims(ABC):
    """A problem about its operating point. It gives a model for any box and linear law, and writes
    certificates."""

    shapes: Sequence[Shape]

    def __init__(self, problem: Problem, centre: Mapping[str, Fraction], disturbance: Box) -> None:
        self.problem, self.system, self.centre, self.disturbance = (
            problem,
            problem.system,
            centre,
            disturbance,
        )
        self.designs = bool(self.system.inputs) and problem.controller is None

    def assumptions(self, gain: Gain | None, period: Fraction | None) -> dict[str, Any]:
        """A loop's claim without its promises. With no `gain`, a law that is to be designed is constant."""
        inputs, sensors = self.system.inputs, self.problem.loop.sensor_error
        laws = {u: " ".join(law.text.split()) for u, law in (self.problem.controller or {}).items()}
        for j, u in enumerate(inputs if self.designs else ()):
            terms = (
                [(k, self._deviation(x)) for k, x in zip(gain[j], self.system.states, strict=True)]
                if gain
                else []
            )
            laws[u] = _sum_text([(self.centre[u], ""), *terms])
        optional = {
            "disturbance": _written(self.disturbance),
            "sensor_error": _written(sensors),
            "period": period and format_number(period),
        }
        return {
            "kind": "loop",
            "system": self.system.to_json(as_written=True),
            "operating_point": _written(self.centre),
            **{key: value for key, value in optional.items() if value},
            "controller": laws,
        }

    def _deviation(self, x: str) -> str:
        return f"({deviation(x, self.centre[x])})" if self.centre[x] else x

    def enclosed(self, loop: Loop, box: Box, shape: Shape) -> EnclosedLoop:
        """Raises Rejected if the box lacks a side, or the loop may be undefined in it."""
        return EnclosedLoop(loop, self._enclosure_fields(box, shape))

    def _enclosure_fields(self, box: Box, shape: Shape) -> dict[str, Any]:
        return {"box": _written(box), "order": shape[0], "degree": shape[1], **self._cover_fields()}

    @abstractmethod
    def _cover_fields(self) -> dict[str, Any]: ...

    @abstractmethod
    def model(self, loop: Loop, box: Box, shape: Shape) -> LoopModel: ...

    @abstractmethod
    def proposal(
        self, design: ExactDesign, goals: Goals, gain: Gain | None, shape: Shape, settings: Settings
    ) -> Proposal: ...


class LoopClaims(Claims):
    # Swept to degree 1 first. Degree 3 keeps more of what the rows share, at a price.
    shapes = ((1, 1), (3, 1), (5, 1), (3, 3))

    def __init__(self, problem: Problem, centre: Box, disturbance: Box, cover: Cover | None) -> None:
        super().__init__(problem, centre, disturbance)
        self.cover = cover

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
        claim |= {"lyapunov": _sum_text(terms), "level": "1"}
        band = {}
        if design.inner_level:
            band = {x: design.band(x) for x in states}
            band |= {x: min(band[x], b) for x, b in goals.settle.items() if isinstance(b, Fraction)}
            claim["settles"] = {"level": format_number(design.inner_level), "within": _written(band)}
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
        stated = {key: value for key, value in vars(goals).items() if value and key != "input_limit"}
        claim["goals"] = {
            key: _written(v) if isinstance(v, Mapping) else format_number(v) for key, v in stated.items()
        }
        if limits:
            claim["goals"]["input_limit"] = {u: [*map(format_number, ends)] for u, ends in limits.items()}

        witness = {
            "method": "enclosure",
            **self._enclosure_fields({x: Fraction(b) for x, b in box.items()}, shape),
        }
        witness["rate"] = format_number(design.rate)
        if period:
            witness["weights"] = [*map(format_number, design.weights[: len(model.holds)])]
        written = {name: proof.to_json() for name, proof in proofs.items()}
        if self.cover:
            claim["uncertainty"], covering = self.cover.claim_and_proofs(settings)
            written |= covering
        return Proposal(
            Certificate(claim, witness | {"margins": margins, "proofs": written}), proofs["decrease"].sizes
        )


class StabilityClaims(Claims):
    """For a standard problem with a linear law, or none. Its own polynomials take the place of enclosures."""

    def __init__(self, problem: Problem, family: Family) -> None:
        system = problem.system
        super().__init__(problem, dict.fromkeys(system.states + system.inputs, Fraction(0)), {})
        self.family, self.shapes = family.boxed(), [(_degree(problem),) * 2]

    @staticmethod
    def suits(problem: Problem) -> bool:
        linear = all(
            law.denominator == 1 and law.numerator.degree() <= 1 for law in problem.quotients.values()
        )
        return linear and _degree(problem) <= HIGHEST_ORDER

    def _cover_fields(self) -> dict[str, Any]:
        if (unknowns := self.family.unknowns) is None:
            return {}
        reaches = [sum(map(abs, row)) for row in unknowns.cover.scale]
        ends = zip(self.system.unknowns, unknowns.cover.centre, reaches, strict=True)
        return {"ranges": {name: [format_number(c - r), format_number(c + r)] for name, c, r in ends}}

    def model(self, loop: Loop, box: Box, shape: Shape) -> LoopModel:
        # The hypotheses are the level, the box's faces, and then the cover's.
        sides = {x: box[x] for x in self.system.states if x in box} | dict.fromkeys(
            map(str, self.family.delta), Fraction(1)
        )
        bounds = {x: Bound(Polynomial.variable(x), b, 1 + 2 * k) for k, (x, b) in enumerate(sides.items())}
        theta = {}
        if unknowns := self.family.unknowns:
            offsets = PolyMatrix(unknowns.cover.scale).apply(self.family.delta)
            theta = {
                x: c + d for x, c, d in zip(self.system.unknowns, unknowns.cover.centre, offsets, strict=True)
            }
        rates = [row.substitute(theta) for row in self.system.dynamics.values()]
        return LoopModel(loop, self.enclosed(loop, box, shape), rates, bounds, 0)

    def proposal(
        self, design: ExactDesign, goals: Goals, gain: Gain | None, shape: Shape, settings: Settings
    ) -> Proposal:
        model, x = design.model, design.x
        box = {name: Fraction(b) for name, b in model.enclosed.box.items()}
        proofs, margins = {"multiplier": Proof([Square(Fraction(1))])}, dict[str, Any]()
        margins["decrease"], floors = design.decrease_margin(design.rate)
        proofs["decrease"] = design.decrease(None, Fraction(0), floors=floors)
        margins["V"], proofs["V"] = design.positive()
        proofs["start"] = design.start(goals.start)
        for name, width in box.items():
            proofs[f"box {name}"] = design.bounded(design.axis(name), width**2, 0)
        if isinstance(limit := goals.input_limit, Fraction):
            for j, u in enumerate(self.system.inputs):
                proofs[f"input_limit {u}"] = design.bounded(model.law_parts(j)[0], limit**2, 0)
        if isinstance(energy := goals.input_energy, Fraction):
            proofs["input_energy"] = design.decrease(energy, Fraction(0), energy)
        if goals.decay_rate:
            proofs["decay_rate"] = design.decrease(None, 2 * goals.decay_rate)
        V = dot(
            [x[i] * x[j] for _, i, j in design.lyapunov_terms()], [c for c, _, _ in design.lyapunov_terms()]
        )
        targets, covering = Targets(goals, box), self.family.evidence
        claim = {
            "kind": "stability",
            **self.family.claim_fields(),
            "controller": {
                u: Quotient(law).to_json() for u, law in zip(model.inputs, model.law_values, strict=True)
            },
            "lyapunov": Quotient(V).to_json(),
            **targets.claim_fields(),
        }
        witness = {
            "method": "polynomial",
            "multiplier": "1",
            **targets.witness_fields(),
            **self.family.witness_fields(),
            "margins": margins | covering.margins,
            "proofs": {name: proof.to_json() for name, proof in proofs.items()} | covering.proofs,
        }
        return Proposal(Certificate(claim, witness), proofs["decrease"].sizes)


def _degree(problem: Problem) -> int:
    system = problem.system
    return max(1, *(row.degree(system.states + system.inputs) for row in system.dynamics.values()))


def saturates(model: LoopModel, u: str, limits: tuple[Fraction, Fraction]) -> bool:
    """Whether the law's own range on the box keeps to the limits, so that they need no proof."""
    values = model.enclosed.law_values[u]
    return bool(values and limits[0] <= values.low and values.high <= limits[1])


def _written(box: Box) -> dict[str, str]:
    return {name: _decimal(value) for name, value in box.items()}


def _decimal(value: Fraction) -> str:
    """A long decimal stays one, but a certificate's numbers have no exponent."""
    return format_number(value) if "e" in (text := show_decimal(value)) else text


def _sum_text(terms: Sequence[tuple[Fraction, str]]) -> str:
    words = []
    for value, factor in (term for term in terms if term[0]):
        factors = [show_decimal(abs(value))] if abs(value) != 1 or not factor else []
        words += ["-" if value < 0 else "+", "*".join(filter(None, [*factors, factor]))]
    return words[0].strip("+") + " ".join(words[1:]) if words else "0"
