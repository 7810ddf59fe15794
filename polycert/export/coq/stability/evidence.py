"""The module Evidence as it is written. Variables have our own names in it, so none hides a library's."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from polycert.checker.core import reading
from polycert.checker.core.polynomial import (
    Number,
    Poly,
)
from polycert.export.coq import lemmas
from polycert.export.coq.printing import pattern
from polycert.export.coq.stability.obligations import Obligations
from polycert.export.coq.stability.statement import Statement
from polycert.export.coq.stability.terms import (
    applied,
    binder,
    call,
    conjunction,
    number,
    numbered,
    plus,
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
    def walls(self) -> Mapping[str, Number]:
        """The sides of the region that V <= level alone does not keep a solution from."""
        return {}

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
        """That lemma as a fact. Each hypothesis leaves an identity to prove, with its fact in `given`."""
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

    @property
    def faces(self) -> list[str]:
        return numbered("F", 1 if self.family.is_ball else 2 * len(self.a))

    def open_box(self) -> tuple[str, list[str]]:
        """A tactic that takes the hypothesis Inside apart, and the facts it gives for the box's sides."""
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
            f"{call(self.V, self.x)} <= {self.level} -> List.Forall (Rle 0) {walls} -> "
            f"{call('inside', self.x)}",
            f"intros Level Walls. {enter} split_walls.",
            f"unfold inside, Claim.{self.statement.region}. repeat apply conj; "
            f"first [lra | apply sides_abs; lra].",
        )

    @property
    def all_bounded(self) -> str:
        return conjunction([f"bounded A {x}" for x in self.x])

    # The heads of the lemmas that each method proves in its own way.

    def level_bounds(self, *steps: str) -> None:
        self.lemma(
            f"level_bounds {{T}} (A : T -> Prop){binder(self.x, 'T -> R')}",
            f"(forall p, A p -> {call('inside', self.xp)}) -> bounded A {self.function(self.V)} -> "
            f"{self.all_bounded}",
            "intros Inside Level.",
            *steps,
        )

    def w_controls(self, *steps: str) -> None:
        self.set_lemma(
            "W_controls" + self.system_binder,
            f"(forall p, A p -> {call('inside', self.xp)}) -> "
            f"{self.controls_states(self.function('W', *self.a))}",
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
