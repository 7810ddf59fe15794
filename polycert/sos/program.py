"""SOS programs: scalar and matrix constraints that are affine in the decisions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from operator import itemgetter
from typing import TypeVar

from polycert.algebra import Monomial, PolyMatrix, Polynomial
from polycert.algebra.flint_bridge import to_fmpq
from polycert.algebra.monomials import multiply, value_at
from polycert.algebra.scaling import balancing_units
from polycert.errors import InputError
from polycert.rounding.embedding import Embedding
from polycert.rounding.gram_system import GramSystem, NoSolution, Unbounded
from polycert.rounding.linear import UNIT, LinearForm
from polycert.rounding.optimum import Optimum, estimate_optimum, find_optimum
from polycert.rounding.search import find_around_a_zero, find_exact_point
from polycert.runtime.clock import Clock, polled
from polycert.sdp.backend import Solvers
from polycert.sdp.conic import ConicProblem
from polycert.sos.decisions import decision_name, is_known, split_decision
from polycert.sos.gram_program import Basis, GramProgram, Identity
from polycert.sos.settings import Settings
from polycert.sos.solution import Numerical, Solution, Values

Coefficients = dict[Monomial, LinearForm]
Found = TypeVar("Found")

HUGE_BLOCK = 400
LOSSY_STEPS = 2_000


class SosProgram:
    """Decisions are variables of a Polynomial like any other, under names that no user can write."""

    def __init__(self, floor: Fraction = Fraction(0)) -> None:
        """Whatever must be positive must exceed `floor`. An optimum would otherwise drive it to zero."""
        self.floor = floor
        self._labels = ["1"]
        self._identities = [Identity({(): {UNIT: to_fmpq(1)}}, [[((), frozenset([()]))]], strict=True)]
        self._equations: list[LinearForm] = []
        self._constant_parts: list[Polynomial] = []

    def copy(self) -> "SosProgram":
        """One that can be given more decisions and constraints."""
        other = SosProgram(self.floor)
        other._labels, other._identities = list(self._labels), list(self._identities)
        other._equations, other._constant_parts = list(self._equations), list(self._constant_parts)
        return other

    def polynomial(self, monomials: Iterable[Monomial], label: str = "an unknown") -> Polynomial:
        """A polynomial with a new decision as the coefficient of each monomial."""
        terms = {}
        for monomial in polled(monomials):
            terms[((decision_name(len(self._labels)), 1), *monomial)] = 1
            self._labels.append(label)
        return Polynomial(terms)

    def scalar(self, label: str = "an unknown") -> Polynomial:
        return self.polynomial([()], label)

    def positive(self, label: str = "an unknown") -> Polynomial:
        value = self.scalar(label)
        self.require_positive(value)
        return value

    def require_positive(self, scalar: Polynomial) -> None:
        self._identities[self.sos(scalar - self.floor)].strict = True

    def symmetric(self, size: int, monomials: list[Monomial], label: str = "an unknown") -> PolyMatrix:
        upper = {
            pair: self.polynomial(monomials, label) for pair in combinations_with_replacement(range(size), 2)
        }
        return PolyMatrix([upper[min(i, j), max(i, j)] for j in range(size)] for i in range(size))

    def weigh(self, hypotheses: Iterable[Polynomial]) -> None:
        """Give these a say in the variables' units. Times a multiplier, they are in no constant part."""
        self._constant_parts += hypotheses

    def zero(self, polynomial: Polynomial) -> None:
        """Require every coefficient to vanish."""
        self._equations += self._coefficients(polynomial).values()

    def sos(self, constraint: Polynomial | PolyMatrix, bases: list[Basis] | None = None) -> int:
        """Require a sum of squares, and return the constraint's number.

        If a polynomial has `bases`, each square takes its monomials from one of them.
        For a symmetric matrix M, that is vᵀ M v in the variables `@v0`, `@v1`, ...
        """
        if isinstance(constraint, PolyMatrix) and constraint.shape == (1, 1):
            constraint = constraint[0, 0]
        if isinstance(constraint, PolyMatrix):
            self._identities.append(self._matrix_identity(constraint))
        else:
            coefficients = self._coefficients(constraint)
            self._constant_parts.append(constraint.select(is_known))
            self._identities.append(Identity(coefficients, [[((), frozenset(coefficients))]]))
            if bases is not None:
                self._identities[-1].bases = bases
        return len(self._identities) - 1

    def _matrix_identity(self, matrix: PolyMatrix) -> Identity:
        if not matrix.is_symmetric:
            raise InputError("a matrix must be symmetric to be a sum of squares")
        size = len(matrix.rows)
        v: list[Monomial] = [((f"@v{i}", 1),) for i in range(size)]
        coefficients, rows, read = {}, [], {}
        for i, j in combinations_with_replacement(range(size), 2):
            entry = matrix[i, j]
            if id(entry) not in read:  # One large polynomial often fills a whole diagonal.
                read[id(entry)] = self._coefficients(entry)
            pair = multiply(v[i], v[j])
            for monomial, form in polled(read[id(entry)].items()):
                doubled = form if i == j else {variable: 2 * value for variable, value in form.items()}
                coefficients[multiply(pair, monomial)] = doubled
            if i == j:
                rows.append((v[i], frozenset(read[id(entry)])))
        return Identity(coefficients, [rows])

    def _coefficients(self, polynomial: Polynomial) -> Coefficients:
        coefficients: Coefficients = {}
        for monomial, value in polled(sorted(polynomial.terms.items(), key=itemgetter(0))):
            decisions, rest = split_decision(monomial)
            if len(decisions) > 1:
                first, second = (self._labels[decision] for decision in decisions[:2])
                raise InputError(
                    f"a product of the unknowns {first} and {second}: constraints must be affine"
                )
            coefficients.setdefault(rest, {})[decisions[0] if decisions else UNIT] = to_fmpq(value)
        return coefficients

    def reduced(self, settings: Settings, observed: Iterable[LinearForm] = ()) -> GramProgram:
        """The program after the reductions. Those that can lose solutions are used only if it is huge."""
        program = self._unreduced(settings, observed)
        with settings.clock.stage("reduce"):
            settings.reductions.apply(program, [], least_size=HUGE_BLOCK)
        return program

    def _unreduced(self, settings: Settings, observed: Iterable[LinearForm] = ()) -> GramProgram:
        with settings.clock.stage("reduce"):
            units = balancing_units(self._constant_parts, least_gain=6)
            identities = [identity.copy(units) for identity in self._identities]
            program = GramProgram(identities, settings.clock, len(self._labels), list(observed), units)
            program.state(self._equations)
            return program

    def solve(self, settings: Settings, short: bool = False) -> Solution:
        """An exact solution. Raises NoSolution or OutOfTime.

        With `short`, a small program's numbers are as short as can be found, even on the boundary.
        """

        def attempt(program: GramProgram, system: GramSystem, solvers: Solvers) -> Solution:
            return Solution(program, find_exact_point(system, solvers, settings.clock, short))

        return self._with_fallback(attempt, settings)

    def solve_around(self, zero: Mapping[str, Fraction], settings: Settings) -> Solution | None:
        """A short cut for one dense constraint, which is least at this point, and all but 0 there."""
        program = self.reduced(settings)
        _, identity = program.identities
        if len(identity.bases) != 1 or identity.squares or program.averaged:
            return None
        at_zero = [float(value_at(m, zero) / value_at(m, program.units)) for m in identity.bases[0]]
        point = find_around_a_zero(_noted_system(program, settings.clock), at_zero, settings.clock)
        return Solution(program, point) if point else None

    def estimate(self, objective: Polynomial, settings: Settings, tolerance: float = 1e-4) -> Values:
        """Values that about minimise the objective, and about meet the constraints."""
        form = self._coefficients(objective).get((), {})

        def attempt(program: GramProgram, system: GramSystem, solvers: Solvers) -> Values:
            reduced = program.elimination.reduce(form)
            return Values(program, estimate_optimum(system, reduced, solvers, settings.clock, tolerance))

        # A smaller cone gives a worse optimum without failing, so it is only for a program that is huge.
        return self._with_fallback(attempt, settings, [form], HUGE_BLOCK)

    def minimise(
        self,
        objective: Polynomial,
        settings: Settings,
        tolerance: Fraction,
        find: Callable[..., Optimum] = find_optimum,
    ) -> tuple[Numerical, Solution | None]:
        """The solver's optimum and, if the program has an interior, mostly an exact solution near it."""
        form = self._coefficients(objective).get((), {})

        def attempt(
            program: GramProgram, system: GramSystem, solvers: Solvers
        ) -> tuple[Numerical, Solution | None]:
            found = find(system, program.elimination.reduce(form), solvers, settings.clock, tolerance)
            return Numerical(program, system, found.estimate), Solution(
                program, found.point
            ) if found.point else None

        return self._with_fallback(attempt, settings, [form], HUGE_BLOCK)

    def conic_problem(self, settings: Settings, objective: Polynomial | None = None) -> ConicProblem:
        """What `solve`, or `estimate` if there is an objective, first asks of a solver."""
        form = self._coefficients(objective or Polynomial()).get((), {})
        program = self.reduced(settings, [form])
        embedding, form = Embedding(program.to_system()), program.elimination.reduce(form)
        return embedding.interior_problem() if objective is None else embedding.optimisation_problem(form)[0]

    def _with_fallback(
        self,
        attempt: Callable[[GramProgram, GramSystem, Solvers], Found],
        settings: Settings,
        observed: Sequence[LinearForm] = (),
        least_size: int = 0,
    ) -> Found:
        """Try with the optional reductions that pay, and after each failure without the last of them."""
        dropped: set[str] = set()
        while True:
            program, sizes = self._unreduced(settings, observed), list[int]()
            used = program.narrowed_by
            try:
                with settings.clock.stage("reduce"):
                    settings.reductions.apply(program, used, dropped, least_size)
                system, sizes = _noted_system(program, settings.clock), program.sizes
                # A lossy reduction may have left no solution, so it gets few steps. An optimum needs many.
                own = settings.with_step_limit(LOSSY_STEPS) if used and not observed else settings
                return attempt(program, system, own.solvers)
            except NoSolution as failure:
                if not used or isinstance(failure, Unbounded):
                    failure.sizes = sizes
                    raise
                dropped.add(used[-1])


def _noted_system(program: GramProgram, clock: Clock) -> GramSystem:
    """The program's equations, whose size goes into the run's totals."""
    with clock.stage("reduce"):
        system = program.to_system()
    clock.note_equations(sum(len(part.targets) for part in system))
    clock.note_blocks(program.sizes)
    return system
