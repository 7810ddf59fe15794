"""What a script's expressions mean, by its declarations and SMT-LIB's theories Core and Reals."""

import re
from collections import defaultdict
from collections.abc import Generator, Mapping, Sequence
from functools import cache, reduce
from itertools import combinations, pairwise
from math import inf
from typing import Any, NamedTuple

from polycert.algebra import as_number
from polycert.control.logs.decoding import require_within
from polycert.errors import InputError
from polycert.smtlib.reading import RESERVED, Expression, brief, symbol
from polycert.smtlib.terms import Term, Terms

# To the standard -1 is a symbol. Solvers read it as a number unless it is declared.
NUMBER = re.compile(r"-?[0-9]+(\.[0-9]*)?")
# The sort of each operator's arguments, or None for any one sort, and the least and the most of them.
OPERATORS: dict[str, tuple[str | None, int, float]] = {
    "not": ("Bool", 1, 1),
    **dict.fromkeys(("and", "or"), ("Bool", 1, inf)),
    **dict.fromkeys(("=>", "xor"), ("Bool", 2, inf)),
    **dict.fromkeys(("=", "distinct"), (None, 2, inf)),
    **dict.fromkeys(("+", "-", "*"), ("Real", 1, inf)),
    **dict.fromkeys(("/", "<", "<=", ">", ">="), ("Real", 2, inf)),
    "ite": (None, 3, 3),
}


class Symbol(NamedTuple):
    """A declared variable, or a definition."""

    body: Term
    parameters: tuple[Term, ...] = ()
    is_declared: bool = False


class Scope:
    def __init__(self) -> None:
        self.terms = Terms()
        self._number = cache(as_number)  # A script repeats a few numerals very often.
        self.symbols: dict[str, Symbol] = {}

    def declare(self, name: Expression, sort: Expression) -> None:
        self._add(symbol(name), Symbol(self.terms.variable(symbol(name), _sort(sort)), is_declared=True))

    def define(self, name: Expression, parameters: Expression, sort: Expression, body: Expression) -> None:
        # No symbol holds a bar, so no parameter is taken for a declared variable.
        local = {x: self.terms.variable(f"|{x}", _sort(own)) for x, own in _pairs(parameters).items()}
        self._add(symbol(name), Symbol(self.read(body, _sort(sort), local), tuple(local.values())))

    def _add(self, name: str, meaning: Symbol) -> None:
        if name in self.symbols or name in ("true", "false") or (meaning.parameters and name in OPERATORS):
            raise InputError(f"{brief(name)} is declared already")
        self.symbols[name] = meaning

    def read(
        self, expression: Expression, sort: str | None = None, parameters: Mapping[str, Term] = {}
    ) -> Term:
        """`_term` yields each part that it needs and is sent its meaning, so that nothing recurses."""
        bound = defaultdict(list, {x: [term] for x, term in parameters.items()})
        readers = [self._term(expression, bound, not parameters)]
        term: Any = None
        while readers:
            try:
                readers.append(self._term(readers[-1].send(term), bound, not parameters))
                term = None
            except StopIteration as finished:
                readers.pop()
                term = finished.value
        if sort and term.sort != sort:
            raise InputError(f"expected a term of sort {sort}, found {brief(expression)}")
        return term

    def _term(
        self, expression: Expression, bound: dict[str, list[Term]], may_name: bool
    ) -> Generator[Expression, Term, Term]:
        match expression:
            case str(token):
                return self._atom(token, bound)
            case ["let", bindings, body]:
                values = {}
                for x, value in _pairs(bindings).items():  # All are read before any is bound.
                    values[x] = yield value
                for x, term in values.items():
                    bound[x].append(term)
                term = yield body
                for x in values:
                    bound[x].pop()
                return term
            case ["!", body, str(keyword), *_] if keyword.startswith(":"):
                term = yield body
                for name in (value for key, value in pairwise(expression[2:]) if key == ":named"):
                    if not may_name:
                        raise InputError("a term in a function with parameters cannot be :named")
                    self._add(symbol(name), Symbol(term))
                return term
            case [str(head), *written] if written and head not in RESERVED and not bound[symbol(head)]:
                arguments = []
                for argument in written:
                    arguments.append((yield argument))
                if symbol(head) in OPERATORS:
                    return self._operation(symbol(head), arguments)
                return self._application(symbol(head), arguments)
        raise InputError(f"malformed or unsupported term {brief(expression)}")

    def _atom(self, token: str, bound: dict[str, list[Term]]) -> Term:
        if NUMBER.fullmatch(token) and not (token[0] == "-" and (bound[token] or token in self.symbols)):
            number = self.terms.make("number", value=self._number(token.strip("-.")))
            return self.terms.make("negative", number) if token[0] == "-" else number
        if bound[name := symbol(token)]:
            return bound[name][-1]
        if name in ("true", "false"):
            return self.terms.make("and" if name == "true" else "or")
        return self._application(name, [])

    def _application(self, name: str, arguments: Sequence[Term]) -> Term:
        if name not in self.symbols:
            raise InputError(f"unknown or unsupported symbol {brief(name)}")
        body, parameters, _ = self.symbols[name]
        if (sorts := [p.sort for p in parameters]) != [argument.sort for argument in arguments]:
            raise InputError(f"{brief(name)} takes the arguments ({' '.join(sorts)})")
        return self.terms.substituted(body, dict(zip(parameters, arguments, strict=True))) if sorts else body

    def _operation(self, name: str, arguments: Sequence[Term]) -> Term:
        (sort, least, most), sorts = OPERATORS[name], [argument.sort for argument in arguments]
        expected = ["Bool", *sorts[-1:] * 2] if name == "ite" else [sort or sorts[0]] * len(sorts)
        if sorts != expected or not least <= len(sorts) <= most:
            raise InputError(f"{name} does not take the arguments {brief([*sorts])}")
        make, equal, negation = self.terms.make, self.terms.equal, self.terms.negation
        first, *rest = arguments
        match name:
            case "not":
                return negation[first]
            case "and" | "or":
                return make(name, *arguments)
            case "=>":  # It groups to the right.
                return make("or", *(negation[premise] for premise in arguments[:-1]), arguments[-1])
            case "xor":
                return reduce(lambda a, b: negation[equal(a, b)], arguments)
            case "=":
                return make("and", *(equal(a, b) for a, b in pairwise(arguments)))
            case "distinct":
                require_within("terms", len(arguments) ** 2, "the number of terms that distinct stands for")
                return make("and", *(negation[equal(a, b)] for a, b in combinations(arguments, 2)))
            case "ite":
                return self.terms.choice(*arguments)
            case "+" | "*":
                return make("sum" if name == "+" else "product", *arguments)
            case "-":
                return (
                    make("sum", first, *(make("negative", b) for b in rest))
                    if rest
                    else make("negative", first)
                )
            case "/":
                return reduce(lambda a, b: make("quotient", a, b), arguments)
        return make("and", *(make(name, a, b) for a, b in pairwise(arguments)))


def _sort(expression: Expression) -> str:
    if expression not in ("Real", "Bool", "|Real|", "|Bool|"):
        raise InputError(f"unsupported sort {brief(expression)}: there are Real and Bool")
    return symbol(expression)


def _pairs(expression: Expression) -> dict[str, Expression]:
    """The bindings of a `let`, or a function's parameters."""
    if isinstance(expression, str) or not all(isinstance(p, list) and len(p) == 2 for p in expression):
        raise InputError(f"expected a list of pairs, found {brief(expression)}")
    if len(pairs := {symbol(pair[0]): pair[1] for pair in expression}) < len(expression):
        raise InputError(f"a name is bound twice in {brief(expression)}")
    return pairs
