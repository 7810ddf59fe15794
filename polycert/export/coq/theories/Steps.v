(* Steps that lead from facts to 1 = 0, and counterexamples, checked by computation. *)
From Coq Require Import Reals List Lra.
From Bignums Require Import BigZ.
From Polycert Require Import Normal Squares.
From Polycert Require Sign.
Local Open Scope R_scope.

Inductive comparison := CGe | CGt | CLe | CLt | CEq.
Record relation := Relation { compared : comparison; lhs : expression; rhs : expression }.
Inductive sign := Weak | Strict | Null.
Definition fact := (sign * fraction)%type.

Definition difference a b := normal (ESub a b).
Definition assumed (r : relation) : fact :=
  let (c, a, b) := r in
  match c with
  | CGe => (Weak, difference a b) | CGt => (Strict, difference a b) | CEq => (Null, difference a b)
  | CLe => (Weak, difference b a) | CLt => (Strict, difference b a)
  end.
Definition failures (r : relation) : list relation :=
  let (c, a, b) := r in
  map (fun c => Relation c a b)
    match c with CGe => CLt :: nil | CGt => CLe :: nil | CLe => CGt :: nil | CLt => CGe :: nil
               | CEq => CLt :: CGt :: nil end.

(* A polynomial of the witness has a divisor, and a number that is its power or its equation's index. *)
Record part := Part { details : numbers; terms : list numbers }.
Record step := Step { weight : numbers; strict : numbers; zeros : list part; multipliers : list part; proof : list term }.

Definition part_value p := Fraction (polynomial (terms p)) (number 0 (details p)).
Definition part_number p := Z.to_nat (BigZ.to_Z (number 1 (details p))).
Definition fact_with (s : sign) (facts : list fact) (i : nat) : fraction :=
  match s, nth_error facts i with Strict, Some (Strict, f) | Null, Some (Null, f) => f | _, _ => failure end.
Definition strict_value facts s :=
  let (p, q) := (number 0 (weight s), number 1 (weight s)) in
  fold_right (fun i f => fmul f (fact_with Strict facts i))
    (if (BigZ.ltb 0 p && BigZ.ltb 0 q)%bool then Fraction (constant p) q else failure) (indices (strict s)).
Definition power_value z := fpow (fpow (part_value z) 2) (part_number z).
Definition step_holds (facts : list fact) (s : step) : bool :=
  vanishes (fadd (fmul (strict_value facts s) (total power_value (zeros s)))
    (fadd (total (fun m => fmul (part_value m) (fact_with Null facts (part_number m))) (multipliers s))
          (total (term_value (map snd facts)) (proof s)))).

(* The last fact is 1 = 0. *)
Fixpoint contradicts (facts : list fact) (steps : list step) : bool :=
  match steps with
  | nil => vanishes (fadd (fact_with Null facts (pred (length facts))) (fopp (whole (constant 1))))
  | s :: steps => step_holds facts s && contradicts (facts ++ map (fun z => (Null, part_value z)) (zeros s)) steps
  end.

(* For a relation between numbers: each way for it to fail is plainly false. *)
Definition plainly_false (r : relation) : bool :=
  match assumed r with
  | (Strict, Fraction (EnvRing.Pc c) d) => BigZ.leb (c * d) 0 && negb (BigZ.eqb d 0)
  | (Weak, Fraction (EnvRing.Pc c) d) => BigZ.ltb 0 (BigZ.opp (c * d)) && negb (BigZ.eqb d 0)
  | _ => false
  end.
Definition evident r := forallb plainly_false (failures r).
Definition refutes given goal := (forallb evident given && existsb evident (failures goal))%bool.

Section Soundness.
  Variable env : positive -> R.

  Definition holds (r : relation) : Prop :=
    let (c, a, b) := r in
    match c with CGe => Rge | CGt => Rgt | CLe => Rle | CLt => Rlt | CEq => @eq R end (eval env a) (eval env b).
  Fixpoint breaks (given : list relation) (goal : relation) : Prop :=
    match given with nil => ~ holds goal | h :: given => holds h /\ breaks given goal end.

  Definition has (s : sign) (x : R) := match s with Weak => 0 <= x | Strict => 0 < x | Null => x = 0 end.
  Definition valid (f : fact) := such env (has (fst f)) (snd f).

  Lemma assumed_valid r : holds r -> valid (assumed r).
  Proof. destruct r as [[] a b]; intros H; eexists; (split; [apply normal_ok | cbn in *; lra]). Qed.
  Lemma failures_cover r : (forall f, In f (failures r) -> ~ holds f) -> holds r.
  Proof.
    intros H%Forall_forall. destruct r as [[] a b]; pose proof (Forall_inv H) as A.
    5: pose proof (Forall_inv (Forall_inv_tail H)) as B; cbn in B.
    all: cbn in A |- *; lra.
  Qed.
  Lemma fact_with_valid s facts i : Forall valid facts -> such env (has s) (fact_with s facts i).
  Proof.
    intros F. assert (such env (has s) failure)
      by (apply (failure_such _ _ match s with Null => 0 | _ => 1 end); destruct s; cbn; lra).
    unfold fact_with. destruct (nth_error facts i) as [[t f]|] eqn:E; [|now destruct s].
    apply nth_error_In, (proj1 (Forall_forall _ _) F) in E. now destruct s, t.
  Qed.
  Lemma strict_positive facts s : Forall valid facts -> such env (Rlt 0) (strict_value facts s).
  Proof.
    intros F. unfold strict_value. induction (indices (strict s)) as [|i l (x & X & ?)]; cbn [fold_right].
    - destruct andb eqn:E; [|apply (failure_such _ _ 1), Rlt_0_1].
      apply andb_prop in E as [P%real_positive Q%real_positive].
      eexists. split; [apply fraction_ok | now apply Rdiv_lt_0_compat].
    - destruct (fact_with_valid Strict facts i F) as (y & Y & ?).
      exists (x * y). split; [now apply fmul_ok | now apply Sign.strictly].
  Qed.
  Lemma powers_force zs :
    such env (fun t => Sign.forces t (Forall valid (map (fun z => (Null, part_value z)) zs))) (total power_value zs).
  Proof.
    induction zs as [|z zs (t & T & H)].
    - exists 0. split; [apply (whole_ok env (constant 0)) | split; [apply Rle_refl | constructor]].
    - eexists. split; [apply fadd_ok; [exact T | apply fpow_ok, fpow_ok, fraction_ok]|].
      edestruct (Sign.both H (Sign.root (value env (polynomial (terms z)) / real (number 0 (details z)))
                                        (part_number z))) as [N Z].
      split; [exact N|]. intros [? Q]%Z. constructor; [|assumption]. eexists. split; [apply fraction_ok | exact Q].
  Qed.
  Lemma step_ok facts s : Forall valid facts -> step_holds facts s = true ->
    Forall valid (map (fun z => (Null, part_value z)) (zeros s)).
  Proof.
    intros F H. destruct (strict_positive facts s F) as (w & W & W'), (powers_force (zeros s)) as (t & T & T').
    destruct (terms_nonnegative env (map snd facts) (proof s)) as (n & N & N').
    { apply Forall_map. revert F. apply Forall_impl. intros [[] f] (x & X & S); exists x; cbn in S; (split; [exact X | lra]). }
    destruct (total_nonnegative env (fun m => fmul (part_value m) (fact_with Null facts (part_number m)))
                (multipliers s)) as (m & M & M').
    { intros p. destruct (fact_with_valid Null facts (part_number p) F) as (y & Y & Z).
      eexists. split; [apply fmul_ok; [apply fraction_ok | exact Y] | now apply Sign.multiple]. }
    apply (Sign.step W' T' (Sign.plus M' N')). revert H. apply (vanishes_ok env). auto using fadd_ok, fmul_ok.
  Qed.
  Lemma contradicts_ok steps : forall facts, contradicts facts steps = true -> ~ Forall valid facts.
  Proof.
    induction steps as [|s steps IH]; cbn [contradicts]; intros facts H F.
    - destruct (fact_with_valid Null facts (pred (length facts)) F) as (x & X & Z).
      apply (vanishes_ok env _ (x + - (1))) in H; [cbn in Z; lra|].
      apply fadd_ok; [exact X | apply (fopp_ok env _ 1), (whole_ok env (constant 1))].
    - apply andb_prop in H as [S H]. apply (IH _ H), Forall_app. split; [exact F | now apply (step_ok facts)].
  Qed.

  Lemma evident_ok r : evident r = true -> holds r.
  Proof.
    intros H. apply failures_cover. intros f I (x & X & S)%assumed_valid.
    apply (proj1 (forallb_forall _ _) H) in I. unfold plainly_false in I.
    destruct (assumed f) as [[] [[c| |] d]]; try discriminate;
      apply andb_prop in I as [C D%Bool.negb_true_iff%nonzero]; pose proof (Rsqr_pos_lt _ D) as P;
      apply X in D; change (real c = x * real d) in D; unfold Rsqr in P; cbn in S.
    - apply real_positive in C. rewrite real_opp, real_mul, D in C. pose proof (Sign.times S (Sign.weak P)). lra.
    - apply real_leb in C. rewrite real_0, real_mul, D in C. pose proof (Sign.strictly S P). lra.
  Qed.
  Theorem counterexample_sound given goal : refutes given goal = true -> breaks given goal.
  Proof.
    intros [G (f & I & F%evident_ok)%existsb_exists]%andb_prop. induction given as [|h given IH].
    - destruct goal as [[] a b]; repeat (destruct I as [<- | I]; [cbn in *; lra|]); elim I.
    - apply andb_prop in G as [H%evident_ok G]. split; auto.
  Qed.
End Soundness.
