"""Claims that given values of a program's unknowns meet its constraints."""

from typing import Any

from polycert.checker.claims.inequality import read_relation
from polycert.checker.core import reading
from polycert.checker.core.outcome import Statement, require
from polycert.checker.core.polynomial import add, form, show, transpose
from polycert.checker.core.proofs import Proofs

WORDS = {"zero": "is zero", "sos": "is a sum of squares", "nonnegative": "is nonnegative"}


def program(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    """The values are put in, and each constraint is then checked alone. Nothing is said about optimality."""
    reading.fields(claim, "the claim", ["kind", "variables", "values", "constraints"], ["objective"])
    reading.fields(witness, "the witness", ["multipliers", "proofs"])
    require(isinstance(claim["values"], dict), "shape", "the values must be an object")
    variables = reading.items(claim["variables"], "the variables")
    # A name that was both would be replaced by its value, while the reader takes it for a variable.
    names = reading.names([*variables, *claim["values"]])
    values = reading.point(claim["values"], "the values", claim["values"])
    constraints = reading.items(claim["constraints"], "the constraints")
    lines = ["Values:", *(f"  {x} = {show(value)}" for x, value in values.items())] if values else []
    if constraints:
        lines.append(f"Constraints, for all real {', '.join(variables)}:" if variables else "Constraints:")
    for k, multipliers in enumerate(reading.items(witness["multipliers"], "multipliers", len(constraints))):
        name = f"constraint {k}"
        constraint = reading.fields(constraints[k], name, ["type", "matrix"], ["given"])
        require(constraint["type"] in list(WORDS), "shape", f"{name} is of no known type")
        rows = reading.items(constraint["matrix"], name)
        size = len(rows)
        width = len(reading.items(rows[0], name)) if rows and constraint["type"] == "zero" else size
        written = reading.matrix(rows, name, size, width, names)
        M = [[entry.substitute(values) for entry in row] for row in written]
        given = [read_relation(g, variables) for g in reading.items(constraint.get("given", []), name)]
        # With hypotheses, the identity below shows a sign on their set, and no longer a sum of squares.
        require(not given or constraint["type"] == "nonnegative", "no-set", f"{name} may not have a set")
        equations = [fact.polynomial for fact, _ in given if fact.relation == "="]
        for h, multiplier in zip(equations, reading.items(multipliers, name, len(equations)), strict=True):
            M = add(M, reading.matrix(multiplier, name, size, width, variables), h * -1)  # h = 0 on the set
        if constraint["type"] == "zero":
            require(all(entry == 0 for row in M for entry in row), "equation", f"{name} is not zero")
        else:
            # vᵀ M v does not see a skew part. Of a symmetric M, it is SOS exactly if M = FᵀF for some F.
            require(transpose(written) == written, "symmetric", f"{name} is not symmetric")
            proofs.nonnegative(f"constraint {k}", form(M), [fact.polynomial for fact, _ in given])
        text = "; ".join(", ".join(map(str, row)) for row in written)
        words = WORDS[constraint["type"]]
        said = f"{text} {words}" if size == width == 1 else f"[{text}] {words} as a matrix"
        lines.append(f"  {said}" + (" where " if given else "") + " and ".join(line for _, line in given))
    summary = "The values meet every constraint."
    if "objective" in claim:
        objective = reading.polynomial(claim["objective"], "the objective", values)
        summary += f" They give the objective the value {show(objective.substitute(values).at_origin)}."
        lines += ["Objective:", f"  {objective}"]
    return Statement("proved", "program", summary, lines)
