"""What a problem states, one class for each table. `problem_file.as_problem` validates and builds these."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from polycert.algebra import PolyMatrix, Polynomial, Quotient
from polycert.control.logs.measurements import Measurements
from polycert.control.plant.equations import has_sign
from polycert.control.plant.system import System
from polycert.errors import InputError

CONDITIONS = ("paper", "plain", "ball", "box")

InputGoal = Fraction | Literal["minimize"]
Ends = tuple[Fraction, Fraction]
Range = tuple[Fraction | None, Fraction | None]  # None for an end that is open


@dataclass(frozen=True)
class Data:
    """Samples with one kind of noise bound: on each sample's 2-norm, on the sum of their squares, or on the
    error in each state's derivative, averaged over a `window` unless the derivatives were measured.

    `paths` are the files that they were read from.
    """

    measurements: Measurements
    noise_norm: Fraction | None = None
    noise_energy: Fraction | None = None
    paths: tuple[str, ...] = ()
    noise: dict[str, Fraction] | Literal["fit"] | None = None
    window: Fraction | None = None

    @property
    def noise_bound(self) -> tuple[str, Fraction]:
        """The key of the bound that was given, and its value."""
        if self.noise_norm is not None:
            return "noise_norm", self.noise_norm
        if self.noise_energy is None:
            raise InputError("[data]: give noise_norm or noise_energy")
        return "noise_energy", self.noise_energy


@dataclass(frozen=True)
class Template:
    """The form of V = Zᵀ P⁻¹ Z and u = L P⁻¹ Z. Whatever is None is chosen for the user."""

    Z: tuple[Polynomial, ...] | None = None
    F: tuple[Polynomial, ...] | None = None
    H: PolyMatrix | None = None
    P_variables: tuple[str, ...] | None = None
    P_degree: int | None = None
    L_degree: int | None = None
    eps1: Fraction | None = None
    eps2: Polynomial | None = None
    eps3: Polynomial | None = None
    condition: str | None = None

    def __post_init__(self) -> None:
        if self.condition is None and self.eps3 is not None:
            object.__setattr__(self, "condition", "paper")


@dataclass(frozen=True)
class Candidate:
    """A design to certify as it stands."""

    P: PolyMatrix
    L: PolyMatrix


@dataclass(frozen=True)
class Law:
    """A given feedback law: as it was written, and as a quotient of polynomials if it is one."""

    text: str
    quotient: Quotient | None


@dataclass(frozen=True)
class Sampling:
    """The table [loop]: how the controller sees the state, and how often."""

    period: Fraction | Literal["maximize"] | None = None
    sensor_error: dict[str, Fraction] = field(default_factory=dict)


@dataclass(frozen=True)
class Goals:
    """Each box is given by half-widths about the operating point, and is empty when it is not asked for."""

    start: dict[str, Fraction] = field(default_factory=dict)
    within: dict[str, Fraction] = field(default_factory=dict)
    input_limit: InputGoal | dict[str, Ends] | None = None
    input_energy: InputGoal | None = None
    decay_rate: Fraction | None = None
    settle: dict[str, InputGoal] = field(default_factory=dict)

    def limits(self, inputs: Iterable[str]) -> dict[str, Ends]:
        """The ends of each input's range, where they are given as numbers."""
        if isinstance(limit := self.input_limit, Fraction):
            return dict.fromkeys(inputs, (-limit, limit))
        return limit if isinstance(limit, dict) else {}


@dataclass(frozen=True)
class Safety:
    """Each set is given by comparisons that all hold."""

    initial: tuple[str, ...]
    unsafe: tuple[str, ...]
    domain: tuple[str, ...] = ()


@dataclass(frozen=True)
class Problem:
    """A system and what is asked of it. `source` is the file that it was read from."""

    system: System
    data: Data | None = None
    ranges: dict[str, Range] = field(default_factory=dict)
    template: Template = field(default_factory=Template)
    candidate: Candidate | None = None
    controller: dict[str, Law] | None = None
    goals: Goals | None = None
    source: str | None = None
    operating_point: dict[str, Fraction] = field(default_factory=dict)
    disturbance: dict[str, Fraction] | None = None
    loop: Sampling = field(default_factory=Sampling)
    safety: Safety | None = None

    @property
    def is_standard(self) -> bool:
        """Whether a claim of kind "stability" can answer it. Others get one of kind "loop" or "safety"."""
        goals = self.goals or Goals()
        return (
            self.system.is_standard
            and self.safety is None
            and not any(self.operating_point.values())
            and not self.disturbance
            and self.loop == Sampling()
            and not goals.settle
            and not isinstance(goals.input_limit, dict)
            and (self.data is None or self.data.noise is None)
            and all(law.quotient for law in (self.controller or {}).values())
        )

    @property
    def asks_for_global_design(self) -> bool:
        """With no start box, a plainly written standard plant is stabilised globally or not at all. For any
        other plant, a region will do."""
        plain = (
            self.system.is_plain
            and not self.operating_point
            and not any(None in r for r in self.ranges.values())
        )
        designs = bool(self.system.inputs) and self.controller is None
        return plain and designs and self.is_standard and not (self.goals or Goals()).start

    @property
    def may_have_a_band(self) -> bool:
        """For a known plant: whether anything but rounding may keep the state from its operating point."""
        laws = [self.system.scope.parse(law.text) for law in (self.controller or {}).values()]
        causes = [self.disturbance, self.loop.sensor_error, (self.goals or Goals()).settle]
        return any(causes) or any(map(has_sign, [*self.system.expressions.values(), *laws]))

    @property
    def quotients(self) -> dict[str, Quotient]:
        """The given controller of a standard problem."""
        return {u: law.quotient for u, law in (self.controller or {}).items() if law.quotient}
