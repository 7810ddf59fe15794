"""The result of a program. Its values are read from the checked certificate."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

from polycert.algebra import PolyMatrix, Polynomial, as_number, as_polynomial, format_number
from polycert.errors import InputError
from polycert.modelling.affine import Affine, Unknowns
from polycert.modelling.numerical import NumericalAnswer
from polycert.result import Result
from polycert.sos.grams import GramBlock, monomial_grams
from polycert.sos.written import read_polynomial


class ProgramResult(Result):
    """`result[expression]` is the exact value of an unknown, or of any expression in the unknowns.

    Those values, `objective`, `grams` and `multipliers` come from the checked certificate. The attributes
    below rest on floating point, and are not proved.

    Attributes
    ----------
    solver_status
        "optimal"; "inaccurate" if the solver did not converge; "feasible" if it found a point but no optimum,
        as when there is no objective; "infeasible" or "unbounded" if the program seems so; or "unsolved".
    numerical
        The solver's optimum, values, moments and duals, even if no exact values were found near them.
        None if there is no objective, or the solver gave no point.
    within_tolerance
        Whether `objective` is within the tolerance of the solver's optimum. None if there is no objective.
    """

    __iter__ = None  # Otherwise indexing would allow an endless iteration.

    solver_status = "unsolved"
    numerical: NumericalAnswer | None = None
    within_tolerance: bool | None = None

    def _belongs_to(self, unknowns: Unknowns, names: Mapping[str, str]) -> None:
        self._unknowns, self._named = unknowns, dict(unknowns.named)
        self._decisions = {decision: self._values[name] for decision, name in names.items()}

    @cached_property
    def _values(self) -> dict[str, Fraction]:
        values = self.certificate.claim["values"] if self.certificate else {}
        return {name: as_number(value) for name, value in values.items()}

    def __getitem__(self, expression: Any) -> Any:
        """A SymPy expression or matrix."""
        if not self:
            hint = " The solver's own, unproved, are in result.numerical." if self.numerical else ""
            raise InputError(f"the program was not solved, so it has no values: {self.message}{hint}")
        return self._unknowns.to_sympy(self._unknowns.at(expression, self._decisions))

    @property
    def objective(self) -> Any:
        """The objective's exact value, as a SymPy rational. None without an objective or a solution."""
        return None if self._objective is None else Polynomial.constant(self._objective).to_sympy()

    @cached_property
    def grams(self) -> list[list[GramBlock]]:
        """For each constraint, by its number: its sums of squares, as `basis`ᵀ `matrix` `basis`."""
        if self.certificate is None:
            return []
        proofs, count = self.certificate.witness["proofs"], len(self.certificate.claim["constraints"])
        blocks = (monomial_grams(proofs.get(f"constraint {k}", [])) for k in range(count))
        return [[b._replace(basis=self._unknowns.with_indices(b.basis)) for b in own] for own in blocks]

    @cached_property
    def multipliers(self) -> list[dict[int, Any]]:
        """For each constraint, by its number: the exact multiplier of each equation in `given`, by its place.

        The constraint's expression is its sums of squares, plus each multiplier times (left − right).
        """
        if self.certificate is None:
            return []
        claim, witness, found = self.certificate.claim, self.certificate.witness, []
        for constraint, written in zip(claim["constraints"], witness["multipliers"], strict=True):
            places = [i for i, own in enumerate(constraint.get("given", [])) if own["relation"] == "="]
            matrices = (PolyMatrix(map(read_polynomial, row) for row in rows) for rows in written)
            found.append(dict(zip(places, map(self._unknowns.to_sympy, matrices), strict=True)))
        return found

    @property
    def _objective(self) -> Fraction | None:
        text = self.certificate.claim.get("objective") if self.certificate else None
        return None if text is None else as_polynomial(text).evaluate(self._values)

    def _solved(self, matrix: PolyMatrix) -> PolyMatrix:
        return matrix.substitute(self._decisions)

    def _formulas(self) -> list[tuple[str, str]]:
        named = self._named.items() if self else ()
        return [(name, repr(Affine(self._unknowns, self._solved(u._matrix)))) for name, u in named]

    def _json_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"solver_status": self.solver_status}
        if self.numerical and self.numerical.objective is not None:
            fields["numerical_objective"] = repr(self.numerical.objective)
        if self.within_tolerance is not None:
            fields["within_tolerance"] = self.within_tolerance
        if not self:
            return fields
        texts = {name: self._solved(unknown._matrix).to_text() for name, unknown in self._named.items()}
        values = {
            name: rows[0][0] if len(rows) == len(rows[0]) == 1 else rows for name, rows in texts.items()
        }
        objective = {} if self._objective is None else {"objective": format_number(self._objective)}
        return {"values": values, **objective, **fields}
