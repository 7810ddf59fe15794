"""A problem to measure. It holds contents, not paths, so it can be sent to any machine."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from polycert.bench.optima import Optimisation
from polycert.certificate import Certificate
from polycert.control.analyze import analyze
from polycert.control.problem.problem import Problem
from polycert.control.stabilize import stabilize
from polycert.inequality.formulas import Formulas
from polycert.inequality.plain import decide
from polycert.inequality.proof import Proof
from polycert.inequality.rounds import in_rounds
from polycert.inequality.statement import Statement
from polycert.result import Result, entry_point
from polycert.sos.settings import Settings
from polycert.verification import check


@entry_point(Proof)
def _prove(statement: Statement | Formulas, **options: Any) -> Proof:
    """Polynomials get no tree of cases, which would hide what the reductions and the solver do."""
    settings = Settings.start(**options)
    return decide(statement, settings) if isinstance(statement, Statement) else in_rounds(statement, settings)


@dataclass(frozen=True)
class Case:
    """Only a member of a built-in family has a `family` and a `size`."""

    name: str
    content: Problem | Statement | Formulas | Optimisation
    family: str | None = None
    size: int | None = None

    @property
    def side(self) -> str | None:
        return self.content.side if isinstance(self.content, Optimisation) else None

    def solve(self, **options: Any) -> Result:
        if isinstance(self.content, Optimisation):
            return self.content.solve(**options)
        if not isinstance(self.content, Problem):
            return _prove(self.content, **options)
        needs_controller = self.content.system.inputs and self.content.controller is None
        command: Any = stabilize if needs_controller else analyze
        return command(self.content, **options)

    def verdict_on(self, certificate: Certificate) -> str | None:
        """The checker's verdict, or None unless the certificate is valid and about this very problem."""
        if isinstance(self.content, Problem):
            verification = check(certificate, self.content)
        elif isinstance(self.content, Optimisation):
            verification = check(certificate)
            if verification.valid and not self.content.is_subject_of(certificate.claim):
                return None
        else:
            verification, asked = check(certificate), self.content.claim("")
            if any(certificate.claim.get(key) != asked[key] for key in ("goal", "given")):
                return None
        return str(verification.verdict) if verification.valid else None

    def bound_in(self, certificate: Certificate) -> Fraction | None:
        """For a certificate that `verdict_on` has accepted."""
        return self.content.bound_in(certificate.claim) if isinstance(self.content, Optimisation) else None

    @property
    def content_without_paths(self) -> Any:
        """What decides the result: moving or renaming a file does not change it."""
        if isinstance(self.content, Optimisation):
            return self.content.definition
        if not isinstance(self.content, Problem):
            return self.content.claim("")
        data = self.content.data and replace(self.content.data, paths=())
        return replace(self.content, source=None, data=data)
