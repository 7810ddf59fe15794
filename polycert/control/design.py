"""The result of a stability problem. All that it shows is read from the checked certificate."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from polycert.algebra import as_polynomial, as_quotient
from polycert.result import Result

# Past this many characters, an expanded formula says less to a reader than its factors do.
LONG_FORMULA = 400


class Design(Result):
    """A controller and a Lyapunov function, as SymPy objects. What the result does not have is None.

    In a design of the paper's form, V = Zᵀ P⁻¹ Z and u = L P⁻¹ Z.
    """

    @cached_property
    def controller(self) -> dict[str, Any] | None:
        """The feedback law of each input."""
        laws = self._json_fields().get("controller")
        return None if laws is None else {name: as_quotient(law).to_sympy() for name, law in laws.items()}

    @cached_property
    def lyapunov(self) -> Any:
        return self._expression("lyapunov")

    @property
    def scope(self) -> str | None:
        """Where the claim holds: "global", or "regional" for the starts with `lyapunov` ≤ `level`."""
        return self._json_fields().get("scope")

    @cached_property
    def level(self) -> Any:
        return self._expression("level")

    @cached_property
    def P(self) -> Any:
        return self._matrix("P")

    @cached_property
    def L(self) -> Any:
        return self._matrix("L")

    @cached_property
    def Z(self) -> Any:
        """A column."""
        return self._matrix("Z")

    def _expression(self, key: str) -> Any:
        text = self._json_fields().get(key)
        return None if text is None else as_quotient(text).to_sympy()

    def _matrix(self, key: str) -> Any:
        rows = self._json_fields().get(key)
        if rows is None:
            return None
        import sympy

        rows = [[row] if isinstance(row, str) else row for row in rows]
        return sympy.ImmutableMatrix([[as_polynomial(entry).to_sympy() for entry in row] for row in rows])

    def _json_fields(self) -> dict[str, Any]:
        if self.certificate is None or self.certificate.claim["kind"] != "stability":
            return {}
        claim, witness = self.certificate.claim, self.certificate.witness
        fields: dict[str, Any] = {"scope": "global"}
        if "level" in claim:
            fields = {"scope": "regional", "level": claim["level"]}
        fields["controller"] = {name: _quotient_text(law) for name, law in claim["controller"].items()}
        fields["lyapunov"] = _quotient_text(claim["lyapunov"])
        if witness["method"] == "matrix":
            fields |= {key: [list(row) for row in witness[key]] for key in "PL"} | {"Z": list(witness["Z"])}
        return fields

    def _formulas(self) -> list[tuple[str, str]]:
        fields = self._json_fields()
        if self.certificate is None or not fields:
            return []

        def too_long(text: str) -> bool:
            return "P" in fields and len(text) > LONG_FORMULA

        inputs = self.certificate.claim["system"].get("inputs", [])
        formulas = [(name, fields["controller"][name]) for name in inputs]
        factors = ""
        if any(too_long(law) for _, law in formulas):
            formulas = [(inputs[0] if len(inputs) == 1 else f"({', '.join(inputs)})", "L P⁻¹ Z")]
            factors = "PLZ"
        if too_long(fields["lyapunov"]):
            formulas.append(("V", "Zᵀ P⁻¹ Z"))
            factors = factors or "PZ"
        else:
            formulas.append(("V", fields["lyapunov"]))
        for key in factors:
            formulas.append((key, f"({', '.join(fields[key])})" if key == "Z" else _matrix_text(fields[key])))
        if "level" in fields:
            formulas.append(("level", fields["level"]))
        return formulas


def _quotient_text(quotient: Mapping[str, str]) -> str:
    numerator, denominator = quotient["numerator"], quotient["denominator"]
    return numerator if denominator == "1" else f"({numerator})/({denominator})"


def _matrix_text(rows: Sequence[Sequence[str]]) -> str:
    """A line for each row where that fits a terminal, and otherwise one for each entry."""
    between = ", " if all(len(", ".join(row)) <= 100 for row in rows) else ",\n  "
    return "[" + ",\n ".join(f"[{between.join(row)}]" for row in rows) + "]"
