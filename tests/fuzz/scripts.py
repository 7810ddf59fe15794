"""Fuzz the reader of SMT-LIB scripts, and their translation."""

from contextlib import suppress

import atheris
from running import fuzz

with atheris.instrument_imports(include=["polycert.smtlib", "polycert.exposition"]):
    from polycert import Certificate, LimitError, Proof
    from polycert.inequality.formulas import Formulas
    from polycert.runtime.clock import Clock
    from polycert.smtlib import solver
    from polycert.smtlib.reading import commands, written


def at_the_origin(goal, given, time_limit):
    """In place of the search. It parses the hypotheses, and tries one point so that there are models."""
    try:
        formulas = Formulas.read(goal, given)
    except LimitError:
        raise
    except ValueError as error:
        raise AssertionError(given) from error
    claim = formulas.claim("formula_counterexample") | {"point": dict.fromkeys(formulas.variables, "0")}
    with suppress(Exception):
        return Proof.certified(Certificate(claim, {}), Clock())
    return Proof.unknown("not at the origin", Clock())


def target(data):
    text = data.decode(errors="replace")
    whole, cut = ([(line, written(c)) for line, c in commands(pieces)] for pieces in ([text], text))
    assert whole == cut
    for response in solver.responses([text], 1):
        assert len(list(commands([response.text]))) == 1


solver.prove = at_the_origin
SEEDS = [
    '(set-info :source |a ; "b|)(declare-fun x () Real)(assert (<= -1 (* x x) 2.5))(check-sat)(get-model)',
    "(declare-const |θ 1| Bool)(assert (let ((a |θ 1|) (b 1)) (xor a (! (distinct b 2 (/ 1 3)) :named n))))"
    "(check-sat-assuming (n))(get-value (n (- 1 2)))",
    "(define-fun f ((x Real) (p Bool)) Real (ite p (- x) (+ x 1)))(push 1)(declare-const and Real)"
    '(assert (=> (> (f and true) 0) (= false (or (not true)))))(check-sat)(pop 1)(echo "a""b") ; c\n(reset)',
]
fuzz(target, [seed.encode() for seed in SEEDS])
