"""A proved lower bound of a polynomial on a set, beside the lowest point that was found."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from types import MappingProxyType
from typing import Any

from polycert.algebra import Expression, Polynomial, as_number, format_number
from polycert.inequality.assumptions import misfit, signs, with_remarks
from polycert.inequality.plain import bounding
from polycert.inequality.proof import Proof
from polycert.inequality.statement import Statement, as_listed, polynomial_text
from polycert.modelling.best_point import violation
from polycert.modelling.hierarchy import Hierarchy
from polycert.modelling.on_set import read_degree
from polycert.modelling.optimum import approximate, read_tolerance
from polycert.result import entry_point
from polycert.rounding.optimum import allowance
from polycert.runtime.clock import OutOfTime, without_deadline
from polycert.runtime.symbols import Symbols, one_problem
from polycert.sos.settings import Settings

SHOWN_VARIABLES, TOLERANCE = 12, 1e-6


class Bound(Proof):
    """A proof that the polynomial is at least `bound`, and the lowest `point` that was found.

    The numbers are SymPy rationals, or None where there is no bound or no point. Only the bound is certified.
    """

    _found: Any = MappingProxyType({})

    @property
    def bound(self) -> Any:
        return self._number("bound")

    @property
    def value(self) -> Any:
        """The polynomial's exact value at `point`."""
        return self._number("value")

    @property
    def gap(self) -> Any:
        """`value` − `bound`."""
        return self._number("gap")

    @property
    def violation(self) -> Any:
        """The most by which `point` misses a hypothesis: 0 if it meets them all, with > taken as ≥."""
        return self._number("violation")

    @property
    def degree(self) -> int | None:
        """That of the relaxation which gave the bound. None if none did."""
        degree: int | None = self._found.get("degree")
        return degree

    def _number(self, name: str) -> Any:
        text = self._numbers().get(name)
        return None if text is None else Polynomial.constant(as_number(text)).to_sympy()

    def _numbers(self) -> dict[str, Any]:
        bound = {"bound": self.certificate.claim["goal"]["right"]} if self.certificate else {}
        return bound | dict(self._found)

    def _json_fields(self) -> dict[str, Any]:
        return self._numbers() | super()._json_fields()

    def _formulas(self) -> list[tuple[str, str]]:
        point = self._found.get("point", {})
        return list(point.items()) if len(point) <= SHOWN_VARIABLES else []


@entry_point(Bound)
def lower_bound(
    polynomial: Expression,
    given: Iterable[Expression] = (),
    *,
    degree: int | None = None,
    tolerance: float = TOLERANCE,
    time_limit: float = 60,
    solver: str = "auto",
    reductions: str | Sequence[str] = "all",
) -> Bound:
    """Prove polynomial ≥ `result.bound` wherever the hypotheses hold, for as large a bound as can be found.

    Parameters
    ----------
    polynomial : str or expression
        A string, or a SymPy or SymEngine object.
    given : list, optional
        The hypotheses: comparisons of polynomials.
    degree : int, optional
        Solve the relaxation of this degree alone. Otherwise the degree rises from the least that fits.
    tolerance : float
        The search ends when the bound is within `tolerance` × max(1, |bound|) of a value that a local
        search finds, or stops improving. The message says which.
    time_limit, solver, reductions
        As for `prove`.

    Returns
    -------
    Proof
        True only if a bound is proved. It also has the `bound`, the lowest `point` that was found with its
        `value` and `violation` of the hypotheses, the `gap` between value and bound, and the `degree`.

    Examples
    --------
    >>> result = lower_bound("-x*y", given=["x + y = 1"])
    >>> result.bound, result.point, result.gap
    (-1/4, {'x': 1/2, 'y': 1/2}, 0)
    """
    settings, allowed = Settings.start(time_limit, solver, reductions), read_tolerance(tolerance)
    given = as_listed(given)
    with one_problem(Symbols([polynomial, *given])) as symbols:
        goal = f"{polynomial_text(polynomial)} >= 0"
        statement = Statement.read(goal, given)
        if assumed := signs(symbols):
            statement = Statement.read(goal, [*given, *assumed])
    if degree is not None:
        degree = read_degree(degree, [part.fact.polynomial for part in (statement.goal, *statement.given)])
    result = search_for_bound(statement, settings, allowed, degree, degree is None and settings.are_default)
    if symbols and (cause := misfit(result.point or {}, symbols)):
        result.warnings.append(f"The point has {cause}. The search was over real values.")
    return with_remarks(result, symbols, assumed)


def search_for_bound(
    statement: Statement, settings: Settings, tolerance: Fraction, degree: int | None, may_recast: bool
) -> Bound:
    """The statement's goal is that the polynomial is at least 0."""
    hierarchy, reason = Hierarchy(statement, tolerance, settings, Bound, may_recast), "the time limit passed"
    with suppress(OutOfTime):  # The best bound so far stands.
        reason = hierarchy.run(None if degree is None else degree + degree % 2)
    with without_deadline():
        return _result(hierarchy, reason)


def _result(hierarchy: Hierarchy[Bound], reason: str) -> Bound:
    clock, bound, result = hierarchy.settings.clock, hierarchy.bound, hierarchy.best
    fields, found = _best_point(hierarchy)
    if result is None or bound is None:
        free = bounding(hierarchy.statement.variables, [own.text for own in hierarchy.statement.given])
        advice = f"Try {free}a larger tolerance or a longer time limit."
        message = f"No bound was found up to degree {hierarchy.degree}, and {reason}. {found} {advice}"
        if hierarchy.runs_away:
            message = f"The polynomial seems unbounded below. {found} Bound the variables."
        result = Bound.unknown(message, clock)
    else:
        remark = f"{found} The bound may not be the best: at degree {hierarchy.degree}, {reason}."
        if hierarchy.is_empty:
            remark = "The hypotheses seem contradictory, and then every bound holds."
        elif hierarchy.is_tight and abs(as_number(fields["gap"])) <= allowance(bound, hierarchy.tolerance):
            remark = f"{found} That is within the tolerance."
        elif hierarchy.is_tight:
            remark = f"{found} That point is too rough to show that the bound is within the tolerance."
        where = " where the hypotheses hold" if hierarchy.given else ""
        result.message = f"The polynomial is at least {format_number(bound)}{where}. {remark}"
        result.seconds = dict(clock.totals.seconds)
        fields |= {"degree": hierarchy.shape.degree} if hierarchy.shape else {}
    result._found = fields
    return result


def _best_point(hierarchy: Hierarchy[Bound]) -> tuple[dict[str, Any], str]:
    """The point's fields, and a sentence about it."""
    lowest, bound = hierarchy.points.lowest, hierarchy.bound
    if lowest is None:
        return {}, f"A local search found no point{' that meets the hypotheses' if hierarchy.given else ''}."
    slack = allowance(lowest.value, hierarchy.tolerance / 10)
    if bound is not None and hierarchy.is_tight:
        slack = min(slack, allowance(bound, hierarchy.tolerance) - lowest.value + bound)
    found = hierarchy.plain.change.old_point(hierarchy.points.rational(slack))
    point = hierarchy.shear.old_point({x: found.get(x, Fraction(0)) for x in hierarchy.statement.variables})
    value, missed = hierarchy.p.evaluate(point), violation(hierarchy.given, point)
    numbers = {"value": value, "violation": missed} | ({} if bound is None else {"gap": value - bound})
    fields: dict[str, Any] = {"point": {x: format_number(own) for x, own in point.items()}}
    fields |= {name: format_number(number) for name, number in numbers.items()}
    where = f", at a point that misses a hypothesis by {approximate(missed, 2)}" if missed else ""
    if not missed and not all(fact.holds(point) for fact in hierarchy.given):
        where = ", on the edge of a strict hypothesis"
    return fields, f"A local search found the value {approximate(value)}{where}."
