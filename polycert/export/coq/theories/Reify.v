(* Tactics that read a goal as expressions, and leave the rest to computation. *)
From Coq Require Import Reals List.
From Ltac2 Require Import Ltac2.
From Polycert Require Import Normal Squares.

(* Terms are built unchecked, since checking each subterm takes quadratic time. The kernel checks the whole. *)
Ltac2 applied f arguments := Constr.Unsafe.make (Constr.Unsafe.App f arguments).
Ltac2 applied1 f a := applied f (Array.make 1 a).
Ltac2 applied2 f a b := let both := Array.make 2 a in Array.set both 1 b; applied f both.
Ltac2 rec listed type items :=
  match items with
  | [] => applied1 constr:(@nil) type
  | a :: rest => applied2 (applied1 constr:(@cons) type) a (listed type rest)
  end.
Ltac2 rec find table t :=
  match table with
  | [] => None
  | entry :: rest => let (key, found) := entry in if Constr.equal key t then Some found else find rest t
  end.

(* The function that turns a real term into an expression in `variables`. It unfolds definitions. *)
Ltac2 reifier (variables : constr list) : constr -> constr :=
  let rec numbered i rest :=
    match rest with
    | [] => []
    | x :: rest => (x, constr:(EVar $i)) :: numbered (Std.eval_vm None constr:(Pos.succ $i)) rest
    end in
  let leaves := numbered constr:(xH) variables in
  let binary := [(constr:(Rmult), constr:(EMul)); (constr:(Rplus), constr:(EAdd));
                 (constr:(Rminus), constr:(ESub)); (constr:(Rdiv), constr:(EDiv))] in
  let unary := [(constr:(Ropp), constr:(EOpp)); (constr:(Rinv), constr:(EInv))] in
  let literal := [(constr:(IZR), constr:(EInt)); (constr:(Q2R), constr:(EDecimal))] in
  let power := [(constr:(pow), constr:(EPow))] in
  let rec reify t :=
    let other () := match find leaves t with Some x => x | None => reify (Std.eval_red t) end in
    match Constr.Unsafe.kind t with
    | Constr.Unsafe.App f a =>
        match find binary f with Some c => applied2 c (reify (Array.get a 0)) (reify (Array.get a 1)) | None =>
        match find literal f with Some c => applied c a | None =>
        match find power f with Some c => applied2 c (reify (Array.get a 0)) (Array.get a 1) | None =>
        match find unary f with Some c => applied1 c (reify (Array.get a 0)) | None => other ()
        end end end end
    | _ => other ()
    end in
  reify.

Ltac2 rec introduce_reals () :=
  lazy_match! goal with
  | [ |- forall _ : R, _ ] =>
      let x := Fresh.in_goal @x in Std.intro (Some x) None; let x := Control.hyp x in x :: introduce_reals ()
  | [ |- _ ] => []
  end.
Ltac2 rec items l := lazy_match! l with ?a :: ?rest => a :: items rest | nil => [] end.
Ltac2 environment variables := applied1 constr:(lookup) (listed constr:(R) variables).

(* Close the goal with a theorem that still needs `check = true`. Qed runs the check. *)
Ltac2 by_computation theorem check :=
  let claim := applied2 constr:(@eq bool) check constr:(true) in
  let computed := Constr.Unsafe.make (Constr.Unsafe.Cast constr:(@eq_refl bool true) (
    match Constr.Unsafe.kind constr:(true <: bool) with
    | Constr.Unsafe.Cast _ vm _ => vm
    | _ => Control.throw Assertion_failure
    end) claim) in
  Std.exact_no_check (applied1 theorem computed).

Ltac2 certify proof :=
  let variables := introduce_reals () in
  let reify := reifier variables in
  let rec read statement :=
    lazy_match! statement with
    | (0 <= ?h)%R -> ?rest => let (given, target) := read rest in (reify h :: given, target)
    | (0 <= ?target)%R => ([], reify target)
    end in
  let (given, target) := read (Control.goal ()) in
  let on f := applied1 (applied2 f (listed constr:(expression) given) target) proof in
  by_computation (on (applied1 constr:(proof_sound) (environment variables))) (on constr:(proves)).

Ltac2 equate variables :=
  let reify := reifier variables in
  lazy_match! goal with
  | [ |- ?a = ?b ] =>
      let (a, b) := (reify a, reify b) in
      by_computation (applied2 (applied1 constr:(identity_sound) (environment variables)) a b)
        (applied1 constr:(vanishes) (applied1 constr:(normal) (applied2 constr:(ESub) a b)))
  end.

(* For  forall x ... : R, 0 <= h -> ... -> 0 <= target. *)
Ltac by_squares proof := let run := ltac2:(proof |- certify (Option.get (Ltac1.to_constr proof))) in run proof.
(* For  forall x ... : R, a = b. *)
Ltac by_expansion := ltac2:(equate (introduce_reals ())).
(* For  a = b,  as polynomials in a list of real terms. *)
Ltac by_expansion_in atoms :=
  let run := ltac2:(atoms |- equate (items (Option.get (Ltac1.to_constr atoms)))) in run atoms.
