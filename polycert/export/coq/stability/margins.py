"""Margins: functions that are small only near the origin, by steps that isolate one state after another."""

from collections.abc import Sequence
from fractions import Fraction

from polycert.checker.core.parser import parse
from polycert.checker.core.polynomial import (
    Poly,
    dot,
)
from polycert.export.coq.stability.evidence import Evidence
from polycert.export.coq.stability.terms import (
    added,
    applied,
    binder,
    call,
    constant,
    number,
    plus,
    positive,
    times,
)


def state_margin(e: Evidence, name: str, label: str, *, bounds: bool = False) -> None:
    """Define a margin under this label, and show that it is nonnegative and controls the states.

    With `bounds`, show also that the states are bounded where it is.
    """
    margin, value = e.witness["margins"][name], e.function(label)
    nonnegative, controls = f"0 <= {call(label, e.x)}", e.controls_states(value)
    if isinstance(margin, str):
        e.define(label, e.x, number(e.floor(name)))
        e.point_lemma(f"{label}_nonnegative", nonnegative, f"unfold {label}. lra.")
        e.set_lemma(f"{label}_controls", controls, f"unfold {label}. apply controls_const. lra.")
        return
    z, powers = [*map(parse, margin["coordinates"])], margin["powers"]
    weights = [parse(c).at_origin for c in margin["weights"]]
    entries = list(zip(weights, z, powers, strict=True))

    def facts(point: Sequence[str]) -> list[str]:
        return [
            times(constant(c), f"(fact_even {e.term(entry, point)} {2 * k} eq_refl)")
            for c, entry, k in entries
        ]

    e.define(label, e.x, added(f"{number(c)} * {e.term(entry)}^{2 * k}" for c, entry, k in entries))
    e.point_lemma(f"{label}_nonnegative", nonnegative, e.by(plus(*facts(e.x)), label))
    for i, (c, entry, k) in enumerate(entries):
        others = plus(*(fact for j, fact in enumerate(facts(e.x)) if j != i))
        e.point_lemma(
            f"{label}_term{i}",
            f"0 <= {e.term(entry)}^{2 * k} <= {number(1 / Fraction(c))} * {call(label, e.x)}",
            f"split; [exact (fact_even _ {2 * k} eq_refl)|].",
            e.by(times(constant(1 / Fraction(c)), others), label),
        )

    def argument(kind: str) -> list[str]:
        head, steps, known = f"controls A {value}" if kind == "controls" else "bounded A", [], list[str]()
        for i, (c, entry, k) in enumerate(entries):
            scale, below = number(1 / Fraction(c)), f"apply {label}_term{i}"
            proof = (
                f"apply (controls_root _ _ _ {2 * k - 1}), (controls_scaled _ _ _ _ (bounded_const A "
                f"{scale})). "
                f"intros. split; [lra | {below}]."
                if kind == "controls"
                else f"apply (bounded_root _ _ {2 * k - 1}), (bounded_le _ _ (fun p => {scale} * "
                f"{call(label, e.xp)})); [bound | intros; {below}]."
            )
            steps.append(f"assert ({head} (fun p => {e.term(entry, e.xp)})). {{ {proof} }}")
        for step in margin["steps"]:
            w = [*map(parse, step["combination"])]
            written = added(
                f"{e.term(c)} * {e.term(entry, e.xp)}" for c, entry in zip(w, z, strict=True) if c != 0
            )
            proof = isolate(e, kind, dot(z, w), written, known)
            steps.append(f"assert ({head} {e.env()[step['state']]}). {{ {proof} }}")
            known.append(step["state"])
        return steps

    e.set_lemma(f"{label}_controls", controls, *argument("controls"), "unfold norm. control.")
    if bounds:
        e.lemma(
            f"{label}_bounds {{T}} (A : T -> Prop){binder(e.x, 'T -> R')}",
            f"bounded A {value} -> {e.all_bounded}",
            "intros.",
            *argument("bounded"),
            "repeat apply conj; assumption.",
        )


def definite(e: Evidence, name: str, label: str, *unfolded: str, bounds: bool = False) -> None:
    """The function `label` is at least its margin, so it too is nonnegative and controls the states."""
    short = "V" if label == e.V else label
    margin, value = f"{short}_margin", call(label, e.x)
    state_margin(e, name, margin, bounds=bounds)
    e.point_lemma(
        f"{short}_above",
        f"0 <= {call(margin, e.x)} <= {value}",
        f"split; [apply {margin}_nonnegative|].",
        e.by(e.shown(name), label, margin, *unfolded),
    )
    e.point_lemma(
        f"{short}_nonnegative", f"0 <= {value}", f"pose proof {applied(f'{short}_above', *e.x)}. lra."
    )
    e.set_lemma(
        f"{short}_controls",
        e.controls_states(e.function(label)),
        f"refine (controls_trans _ _ _ _ _ {e.on_set(f'{margin}_controls')}).",
        f"apply (controls_le _ _ _ {e.function(label)}); [apply controls_self|]; intros.",
        f"- apply {short}_nonnegative.",
        f"- apply {short}_above.",
    )


def above_floor(e: Evidence, name: str, label: str, *unfolded: str) -> None:
    """The function `label` is positive, as it is at least a constant."""
    e.point_lemma(
        f"{label}_positive",
        f"0 < {call(label, e.x)}",
        e.by(f"{positive(e.floor(name))} {e.shown(name)}", label, *unfolded, rule="lt_by"),
    )


def isolate(e: Evidence, kind: str, combination: Poly, written: str, known: Sequence[str]) -> str:
    """Show that a state is `bounded` or that a gauge `controls` it, as it does the combination c xᵏ + r."""
    ((monomial, c),) = ((m, c) for m, c in combination.terms.items() if not set(m) <= set(known))
    rest = e.term(combination - Poly({monomial: c}), e.xp)
    power = f"(fun p => {number(1 / Fraction(c))} * ({written} - {rest}))"
    holes, tactic = ("_ _", "bound") if kind == "bounded" else ("_ _ _", "control")
    return (
        f"apply ({kind}_root {holes} {len(monomial) - 1}), ({kind}_eq {holes} {power}); "
        f"[{tactic} | intros; ring]."
    )
