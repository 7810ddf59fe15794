"""The result of a stability problem. All that it shows is read from the checked certificate."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self

from polycert.algebra import as_number, as_polynomial, as_quotient
from polycert.certificate import Certificate
from polycert.checker.claims.loop import deviation
from polycert.checker.claims.plant import Plant
from polycert.control.design.checked import certificate_of, checked
from polycert.control.design.fields import json_fields, quotient_text
from polycert.control.design.formulas import CLOSED_LOOPS, Formulas
from polycert.control.plant.evaluation import to_sympy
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

    def _with_findings(self, estimates: Mapping[str, Mapping[str, str]], warnings: Sequence[str]) -> Self:
        self._estimates, self.warnings = estimates, list(warnings)
        return self

    @cached_property
    def unknowns(self) -> dict[str, Any]:
        """Each unknown's "estimate", and the "low" and "high" ends of its range. These are not certified."""
        return _numbers(self._estimates)

    @cached_property
    def values(self) -> dict[str, Any] | None:
        """The unknowns of the one system that a refutation is about."""
        return self._table("values")

    def to_json(self) -> dict[str, Any]:
        unknowns = {"unknowns": deepcopy(self._estimates)} if self._estimates else {}
        return super().to_json() | unknowns

    def __str__(self) -> str:
        lines = [
            f"  {name} = {e['estimate']}, in [{e['low']}, {e['high']}]" for name, e in self._estimates.items()
        ]
        return "\n".join([super().__str__(), *(["", "The unknowns, estimated:", *lines] if lines else [])])

    @classmethod
    def load(cls, certificate: FilePath | Certificate, *, time_limit: float | None = None) -> Self:
        """The design of a saved certificate. Raises InputError unless the checker accepts it in time."""
        return checked(certificate, cls, time_limit)

    @cached_property
    def controller(self) -> dict[str, Any] | None:
        """The feedback law of each input."""
        laws = self._json_fields().get("controller")
        return None if laws is None else {name: self._to_sympy(law) for name, law in laws.items()}

    @cached_property
    def lyapunov(self) -> Any:
        return self._expression("lyapunov")

    @cached_property
    def barriers(self) -> list[Any] | None:
        """For safety: polynomials that stay at most 0 along solutions. No unsafe state keeps to them all."""
        texts = self._json_fields().get("barriers")
        return None if texts is None else [*map(self._to_sympy, texts)]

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
        return self._table("goals")

    @cached_property
    def operating_point(self) -> dict[str, Any] | None:
        """The value of each state and input that the claim is about."""
        return self._table("operating_point")

    @cached_property
    def settles(self) -> dict[str, Any] | None:
        """For a band: the "level" of V that the state approaches, and its half-widths under "within"."""
        return self._table("settles")

    @cached_property
    def disturbance(self) -> dict[str, Any] | None:
        """The bound that the claim covers, for each state that has one."""
        return self._table("disturbance")

    @cached_property
    def period(self) -> Any:
        """The longest time between two updates of the input that the claim covers."""
        return self._expression("period")

    @cached_property
    def point(self) -> dict[str, Any] | None:
        """The second equilibrium, where that is the refutation."""
        return self._table("point")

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
        """Simulate the closed loop, with no disturbance. With a period, the input is held for that long.

        Parameters
        ----------
        start : sequence of numbers
            The first state.
        time : number or sequence of numbers
            A duration, or the times at which the state is wanted. For a map, both are in whole steps.
        unknowns : mapping, optional
            A value for every unknown, in the claimed set or not. The default is the certificate's own point
            of that set.

        Returns
        -------
        Trajectory
            The arrays `t`, `x`, `u` and `V`, with a row for each time.

        Examples
        --------
        >>> run = stabilize(System({"x": "x + u"}, inputs=["u"])).simulate([1], 5)
        >>> bool(run.V[-1] < run.V[0])
        True
        """
        from polycert.control.design.numeric.members import witness_point
        from polycert.control.design.numeric.simulation import ClosedLoop

        law = self.law
        values = witness_point(certificate_of(self)) if unknowns is None else unknowns
        return ClosedLoop(self._exact, law, values).simulate(start, time)

    def to_control(self, **options: Any) -> Any:
        """The controller as a python-control NonlinearIOSystem, which takes `options` such as `name`.

        That of a map is in discrete time, with `dt=True` unless `dt` is given.
        """
        from polycert.control.design.numeric.python_control import as_io_system

        return as_io_system(self.law, **({"dt": True} if self._exact.is_map else {}) | options)

    @cached_property
    def _exact(self) -> Formulas:
        return Formulas.of(certificate_of(self, CLOSED_LOOPS, "a control law"))

    def _expression(self, key: str) -> Any:
        text = self._json_fields().get(key)
        return None if text is None else self._to_sympy(text)

    def _to_sympy(self, text: str) -> Any:
        if (claim := certificate_of(self).claim)["kind"] == "stability":
            return as_quotient(text).to_sympy()
        plant = Plant(claim["system"])
        return to_sympy(plant.expression(text, "a formula", plant.states))

    def _table(self, key: str) -> dict[str, Any] | None:
        table = self._json_fields().get(key)
        return None if table is None else _numbers(table)

    def _matrix(self, key: str) -> Any:
        rows = self._json_fields().get(key)
        if rows is None:
            return None
        import sympy

        rows = [[row] if isinstance(row, str) else row for row in rows]
        return sympy.ImmutableMatrix([[as_polynomial(entry).to_sympy() for entry in row] for row in rows])

    def _json_fields(self) -> dict[str, Any]:
        return {} if self.certificate is None else json_fields(self.certificate)

    def _formulas(self) -> list[tuple[str, str]]:
        if self.certificate is None:
            return []
        if self.certificate.claim["kind"] == "safety":
            return _safety_formulas(self._json_fields())
        if self.certificate.claim["kind"] not in CLOSED_LOOPS:
            return _refutation_formulas(self.certificate)
        fields = self._json_fields()

        def too_long(text: str) -> bool:
            return "P" in fields and len(text) > max(LONG_FORMULA, len(_matrix_text(fields["P"])))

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
        centre = fields["operating_point"]
        if any(value != "0" for value in centre.values()):
            formulas.append(("operating point", _table_text(centre)))
        formulas += [(goal, _goal_text(value, centre)) for goal, value in fields.get("goals", {}).items()]
        assumed = [key for key in ("period", "disturbance", "sensor_error") if key in fields]
        return formulas + [(key, _table_text(fields[key])) for key in assumed]


def _safety_formulas(fields: Mapping[str, Any]) -> list[tuple[str, str]]:
    barriers = fields["barriers"]
    formulas = [(f"B{k}" if barriers[1:] else "B", text) for k, text in enumerate(barriers, 1)]
    assumed = [("disturbance", _table_text(fields["disturbance"]))] if "disturbance" in fields else []
    return [*fields["controller"].items(), *formulas, *assumed]


def _refutation_formulas(certificate: Certificate) -> list[tuple[str, str]]:
    """The controller that fails, and the function that grows. A second equilibrium is in the message."""
    laws = certificate.claim.get("controller", {}).items()
    formulas = [(name, law if isinstance(law, str) else quotient_text(law)) for name, law in laws]
    for key, name in (("W", "Chetaev function W"), ("radius", "radius of the ball")):
        if key in certificate.witness:
            formulas.append((name, certificate.witness[key]))
    return formulas


def _numbers(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _numbers(entry) for key, entry in value.items()}
    return [*map(_numbers, value)] if isinstance(value, list) else as_polynomial(value).to_sympy()


def _goal_text(value: str | Mapping[str, Any], centre: Mapping[str, str]) -> str:
    if isinstance(value, str):
        return value
    parts = (
        f"{bound[0]} ≤ {x} ≤ {bound[1]}"
        if isinstance(bound, list)
        else f"|{deviation(x, as_number(centre[x]))}| ≤ {bound}"
        for x, bound in value.items()
    )
    return "{" + ", ".join(parts) + "}"


def _table_text(value: str | Mapping[str, str]) -> str:
    return value if isinstance(value, str) else "{" + ", ".join(f"{x} = {v}" for x, v in value.items()) + "}"


def _matrix_text(rows: Sequence[Sequence[str]]) -> str:
    """A line for each row where that fits a terminal, and otherwise one for each entry."""
    between = ", " if all(len(", ".join(row)) <= 100 for row in rows) else ",\n  "
    return "[" + ",\n ".join(f"[{between.join(row)}]" for row in rows) + "]"
