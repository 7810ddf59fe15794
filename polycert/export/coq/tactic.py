"""Our side of the exchange with theories/Tactic.v."""

import operator
from collections.abc import Iterator

from polycert.algebra import Polynomial
from polycert.checker.core.outcome import NotACertificate, within_limit
from polycert.errors import InputError
from polycert.export.coq.witness import Data, Encoder, Node, Numbers
from polycert.inequality.prove import prove

OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
HOMES = {"Step": "Steps", "Part": "Steps", "Term": "Squares", "Block": "Squares"}
# The type of the items, for each list that a constructor takes.
NUMBERS, POLYNOMIAL = ["Polycert.Squares.numbers"], ["Coq.Init.Datatypes.list", "Polycert.Squares.numbers"]
LISTS = {
    "Step": [["Polycert.Steps.part"], ["Polycert.Steps.part"], ["Polycert.Squares.term"]],
    "Part": [NUMBERS],
    "Term": [["Polycert.Squares.block"]],
    "Block": [POLYNOMIAL, NUMBERS, NUMBERS],
}


def reply(request: str, time_limit: float) -> str:
    """The request's first line is the goal, and the others are hypotheses."""
    atoms: dict[str, None] = {}
    try:
        goal, *given = (_relation(line, atoms) for line in request.splitlines())
        result = prove(goal, given, time_limit=time_limit)
    except (InputError, NotACertificate) as error:
        return f"error\n{' '.join(str(error).split())}\n"
    except (ValueError, IndexError, TypeError):
        return "error\nthe request is not one of this version: run `polycert coq-library` again\n"
    if result.certificate is None:
        lines = ["unknown", " ".join(result.message.split())]
    elif result:
        cases = Encoder(atoms).cases(result.certificate.witness)
        lines = ["proved", *_prefix(cases, ["Coq.Init.Datatypes.list", "Polycert.Steps.step"])]
    else:
        lines = ["refuted", *(result.certificate.claim["point"].get(x, "0") for x in atoms)]
    return "\n".join(lines) + "\n"


def _relation(line: str, atoms: dict[str, None]) -> str:
    """Atoms are numbered as they first appear, so `atoms` keeps the tactic's order."""
    *words, comparison = line.split()
    stack: list[Polynomial] = []
    for word in words:
        if word in OPERATIONS:
            stack[-2:] = [OPERATIONS[word](*stack[-2:])]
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
            name = f"x{int(word[1:], 2)}"
            atoms[name] = None
            stack.append(Polynomial.variable(name))
    left, right = stack
    return f"{left} {comparison} {right}"


def _prefix(data: Data, item_type: list[str]) -> Iterator[str]:
    """The term in prefix form. `item_type` matters for a list: each of its names is applied to the next."""
    if isinstance(data, Numbers):
        for tag, digit in data.digits():
            yield f"Polycert.Squares.{tag}\n2\nPolycert.Tactic.word\n1"
            yield from (f"Coq.Init.Decimal.D{d}\n1" for d in str(digit))
            yield "Coq.Init.Decimal.Nil\n0"
        yield "Polycert.Squares.Nil\n0"
    elif isinstance(data, Node):
        yield f"Polycert.{HOMES[data.constructor]}.{data.constructor}\n{len(data.arguments)}"
        types = iter(LISTS[data.constructor])
        for argument in data.arguments:
            yield from _prefix(argument, next(types) if isinstance(argument, list) else [])
    else:
        spelled = "\n1\n".join(item_type) + "\n0"
        for item in data:
            yield f"Coq.Init.Datatypes.cons\n3\n{spelled}"
            yield from _prefix(item, item_type[1:])
        yield f"Coq.Init.Datatypes.nil\n1\n{spelled}"
