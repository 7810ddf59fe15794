(* The tactic [polycert]. It asks the program of that name for a certificate, and checks it with Trees.
   Neither the program nor the Elpi code below is trusted. *)
From Coq Require Import Reals List.
From Coq Require Decimal Uint63.
From elpi Require Import elpi.
From Polycert Require Import Normal Squares Steps Trees.
From Polycert Require Terms.

(* Elpi cannot make a machine word, so the reply spells them in decimal. *)
Definition word (digits : Decimal.uint) := Uint63.of_Z (Z.of_uint digits).

Elpi Tactic polycert_call.
Elpi Accumulate lp:{{
  % The request has a formula on each line, in postfix form, with its numbers in binary.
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

  % function Term Name Arguments Definition. Such a term is an atom too, but a lemma says what it is.
  pred function i:term, o:string, o:list term, o:term.
  function {{ Rinv lp:A }} "inverse" [A] {{ Terms.inverse lp:A }}.
  function {{ sqrt lp:A }} "sqrt" [A] {{ Terms.square_root lp:A }}.
  function {{ Rabs lp:A }} "abs" [A] {{ Terms.absolute lp:A }}.
  function {{ Rmin lp:A lp:B }} "min" [A, B] {{ Terms.minimum lp:A lp:B }}.
  function {{ Rmax lp:A lp:B }} "max" [A, B] {{ Terms.maximum lp:A lp:B }}.

  pred arguments i:list term, i:list term, o:list term, o:string.
  arguments [] L L "".
  arguments [A|Rest] L N S :- reify A L M _ SA, arguments Rest M N SR, S is SA ^ " " ^ SR.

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
  reify T L N {{ EVar lp:I }} S :- function T Name Arguments _, !,
    arguments Arguments L M SA, position T {{ xH }} M N I, bits I B, S is SA ^ "x" ^ B ^ ":" ^ Name.
  reify T L M {{ EVar lp:I }} S :- position T {{ xH }} L M I, bits I B, S is "x" ^ B.

  pred comparison i:term, o:term, o:string, o:term, o:term.
  comparison {{ Rge lp:A lp:B }} {{ CGe }} ">=" A B.
  comparison {{ Rgt lp:A lp:B }} {{ CGt }} ">" A B.
  comparison {{ Rle lp:A lp:B }} {{ CLe }} "<=" A B.
  comparison {{ Rlt lp:A lp:B }} {{ CLt }} "<" A B.
  comparison {{ @eq lp:T lp:A lp:B }} {{ CEq }} "=" A B :- coq.unify-eq T {{ R }} ok.

  pred connective i:term, o:term, o:string, o:term, o:term.
  connective {{ lp:A /\ lp:B }} {{ And }} "and" A B.
  connective {{ lp:A \/ lp:B }} {{ Or }} "or" A B.
  connective (prod _ A _\ B) {{ Implies }} "implies" A B.
  connective {{ lp:A <-> lp:B }} {{ And }} "and" {{ lp:A -> lp:B }} {{ lp:B -> lp:A }}.

  pred formula i:term, i:list term, o:list term, o:term, o:string.
  formula {{ False }} L L {{ Falsity }} "#0 #0 >" :- !.
  formula {{ ~ lp:A }} L M {{ Not lp:X }} S :- !, formula A L M X SA, S is SA ^ " not".
  formula T L N (app [C, X, Y]) S :- connective T C Word A B, !,
    formula A L M X SA, formula B M N Y SB, S is SA ^ " " ^ SB ^ " " ^ Word.
  formula T L N {{ Compare (Relation lp:C lp:X lp:Y) }} S :- comparison T C Sign A B, !,
    reify A L M X SA, reify B M N Y SB, S is SA ^ " " ^ SB ^ " " ^ Sign.

  % hypotheses Context Atoms AtomsAfterwards Goal Implication Proofs Text Unused
  pred hypotheses i:list prop, i:list term, o:list term, i:term, o:term, o:list term, o:string, o:list term.
  hypotheses [] L L Goal Goal [] "" [].
  hypotheses [D|Context] L N Goal {{ Implies lp:X lp:Rest }} [H|Proofs] S Unused :-
    (D = decl H _ T ; D = def H _ T _), formula T L M X Line, !,
    hypotheses Context M N Goal Rest Proofs Lines Unused, S is Line ^ "\n" ^ Lines.
  hypotheses [D|Context] L M Goal Claim Proofs S [T|Unused] :- (D = decl _ _ T ; D = def _ _ T _), !,
    hypotheses Context L M Goal Claim Proofs S Unused.

  pred definition i:term, o:prop.
  definition Atom (decl Lemma _ Statement) :- function Atom _ _ Lemma, coq.typecheck Lemma Statement ok.

  % To assume a value of one of these types is to assume nothing. Any other type might be empty.
  pred inhabited i:term.
  inhabited T :- std.mem [{{ R }}, {{ nat }}, {{ Z }}, {{ bool }}, {{ Prop }}] T.
  inhabited (prod _ _ _\ T) :- inhabited T.

  pred understood i:list prop, i:term.
  understood _ Atom :- function Atom _ _ _.
  understood Context Atom :- std.exists Context (d\ sigma n t\ d = decl Atom n t).
  understood _ (global (const C)) :- std.mem {coq.env.section} C, coq.env.const C none _.

  pred remark i:string, i:term, o:string.
  remark Label T S :- coq.term->string T Text, S is "\n" ^ Label ^ Text.

  % What the program is not told. The context of a goal leaves out the assumptions of open sections.
  pred remarks i:list prop, i:list term, i:list term, o:string.
  remarks Context Unused Atoms S :-
    std.map {coq.env.section} (c\ t\ coq.env.typeof (const c) t) Assumed,
    std.filter {std.append Assumed Unused} (t\ not (inhabited t)) Ignored,
    std.filter Atoms (a\ not (understood Context a)) Opaque,
    std.append {std.map Ignored (remark "Ignored: ")} {std.map Opaque (remark "Opaque: ")} Lines,
    std.string.concat "" Lines S.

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

  % A line for each atom, which is empty if there is nothing to say of it.
  pred point i:list term, i:in_stream, o:string.
  point [] _ "".
  point [A|Atoms] In S :- input_line In Value, coq.term->string A Name, point Atoms In Rest,
    if (Value = "") (S = Rest) (S is "\n  " ^ Name ^ " = " ^ Value ^ Rest).

  pred answer i:string, i:in_stream, i:list term, i:string, o:option term, o:string.
  answer "proved" In _ _ (some Tree) "" :- !, read In Tree.
  answer "refuted" In Atoms "" none S :- !, point Atoms In Point, S is "the goal is false. Counterexample:" ^ Point.
  answer "refuted" In Atoms _ none S :- !, point Atoms In Point,
    S is "the goal does not follow from what the tactic understands, which allows:" ^ Point.
  answer _ In Atoms _ none S :- input_line In Message, point Atoms In Names, S is Message ^ Names.

  % Nothing from the goal reaches the shell. The folder is new and private, or mkdir fails.
  pred ask i:string, i:int, i:list term, i:string, o:option term, o:string.
  ask Request Seconds Atoms Remarks Tree Message :-
    random.self_init, random.int 1000000000 Random, Name is "/polycert-" ^ int_to_string Random,
    if (getenv "TMPDIR" (some Root), not (Root = "")) true (Root = "/tmp"),
    Quoted is "\"${TMPDIR:-/tmp}" ^ Name ^ "\"",
    system {calc ("mkdir -m 700 " ^ Quoted)} Made,
    if (Made = 0) true (coq.ltac.fail _ "polycert: cannot make a folder in" Root),
    open_out {calc (Root ^ Name ^ "/request")} Out, output Out Request, close_out Out,
    system {calc ("\"${POLYCERT:-polycert}\" coq-tactic " ^ Quoted ^ " --time-limit " ^ int_to_string Seconds)} Code,
    if (Code = 0)
      (open_in {calc (Root ^ Name ^ "/reply")} In, input_line In Verdict,
       answer Verdict In Atoms Remarks Tree Message, close_in In)
      (Tree = none,
       Message is "the program failed with exit code " ^ int_to_string Code
                  ^ ". It must be on PATH, or named by the environment variable POLYCERT."),
    system {calc ("rm -r " ^ Quoted)} _.

  solve (goal Context _ Statement _ [int Seconds] as G) Goals :-
    if (formula Statement [] Some Goal Line) true
      (coq.ltac.fail _ "polycert: the goal is not made of comparisons of real numbers"),
    hypotheses {std.rev Context} Some Atoms Goal Stated Given Lines Unused,
    hypotheses {std.map-filter Atoms definition} Atoms _ Stated Claim Definitions _ [],
    remarks Context Unused Atoms Remarks,
    ask {calc ("formulas\n" ^ Line ^ "\n" ^ Lines)} Seconds Atoms Remarks Reply Message, !,
    if (Reply = some Tree) true (coq.ltac.fail _ "polycert:" {calc (Message ^ Remarks)}),
    listed Atoms Values, std.append Definitions Given Proofs,
    Proof = fun `checked` {{ @eq bool (establishes lp:Claim lp:Tree) true }} (checked\
      app [{{ formula_sound }}, {{ lookup lp:Values }}, Claim, Tree, checked | Proofs]),
    coq.ltac.call "polycert_finish" [trm Proof] G Goals.
}}.
Elpi Typecheck.

Ltac polycert_finish proof := refine (proof _); vm_compute; reflexivity.

(* A conjunction may have parts that cannot be used, and plain comparisons are the easiest to search with. *)
Ltac polycert_prepare :=
  repeat (intros; lazymatch goal with |- _ /\ _ => split | |- ~ _ => intro end); intros;
  repeat match goal with
  | H : _ /\ _ |- _ => generalize H; clear H; intros [? ?]
  | H : ~ Rle _ _ |- _ => apply Rnot_le_lt in H
  | H : ~ Rlt _ _ |- _ => apply Rnot_lt_le in H
  | H : ~ Rge _ _ |- _ => apply Rnot_ge_lt in H
  | H : ~ Rgt _ _ |- _ => apply Rnot_gt_le in H
  end.

Tactic Notation "polycert" integer(seconds) := polycert_prepare; elpi polycert_call ltac_int:(seconds).
Tactic Notation "polycert" := polycert 60.
