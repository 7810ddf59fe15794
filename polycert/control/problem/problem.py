"""What a problem states, one class for each table. `problem_file.as_problem` validates and builds these."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from polycert.algebra import PolyMatrix, Polynomial, Quotient
from polycert.control.logs.measurements import Measurements
from polycert.control.plant.system import System
from polycert.errors import InputError

CONDITIONS = ("paper", "plain", "ball", "box")

InputGoal = Fraction | Literal["minimize"]


@dataclass(frozen=True)
class Data:
    """Samples with one noise bound: on each sample's 2-norm, or on the sum of their squares.

    `paths` are the files that they were read from.
    """

    measurements: Measurements
    noise_norm: Fraction | None = None
    noise_energy: Fraction | None = None
    paths: tuple[str, ...] = ()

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
class Goals:
    """`start` and `within` are boxes about the origin, by half-widths. Each is empty when not given."""

    start: dict[str, Fraction] = field(default_factory=dict)
    within: dict[str, Fraction] = field(default_factory=dict)
    input_limit: InputGoal | None = None
    input_energy: InputGoal | None = None
    decay_rate: Fraction | None = None


@dataclass(frozen=True)
class Problem:
    """A system and what is asked of it. `source` is the file that it was read from."""

    system: System
    data: Data | None = None
    ranges: dict[str, tuple[Fraction, Fraction]] = field(default_factory=dict)
    template: Template = field(default_factory=Template)
    candidate: Candidate | None = None
    controller: dict[str, Quotient] | None = None
    goals: Goals | None = None
    source: str | None = None
