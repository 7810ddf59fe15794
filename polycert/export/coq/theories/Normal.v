(* Real expressions, and their normal forms: a polynomial over BigZ, divided by a number. *)
From Coq Require Import Reals List Lra.
From Coq Require EnvRing QArith_base.
From Bignums Require Import BigZ.
Local Open Scope R_scope.

Definition real (n : bigZ) : R := IZR (BigZ.to_Z n).

Lemma real_0 : real 0%bigZ = 0. Proof. reflexivity. Qed.
Lemma real_1 : real 1%bigZ = 1. Proof. reflexivity. Qed.
Lemma real_of_Z z : real (BigZ.of_Z z) = IZR z.
Proof. unfold real. now rewrite BigZ.spec_of_Z. Qed.
Lemma real_add a b : real (BigZ.add a b) = real a + real b.
Proof. unfold real. rewrite BigZ.spec_add. apply plus_IZR. Qed.
Lemma real_mul a b : real (BigZ.mul a b) = real a * real b.
Proof. unfold real. rewrite BigZ.spec_mul. apply mult_IZR. Qed.
Lemma real_opp a : real (BigZ.opp a) = - real a.
Proof. unfold real. rewrite BigZ.spec_opp. apply opp_IZR. Qed.
Lemma real_sub a b : real (BigZ.sub a b) = real a - real b.
Proof. unfold real. rewrite BigZ.spec_sub. apply minus_IZR. Qed.
Lemma real_abs a : real (BigZ.abs a) = Rabs (real a).
Proof. unfold real. rewrite BigZ.spec_abs. apply abs_IZR. Qed.
Lemma real_eqb a b : BigZ.eqb a b = true <-> real a = real b.
Proof. rewrite BigZ.spec_eqb, Z.eqb_eq. split; [apply (f_equal IZR) | apply eq_IZR]. Qed.
Lemma real_leb a b : BigZ.leb a b = true -> real a <= real b.
Proof. rewrite BigZ.spec_leb, Z.leb_le. apply IZR_le. Qed.
Lemma real_positive a : BigZ.ltb 0 a = true -> 0 < real a.
Proof. rewrite BigZ.spec_ltb, Z.ltb_lt. apply IZR_lt. Qed.

(* Polynomials are those of the standard library's normaliser. *)
Definition poly := EnvRing.Pol bigZ.
Definition constant : bigZ -> poly := EnvRing.Pc.
Definition variable : positive -> poly := EnvRing.mk_X 0%bigZ 1%bigZ.
Definition padd : poly -> poly -> poly := EnvRing.Padd 0%bigZ BigZ.add BigZ.eqb.
Definition pmul : poly -> poly -> poly := EnvRing.Pmul 0%bigZ 1%bigZ BigZ.add BigZ.mul BigZ.eqb.
Definition pscale (c : bigZ) (p : poly) : poly := EnvRing.PmulC 0%bigZ 1%bigZ BigZ.mul BigZ.eqb p c.
Definition value (env : positive -> R) : poly -> R := EnvRing.Pphi Rplus Rmult real env.

Local Lemma morphism :
  ring_morph 0 1 Rplus Rmult Rminus Ropp eq 0%bigZ 1%bigZ BigZ.add BigZ.mul BigZ.sub BigZ.opp BigZ.eqb real.
Proof. split; auto using real_add, real_sub, real_mul, real_opp. apply real_eqb. Qed.
Local Definition setoid := Eqsth R.
Local Definition extensional := Eq_ext Rplus Rmult Ropp.
Local Definition almost_ring := Rth_ARth setoid extensional RTheory.

Lemma value_constant env c : value env (constant c) = real c.
Proof. reflexivity. Qed.
Lemma value_variable env i : value env (variable i) = env i.
Proof. symmetry. apply (EnvRing.mkX_ok setoid extensional almost_ring morphism). Qed.
Lemma value_add env p q : value env (padd p q) = value env p + value env q.
Proof. apply (EnvRing.Padd_ok setoid extensional almost_ring morphism). Qed.
Lemma value_mul env p q : value env (pmul p q) = value env p * value env q.
Proof. apply (EnvRing.Pmul_ok setoid extensional almost_ring morphism). Qed.
Lemma value_scale env c p : value env (pscale c p) = value env p * real c.
Proof. apply (EnvRing.PmulC_ok setoid extensional almost_ring morphism). Qed.

(* A zero denominator marks a failure, such as a division by a variable. Every operation passes it on. *)
Record fraction := Fraction { top : poly; bottom : bigZ }.
Definition represents env (f : fraction) (x : R) :=
  real (bottom f) <> 0 -> value env (top f) = x * real (bottom f).

Definition whole (p : poly) := Fraction p 1.
Definition failure := Fraction (constant 0) 0.
Definition fmul f g := Fraction (pmul (top f) (top g)) (bottom f * bottom g).
Definition fopp f := Fraction (pscale (BigZ.opp 1) (top f)) (bottom f).
Definition fadd f g :=
  let common := BigZ.gcd (bottom f) (bottom g) in
  let a := BigZ.div (bottom g) common in
  let b := BigZ.div (bottom f) common in
  if BigZ.eqb (bottom f * a) (bottom g * b)
  then Fraction (padd (pscale a (top f)) (pscale b (top g))) (bottom f * a) else failure.
Definition finv f :=
  match top f with
  | EnvRing.Pc c => if BigZ.eqb (bottom f) 0 then failure else Fraction (constant (bottom f)) c
  | _ => failure
  end.
Fixpoint fpow f n := match n with O => whole (constant 1) | S n => fmul f (fpow f n) end.
Definition vanishes f :=
  match top f with EnvRing.Pc c => andb (BigZ.eqb c 0) (negb (BigZ.eqb (bottom f) 0)) | _ => false end.

Section Fractions.
  Variable env : positive -> R.

  Lemma whole_ok p : represents env (whole p) (value env p).
  Proof. intros _. cbn [whole top bottom]. rewrite real_1. ring. Qed.
  Lemma failure_ok x : represents env failure x.
  Proof. intros H. now elim H. Qed.
  Lemma fraction_ok p d : represents env (Fraction p d) (value env p / real d).
  Proof. intros H. cbn [top bottom] in *. now field. Qed.
  Lemma fmul_ok f g x y : represents env f x -> represents env g y -> represents env (fmul f g) (x * y).
  Proof.
    unfold represents. cbn [fmul top bottom]. rewrite value_mul, real_mul.
    intros F G [A B]%Rmult_neq_0_reg. rewrite (F A), (G B). ring.
  Qed.
  Lemma fopp_ok f x : represents env f x -> represents env (fopp f) (- x).
  Proof. intros F A. cbn [fopp top bottom] in *. rewrite value_scale, real_opp, real_1, (F A). ring. Qed.
  Lemma fadd_ok f g x y : represents env f x -> represents env g y -> represents env (fadd f g) (x + y).
  Proof.
    intros F G. unfold fadd. destruct BigZ.eqb eqn:E; [|apply failure_ok].
    apply real_eqb in E. intros A. cbn [top bottom] in *. pose proof A as B. rewrite E in B.
    rewrite Rmult_plus_distr_r. rewrite E at 2. rewrite value_add, !value_scale, !real_mul in *.
    apply Rmult_neq_0_reg in A, B. rewrite (F (proj1 A)), (G (proj1 B)). ring.
  Qed.
  Lemma nonzero d : BigZ.eqb d 0 = false -> real d <> 0.
  Proof. intros E H. apply (real_eqb d 0) in H. congruence. Qed.
  Lemma finv_ok f x : represents env f x -> represents env (finv f) (/ x).
  Proof.
    destruct f as [[c| |] d]; try (intros; apply failure_ok). unfold finv. cbn [top bottom].
    destruct BigZ.eqb eqn:E; intros F; [apply failure_ok|]. specialize (F (nonzero _ E)).
    change (real c = x * real d) in F. change (real c <> 0 -> real d = / x * real c).
    rewrite F. intros [A _]%Rmult_neq_0_reg. now field.
  Qed.
  Lemma fpow_ok f x n : represents env f x -> represents env (fpow f n) (x ^ n).
  Proof. intros F. induction n; [apply (whole_ok (constant 1)) | now apply fmul_ok]. Qed.
  Lemma vanishes_ok f x : represents env f x -> vanishes f = true -> x = 0.
  Proof.
    destruct f as [[c| |] d]; try discriminate.
    intros F [C%real_eqb D%Bool.negb_true_iff%nonzero]%andb_prop.
    apply (Rmult_eq_reg_r (real d)); [|exact D]. rewrite Rmult_0_l, <- real_0, <- C. symmetry. exact (F D).
  Qed.
End Fractions.

Inductive expression :=
  | EVar (i : positive) | EInt (z : Z) | EDecimal (q : QArith_base.Q)
  | EAdd (a b : expression) | ESub (a b : expression) | EMul (a b : expression) | EDiv (a b : expression)
  | EOpp (a : expression) | EInv (a : expression) | EPow (a : expression) (n : nat).

Definition lookup (values : list R) (i : positive) : R := nth (pred (Pos.to_nat i)) values 0.

Fixpoint eval (env : positive -> R) (e : expression) : R :=
  match e with
  | EVar i => env i | EInt z => IZR z | EDecimal q => Q2R q
  | EAdd a b => eval env a + eval env b | ESub a b => eval env a - eval env b
  | EMul a b => eval env a * eval env b | EDiv a b => eval env a / eval env b
  | EOpp a => - eval env a | EInv a => / eval env a | EPow a n => eval env a ^ n
  end.

Fixpoint normal (e : expression) : fraction :=
  match e with
  | EVar i => whole (variable i)
  | EInt z => whole (constant (BigZ.of_Z z))
  | EDecimal (QArith_base.Qmake n d) => Fraction (constant (BigZ.of_Z n)) (BigZ.of_Z (Zpos d))
  | EAdd a b => fadd (normal a) (normal b) | ESub a b => fadd (normal a) (fopp (normal b))
  | EMul a b => fmul (normal a) (normal b) | EDiv a b => fmul (normal a) (finv (normal b))
  | EOpp a => fopp (normal a) | EInv a => finv (normal a) | EPow a n => fpow (normal a) n
  end.

Lemma normal_ok env e : represents env (normal e) (eval env e).
Proof.
  induction e as [i|z|[n d]| | | | | | |]; cbn [normal eval]; unfold Rminus, Rdiv.
  4-10: auto using fadd_ok, fmul_ok, fopp_ok, finv_ok, fpow_ok.
  - rewrite <- value_variable. apply whole_ok.
  - rewrite <- real_of_Z. apply (whole_ok env (constant _)).
  - unfold Q2R. rewrite <- !real_of_Z. apply (fraction_ok env (constant _)).
Qed.

Theorem identity_sound env a b : vanishes (normal (ESub a b)) = true -> eval env a = eval env b.
Proof. intros H. exact (Rminus_diag_uniq _ _ (vanishes_ok env _ _ (normal_ok env (ESub a b)) H)). Qed.
