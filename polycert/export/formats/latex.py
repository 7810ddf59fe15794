"""A LaTeX document with the claim's exact formulas. It needs amsmath alone."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from fractions import Fraction

from polycert import __version__
from polycert.algebra import Polynomial, Quotient, format_number
from polycert.algebra.monomials import graded_order
from polycert.control.checked import certificate_of
from polycert.control.formulas import Formulas
from polycert.export.wording import CAVEAT, greek_name, in_ascii, sections
from polycert.result import Result

# Our own symbols are bold or calligraphic, so that none reads as a state of the same name.
V, P, L, Z = r"\mathcal{V}", r"\mathbf{P}", r"\mathbf{L}", r"\mathbf{Z}"
PROMISES = {
    "input_limit": r"Each input stays within $\pm {0}$.",
    "input_energy": r"The inputs' squares, summed and integrated over $t \ge 0$, come to at most ${0}$.",
    "decay_rate": r"$\dot{{{V}}} \le -2 \cdot {0} \, {V}$.",
}
GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
# A fraction or a matrix cannot be broken across lines. Past this many characters its parts stand alone.
WIDEST = 60


def render(result: Result) -> str:
    formulas = Formulas(certificate_of(result))
    rows = zip(formulas.states, formulas.dynamics, strict=True)
    blocks = [_text(result.message)]
    blocks += _part("System", [rf"$\dot{{{_name(x)}}} = {_polynomial(row)}$" for x, row in rows])
    for heading, lines in sections(result).items():
        if heading.startswith("For all"):
            blocks += _part(
                "Claimed set", [rf"\texttt{{{_text(line.strip())}}}" for line in (heading, *lines)]
            )
    title = "Controller and Lyapunov function" if formulas.inputs else "Lyapunov function"
    blocks += _part(title, _design(formulas)) + _goals(formulas)
    blocks += _part("Scope", [CAVEAT, f"The checker of polycert {__version__} accepted the certificate."])
    body = "\n\n".join(textwrap.fill(b, 100, break_long_words=False, break_on_hyphens=False) for b in blocks)
    opening = [r"\documentclass{article}", r"\usepackage{amsmath}", r"\begin{document}", r"\begin{flushleft}"]
    closing = [r"\end{flushleft}", r"\end{document}", ""]
    return "\n".join([*opening, r"\setlength{\parskip}{1ex}", body, *closing])


def _part(title: str, paragraphs: list[str]) -> list[str]:
    return [rf"\medskip\textbf{{{title}}}\nopagebreak", *paragraphs] if paragraphs else []


def _design(formulas: Formulas) -> list[str]:
    inputs = [*map(_name, formulas.inputs)]
    if not formulas.Z:
        laws = zip([*inputs, V], [*formulas.laws, formulas.lyapunov], strict=True)
        return [f"${name} = {_quotient(law)}$" for name, law in laws]
    u = inputs[0] if len(inputs) == 1 else rf"({', '.join(inputs)})^\top"
    lines = [f"${u} = {L} {P}^{{-1}} {Z}$"] * bool(inputs) + [rf"${V} = {Z}^\top {P}^{{-1}} {Z}$"]
    lines += _matrix(Z, [[z] for z in formulas.Z]) + _matrix(P, formulas.P)
    return lines + (_matrix(L, formulas.L) if inputs else [])


def _goals(formulas: Formulas) -> list[str]:
    def sides(box: Mapping[str, Fraction | int]) -> list[str]:
        return [rf"$|{_name(x)}| \le {_number(width)}$" for x, width in box.items()]

    goals, region = formulas.goals, []
    if goals.level is not None:
        region.append(", ".join([rf"${V} \le {_number(goals.level)}$", *sides(goals.within)]) + ".")
        region += [f"It holds every start with {', '.join(sides(goals.start))}."] * bool(goals.start)
    promises = [PROMISES[key].format(_number(value), V=V) for key, value in goals.promises.items()]
    along = "Along every solution" + " that starts in the region" * bool(region)
    return _part("Region, which solutions never leave", region) + _part(along, promises)


def _matrix(symbol: str, rows: Sequence[Sequence[Polynomial]]) -> list[str]:
    columns = list(zip(*rows, strict=True))
    # amsmath allows ten columns.
    if len(columns) <= 10 and sum(max(len(str(e)) for e in column) + 2 for column in columns) <= WIDEST:
        body = r" \\ ".join(" & ".join(map(_polynomial, row)) for row in rows)
        return [rf"${symbol} = \begin{{bmatrix}} {body} \end{{bmatrix}}$"]
    entries = ((i, j, entry) for i, row in enumerate(rows, 1) for j, entry in enumerate(row, 1))
    return [f"${symbol}_{{{i},{j}}} = {_polynomial(entry)}$" for i, j, entry in entries]


def _quotient(quotient: Quotient) -> str:
    parts = quotient.numerator, quotient.denominator
    top, bottom = map(_polynomial, parts)
    if quotient.denominator == 1:
        return top
    if max(len(str(part)) for part in parts) <= WIDEST:
        return rf"\dfrac{{{top}}}{{{bottom}}}"
    return rf"\bigl({top}\bigr) \big/ \bigl({bottom}\bigr)"


def _polynomial(polynomial: Polynomial) -> str:
    text = ""
    for monomial in sorted(polynomial.terms, key=graded_order):
        value = polynomial.terms[monomial]
        factors = [_number(abs(value))] if abs(value) != 1 or not monomial else []
        factors += [_name(x) + f"^{{{k}}}" * (k > 1) for x, k in monomial]
        text += ((" + ", " - ") if text else ("", "-"))[value < 0] + r"\,".join(factors)
    return text or "0"


def _number(value: Fraction | int) -> str:
    top, _, bottom = format_number(value).partition("/")
    return rf"\frac{{{top}}}{{{bottom}}}" if bottom else top


def _name(name: str) -> str:
    """x1 as x₁ and θ as \\theta. Any other name is spelt out, so no two look the same."""
    match = re.fullmatch(f"([A-Za-z{GREEK}])([0-9]*)", name)
    if not match:
        return rf"\text{{\texttt{{{_text(name)}}}}}"
    letter = match[1] if match[1].isascii() else f"\\{greek_name(match[1])}"
    return f"{letter}_{{{match[2]}}}" if match[2] else letter


def _text(text: str) -> str:
    # The typewriter font has each of these at its ASCII code.
    plain = re.sub(r"[\\{}$&#^_%~<>|`]", lambda match: rf"\symbol{{{ord(match[0])}}}", in_ascii(text))
    # A digest is wider than a line.
    return re.sub("[0-9a-f]{32}", r"\g<0>\\allowbreak{}", plain)
