"""C89 with no allocation and no state. Only a law with a function such as sin needs a header: math.h."""

import re

from polycert.control.design.checked import certificate_of
from polycert.control.design.formulas import Formulas
from polycert.export.arithmetic import SMOOTH, Arithmetic, Syntax, indented
from polycert.export.wording import preamble
from polycert.result import Result

SYNTAX = Syntax(
    entry="{}[{}]",
    matrix_entry="{}[{}][{}]",
    power="polycert_power({}, {})",
    assign="{} = {};",
    add="{} += {};",
    functions={name: name + "({})" for name in SMOOTH}
    | {"root": "pow({}, {})", "abs": "fabs({})", "sign": "polycert_sign({})"}
    | {"min": "polycert_min({}, {})", "max": "polycert_max({}, {})"},
)
POWER = """\
static double polycert_power(double base, int exponent)
{
    double value = base;
    while (--exponent > 0) value *= base;
    return value;
}
"""
HELPERS = {
    "polycert_power": POWER,
    "polycert_sign": "static double polycert_sign(double a) { return (a > 0.0) - (a < 0.0); }\n",
    "polycert_min": "static double polycert_min(double a, double b) { return a < b ? a : b; }\n",
    "polycert_max": "static double polycert_max(double a, double b) { return a > b ? a : b; }\n",
}
ELIMINATION = """\
for (i = 0; i < {size}; i++) y[i] = Z[i];
for (k = 0; k < {size}; k++) {{
    for (i = k + 1; i < {size}; i++) {{
        const double ratio = P[i][k] / P[k][k];
        for (j = k + 1; j < {size}; j++) P[i][j] -= ratio * P[k][j];
        y[i] -= ratio * y[k];
    }}
}}
for (i = {last}; i >= 0; i--) {{
    for (j = i + 1; j < {size}; j++) y[i] -= P[i][j] * y[j];
    y[i] /= P[i][i];
}}"""


def render(result: Result) -> str:
    formulas = Formulas.of(certificate_of(result))
    code, m = Arithmetic(formulas, SYNTAX), len(formulas.inputs)
    size = code.size
    x = f"const double x[{len(formulas.states)}]"
    control, lyapunov = _by_matrices(code) if size else _by_formulas(code)
    public = {f"void polycert_control({x}, double u[{m}])": control} if m else {}
    public[f"double polycert_lyapunov({x})"] = lyapunov
    usage = ["  polycert_control fills u."] if m else []
    usage.append("  polycert_lyapunov returns the Lyapunov function's value.")
    if tests := code.region("polycert_lyapunov(x)"):
        conjunction = "return " + "\n    && ".join(tests) + ";"
        public[f"int polycert_in_region({x})"] = conjunction.splitlines()
        usage.append("  polycert_in_region returns 1 if x is in the certified region, and otherwise 0.")
    parts = [_function(signature, body) for signature, body in public.items()]
    if size:
        solve = [f"double P[{size}][{size}];", "int i, j, k;", *code.p_and_z()]
        solve += ELIMINATION.format(size=size, last=size - 1).splitlines()
        signature = f"static void polycert_solve({x}, double Z[{size}], double y[{size}])"
        remark = "/* Z, and the y with P y = Z. P is positive definite, so no pivoting is needed. */\n"
        parts.insert(0, remark + _function(signature, solve))
    bodies = "".join(parts)
    parts[:0] = [helper for name, helper in HELPERS.items() if name in bodies]
    needs_library = re.search(rf"\b({'|'.join(SMOOTH)}|pow|fabs)\(", bodies)
    opening = ["#include <math.h>\n"] if needs_library else []
    if constants := code.constants():
        opening.append("".join(f"#define POLYCERT_{name} ({value!r})\n" for name, value in constants.items()))
    comment = preamble(result, formulas, usage, SYNTAX.entry, SYNTAX.first)
    safe = [f" * {line}".rstrip().replace("*/", "* /").replace("/*", "/ *") for line in comment]
    prototypes = "".join(f"{signature};\n" for signature in public)
    return "\n".join(["/*", *safe, " */", "", *opening, prototypes, *parts])


def _by_matrices(code: Arithmetic) -> tuple[list[str], list[str]]:
    m, size = len(code.formulas.inputs), code.size

    def times_y(row: str) -> str:
        return " + ".join(f"{row}[{j}]*y[{j}]" for j in range(size))

    vectors, solve = f"Z[{size}], y[{size}]", "polycert_solve(x, Z, y);"
    control = [f"double L[{m}][{size}], {vectors};", solve, *code.matrix("L", code.L)]
    control += [f"u[{i}] = {times_y(f'L[{i}]')};" for i in range(m)]
    return control, [f"double {vectors};", solve, f"return {times_y('Z')};"]


def _by_formulas(code: Arithmetic) -> tuple[list[str], list[str]]:
    def declared(lines: list[str], *names: str) -> list[str]:
        text = "\n".join(lines)
        names += ("top", "bottom") if "bottom" in text else ()
        opening = [f"double {', '.join(names)};"] if names else []
        return opening + ([] if "x[" in text else ["(void)x;"]) + lines

    return declared(code.laws()), [*declared(code.lyapunov(), "V"), "return V;"]


def _function(signature: str, body: list[str]) -> str:
    return "\n".join([signature, "{", *indented(body), "}", ""])
