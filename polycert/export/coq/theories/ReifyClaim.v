(* Tactics that read a goal as relations, for the theorems of Steps. *)
From Coq Require Import Reals.
From Ltac2 Require Import Ltac2.
From Polycert Require Import Steps Reify.

Ltac2 relation reify statement :=
  let make c a b := applied2 (applied1 constr:(Relation) c) (reify a) (reify b) in
  lazy_match! statement with
  | Rge ?a ?b => make constr:(CGe) a b
  | Rgt ?a ?b => make constr:(CGt) a b
  | Rle ?a ?b => make constr:(CLe) a b
  | Rlt ?a ?b => make constr:(CLt) a b
  | ?a = ?b => make constr:(CEq) a b
  end.

(* Gives a function that applies a term to the goal's hypotheses and conclusion. *)
Ltac2 claim variables :=
  let one := relation (reifier variables) in
  let rec read statement :=
    lazy_match! statement with
    | ?h -> ?rest => let (given, goal) := read rest in (one h :: given, goal)
    | ?h /\ ?rest => let (given, goal) := read rest in (one h :: given, goal)
    | not ?goal => ([], one goal)
    | ?goal => ([], one goal)
    end in
  let (given, goal) := read (Control.goal ()) in
  fun f => applied2 f (listed constr:(Steps.relation) given) goal.

Ltac2 establish cases :=
  let variables := introduce_reals () in
  let on := claim variables in
  by_computation (applied1 (on (applied1 constr:(inequality_sound) (environment variables))) cases)
    (applied1 (on constr:(establishes)) cases).

(* For  forall x ... : R, hypothesis -> ... -> goal. *)
Ltac by_cases cases := let run := ltac2:(cases |- establish (Option.get (Ltac1.to_constr cases))) in run cases.
(* For  hypothesis /\ ... /\ ~ goal,  between numbers. *)
Ltac by_evaluation := ltac2:(
  let on := claim [] in
  by_computation (on (applied1 constr:(counterexample_sound) (environment []))) (on constr:(refutes))).
