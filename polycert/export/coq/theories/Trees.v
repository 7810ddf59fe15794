(* Formulas about polynomials, and their proofs by trees of cases, checked by computation. *)
From Coq Require Import Reals List Lra.
From Polycert Require Import Normal Squares Steps.
Local Open Scope R_scope.

Inductive formula :=
  | Compare (r : relation) | Falsity | Not (a : formula)
  | And (a b : formula) | Or (a b : formula) | Implies (a b : formula).

(* What a branch assumes has no negation left. *)
Inductive assumption := Fact (f : fact) | All (a b : assumption) | Any (a b : assumption).

Definition comparing (truth : bool) (r : relation) : assumption :=
  match truth, failures r with
  | false, a :: nil => Fact (assumed a)
  | false, a :: b :: _ => Any (Fact (assumed a)) (Fact (assumed b))
  | _, _ => Fact (assumed r)
  end.
Fixpoint supposing (truth : bool) (f : formula) : assumption :=
  match f with
  | Compare r => comparing truth r
  | Falsity => comparing truth (Relation CGt (EInt 0) (EInt 0))
  | Not a => supposing (negb truth) a
  | And a b => (if truth then All else Any) (supposing truth a) (supposing truth b)
  | Or a b => (if truth then Any else All) (supposing truth a) (supposing truth b)
  | Implies a b => (if truth then Any else All) (supposing (negb truth) a) (supposing truth b)
  end.
Fixpoint facts_of (a : assumption) : list fact :=
  match a with Fact f => f :: nil | All a b => facts_of a ++ facts_of b | Any _ _ => nil end.
Fixpoint disjunctions_of (a : assumption) : list assumption :=
  match a with Fact _ => nil | All a b => disjunctions_of a ++ disjunctions_of b | Any _ _ => a :: nil end.

(* The ways in which p >= 0, p > 0 or p = 0 can fail, and then that fact. The part's number says which. *)
Definition signs (p : part) : assumption :=
  let (above, below) := (part_value p, fopp (part_value p)) in
  match part_number p with
  | O => Any (Fact (Strict, below)) (Fact (Weak, above))
  | S O => Any (Fact (Weak, below)) (Fact (Strict, above))
  | _ => Any (Fact (Strict, below)) (Any (Fact (Strict, above)) (Fact (Null, above)))
  end.

(* Cases and Signs take up a disjunction, and Both takes it apart. *)
Inductive tree := Leaf (steps : list step) | Cases (k : numbers) (t : tree) | Signs (p : part) (t : tree) | Both (l r : tree).

Fixpoint closes (facts : list fact) (disjunctions : list assumption) (a : assumption) (t : tree) : bool :=
  let more_facts := facts ++ facts_of a in
  let more_disjunctions := disjunctions ++ disjunctions_of a in
  match t with
  | Leaf steps => contradicts more_facts steps
  | Cases k t => closes more_facts more_disjunctions (nth (hd O (indices k)) more_disjunctions a) t
  | Signs p t => closes more_facts more_disjunctions (signs p) t
  | Both l r =>
      match a with Any a b => closes facts disjunctions a l && closes facts disjunctions b r | _ => false end
  end.
Definition establishes (f : formula) : tree -> bool := closes nil nil (supposing false f).

Section Soundness.
  Variable env : positive -> R.

  Fixpoint says (f : formula) : Prop :=
    match f with
    | Compare r => holds env r | Falsity => False | Not a => ~ says a
    | And a b => says a /\ says b | Or a b => says a \/ says b | Implies a b => says a -> says b
    end.
  Fixpoint met (a : assumption) : Prop :=
    match a with Fact f => valid env f | All a b => met a /\ met b | Any a b => met a \/ met b end.

  Lemma comparing_ok r : holds env r /\ met (comparing true r) \/ ~ holds env r /\ met (comparing false r).
  Proof.
    assert (H : holds env r \/ ~ holds env r /\ fold_right (fun f => or (holds env f)) False (failures r))
      by (destruct r as [[] a b]; cbn; lra).
    destruct H as [H | [H F]]; [left | right]; (split; [exact H|]); [exact (assumed_valid _ _ H)|].
    destruct r as [[] a b]; repeat destruct F as [F%assumed_valid | F]; try elim F using False_ind; cbn [comparing failures map met]; auto.
  Qed.
  Lemma supposing_ok f : says f /\ met (supposing true f) \/ ~ says f /\ met (supposing false f).
  Proof.
    induction f as [r| |a A|a A b B|a A b B|a A b B]; cbn [says supposing negb met]; [apply comparing_ok | | tauto..].
    right. split; [now intro | exact (assumed_valid env (Relation CLe (EInt 0) (EInt 0)) (Rle_refl 0))].
  Qed.
  Lemma parts_met a : met a -> Forall (valid env) (facts_of a) /\ Forall met (disjunctions_of a).
  Proof. induction a; cbn [facts_of disjunctions_of]; [auto | rewrite !Forall_app; cbn [met]; tauto | auto]. Qed.
  Lemma signs_met p : met (signs p).
  Proof.
    pose proof (fraction_ok env (polynomial (terms p)) (number 0 (details p))) as P.
    set (x := _ / _) in P. pose proof (fopp_ok _ _ _ P) as N.
    assert (above : forall s, has s x -> valid env (s, part_value p)) by now exists x.
    assert (below : forall s, has s (- x) -> valid env (s, fopp (part_value p))) by now exists (- x).
    unfold signs. destruct (part_number p) as [|[|]]; cbn [met].
    - destruct (Rlt_le_dec x 0); [left; apply below | right; apply above]; cbn; lra.
    - destruct (Rle_lt_dec x 0); [left; apply below | right; apply above]; cbn; lra.
    - destruct (Rtotal_order x 0) as [|[|]]; [left; apply below | right; right; apply above | right; left; apply above];
        cbn; lra.
  Qed.
  Lemma closes_ok t : forall facts disjunctions a,
    closes facts disjunctions a t = true -> Forall (valid env) facts -> Forall met disjunctions -> ~ met a.
  Proof.
    induction t as [steps|k t IH|p t IH|l L r R]; cbn [closes]; intros facts disjunctions a H F D A;
      destruct (parts_met a A) as [F'%(conj F)%Forall_app D'%(conj D)%Forall_app].
    - exact (contradicts_ok env _ _ H F').
    - apply (IH _ _ _ H F' D'). edestruct nth_in_or_default as [I | ->]; [|exact A].
      exact (proj1 (Forall_forall _ _) D' _ I).
    - exact (IH _ _ _ H F' D' (signs_met p)).
    - destruct a; try discriminate H. apply andb_prop in H as [Hl Hr].
      destruct A as [A|A]; [exact (L _ _ _ Hl F D A) | exact (R _ _ _ Hr F D A)].
  Qed.

  Theorem formula_sound f t : establishes f t = true -> says f.
  Proof.
    intros H. destruct (supposing_ok f) as [[S _] | [_ M]]; [exact S|].
    elim (closes_ok _ _ _ _ H (Forall_nil _) (Forall_nil _) M).
  Qed.
End Soundness.
