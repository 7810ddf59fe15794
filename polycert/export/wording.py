"""What exported files say about their proof. The claim is in the checker's own words."""

import re
import textwrap
import unicodedata

from polycert import __version__
from polycert.checker.core.polynomial import show_decimal
from polycert.control.design.formulas import Formulas, LoopFormulas
from polycert.result import Result

CAVEAT = (
    "The proof is about exact arithmetic in continuous time. It does not cover rounding, sampling, delay, "
    "saturation or errors in the measured state."
)
LOOP_CAVEAT = (
    "The proof is about exact arithmetic, and the loop that is described below. It does not cover rounding "
    "or delay, nor a longer period, larger disturbances or larger sensor errors than those stated."
)
MAP_CAVEAT = (
    "The proof is about exact arithmetic, and the map in discrete time that is described below. It does not "
    "cover rounding or delay, what happens between steps, nor larger disturbances or larger sensor errors "
    "than those stated."
)
EVERY_STEP = "Apply the law once at every step, to the state of that same step."
# The statement's sections about these may be cut short. The system, region and goals never are.
LENGTHY = ("Controller", "Lyapunov", "For all")
LONGEST_LINE, MOST_LINES = 300, 40
CUT = "... (`polycert check` prints the rest)"


def sections(result: Result) -> dict[str, list[str]]:
    """The indented lines of the checker's statement, under each heading."""
    found: dict[str, list[str]] = {}
    for heading, *lines in map(str.splitlines, re.split(r"\n(?! )", result.statement or "")):
        if heading.startswith(LENGTHY):
            lines = [
                line if len(line) <= LONGEST_LINE else f"{line[:80].rpartition(' ')[0]} {CUT}"
                for line in lines
            ]
            if len(lines) > MOST_LINES:
                lines[MOST_LINES:] = [f"  {CUT}"]
        found[heading] = lines
    return found


def preamble(result: Result, formulas: Formulas, usage: list[str], entry: str, first: int) -> list[str]:
    """The comment that opens a file of code, in ASCII. `entry` formats a vector's name and an index."""
    vectors = {"x": formulas.states, "u": formulas.inputs}
    lines = [
        f"Written by polycert {__version__} from a certificate that its checker accepted.",
        "",
        *usage,
        "",
    ]
    for vector, names in vectors.items():
        lines += [f"  {entry.format(vector, i)} is {name}" for i, name in enumerate(names, first)]
    lines += [
        "",
        *_needs(formulas),
        f"{caveat(formulas)} This code computes in double precision.",
        "",
        "What is proved, in those names:",
        "",
    ]
    for heading, body in sections(result).items():
        lines += [heading, *body]
    wrapped = []
    for line in lines:
        indent = "      " if line.startswith(" ") else ""
        wrapped += textwrap.wrap(in_ascii(line), 96, subsequent_indent=indent, break_on_hyphens=False) or [""]
    return wrapped


def caveat(formulas: Formulas) -> str:
    if formulas.is_map:
        return MAP_CAVEAT
    return LOOP_CAVEAT if isinstance(formulas, LoopFormulas) else CAVEAT


def _needs(formulas: Formulas) -> list[str]:
    """What the program that calls the law has to do."""
    if not isinstance(formulas, LoopFormulas) or not formulas.inputs:
        return []
    timing = "  The proof has no period: it needs the input to follow the law continuously."
    if formulas.is_map:
        timing = f"  {EVERY_STEP}"
    elif formulas.period:
        period = show_decimal(formulas.period)
        timing = f"  Compute and apply the input at least every {period}, and hold it in between."
    errors = formulas.claim.sensor_error
    lines = ["For the proof to apply:", timing]
    lines += [f"  Give it {x} to within {show_decimal(errors[x])}." for x in errors]
    lines += [f"  Give it {x} exactly." for x in formulas.states if x not in errors]
    for u, (low, high) in formulas.limits.items():
        lines.append(
            f"  The actuator must deliver every {u} from {show_decimal(low)} to {show_decimal(high)}."
        )
    return [*lines, *(["  Start in the region."] if formulas.level else []), ""]


def in_ascii(text: str) -> str:
    """θ as {theta} and 角 as {U+89D2}. No name holds a brace, so different names stay different."""
    return "".join(c if c.isascii() else "{" + (greek_name(c) or f"U+{ord(c):04X}") + "}" for c in text)


def greek_name(character: str) -> str | None:
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if not match:
        return None
    name = match[2].lower().replace("lamda", "lambda")
    return name if match[1] == "SMALL" else name.title()
