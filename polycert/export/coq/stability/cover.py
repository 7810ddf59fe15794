"""From the unit ball or box of δ to the claimed set of unknowns."""

from collections.abc import Sequence
from fractions import Fraction

from polycert.checker.core.parser import parse
from polycert.checker.core.polynomial import (
    adjugate_and_determinant,
    apply,
    auxiliary,
    dot,
    variable,
)
from polycert.export.coq.printing import pattern
from polycert.export.coq.stability.evidence import Evidence
from polycert.export.coq.stability.terms import (
    applied,
    call,
    conjunction,
    constant,
    exists,
    gap,
    inner,
    numbered,
    plus,
    term,
    times,
)


def state_cover(e: Evidence) -> None:
    """Each θ of the claimed set is c + S δ, for a δ in the unit ball or box."""
    cover, size = e.witness["cover"], len(e.a)
    adjugate, determinant = adjugate_and_determinant([[*map(parse, row)] for row in cover["scale"]])
    offsets = [variable(a) - parse(c) for a, c in zip(e.system.unknowns, cover["centre"], strict=True)]
    delta = [e.term(entry * (1 / Fraction(determinant.at_origin))) for entry in apply(adjugate, offsets)]
    equations = [f"{e.env()[a]} = {e.term(value)}" for a, value in e.family.theta.items()]
    covers = [f"cover {k}" for k in range(len(e.faces))]
    faces = [f"0 <= {e.term(e.obligations[name].target)}" for name in covers]
    used = sorted({i for name in covers for i in e.obligations[name].given})
    assert e.statement.unknowns
    constraints, theta = e.statement.unknowns.constraints, [*map(e.term, e.family.theta.values())]
    count = len(constraints)
    slacks, facts = [applied(name, *e.d) for name in numbered("slack", count)], numbered("C", count)
    for i in used:
        e.define(f"constraint{i}", e.a, e.term(constraints[i]))
        e.define(f"slack{i}", e.d, call(f"constraint{i}", theta))
    # Proved before θ is replaced, while the terms are short.
    e.lemma(
        "constraints" + e.system_binder,
        conjunction([f"0 <= {call(f'constraint{i}', e.a)}" for i in used]),
        f"unfold Claim.{e.statement.claimed_set} in Hset.",
        f"revert Hset. intros {pattern([f'H{i}' if i in used else '_' for i in range(count)])}.",
        "repeat apply conj.",
        *(f"- {e.by(gap(f'H{i}'), f'constraint{i}', *e.rates)}" for i in used),
    )
    for name in covers:
        e.state(name, given=slacks, mentioned=[f"@{d}" for d in e.d])
    e.lemma(
        "cover" + e.system_binder,
        exists(e.d, conjunction([*equations, *faces])),
        f"assert ({exists(e.d, conjunction(equations))}) as {pattern([*e.d, *['->'] * size])}.",
        f"{{ exists {', '.join(delta)}. repeat split; ring. }}",
        f"exists {', '.join(e.d)}.",
        f"assert ({conjunction([f'0 <= {slacks[i]}' for i in used])}) "
        f"as {pattern([facts[i] for i in used])}.",
        f"{{ exact {applied('constraints', *theta, 'Hset')}. }}",
        f"do {size} (split; [reflexivity|]). repeat apply conj.",
        *(f"- {e.by(e.shown(name, given=facts))}" for name in covers),
    )


def open_cover(e: Evidence) -> str:
    names = pattern([*e.d, *["->"] * len(e.a), *e.faces])
    return f"destruct {applied('cover', *e.system_arguments)} as {names}." if e.a else ""


def state_arrow(e: Evidence, size: int) -> list[str]:
    """State `decrease` as m₀ |v|² + 2 v₀ m · v and a rest, with the large polynomials m₀ and m defined once.

    M has `size` rows. The result is the names of the definitions, which take the states and then y.
    """
    target, v = e.obligations["decrease"].target, auxiliary("v", 1 + len(e.d))
    y, names = numbered("y", size), numbered("v", len(v))
    row = target.derivative("@v0") * Fraction(1, 2)
    m, labels = [row.derivative(f"@{name}") for name in names], numbered("m", len(v))
    rest = target - m[0] * dot(v, v) - v[0] * dot(m[1:], v[1:]) * 2
    mentioned = [*e.system.states, *(f"@{name}" for name in [*y, *names])]
    env = {x: x[1:] for x in {*mentioned, *rest.variables}} | e.env()
    for label, entry in zip(labels, m, strict=True):
        e.define(label, [*e.x, *y], term(entry, env))
    m0, *others = (applied(label, *e.x, *y) for label in labels)
    arrow = f"{m0} * {inner(names, names)} + 2 * v0 * {inner(others, names[1:])} + ({term(rest, env)})"
    e.state("decrease", arrow, mentioned=mentioned)
    return labels


def arrow_shown(
    e: Evidence, y: Sequence[str], given: Sequence[str], scale: str = "1", rest: Sequence[str] = ()
) -> str:
    """For an obligation `decrease` of the form Q, half of Q(s, s δ, rest) + (1 − |δ|²) Q(s, 0, 0).

    That is s² yᵀ M y, plus the terms in `rest`. If M has one row there is no y in Q, and s carries it.
    """
    s = f"({scale} * {y[0]})" if len(y) == 1 else scale
    tilted = [s, *(f"({s} * {d})" for d in e.d), *rest]
    upright = [s] + ["0"] * (len(tilted) - 1)
    both = plus(e.shown("decrease", tilted, y, given), times("F0", e.shown("decrease", upright, y, given)))
    return times(constant(Fraction(1, 2)), both)


def decrease_shown(e: Evidence, y: Sequence[str], given: Sequence[str]) -> tuple[str, list[str]]:
    """0 <= yᵀ M y, where the checker requires M to be semidefinite for the family, and what to unfold."""
    if not e.family.is_ball:
        return e.form_shown("decrease", y, [*given, *e.faces]), []
    labels = state_arrow(e, len(y))
    return arrow_shown(e, y, given), labels
