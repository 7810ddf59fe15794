"""The lemmas for V = Zᵀ P⁻¹ Z. The entries of y = P⁻¹ Z stay folded: only P y = Z is used of them."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property

from polycert.checker.claims.matrix_method import MatrixMethod
from polycert.checker.core.parser import parse
from polycert.checker.core.polynomial import (
    Matrix,
    Number,
    Poly,
    adjugate_and_determinant,
    apply,
    as_poly,
    dot,
    multiply,
    transpose,
)
from polycert.export.coq import lemmas
from polycert.export.coq.printing import nested, pattern
from polycert.export.coq.stability import cover, margins
from polycert.export.coq.stability.evidence import Evidence
from polycert.export.coq.stability.terms import (
    added,
    applied,
    binder,
    call,
    constant,
    gap,
    inner,
    number,
    numbered,
    plus,
    positive,
    square,
    times,
    using,
    zero,
)


class MatrixEvidence(Evidence):
    @cached_property
    def design(self) -> MatrixMethod:
        return MatrixMethod(self.claim, self.witness)

    @cached_property
    def projections(self) -> list[list[Poly]]:
        """The vectors w for which (wᵀZ)² ≤ (wᵀ P w) V has been stated so far."""
        return []

    @property
    def walls(self) -> Mapping[str, Number]:
        return self.goals.within

    def y(self, point: Sequence[str] = ()) -> list[str]:
        return [applied(name, *(point or self.x)) for name in numbered("Y", self.design.size)]

    def terms(self, vector: Sequence[Poly], point: Sequence[str] = ()) -> list[str]:
        return [self.term(entry, point) for entry in vector]

    def product(self, matrix: Matrix, vector: Sequence[str], point: Sequence[str] = ()) -> list[str]:
        return [
            added(
                f"{self.term(entry, point)} * {v}" for entry, v in zip(row, vector, strict=True) if entry != 0
            )
            for row in matrix
        ]

    def solves(self, multipliers: Sequence[str], point: Sequence[str] = ()) -> list[tuple[str, str]]:
        """Each row of P y = Z, with its multiplier."""
        return [(m, applied(f"solves{i}", *(point or self.x))) for i, m in enumerate(multipliers)]

    def lemmas(self) -> None:
        self._invert()
        self._formulas()
        self._size_of_v()
        self._region()
        if self.trajectories:
            self._level_steps()
        self._rate()
        if "eps" in self.witness["decrease"]:
            self._diagonal_decrease()
        else:
            self._paper_decrease()

    def _invert(self) -> None:
        P, size, c = self.design.P, self.design.size, self.floor("P")
        v = numbered("v", size)
        self.lemma(
            "P_floor" + binder([*self.x, *v]),
            f"{number(c)} * {inner(v, v)} <= {inner(v, self.product(P, v))}",
            self.by(self.form_shown("P", v)),
        )
        # The last column v of a leading block's adjugate ends in the minor before, and vᵀ P v is the
        # product of the two minors.
        minor, steps = as_poly(1), ["pose proof Rlt_0_1 as Minor0."]
        for k in range(1, size + 1):
            adjugate, following = adjugate_and_determinant([row[:k] for row in P[:k]])
            column = self.terms(adjugate[-1])
            floor = gap(applied("P_floor", *self.x, *column, *["0"] * (size - k)))
            fact = plus(floor, times(constant(c), plus(*map(square, column[:-1]))))
            steps.append(
                f"assert (Minor{k} : 0 < {self.term(following)}). "
                f"{{ apply (next_minor _ _ _ {positive(c)} Minor{k - 1}). {self.by(fact)} }}"
            )
            minor = following
        self.define("det", self.x, self.term(minor))
        self.point_lemma("det_positive", f"0 < {call('det', self.x)}", *steps, f"exact Minor{size}.")
        for i, entry in enumerate(apply(adjugate, self.design.Z)):
            self.define(f"adj{i}", self.x, self.term(entry))
            self.define(f"Y{i}", self.x, f"{call(f'adj{i}', self.x)} / {call('det', self.x)}")
            self.point_lemma(
                f"Y{i}_det",
                f"{self.y()[i]} * {call('det', self.x)} = {call(f'adj{i}', self.x)}",
                "apply quotient_times, det_positive.",
            )
        for i, (row, z) in enumerate(zip(self.product(P, self.y()), self.design.Z, strict=True)):
            self.point_lemma(
                f"solves{i}",
                f"{row} = {self.term(z)}",
                f"apply (Rmult_eq_reg_r {applied('det', *self.x)}); [|apply Rgt_not_eq, det_positive].",
                self._cleared(P[i]),
            )

    def _cleared(self, row: Sequence[Poly]) -> str:
        """Prove (row · y) det = row · adj(P) Z."""
        equations = [(self.term(entry), applied(f"Y{j}_det", *self.x)) for j, entry in enumerate(row)]
        return f"{using(equations)}unfold det, {', '.join(numbered('adj', len(row)))}. ring."

    def _formulas(self) -> None:
        """V = Z · y and u = L y."""
        quotients = [self.claim.lyapunov, *self.claim.controller.values()]
        rows, det = [self.design.Z, *self.design.L], applied("det_positive", *self.x)
        for k, (name, row, quotient) in enumerate(zip([self.V, *self.laws], rows, quotients, strict=True)):
            factor, rule = self.term(parse(self.witness["cancelled"][k])), "polynomial_is _"
            if quotient.denominator != 1:
                rule = "quotient_is _ _"
                self.point_lemma(
                    f"denominator{k}",
                    f"{self.term(quotient.denominator)} <> 0",
                    f"apply (factor_nonzero _ {factor} _ {det}). unfold det. ring.",
                )
            self.point_lemma(
                f"formula{k}",
                f"{call(name, self.x)} = {inner(self.terms(row), self.y())}",
                f"unfold {name}. apply ({rule} {factor} _ _ {det}); [unfold det; ring | symmetry].",
                self._cleared(row),
            )
        self.lemma("V_zero", f"{call(self.V, ['0'] * len(self.x))} = 0", "rewrite formula0. ring.")

    def _size_of_v(self) -> None:
        P, Z, y, c = self.design.P, self.terms(self.design.Z), self.y(), self.floor("P")
        v, V = numbered("v", len(y)), applied(self.V, *self.x)
        difference = [f"({a} - {b})" for a, b in zip(y, v, strict=True)]
        self.lemma(
            "shifted" + binder([*self.x, *v]),
            f"0 <= {inner(v, self.product(P, v))} - 2 * {inner(v, Z)} + {V}",
            self.by(
                plus(
                    gap(applied("P_floor", *self.x, *difference)),
                    times(constant(c), plus(*map(square, difference))),
                    *(
                        zero(*pair)
                        for pair in self.solves([f"(2 * {b} - {a})" for a, b in zip(y, v, strict=True)])
                    ),
                    zero("1", applied("formula0", *self.x)),
                )
            ),
        )
        self.point_lemma("V_nonnegative", f"0 <= {V}", self.by(applied("shifted", *self.x, *["0"] * len(y))))
        self.define("Z_norm", self.x, inner(Z, Z))
        margins.definite(self, "Z", "Z_norm")

        # c V ≤ |Z|², from |Z − c y|² ≥ 0.
        inverse = number(1 / Fraction(c))
        fact = plus(
            times(
                constant(1 / Fraction(c)),
                plus(*(square(f"({z} - {number(c)} * {e})") for z, e in zip(Z, y, strict=True))),
            ),
            gap(applied("P_floor", *self.x, *y)),
            *(zero(*pair) for pair in self.solves([f"(- {e})" for e in y])),
            zero("(-1)", applied("formula0", *self.x)),
        )
        self.point_lemma("V_below", f"{V} <= {inverse} * {call('Z_norm', self.x)}", self.by(fact, "Z_norm"))
        self.v_small(
            f"apply (controls_le _ _ _ (fun p => {inverse} * {call('Z_norm', self.xp)})); "
            f"[unfold Z_norm; control|].",
            "intros. split; [apply V_nonnegative | apply V_below].",
        )
        steps = []
        for i, z in enumerate(self.design.Z):
            name = self._projection([as_poly(int(i == j)) for j in range(len(y))])
            steps.append(
                f"assert (controls A {self.function(self.V)} (fun p => {self.term(z, self.xp)})). "
                f"{{ apply (controls_square _ _ _ (fun p => {self.term(P[i][i], self.xp)})); [bound|]. "
                f"intros p _. destruct {applied(name, *self.xp)}. split; [apply Rlt_le|]; assumption. }}"
            )
        self.set_lemma(
            "V_controls",
            self.controls_states(self.function(self.V)),
            *steps,
            f"refine (controls_trans _ _ _ _ _ {self.on_set('Z_norm_controls')}). unfold Z_norm. control.",
        )

    def _projection(self, w: list[Poly]) -> str:
        """The name of a lemma that wᵀ P w > 0 and (wᵀZ)² ≤ (wᵀ P w) V."""
        if w not in self.projections:
            weight, along = self.term(dot(w, apply(self.design.P, w))), self.term(dot(self.design.Z, w))
            least, floor = self.floor("P") * dot(w, w).at_origin, applied("P_floor", *self.x, *self.terms(w))
            self.point_lemma(
                f"projection{len(self.projections)}",
                f"0 < {weight} /\\ {along} * {along} <= {weight} * {call(self.V, self.x)}",
                f"assert (0 < {weight}). {{ {self.by(f'{positive(least)} {gap(floor)}', rule='lt_by')} }}",
                "split; [|apply cauchy_schwarz]; trivial. intros s.",
                self.by(applied("shifted", *self.x, *(f"(s * {e})" for e in self.terms(w)))),
            )
            self.projections.append(w)
        return f"projection{self.projections.index(w)}"

    def _region(self) -> None:
        """x² ≤ (wᵀ P w) V < b² in the region."""
        if not self.statement.regional:
            self.in_box("trivial.")
            return
        sides = numbered("Side", 2 * len(self.goals.within))
        pairs = [f"[{low} {high}]%abs_sides" for low, high in zip(sides[::2], sides[1::2], strict=True)]
        strictly = []
        for k, (state, width) in enumerate(self.goals.box.items()):
            x, name = self.env()[state], self._projection([*map(parse, self.witness["axes"][state])])
            fact = plus(
                self.shown(f"box {state}", given=sides),
                gap("Below"),
                times("(Rlt_le _ _ Weight)", gap("Level")),
            )
            self.point_lemma(
                f"clear{k}",
                f"{call('inside', self.x)} -> {x} * {x} < {number(width)} * {number(width)}",
                f"unfold inside, Claim.{self.statement.region}. intros {pattern(['Level', *pairs])}.",
                f"destruct {applied(name, *self.x)} as [Weight Below].",
                self.by(f"{positive(self.floor(f'box {state}'))} {fact}", rule="lt_by"),
            )
            strictly.append(
                f"destruct (square_sides {positive(width)} {applied(f'clear{k}', *self.x, 'Inside')})."
            )
        self.in_box("intros Inside.", *strictly, "repeat apply conj; trivial; apply sides_abs; lra.")
        self.walls_lemmas(f"{' '.join(strictly)} repeat (apply List.Forall_cons; [lra|]). constructor.", "")

    def _level_steps(self) -> None:
        known, steps = [*self.goals.box], []
        for state, width in self.goals.box.items():
            steps.append(
                f"assert (bounded A {self.env()[state]}). "
                f"{{ apply (bounded_by _ _ {number(width)}). intros p Ap%Inside%in_box. tauto. }}"
            )
        for step in self.witness["escape"]:
            w = [*map(parse, step["combination"])]
            name, along = self._projection(w), dot(self.design.Z, w)
            weight, written = self.terms([dot(w, apply(self.design.P, w)), along], self.xp)
            steps += [
                f"assert (bounded A (fun p => {written})). "
                f"{{ apply (bounded_square _ _ (fun p => {weight} * {call(self.V, self.xp)})); [bound|]. "
                f"intros p _. exact (proj2 {applied(name, *self.xp)}). }}",
                f"assert (bounded A {self.env()[step['state']]}). "
                f"{{ {margins.isolate(self, 'bounded', along, written, known)} }}",
            ]
            known.append(step["state"])
        self.level_bounds(*steps, "repeat apply conj; assumption.")

    def _rate(self) -> None:
        """V' = Z' · y + Z · y', and the derivative of P y = Z takes y' out."""
        design, size = self.design, self.design.size
        v, now, then = numbered("v", size), self.at("t"), self.at("s")
        self.define("fall", [*self.a, *self.x, *v], inner(v, self.product(design.decrease_matrix(), v)))
        self.define("W", [*self.a, *self.x], call("fall", [*self.a, *self.x, *self.y()]))
        steps, y = [], self.y(now)
        for i, entry in enumerate(self.y(then)):
            top, bottom = (f"(fun s : R => {call(name, then)})" for name in (f"adj{i}", "det"))
            steps.append(
                f"assert (exists c : R, is_derive (fun s : R => {entry}) t c) as [c{i} ?]. "
                f"{{ eapply (rate_quotient t {top} {bottom}); "
                f"[unfold adj{i}; differentiate | unfold det; differentiate | apply det_positive]. }}"
            )
        for i, (row, z) in enumerate(zip(self.product(design.P, self.y(then), then), design.Z, strict=True)):
            steps += [
                f"eassert (Left{i} : is_derive (fun s : R => {row}) t _) by differentiate.",
                f"eassert (Right{i} : is_derive (fun s : R => {self.term(z, then)}) t _) by differentiate.",
                f"pose proof (rate_unique _ _ _ _ _ Left{i} Right{i} (fun s => "
                f"{call(f'solves{i}', then)})) as E{i}.",
            ]
        J = [self.system.gradient(z) for z in design.Z]
        drift, drive = (self.product(transpose(multiply(J, m)), y, now) for m in (design.A, self.system.g))
        equations = [
            *((f"(- {entry})", f"E{i}") for i, entry in enumerate(y)),
            *self.solves([f"(c{i} + 2 * {entry})" for i, entry in enumerate(drift)], now),
            *((f"(-2 * {entry})", applied(f"formula{k + 1}", *now)) for k, entry in enumerate(drive)),
        ]
        self.v_rate(
            *steps,
            f"eapply (rate_eq t (fun s : R => {inner(self.terms(design.Z, then), self.y(then))}));",
            "[differentiate | intros; apply formula0 |].",
            f"{using(equations)}unfold W, fall, {', '.join(self.rates)}. ring.",
        )

    def _decrease(self, statement: str, *steps: str) -> None:
        """A lemma about every vector v, of which y is one."""
        variables = binder([*self.x, *numbered("v", self.design.size)])
        head = f"decrease{self.system_binder}{variables} (Inside : {call('inside', self.x)})"
        self.lemma(head, statement, self.open_box()[0], cover.open_cover(self), *steps)

    def _decrease_at_y(self) -> str:
        return gap(applied("decrease", *self.system_arguments, *self.xp, *self.y(self.xp), "(Inside p Ap)"))

    def _diagonal_decrease(self) -> None:
        """W controls each εᵢ yᵢ, and so V Π εᵢ, which is small only near the origin."""
        v, y = numbered("v", self.design.size), self.y(self.xp)
        labels = numbered("eps", len(v))
        for i, label in enumerate(labels):
            self.define(label, self.x, self.term(parse(self.witness["decrease"]["eps"][i])))
            margins.definite(self, f"eps {i}", label)
        least = added(f"{call(label, self.x)} * ({e} * {e})" for label, e in zip(labels, v, strict=True))
        fact, parts = cover.decrease_shown(self, v, self.open_box()[1])
        self._decrease(
            f"{least} <= {call('fall', [*self.a, *self.x, *v])}",
            self.by(fact, "fall", *labels, *parts),
        )
        eps, gauge, steps = [applied(label, *self.xp) for label in labels], self.function("W", *self.a), []
        signs = [applied(f"{label}_nonnegative", *self.xp) for label in labels]
        for i, label in enumerate(labels):
            others = [times(signs[j], square(y[j])) for j in range(len(v)) if j != i]
            steps += [
                f"assert (Bound{i} : bounded A {self.function(label)}) by (unfold {label}; bound).",
                f"assert (controls A {gauge} (fun p => {eps[i]} * {y[i]})). "
                f"{{ apply (controls_square _ _ _ _ Bound{i}). intros p Ap. split; [exact {signs[i]}|]. "
                f"{self.by(times(signs[i], plus(self._decrease_at_y(), *others)), 'W')} }}",
            ]
        weights = [
            " * ".join([z, *eps[:i], *eps[i + 1 :]]) for i, z in enumerate(self.terms(self.design.Z, self.xp))
        ]
        spread = inner(weights, [f"({e} * {entry})" for e, entry in zip(eps, y, strict=True)])
        factors = [self.on_set(f"{label}_controls") for label in [*labels, "V"]]
        self.w_controls(
            *steps,
            f"refine (controls_trans _ _ _ _ _ {nested('controls_product _ _ _ _', factors)}).",
            f"apply (controls_eq _ _ _ (fun p => {spread})); [control|]. intros p.",
            using([(f"({' * '.join(eps)})", applied("formula0", *self.xp))]) + "ring.",
        )

    def _paper_decrease(self) -> None:
        """ε₂ |Z|² ≤ ε₃ W, from the vectors that the checker's `paper_matrix` names, times ε₃."""
        v, y = numbered("v", self.design.size), self.y(self.xp)
        for label in ("eps2", "eps3"):
            self.define(label, self.x, self.term(parse(self.witness["decrease"][label])))
        margins.definite(self, "eps2", "eps2")
        margins.above_floor(self, "eps3", "eps3")
        eps2, eps3, Pv = applied("eps2", *self.x), applied("eps3", *self.x), self.product(self.design.P, v)
        sides = self.open_box()[1]
        if self.a:
            # With this equation the large polynomials need not be multiplied by ε₃².
            m = [applied(label, *self.x, *v) for label in cover.state_arrow(self, len(v))]
            spread = inner(["1", *self.d], m) + (" * (v0 * v0)" if len(v) == 1 else "")
            fall = call("fall", [*self.terms([*self.family.theta.values()]), *self.x, *v])
            self.parts.append(lemmas.identity("spread", [*self.x, *v, *self.d], fall, spread))
            arrow = cover.arrow_shown(self, v, sides, eps3, [f"(-2 * {entry})" for entry in Pv])
            fact, unfolded = (
                plus(arrow, zero(f"({eps3} * {eps3})", applied("spread", *self.x, *v, *self.d))),
                [],
            )
        else:
            vector = [*(f"({eps3} * {entry})" for entry in v), *(f"(- {entry})" for entry in Pv)]
            fact, unfolded = self.shown("decrease", v=vector, given=sides), ["fall"]
        self._decrease(
            f"{eps2} * {inner(Pv, Pv)} <= {eps3} * {call('fall', [*self.a, *self.x, *v])}",
            self.by(
                f"{applied('eps3_positive', *self.x)} {fact}", *unfolded, "eps2", "eps3", rule="le_by_scaled"
            ),
        )
        rows = zip(self.product(self.design.P, y, self.xp), self.terms(self.design.Z, self.xp), strict=True)
        equations = self.solves(
            [f"({applied('eps2', *self.xp)} * ({row} + {z}))" for row, z in rows], self.xp
        )
        factors = [self.on_set(f"{label}_controls") for label in ("eps2", "Z_norm")]
        self.w_controls(
            f"refine (controls_trans _ _ _ _ _ {nested('controls_product _ _ _ _', factors)}).",
            f"apply (controls_scaled _ _ _ {self.function('eps3')}); [unfold eps3; bound|].",
            "intros p Ap. split; [apply Rlt_le, eps3_positive|].",
            "split; [apply fact_times; [apply eps2_nonnegative | apply Z_norm_nonnegative]|].",
            self.by(plus(self._decrease_at_y(), *(zero(*pair) for pair in equations)), "W", "Z_norm"),
        )
