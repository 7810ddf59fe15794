"""Our side of the exchange with theories/Tactic.v."""

import operator
import re
from collections.abc import Iterator
from typing import Any

from polycert.algebra import Polynomial
from polycert.certificate import Certificate
from polycert.checker.claims.meaning import Meaning
from polycert.checker.core.formulas import COMPARISONS, parse_formula
from polycert.checker.core.outcome import NotACertificate, within_limit
from polycert.errors import InputError
from polycert.export.coq.trees import read_tree
from polycert.export.coq.witness import Data, Encoder, Node, Numbers
from polycert.inequality.prove import prove

OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
CONNECTIVES = {"and": "({}) and ({})", "or": "({}) or ({})", "implies": "not ({}) or ({})", "not": "not ({})"}
FUNCTIONS = {
    "inverse": "(1/({}))",
    "sqrt": "sqrt({})",
    "abs": "abs({})",
    "min": "min({}, {})",
    "max": "max({}, {})",
}
ATOM = re.compile(r"atom\d+")
HOMES = {"Step": "Steps", "Part": "Steps", "Term": "Squares", "Block": "Squares"}
# The type of the items, for each list that a constructor takes.
NUMBERS, POLYNOMIAL = ["Polycert.Squares.numbers"], ["Coq.Init.Datatypes.list", "Polycert.Squares.numbers"]
LISTS = {
    "Leaf": [["Polycert.Steps.step"]],
    "Step": [["Polycert.Steps.part"], ["Polycert.Steps.part"], ["Polycert.Squares.term"]],
    "Part": [NUMBERS],
    "Term": [["Polycert.Squares.block"]],
    "Block": [POLYNOMIAL, NUMBERS, NUMBERS],
}


def reply(request: str, time_limit: float) -> str:
    """The request's first line tells its version, the second is the goal, and the others are hypotheses."""
    try:
        atoms, (goal, *given) = _read(request)
        result = prove(goal, given, time_limit=time_limit)
    except (InputError, NotACertificate) as error:
        return f"error\n{' '.join(str(error).split())}\n"
    except (ValueError, LookupError, TypeError):
        return "error\nthe request is not one of this version: run `polycert coq-library` again\n"
    if result.certificate is None:
        mentioned = ATOM.findall(result.message)
        lines = ["unknown", " ".join(result.message.split()), *(x if x in mentioned else "" for x in atoms)]
    elif result:
        lines = ["proved", *_prefix(_tree(result.certificate, atoms), [])]
    else:
        point = result.certificate.claim["point"]
        lines = ["refuted", *(point.get(x, "0") if text == x else "" for x, text in atoms.items())]
    return "\n".join(lines) + "\n"


def _read(request: str) -> tuple[dict[str, str], list[str]]:
    """The text of each atom, in the tactic's order, and of each formula. A variable's text is its name."""
    atoms: dict[str, str] = {}
    version, _, lines = request.partition("\n")
    if version != "formulas":
        raise ValueError(version)
    return atoms, [_formula(line, atoms) for line in lines.splitlines()]


def _formula(line: str, atoms: dict[str, str]) -> str:
    """The stack holds polynomials in the atoms, and the text of formulas."""
    stack: list[Any] = []

    def popped(count: int) -> list[str]:
        return [_spelled(stack.pop(), atoms) for _ in range(count)][::-1]

    for word in line.split():
        if word in OPERATIONS:
            stack[-2:] = [OPERATIONS[word](*stack[-2:])]
        elif word in COMPARISONS:
            stack.append(f" {word} ".join(popped(2)))
        elif word in CONNECTIVES:
            stack.append(CONNECTIVES[word].format(*popped(CONNECTIVES[word].count("{}"))))
        elif word == "/":
            if not stack[-1]:
                raise InputError("there is a division by zero")
            stack[-1] = Polynomial.constant(1 / stack[-1].constant_term)
        elif word[0] == "^":
            within_limit("exponent", int(word[1:]))
            stack[-1] **= int(word[1:])
        elif word[0] == "#":
            stack.append(Polynomial.constant(int(word[1:], 2)))
        else:
            number, _, function = word[1:].partition(":")
            name = f"atom{int(number, 2)}"
            form = FUNCTIONS[function] if function else name
            if function == "inverse" and stack[-1] and not stack[-1].variables:
                raise InputError("the variables of a divisor cancel: simplify it first")
            arguments = popped(form.count("{}"))
            # Terms that differ for Coq, such as sqrt (x + y) and sqrt (y + x), must differ for the checker.
            while name not in atoms and form.format(*arguments) in atoms.values():
                arguments[0] += " + 0"
            atoms.setdefault(name, form.format(*arguments))
            stack.append(Polynomial.variable(name))
    (text,) = stack
    return str(text)


def _spelled(item: Polynomial | str, atoms: dict[str, str]) -> str:
    return ATOM.sub(lambda name: atoms[name[0]], str(item))


def _tree(certificate: Certificate, atoms: dict[str, str]) -> Data:
    """The tactic defines each atom that is a function, even one that cancels and so is not in the claim."""
    functions = [x for x, text in atoms.items() if text != x]
    if certificate.claim["kind"] == "inequality":
        return Encoder(atoms).cases(certificate.witness, len(functions))
    meaning, names = Meaning(certificate.claim), {x: x for x in atoms}
    for x in functions:
        if named := meaning.named.get(parse_formula(f"{atoms[x]} = 0", atoms).parts[0]):
            names[x] = named.name
    tree = read_tree(meaning, certificate.witness)
    return Encoder(names.values()).tree(meaning, tree, [names[x] for x in functions])


def _prefix(data: Data, item_type: list[str]) -> Iterator[str]:
    """The term in prefix form. `item_type` matters for a list: each of its names is applied to the next."""
    if isinstance(data, Numbers):
        for tag, digit in data.digits():
            yield f"Polycert.Squares.{tag}\n2\nPolycert.Tactic.word\n1"
            yield from (f"Coq.Init.Decimal.D{d}\n1" for d in str(digit))
            yield "Coq.Init.Decimal.Nil\n0"
        yield "Polycert.Squares.Nil\n0"
    elif isinstance(data, Node):
        yield f"Polycert.{HOMES.get(data.constructor, 'Trees')}.{data.constructor}\n{len(data.arguments)}"
        types = iter(LISTS.get(data.constructor, []))
        for argument in data.arguments:
            yield from _prefix(argument, next(types) if isinstance(argument, list) else [])
    else:
        spelled = "\n1\n".join(item_type) + "\n0"
        for item in data:
            yield f"Coq.Init.Datatypes.cons\n3\n{spelled}"
            yield from _prefix(item, item_type[1:])
        yield f"Coq.Init.Datatypes.nil\n1\n{spelled}"
