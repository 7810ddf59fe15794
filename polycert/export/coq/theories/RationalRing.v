(* Makes [ring] read fractions and decimals as coefficients, and compute with machine integers. *)

From Coq Require Import Reals QArith Qreals Lra.
From Bignums Require Import BigQ.

Local Open Scope R_scope.

(* A literal stays as it was written, so that its value is convertible to the term that it came from. *)
Inductive coefficient := Literal (q : Q) | Computed (q : bigQ).

Definition big c := match c with Literal q => BigQ.of_Q q | Computed q => q end.

Definition value c :=
  match c with
  | Literal (Qmake n xH) => IZR n
  | Literal q => Q2R q
  | Computed q => Q2R (BigQ.to_Q q)
  end.

Lemma value_big c : value c = Q2R (BigQ.to_Q (big c)).
Proof.
  destruct c as [q|]; trivial. unfold big. rewrite (Qeq_eqR _ _ (BigQ.spec_of_Q q)).
  destruct q as [n []]; trivial. unfold Q2R. simpl. field.
Qed.

Definition add a b := Computed (BigQ.add_norm (big a) (big b)).
Definition mul a b := Computed (BigQ.mul (big a) (big b)).
Definition sub a b := Computed (BigQ.sub_norm (big a) (big b)).
Definition opp a := Computed (BigQ.opp (big a)).
Definition equal a b := BigQ.eq_bool (big a) (big b).

Lemma morphism :
  ring_morph 0 1 Rplus Rmult Rminus Ropp eq (Literal 0) (Literal 1) add mul sub opp equal value.
Proof.
  split; trivial; intros a; try intros b; rewrite (value_big a), ?(value_big b).
  - rewrite <- Q2R_plus. apply Qeq_eqR, BigQ.spec_add_norm.
  - rewrite <- Q2R_minus. apply Qeq_eqR, BigQ.spec_sub_norm.
  - rewrite <- Q2R_mult. apply Qeq_eqR, BigQ.spec_mul.
  - rewrite <- Q2R_opp. apply Qeq_eqR, BigQ.spec_opp.
  - unfold equal. rewrite BigQ.spec_eq_bool. intros E. now apply Qeq_eqR, Qeq_bool_eq.
Qed.

Ltac literal t :=
  let checked n q := match isZcst n with true => constr:(Literal q) | false => constr:(NotConstant) end in
  lazymatch t with
  | IZR ?n => checked n (Qmake n 1)
  | IZR _ / 1 => constr:(NotConstant)
  | IZR ?n / IZR (Zpos ?d) => checked n (Qmake n d)
  | Q2R (Qmake ?n ?d) => checked n (Qmake n d)
  | _ => constr:(NotConstant)
  end.

Add Ring rationals : RTheory (morphism morphism, constants [literal], power_tac R_power_theory [Rpow_tac]).
