"""The lemmas that both methods share. Variables have our own names here, so none can hide a library's."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from polycert.checker import reading
from polycert.checker.parser import parse
from polycert.checker.polynomial import (
    Number,
    Poly,
    adjugate_and_determinant,
    apply,
    auxiliary,
    dot,
    variable,
)
from polycert.export.coq import lemmas
from polycert.export.coq.stability.obligations import Obligations
from polycert.export.coq.stability.statement import Statement
from polycert.export.coq.stability.terms import (
    added,
    applied,
    binder,
    call,
    conjunct,
    conjunction,
    constant,
    exists,
    gap,
    inner,
    number,
    numbered,
    pattern,
    plus,
    positive,
    square,
    term,
    times,
)


class Evidence(ABC):
    """A method defines W, the rate at which V falls, and proves the lemmas that `lemmas` lists.

    A lemma *on a set* is about states that are functions on a set A, and bounded there by B0, B1 and so on.
    """

    def __init__(self, statement: Statement, witness: dict[str, Any], obligations: Obligations) -> None:
        self.statement, self.witness, self.obligations = statement, witness, obligations.stated
        self.cited: dict[str, tuple[str, list[str]]] = {}
        self.claim, self.system, self.goals = statement.claim, statement.system, statement.claim.goals
        self.family, self.parts = self.claim.family, list[str]()
        states, unknowns = self.system.states, self.system.unknowns
        self.x, self.a, self.d = numbered("x", len(states)), *(numbered(c, len(unknowns)) for c in "ad")
        self.B, self.xp = numbered("B", len(states)), [f"({x} p)" for x in self.x]
        self.V, self.laws = f"Claim.{statement.V}", [f"Claim.{u}" for u in statement.laws]
        self.rates = [f"Claim.{rate}" for rate in statement.rates]
        self.claimed = f"(Hset : {call(f'Claim.{statement.claimed_set}', self.a)})" if unknowns else ""
        self.system_binder = f"{binder(self.a)} {self.claimed}".rstrip()
        self.system_arguments = [*self.a, "Hset"] if unknowns else []

    @abstractmethod
    def lemmas(self) -> None:
        """At a point: denominator0 and so on, V_zero, V_nonnegative, and for a region in_box,
        walls_clear and enters. Along a curve: V_rate.
        On a set: V_controls, W_controls, V_small and, if there are no growth steps, level_bounds."""

    @property
    def trajectories(self) -> bool:
        return not any("growth" in step for step in self.witness.get("escape", []))

    @property
    @abstractmethod
    def walls(self) -> Mapping[str, Number]:
        """The sides of the region that V <= level alone does not keep a solution from."""

    # Writing.

    def env(self, point: Sequence[str] = ()) -> dict[str, str]:
        names = [*self.system.states, *self.system.unknowns, *(f"@{d}" for d in self.d)]
        return dict(zip(names, [*(point or self.x), *self.a, *self.d], strict=True))

    def term(self, polynomial: Poly, point: Sequence[str] = ()) -> str:
        return f"({term(polynomial, self.env(point))})"

    def at(self, time: str) -> list[str]:
        return [f"({x} {time})" for x in self.x]

    def function(self, name: str, *leading: str) -> str:
        return f"(fun p => {call(name, [*leading, *self.xp])})"

    def define(self, name: str, variables: Sequence[str], body: str) -> None:
        self.parts.append(f"Definition {name}{binder(variables)} := {body}.")

    def lemma(self, head: str, statement: str, *steps: str) -> None:
        proof = "".join(f"\n  {step}" for step in steps if step)
        self.parts.append(f"Lemma {head} :\n  {statement}.\nProof.{proof}\nQed.")

    def point_lemma(self, name: str, statement: str, *steps: str) -> None:
        self.lemma(name + binder(self.x), statement, *steps)

    def set_lemma(self, head: str, statement: str, *steps: str) -> None:
        bounds = " ".join(f"({B} : bounded A {x})" for B, x in zip(self.B, self.x, strict=True))
        self.lemma(f"{head} {{T}} (A : T -> Prop){binder(self.x, 'T -> R')} {bounds}", statement, *steps)

    def on_set(self, lemma: str, *leading: str) -> str:
        return applied(lemma, *leading, "A", *self.x, *self.B)

    def controls_states(self, gauge: str) -> str:
        return f"controls A {gauge} {self.function('norm')}"

    @staticmethod
    def by(fact: str, *unfolded: str, rule: str = "le_by") -> str:
        """Prove a <= b, where b - a is what the fact shows to be nonnegative."""
        unfold = f"unfold {', '.join(unfolded)}; " if unfolded else ""
        return f"refine ({rule} {fact} _); {unfold}ring."

    def state(
        self, name: str, target: str = "", given: Sequence[str] = (), mentioned: Sequence[str] = ()
    ) -> None:
        """Add the lemma that the certificate proves under this name.

        Its polynomials are written out, unless `target` or `given` say the same with definitions, in the
        variables `mentioned`.
        """
        obligation, label = self.obligations[name], f"sos{len(self.cited)}"
        variables = sorted(obligation.variables.union(mentioned))
        known = self.env() | {x: x[1:] for x in variables if re.fullmatch("@[vy][0-9]+", x)}
        names = {x: known.get(x, f"other{i}") for i, x in enumerate(variables)}
        hypotheses = [given[i] if given else term(h, names) for i, h in obligation.given.items()]
        target = target or term(obligation.target, names)
        self.parts.append(lemmas.nonnegative(label, names, hypotheses, target, obligation.proof))
        # A variable of the proof alone may be out of scope where the lemma is cited.
        stated = obligation.target.variables.union(
            *(h.variables for h in obligation.given.values()), mentioned
        )
        self.cited[name] = label, [x if x in stated else "" for x in names]

    def shown(
        self, name: str, v: Sequence[str] = (), y: Sequence[str] = (), given: Sequence[str] = ()
    ) -> str:
        """That lemma as a fact. It leaves an identity to prove for each hypothesis, from the facts `given`."""
        if name not in self.cited:
            self.state(name)
        (label, variables), values = self.cited[name], self.env()
        for letter, vector in (("v", v), ("y", y)):
            values |= {f"@{letter}{i}": entry for i, entry in enumerate(vector)}
        hypotheses = [f"(le_by {given[i]} _)" for i in self.obligations[name].given]
        return applied(label, *(values[x] if x else "0" for x in variables), *hypotheses)

    def form_shown(self, name: str, v: Sequence[str], given: Sequence[str] = ()) -> str:
        """0 <= vᵀ M v, where the obligation is the checker's `form` of M."""
        fact = self.shown(name, v=v, given=given)
        return times(fact, square(v[0])) if len(v) == 1 else fact

    def floor(self, name: str) -> Number:
        return reading.number(self.witness["margins"][name], name)

    # The lemmas.

    def start(self) -> None:
        self.define("norm", self.x, " + ".join(f"{x}^2" for x in self.x))
        region = call(f"Claim.{self.statement.region}", self.x) if self.statement.regional else "True"
        self.define("inside", self.x, region)
        for x in self.x:
            self.point_lemma(
                f"{x}_in_norm",
                f"{x} * {x} <= {call('norm', self.x)}",
                self.by(plus(*(square(other) for other in self.x if other != x)), "norm"),
            )
            self.lemma(
                f"norm_controls_{x} {{T}} (A : T -> Prop){binder(self.x, 'T -> R')}",
                f"controls A {self.function('norm')} {x}",
                "apply (controls_square _ _ _ _ (bounded_const A 1)). intros p _.",
                f"pose proof {applied(f'{x}_in_norm', *self.xp)}. lra.",
            )
        if self.a:
            self._cover()

    def _cover(self) -> None:
        """Each θ of the claimed set is c + S δ, for a δ in the unit ball or box."""
        cover, size = self.witness["cover"], len(self.a)
        adjugate, determinant = adjugate_and_determinant([[*map(parse, row)] for row in cover["scale"]])
        offsets = [variable(a) - parse(c) for a, c in zip(self.system.unknowns, cover["centre"], strict=True)]
        delta = [
            self.term(entry * (1 / Fraction(determinant.at_origin))) for entry in apply(adjugate, offsets)
        ]
        equations = [f"{self.env()[a]} = {self.term(value)}" for a, value in self.family.theta.items()]
        covers = [f"cover {k}" for k in range(len(self.faces))]
        faces = [f"0 <= {self.term(self.obligations[name].target)}" for name in covers]
        used = {i: h for name in covers for i, h in self.obligations[name].given.items()}
        assert self.statement.unknowns
        count = len(self.statement.unknowns.bounds) + len(self.statement.unknowns.samples)
        slacks, facts = [applied(name, *self.d) for name in numbered("slack", count)], numbered("C", count)
        for i, constraint in used.items():
            self.define(f"slack{i}", self.d, self.term(constraint))
        for name in covers:
            self.state(name, given=slacks, mentioned=[f"@{d}" for d in self.d])
        self.lemma(
            "cover" + self.system_binder,
            exists(self.d, conjunction([*equations, *faces])),
            f"assert ({exists(self.d, conjunction(equations))}) as {pattern([*self.d, *['->'] * size])}.",
            f"{{ exists {', '.join(delta)}. repeat split; ring. }}",
            f"exists {', '.join(self.d)}.",
            *(
                f"assert (C{i} : 0 <= {slacks[i]}). "
                f"{{ {self.by(gap(conjunct('Hset', i, count)), f'slack{i}', *self.rates)} }}"
                for i in used
            ),
            f"clear Hset. do {size} (split; [reflexivity|]). repeat apply conj.",
            *(f"- {self.by(self.shown(name, given=facts))}" for name in covers),
        )

    @property
    def faces(self) -> list[str]:
        return numbered("F", 1 if self.family.is_ball else 2 * len(self.a))

    def open_cover(self) -> str:
        names = pattern([*self.d, *["->"] * len(self.a), *self.faces])
        return f"destruct {applied('cover', *self.system_arguments)} as {names}." if self.a else ""

    def open_box(self) -> tuple[str, list[str]]:
        """A tactic that takes the hypothesis Inside apart, and the facts that it gives for the box's sides."""
        names = numbered("Side", 2 * len(self.goals.box))
        pairs = [f"[{low} {high}]%abs_sides" for low, high in zip(names[::2], names[1::2], strict=True)]
        return f"pose proof {applied('in_box', *self.x, 'Inside')} as {pattern(pairs)}.", names

    @property
    def box(self) -> str:
        return conjunction(
            [f"Rabs {self.env()[x]} <= {number(width)}" for x, width in self.goals.box.items()]
        )

    @property
    def level(self) -> str:
        return number(self.goals.level or 1)

    def in_box(self, *steps: str) -> None:
        self.point_lemma("in_box", f"{call('inside', self.x)} -> {self.box}", *steps)

    def wall_list(self, point: Sequence[str], wrap: str = "{}") -> str:
        sides = [f"{number(b)} {sign} {self.env(point)[x]}" for x, b in self.walls.items() for sign in "+-"]
        return "(" + " :: ".join([*(wrap.format(side) for side in sides), "nil"]) + ")%list"

    def walls_lemmas(self, clear: str, enter: str) -> None:
        """The region is where V ≤ level and no wall is negative, and in it each wall is positive."""
        walls = self.wall_list(self.x)
        self.point_lemma(
            "walls_clear", f"{call('inside', self.x)} -> List.Forall (Rlt 0) {walls}", "intros Inside.", clear
        )
        self.point_lemma(
            "enters",
            f"{call(self.V, self.x)} <= {self.level} -> List.Forall (Rle 0) {walls} -> {call('inside', self.x)}",
            f"intros Level Walls. {enter} split_walls.",
            f"unfold inside, Claim.{self.statement.region}. repeat apply conj; first [lra | apply sides_abs; lra].",
        )

    def state_arrow(self, size: int) -> list[str]:
        """State `decrease` as m₀ |v|² + 2 v₀ m · v and a rest, with the large polynomials m₀ and m defined once.

        M has `size` rows. The result is the names of the definitions, which take the states and then y.
        """
        target, v = self.obligations["decrease"].target, auxiliary("v", 1 + len(self.d))
        y, names = numbered("y", size), numbered("v", len(v))
        row = target.derivative("@v0") * Fraction(1, 2)
        m, labels = [row.derivative(f"@{name}") for name in names], numbered("m", len(v))
        rest = target - m[0] * dot(v, v) - v[0] * dot(m[1:], v[1:]) * 2
        mentioned = [*self.system.states, *(f"@{name}" for name in [*y, *names])]
        env = {x: x[1:] for x in {*mentioned, *rest.variables}} | self.env()
        for label, entry in zip(labels, m, strict=True):
            self.define(label, [*self.x, *y], term(entry, env))
        m0, *others = (applied(label, *self.x, *y) for label in labels)
        arrow = f"{m0} * {inner(names, names)} + 2 * v0 * {inner(others, names[1:])} + ({term(rest, env)})"
        self.state("decrease", arrow, mentioned=mentioned)
        return labels

    def arrow_shown(
        self, y: Sequence[str], given: Sequence[str], scale: str = "1", rest: Sequence[str] = ()
    ) -> str:
        """For an obligation `decrease` of the form Q, half of Q(s, s δ, rest) + (1 − |δ|²) Q(s, 0, 0).

        That is s² yᵀ M y, plus the terms in `rest`. If M has one row there is no y in Q, and s carries it.
        """
        s = f"({scale} * {y[0]})" if len(y) == 1 else scale
        tilted = [s, *(f"({s} * {d})" for d in self.d), *rest]
        upright = [s] + ["0"] * (len(tilted) - 1)
        both = plus(
            self.shown("decrease", tilted, y, given), times("F0", self.shown("decrease", upright, y, given))
        )
        return times(constant(Fraction(1, 2)), both)

    def decrease_shown(self, y: Sequence[str], given: Sequence[str]) -> tuple[str, list[str]]:
        """0 <= yᵀ M y, where the checker requires M to be semidefinite for the family, and what to unfold."""
        if not self.family.is_ball:
            return self.form_shown("decrease", y, [*given, *self.faces]), []
        labels = self.state_arrow(len(y))
        return self.arrow_shown(y, given), labels

    def isolate(self, kind: str, combination: Poly, written: str, known: Sequence[str]) -> str:
        """Show that a state is `bounded` or that a gauge `controls` it, as it does the combination c xᵏ + r."""
        ((monomial, c),) = ((m, c) for m, c in combination.terms.items() if not set(m) <= set(known))
        rest = self.term(combination - Poly({monomial: c}), self.xp)
        power = f"(fun p => {number(1 / Fraction(c))} * ({written} - {rest}))"
        holes, tactic = ("_ _", "bound") if kind == "bounded" else ("_ _ _", "control")
        return (
            f"apply ({kind}_root {holes} {len(monomial) - 1}), ({kind}_eq {holes} {power}); "
            f"[{tactic} | intros; ring]."
        )

    def margin(self, name: str, label: str, *, bounds: bool = False) -> None:
        """Define a margin under this label, and show that it is nonnegative and controls the states.

        With `bounds`, show also that the states are bounded where it is.
        """
        margin, value = self.witness["margins"][name], self.function(label)
        nonnegative, controls = f"0 <= {call(label, self.x)}", self.controls_states(value)
        if isinstance(margin, str):
            self.define(label, self.x, number(self.floor(name)))
            self.point_lemma(f"{label}_nonnegative", nonnegative, f"unfold {label}. lra.")
            self.set_lemma(f"{label}_controls", controls, f"unfold {label}. apply controls_const. lra.")
            return
        z, powers = [*map(parse, margin["coordinates"])], margin["powers"]
        weights = [parse(c).at_origin for c in margin["weights"]]
        entries = list(zip(weights, z, powers, strict=True))

        def facts(point: Sequence[str]) -> list[str]:
            return [
                times(constant(c), f"(fact_even {self.term(e, point)} {2 * k} eq_refl)")
                for c, e, k in entries
            ]

        self.define(label, self.x, added(f"{number(c)} * {self.term(e)}^{2 * k}" for c, e, k in entries))
        self.point_lemma(f"{label}_nonnegative", nonnegative, self.by(plus(*facts(self.x)), label))
        for i, (c, e, k) in enumerate(entries):
            others = plus(*(fact for j, fact in enumerate(facts(self.x)) if j != i))
            self.point_lemma(
                f"{label}_term{i}",
                f"0 <= {self.term(e)}^{2 * k} <= {number(1 / Fraction(c))} * {call(label, self.x)}",
                f"split; [exact (fact_even _ {2 * k} eq_refl)|].",
                self.by(times(constant(1 / Fraction(c)), others), label),
            )

        def argument(kind: str) -> list[str]:
            head, steps, known = f"controls A {value}" if kind == "controls" else "bounded A", [], list[str]()
            for i, (c, e, k) in enumerate(entries):
                scale, below = number(1 / Fraction(c)), f"apply {label}_term{i}"
                proof = (
                    f"apply (controls_root _ _ _ {2 * k - 1}), (controls_scaled _ _ _ _ (bounded_const A {scale})). "
                    f"intros. split; [lra | {below}]."
                    if kind == "controls"
                    else f"apply (bounded_root _ _ {2 * k - 1}), (bounded_le _ _ (fun p => {scale} * "
                    f"{call(label, self.xp)})); [bound | intros; {below}]."
                )
                steps.append(f"assert ({head} (fun p => {self.term(e, self.xp)})). {{ {proof} }}")
            for step in margin["steps"]:
                w = [*map(parse, step["combination"])]
                written = added(
                    f"{self.term(c)} * {self.term(e, self.xp)}" for c, e in zip(w, z, strict=True) if c != 0
                )
                proof = self.isolate(kind, dot(z, w), written, known)
                steps.append(f"assert ({head} {self.env()[step['state']]}). {{ {proof} }}")
                known.append(step["state"])
            return steps

        self.set_lemma(f"{label}_controls", controls, *argument("controls"), "unfold norm. control.")
        if bounds:
            self.lemma(
                f"{label}_bounds {{T}} (A : T -> Prop){binder(self.x, 'T -> R')}",
                f"bounded A {value} -> {self.all_bounded}",
                "intros.",
                *argument("bounded"),
                "repeat apply conj; assumption.",
            )

    def definite(self, name: str, label: str, *unfolded: str, bounds: bool = False) -> None:
        """The function `label` is at least its margin, so it too is nonnegative and controls the states."""
        short = "V" if label == self.V else label
        margin, value = f"{short}_margin", call(label, self.x)
        self.margin(name, margin, bounds=bounds)
        self.point_lemma(
            f"{short}_above",
            f"0 <= {call(margin, self.x)} <= {value}",
            f"split; [apply {margin}_nonnegative|].",
            self.by(self.shown(name), label, margin, *unfolded),
        )
        self.point_lemma(
            f"{short}_nonnegative", f"0 <= {value}", f"pose proof {applied(f'{short}_above', *self.x)}. lra."
        )
        self.set_lemma(
            f"{short}_controls",
            self.controls_states(self.function(label)),
            f"refine (controls_trans _ _ _ _ _ {self.on_set(f'{margin}_controls')}).",
            f"apply (controls_le _ _ _ {self.function(label)}); [apply controls_self|]; intros.",
            f"- apply {short}_nonnegative.",
            f"- apply {short}_above.",
        )

    def above_floor(self, name: str, label: str, *unfolded: str) -> None:
        """The function `label` is positive, as it is at least a constant."""
        self.point_lemma(
            f"{label}_positive",
            f"0 < {call(label, self.x)}",
            self.by(f"{positive(self.floor(name))} {self.shown(name)}", label, *unfolded, rule="lt_by"),
        )

    @property
    def all_bounded(self) -> str:
        return conjunction([f"bounded A {x}" for x in self.x])

    # The heads of the lemmas that each method proves in its own way.

    def level_bounds(self, *steps: str) -> None:
        self.lemma(
            f"level_bounds {{T}} (A : T -> Prop){binder(self.x, 'T -> R')}",
            f"(forall p, A p -> {call('inside', self.xp)}) -> bounded A {self.function(self.V)} -> {self.all_bounded}",
            "intros Inside Level.",
            *steps,
        )

    def w_controls(self, *steps: str) -> None:
        self.set_lemma(
            "W_controls" + self.system_binder,
            f"(forall p, A p -> {call('inside', self.xp)}) -> {self.controls_states(self.function('W', *self.a))}",
            "intros Inside.",
            *steps,
        )

    def v_small(self, *steps: str) -> None:
        self.set_lemma(
            "V_small",
            f"controls A {self.function('norm')} {self.function(self.V)}",
            *(f"pose proof {applied(f'norm_controls_{x}', 'A', *self.x)}." for x in self.x),
            *steps,
        )

    def v_rate(self, *steps: str) -> None:
        self.lemma(
            f"V_rate{binder(self.a)}{binder(self.x, 'R -> R')} (t : R)",
            f"{self.moves('t')} -> is_derive (fun s : R => {call(self.V, self.at('s'))}) t "
            f"(- {call('W', [*self.a, *self.at('t')])})",
            f"unfold Claim.{self.statement.closed_loop}. intros {pattern(numbered('Moves', len(self.x)))}.",
            *steps,
        )

    def moves(self, time: str) -> str:
        return call(f"Claim.{self.statement.closed_loop}", [*self.a, *self.x, time])
