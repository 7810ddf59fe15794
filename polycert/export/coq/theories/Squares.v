(* A certificate's proof: sums of squares, times products of hypotheses, that add up to the target. *)
From Coq Require Import Reals List.
From Coq Require Uint63.
From Bignums Require Import BigZ.
From Polycert Require Import Normal Gram.
Local Open Scope R_scope.

(* Integers, written with machine words since Coq reads those quickly. A number is its leading digits in
   base 2^60, each under Hi, then its last digit under Pl or Mi for its sign. No proof rests on decoding. *)
Inductive numbers :=
  | Nil | Hi (n : PrimInt63.int) (r : numbers) | Pl (n : PrimInt63.int) (r : numbers)
  | Mi (n : PrimInt63.int) (r : numbers).

Definition base : bigN := BigN.pow 2 60.
Fixpoint decode_after (high : option bigN) (s : numbers) : row :=
  let size n := match high with None => BigN.N0 n | Some h => BigN.add (BigN.mul h base) (BigN.N0 n) end in
  match s with
  | Nil => nil
  | Hi n r => decode_after (Some (size n)) r
  | Pl n r => BigZ.Pos (size n) :: decode_after None r
  | Mi n r => BigZ.Neg (size n) :: decode_after None r
  end.
Definition decode := decode_after None.
Definition number (k : nat) (s : numbers) : bigZ := nth k (decode s) 0%bigZ.
Definition indices (s : numbers) : list nat := map (fun i => Z.to_nat (BigZ.to_Z i)) (decode s).

(* A term is its coefficient, then its variables: counted from 1, and repeated for powers. *)
Definition polynomial (terms : list numbers) : poly :=
  fold_left (fun sum term =>
    let r := decode term in
    padd sum (fold_left (fun p i => pmul p (variable (Z.to_pos (BigZ.to_Z i)))) (tl r) (constant (hd 0%bigZ r))))
  terms (constant 0).

(* With scales d, p, q, this is b^T G b / d, and G - (p/q) C C^T is diagonally dominant. *)
Record block := Block { scales : numbers; basis : list (list numbers); gram : list numbers; factor : list numbers }.
Record term := Term { times : numbers; squares : list block }.

Definition block_value (b : block) : fraction :=
  let G := map decode (gram b) in
  let d := number 0 (scales b) in
  if (BigZ.ltb 0 d && semidefinite G (map decode (factor b)) (number 1 (scales b)) (number 2 (scales b)))%bool
  then Fraction (expansion G (map polynomial (basis b))) d else failure.
Definition total {A} (f : A -> fraction) := fold_right (fun a sum => fadd sum (f a)) (whole (constant 0)).
Definition term_value (known : list fraction) (t : term) : fraction :=
  fold_right (fun i p => fmul p (nth i known failure)) (total block_value (squares t)) (indices (times t)).

Section Soundness.
  Variable env : positive -> R.
  Definition such (P : R -> Prop) (f : fraction) := exists x, represents env f x /\ P x.

  Lemma failure_such (P : R -> Prop) x : P x -> such P failure.
  Proof. exists x. split; [apply failure_ok | assumption]. Qed.
  Lemma block_nonnegative b : such (Rle 0) (block_value b).
  Proof.
    unfold block_value. destruct andb eqn:E; [|apply (failure_such _ 0), Rle_refl].
    apply andb_prop in E as [D%real_positive G]. eexists. split; [apply fraction_ok|].
    rewrite expansion_ok. apply Rmult_le_pos; [exact (semidefinite_ok _ _ _ _ _ G)|].
    now apply Rlt_le, Rinv_0_lt_compat.
  Qed.
  Lemma total_nonnegative {A} (f : A -> fraction) l : (forall a, such (Rle 0) (f a)) -> such (Rle 0) (total f l).
  Proof.
    intros H. induction l as [|a l (x & X & ?)].
    - exists 0. split; [apply (whole_ok env (constant 0)) | apply Rle_refl].
    - destruct (H a) as (y & Y & ?). exists (x + y). split; [now apply fadd_ok | now apply Rplus_le_le_0_compat].
  Qed.
  Lemma terms_nonnegative known proof :
    Forall (such (Rle 0)) known -> such (Rle 0) (total (term_value known) proof).
  Proof.
    intros K. apply total_nonnegative. intros t. unfold term_value.
    induction (indices (times t)) as [|i l (x & X & ?)]; [apply total_nonnegative, block_nonnegative|].
    assert (such (Rle 0) (nth i known failure)) as (y & Y & ?).
    { destruct (nth_in_or_default i known failure) as [I | ->]; [|apply (failure_such _ 0), Rle_refl].
      now apply (proj1 (Forall_forall _ _) K). }
    exists (x * y). split; [now apply fmul_ok | now apply Rmult_le_pos].
  Qed.

  Fixpoint follows (given : list expression) (target : expression) : Prop :=
    match given with nil => 0 <= eval env target | h :: given => 0 <= eval env h -> follows given target end.
  Definition proves (given : list expression) (target : expression) (proof : list term) : bool :=
    vanishes (fadd (normal target) (fopp (total (term_value (map normal given)) proof))).

  Theorem proof_sound given target proof : proves given target proof = true -> follows given target.
  Proof.
    intros H. assert (K : Forall (such (Rle 0)) (map normal given) -> 0 <= eval env target).
    { intros (x & X & ?)%(terms_nonnegative _ proof).
      apply (vanishes_ok env _ (eval env target + - x)), Rminus_diag_uniq in H; [now rewrite H|].
      apply fadd_ok; [apply normal_ok | now apply fopp_ok]. }
    clear H. induction given as [|h given IH]; [apply K; constructor|].
    intros H. apply IH. intros F. apply K. constructor; [|exact F].
    exists (eval env h). split; [apply normal_ok | exact H].
  Qed.
End Soundness.
