"""The public interface for SOS programs."""

from collections.abc import Iterable
from math import comb
from typing import Any

from polycert.algebra import Expression, Monomial, PolyMatrix, Polynomial, monomials_up_to
from polycert.checker.core.limits import excess
from polycert.errors import InputError
from polycert.modelling.affine import Affine, Unknowns, size, variables_of, whole
from polycert.modelling.on_set import least_degree, read_degree
from polycert.modelling.optimum import read_tolerance
from polycert.modelling.posed import Constraint, Model, Posed, too_many
from polycert.modelling.result import ProgramResult
from polycert.modelling.solving import solve
from polycert.result import entry_point
from polycert.runtime.clock import Clock
from polycert.runtime.files import FilePath
from polycert.sdp.backend import Solvers
from polycert.sdp.conic import Backend
from polycert.sos import sdpa
from polycert.sos.program import SosProgram
from polycert.sos.reductions import Choice, Selection
from polycert.sos.settings import Settings


class Program:
    """Unknowns, constraints that are affine in them, and perhaps a linear objective.

    Every name in an expression that is not an unknown's is a variable, and constraints hold for all its
    real values. Each method that adds a constraint returns its number, by which the result has its squares,
    multipliers and dual.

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
        sos: bool = False,
    ) -> Affine:
        """Declare an unknown polynomial called `name`, and return it.

        It has the terms in `variables` up to a `degree` or of a list of degrees, or else just `monomials`.
        With `sos`, it must be a sum of squares: that is one more constraint, as if `sos` were called on it.
        """
        if degree is None and monomials is None:
            raise InputError(f"{name}: give its variables and degree, or its monomials")
        return self.matrix(name, 1, variables, degree, monomials=monomials, sos=sos)

    def matrix(
        self,
        name: str,
        shape: int | tuple[int, int],
        variables: Iterable[Expression] = (),
        degree: int | Iterable[int] | None = None,
        *,
        monomials: Iterable[Expression] | None = None,
        symmetric: bool = False,
        sos: bool = False,
    ) -> Affine:
        """Declare an unknown matrix called `name`, which may be `symmetric`, and return it.

        `shape` is a size or (rows, columns). Its entries are numbers, or polynomials as for `polynomial`.
        With `sos`, it is symmetric and must be FᵀF, which for numbers means semidefinite.
        """
        symmetric = symmetric or sos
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

        unknown = self._unknowns.declare(name, make)
        if sos:
            self.sos(unknown)
        return unknown

    def sos(self, expression: Any) -> int:
        """Require a sum of squares, or FᵀF if `expression` is a matrix. Returns the constraint's number."""
        return self._add(Constraint("sos", self._symmetric(expression)))

    def equal(self, left: Any, right: Any) -> int:
        """Require two polynomials, or matrices, to be the same. Returns the constraint's number."""
        difference = Affine(self._unknowns, self._unknowns.read(left)) - right
        return self._add(Constraint("zero", difference._matrix))

    def nonnegative(
        self, expression: Any, given: Iterable[Expression] = (), degree: int | None = None
    ) -> int:
        """Require a polynomial to be nonnegative, or a matrix semidefinite, where the `given` relations hold.

        `degree` bounds each multiplier times its relations. It may not be below that of the expression or of
        a relation, and is the least such even one if not given. Returns the constraint's number.
        """
        matrix, relations = self._symmetric(expression), self._unknowns.relations(given)
        facts = [relation.fact for relation in relations]
        polynomials = [*matrix.entries(), *(fact.polynomial for fact in facts)]
        try:
            chosen = least_degree(matrix, facts) if degree is None else read_degree(degree, polynomials)
        except InputError as error:
            raise error.at(f"constraint {len(self._constraints)}") from None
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

        Parameters
        ----------
        tolerance
            The objective should come within this, times max(1, |optimum|), of the solver's optimum. If it
            cannot, the result has the best values that could be certified, and says so.
        time_limit, solver, reductions
            As for `prove`. With `solver="auto"`, a small program that is too badly conditioned for floating
            point is solved again in high precision.
        solution
            Another solver's answer to the file from `write_sdpa`, with the same reductions.

        Returns
        -------
        ProgramResult
            It is true only if values were found. Then `result[expression]` is an exact value, and it has the
            `objective`, `grams`, `multipliers` and `certificate`. In any case it has the `solver_status`, and
            `numerical` holds the solver's own optimum, values, moments and duals, if it gave any.
        """
        settings = Settings.start(time_limit, solver, reductions)
        return solve(self._model(), self._unknowns, settings, read_tolerance(tolerance), solution)

    def write_sdpa(self, path: FilePath, *, reductions: Choice = "all") -> None:
        """Write the program after `reductions` to `path`, as sparse SDPA, for `solve(solution=...)`."""
        posed, settings = Posed(self._model(), {}), Settings(Clock(), Solvers(()), Selection.of(reductions))
        sdpa.write_problem(posed.program, posed.minimised, settings, path)

    def _model(self) -> Model:
        return Model(self._unknowns.program, tuple(self._constraints), self._objective, self._sign)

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
            return list(dict.fromkeys(map(self._unknowns.monomial, _several(monomials))))
        if degree is None and names:
            raise InputError("variables need a degree")
        degrees: Iterable[int] = (
            sorted({whole(k, "degree") for k in degree})
            if isinstance(degree, Iterable)
            else range(whole(0 if degree is None else degree, "degree") + 1)
        )
        if any(degrees) and not names:
            raise InputError("a degree needs variables")
        count = entries * sum(comb(max(len(names) + k - 1, 0), k) for k in degrees)
        if excess("terms", count):
            raise too_many(count)
        return [monomial for k in degrees for monomial in monomials_up_to(names, k, k)]


def _several(values: Any) -> list[Any]:
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
