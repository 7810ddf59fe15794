"""A question in QF_NRA whose answer confirms the claim. It is made from the claim alone."""

import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from polycert import __version__
from polycert.checker.claims.feedback import Quotient, read_controller, read_quotient
from polycert.checker.claims.goals import faces, read_box
from polycert.checker.claims.meaning import Meaning
from polycert.checker.claims.system import System
from polycert.checker.claims.unknowns import UnknownsSet
from polycert.control.design.checked import certificate_of
from polycert.export.smt_terms import FUNCTIONS, SmtLib, joined, symbol, term
from polycert.export.steps import FORMULAS, names_in, variables_of
from polycert.export.wording import in_ascii, sections
from polycert.result import Result
from polycert.sos.written import read_polynomial

Claim = Mapping[str, Any]


class Question(NamedTuple):
    meaning: str
    variables: list[str]
    commands: list[str]


def render(result: Result) -> str:
    lines = [f"Written by polycert {__version__} from a certificate that its checker accepted:", ""]
    for heading, body in sections(result).items():
        lines += [heading, *body]
    return "\n".join([*_comment(*lines, ""), script(certificate_of(result).claim)])


def script(claim: Claim) -> str:
    meaning, variables, commands = QUESTIONS[claim["kind"]](claim)
    lines = [*_comment(meaning), "(set-info :smt-lib-version 2.6)", "(set-logic QF_NRA)"]
    for name in variables:
        renamed = f" ; renamed from {in_ascii(name)}" if symbol(name) != name else ""
        lines.append(f"(declare-fun {symbol(name)} () Real){renamed}")
    return "\n".join([*lines, *commands, "(check-sat)", ""])


def _inequality(claim: Claim) -> Question:
    if claim["kind"] in FORMULAS:
        commands = _formulas(Meaning(dict(claim)))
    else:
        commands = _asserted([*map(_relation, claim["given"]), f"(not {_relation(claim['goal'])})"])
    meaning = "This asserts the hypotheses and the goal's negation. `unsat` confirms the inequality."
    return Question(meaning, variables_of(claim), commands)


def _formulas(meaning: Meaning) -> list[str]:
    kinds = {named.kind for named in meaning.named}
    roots = {root: f"root.{k}" for k, root in enumerate((t for t in meaning.named if t.kind == "power"), 1)}
    notation = SmtLib(roots)
    commands = [f"(define-fun fun.{kind} {text})" for kind, text in FUNCTIONS.items() if kind in kinds]
    if roots:
        commands += _comment("Each root.k is a root. It may have any value where its base is negative.")
    for root, name in roots.items():
        commands += [f"(declare-fun {name} () Real)", f"(assert {notation.definition(root)})"]
    return commands + _asserted([*map(notation.text, meaning.given), f"(not {notation.text(meaning.goal)})"])


def _counterexample(claim: Claim) -> Question:
    _, variables, commands = _inequality(claim)
    meaning = (
        "This asserts the hypotheses, the goal's negation and the point. `sat` confirms the counterexample."
    )
    return Question(meaning, variables, commands + _fixed(claim["point"]))


def _sum_of_squares(claim: Claim) -> Question:
    meaning = (
        "This asserts that the polynomial is negative somewhere. `unsat` confirms that it is nonnegative, "
        "which is less than being a sum of squares."
    )
    polynomial = claim["polynomial"]
    return Question(
        meaning, names_in(*claim["variables"], polynomial), [f"(assert (< {term(polynomial)} 0))"]
    )


def _second_equilibrium(claim: Claim) -> Question:
    system = System(claim["system"])
    at_rest = [f"(= {term(entry)} 0)" for f, g in zip(system.f, system.g, strict=True) for entry in (f, *g)]
    commands = _claimed_set(claim, system) + _fixed(claim.get("values", {})) + _fixed(claim["point"])
    commands += _asserted([f"(not {_at_origin(system)})", *at_rest])
    meaning = (
        "For x' = f + g u, this asserts that f and g vanish at the point, which is not the origin. "
        "`sat` confirms the second equilibrium."
    )
    return Question(meaning, system.states + system.unknowns, commands)


def _stability(claim: Claim) -> Question:
    """Division by zero means nothing definite in SMT-LIB, so every denominator is multiplied out."""
    system = System(claim["system"])
    N, D = _positive_below(read_quotient(claim["lyapunov"], "V", system))
    laws = [*map(_positive_below, read_controller(claim["controller"], system).values())]
    below = list(dict.fromkeys(term(d) for _, d in laws if d != 1))

    commands = _claimed_set(claim, system)
    commands += _comment("V = V.top / V.bottom. Input j is top.j over one of the bottom.k, or over 1.")
    commands += [_define("V.top", term(N)), _define("V.bottom", term(D))]
    commands += [_define(f"top.{j}", term(law.numerator)) for j, law in enumerate(laws)]
    bottoms = {text: f"bottom.{k}" for k, text in enumerate(below)}
    commands += [_define(name, text) for text, name in bottoms.items()]

    commands += _comment("field.i is the derivative of state i in the closed loop, times every bottom.k.")
    others = [[name for text, name in bottoms.items() if text != term(d)] for _, d in laws]
    for i, (f, g) in enumerate(zip(system.f, system.g, strict=True)):
        parts = [[term(f), *bottoms.values()]]
        parts += [[term(entry), f"top.{j}", *others[j]] for j, entry in enumerate(g) if entry != 0]
        commands.append(_define(f"field.{i}", joined("+", (joined("*", part) for part in parts))))
    fields = [f"field.{i}" for i in range(len(system.states))]

    top_rate, bottom_rate = (
        joined("+", (f"(* {term(e)} {field})" for e, field in zip(gradient, fields, strict=True) if e != 0))
        for gradient in map(system.gradient, (N, D))
    )
    commands += _comment("V.rate is V' times V.bottom^2 and every bottom.k, by the quotient rule.")
    commands.append(_define("V.rate", f"(- (* V.bottom {top_rate}) (* V.top {bottom_rate}))"))

    region = [f"(<= V.top (* {term(read_polynomial(claim['level']))} V.bottom))"] if "level" in claim else []
    within = read_box(claim.get("goals", {}).get("within", {}), "within", system.states)
    region += [f"(>= {term(face)} 0)" for face in faces(within)]
    origin = _at_origin(system)
    statements = [
        joined("and", (f"(> {name} 0)" for name in ("V.bottom", *bottoms.values()))),
        f"(=> {origin} {joined('and', (f'(= {name} 0)' for name in ('V.top', *fields)))})",
        f"(=> {joined('and', [f'(not {origin})', *region])} (and (> V.top 0) (< V.rate 0)))",
    ]
    commands.append("\n  ".join(["(assert (not (and", *statements]) + ")))")
    systems = ", for every system in the claimed set," if system.unknowns else ""
    points = "every other point of the region" if region else "every other point"
    meaning = (
        f"`unsat` confirms{systems} that no "
        "denominator vanishes, that the origin is an equilibrium with V = 0, and that V > 0 and V' < 0 at "
        f"{points}. It says nothing about trajectories or goals. "
        "The gradient of V is polycert's. The claim is about exact arithmetic in continuous time."
    )
    return Question(meaning, system.states + system.unknowns, commands)


QUESTIONS: dict[str, Callable[[Claim], Question]] = {
    "inequality": _inequality,
    "counterexample": _counterexample,
    "formula": _inequality,
    "formula_counterexample": _counterexample,
    "sum_of_squares": _sum_of_squares,
    "stability": _stability,
    "second_equilibrium": _second_equilibrium,
}


def _positive_below(quotient: Quotient) -> Quotient:
    """A denominator that never vanishes has everywhere the sign that it has at the origin."""
    top, bottom = quotient
    return Quotient(top * -1, bottom * -1) if bottom.at_origin < 0 else quotient


def _claimed_set(claim: Claim, system: System) -> list[str]:
    if not system.unknowns:
        return []
    constraints = UnknownsSet(claim["uncertainty"], system).constraints
    return _comment("The claimed set of unknowns.") + _asserted(f"(>= {term(c)} 0)" for c in constraints)


def _at_origin(system: System) -> str:
    return joined("and", (f"(= {symbol(x)} 0)" for x in system.states))


def _relation(written: Claim) -> str:
    return f"({written['relation']} {term(written['left'])} {term(written['right'])})"


def _fixed(point: Mapping[str, str]) -> list[str]:
    return _asserted(f"(= {symbol(name)} {term(read_polynomial(value))})" for name, value in point.items())


def _asserted(formulas: Iterable[str]) -> list[str]:
    return [f"(assert {formula})" for formula in formulas]


def _define(name: str, value: str) -> str:
    return f"(define-fun {name} () Real {value})"


def _comment(*lines: str) -> list[str]:
    wrapped = (textwrap.wrap(in_ascii(line), 100, break_on_hyphens=False) or [""] for line in lines)
    return [f"; {part}".rstrip() for parts in wrapped for part in parts]
