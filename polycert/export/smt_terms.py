"""A certificate's expressions as SMT-LIB terms. They keep their grouping: the solver does the expanding."""

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from polycert.algebra import format_number
from polycert.checker.core.formulas import Syntax
from polycert.checker.core.parser import TOKEN
from polycert.export.wording import in_ascii
from polycert.exposition.notation import Notation

# Reserved words, commands and sorts of SMT-LIB 2, and the symbols that its theories and solvers define.
RESERVED = re.compile(
    r"""_|as|let|exists|forall|lambda|match|par|BINARY|DECIMAL|HEXADECIMAL|NUMERAL|STRING
    |assert|echo|exit|include|pop|push|reset|simplify|sat|unsat|unknown
    |Array|BitVec|Bool|Float[0-9]*|FloatingPoint|Int|List|Real|RegLan|RoundingMode|Seq|Set|String
    |true|false|not|and|or|xor|distinct|ite|if|iff|implies|equals|equiv|choice
    |abs|div0?|mod0?|rem0?|divisible|to_real|to_int|is_int|min|max|p?iand|pi|euler|exp|log|sqrt|power
    |(a|arc)?(sin|cos|tan|sec|csc|cot)h?|select|store|const|default|map|union|intersection|complement
    |setminus|subset|concat|extract|repeat|bv[a-z0-9]+|fp|NaN|RN[AE]|RT[NPZ]|round[A-Z][A-Za-z]+
    |nil|cons|head|tail|insert|is|update|tuple|char|bag|sep|pto|wand|emp""",
    re.VERBOSE,
)


def symbol(name: str) -> str:
    """Bars alone would not do: |and| is the same symbol as `and`. No name holds a dot, so none clash."""
    if not name.isascii():
        return f"|var.{in_ascii(name)}|"
    return f"var.{name}" if RESERVED.fullmatch(name) else name


def joined(operator: str, arguments: Iterable[str]) -> str:
    """These operators need two arguments or more."""
    neutral = {"+": "0", "*": "1", "and": "true", "or": "false"}[operator]
    parts = [part for part in arguments if part != neutral] or [neutral]
    return parts[0] if len(parts) == 1 else f"({operator} {' '.join(parts)})"


def term(expression: object) -> str:
    """For text that the checker has read, or a polynomial that prints as such."""
    return _sum(["", *reversed(TOKEN.findall(str(expression)))])


def _sum(tokens: list[str]) -> str:
    parts = [_product(tokens)]
    while tokens[-1] in ("+", "-"):
        parts.append(_product(tokens))
    return joined("+", parts)


def _product(tokens: list[str]) -> str:
    negative = tokens[-1] in ("+", "-") and tokens.pop() == "-"
    factors = _power(tokens)
    while tokens[-1] in ("*", "/"):
        if tokens.pop() == "*":
            factors += _power(tokens)
        else:
            factors[-1] = f"(/ {factors[-1]} {joined('*', _power(tokens))})"
    return f"(- {joined('*', factors)})" if negative else joined("*", factors)


def _power(tokens: list[str]) -> list[str]:
    """The factors of a power, since QF_NRA has no exponents."""
    token = tokens.pop()
    if token == "(":
        base, _ = _sum(tokens), tokens.pop()
    else:  # A numeral may not begin with a needless zero.
        base = symbol(token) if token.isidentifier() else re.sub("^0+(?=[0-9])", "", token)
    if tokens[-1] != "^":
        return [base]
    _, exponent = tokens.pop(), int(tokens.pop())
    return _copies(base, exponent)


def _copies(base: str, exponent: int) -> list[str]:
    if exponent > 1 and base.startswith("("):
        return [f"(let ((?base {base})) {joined('*', ['?base'] * exponent)})"]
    return [base] * exponent or ["1"]


OPERATORS = {"sum": "+", "negative": "-", "product": "*", "quotient": "/", "!=": "distinct"}
# QF_NRA has none of these, so a script defines those that it uses.
FUNCTIONS = {
    "abs": "((?a Real)) Real (ite (>= ?a 0) ?a (- ?a))",
    "min": "((?a Real) (?b Real)) Real (ite (<= ?a ?b) ?a ?b)",
    "max": "((?a Real) (?b Real)) Real (ite (>= ?a ?b) ?a ?b)",
}


class SmtLib(Notation):
    """Nor has it roots, so each is the constant that `roots` names."""

    def __init__(self, roots: Mapping[Syntax, str]) -> None:
        self.roots = roots

    def name(self, name: str) -> str:
        return symbol(name)

    def number(self, value: Fraction) -> str:
        return term(format_number(value))

    def power(self, base: Syntax, exponent: Fraction) -> str:
        if exponent.denominator > 1:
            return self.roots[Syntax("power", (base,), exponent)]
        return joined("*", _copies(self.text(base), int(exponent)))

    def operation(self, kind: str, parts: Sequence[Syntax]) -> str:
        operator = f"fun.{kind}" if kind in FUNCTIONS else OPERATORS.get(kind, kind)
        return f"({operator} {' '.join(map(self.text, parts))})"

    def definition(self, root: Syntax) -> str:
        """Where its base is negative it may have any value, as x/0 may."""
        t, (base,), (p, q) = self.roots[root], root.parts, root.value.as_integer_ratio()
        equation = f"(= {joined('*', [t] * q)} {self.power(base, Fraction(p))})"
        return f"(or (< {self.text(base)} 0) (and (>= {t} 0) {equation}))"
