"""Prove or refute a polynomial inequality."""

from collections.abc import Iterable, Sequence

from polycert.algebra import Expression, format_number
from polycert.certificate import Certificate
from polycert.inequality.contradiction import Tried, settle
from polycert.inequality.identity import Step
from polycert.inequality.proof import Proof
from polycert.inequality.statement import Statement
from polycert.result import entry_point
from polycert.sos.settings import Settings


@entry_point(Proof)
def prove(
    goal: Expression,
    given: Iterable[Expression] = (),
    *,
    time_limit: float = 60,
    solver: str = "auto",
    reductions: str | Sequence[str] = "all",
) -> Proof:
    """Prove that the goal holds for all real values that meet the hypotheses, or give a point where it fails.

    Parameters
    ----------
    goal : str or expression
        A comparison of polynomials with >=, <=, >, < or =, as a string or a SymPy or SymEngine object.
    given : list, optional
        The hypotheses, which are comparisons too.
    time_limit : float
        In seconds.
    solver : str or Backend
        "auto", "scs" or "clarabel".
    reductions : str or list
        "all", "none", or the names of some.

    Returns
    -------
    Proof
        True only if it is proved. It has the `verdict`, the `certificate`, and an `identity` or a `point`.

    Examples
    --------
    >>> print(prove("x*y <= 1", given=["x^2 + y^2 <= 2"]).verdict)
    proved
    >>> prove("x^2 >= x").point
    {'x': 1/2}
    """
    settings = Settings.start(time_limit, solver, reductions)
    return decide(Statement.read(goal, given), settings)


def decide(statement: Statement, settings: Settings) -> Proof:
    cases, tried, clock = statement.cases(), Tried(), settings.clock
    settled: list[list[Step]] = []
    for k, facts in enumerate(cases):
        outcome = settle(facts, tried, settings.part(1 / (len(cases) - k)))
        if isinstance(outcome, dict):
            point = {x: format_number(outcome.get(x, 0)) for x in statement.variables}
            return Proof.certified(
                Certificate(statement.claim("counterexample") | {"point": point}, {}), clock
            )
        settled += [outcome] if outcome else []
    if len(settled) < len(cases):
        return Proof.unknown(_what_was_tried(tried), clock, tried.sizes)
    proofs = {
        f"case {k} step {j}": step.proof for k, steps in enumerate(settled) for j, step in enumerate(steps)
    }
    witness = {"cases": [[step.written for step in steps] for steps in settled], "proofs": proofs}
    sizes = [size for steps in settled for step in steps for size in step.sizes]
    return Proof.certified(Certificate(statement.claim("inequality"), witness), clock, sizes)


def _what_was_tried(tried: Tried) -> str:
    longer = "Try a longer time limit, or" if tried.unfinished else "Try"
    return (
        f"No proof and no counterexample was found. Tried {tried.identities} forms of identity, up to degree "
        f"{tried.highest_degree}. {longer} bounding the variables, leaving a little slack in the goal, "
        "or giving a known intermediate fact as a hypothesis. "
        "A goal that fails only at irrational points cannot be refuted."
    )
