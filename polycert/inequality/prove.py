"""Prove or refute a polynomial inequality."""

from collections.abc import Iterable, Sequence

from polycert.algebra import Expression
from polycert.inequality.assumptions import held_to_assumptions
from polycert.inequality.formulas import Formulas
from polycert.inequality.proof import Proof
from polycert.inequality.rounds import in_rounds
from polycert.inequality.statement import as_listed
from polycert.result import entry_point
from polycert.runtime.symbols import Symbols, one_problem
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
        Comparisons with >=, <=, >, <, = or !=, joined by `and`, `or` and `not`, as a string or a SymPy or
        SymEngine object. Terms may have /, rational powers, sqrt, abs, min and max. A proof holds whatever
        value a term has where it is undefined.
    given : list, optional
        The hypotheses, which are such formulas too.
    time_limit : float
        In seconds.
    solver : str or Backend
        "auto", "scs", "clarabel" or "schur".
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
    >>> print(prove("x + 1/x >= 2", given=["x > 0"]).verdict)
    proved
    >>> prove("x^2 >= x").point
    {'x': 1/2}
    """
    settings = Settings.start(time_limit, solver, reductions)
    given = as_listed(given)
    symbols = Symbols([goal, *given], admits_complex=True)

    def search(assumed: list[str]) -> Proof:
        with one_problem(symbols):
            formulas = Formulas.read(goal, [*given, *assumed])
        return in_rounds(formulas, settings)

    return held_to_assumptions(search, symbols, settings.clock)
