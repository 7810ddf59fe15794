"""The coefficients of P and L that a search may use."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement, product

from polycert.algebra import Monomial, PolyMatrix, Polynomial, monomials_up_to
from polycert.algebra.monomials import count_up_to, degree, multiply
from polycert.algebra.short_numbers import power_of_ten_below, to_digits
from polycert.control.conditions.escape import impose_level_steps
from polycert.control.conditions.matrix_design import MatrixDesign, MatrixForm
from polycert.control.problem.problem import Candidate, Goals
from polycert.control.search.frames import typical_rate
from polycert.control.search.restate import restated
from polycert.control.search.shapes import Key, Numbers, Shape, Solved
from polycert.rounding.gram_system import NoSolution
from polycert.runtime.clock import polled
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings


@dataclass(frozen=True)
class Degrees:
    P_variables: tuple[str, ...]
    P_degree: int
    L_degree: int
    dense: bool  # L has every monomial of its degree

    def __str__(self) -> str:
        P = f"P of degree {self.P_degree} in {', '.join(self.P_variables)}" if self.P_degree else "constant P"
        return f"{P}, L of degree {self.L_degree}"

    def monomials_of_L(self, form: MatrixForm, highest: int) -> list[Monomial]:
        factors, free = self._factors_of_L(form)
        return [multiply(a, b) for a in factors for b in polled(monomials_up_to(free, highest - degree(a)))]

    def _factors_of_L(self, form: MatrixForm) -> tuple[list[Monomial], Collection[str]]:
        """Each monomial of L is one of these factors times any monomial in these states.

        A state that is in no nonlinear term enters M only through P', and then linearly. So L needs no
        more of it than its square.
        """
        states = form.family.system.states
        if self.dense:
            return [()], states
        own = form.nonlinear_states | set(self.P_variables)
        moving = {x for name in self.P_variables for x in form.family.system.dynamics[name].variables}
        gained = form.family.system.input_matrix.degree(states) > 0
        others = [((x, k),) for x in states if x not in own and (x in moving or gained) for k in (1, 2)]
        return [(), *others], own

    def basis_size(self, form: MatrixForm) -> int:
        """About the number of monomials in the Gram basis, for each row of M."""
        highest = max(self.L_degree, self.P_degree + form.A.degree(form.family.system.states))
        factors, free = self._factors_of_L(form)
        return sum(count_up_to(len(free), (highest + 1) // 2 - degree(a)) for a in factors)


def matrix_shape(
    form: MatrixForm, degrees: Degrees, goals: Goals | None = None, may_restate: bool = False
) -> Shape:
    form = _with_goals(form, goals)
    system, coordinates, size = form.family.system, form.family.coordinates, range(len(form.Z))
    prices: dict[Key, float] = {}
    for pair, m in polled(
        product(
            combinations_with_replacement(size, 2), monomials_up_to(degrees.P_variables, degrees.P_degree)
        )
    ):
        prices[("P", *pair), m] = (1 + degree(m)) / 2
    nominal, monomials = form.family.nominal, degrees.monomials_of_L(form, degrees.L_degree)
    for i, column in enumerate(nominal.input_matrix.T.rows):
        # The price of a gain grows with its input's effect on the state, so that units do not matter.
        strength = max((abs(c) for entry in column for c in entry.terms.values()), default=1) / typical_rate(
            nominal
        )
        prices |= {
            (("L", i, j), m): float(strength) * (1 + degree(m)) for j in size for m in polled(monomials)
        }

    def pose(program: SosProgram, part: Callable[[Hashable], Polynomial]) -> MatrixDesign:
        P = PolyMatrix([part(("P", min(i, j), max(i, j))) for j in size] for i in size)
        L = (
            PolyMatrix([part(("L", i, j)) for j in size] for i in range(len(system.inputs)))
            if system.inputs
            else None
        )
        if degrees.P_degree:
            Z = [coordinates.pull(z) for z in form.Z]
            impose_level_steps(program, coordinates.original, Z, P.map(coordinates.pull), form.targets.box)
        return MatrixDesign(form, program, P, L)

    guesses = _damping_supports(form, prices, monomials) if form.family.delta and system.inputs else ()
    shape = Shape(prices, pose, regional=form.targets.regional, guesses=guesses)
    if degrees.P_degree or not system.inputs:
        return shape
    restate = partial(_restate, form) if may_restate else None
    is_quadratic = all(z.degree() == 1 for z in form.Z)
    ways = (
        (_short_V_and_gain, _adjugate_and_short_gain, _short_gain, _short_V)
        if is_quadratic
        else (_short_gain,)
    )
    polishes = [partial(way, form) for way in ways]
    return replace(shape, polishes=polishes, restate=restate)


def _damping_supports(
    form: MatrixForm, keys: Collection[Key], monomials: list[Monomial]
) -> tuple[frozenset[Key], ...]:
    """Unknown terms cannot be cancelled, only outweighed: by L = −p gᵀ, with p a sum of even monomials.
    A constant and the highest power of each state outweigh the monomials between them."""
    system = form.family.system
    gains = PolyMatrix.jacobian(form.Z, system.states) @ form.family.nominal.input_matrix
    entries = list(product(range(len(system.inputs)), range(len(form.Z))))
    of_P = frozenset(keys).difference((("L", i, j), m) for i, j in entries for m in monomials)
    even = [m for m in monomials if all(k % 2 == 0 for _, k in m)]
    highest = {m[0][0]: m for m in sorted(even, key=degree) if len(m) == 1}
    return tuple(
        of_P.union((("L", i, j), multiply(m, g)) for i, j in entries for g in gains[j, i].terms for m in p)
        for p in ([(), *highest.values()], even)
    )


def candidate_shape(form: MatrixForm, candidate: Candidate, goals: Goals | None = None) -> Shape:
    return Shape(
        {}, lambda program, _: MatrixDesign(_with_goals(form, goals), program, candidate.P, candidate.L)
    )


def _with_goals(form: MatrixForm, goals: Goals | None) -> MatrixForm:
    return replace(form, targets=form.targets.with_goals(goals))


def _constant_design(form: MatrixForm, numbers: Numbers) -> tuple[PolyMatrix, PolyMatrix, PolyMatrix]:
    """A constant P, its inverse, and K = L P⁻¹."""
    size, inputs = range(len(form.Z)), range(len(form.family.system.inputs))
    P = PolyMatrix([numbers.get((("P", min(i, j), max(i, j)), ()), 0) for j in size] for i in size)
    L = PolyMatrix(
        [Polynomial({m: c for (part, m), c in numbers.items() if part == ("L", i, j)}) for j in size]
        for i in inputs
    )
    adjugate, determinant = P.adjugate_and_determinant()
    inverse = adjugate * (1 / determinant.constant_term)
    return P, inverse, L @ inverse


def _restate(form: MatrixForm, numbers: Numbers, settings: Settings) -> tuple[Shape, Solved] | None:
    _, inverse, K = _constant_design(form, numbers)
    laws = dict(zip(form.family.system.inputs, K.apply(form.Z), strict=True))
    return restated(form.family, inverse.quadratic_form(form.Z), laws, settings)


def _short_V_and_gain(form: MatrixForm, numbers: Numbers, digits: int) -> Numbers:
    """With a constant P the user sees P⁻¹ and K = L P⁻¹. So round those, and let P and L follow."""
    _, inverse, K = _constant_design(form, numbers)
    return _numbers(_with_rounded_inverse(inverse, digits), _rounded_gain(K, digits))


def _adjugate_and_short_gain(form: MatrixForm, numbers: Numbers, digits: int) -> Numbers:
    """Where V's ratios must be exact, scale V to the adjugate of P, whose decimals end if those of P do."""
    P, _, K = _constant_design(form, numbers)
    determinant = P.adjugate_and_determinant()[1].constant_term
    return _numbers(P * (power_of_ten_below(determinant) / determinant), _rounded_gain(K, digits))


def _short_gain(form: MatrixForm, numbers: Numbers, digits: int) -> Numbers:
    P, _, K = _constant_design(form, numbers)
    return _numbers(P, _rounded_gain(K, digits))


def _short_V(form: MatrixForm, numbers: Numbers, digits: int) -> Numbers:
    """For a law that must cancel a term exactly."""
    _, inverse, K = _constant_design(form, numbers)
    return _numbers(_with_rounded_inverse(inverse, digits), K)


def _with_rounded_inverse(inverse: PolyMatrix, digits: int) -> PolyMatrix:
    """The new P. An entry of P⁻¹ is dropped if it would not show in these digits beside the diagonal."""

    def short(i: int, j: int) -> Fraction:
        entry, diagonal = inverse[i, j].constant_term, (inverse[i, i] * inverse[j, j]).constant_term
        return to_digits(entry, digits) if entry**2 * 100**digits >= diagonal else Fraction(0)

    size = range(len(inverse.rows))
    adjugate, determinant = PolyMatrix([short(i, j) for j in size] for i in size).adjugate_and_determinant()
    if not determinant:
        raise NoSolution("rounding made V singular")
    return adjugate * (1 / determinant.constant_term)


def _rounded_gain(K: PolyMatrix, digits: int) -> PolyMatrix:
    """A gain is dropped if it is too small to show in these digits beside the largest of its row."""
    rows = []
    for row in K.rows:
        least = max((abs(c) for entry in row for c in entry.terms.values()), default=Fraction(0)) / 10**digits
        rows.append(
            [
                Polynomial({m: to_digits(c, digits) for m, c in k.terms.items() if abs(c) >= least})
                for k in row
            ]
        )
    return PolyMatrix(rows)


def _numbers(P: PolyMatrix, K: PolyMatrix) -> Numbers:
    size, L = range(len(P.rows)), K @ P
    parts = {("P", i, j): P[i, j] for i, j in combinations_with_replacement(size, 2)}
    parts |= {("L", i, j): L[i, j] for i in range(len(L.rows)) for j in size}
    return {(part, m): c for part, entry in parts.items() for m, c in entry.terms.items()}
