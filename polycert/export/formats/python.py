"""A Python module that needs NumPy alone."""

from polycert.control.design.checked import certificate_of
from polycert.control.design.formulas import Formulas
from polycert.export.arithmetic import SMOOTH, Arithmetic, Syntax, indented
from polycert.export.wording import preamble
from polycert.result import Result

SYNTAX = Syntax(
    entry="{}[{}]",
    matrix_entry="{}[{}, {}]",
    power="{}**{}",
    assign="{} = {}",
    add="{} += {}",
    functions={name: f"np.{name}({{}})" for name in (*SMOOTH, "abs", "sign")}
    | {"atan": "np.arctan({})", "root": "{}**{}", "min": "min({}, {})", "max": "max({}, {})"},
)


def render(result: Result) -> str:
    formulas = Formulas.of(certificate_of(result))
    code, n, m = Arithmetic(formulas, SYNTAX), len(formulas.states), len(formulas.inputs)
    read = f"x = np.asarray(x, dtype=float).reshape({n})"
    functions, usage = {}, []
    if size := code.size:
        start = ['"""Z, and the y with P y = Z."""', f"P, Z = np.empty(({size}, {size})), np.empty({size})"]
        functions["_solve"] = [*start, *code.p_and_z(), "return Z, np.linalg.solve(P, Z)"]
        control = [f"L = np.empty(({m}, {size}))", *code.matrix("L", code.L), "return L @ _solve(x)[1]"]
        lyapunov = ["Z, y = _solve(x)", "return float(Z @ y)"]
    else:
        control = [f"u = np.empty({m})", *code.laws(), "return u"]
        lyapunov = [*code.lyapunov(), "return float(V)"]
    if m:
        functions["control"] = [read, *control]
        usage.append("  control(x) returns the array u.")
    functions["lyapunov"] = [read, *lyapunov]
    usage.append("  lyapunov(x) returns the Lyapunov function's value.")
    if tests := code.region("lyapunov(x)"):
        functions["in_region"] = [read, "return all([", *indented([f"{test}," for test in tests]), "])"]
        usage.append("  in_region(x) says whether x is in the certified region.")
    lines = [f"# {line}".rstrip() for line in preamble(result, formulas, usage, SYNTAX.entry, SYNTAX.first)]
    lines += ["", "import numpy as np"]
    if constants := code.constants():
        lines += ["", *(f"{name} = {value!r}" for name, value in constants.items())]
    for name, body in functions.items():
        lines += ["", "", f"def {name}(x):", *indented(body)]
    return "\n".join(lines) + "\n"
