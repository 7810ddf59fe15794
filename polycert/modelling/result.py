"""The result of a program. Its values are read from the checked certificate."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

from polycert.algebra import PolyMatrix, Polynomial, as_number, as_polynomial, format_number
from polycert.errors import InputError
from polycert.modelling.affine import Affine, Unknowns
from polycert.result import Result
from polycert.sos.decisions import MARK
from polycert.sos.grams import GramBlock, monomial_grams


class ProgramResult(Result):
    """`result[expression]` is the exact value of an unknown, or of any expression in the unknowns."""

    __iter__ = None  # Otherwise indexing would allow an endless iteration.

    def _belongs_to(self, unknowns: Unknowns, names: Mapping[str, str]) -> None:
        self._unknowns, self._named = unknowns, dict(unknowns.named)
        self._decisions = {decision: self._values[name] for decision, name in names.items()}

    @cached_property
    def _values(self) -> dict[str, Fraction]:
        values = self.certificate.claim["values"] if self.certificate else {}
        return {name: as_number(value) for name, value in values.items()}

    def __getitem__(self, expression: Any) -> Any:
        """A SymPy expression or matrix."""
        import sympy

        if not self:
            raise InputError(f"the program was not solved, so it has no values: {self.message}")
        matrix = self._unknowns.read(expression)
        if late := sorted(x for x in matrix.variables if x[0] == MARK and x not in self._decisions):
            raise InputError(f"{self._unknowns.owners[late[0]]} was declared after this solve")
        rows = [[entry.to_sympy() for entry in row] for row in self._solved(matrix).rows]
        return rows[0][0] if matrix.shape == (1, 1) else sympy.ImmutableMatrix(rows)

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
        return [monomial_grams(proofs.get(f"constraint {k}", [])) for k in range(count)]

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
        if not self:
            return {}
        texts = {name: self._solved(unknown._matrix).to_text() for name, unknown in self._named.items()}
        values = {
            name: rows[0][0] if len(rows) == len(rows[0]) == 1 else rows for name, rows in texts.items()
        }
        objective = {} if self._objective is None else {"objective": format_number(self._objective)}
        return {"values": values, **objective}
