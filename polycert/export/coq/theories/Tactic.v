(* The tactic [polycert]. It asks the program of that name for a certificate, and checks it with Steps.
   Neither the program nor the Elpi code below is trusted. *)
From Coq Require Import Reals List Lra.
From Coq Require Decimal Uint63.
From elpi Require Import elpi.
From Polycert Require Import Normal Squares Steps.

(* Elpi cannot make a machine word, so the reply spells them in decimal. *)
Definition word (digits : Decimal.uint) := Uint63.of_Z (Z.of_uint digits).

Elpi Tactic polycert_call.
Elpi Accumulate lp:{{
  % The request has a relation on each line, in postfix form, with its numbers in binary.
  pred bits i:term, o:string.
  bits {{ xH }} "1".
  bits {{ xO lp:P }} S :- bits P T, S is T ^ "0".
  bits {{ xI lp:P }} S :- bits P T, S is T ^ "1".

  pred integer i:term, o:string.
  integer {{ Z0 }} "#0".
  integer {{ Zpos lp:P }} S :- bits P T, S is "#" ^ T.
  integer {{ Zneg lp:P }} S :- bits P T, S is "#-" ^ T.

  pred natural i:term, o:int.
  natural {{ O }} 0.
  natural {{ S lp:N }} K :- natural N J, K is J + 1.

  pred successor i:term, o:term.
  successor {{ xH }} {{ xO xH }}.
  successor {{ xO lp:P }} {{ xI lp:P }}.
  successor {{ xI lp:P }} {{ xO lp:Q }} :- successor P Q.

  pred position i:term, i:term, i:list term, o:list term, o:term.
  position T I [] [T] I.
  position T I [A|Atoms] [A|Atoms] I :- A == T, !.
  position T I [A|Atoms] [A|More] K :- successor I J, position T J Atoms More K.

  pred binary i:term, o:term, o:string, o:term, o:term.
  binary {{ Rplus lp:A lp:B }} {{ EAdd }} "+" A B.
  binary {{ Rminus lp:A lp:B }} {{ ESub }} "-" A B.
  binary {{ Rmult lp:A lp:B }} {{ EMul }} "*" A B.
  binary {{ Rdiv lp:A lp:B }} {{ EMul }} "*" A {{ Rinv lp:B }}.
  binary {{ Rsqr lp:A }} {{ EMul }} "*" A A.

  % reify Term Atoms AtomsAfterwards Expression Text
  pred reify i:term, i:list term, o:list term, o:term, o:string.
  reify T L N (app [C, X, Y]) S :- binary T C Sign A B, !,
    reify A L M X SA, reify B M N Y SB, S is SA ^ " " ^ SB ^ " " ^ Sign.
  reify {{ Ropp lp:A }} L M {{ EOpp lp:X }} S :- !, reify A L M X SA, S is SA ^ " #-1 *".
  reify {{ Rinv lp:A }} L L {{ EInv lp:X }} S :- reify A [] Atoms X SA, Atoms = [], !, S is SA ^ " /".
  reify {{ pow lp:A lp:N }} L M {{ EPow lp:X lp:N }} S :- natural N K, !,
    reify A L M X SA, S is SA ^ " ^" ^ int_to_string K.
  reify {{ IZR lp:Z }} L L {{ EInt lp:Z }} S :- integer Z S, !.
  reify {{ R0 }} L L {{ EInt Z0 }} "#0" :- !.
  reify {{ R1 }} L L {{ EInt (Zpos xH) }} "#1" :- !.
  reify {{ Q2R (QArith_base.Qmake lp:N lp:D) }} L L {{ EDecimal (QArith_base.Qmake lp:N lp:D) }} S :-
    integer N SN, bits D SD, !, S is SN ^ " #" ^ SD ^ " / *".
  reify T L M {{ EVar lp:I }} S :- position T {{ xH }} L M I, bits I B, S is "x" ^ B.

  pred comparison i:term, o:term, o:string, o:term, o:term.
  comparison {{ Rge lp:A lp:B }} {{ CGe }} ">=" A B.
  comparison {{ Rgt lp:A lp:B }} {{ CGt }} ">" A B.
  comparison {{ Rle lp:A lp:B }} {{ CLe }} "<=" A B.
  comparison {{ Rlt lp:A lp:B }} {{ CLt }} "<" A B.
  comparison {{ @eq lp:T lp:A lp:B }} {{ CEq }} "=" A B :- coq.unify-eq T {{ R }} ok.

  pred relation i:term, i:list term, o:list term, o:term, o:string.
  relation T L N {{ Relation lp:C lp:X lp:Y }} S :- comparison T C Sign A B, !,
    reify A L M X SA, reify B M N Y SB, S is SA ^ " " ^ SB ^ " " ^ Sign ^ "\n".

  pred hypotheses i:list prop, i:list term, o:list term, o:list term, o:term, o:string.
  hypotheses [] L L [] {{ @nil Steps.relation }} "".
  hypotheses [D|Context] L N [H|Proofs] {{ @cons Steps.relation lp:X lp:Given }} S :-
    (D = decl H _ T ; D = def H _ T _), relation T L M X Line, !,
    hypotheses Context M N Proofs Given Lines, S is Line ^ Lines.
  hypotheses [_|Context] L M Proofs Given S :- hypotheses Context L M Proofs Given S.

  pred listed i:list term, o:term.
  listed [] {{ @nil R }}.
  listed [A|Atoms] {{ @cons R lp:A lp:L }} :- listed Atoms L.

  % The reply is a verdict, and then lines. A term is in prefix form: a constant, and how many terms it takes.
  pred read i:in_stream, o:term.
  read In T :- input_line In Name, input_line In Count, coq.locate Name Head, N is string_to_int Count,
    read-many N In Arguments, coq.mk-app (global Head) Arguments T.
  pred read-many i:int, i:in_stream, o:list term.
  read-many 0 _ [] :- !.
  read-many N In [T|Rest] :- read In T, M is N - 1, read-many M In Rest.

  pred point i:list term, i:in_stream, o:string.
  point [] _ "".
  point [A|Atoms] In S :- input_line In Value, coq.term->string A Name, point Atoms In Rest,
    S is "\n  " ^ Name ^ " = " ^ Value ^ Rest.

  pred answer i:string, i:in_stream, i:list term, o:option term, o:string.
  answer "proved" In _ (some Cases) "" :- !, read In Cases.
  answer "refuted" In Atoms none S :- !, point Atoms In Point,
    S is "the goal is false, as polynomial arithmetic. Counterexample:" ^ Point.
  answer _ In _ none S :- input_line In S.

  % Nothing from the goal reaches the shell. The folder is new and private, or mkdir fails.
  pred ask i:string, i:int, i:list term, o:option term, o:string.
  ask Request Seconds Atoms Cases Message :-
    random.self_init, random.int 1000000000 Random, Name is "/polycert-" ^ int_to_string Random,
    if (getenv "TMPDIR" (some Root), not (Root = "")) true (Root = "/tmp"),
    Quoted is "\"${TMPDIR:-/tmp}" ^ Name ^ "\"",
    system {calc ("mkdir -m 700 " ^ Quoted)} Made,
    if (Made = 0) true (coq.ltac.fail _ "polycert: cannot make a folder in" Root),
    open_out {calc (Root ^ Name ^ "/request")} Out, output Out Request, close_out Out,
    system {calc ("\"${POLYCERT:-polycert}\" coq-tactic " ^ Quoted ^ " --time-limit " ^ int_to_string Seconds)} Code,
    if (Code = 0)
      (open_in {calc (Root ^ Name ^ "/reply")} In, input_line In Verdict,
       answer Verdict In Atoms Cases Message, close_in In)
      (Cases = none,
       Message is "the program failed with exit code " ^ int_to_string Code
                  ^ ". It must be on PATH, or named by the environment variable POLYCERT."),
    system {calc ("rm -r " ^ Quoted)} _.

  solve (goal Context _ Statement _ [int Seconds] as G) Goals :-
    if (relation Statement [] Some Goal Line) true
      (coq.ltac.fail _ "polycert: the goal is neither a comparison of real numbers nor False"),
    hypotheses {std.rev Context} Some Atoms Proofs Given Lines,
    ask {calc (Line ^ Lines)} Seconds Atoms Reply Message, !,
    if (Reply = some Cases) true (coq.ltac.fail _ "polycert:" Message),
    listed Atoms Values,
    Proof = fun `checked` {{ @eq bool (establishes lp:Given lp:Goal lp:Cases) true }} (checked\
      app [{{ inequality_sound }}, {{ lookup lp:Values }}, Given, Goal, Cases, checked | Proofs]),
    coq.ltac.call "polycert_finish" [trm Proof] G Goals.
}}.
Elpi Typecheck.

Ltac polycert_finish proof := refine (proof _); vm_compute; reflexivity.

Lemma apart (a b : R) : a <> b -> (0 < (a - b) ^ 2)%R.
Proof. intros H. rewrite <- Rsqr_pow2. apply Rsqr_pos_lt. lra. Qed.

(* Leaves comparisons only: in the hypotheses that can be used, and in each goal. *)
Ltac polycert_prepare :=
  repeat (intros; lazymatch goal with |- _ /\ _ => split | |- ~ _ => intro end); intros;
  repeat match goal with
  | H : _ /\ _ |- _ => destruct H
  | H : ~ Rle _ _ |- _ => apply Rnot_le_lt in H
  | H : ~ Rlt _ _ |- _ => apply Rnot_lt_le in H
  | H : ~ Rge _ _ |- _ => apply Rnot_ge_lt in H
  | H : ~ Rgt _ _ |- _ => apply Rnot_gt_le in H
  | H : ~ @eq R _ _ |- _ => apply apart in H
  end;
  try lazymatch goal with |- False => apply (Rlt_irrefl 0) end.

Tactic Notation "polycert" integer(seconds) := polycert_prepare; elpi polycert_call ltac_int:(seconds).
Tactic Notation "polycert" := polycert 60.
