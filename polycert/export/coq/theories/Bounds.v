(* Interval arithmetic, for counterexamples. From a term's definition and bounds on its first and last
   argument, the term has bounds. Each lemma's last premise compares numbers only. *)
From Coq Require Import Reals Lra.
Local Open Scope R_scope.

Lemma scaled l u la ua a c : la <= a <= ua -> l <= la * c <= u -> l <= ua * c <= u -> l <= a * c <= u.
Proof.
  intros [L U] ? ?. destruct (Rle_lt_dec 0 c) as [C|C%Rlt_le].
  - apply (Rmult_le_compat_r c _ _ C) in L, U. lra.
  - apply (Rmult_le_compat_neg_l c _ _ C) in L, U. lra.
Qed.
Lemma product {l u la ua lb ub a b} : la <= a <= ua -> lb <= b <= ub ->
  l <= lb * la <= u /\ l <= ub * la <= u /\ l <= lb * ua <= u /\ l <= ub * ua <= u -> l <= a * b <= u.
Proof. intros A B (? & ? & ? & ?). apply (scaled l u la ua _ _ A); rewrite Rmult_comm; now apply (scaled l u lb ub). Qed.

Lemma quotient {l u la ua lb ub t a b} : b = 0 \/ t * b = a -> la <= a <= ua /\ lb <= b <= ub ->
  (0 < lb \/ ub < 0) /\ l <= / ub * la <= u /\ l <= / lb * la <= u /\ l <= / ub * ua <= u /\ l <= / lb * ua <= u ->
  l <= t <= u.
Proof.
  intros D [A B] [S C]. assert (N : b <> 0) by (clear - B S; lra). destruct D as [|D]; [contradiction|].
  replace t with (a * / b) by (rewrite <- D; now field). refine (product A _ C). clear - B S.
  assert (falls : forall x y, x <= y -> 0 < x \/ y < 0 -> / y <= / x).
  { intros x y L [P|P]; [now apply Rinv_le_contravar|].
    replace (/ y) with (- / - y) by (field; lra). replace (/ x) with (- / - x) by (field; lra).
    apply Ropp_le_contravar, Rinv_le_contravar; lra. }
  split; apply falls; lra.
Qed.

Lemma rising q x y : 0 <= y -> x ^ S q <= y ^ S q -> x <= y.
Proof.
  intros Y H. apply Rnot_lt_le. intros L. apply (Rle_not_lt _ _ H). clear H.
  induction q; [now rewrite !pow_1|]. exact (Rmult_le_0_lt_compat _ _ _ _ Y (pow_le _ _ Y) L IHq).
Qed.
Lemma power {l u la ua t a p q} : a < 0 \/ t >= 0 /\ t ^ S q = a ^ p -> la <= a <= ua /\ la <= a <= ua ->
  0 <= la /\ 0 <= u /\ l ^ S q <= la ^ p /\ ua ^ p <= u ^ S q -> l <= t <= u.
Proof.
  intros D [[L U] _] (A & ? & Hl & Hu). pose proof (Rle_trans _ _ _ A L) as A'.
  destruct D as [N | [T%Rge_le E]]; [now elim (Rle_not_lt _ _ A')|].
  split; apply (rising q); try assumption; rewrite E.
  - apply (Rle_trans _ _ _ Hl), pow_incr. now split.
  - refine (Rle_trans _ _ _ _ Hu). apply pow_incr. now split.
Qed.

Lemma absolute {l u la ua t a} : a >= 0 /\ t = a \/ a <= 0 /\ t = - a -> la <= a <= ua /\ la <= a <= ua ->
  (l <= 0 \/ l <= la \/ l <= - ua) /\ ua <= u /\ - la <= u -> l <= t <= u.
Proof. lra. Qed.
Lemma minimum {l u la ua lb ub t a b} : a <= b /\ t = a \/ a >= b /\ t = b -> la <= a <= ua /\ lb <= b <= ub ->
  l <= la /\ l <= lb /\ (ua <= u \/ ub <= u) -> l <= t <= u.
Proof. lra. Qed.
Lemma maximum {l u la ua lb ub t a b} : a >= b /\ t = a \/ a <= b /\ t = b -> la <= a <= ua /\ lb <= b <= ub ->
  (l <= la \/ l <= lb) /\ ua <= u /\ ub <= u -> l <= t <= u.
Proof. lra. Qed.

(* For terms that are too long for lra until they are expanded. *)
Lemma expanded (P : R -> R -> Prop) p q {a b} : a = p -> b = q -> P p q -> P a b.
Proof. now intros -> ->. Qed.
