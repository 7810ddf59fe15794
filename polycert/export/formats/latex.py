"""A LaTeX document with the claim's exact formulas. It needs amsmath alone."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from polycert import __version__
from polycert.algebra import Polynomial, Quotient
from polycert.checker.core.expressions import named, parse_expression
from polycert.control.design.checked import certificate_of
from polycert.control.design.formulas import LoopFormulas, StabilityFormulas
from polycert.export import tex, tex_inequality
from polycert.export.wording import CAVEAT, EVERY_STEP, caveat, sections
from polycert.result import Result

# Our own symbols are bold or calligraphic, so that none reads as a state of the same name.
V, P, L, Z = r"\mathcal{V}", r"\mathbf{P}", r"\mathbf{L}", r"\mathbf{Z}"
PROMISES = {
    "input_limit": r"Each input stays within $\pm {0}$.",
    "input_energy": r"The inputs' squares, summed and integrated over $t \ge 0$, come to at most ${0}$.",
    "decay_rate": r"$\dot{{{V}}} \le -2 \cdot {0} \, {V}$.",
}


def render(result: Result) -> str:
    if (kind := certificate_of(result).claim["kind"]) == "loop":
        return tex.document(_loop(result))
    if kind != "stability":
        return tex.document(tex_inequality.paragraphs(result))
    formulas = StabilityFormulas(certificate_of(result))
    rows = zip(formulas.states, formulas.dynamics, strict=True)
    blocks = [tex.text(result.message)]
    blocks += tex.part("System", [rf"$\dot{{{tex.symbol(x)}}} = {tex.polynomial(row)}$" for x, row in rows])
    for heading, lines in sections(result).items():
        if heading.startswith("For all"):
            blocks += tex.part(
                "Claimed set", [rf"\texttt{{{tex.text(line.strip())}}}" for line in (heading, *lines)]
            )
    title = "Controller and Lyapunov function" if formulas.inputs else "Lyapunov function"
    blocks += tex.part(title, _design(formulas)) + _goals(formulas)
    blocks += tex.part("Scope", [CAVEAT, f"The checker of polycert {__version__} accepted the certificate."])
    return tex.document(blocks)


def _loop(result: Result) -> list[str]:
    """The formulas are typeset, and the rest is in the checker's words."""
    loop = LoopFormulas(certificate_of(result))
    claim, written = loop.claim, certificate_of(result).claim["system"]
    parameters = dict(written.get("parameters", []))
    # Each parameter is shown by its name.
    scope = claim.plant.scope | {name: named(name) for name in parameters}

    def typeset(left: str, text: str) -> str:
        return f"${left} = {tex.PRINTER.text(parse_expression(text, scope))}$"

    table, left = ("next", r"\operatorname{{next}} {}") if loop.is_map else ("dynamics", r"\dot{{{}}}")
    system = [typeset(left.format(tex.symbol(x)), written[table][x]) for x in claim.plant.states]
    system += [typeset(tex.symbol(name), text) for name, text in parameters.items()]
    formulas = {
        "System:": system,
        "Controller:": [typeset(tex.symbol(u), claim.fields["controller"][u]) for u in claim.plant.inputs],
        "Lyapunov function:": [
            typeset(rf"\text{{\texttt{{{tex.text(claim.name_of_V)}}}}}", claim.fields["lyapunov"])
        ],
    }
    blocks = [tex.text(result.message)]
    for heading, lines in list(sections(result).items())[1:]:
        plain = [rf"\texttt{{{tex.text(line.strip())}}}" for line in lines]
        blocks += tex.part(tex.text(heading.rstrip(":")), formulas.get(heading, plain))
    limits = [caveat(loop).replace("below", "above")]
    limits += [EVERY_STEP] if loop.is_map and loop.inputs else []
    return blocks + tex.part(
        "Scope", [*limits, f"The checker of polycert {__version__} accepted the certificate."]
    )


def _design(formulas: StabilityFormulas) -> list[str]:
    inputs = [*map(tex.symbol, formulas.inputs)]
    if not formulas.Z:
        laws = zip([*inputs, V], [*formulas.laws, formulas.lyapunov], strict=True)
        return [f"${name} = {_quotient(law)}$" for name, law in laws]
    u = inputs[0] if len(inputs) == 1 else rf"({', '.join(inputs)})^\top"
    lines = ([f"${u} = {L} {P}^{{-1}} {Z}$"] if inputs else []) + [rf"${V} = {Z}^\top {P}^{{-1}} {Z}$"]
    lines += _matrix(Z, [[z] for z in formulas.Z]) + _matrix(P, formulas.P)
    return lines + (_matrix(L, formulas.L) if inputs else [])


def _goals(formulas: StabilityFormulas) -> list[str]:
    def sides(box: Mapping[str, Fraction | int]) -> list[str]:
        return [rf"$|{tex.symbol(x)}| \le {tex.number(width)}$" for x, width in box.items()]

    goals, region = formulas.goals, []
    if goals.level is not None:
        region.append(", ".join([rf"${V} \le {tex.number(goals.level)}$", *sides(goals.within)]) + ".")
        if goals.start:
            region.append(f"It holds every start with {', '.join(sides(goals.start))}.")
    promises = [PROMISES[key].format(tex.number(value), V=V) for key, value in goals.promises.items()]
    along = "Along every solution" + (" that starts in the region" if region else "")
    return tex.part("Region, which solutions never leave", region) + tex.part(along, promises)


def _matrix(symbol: str, rows: Sequence[Sequence[Polynomial]]) -> list[str]:
    columns = list(zip(*rows, strict=True))
    # amsmath allows ten columns.
    if len(columns) <= 10 and sum(max(len(str(e)) for e in column) + 2 for column in columns) <= tex.WIDEST:
        body = r" \\ ".join(" & ".join(map(tex.polynomial, row)) for row in rows)
        return [rf"${symbol} = \begin{{bmatrix}} {body} \end{{bmatrix}}$"]
    entries = ((i, j, entry) for i, row in enumerate(rows, 1) for j, entry in enumerate(row, 1))
    return [f"${symbol}_{{{i},{j}}} = {tex.polynomial(entry)}$" for i, j, entry in entries]


def _quotient(quotient: Quotient) -> str:
    parts = quotient.numerator, quotient.denominator
    top, bottom = map(tex.polynomial, parts)
    if quotient.denominator == 1:
        return top
    if max(len(str(part)) for part in parts) <= tex.WIDEST:
        return rf"\dfrac{{{top}}}{{{bottom}}}"
    return rf"\bigl({top}\bigr) \big/ \bigl({bottom}\bigr)"
