(* Tactics that read a goal as a formula, for the theorems of Trees and Steps. *)
From Coq Require Import Reals.
From Ltac2 Require Import Ltac2.
From Polycert Require Import Steps Trees Reify.

Ltac2 relation reify statement :=
  let make c a b := applied2 (applied1 constr:(Relation) c) (reify a) (reify b) in
  lazy_match! statement with
  | Rge ?a ?b => make constr:(CGe) a b
  | Rgt ?a ?b => make constr:(CGt) a b
  | Rle ?a ?b => make constr:(CLe) a b
  | Rlt ?a ?b => make constr:(CLt) a b
  | ?a = ?b => make constr:(CEq) a b
  end.

Ltac2 rec formula reify statement :=
  let joined c a b := applied2 c (formula reify a) (formula reify b) in
  lazy_match! statement with
  | ?a -> ?b => joined constr:(Implies) a b
  | ?a /\ ?b => joined constr:(And) a b
  | ?a \/ ?b => joined constr:(Or) a b
  | not ?a => applied1 constr:(Not) (formula reify a)
  | _ => applied1 constr:(Compare) (relation reify statement)
  end.

Ltac2 establish tree :=
  let variables := introduce_reals () in
  let claim := formula (reifier variables) (Control.goal ()) in
  by_computation (applied2 (applied1 constr:(formula_sound) (environment variables)) claim tree)
    (applied2 constr:(establishes) claim tree).

Ltac2 evaluate () :=
  let one := relation (reifier []) in
  let rec read statement :=
    lazy_match! statement with
    | ?h /\ ?rest => let (given, goal) := read rest in (one h :: given, goal)
    | not ?goal => ([], one goal)
    end in
  let (given, goal) := read (Control.goal ()) in
  let on f := applied2 f (listed constr:(Steps.relation) given) goal in
  by_computation (on (applied1 constr:(counterexample_sound) (environment []))) (on constr:(refutes)).

(* For  forall x ... : R, formula,  where the formula compares polynomials. *)
Ltac by_cases tree := let run := ltac2:(tree |- establish (Option.get (Ltac1.to_constr tree))) in run tree.
(* For  hypothesis /\ ... /\ ~ goal,  between numbers. *)
Ltac by_evaluation := ltac2:(evaluate ()).
