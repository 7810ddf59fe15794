"""Whether a polynomial is a sum of squares: the squares, or a functional that rules them out."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextvars import Context
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

from polycert.algebra import Expression, Monomial, PolyMatrix, Polynomial, as_number, dot
from polycert.algebra.monomials import multiply, value_at
from polycert.algebra.scaling import AffineChange, balancing_units
from polycert.certificate import Certificate
from polycert.checker import NotACertificate
from polycert.checker.claims.sos import possible_monomials
from polycert.checker.core.limits import WORK_PER_CHARACTER, limit
from polycert.checker.core.outcome import WORK_LEFT
from polycert.checker.core.parser import parse
from polycert.inequality.assumptions import with_remarks
from polycert.inequality.plain import decide
from polycert.inequality.proof import LONGEST_IDENTITY, Proof
from polycert.inequality.statement import Statement, polynomial_text
from polycert.inequality.written_squares import WrittenSquares
from polycert.result import entry_point
from polycert.rounding.gram_system import NoSolution
from polycert.runtime import budget
from polycert.runtime.clock import OutOfTime
from polycert.runtime.isolation import call_in_time
from polycert.runtime.symbols import Symbols, one_problem
from polycert.sos.grams import GramBlock, monomial_grams
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings


class Squares(Proof):
    """A verdict on whether a polynomial is a sum of squares."""

    @cached_property
    def identity(self) -> str | None:
        """The polynomial and its squares, as text. None if that is too long to check by hand."""
        blocks = [block for term in self._proof for block in term["squares"]]
        if not self or self.certificate is None or not all("square" in block for block in blocks):
            return None
        squares = " + ".join(_square_text(block["weight"], block["square"]) for block in blocks) or "0"
        text = f"{self.certificate.claim['polynomial']} = {squares}"
        return text if len(text) <= LONGEST_IDENTITY else None

    @cached_property
    def grams(self) -> list[GramBlock]:
        """The polynomial as `basis`ᵀ `matrix` `basis`. Empty unless it is a sum of squares, and not zero."""
        return monomial_grams(self._proof)

    @property
    def _proof(self) -> list[dict[str, Any]]:
        return list(self.certificate.witness["proofs"].get("squares", [])) if self.certificate else []


@entry_point(Squares)
def sum_of_squares(
    polynomial: Expression,
    *,
    time_limit: float = 60,
    solver: str = "auto",
    reductions: str | Sequence[str] = "all",
) -> Squares:
    """Prove that a polynomial is a sum of squares of polynomials, or refute that.

    Refuted does not mean negative: Motzkin's polynomial is nonnegative, and no sum of squares.

    Parameters
    ----------
    polynomial : str or expression
        A string, or a SymPy or SymEngine object.
    time_limit, solver, reductions
        As for `prove`.

    Returns
    -------
    Proof
        True only if it is a sum of squares. Its `identity` and `grams` then show the squares.

    Examples
    --------
    >>> print(sum_of_squares("x^4 - 2*x^2*y + y^2").verdict)
    proved
    >>> print(sum_of_squares("x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1").verdict)
    refuted
    """
    settings = Settings.start(time_limit, solver, reductions)
    # Squares are an identity, whatever values the symbols have.
    with one_problem(Symbols([polynomial], admits_complex=True)) as symbols:
        text = polynomial_text(polynomial)
    searches, reasons = Searches(Statement.read(f"{text} >= 0"), settings), []
    for search, share in (
        (searches.by_squares, budget.SQUARES),
        (searches.by_moments, budget.MOMENTS),
        (searches.by_point, 1),
    ):
        try:
            return with_remarks(search(settings.part(share)), symbols)
        except OutOfTime:
            reasons.append("the time limit passed")
        except (NoSolution, NotACertificate) as failure:
            reasons.append(str(failure))
    return Squares.unknown(
        f"No squares were found ({reasons[0]}), and no functional that rules them out ({reasons[1]}); "
        f"{reasons[2]}. A sum of squares that needs irrational coefficients has neither certificate. "
        "If the time limit passed, try a longer one.",
        settings.clock,
    )


def _checkers_basis(text: str) -> list[tuple[str, ...]]:
    context = Context()
    context.run(WORK_LEFT.set, limit("work") + WORK_PER_CHARACTER * len(text))
    return context.run(lambda: possible_monomials(parse(text)))


class Searches:
    def __init__(self, statement: Statement, settings: Settings) -> None:
        self.statement, self.clock, self.p = statement, settings.clock, statement.goal.fact.polynomial
        self.change = AffineChange(units=balancing_units([self.p], least_gain=1))
        self.scaled = self.change.apply(self.p)

    def by_squares(self, settings: Settings) -> Squares:
        if settings.are_default and (written := WrittenSquares.of(self.statement)) and written.constant >= 0:
            squares = written.squares(written.constant)
            proof = [{"times": [], "squares": squares}] if squares else []
            return self._result("sum_of_squares", {"proofs": {"squares": proof}}, [])
        program = SosProgram()
        constraint = program.sos(self.scaled)
        solution = program.solve(settings, short=True)
        witness = {"proofs": {"squares": solution.proof([([], constraint)], self.change.undo)}}
        return self._result("sum_of_squares", witness, solution.sizes)

    def by_moments(self, settings: Settings) -> Squares:
        products = {multiply(a, b) for a, b in combinations_with_replacement(self.basis, 2)}
        if stray := self.p.terms.keys() - products:  # No square can supply this term.
            return self._refuted({min(stray): -1 / self.p.terms[min(stray)]}, [])
        if not products:
            raise NoSolution("the polynomial is zero")
        program = SosProgram()
        L = {monomial: program.scalar() for monomial in sorted(products)}
        moments = PolyMatrix([L[multiply(a, b)] for a in self.basis] for b in self.basis)
        constraint = program.sos(moments)
        program.require_positive(-dot([L[m] for m in self.scaled.terms], self.scaled.terms.values()))
        solution = program.solve(settings, short=True)
        # Back in the user's units, each moment, and each row of their matrix, gains its monomial's unit.
        units = self.change.units
        rows = {f"@v{i}": v * value_at(self.basis[i], units) for i, v in enumerate(self.v)}
        factor = rows["@v0"] if len(rows) == 1 else 1
        proof = solution.proof([([], constraint)], lambda root: root.substitute(rows) * factor)
        values = {m: solution.number(moment) * value_at(m, units) for m, moment in L.items()}
        return self._refuted(values, proof, solution.sizes)

    def by_point(self, settings: Settings) -> Squares:
        """Evaluation at a point is a functional too. It finds negative values too slight for a solver."""
        # This is a last resort, and would otherwise use up the time limit.
        proof = decide(self.statement, settings.part(most=budget.SIDE_QUESTION))
        if proof or proof.certificate is None:
            raise NoSolution("the polynomial is nonnegative" if proof else "no negative value was found")
        point = {x: as_number(value) for x, value in proof.certificate.claim["point"].items()}
        products = {multiply(a, b) for a, b in combinations_with_replacement(self.basis, 2)}
        square = {"weight": "1", "square": str(dot(self.v, [value_at(m, point) for m in self.basis]))}
        values = {m: value_at(m, point) for m in products | self.p.terms.keys()}
        return self._refuted(values, [{"times": [], "squares": [square]}])

    @cached_property
    def basis(self) -> list[Monomial]:
        """The checker's own, under the limit on work that it will have."""
        return [tuple(Counter(m).items()) for m in call_in_time(_checkers_basis, str(self.p))]

    @property
    def v(self) -> list[Polynomial]:
        """The variables of the moment matrix's quadratic form. A 1×1 matrix is its own form."""
        size = len(self.basis)
        return [Polynomial.variable(f"@v{i}") if size > 1 else Polynomial.constant(1) for i in range(size)]

    def _refuted(
        self, moments: Mapping[Monomial, Fraction], proof: list[dict[str, Any]], sizes: Sequence[int] = ()
    ) -> Squares:
        witness = {"moments": str(Polynomial(moments)), "proofs": {"moments": proof}}
        return self._result("not_sum_of_squares", witness, sizes)

    def _result(self, kind: str, witness: dict[str, Any], sizes: Sequence[int]) -> Squares:
        variables, text = list(self.statement.variables), self.statement.goal.written["left"]
        claim = {"kind": kind, "variables": variables, "polynomial": text}
        return Squares.certified(Certificate(claim, witness), self.clock, sizes)


def _square_text(weight: str, root: str) -> str:
    if root == "1":
        return weight
    square = f"{root}^2" if root.isidentifier() else f"({root})^2"
    return square if weight == "1" else f"{weight}*{square}"
