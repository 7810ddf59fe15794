"""The result of a stability problem. All that it shows is read from the checked certificate."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

from polycert.algebra import as_polynomial, as_quotient
from polycert.certificate import Certificate
from polycert.control.design.checked import certificate_of, checked
from polycert.control.design.formulas import Formulas
from polycert.result import Result
from polycert.runtime.files import FilePath

if TYPE_CHECKING:
    from polycert.control.design.numeric.law import ControlLaw
    from polycert.control.design.numeric.simulation import Trajectory

# Past this many characters, an expanded formula says less to a reader than its factors do.
LONG_FORMULA = 400


class Design(Result):
    """A controller and a Lyapunov function, as SymPy objects. What the result does not have is None.

    In a design of the paper's form, V = Zᵀ P⁻¹ Z and u = L P⁻¹ Z.
    """

    _estimates: Mapping[str, Mapping[str, str]] = MappingProxyType({})

    def _with_estimates(self, estimates: Mapping[str, Mapping[str, str]]) -> Self:
        self._estimates = estimates
        return self

    @cached_property
    def unknowns(self) -> dict[str, Any]:
        """Each unknown's "estimate", and the "low" and "high" ends of its range. These are not certified."""
        return _numbers(self._estimates)

    @cached_property
    def values(self) -> dict[str, Any] | None:
        """The unknowns of the one system that a refutation is about."""
        values = self._json_fields().get("values")
        return None if values is None else _numbers(values)

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | ({"unknowns": deepcopy(self._estimates)} if self._estimates else {})

    def __str__(self) -> str:
        lines = [
            f"  {name} = {e['estimate']}, in [{e['low']}, {e['high']}]" for name, e in self._estimates.items()
        ]
        return "\n".join([super().__str__(), *(["", "The unknowns, estimated:", *lines] if lines else [])])

    @classmethod
    def load(cls, certificate: FilePath | Certificate) -> Self:
        """The design of a saved certificate. Raises InputError unless the checker accepts it."""
        return checked(certificate, cls)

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
    def goals(self) -> dict[str, Any] | None:
        """The certified goals, under the keys of [goals]. One that was minimised has its value."""
        goals = self._json_fields().get("goals")
        return None if goals is None else _numbers(goals)

    @cached_property
    def point(self) -> dict[str, Any] | None:
        """The second equilibrium, where that is the refutation."""
        point = self._json_fields().get("point")
        return None if point is None else _numbers(point)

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

    @cached_property
    def law(self) -> "ControlLaw":
        """The controller in floating point: `law(x)`, `law.lyapunov(x)` and `law.in_region(x)`.

        The states run along the last axis of x. Raises InputError unless stability is proved.
        """
        from polycert.control.design.numeric.law import ControlLaw

        return ControlLaw(self._exact)

    def simulate(self, start: Any, time: Any, unknowns: Mapping[str, Any] | None = None) -> "Trajectory":
        """The closed loop's `t`, `x`, `u` and `V` from `start`, for a duration or at the given times.

        `unknowns` gives every unknown a value, in the claimed set or not. Without it, the certificate's own
        point of that set is used.
        """
        from polycert.control.design.numeric.members import witness_point
        from polycert.control.design.numeric.simulation import ClosedLoop

        law = self.law
        values = witness_point(certificate_of(self)) if unknowns is None else unknowns
        return ClosedLoop(self._exact, law, values).simulate(start, time)

    def to_control(self, **options: Any) -> Any:
        """The controller as a python-control NonlinearIOSystem, which takes `options` such as `name`."""
        from polycert.control.design.numeric.python_control import as_io_system

        return as_io_system(self.law, **options)

    @cached_property
    def _exact(self) -> Formulas:
        return Formulas(certificate_of(self, ("stability",), "a control law"))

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
        if self.certificate is None:
            return {}
        claim, witness = self.certificate.claim, self.certificate.witness
        if claim["kind"] != "stability":
            return {key: dict(claim[key]) for key in ("point", "values") if key in claim}
        fields: dict[str, Any] = {"scope": "global"}
        if "level" in claim:
            fields = {"scope": "regional", "level": claim["level"]}
        if "level" in claim or "goals" in claim:
            fields["goals"] = deepcopy(claim.get("goals", {}))
        fields["controller"] = {name: _quotient_text(law) for name, law in claim["controller"].items()}
        fields["lyapunov"] = _quotient_text(claim["lyapunov"])
        if witness["method"] == "matrix":
            fields |= {key: [list(row) for row in witness[key]] for key in "PL"} | {"Z": list(witness["Z"])}
        return fields

    def _formulas(self) -> list[tuple[str, str]]:
        if self.certificate is None:
            return []
        if self.certificate.claim["kind"] != "stability":
            return _refutation_formulas(self.certificate)
        fields = self._json_fields()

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
        return formulas + [(goal, _goal_text(value)) for goal, value in fields.get("goals", {}).items()]


def _refutation_formulas(certificate: Certificate) -> list[tuple[str, str]]:
    """The controller that fails, and the function that grows. A second equilibrium is in the message."""
    formulas = [(name, _quotient_text(law)) for name, law in certificate.claim.get("controller", {}).items()]
    for key, name in (("W", "Chetaev function W"), ("radius", "radius of the ball")):
        if key in certificate.witness:
            formulas.append((name, certificate.witness[key]))
    return formulas


def _numbers(table: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _numbers(value) if isinstance(value, Mapping) else as_polynomial(value).to_sympy()
        for key, value in table.items()
    }


def _goal_text(value: str | Mapping[str, str]) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"|{state}| ≤ {width}" for state, width in value.items()) + "}"
    return value


def _quotient_text(quotient: Mapping[str, str]) -> str:
    numerator, denominator = quotient["numerator"], quotient["denominator"]
    return numerator if denominator == "1" else f"({numerator})/({denominator})"


def _matrix_text(rows: Sequence[Sequence[str]]) -> str:
    """A line for each row where that fits a terminal, and otherwise one for each entry."""
    between = ", " if all(len(", ".join(row)) <= 100 for row in rows) else ",\n  "
    return "[" + ",\n ".join(f"[{between.join(row)}]" for row in rows) + "]"
