"""The theorems, from the lemmas that either method proves."""

from polycert.checker.core.parser import parse
from polycert.export.coq.printing import pattern
from polycert.export.coq.stability.evidence import Evidence
from polycert.export.coq.stability.terms import (
    applied,
    binder,
    call,
    conjunction,
    constant,
    number,
)


def conclude(e: Evidence) -> None:
    """Add a lemma for each theorem of the statement, under its name."""
    _at_a_point(e)
    if e.trajectories:
        _along_solutions(e)


def _at_a_point(e: Evidence) -> None:
    V, inside, away = call(e.V, e.x), call("inside", e.x), " \\/ ".join(f"{x} <> 0" for x in e.x)
    point = ["anywhere", *(f"(fun _ => {x})" for x in e.x)]
    bounded = [*point, *(f"(bounded_const _ {x})" for x in e.x)]
    W_controls = applied("W_controls", *e.system_arguments, *bounded, "(fun _ _ => Inside)")
    cases = [
        f"- exact (controls_nonzero anywhere _ _ tt (controls_trans _ _ _ _ "
        f"{applied('V_controls', *bounded)} "
        f"{applied(f'norm_controls_{x}', *point)}) I Away)."
        for x in e.x
    ]
    alternatives = "Away"
    for _ in e.x[1:]:
        alternatives = f"[Away | {alternatives}]"
    e.point_lemma("V_positive", f"{away} -> 0 < {V}", f"intros {alternatives}.", *cases)
    e.lemma(
        f"falling{e.system_binder}{binder(e.x)} (Inside : {inside})",
        f"0 < {V} -> 0 < {call('W', [*e.a, *e.x])}",
        "intros Away%Rgt_not_eq.",
        f"exact (controls_nonzero anywhere _ _ tt (controls_trans _ _ _ _ {W_controls} "
        f"{applied('V_small', *bounded)}) I Away).",
    )
    now = e.at("t")
    given = "Inside" if e.statement.regional else "I"
    e.lemma(
        f"V_decreasing{e.system_binder}{binder(e.x, 'R -> R')} (t : R) (Moves : {e.moves('t')})",
        " \\/ ".join(f"{x} <> 0" for x in now)
        + f" -> {_region(e, 't')}exists r : R, is_derive (fun s : R => {call(e.V, e.at('s'))}) t r /\\ r < 0",
        "intros Away%V_positive Inside." if e.statement.regional else "intros Away%V_positive.",
        f"eexists. split; [exact {applied('V_rate', *e.a, *e.x, 't', 'Moves')}|].",
        f"apply Ropp_lt_gt_0_contravar. "
        f"exact {applied('falling', *e.system_arguments, *now, given, 'Away')}.",
    )
    if denominators := e.statement.denominators:
        e.point_lemma(
            "denominators_nonzero",
            conjunction([f"{e.term(d)} <> 0" for d in denominators]),
            "repeat apply conj.",
            *(f"- exact {applied(f'denominator{k}', *e.x)}." for k in e.statement.divided),
        )
    if unknowns := e.statement.unknowns:
        member = {name: parse(e.witness["point"][name]).at_origin for name in e.system.unknowns}
        claimed = f"Claim.{e.statement.claimed_set}"
        e.lemma(
            "claimed_set_not_empty",
            f"exists{binder(e.a)}, {call(claimed, e.a)}",
            f"exists {', '.join(map(number, member.values()))}. unfold {claimed}. repeat apply conj; "
            f"trivial.",
            *(f"- {e.by(constant(slack.at_origin), *e.rates)}" for slack in unknowns.constraints_at(member)),
        )


def _region(e: Evidence, time: str) -> str:
    return f"{call(f'Claim.{e.statement.region}', e.at(time))} -> " if e.statement.regional else ""


def _along_solutions(e: Evidence) -> None:
    now, regional = e.at("t"), e.statement.regional
    solution = f"{e.system_binder}{binder(e.x, 'R -> R')} (Moves : forall t : R, 0 <= t -> {e.moves('t')})"
    start = f" (Start : {call('inside', e.at('0'))})"
    arguments = [*e.system_arguments, *e.x, "Moves"]
    v, w = f"(fun t : R => {call(e.V, now)})", f"(fun t : R => {call('W', [*e.a, *now])})"
    rate = f"(fun t H => {call('V_rate', [*e.a, *e.x, 't', '(Moves t H)'])})"
    falling = call("falling", e.system_arguments)

    invariance = ["exact (fun _ _ => I)."]
    if regional:
        walls = e.wall_list(now, "(fun t : R => {})")
        invariance = [
            f"assert (Enters : forall t, {call(e.V, now)} <= {e.level} /\\ "
            f"List.Forall (fun g : R -> R => 0 <= g t) {walls} -> {call('inside', now)}).",
            "{ intros t [? ?]. split_walls. apply enters; [|repeat apply List.Forall_cons]; trivial. }",
            f"refine (fun t Ht => Enters t (never_leaves {v} {w} {rate} {walls} {e.level} 0 (Rle_refl "
            f"0) _ _ _ t Ht));",
            "clear t Ht.",
            f"- intros t Ht%Moves. revert Ht. unfold Claim.{e.statement.closed_loop}. "
            f"intros {pattern(['?'] * len(e.x))}.",
            "  repeat (apply List.Forall_cons; [eexists; differentiate|]). constructor.",
            f"- intros t _ Inside%Enters. split; [intros; apply ({falling}); trivial; lra|].",
            "  apply walls_clear in Inside. split_walls. repeat apply List.Forall_cons; trivial.",
            "- split; [apply Start|]. apply walls_clear in Start. split_walls.",
            "  repeat apply List.Forall_cons; auto using Rlt_le.",
        ]
    e.lemma(f"stays_inside{solution}{start}", f"forall t : R, 0 <= t -> {call('inside', now)}", *invariance)

    given = [f"pose proof {applied('stays_inside', *arguments, 'Start')} as Inside."]
    nonnegative = f"(fun t _ => {call('V_nonnegative', now)})"
    on_future = ["future", *e.x, *e.B]
    slow = (
        f"(controls_trans _ _ _ _ {applied('W_controls', *e.system_arguments, *on_future, 'Inside')} "
        f"{applied('V_small', *on_future)})"
    )
    e.lemma(
        f"settles{solution}{start}",
        conjunction([f"is_lim {x} p_infty 0" for x in e.x]),
        *given,
        f"assert (Level : bounded future {v}).",
        f"{{ apply (level_bounded {v} {w} {rate} {nonnegative}). intros. apply ({falling}); auto. }}",
        f"pose proof {applied('level_bounds', 'future', *e.x, 'Inside', 'Level')} as {pattern(e.B)}.",
        f"repeat apply conj; apply (converges {v} {w} {rate} {nonnegative} _ {slow});",
        f"apply (controls_trans _ _ _ _ {applied('V_controls', *on_future)}).",
        *(f"- apply norm_controls_{x}." for x in e.x),
    )
    e.lemma(
        f"solutions_converge{solution}",
        _region(e, "0") + conjunction([f"is_lim {x} p_infty 0" for x in e.x]),
        f"exact {applied('settles', *arguments, *([] if regional else ['I']))}.",
    )
    if regional:
        e.parts.append("Definition region_invariant := stays_inside.")
    _stability(e, solution, f"stays_below {v} {w} {rate}")


def _stability(e: Evidence, solution: str, stays_below: str) -> None:
    """Here a point is the list of its coordinates."""
    p = [f"(List.nth {i} p 0)" for i in range(len(e.x))]
    coordinates = [f"(fun p => {entry})" for entry in p]
    norm, V, inside = (f"(fun p : list R => {call(name, p)})" for name in ("norm", e.V, "inside"))
    radius = min([1, *(width**2 for width in e.walls.values())])
    in_norm = " ".join(f"pose proof {applied(f'{x}_in_norm', *p)};" for x in e.x)
    enters = (
        f"intros p ? ?. {in_norm} apply enters; [lra|]. "
        + "".join(
            f"destruct (@square_sides {e.env(p)[x]} {number(width)}); [lra | lra |]. "
            for x, width in e.walls.items()
        )
        + "repeat (apply List.Forall_cons; [lra|]). constructor."
    )

    def point(time: str) -> str:
        return f"({' :: '.join([*e.at(time), 'nil'])})%list"

    near, low = (
        f"(fun p => {call('norm', p)} <= 1)",
        f"(fun p => {call('inside', p)} /\\ {call(e.V, p)} <= 1)",
    )
    e.lemma(
        "origin_stable (e : R) (He : 0 < e)",
        f"exists d : R, 0 < d /\\ forall{solution},\n  "
        f"{call('norm', e.at('0'))} < d -> forall t : R, 0 <= t -> {call('norm', e.at('t'))} < e",
        f"destruct (stable {inside} {V} {norm} {e.level} {number(radius)} e) as (d & Hd & Near); try lra.",
        f"- apply {applied('V_small', near, *coordinates)};",
        f"  apply (bounded_square _ _ _ (bounded_const _ 1)); intros p ?; {in_norm} lra.",
        f"- assert ({conjunction([f'bounded {low} {x}' for x in coordinates])}) as {pattern(e.B)}.",
        "  { apply level_bounds; [tauto|]. apply (bounded_le _ _ _ (bounded_const _ 1)).",
        "    intros p []. split; [apply V_nonnegative | trivial]. }",
        f"  exact {applied('V_controls', low, *coordinates, *e.B)}.",
        f"- {enters if e.statement.regional else 'constructor.'}",
        f"- exists d. split; trivial. intros {' '.join([*e.system_arguments, *e.x])} Moves Close t Ht.",
        f"  destruct (Near {point('0')} Close) as (Start & l & Hl & Low & Stays).",
        f"  pose proof {applied('stays_inside', *e.system_arguments, *e.x, 'Moves', 'Start')} as Inside.",
        f"  apply (Stays {point('t')} (Inside t Ht)), ({stays_below} l 0 (Rle_refl 0)); trivial.",
        f"  intros. apply ({call('falling', e.system_arguments)}); auto. lra.",
    )
