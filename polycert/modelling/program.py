"""The public interface for SOS programs."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from math import comb
from typing import Any

from polycert.algebra import Expression, Monomial, PolyMatrix, Polynomial, format_number, monomials_up_to
from polycert.certificate import Certificate
from polycert.checker import NotACertificate
from polycert.checker.core.limits import excess
from polycert.errors import InputError, LimitError
from polycert.inequality.statement import Relation, read_hypotheses
from polycert.modelling import optimum
from polycert.modelling.affine import Affine, Unknowns, renamed, size, variables_of, whole
from polycert.modelling.on_set import OnSet, least_degree
from polycert.modelling.result import ProgramResult
from polycert.result import entry_point
from polycert.rounding.gram_system import NoSolution, Unbounded
from polycert.runtime import budget
from polycert.runtime.clock import Clock, OutOfTime
from polycert.runtime.files import FilePath
from polycert.sdp.backend import Solvers
from polycert.sdp.conic import Backend
from polycert.sos import sdpa
from polycert.sos.decisions import decision_scale, scaled_down
from polycert.sos.program import SosProgram
from polycert.sos.reductions import Choice, Selection
from polycert.sos.settings import Settings
from polycert.sos.solution import Solution


@dataclass(frozen=True)
class Constraint:
    type: str  # as the certificate names it
    matrix: PolyMatrix
    given: tuple[Relation, ...] = ()
    degree: int = 0


class Program:
    """Unknowns, constraints that are affine in them, and perhaps a linear objective.

    Every name in an expression that is not an unknown's is a variable, and constraints hold for all its
    real values. Each method that adds a constraint returns its number, for `result.grams`.

    Examples
    --------
    >>> program = Program()
    >>> c = program.scalar("c")
    >>> number = program.sos("x^4 - 2*x^2" - c)
    >>> program.maximize(c)
    >>> program.solve()[c]
    -1
    """

    def __init__(self) -> None:
        self._unknowns = Unknowns()
        self._constraints: list[Constraint] = []
        self._objective: Polynomial | None = None
        self._sign = 1  # sign * objective is minimised

    def scalar(self, name: str) -> Affine:
        """Declare an unknown number called `name`, and return it for use in expressions."""
        return self.polynomial(name, degree=0)

    def polynomial(
        self,
        name: str,
        variables: Iterable[Expression] = (),
        degree: int | Iterable[int] | None = None,
        *,
        monomials: Iterable[Expression] | None = None,
    ) -> Affine:
        """Declare an unknown polynomial called `name`, and return it.

        It has the terms in `variables` up to a `degree` or of a list of degrees, or else just `monomials`.
        """
        if degree is None and monomials is None:
            raise InputError(f"{name}: give its variables and degree, or its monomials")
        return self.matrix(name, 1, variables, degree, monomials=monomials)

    def matrix(
        self,
        name: str,
        shape: int | tuple[int, int],
        variables: Iterable[Expression] = (),
        degree: int | Iterable[int] | None = None,
        *,
        monomials: Iterable[Expression] | None = None,
        symmetric: bool = False,
    ) -> Affine:
        """Declare an unknown matrix called `name`, which may be `symmetric`, and return it.

        `shape` is a size or (rows, columns). Its entries are numbers, or polynomials as for `polynomial`.
        """
        sides = shape if isinstance(shape, tuple | list) and len(shape) == 2 else (shape, shape)
        height, width = (whole(side, f"the shape of {name}", 1) for side in sides)
        if symmetric and height != width:
            raise InputError(f"{name}: a symmetric matrix must be square, found {height}×{width}")
        try:
            terms = self._monomials(variables, degree, monomials, height * width)
        except InputError as error:
            raise error.at(str(name)) from None

        def make(program: SosProgram) -> PolyMatrix:
            if symmetric:
                return program.symmetric(height, terms, name)
            return PolyMatrix([program.polynomial(terms, name) for _ in range(width)] for _ in range(height))

        return self._unknowns.declare(name, make)

    def sos(self, expression: Any) -> int:
        """Require a sum of squares, or FᵀF if `expression` is a matrix. Returns the constraint's number."""
        return self._add(Constraint("sos", self._symmetric(expression)))

    def equal(self, left: Any, right: Any) -> int:
        """Require two polynomials, or matrices, to be the same. Returns the constraint's number."""
        difference = Affine(self._unknowns, self._unknowns.read(left)) - right
        return self._add(Constraint("zero", difference._matrix))

    def nonnegative(
        self, expression: Any, given: Iterable[Expression] = (), *, degree: int | None = None
    ) -> int:
        """Require a polynomial to be nonnegative, or a matrix semidefinite, where the `given` relations hold.

        `degree` bounds each multiplier times its relations. It is the least even one that fits, if not given.
        Returns the constraint's number.
        """
        matrix, relations = self._symmetric(expression), read_hypotheses(given)
        for k, relation in enumerate(relations, start=1):
            self._unknowns.use(relation.variables)
            if held := [name for name in relation.variables if name in self._unknowns.named]:
                raise InputError(
                    f"hypothesis {k}: a product of the unknowns {held[0]} and this hypothesis's multiplier: "
                    "a set may not depend on an unknown"
                )
        least = least_degree(matrix, [relation.fact for relation in relations])
        chosen = least if degree is None else whole(degree, "degree")
        names = variables_of([*matrix.entries(), *(relation.fact.polynomial for relation in relations)])
        if relations:
            _require_few(comb(len(names) + chosen, chosen))
        return self._add(Constraint("nonnegative", matrix, relations, chosen))

    def minimize(self, objective: Any) -> None:
        """Minimise `objective`, a number that is affine in the unknowns. It replaces any earlier one."""
        self._objective, self._sign = self._number(objective), 1

    def maximize(self, objective: Any) -> None:
        """Maximise `objective`, a number that is affine in the unknowns. It replaces any earlier one."""
        self._objective, self._sign = self._number(objective), -1

    @entry_point(ProgramResult)
    def solve(
        self,
        *,
        tolerance: float = 1e-6,
        time_limit: float = 60,
        solver: str | Backend = "auto",
        reductions: Choice = "all",
        solution: FilePath | None = None,
    ) -> ProgramResult:
        """Find exact values that meet the constraints, with a certificate. The program stays as it is.

        The objective comes within `tolerance` × max(1, |optimum|) of the numerical optimum.
        `solution` is another solver's answer to the file from `write_sdpa`, with the same reductions.
        The other parameters are as for `prove`. The result is true only if values were found: then
        `result[expression]` is an exact value, and it has the `objective`, `grams` and `certificate`.
        """
        settings, allowed = Settings.start(time_limit, solver, reductions), optimum.read_tolerance(tolerance)
        names, clock = self._unknowns.claim_names(), settings.clock
        with clock.stage("reduce"):
            program, scale, parts = self._posed()
        try:
            found, remark = self._solution(program, scale, settings, allowed, solution)
            certificate = self._certificate(found, scale, parts, names)
            result = ProgramResult.certified(certificate, clock, found.sizes)
        except NoSolution as failure:
            return ProgramResult.unknown(str(failure), clock, failure.sizes)
        except OutOfTime:
            return ProgramResult.unknown("The time limit passed. Try a longer one, or lower degrees.", clock)
        except NotACertificate as error:
            return ProgramResult.unknown(f"Values were found, but {error}.", clock)
        result.message += remark
        result._belongs_to(self._unknowns, names)
        return result

    def write_sdpa(self, path: FilePath, *, reductions: Choice = "all") -> None:
        """Write the program after `reductions` to `path`, as sparse SDPA, for `solve(solution=...)`."""
        program, scale, _ = self._posed()
        settings = Settings(Clock(), Solvers(()), Selection.of(reductions))
        sdpa.write_problem(program, self._minimised(scale), settings, path)

    def _posed(self) -> tuple[SosProgram, Fraction, list[OnSet | None]]:
        program = self._unknowns.program.copy()
        scale = decision_scale(constraint.matrix for constraint in self._constraints)
        return program, scale, [_impose(constraint, program, scale) for constraint in self._constraints]

    def _minimised(self, scale: Fraction) -> Polynomial | None:
        if self._objective is None or self._objective.is_constant:
            return None
        return scaled_down(self._objective, scale) * (self._sign * scale**2)

    def _solution(
        self,
        program: SosProgram,
        scale: Fraction,
        settings: Settings,
        tolerance: Fraction,
        file: FilePath | None,
    ) -> tuple[Solution, str]:
        try:
            objective = self._minimised(scale)
            first = settings if file is None else sdpa.answered_by(file, program, objective, settings)
            if objective is None:
                return program.solve(first, short=True), ""
            minimum = optimum.Minimum.of(program, objective, first.part(budget.FIRST_OPTIMUM), tolerance)
        except Unbounded:
            side = "below" if self._sign > 0 else "above"
            raise NoSolution(
                f"The objective seems unbounded {side}, if the constraints can be met at all. "
                "Bound or normalise the unknowns."
            ) from None
        except NoSolution as failure:
            singular = " Singular Gram matrices need several solves: pass solver=SdpaSolver(...), not a file."
            raise NoSolution(
                f"No values were found: {failure}. The program may be infeasible. "
                f"Try higher degrees, or leave a little slack in the constraints.{singular if file else ''}",
                failure.sizes,
            ) from None
        minimum.improve(settings)
        estimate = minimum.numerical.estimate
        remark = f"The solver did not converge to an optimum ({estimate.detail})."
        if minimum.has_converged:
            remark = f"The numerical optimum is about {optimum.approximate(estimate.value * self._sign)}."
        if minimum.solution is None:
            settings.clock.require_time()
            raise NoSolution(f"{remark} No exact values were found near its answer.", minimum.numerical.sizes)
        if not minimum.is_within_tolerance:
            remark += " These are the best values that could be certified, but may miss the tolerance."
        return minimum.solution, f" {remark}"

    def _certificate(
        self, solution: Solution, scale: Fraction, parts: list[OnSet | None], names: dict[str, str]
    ) -> Certificate:
        variables: set[str] = set()
        constraints = []
        for constraint in self._constraints:
            variables.update(variables_of(constraint.matrix.entries()))
            variables.update(name for relation in constraint.given for name in relation.variables)
            matrix = constraint.matrix.map(lambda entry: renamed(entry, names)).to_text()
            given = {"given": [relation.written for relation in constraint.given]} if constraint.given else {}
            constraints.append({"type": constraint.type, "matrix": matrix, **given})
        values = {
            name: format_number(solution.number(Polynomial.variable(d)) * scale**2)
            for d, name in names.items()
        }
        claim = {
            "kind": "program",
            "variables": sorted(variables),
            "values": values,
            "constraints": constraints,
        }
        if self._objective is not None:
            claim["objective"] = str(renamed(self._objective, names))
        multipliers = [
            [(solution.matrix(m) * scale**2).to_text() for m in part.multipliers.values()] if part else []
            for part in parts
        ]
        proofs = {
            f"constraint {k}": solution.proof(part.terms, lambda root: root * scale)
            for k, part in enumerate(parts)
            if part
        }
        return Certificate(claim, {"multipliers": multipliers, "proofs": proofs})

    def _add(self, constraint: Constraint) -> int:
        self._constraints.append(constraint)
        return len(self._constraints) - 1

    def _symmetric(self, expression: Any) -> PolyMatrix:
        matrix = self._unknowns.read(expression)
        if not matrix.is_symmetric:
            raise InputError(
                f"constraint {len(self._constraints)}: this {size(matrix)} matrix is not symmetric. "
                "Declare unknowns with symmetric=True, or constrain M + M.T"
            )
        return matrix

    def _number(self, objective: Any) -> Polynomial:
        matrix = self._unknowns.read(objective)
        if matrix.shape != (1, 1):
            raise InputError(f"the objective must be a number, found a {size(matrix)} matrix")
        if variables := variables_of(matrix.entries()):
            raise InputError(f"the objective may hold unknowns only, but {min(variables)} is a variable")
        return matrix[0, 0]

    def _monomials(self, variables: Any, degree: Any, monomials: Any, entries: int) -> list[Monomial]:
        names = {self._unknowns.variable(x) for x in _several(variables)}
        if monomials is not None:
            if names or degree is not None:
                raise InputError("give variables and a degree, or monomials, but not both")
            listed = [self._unknowns.known(m, "a monomial") for m in _several(monomials)]
            for polynomial in listed:
                if list(polynomial.terms.values()) != [1]:
                    raise InputError(f"expected a monomial, found {str(polynomial)[:60]!r}")
            return list(dict.fromkeys(m for polynomial in listed for m in polynomial.terms))
        if degree is None and names:
            raise InputError("variables need a degree")
        degrees: Iterable[int] = (
            sorted({whole(k, "degree") for k in degree})
            if isinstance(degree, Iterable)
            else range(whole(0 if degree is None else degree, "degree") + 1)
        )
        if any(degrees) and not names:
            raise InputError("a degree needs variables")
        _require_few(entries * sum(comb(max(len(names) + k - 1, 0), k) for k in degrees))
        return [monomial for k in degrees for monomial in monomials_up_to(names, k, k)]


def _impose(constraint: Constraint, program: SosProgram, scale: Fraction) -> OnSet | None:
    matrix = constraint.matrix.map(lambda entry: scaled_down(entry, scale))
    if constraint.type != "zero":
        facts = [relation.fact for relation in constraint.given]
        return OnSet.require(program, matrix, facts, constraint.degree)
    for entry in matrix.entries():
        program.zero(entry)
    return None


def _several(values: Any) -> list[Any]:
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _require_few(coefficients: int) -> None:
    if message := excess("terms", coefficients):
        raise LimitError(f"{coefficients:,} unknown coefficients are {message}")
