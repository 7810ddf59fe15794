"""Scripts, and the responses that the standard asks for."""

import os
import subprocess
import sys

import pytest
from watching import killed_after, started

import polycert
from polycert.cli import main
from polycert.smtlib.reading import commands

XY = "(declare-fun x () Real) (declare-const y Real) (declare-const p Bool) (declare-const q Bool)\n"


def said(script):
    texts = [response.text for response in polycert.smt(XY + script, time_limit=10)]
    return ["error" if text.startswith('(error "line ') else text for text in texts]


def hypotheses(script):
    return polycert.smt(f"{XY}{script}(check-sat)", time_limit=20)[-1].proof.certificate.claim


@pytest.mark.parametrize(
    "valid",
    [
        "(= (- 10 3 2) 5 (/ 20 2 2) (- -5) 5.0)",
        "(=> false true false)",
        "(xor true true true)",
        "(not (distinct 1 2 1))",
        "(not (distinct p q (> x 0)))",
        "(not (= false false true))",
        "(=> (< 0 x y 1) (< x 1))",
        "(let ((x 1) (y 2)) (let ((x y) (y x)) (> x y)))",
        "(= (+ (let ((x 1)) x) x) (+ |x| 1))",
        "(>= (ite (< x 0) (- x) x) 0)",
        "(= (ite p q (not q)) (= p q))",
        "(and (! (or p (not p)) :weight 1 :named n) n)",
    ],
)
def test_what_the_operators_mean(valid):
    assert said(f"(push 1)(assert (not {valid}))(check-sat)(pop 1)(assert {valid})(check-sat)") == [
        "unsat",
        "sat",
    ]


def test_a_definition_captures_no_name():
    script = """(define-fun f ((y Real) (p Bool)) Real (ite (not p) (+ x y) 0))
        (define-fun g ((x Real) (y Real)) Real (f (* x y) (> x y)))
        (assert (let ((z x) (x 7)) (distinct (g 2 3) (+ z 6)))) (check-sat)"""
    assert said(script) == ["unsat"]


def test_division_by_zero_is_never_taken_for_a_known_value():
    assert said("(assert (= x 0)) (assert (distinct (- (/ 1 x)) (/ (- 1) x))) (check-sat)") == ["unknown"]
    assert said("(assert (> x 0)) (assert (< (/ 1 x) 0)) (check-sat)") == ["unsat"]


def test_models_and_values():
    script = "(assert (and p (= (* 3 x) (- 1)))) (check-sat) (get-model) (get-value ((* x  x) (not |p|)))"
    assert said(script + "(assert q) (get-model)") == [
        "sat",
        "(\n  (define-fun x () Real (- (/ 1.0 3.0)))\n  (define-fun y () Real 0.0)\n"
        "  (define-fun p () Bool true)\n  (define-fun q () Bool false)\n)",
        "(((* x x) (/ 1.0 9.0))\n ((not |p|) false))",
        "error",
    ]


def test_the_stack():
    assert said("(push 2)(assert false)(pop 1)(check-sat)(check-sat-assuming (p (not p)))") == [
        "sat",
        "unsat",
    ]
    again = "(push)(declare-const z Real)(pop)(declare-const z Bool)(check-sat)"
    assert said(again) == ["sat"]
    assert said("(set-option :global-declarations true)" + again) == ["error", "unknown"]
    assert said("(assert false)(reset-assertions)(check-sat)(assert p)") == ["sat", "error"]


def test_other_commands():
    script = '(set-info :status unsat)(set-option :print-success true)(check-sat)(echo "a"";")(get-proof)'
    assert said(script + "(exit)(check-sat)") == ["success", "sat", '"a"";"', "unsupported", "success"]


@pytest.mark.parametrize(
    "command",
    [
        "(assert (> (sin x) 2))",
        "(assert (forall ((z Real)) (> z x)))",
        "(assert (> z 0))",
        "(assert (> x 1e3))",
        "(assert (> x #x1F))",
        "(assert x)",
        "(assert (= p x))",
        "(assert (ite x p q))",
        "(assert (> x))",
        "(assert p false)",
        "(assert (let ((a p) (a q)) a))",
        "(assert (let ((not p)) (not q)))",
        "(asert false)",
        "(set-info :status sat (assert false))",
        "(declare-const n Int)",
        "(declare-const x Real)",
        "(declare-const |\ufffd| Real)",
        "(declare-fun f (Real) Real)",
        "(define-fun f ((a Real)) Bool (! (> a 0) :named n))",
        ")",
    ],
)
def test_after_an_error_only_unsat_is_said(command):
    assert said(f"{command} (check-sat) (assert false) (check-sat)") == ["error", "unknown", "unsat"]


def test_after_a_failed_pop_not_even_that():
    assert said("(push 1) (assert false) (pop 2) (check-sat)") == ["error", "unknown"]


def test_errors_say_where_and_why():
    first, answer, last = polycert.smt('; a\n(assert\n "b")\n(check-sat)\n(assert (and true')
    assert first.text == '(error "line 2: expected a symbol, found ""b""")'
    assert "line 2 failed" in answer.reason and "line 5: the script ends inside" in last.text


def test_names_are_kept_apart():
    names = ["|a b|", "a.b", "a_b", "and", "|not|", "|1|", "||", "θ", "а", "a", "sqrt", "ite1", "|let|"]
    script = "".join(f"(declare-const {x} Real)(assert (= {x} (ite p {k} {k})))" for k, x in enumerate(names))
    *_, answer, values = polycert.smt(f"{XY}{script}(check-sat)(get-value ({' '.join(names)}))")
    assert values.text == "(" + "\n ".join(f"({x} {k}.0)" for k, x in enumerate(names)) + ")"
    assert {"a_b", "a_b_2", "a_b_3", "and_", "v1", "θ"} < set(answer.proof.certificate.claim["variables"])


def test_deep_scripts_are_flattened():
    n = 3000
    claim = hypotheses(f"(assert {'(and (> x 0) (not (not ' * n}(< {'(+ x ' * n}1{')' * n} 0){')))' * n})")
    assert claim["kind"] == "inequality" and claim["variables"] == ["x"] and len(claim["given"]) == 2


def test_what_cannot_be_flattened_is_cut():
    claim = hypotheses(f"(assert (> x 0)) (assert (< {'(- (* 1 ' * 200}x{'))' * 200} 0))")
    assert 1 < len(claim["variables"]) < 15


def test_let_does_not_blow_up():
    doubled = "(let ((x (+ x x)) (p (and (or p q) (or p (> y 0)))))" * 60
    claim = hypotheses(f"(assert (and (> y 1) (< y 0))) (assert {doubled} (and p (> x 0)){')' * 60})")
    assert len(str(claim)) < 50_000


def test_a_script_may_arrive_in_any_pieces():
    text = '(a |b ;c| "d""e" ; (f\r12.5)g'
    assert (
        list(commands(text)) == list(commands([text])) == [(1, ["a", "|b ;c|", '"d""e"', "12.5"]), (1, "g")]
    )


def test_the_command(tmp_path, capsys):
    (script := tmp_path / "a.smt2").write_text(XY + "(assert (< (* x x) 0))\r\n(check-sat)(oops)", "utf-16")
    assert main(["smt", str(script), "-o", str(tmp_path / "c.json")]) == 0
    assert capsys.readouterr().out.startswith("unsat\n(error ")
    assert polycert.check(tmp_path / "c.json").verdict == "proved" and polycert.smt(script)[0].text == "unsat"
    for bad in ([tmp_path / "b"], [tmp_path], [script, "-o", script], [script, "--time-limit", "0"]):
        assert main(["smt", *map(str, bad)]) == 2 and not capsys.readouterr().out


def test_each_answer_comes_before_the_input_ends():
    command = [sys.executable, "-m", "polycert", "smt"]
    with (
        started(command, 120, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as solver,
        killed_after(60, solver),
    ):
        for script, answer in [(XY + "(assert (> x y))", b"sat"), ("(assert (> y x))", b"unsat")]:
            solver.stdin.write(f"{script}(check-sat)".encode())
            solver.stdin.flush()
            assert solver.stdout.readline().strip() == answer
        assert solver.communicate() == (b"", None) and solver.returncode == 0


def test_symbols_keep_their_spelling_in_any_locale():
    script, ascii_only = (
        "(declare-const θ Real)(check-sat)(get-model)",
        os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    command = [sys.executable, "-m", "polycert", "smt", "-"]
    done = subprocess.run(command, input=script.encode(), capture_output=True, env=ascii_only, timeout=120)
    assert "(define-fun |θ| () Real 0.0)" in done.stdout.decode()
