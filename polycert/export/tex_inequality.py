"""An inequality with its proof, or with its counterexample, as paragraphs of LaTeX."""

import re
from collections.abc import Mapping, Sequence

from polycert import __version__
from polycert.certificate import Certificate
from polycert.checker.core.formulas import Syntax
from polycert.checker.core.parser import TOKEN
from polycert.control.design.checked import certificate_of
from polycert.export import tex
from polycert.export.steps import FORMULAS, Case, Step, read_cases, read_leaf, variables_of
from polycert.exposition.outline import MOST_NODES, outline
from polycert.exposition.trees import ZERO, Claim, Node, sides
from polycert.result import Result
from polycert.sos.written import read_polynomial

# Nobody checks a longer proof by hand, and a longer number does not fit a line.
LONGEST_PROOF, MOST_DIGITS = 20_000, 50
# Bold, so that it does not read as a variable.
FACT = r"\mathbf{{g}}_{{{}}}".format
UNDEFINED = "This is so whatever value a quotient by zero, or a root of a negative number, is given."
DEEPEST = 8  # indentation, in ems


def paragraphs(result: Result) -> list[str]:
    certificate = certificate_of(result)
    claim = certificate.claim
    names, given = ", ".join(f"${tex.symbol(x)}$" for x in variables_of(claim)), claim["given"]
    opening = f"For all real {names}" if names else "It holds that"
    if given:
        opening = f"{opening} such that" if names else "If"
    formulas = Claim(claim) if claim["kind"] in FORMULAS else None
    *hypotheses, goal = (
        rf"\quad {text}"
        for text in (
            map(_formula, [*formulas.given, formulas.goal])
            if formulas
            else map(_relation, [*given, claim["goal"]])
        )
    )
    statement = [opening, *hypotheses, *(["it holds that"] if given else []), goal]
    if "point" in claim:
        point = [
            f"${tex.symbol(x)} = {tex.polynomial(read_polynomial(v))}$" for x, v in claim["point"].items()
        ]
        outcome = "The hypotheses hold and the goal fails" if given else "The goal fails"
        outcome += " at" if point else "."
        blocks = tex.part("False statement", statement) + tex.part("Counterexample", [outcome, *point])
    else:
        if formulas:
            statement += [UNDEFINED] if formulas.is_partial else []
            proof = _tree(formulas, certificate)
        else:
            proof = [paragraph for case in read_cases(certificate) for paragraph in _case(case)]
        whole = " ".join(proof)
        if not proof or len(whole) > LONGEST_PROOF or re.search(f"[0-9]{{{MOST_DIGITS + 1}}}", whole):
            proof = [r"It is too long to print. The certificate holds it, for \texttt{polycert check}."]
        blocks = tex.part("Theorem", statement) + tex.part("Proof", proof)
    return [*blocks, f"The checker of polycert {__version__} accepted the certificate."]


def _case(case: Case) -> list[str]:
    hypotheses = "the hypotheses hold and " if len(case.facts) > 1 else ""
    lines = [f"Suppose that {hypotheses}the goal fails, with"]
    lines += [
        f"${FACT(i)} = {tex.polynomial(fact.polynomial)} {tex.SIGNS[fact.relation]} 0$"
        for i, fact in enumerate(case.facts)
    ]
    return lines + _steps(case.steps, len(case.facts))


def _tree(claim: Claim, certificate: Certificate) -> list[str]:
    """Nothing, if it has too many cases."""
    if len(certificate.witness["tree"]) > MOST_NODES:
        return []
    lines = []
    for depth, item in outline(claim, claim.tree(certificate.witness), _formula):
        texts = [item] if isinstance(item, str) else _leaf(item)
        lines += [rf"{{\leftskip={min(depth, DEEPEST)}em {text}\par}}" for text in texts]
    return lines


def _leaf(leaf: Node) -> list[str]:
    """The facts that it uses, and its steps."""
    steps, lines = read_leaf(leaf), []
    used = {i for step in steps for i in (*step.strict, *dict(step.multipliers))}
    used |= {i for step in steps for term in step.terms for i in term.times}
    for i in sorted(used & {*range(len(leaf.facts))}):
        larger, smaller, relation = sides(leaf.facts[i])
        difference = larger if smaller == ZERO else _less(larger, smaller)
        lines.append(f"${FACT(i)} = {tex.Latex().text(difference)} {tex.SIGNS[relation]} 0$")
    return lines + _steps(steps, len(leaf.facts))


def _less(larger: Syntax, smaller: Syntax) -> Syntax:
    first = larger.parts if larger.kind == "sum" else () if larger == ZERO else (larger,)
    return Syntax("sum", (*first, Syntax("negative", (smaller,))))


def _formula(formula: Syntax) -> str:
    return f"${tex.Latex().text(formula)}$"


def _steps(steps: Sequence[Step], known: int) -> list[str]:
    lines = []
    for step in steps:
        lines += ["Expanding shows that", f"${_identity(step)} = 0$"]
        if step is steps[-1]:
            lines.append("No term is negative and the first is positive: a contradiction.")
        else:
            zeros = (f"${FACT(i)} = {tex.polynomial(q)} = 0$" for i, (q, _) in enumerate(step.zeros, known))
            lines.append(f"No term is negative, so the first is zero: {', '.join(zeros)}.")
            known += len(step.zeros)
    return lines


def _identity(step: Step) -> str:
    def product(*factors: str) -> str:
        return r" \cdot ".join(factor for factor in factors if factor != "1") or "1"

    def power(base: str, exponent: int) -> str:
        return base if base == "1" else f"({base})^{{{exponent}}}"

    powers = " + ".join(power(tex.polynomial(root), 2 * k) for root, k in step.zeros)
    powers = f"({powers})" if len(step.zeros) > 1 else powers
    parts = [product(tex.number(step.weight), *map(FACT, step.strict), powers)]
    parts += [product(f"({tex.polynomial(times)})", FACT(i)) for i, times in step.multipliers]
    parts += [
        product(tex.number(weight), power(tex.polynomial(root), 2), *map(FACT, times))
        for times, squares in step.terms
        for weight, root in squares
    ]
    return " + ".join(parts)


def _relation(written: Mapping[str, str]) -> str:
    return f"${_side(written['left'])} {tex.SIGNS[written['relation']]} {_side(written['right'])}$"


def _side(text: str) -> str:
    """As the claim groups it."""
    words: list[str] = []
    for token in TOKEN.findall(text):
        if words[-1:] == ["^"]:
            words[-2:] = [f"{words[-2]}^{{{token}}}"]
        else:
            words.append(tex.symbol(token) if token.isidentifier() else token.replace("*", r"\cdot"))
    return " ".join(words)
