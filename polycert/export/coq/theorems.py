"""Files that prove inequalities, or refute them at a point."""

from collections.abc import Mapping, Sequence

from polycert import __version__
from polycert.certificate import Certificate
from polycert.export.coq import explicit, library, printing
from polycert.export.coq.claims import Inequality, Written, inequalities
from polycert.export.coq.names import coq_names, renamings
from polycert.export.coq.witness import Encoder, tree_definition
from polycert.export.steps import variables_of

OPENING = f"""\
(* Written by polycert {__version__}. Compile it with coqc. The statement is at the end. *)"""
SCOPE = "From Coq Require Import Reals.\nLocal Open Scope R_scope."
# `lra` does not reduce its fractions, so it suits a counterexample of up to about this many characters.
LONGEST_FOR_LRA, MOST_DIGITS_FOR_LRA = 1_000, 300


def proved(certificate: Certificate) -> str:
    parts = inequalities(certificate)
    names = coq_names(x for part in parts for x in (*part.values, *part.variables))
    modules, witnesses, theorems = ["Sign"], [], []
    for part in parts:
        tactics = explicit.proof(part, names)
        if tactics is None:
            modules.append("ReifyClaim")
            data = Encoder(part.variables).cases(part.witness)
            witnesses.append(tree_definition(f"{part.name}_witness", data))
            tactics = ["cbv zeta."] if part.values else []
            tactics.append(f"ReifyClaim.by_cases {part.name}_witness.data.")
        theorems.append(_theorem(part, names, tactics))
    return file(library.inline(*modules), *witnesses, SCOPE, "\n".join(renamings(names)), *theorems)


def refuted(certificate: Certificate) -> str:
    claim = certificate.claim
    names = coq_names(variables_of(claim))
    point = {x: claim["point"].get(x, "0") for x in names}
    *given, goal = (_relation(relation, names) for relation in (*claim["given"], claim["goal"]))
    short = _suits_lra(Inequality("", [], claim["given"], claim["goal"], {}, point))
    tactics = ["cbv zeta.", "repeat apply conj; lra." if short else "ReifyClaim.by_evaluation."]
    conclusions = at_the_point({names[x]: text for x, text in point.items()}, given, goal, tactics)
    start = "From Coq Require Import Lra." if short else library.inline("ReifyClaim")
    return file(start, SCOPE, "\n".join(renamings(names)), *conclusions)


def at_the_point(
    point: Mapping[str, str], given: Sequence[str], goal: str, tactics: Sequence[str]
) -> list[str]:
    """The theorem that the goal fails at the point, which is in Coq's names, and its corollary."""
    theorem = [
        "Theorem counterexample :",
        *_bindings(point),
        *(printing.wrapped(f"{h} /\\") for h in given),
        printing.wrapped(f"~ ({goal})."),
        *proof(tactics),
    ]
    hypotheses = [f"H'{i}" for i in range(len(given))]
    arguments = [f"({number(text)})" for text in point.values()]
    in_general = [
        f"Corollary claim_is_false : ~ ({printing.for_all(point)}",
        *(printing.wrapped(f"{h} ->") for h in given),
        printing.wrapped(f"{goal})."),
        *proof(
            [
                "intros claim. pose proof counterexample as H.",
                *(f"destruct H as [{h} H]." for h in hypotheses),
                f"exact (H (claim {' '.join([*arguments, *hypotheses])})).",
            ]
        ),
    ]
    return ["\n".join(theorem), "\n".join(in_general)]


def _suits_lra(claim: Inequality) -> bool:
    texts = [*claim.sides, *claim.values.values()]
    exponents = (int(digits) for text in texts for digits in printing.exponents_in(text))
    digits = sum(map(len, claim.values.values())) * (1 + sum(exponents))
    plain = all(map(explicit.divides_by_numerals, texts))
    return plain and sum(map(len, texts)) <= LONGEST_FOR_LRA and digits <= MOST_DIGITS_FOR_LRA


def _theorem(part: Inequality, names: Mapping[str, str], tactics: Sequence[str]) -> str:
    binders = printing.for_all(names[x] for x in part.variables)
    return "\n".join(
        [
            f"Theorem {part.name} :",
            *_bindings({names[x]: text for x, text in part.values.items()}),
            *([printing.wrapped(binders)] if binders else []),
            *(printing.wrapped(f"{_relation(h, names)} ->") for h in part.given),
            printing.wrapped(f"{_relation(part.goal, names)}."),
            *proof(tactics),
        ]
    )


def _relation(relation: Written, names: Mapping[str, str]) -> str:
    left, right = (printing.written(relation[side], names) for side in ("left", "right"))
    return f"{left} {relation['relation']} {right}"


def _bindings(values: Mapping[str, str]) -> list[str]:
    return [f"  let {x} : R := {number(text)} in" for x, text in values.items()]


def number(text: str) -> str:
    """A name in a number can only cancel, so it may as well be 0."""
    return printing.written(text, dict.fromkeys(printing.names_in(text), "0"))


def proof(tactics: Sequence[str]) -> list[str]:
    return ["Proof.", *(f"  {line}" for line in tactics), "Qed."]


def file(*parts: str) -> str:
    return "\n\n".join(part.strip() for part in (OPENING, *parts) if part) + "\n"
