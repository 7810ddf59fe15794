(* The rules of signs, for proofs that are short enough to write out. *)
From Coq Require Import Reals Lra.
From Coq Require QArith_base.
Local Open Scope R_scope.

(* A hypothesis as the sign of a difference. *)
Lemma ge {a b} : a >= b -> 0 <= a - b. Proof. lra. Qed.
Lemma le {a b} : a <= b -> 0 <= b - a. Proof. lra. Qed.
Lemma gt {a b} : a > b -> 0 < a - b. Proof. lra. Qed.
Lemma lt {a b} : a < b -> 0 < b - a. Proof. lra. Qed.
Definition eq {a b} : a = b -> a - b = 0 := Rminus_diag_eq a b.

(* A goal holds if it cannot fail. *)
Lemma show_ge a b : ~ 0 < b - a -> a >= b. Proof. lra. Qed.
Lemma show_le a b : ~ 0 < a - b -> a <= b. Proof. lra. Qed.
Lemma show_gt a b : ~ 0 <= b - a -> a > b. Proof. lra. Qed.
Lemma show_lt a b : ~ 0 <= a - b -> a < b. Proof. lra. Qed.
Lemma show_eq a b : ~ 0 < b - a -> ~ 0 < a - b -> a = b. Proof. lra. Qed.

Lemma weight (w : positive) : 0 < IZR (Zpos w). Proof. now apply IZR_lt. Qed.
Definition strictly {a b} : 0 < a -> 0 < b -> 0 < a * b := Rmult_lt_0_compat a b.
Definition nothing : 0 <= 0 := Rle_refl 0.
Definition weak {a} : 0 < a -> 0 <= a := Rlt_le 0 a.
Definition plus {a b} : 0 <= a -> 0 <= b -> 0 <= a + b := Rplus_le_le_0_compat a b.
Definition times {a b} : 0 <= a -> 0 <= b -> 0 <= a * b := Rmult_le_pos a b.
Definition square (w : positive) (q : R) : 0 <= IZR (Zpos w) * q ^ 2 := times (weak (weight w)) (pow2_ge_0 q).
Lemma multiple (m : R) {h} : h = 0 -> 0 <= m * h. Proof. intros ->. lra. Qed.

(* t is a sum of even powers, and P says that their roots are zero. *)
Definition forces (t : R) (P : Prop) := 0 <= t /\ (t = 0 -> P).
Lemma root (q : R) (k : nat) : forces ((q ^ 2) ^ k) (q = 0).
Proof.
  split; [apply pow_le, pow2_ge_0|]. intros H. destruct (Req_dec q 0) as [|N]; [assumption|].
  now elim (pow_nonzero _ k (pow_nonzero _ 2 N)).
Qed.
Lemma both {t u P Q} : forces t P -> forces u Q -> forces (t + u) (P /\ Q).
Proof. intros [? A] [? B]. repeat split; [|apply A|apply B]; lra. Qed.
Lemma step {s t n P} : 0 < s -> forces t P -> 0 <= n -> s * t + n = 0 -> P.
Proof. intros S [T H] N E. apply H, (Rmult_eq_reg_l s); pose proof (times (weak S) T); lra. Qed.
Definition absurd : 1 = 0 -> False := R1_neq_R0.

Ltac identity := cbv [Q2R QArith_base.Qnum QArith_base.Qden]; field.
