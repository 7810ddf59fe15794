"""The lemmas for a polynomial V."""

from polycert.checker.core.parser import parse
from polycert.checker.core.polynomial import Poly, dot
from polycert.export.coq.stability import cover, margins
from polycert.export.coq.stability.evidence import Evidence
from polycert.export.coq.stability.terms import (
    applied,
    binder,
    call,
    gap,
    inner,
    plus,
    positive,
    times,
    zero,
)


class PolynomialEvidence(Evidence):
    def lemmas(self) -> None:
        margins.definite(self, "V", self.V, bounds=True)
        self.lemma("V_zero", f"{call(self.V, ['0'] * len(self.x))} = 0", f"unfold {self.V}. ring.")
        self.v_small(f"unfold {self.V}. control.")
        self.level_bounds(
            "apply V_margin_bounds, (bounded_le _ _ _ Level). intros. apply V_above.",
        )
        self._region()
        gradient = self.system.gradient(self.claim.lyapunov.numerator)
        arguments = [*self.a, *self.x, *(applied(u, *self.x) for u in self.laws)]
        velocity = [applied(rate, *arguments) for rate in self.rates]
        self.define("W", [*self.a, *self.x], f"- {inner([*map(self.term, gradient)], velocity)}")
        self.v_rate(
            f"unfold {self.V}. eapply rate_eq; [| reflexivity |]; [differentiate | unfold W; ring].",
        )
        self._decrease(gradient)

    def _region(self) -> None:
        if not self.statement.regional:
            self.in_box("trivial.")
            return
        region = f"Claim.{self.statement.region}"
        self.lemma(
            f"level_in_box{binder(self.x)} (Level : {call(self.V, self.x)} <= {self.level})",
            self.box,
            "repeat apply conj; trivial.",
            *(
                f"- apply (square_abs {positive(width)}). "
                + self.by(self.shown(f"box {x}", given=[gap("Level")]), self.V)
                for x, width in self.goals.box.items()
            ),
        )
        self.in_box(f"unfold inside, {region}. intros. apply {applied('level_in_box', *self.x)}. tauto.")
        self.walls_lemmas(
            "constructor.",
            f"pose proof {applied('level_in_box', *self.x, 'Level')}.",
        )

    def _decrease(self, gradient: list[Poly]) -> None:
        """margin ≤ s D W, where D is the product of the laws' distinct denominators."""
        distinct: list[Poly] = []
        for u, law in self.claim.controller.items():
            if law.denominator != 1 and law.denominator not in distinct:
                label = f"divisor{len(distinct)}"
                self.define(label, self.x, self.term(law.denominator))
                margins.above_floor(self, f"denominator {u}", label)
                distinct.append(law.denominator)
        divisors = [f"divisor{i}" for i in range(len(distinct))]
        s, equations = parse(self.witness["multiplier"]), []
        for k, (u, (N, d)) in enumerate(zip(self.laws, self.claim.controller.values(), strict=True)):
            proof = f"unfold {u}. ring."
            if d != 1:
                is_positive = applied(f"{divisors[distinct.index(d)]}_positive", *self.x)
                self.point_lemma(
                    f"denominator{k + 1}", f"{self.term(d)} <> 0", f"exact (Rgt_not_eq _ _ {is_positive})."
                )
                proof = f"exact (quotient_times _ _ {is_positive})."
            self.point_lemma(f"law{k}", f"{call(u, self.x)} * {self.term(d)} = {self.term(N)}", proof)
            factors = [
                s * -1,
                dot(gradient, [row[k] for row in self.system.g]),
                *(e for e in distinct if e != d),
            ]
            multiplier = [self.term(factor.substitute(self.family.theta)) for factor in factors]
            equations.append(zero(f"({' * '.join(multiplier)})", applied(f"law{k}", *self.x)))

        self.define("scale", self.x, " * ".join([self.term(s), *(applied(d, *self.x) for d in divisors)]))
        signs = [f"(Rlt_le _ _ {applied(f'{d}_positive', *self.x)})" for d in divisors]
        self.point_lemma(
            "scale_nonnegative",
            f"0 <= {call('scale', self.x)}",
            self.by(times(self.shown("multiplier"), *signs), "scale"),
        )
        margins.state_margin(self, "decrease", "margin")
        open_box, given = self.open_box()
        if self.statement.regional:
            open_box += f" assert (Level : {call(self.V, self.x)} <= {self.level}) by apply Inside."
            given.insert(0, gap("Level"))
        fact, labels = cover.decrease_shown(self, ["1"], given)
        self.lemma(
            f"decrease{self.system_binder}{binder(self.x)} (Inside : {call('inside', self.x)})",
            f"{call('margin', self.x)} <= {call('scale', self.x)} * {call('W', [*self.a, *self.x])}",
            open_box,
            cover.open_cover(self),
            self.by(plus(fact, *equations), "margin", "scale", "W", self.V, *divisors, *labels, *self.rates),
        )
        self.w_controls(
            f"refine (controls_trans _ _ _ _ _ {self.on_set('margin_controls')}).",
            f"apply (controls_scaled _ _ _ {self.function('scale')}); "
            f"[unfold {', '.join(['scale', *divisors])}; bound|].",
            "intros p Ap. split; [apply scale_nonnegative|]. split; [apply margin_nonnegative|].",
            f"exact {applied('decrease', *self.system_arguments, *self.xp, '(Inside p Ap)')}.",
        )
