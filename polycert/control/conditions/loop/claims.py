"""What the matrix inequalities need of a problem, whichever kind of certificate they are to give."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from polycert.algebra import format_number
from polycert.checker.claims.enclosed_loop import EnclosedLoop
from polycert.checker.claims.loop import Loop, deviation
from polycert.checker.core.polynomial import show_decimal
from polycert.control.conditions.loop.exact import ExactDesign
from polycert.control.conditions.loop.model import LoopModel
from polycert.control.conditions.proposal import Proposal
from polycert.control.problem.problem import Goals, Problem
from polycert.sos.settings import Settings

Box = Mapping[str, Fraction]
Gain = Sequence[Sequence[Fraction]]
Shape = tuple[int, int]  # the order of an enclosure, and the degree that it is swept to


class Claims(ABC):
    """A problem about its operating point: a model for any box and linear law, and its certificates."""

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
            laws[u] = sum_text([(self.centre[u], ""), *terms])
        optional = {
            "disturbance": written(self.disturbance),
            "sensor_error": written(sensors),
            "period": period and format_number(period),
        }
        return {
            "kind": "loop",
            "system": self.system.to_json(as_written=True),
            "operating_point": written(self.centre),
            **{key: value for key, value in optional.items() if value},
            "controller": laws,
        }

    def _deviation(self, x: str) -> str:
        return f"({deviation(x, self.centre[x])})" if self.centre[x] else x

    def enclosed(self, loop: Loop, box: Box, shape: Shape) -> EnclosedLoop:
        """Raises Rejected if the box lacks a side, or the loop may be undefined in it."""
        return EnclosedLoop(loop, self._enclosure_fields(box, shape))

    def _enclosure_fields(self, box: Box, shape: Shape) -> dict[str, Any]:
        return {"box": written(box), "order": shape[0], "degree": shape[1], **self._cover_fields()}

    @abstractmethod
    def _cover_fields(self) -> dict[str, Any]: ...

    @abstractmethod
    def model(self, loop: Loop, box: Box, shape: Shape) -> LoopModel: ...

    @abstractmethod
    def proposal(
        self, design: ExactDesign, goals: Goals, gain: Gain | None, shape: Shape, settings: Settings
    ) -> Proposal: ...


def saturates(model: LoopModel, u: str, limits: tuple[Fraction, Fraction]) -> bool:
    """Whether the law's own range on the box keeps to the limits, so that they need no proof."""
    values = model.enclosed.law_values[u]
    return bool(values and limits[0] <= values.low and values.high <= limits[1])


def written(box: Box) -> dict[str, str]:
    return {name: _decimal(value) for name, value in box.items()}


def _decimal(value: Fraction) -> str:
    """A long decimal stays one, but a certificate's numbers have no exponent."""
    return format_number(value) if "e" in (text := show_decimal(value)) else text


def sum_text(terms: Sequence[tuple[Fraction, str]]) -> str:
    words = []
    for value, factor in (term for term in terms if term[0]):
        factors = [show_decimal(abs(value))] if abs(value) != 1 or not factor else []
        words += ["-" if value < 0 else "+", "*".join(filter(None, [*factors, factor]))]
    return words[0].strip("+") + " ".join(words[1:]) if words else "0"
