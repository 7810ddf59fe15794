"""A function file for MATLAB and Octave."""

from polycert.control.design.checked import certificate_of
from polycert.control.design.formulas import Formulas
from polycert.export.arithmetic import SMOOTH, Arithmetic, Syntax, indented
from polycert.export.wording import preamble
from polycert.result import Result

SYNTAX = Syntax(
    entry="{}({})",
    matrix_entry="{}({}, {})",
    power="{}^{}",
    assign="{} = {};",
    add="{0} = {0} + ({1});",
    functions={name: name + "({})" for name in (*SMOOTH, "abs", "sign")}
    | {"root": "{}^{}", "min": "min({}, {})", "max": "max({}, {})"},
    first=1,
)


def render(result: Result) -> str:
    formulas = Formulas.of(certificate_of(result))
    code, n, m = Arithmetic(formulas, SYNTAX), len(formulas.states), len(formulas.inputs)
    body = [f"x = reshape(double(x), {n}, 1);"]
    if size := code.size:
        body += [f"P = zeros({size}, {size});", f"Z = zeros({size}, 1);", f"L = zeros({m}, {size});"]
        body += [*code.p_and_z(), *code.matrix("L", code.L), "y = P \\ Z;", "u = L * y;", "V = Z.' * y;"]
    else:
        body += [f"u = zeros({m}, 1);", *code.laws(), *code.lyapunov()]
    outputs = "u, V"
    usage = ["Save this as controller.m. It returns the column u, and the Lyapunov function's value V."]
    if tests := code.region("V"):
        outputs += ", in_region"
        usage.append("in_region says whether x is in the certified region.")
        body += [f"in_region = {tests[0]};", *(f"in_region = in_region && {test};" for test in tests[1:])]
    comment = [f"% {line}".rstrip() for line in preamble(result, formulas, usage, SYNTAX.entry, SYNTAX.first)]
    return "\n".join([f"function [{outputs}] = controller(x)", *comment, "", *indented(body), "end"]) + "\n"
