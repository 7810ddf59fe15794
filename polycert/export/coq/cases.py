"""Files that prove a formula by cases, or refute it at a point.

The theorem has the user's terms. It is an instance of a lemma in which each term that is no polynomial is a
variable, with its definition as a hypothesis.
"""

from collections.abc import Mapping, Sequence

from polycert.certificate import Certificate
from polycert.checker.claims.meaning import Meaning
from polycert.checker.core.formulas import Syntax
from polycert.export.coq import explicit, formulas, library, printing, theorems
from polycert.export.coq.names import coq_names, renamings
from polycert.export.coq.point import Point
from polycert.export.coq.trees import all_names, read_tree
from polycert.export.coq.witness import Encoder, tree_definition

# The prime inside keeps any variable from hiding it.
LEMMA = "with'names"


def proved(certificate: Certificate) -> str:
    meaning = Meaning(certificate.claim)
    names = coq_names(all_names(meaning), formulas.RESERVED)
    stated = [*meaning.given, meaning.goal]
    polynomial = [*_definitions(meaning), *(formulas.with_names(syntax, meaning) for syntax in stated)]
    tree = read_tree(meaning, certificate.witness)
    modules, witness = ["Sign"], ""
    tactics = explicit.by_cases(meaning, polynomial, tree, names)
    if tactics is None:
        modules = ["ReifyClaim"]
        witness = tree_definition("formula_witness", Encoder(names).tree(meaning, tree))
        tactics = ["ReifyClaim.by_cases formula_witness.data."]
    lemma, variables = "", [names[x] for x in meaning.variables]
    if meaning.named:
        modules.append("Terms")
        lemma = _proven("Lemma", LEMMA, [*names.values()], polynomial, names, tactics)
        tactics = [f"intros {' '.join(variables)}."] if variables else []
        tactics.append(_instance(meaning, variables, names))
    theorem = _proven("Theorem", "formula", variables, stated, names, tactics)
    lra = "From Coq Require Import Lra." if not witness else ""
    return theorems.file(
        library.inline(*modules), witness, lra, theorems.SCOPE, lemma, *_notes(meaning, names), theorem
    )


def refuted(certificate: Certificate) -> str:
    meaning, point = Meaning(certificate.claim), certificate.claim["point"]
    names = coq_names(all_names(meaning), formulas.RESERVED)
    numbers = names | {x: f"({theorems.number(text)})" for x, text in point.items()}
    failure = Syntax("not", (meaning.goal,))
    claim = formulas.with_names(
        Syntax("and", (*meaning.given, failure)) if meaning.given else failure, meaning
    )
    at = Point(meaning, point, numbers)
    for named in meaning.named.values():
        at.enclose(named)
    last = at.decided(claim, True)
    terms = [names[named.name] for named in meaning.named.values()]
    tactics = [*([f"intros {' '.join(terms)}."] if terms else []), *at.lines, f"{last}."]
    lemma = _proven("Lemma", LEMMA, terms, [*_definitions(meaning), claim], numbers, tactics)
    conclusions = theorems.at_the_point(
        {names[x]: point[x] for x in meaning.variables},
        [formulas.text(h, names, formulas.NOT) for h in meaning.given],
        formulas.text(meaning.goal, names),
        [_instance(meaning, [], numbers)],
    )
    start = library.inline("Terms", *sorted(at.modules)) if terms or "Reify" in at.modules else ""
    return theorems.file(
        start, "From Coq Require Import Lra.", theorems.SCOPE, lemma, *_notes(meaning, names), *conclusions
    )


def _definitions(meaning: Meaning) -> list[Syntax]:
    return [formulas.definition(named, meaning)[0] for named in meaning.named.values()]


def _instance(meaning: Meaning, variables: Sequence[str], names: Mapping[str, str]) -> str:
    terms = [formulas.text(term, names, formulas.ATOM) for term in meaning.named]
    lemmas = [formulas.definition(named, meaning)[1] for named in meaning.named.values()]
    return printing.wrapped(f"exact ({' '.join([LEMMA, *variables, *terms, *lemmas])}).").lstrip()


def _notes(meaning: Meaning, names: dict[str, str]) -> list[str]:
    return [formulas.ROOT if formulas.uses_root(meaning) else "", "\n".join(renamings(names))]


def _proven(
    keyword: str,
    name: str,
    variables: Sequence[str],
    implication: Sequence[Syntax],
    names: Mapping[str, str],
    tactics: Sequence[str],
) -> str:
    *given, goal = (formulas.text(syntax, names) for syntax in implication)
    return "\n".join([printing.statement(keyword, name, variables, given, goal), *theorems.proof(tactics)])
