"""A Gram system as a scaled conic problem in floating point, and the way back."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from polycert.rounding.gram_system import GramSystem, Unbounded
from polycert.rounding.linear import UNIT, LinearForm, Rational
from polycert.sdp.conic import ConicProblem, Floats, Indices, triangle, unpack
from polycert.sdp.sparse import Sparse


@dataclass(frozen=True)
class FloatPoint:
    """Decisions and Gram blocks, in the embedding's scaled units and before dividing by τ."""

    decisions: Floats
    blocks: dict[tuple[int, int], Floats]  # by place, in the order of the cone
    margin: float  # their least eigenvalue


class Embedding:
    """The conic problem's variables are the decisions, then the packed Gram blocks.

    Identity i is divided by 2^identity_shift[i], and decision j is counted in units of
    2^decision_shift[j], so that coefficients of any size come out near 1.
    """

    def __init__(self, system: GramSystem) -> None:
        self.system = system
        self.variables = sorted({UNIT, *(v for part in system for form in part.targets for v in form)})
        self.column = {variable: j for j, variable in enumerate(self.variables)}
        self.first_row = np.cumsum([0, *(len(part.targets) for part in system)])
        forms = [form for part in system for form in part.targets]
        rows = np.repeat(np.arange(len(forms)), [len(form) for form in forms])
        columns = np.array([self.column[variable] for form in forms for variable in form], dtype=np.intp)
        mantissas, exponents = _split(value for form in forms for value in form.values())
        identities = np.searchsorted(self.first_row, rows, side="right") - 1
        self.identity_shift, self.decision_shift = self._balance(identities, columns, exponents)
        values = np.ldexp(
            mantissas, exponents - self.identity_shift[identities] + self.decision_shift[columns]
        )
        self.targets = Sparse((len(forms), len(self.variables)), rows, columns, values)
        # Scalars come before matrices in the cone.
        places = [(i, k) for i, part in enumerate(system) for k in range(len(part.blocks))]
        self.places = sorted(places, key=lambda place: len(system[place[0]].blocks[place[1]]) > 1)
        blocks = [self.first_row[i] + system[i].blocks[k] for i, k in self.places]
        self.sizes = [len(block) for block in blocks]
        labels = [block[triangle(len(block))[:2]] for block in blocks]
        weights = np.concatenate([triangle(size)[2] for size in self.sizes])
        self.sums = Sparse(
            (len(forms), len(weights)), np.concatenate(labels), np.arange(len(weights)), weights
        )
        self.identity = (weights == 1).astype(float)

    def _balance(self, identities: Indices, columns: Indices, exponents: Indices) -> tuple[Indices, Indices]:
        """Shifts that bring the largest coefficient of each decision and each identity near 1."""

        def largest(groups: Indices, count: int, sizes: Indices) -> Indices:
            result = np.full(count, -(2**40))
            np.maximum.at(result, groups, sizes)
            return np.where(result == -(2**40), 0, result)

        # A bound such as τ ≥ 1 has no scale of its own, so it is left out when its decision is scaled.
        alone = np.array([len(part.targets) == 1 and len(part.targets[0]) == 1 for part in self.system])
        counted = ~alone[identities]
        identity_shift = largest(identities, len(self.system), exponents)
        # Constant terms set an identity's scale where it has any: the decisions can be rescaled to suit them.
        constant = columns == 0
        by_constants = largest(identities[constant], len(self.system), exponents[constant])
        identity_shift[identities[constant]] = by_constants[identities[constant]]
        sizes = exponents - identity_shift[identities]
        decision_shift = -largest(columns[counted], len(self.variables), sizes[counted])
        return largest(identities, len(self.system), exponents + decision_shift[columns]), decision_shift

    def interior_problem(self) -> ConicProblem:
        """Ask for every block to be at least I. The system is homogeneous, so any interior point scales
        to one of these, and a rough answer is then enough to round."""
        equations, decisions = self.targets.shape
        cone = Sparse.diagonal(-np.ones(len(self.identity)))
        A = Sparse.placed((0, 0, -self.targets), (0, decisions, self.sums), (equations, decisions, cone))
        b = np.concatenate([np.zeros(self.sums.shape[0]), -self.identity])
        matrices = tuple(size for size in self.sizes if size > 1)
        return ConicProblem(
            np.zeros(A.shape[1]), A, b, self.sums.shape[0], len(self.sizes) - len(matrices), matrices
        )

    def optimisation_problem(self, objective: LinearForm) -> tuple[ConicProblem, int]:
        """Minimise the objective over 2 to the returned power, with semidefinite blocks and τ fixed."""
        if not objective.keys() <= self.column.keys():
            raise Unbounded
        interior = self.interior_problem()
        costs = {self.column[variable]: value for variable, value in objective.items() if variable != UNIT}
        mantissas, exponents = _split(costs.values())
        exponents += self.decision_shift[list(costs)]
        c, power = np.zeros(len(interior.c)), int(max(exponents, default=0))
        c[list(costs)] = np.ldexp(mantissas, exponents - power)
        A = Sparse.placed((0, 0, Sparse.diagonal([1])), (1, 0, interior.A))
        return replace(interior, c=c, A=A, b=np.eye(1, A.shape[0])[0], zero=interior.zero + 1), power

    def point(self, x: Floats) -> FloatPoint:
        """The solver's answer, moved onto the equations."""
        decisions = x[: len(self.variables)]
        blocks = self.projected(decisions, x[len(self.variables) :])
        return FloatPoint(decisions, blocks, min(np.linalg.eigvalsh(block)[0] for block in blocks.values()))

    def projected(self, decisions: Floats, packed: Floats) -> dict[tuple[int, int], Floats]:
        """The nearest blocks that meet the equations: each residual is spread evenly."""
        counts = np.bincount(self.sums.row, self.sums.data**2)
        packed = packed + self.sums.T @ ((self.targets @ decisions - self.sums @ packed) / counts)
        parts = np.split(packed, np.cumsum([size * (size + 1) // 2 for size in self.sizes[:-1]], dtype=int))
        return dict(zip(self.places, map(unpack, parts, self.sizes), strict=True))


def _split(values: Iterable[Rational]) -> tuple[Floats, Indices]:
    """m and e with each value ≈ m · 2^e and |m| near 1, also beyond the range of floats."""
    mantissas, exponents = [], []
    for value in values:
        top, bottom = int(value.p), int(value.q)
        exponents.append(exponent := top.bit_length() - bottom.bit_length())
        mantissas.append(top / (bottom << exponent) if exponent >= 0 else (top << -exponent) / bottom)
    return np.array(mantissas), np.array(exponents, dtype=np.intp)
