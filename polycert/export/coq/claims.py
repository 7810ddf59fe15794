"""Checked claims of nonnegativity, each restated as inequalities with their witnesses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from polycert.certificate import Certificate
from polycert.checker.core.parser import TOKEN
from polycert.errors import InputError
from polycert.export.steps import Written, names_in


@dataclass(frozen=True)
class Inequality:
    """With the `values` put in, the goal follows from the hypotheses. The witness is an inequality's."""

    name: str
    declared: Sequence[str]
    given: Sequence[Written]
    goal: Written
    witness: Written
    values: Mapping[str, str] = field(default_factory=dict)

    @property
    def sides(self) -> list[str]:
        return [relation[side] for relation in (self.goal, *self.given) for side in ("left", "right")]

    @property
    def variables(self) -> list[str]:
        """A name that cancels, as in 0*y, need not have been declared."""
        return [x for x in dict.fromkeys([*self.declared, *names_in(*self.sides)]) if x not in self.values]

    def with_values_put_in(self) -> Certificate:
        def put_in(text: str) -> str:
            return "".join(f"({self.values[t]})" if t in self.values else t for t in TOKEN.findall(text))

        goal, *given = (
            {**relation, "left": put_in(relation["left"]), "right": put_in(relation["right"])}
            for relation in (self.goal, *self.given)
        )
        return Certificate({"variables": self.variables, "given": given, "goal": goal}, dict(self.witness))


def inequalities(certificate: Certificate) -> list[Inequality]:
    claim, witness = certificate.claim, certificate.witness
    if claim["kind"] == "inequality":
        return [Inequality("inequality", claim["variables"], claim["given"], claim["goal"], witness)]
    if claim["kind"] == "sum_of_squares":
        shown = _directly([witness["proofs"]["squares"]], 0, [])
        return [Inequality("nonnegative", claim["variables"], [], _sign(claim["polynomial"], ">="), shown)]
    found = [part for k in range(len(claim["constraints"])) for part in _constraint(claim, witness, k)]
    if not found:
        raise InputError("the program has no constraints, so there is no theorem to state")
    return found


def _constraint(claim: Written, witness: Written, k: int) -> list[Inequality]:
    constraint = claim["constraints"][k]
    rows, given = constraint["matrix"], constraint.get("given", [])

    def stated(name: str, variables: Sequence[str], goal: Written, shown: Written) -> Inequality:
        used = names_in(goal["left"])
        values = {x: claim["values"][x] for x in claim["values"] if x in used}
        return Inequality(name, [*claim["variables"], *variables], given, goal, shown, values)

    if constraint["type"] == "zero":
        entries = [(f"_{i}_{j}", entry) for i, row in enumerate(rows) for j, entry in enumerate(row)]
        return [
            stated(
                f"constraint_{k}{at if len(entries) > 1 else ''}",
                [],
                _sign(e, "="),
                _directly([[], []], 0, []),
            )
            for at, e in entries
        ]
    equations = [i for i, relation in enumerate(given) if relation["relation"] == "="]
    multipliers = [
        {"equation": i, "times": _form(matrix)}
        for i, matrix in zip(equations, witness["multipliers"][k], strict=True)
    ]
    shown = _directly([witness["proofs"][f"constraint {k}"]], len(given), multipliers)
    vector = [f"@v{i}" for i in range(len(rows))] if len(rows) > 1 else []
    return [stated(f"constraint_{k}", vector, _sign(_form(rows), ">="), shown)]


def _sign(text: str, relation: str) -> Written:
    return {"left": text, "relation": relation, "right": "0"}


def _form(rows: Sequence[Sequence[str]]) -> str:
    """vᵀ M v"""
    if len(rows) == 1:
        return rows[0][0]
    sums = (" + ".join(f"({entry})*@v{j}" for j, entry in enumerate(row)) for row in rows)
    return " + ".join(f"@v{i}*({text})" for i, text in enumerate(sums)) or "0"


def _directly(proofs: Sequence[Any], failure: int, multipliers: Sequence[Written]) -> Written:
    """In each case the goal's failure, which is the fact numbered `failure`, gives 1 = 0 in one step."""
    one = {"root": "1", "power": 1}
    step = {"weight": "1", "strict": [failure], "zeros": [one], "multipliers": multipliers}
    return {
        "cases": [[step] for _ in proofs],
        "proofs": {f"case {i} step 0": proof for i, proof in enumerate(proofs)},
    }
