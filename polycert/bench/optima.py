"""Problems whose certificates bound an optimum: a polynomial's least value, and a user's Program."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from polycert.algebra import as_number, as_polynomial
from polycert.errors import InputError
from polycert.inequality.statement import Statement, polynomial_text
from polycert.modelling.affine import renamed
from polycert.modelling.lower_bound import TOLERANCE, Bound, search_for_bound
from polycert.modelling.on_set import read_degree
from polycert.modelling.optimum import read_tolerance
from polycert.modelling.program import Program
from polycert.parallel.packing import require_portable
from polycert.result import Result, entry_point
from polycert.sos.settings import Settings

Claim = Mapping[str, Any]


@entry_point(Bound)
def _lower_bound(
    statement: Statement, degree: int | None = None, tolerance: Any = TOLERANCE, **options: Any
) -> Bound:
    """The polynomial is not recast: that would hide what the reductions and the solver do."""
    settings = Settings.start(**options)
    return search_for_bound(statement, settings, read_tolerance(tolerance), degree, may_recast=False)


class Optimisation(ABC):
    @property
    @abstractmethod
    def side(self) -> str | None:
        """Whether a certificate gives a "lower" or an "upper" bound of the optimum. None if it gives none."""

    @property
    @abstractmethod
    def definition(self) -> Any:
        """All that decides the result."""

    @abstractmethod
    def solve(self, **options: Any) -> Result: ...

    @abstractmethod
    def is_subject_of(self, claim: Claim) -> bool:
        """Whether a checked claim is about this very problem."""

    @abstractmethod
    def bound_in(self, claim: Claim) -> Fraction | None:
        """For a checked claim about this problem."""


@dataclass(frozen=True)
class Objective(Optimisation):
    """The goal of `statement` is that the polynomial is at least 0. `options` are for `lower_bound`."""

    statement: Statement
    options: dict[str, Any]

    @classmethod
    def read(cls, polynomial: Any, given: Any, degree: Any = None, tolerance: Any = None) -> "Objective":
        statement = Statement.read(f"{polynomial_text(polynomial)} >= 0", given)
        options = _tolerance_option(tolerance)
        if degree is not None:
            polynomials = [part.fact.polynomial for part in (statement.goal, *statement.given)]
            options["degree"] = read_degree(degree, polynomials)
        return cls(statement, options)

    @property
    def side(self) -> str:
        return "lower"

    @property
    def definition(self) -> Any:
        return self.statement.claim("objective"), self.options

    def solve(self, **options: Any) -> Result:
        return _lower_bound(self.statement, **self.options, **options)

    def is_subject_of(self, claim: Claim) -> bool:
        if claim["kind"] != "inequality" or not as_polynomial(claim["goal"]["right"]).is_constant:
            return False
        asked = self.statement.claim("inequality")
        return bool(claim["given"] == asked["given"] and dict(claim["goal"], right="0") == asked["goal"])

    def bound_in(self, claim: Claim) -> Fraction:
        return as_number(claim["goal"]["right"])


@dataclass(frozen=True)
class UsersProgram(Optimisation):
    """`options` are for `Program.solve`."""

    program: Program
    options: dict[str, Any]

    @classmethod
    def read(cls, program: Any, tolerance: Any = None) -> "UsersProgram":
        if not isinstance(program, Program):
            raise InputError(f"expected a polycert.Program, found {type(program).__name__}")
        require_portable(program, "the program")
        return cls(program, _tolerance_option(tolerance))

    @property
    def side(self) -> str | None:
        # Values that meet the constraints show that a maximum is at least their objective.
        if self.program._objective is None:
            return None
        return "upper" if self.program._sign > 0 else "lower"

    @property
    def definition(self) -> Any:
        program = self.program
        return (
            program._unknowns.claim_names(),
            program._constraints,
            program._objective,
            self.side,
            self.options,
        )

    def solve(self, **options: Any) -> Result:
        return self.program.solve(**self.options, **options)

    def is_subject_of(self, claim: Claim) -> bool:
        names, objective = self.program._unknowns.claim_names(), self.program._objective
        # A variable that the claim took for an unknown would have one value, in place of all.
        if claim["kind"] != "program" or set(claim["values"]) != set(names.values()):
            return False
        asked = [
            (
                constraint.type,
                constraint.matrix.map(lambda entry: renamed(entry, names)).to_text(),
                [relation.written for relation in constraint.given],
            )
            for constraint in self.program._constraints
        ]
        claimed = [(part["type"], part["matrix"], part.get("given", [])) for part in claim["constraints"]]
        written = None if objective is None else str(renamed(objective, names))
        return claimed == asked and claim.get("objective") == written

    def bound_in(self, claim: Claim) -> Fraction | None:
        if "objective" not in claim:
            return None
        objective = as_polynomial(claim["objective"])
        return objective.evaluate({name: as_number(claim["values"][name]) for name in objective.variables})


def _tolerance_option(tolerance: Any) -> dict[str, Any]:
    return {} if tolerance is None else {"tolerance": read_tolerance(tolerance)}
