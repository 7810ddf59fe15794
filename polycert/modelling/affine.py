"""Expressions that are affine in a program's unknowns, and the unknowns that they belong to."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial, reduce
from itertools import pairwise
from numbers import Integral, Number
from typing import Any, NoReturn

import numpy as np

from polycert.algebra import Expression, Monomial, PolyMatrix, Polynomial, as_polynomial
from polycert.algebra.monomials import graded_order
from polycert.checker.core.limits import excess
from polycert.checker.core.names import appearance, is_name
from polycert.errors import InputError, LimitError
from polycert.inequality.statement import Relation, note_spellings, read_hypotheses
from polycert.runtime.symbols import Symbols, one_problem
from polycert.sos.decisions import MARK, support
from polycert.sos.program import SosProgram

Index = int | slice


class Unknowns:
    """One program's names: each is an unknown or a variable, and never both."""

    def __init__(self) -> None:
        self.program = SosProgram()
        self.named: dict[str, Affine] = {}
        self.owners: dict[str, str] = {}  # for each decision, the unknown of which it is a coefficient
        self._spellings: dict[str, str] = {}
        self._symbols = Symbols()

    def declare(self, name: str, make: Callable[[SosProgram], PolyMatrix]) -> Affine:
        if not is_name(name):
            raise InputError(f"an unknown needs a name of letters, digits and '_', found {name!r}")
        if appearance(name) in self._spellings:
            raise InputError(f"the name {name!r} is taken by another unknown or a variable of this program")
        unknown = self.named[name] = Affine(self, make(self.program))
        self._spellings[appearance(name)] = self._symbols[name] = name
        terms = (monomial for entry in unknown._matrix.entries() for monomial in entry.terms)
        self.owners |= dict.fromkeys(sorted({m[0][0] for m in terms}, key=lambda d: (len(d), d)), name)
        return unknown

    def use(self, names: Iterable[str]) -> None:
        note_spellings(sorted(names), self._spellings)

    def variable(self, value: Expression) -> str:
        polynomial = self.known(value, "a variable")
        name = min(polynomial.variables, default=None)
        if name is None or polynomial != Polynomial.variable(name):
            raise InputError(f"expected a variable, found {str(polynomial)[:60]!r}")
        return name

    def monomial(self, value: Expression) -> Monomial:
        polynomial = self.known(value, "a monomial")
        if list(polynomial.terms.values()) != [1]:
            raise InputError(f"expected a monomial, found {str(polynomial)[:60]!r}")
        return next(iter(polynomial.terms))

    def known(self, value: Expression, place: str) -> Polynomial:
        """A polynomial in the variables alone."""
        matrix = self.read(value)
        if matrix.shape != (1, 1) or self.inside(matrix):
            raise InputError(f"{place} may not be a matrix or hold an unknown, found {Affine(self, matrix)}")
        return matrix[0, 0]

    def inside(self, matrix: PolyMatrix) -> list[str]:
        return sorted({self.owners[name] for name in matrix.variables if name in self.owners})

    def read(self, value: Any) -> PolyMatrix:
        """A polynomial as a 1×1 matrix, a flat list as a column, and nested lists as blocks."""
        if isinstance(value, Affine):
            if value._unknowns is not self:
                theirs = ", ".join(value._unknowns.inside(value._matrix)) or "an expression"
                mine = ", ".join(self.named) or "no unknowns"
                raise InputError(
                    f"two programs are mixed: {theirs} belongs to another than the one with {mine}"
                )
            return value._matrix
        value = _listed(value)
        if not isinstance(value, list | tuple):
            with one_problem(self._symbols):
                return PolyMatrix([[self._resolved(as_polynomial(value))]])
        rows = [row if isinstance(row, list | tuple) else [row] for row in value]
        if not rows or not all(rows):
            raise InputError("a matrix needs at least one row and one column")
        blocks = [[self.read(entry) for entry in row] for row in rows]
        try:
            return PolyMatrix.blocks(blocks)
        except ValueError:
            shapes = "; ".join(", ".join(map(size, row)) for row in blocks)
            raise InputError(f"the rows of a matrix do not fit together: their parts are {shapes}") from None

    def relations(self, given: Iterable[Expression]) -> tuple[Relation, ...]:
        with one_problem(self._symbols):
            relations = read_hypotheses(given)
        for k, relation in enumerate(relations, start=1):
            self.use(relation.variables)
            if held := [name for name in relation.variables if name in self.named]:
                raise InputError(
                    f"hypothesis {k}: a product of the unknowns {held[0]} and this hypothesis's multiplier: "
                    "a set may not depend on an unknown"
                )
        return relations

    def at(self, expression: Any, decisions: Mapping[str, Fraction]) -> PolyMatrix:
        """The expression, with the values of one solve put in."""
        matrix = self.read(expression)
        if late := sorted(x for x in matrix.variables if x[0] == MARK and x not in decisions):
            raise InputError(f"{self.owners[late[0]]} was declared after this solve")
        return matrix.substitute(decisions)

    def to_sympy(self, matrix: PolyMatrix) -> Any:
        """An expression, if the matrix is 1×1."""
        import sympy

        rows = [[entry.to_sympy() for entry in row] for row in matrix.rows]
        return self.with_indices(rows[0][0] if matrix.shape == (1, 1) else sympy.ImmutableMatrix(rows))

    def monomial_to_sympy(self, monomial: Monomial) -> Any:
        return self.with_indices(Polynomial({monomial: 1}).to_sympy())

    def with_indices(self, value: Any) -> Any:
        """A SymPy expression or matrix, with the user's x[1] in place of x_1."""
        import sympy

        own = {x: self._symbols.get(x.name, x) for x in value.free_symbols}
        return value.xreplace({x: sympy.sympify(s) for x, s in own.items() if s.name != x.name})

    def _resolved(self, polynomial: Polynomial) -> Polynomial:
        """In text or a SymPy expression, an unknown's name stands for that unknown."""
        self.use(polynomial.variables)
        values = {name: self.named[name]._matrix for name in polynomial.variables if name in self.named}
        for name, matrix in values.items():
            if matrix.shape != (1, 1):
                raise InputError(f"the matrix {name} cannot stand in a polynomial: use the object itself")
        for monomial in polynomial.terms if values else ():
            factors = [name for name, k in monomial if name in values for _ in range(k)]
            if len(factors) > 1:
                raise product_error(*factors[:2])
        return polynomial.substitute({name: matrix[0, 0] for name, matrix in values.items()})

    def claim_names(self) -> dict[str, str]:
        """For each decision, a name that a certificate can hold: c for a scalar, and V_0, V_1, ... else."""
        names, taken = {}, set(self._spellings)
        for owner, unknown in self.named.items():
            for k, decision in enumerate(d for d, name in self.owners.items() if name == owner):
                name = owner
                if unknown._matrix.rows != ((Polynomial.variable(decision),),):
                    name = f"{owner}_{k}"
                    while appearance(name) in taken:
                        name += "_"
                taken.add(appearance(name))
                names[decision] = name
        return names


class Affine:
    """A polynomial, or a matrix of them, that is affine in the unknowns. A 1×1 matrix is a polynomial.

    It combines by + - * / @ with numbers, strings, SymPy expressions and matrices. `M[i, j]` is an entry,
    `M[i]` a row, or an entry of a vector, and slices give blocks. Every method works entry by entry.
    """

    # These make NumPy and SymPy hand their operators over. Without the last, indexing would allow iteration.
    __array_ufunc__ = None
    _op_priority = 1000
    __iter__ = None

    def __init__(self, unknowns: Unknowns, matrix: PolyMatrix) -> None:
        self._unknowns, self._matrix = unknowns, matrix

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        """NumPy's functions get the entries. Otherwise they would take a matrix for one number."""
        if function is np.diag and 1 in self.shape:  # A vector has two axes here, but is meant as one.
            function = np.diagflat
        options = {name: _as_arrays(value) for name, value in options.items()}
        return np.empty(0).__array_function__(function, (np.ndarray,), _as_arrays(arguments), options)

    @property
    def shape(self) -> tuple[int, int]:
        """(rows, columns)"""
        return self._matrix.shape

    @property
    def T(self) -> Affine:
        """The transpose."""
        return self._like(self._matrix.T)

    def trace(self) -> Affine:
        """The sum of the diagonal."""
        if self.shape[0] != self.shape[1]:
            raise InputError(f"a trace needs a square matrix, found {size(self._matrix)}")
        return self._like(PolyMatrix([[Polynomial.sum(row[i] for i, row in enumerate(self._matrix.rows))]]))

    def diff(self, variable: Expression, *more: Expression) -> Affine:
        """A partial derivative, as in SymPy: `diff(x)`, `diff(x, y)`, `diff(x, 2)` or `diff((x, 2))`."""
        parts = [own for part in (variable, *more) for own in (part if isinstance(part, tuple) else [part])]
        orders: list[tuple[str, int]] = []
        for before, part in pairwise([0, *parts]):
            if isinstance(part, Number) and not isinstance(before, Number):
                orders[-1] = orders[-1][0], whole(part, "the order of a derivative")
            else:
                orders.append((self._unknowns.variable(part), 1))
        return self._like(
            reduce(PolyMatrix.derivative, (x for x, k in orders for _ in range(k)), self._matrix)
        )

    def subs(self, values: Mapping[Expression, Expression]) -> Affine:
        """Replace variables by numbers or known polynomials, all at once: `V.subs({x: 1, y: "x + 1"})`."""
        if not isinstance(values, Mapping):
            raise InputError(f"subs: expected a dict from variables to values, found {type(values).__name__}")
        names = self._unknowns
        read = {names.variable(x): names.known(value, "a substituted value") for x, value in values.items()}
        return self._like(self._matrix.substitute(read))

    def __call__(self, /, *unnamed: Any, **values: Expression) -> Affine:
        """`V(x=1, y=2)` is `V.subs({"x": 1, "y": 2})`."""
        if unnamed:
            raise InputError("variables have no order, so name each value: V(x=1), or V.subs({x: 1})")
        return self.subs(values)

    def integrate(self, *ranges: tuple[Expression, Expression, Expression]) -> Affine:
        """The exact integral over a box, written as in SymPy: `V.integrate((x, -1, 1), (y, 0, 2))`.

        The first range is the innermost, and its ends may be known polynomials in other variables.
        """
        if not ranges or not all(isinstance(own, tuple | list) and len(own) == 3 for own in ranges):
            raise InputError("integrate: expected (variable, low, high) for each variable")
        matrix = self._matrix
        for variable, *ends in ranges:
            x = self._unknowns.variable(variable)
            low, high = (self._unknowns.known(end, f"an end of the range of {x}") for end in ends)
            primitive = matrix.map(partial(_antiderivative, variable=x))
            matrix = primitive.substitute({x: high}) - primitive.substitute({x: low})
        return self._like(matrix)

    def coefficient(self, monomial: Expression) -> Affine:
        """The coefficient of one monomial, such as `"x*y"`, or 1 for the constant term."""
        return self._coefficients([self._unknowns.monomial(monomial)])[0]

    def coefficients(self) -> dict[Any, Affine]:
        """For each monomial that can occur, as a SymPy expression, its coefficient."""
        monomials = sorted(set().union(*map(support, self._matrix.entries())), key=graded_order)
        keys = map(self._unknowns.monomial_to_sympy, monomials)
        return dict(zip(keys, self._coefficients(monomials), strict=True))

    def _coefficients(self, monomials: list[Monomial]) -> list[Affine]:
        names = variables_of(self._matrix.entries())
        rows = [[entry.collect(names) for entry in row] for row in self._matrix.rows]
        return [self._like(PolyMatrix([own.get(m, 0) for own in row] for row in rows)) for m in monomials]

    def __getitem__(self, position: Index | tuple[Index, Index]) -> Affine:
        every = slice(None)
        alone = (every, position) if self.shape[0] == 1 else (position, every)
        indices = position if isinstance(position, tuple) else alone
        chosen = [_chosen(index, count) for index, count in zip(indices, self.shape, strict=False)]
        if len(indices) != 2 or not all(chosen):
            raise InputError(f"expected [row, column] within {size(self._matrix)}, found {position!r}")
        return self._like(PolyMatrix([self._matrix[i, j] for j in chosen[1]] for i in chosen[0]))

    def __add__(self, other: Any) -> Affine:
        left, right = self._matrix, self._unknowns.read(other)
        if left.shape == right.shape:
            return self._like(left + right)
        if (zero := PolyMatrix([[0]])) in (left, right):  # `sum` starts from 0.
            return self._like(left if right == zero else right)
        raise InputError(f"cannot add or compare matrices of the sizes {size(left)} and {size(right)}")

    __radd__ = __add__

    def __neg__(self) -> Affine:
        return self._like(-self._matrix)

    def __pos__(self) -> Affine:
        return self

    def __sub__(self, other: Any) -> Affine:
        return self + self._like(-self._unknowns.read(other))

    def __rsub__(self, other: Any) -> Affine:
        return -self + other

    def __mul__(self, other: Any) -> Affine:
        left, right = self._matrix, self._unknowns.read(other)
        if (1, 1) not in (left.shape, right.shape):
            raise InputError("* scales a matrix by a polynomial: write a product of matrices with @")
        self._require_affine(left, right)
        return self._like(left * right[0, 0] if right.shape == (1, 1) else right * left[0, 0])

    __rmul__ = __mul__

    def __matmul__(self, other: Any) -> Affine:
        return self._product(self._matrix, self._unknowns.read(other))

    def __rmatmul__(self, other: Any) -> Affine:
        left, listed = self._unknowns.read(other), _listed(other)
        flat = isinstance(listed, list | tuple) and not isinstance(listed[0], list | tuple)
        return self._product(left.T if flat and left.shape[1] == 1 else left, self._matrix)

    def __truediv__(self, other: Any) -> Affine:
        divisor = self._unknowns.known(other, "a divisor")
        if not divisor or not divisor.is_constant:
            raise InputError(f"a divisor must be a nonzero number, found {str(divisor)[:60]!r}")
        return self * (1 / divisor.constant_term)

    def __rtruediv__(self, other: Any) -> Affine:
        return self._like(self._unknowns.read(other)) / self

    def __pow__(self, exponent: int) -> Affine:
        if whole(exponent, "an exponent") == 1:
            return self
        if exponent:
            self._require_affine(self._matrix, self._matrix)
        return self._like(PolyMatrix([[self._unknowns.known(self, "the base of a power") ** int(exponent)]]))

    def __ge__(self, other: Any) -> NoReturn:
        raise InputError("unknowns cannot be compared: for a >= b, write program.nonnegative(a - b)")

    __le__ = __gt__ = __lt__ = __ge__

    def __eq__(self, other: object) -> bool:
        if other is None:
            return False
        raise InputError("unknowns cannot be compared with == or !=: for a == b, write program.equal(a, b)")

    __hash__ = object.__hash__

    def __repr__(self) -> str:
        names = self._unknowns.claim_names()
        rows = self._matrix.map(lambda entry: renamed(entry, names)).to_text()
        return rows[0][0] if self.shape == (1, 1) else f"[{'; '.join(', '.join(row) for row in rows)}]"

    def _like(self, matrix: PolyMatrix) -> Affine:
        return Affine(self._unknowns, matrix)

    def _product(self, left: PolyMatrix, right: PolyMatrix) -> Affine:
        if left.shape[1] != len(right.rows):
            raise InputError(f"cannot multiply matrices of the sizes {size(left)} and {size(right)}")
        # Blocks of unknowns may meet only known blocks, though both factors hold some.
        for column, row in zip(left.T.rows, right.rows, strict=True):
            self._require_affine(PolyMatrix([column]), PolyMatrix([row]))
        return self._like(left @ right)

    def _require_affine(self, left: PolyMatrix, right: PolyMatrix) -> None:
        if (second := self._unknowns.inside(right)) and (first := self._unknowns.inside(left)):
            raise product_error(first[0], second[0])


def product_error(first: str, second: str) -> InputError:
    return InputError(
        f"a product of the unknowns {first} and {second}: a program must be affine in its unknowns. "
        "Fix one of them, and solve for the other"
    )


def size(matrix: PolyMatrix) -> str:
    return "{}×{}".format(*matrix.shape)


def whole(value: Any, place: str, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{place}: expected a whole number of at least {least}, found {value!r}")
    if message := excess("exponent", int(value)):
        raise LimitError(f"{place}: {value} is {message}")
    return int(value)


def variables_of(polynomials: Iterable[Polynomial]) -> set[str]:
    return {name for polynomial in polynomials for name in polynomial.variables if name[0] != MARK}


def renamed(polynomial: Polynomial, names: Mapping[str, str]) -> Polynomial:
    terms = polynomial.terms.items()
    return Polynomial({tuple(sorted((names.get(x, x), k) for x, k in m)): c for m, c in terms})


def _antiderivative(polynomial: Polynomial, variable: str) -> Polynomial:
    terms = (polynomial * Polynomial.variable(variable)).terms
    return Polynomial({monomial: value / dict(monomial)[variable] for monomial, value in terms.items()})


def _chosen(index: Any, count: int) -> Sequence[int]:
    """The rows or columns that an index picks. There are none if it is wrong."""
    try:
        picked = range(count)[index]
    except (IndexError, TypeError, ValueError):
        return []
    return picked if isinstance(picked, range) else [picked]


def _listed(value: Any) -> Any:
    """NumPy's arrays, and SymPy's and SymEngine's matrices, as nested lists."""
    if hasattr(value, "ndim"):  # `tolist` would widen a float32, and so change its shortest decimal.
        return [_listed(part) for part in value.__array__()] if value.ndim else value[()]
    return value.tolist() if hasattr(value, "tolist") else value


def _as_arrays(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(_as_arrays, value))
    if not isinstance(value, Affine) or value.shape == (1, 1):
        return value
    return np.array([[value[i, j] for j in range(value.shape[1])] for i in range(value.shape[0])])
