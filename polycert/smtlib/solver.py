"""The commands of SMT-LIB, and their responses."""

import os
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from polycert import __version__
from polycert.algebra import as_number
from polycert.algebra.printing import format_integer
from polycert.errors import InputError
from polycert.inequality.proof import Proof
from polycert.inequality.prove import prove
from polycert.runtime.files import FilePath
from polycert.smtlib.reading import (
    Expression,
    brief,
    commands,
    file_text,
    written,
    written_string,
    written_symbol,
)
from polycert.smtlib.scope import Scope
from polycert.smtlib.terms import Term, value_of
from polycert.smtlib.translation import Translation
from polycert.sos.settings import Settings

FALSE_GOAL = "0 >= 1"
ANSWERS = {"proved": "unsat", "refuted": "sat", "unknown": "unknown"}
INFO = {":name": '"polycert"', ":version": f'"{__version__}"', ":error-behavior": "continued-execution"}
SWITCHES = (":print-success", ":global-declarations")
# Whatever their values, polycert does what these ask for, or has no use for them.
HARMLESS = (":produce-models", ":incremental", ":random-seed", ":verbosity", ":diagnostic-output-channel")
MOST_LEVELS = 9_999  # of one push


class Response(NamedTuple):
    """What a solver prints. `sat` and `unsat` come with their `proof`, and `unknown` with its `reason`."""

    text: str
    proof: Proof | None = None
    reason: str = ""


def smt(script: FilePath, *, time_limit: float = 60) -> list[Response]:
    """Run an SMT-LIB 2 script in QF_NRA or QF_LRA. `sat` and `unsat` come only from a checked certificate.

    Parameters
    ----------
    script : str or path
        The script's text, which begins with "(" or ";" or has several lines, or else the path of its file.
    time_limit : float
        In seconds, for each `check-sat`.

    Returns
    -------
    list
        The responses in order, errors too. Each has the `text` that a solver prints, the `proof` behind a
        `sat` or an `unsat`, and the `reason` for an `unknown`.

    Examples
    --------
    >>> [answer] = smt("(declare-const x Real) (assert (< (* x x) 0)) (check-sat)")
    >>> answer.text, answer.proof.certificate
    ('unsat', <Certificate of kind 'inequality'>)
    """
    if isinstance(script, str) and (script.lstrip()[:1] in "(;" or "\n" in script):
        return list(responses([script.removeprefix("\ufeff")], time_limit))
    if not isinstance(script, str | os.PathLike):
        raise InputError(f"expected a script or the path of one, found {type(script).__name__}")
    return list(responses(file_text(script), time_limit))


def responses(pieces: Iterable[str], time_limit: float) -> Iterator[Response]:
    """Each response comes before any more of the script is read."""
    Settings.start(time_limit)  # A bad limit is the caller's error, and not the script's.
    solver = Solver(time_limit)
    for line, command in commands(pieces):
        was_talkative = solver.switches[":print-success"]
        try:
            response = solver.run(command)
        except InputError as error:
            solver.note_failure(command, line)
            response = f"(error {written_string(f'line {line}: {error}')})"
        if response is not None:
            yield Response(response) if isinstance(response, str) else response
        elif was_talkative or solver.switches[":print-success"]:
            yield Response("success")
        if command == ["exit"]:
            return


class Solver:
    def __init__(self, time_limit: float) -> None:
        self.time_limit = time_limit
        # The answers that can no longer be trusted, each with the line of the command that failed.
        self.barred: dict[str, int] = {}
        self._reset()

    def _reset(self) -> None:
        self.scope = Scope()
        self.switches = dict.fromkeys(SWITCHES, False)
        self.assertions: list[Term] = []
        self.levels: list[tuple[int, int]] = []  # how many assertions and symbols there were at each push
        self.model: dict[str, Fraction] | None = None
        self.reason = ""

    def note_failure(self, command: Expression, line: int) -> None:
        """A command that failed may have been meant to add an assertion, or to take one back."""
        name = command[0] if command and isinstance(command, list) and isinstance(command[0], str) else ""
        if not name.startswith("get-"):
            self.barred.setdefault("sat", line)
        if name in ("push", "pop", "reset", "reset-assertions"):
            self.barred.setdefault("unsat", line)

    def run(self, command: Expression) -> Response | str | None:
        """None stands for `success`."""
        match command:
            case ["check-sat"]:
                return self._check([])
            case ["check-sat-assuming", list(assumptions)]:
                return self._check(assumptions)
            case [str(name), *_] if name.startswith("get-"):
                return self._get(command)
            case ["echo", str(text)] if text.startswith('"'):
                return text
            case ["set-option", str(key), "true" | "false" as value] if key in SWITCHES:
                self.switches[key] = value == "true"
            case ["set-option", str(key), _]:
                return None if key in HARMLESS else "unsupported"
            # Real and Bool mean the same in every logic, and all else is refused where it is used.
            case ["set-logic", str()] | ["set-info", str()] | ["set-info", str(), _] | ["exit"]:
                pass
            case _:
                self.model = None
                self._change(command)
        return None

    def _change(self, command: Expression) -> None:
        match command:
            case ["assert", formula]:
                self.assertions.append(self.scope.read(formula, "Bool"))
            case ["declare-const", name, sort] | ["declare-fun", name, [], sort]:
                self.scope.declare(name, sort)
            case ["define-fun", name, parameters, sort, body]:
                self.scope.define(name, parameters, sort, body)
            case ["define-const", name, sort, body]:
                self.scope.define(name, [], sort, body)
            case ["push", *count]:
                self.levels += [(len(self.assertions), len(self.scope.symbols))] * _levels(count, MOST_LEVELS)
            case ["pop", *count]:
                for _ in range(_levels(count, len(self.levels))):
                    self._return_to(*self.levels.pop())
            case ["reset-assertions"]:
                self.levels = []
                self._return_to(0, 0)
            case ["reset"]:
                self._reset()
            case "(":
                raise InputError("the script ends inside this command: a ')', a '|' or a '\"' is missing")
            case _:
                raise InputError(f"malformed or unsupported command {brief(command)}")

    def _return_to(self, assertions: int, symbols: int) -> None:
        del self.assertions[assertions:]
        while len(self.scope.symbols) > symbols and not self.switches[":global-declarations"]:
            self.scope.symbols.popitem()

    def _check(self, assumptions: Sequence[Expression]) -> Response:
        self.model, self.reason = None, ""
        assumed = [self.scope.read(assumption, "Bool") for assumption in assumptions]
        translation = Translation([*self.assertions, *assumed], self.scope.terms)
        try:
            proof = prove(FALSE_GOAL, translation.hypotheses, time_limit=self.time_limit)
        except InputError as error:  # It is past a limit on size.
            return self._unknown(str(error))
        answer = ANSWERS[proof.verdict]
        if answer in self.barred:
            return self._unknown(
                f"The command at line {self.barred[answer]} failed, and the answer may depend on it."
            )
        if proof.certificate is None:
            return self._unknown(" ".join([proof.message, *proof.warnings]))
        if answer == "sat":
            point = proof.certificate.claim["point"]
            self.model = {x: as_number(point[name]) for x, name in translation.names.items()}
        return Response(answer, proof)

    def _unknown(self, reason: str) -> Response:
        self.reason = reason
        return Response("unknown", reason=reason)

    def _get(self, command: Expression) -> str:
        match command:
            case ["get-model"]:
                self._require_model()
                lines = [
                    f"  (define-fun {written_symbol(x)} () {meaning.body.sort} {self._value(meaning.body)})"
                    for x, meaning in self.scope.symbols.items()
                    if meaning.is_declared
                ]
                return "\n".join(["(", *lines, ")"])
            case ["get-value", list(terms)] if terms:
                return (
                    "(" + "\n ".join(f"({written(t)} {self._value(self.scope.read(t))})" for t in terms) + ")"
                )
            case ["get-value" | "get-model", *_]:
                raise InputError(f"malformed command {brief(command)}")
            case ["get-info", ":reason-unknown"]:
                return f"(:reason-unknown {written_string(self.reason)})"
            case ["get-info", str(key)] if key in INFO:
                return f"({key} {INFO[key]})"
        return "unsupported"

    def _require_model(self) -> dict[str, Fraction]:
        if self.model is None:
            raise InputError("there is a model only right after the answer sat")
        return self.model

    def _value(self, term: Term) -> str:
        if isinstance(value := value_of(term, self._require_model()), bool):
            return str(value).lower()
        top, bottom = (f"{format_integer(abs(part))}.0" for part in (value.numerator, value.denominator))
        size = top if value.denominator == 1 else f"(/ {top} {bottom})"
        return f"(- {size})" if value < 0 else size


def _levels(arguments: Sequence[Expression], most: int) -> int:
    """Solvers take (push) for (push 1)."""
    count = " ".join(map(brief, arguments)) or "1"
    if not (count.isascii() and count.isdecimal() and int(count) <= most):
        raise InputError(f"expected a number of levels up to {most}, found {count[:40]}")
    return int(count)
