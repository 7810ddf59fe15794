(* What a proof may know of a term that is no polynomial. It knows nothing where the term is undefined. *)
From Coq Require Import Reals.
Local Open Scope R_scope.

Lemma quotient a b : b = 0 \/ a / b * b = a.
Proof. destruct (Req_dec b 0); [now left | right; now field]. Qed.
Lemma inverse b : b = 0 \/ / b * b = 1.
Proof. destruct (Req_dec b 0); [now left | right; now apply Rinv_l]. Qed.
Lemma absolute a : a >= 0 /\ Rabs a = a \/ a <= 0 /\ Rabs a = - a.
Proof. unfold Rabs. destruct Rcase_abs; auto using Rlt_le. Qed.
Lemma minimum a b : a <= b /\ Rmin a b = a \/ a >= b /\ Rmin a b = b.
Proof. unfold Rmin. destruct Rle_dec; auto using Rgt_ge, Rnot_le_gt. Qed.
Lemma maximum a b : a >= b /\ Rmax a b = a \/ a <= b /\ Rmax a b = b.
Proof. unfold Rmax. destruct Rle_dec; auto using Rgt_ge, Rnot_le_gt. Qed.

(* Where a >= 0, t is a^(p/q). *)
Local Notation is_power t a p q := (a < 0 \/ t >= 0 /\ t ^ q = a ^ p) (only parsing).

Lemma square_root a : is_power (sqrt a) a 1%nat 2%nat.
Proof.
  destruct (Rlt_le_dec a 0); [now left | right]. split; [apply Rle_ge, sqrt_pos|].
  cbn. rewrite !Rmult_1_r. now apply sqrt_sqrt.
Qed.

(* Rpower 0 y is 1, so 0 needs a case of its own. *)
Definition root (n : nat) (x : R) : R := if Rlt_dec 0 x then Rpower x (/ INR n) else 0.

Lemma power p q a : is_power (root (S q) (a ^ p)) a p (S q).
Proof.
  destruct (Rlt_le_dec a 0) as [|A]; [now left | right]. apply (pow_le a p) in A.
  unfold root. destruct Rlt_dec as [P|N].
  - split; [left; apply exp_pos|].
    rewrite <- Rpower_pow, Rpower_mult, Rinv_l; [now apply Rpower_1 | now apply not_0_INR | apply exp_pos].
  - destruct A as [|<-]; [contradiction|]. split; [now right | apply Rmult_0_l].
Qed.
Lemma nth_root q a : is_power (root (S q) a) a 1%nat (S q).
Proof. pose proof (power 1 q a) as H. now rewrite pow_1 in *. Qed.
