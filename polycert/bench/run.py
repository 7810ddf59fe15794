"""One combination on one case: what the worker does, and the row that comes of it."""

import json
from dataclasses import dataclass, field
from typing import Any

from polycert.algebra import format_number
from polycert.bench.case import Case
from polycert.bench.optima import Objective
from polycert.certificate import Certificate
from polycert.errors import InputError
from polycert.inequality.prove import prove
from polycert.parallel.packing import pack, unpack
from polycert.parallel.workers import Call, Report
from polycert.runtime.clock import Totals, on_program
from polycert.runtime.process import leave_note, preload
from polycert.sdp.backend import BACKENDS
from polycert.sdp.conic import Backend
from polycert.sos.reductions import REDUCTIONS, Choice

# The search looks at its clock only now and then, and a proof found at the last moment is still checked.
GRACE_SHARE, GRACE_SECONDS = 0.25, 1
BUILT_IN: dict[str, Any] = {**REDUCTIONS, **BACKENDS}
BESIDE_A_BOUND = ("value", "gap", "violation", "degree")
LAZY_LIBRARIES = ("flint", "highspy", "mpmath", "scipy.linalg", "scipy.optimize", "scipy.sparse.csgraph")


@dataclass(frozen=True)
class Row:
    """The measurements of one run. `seconds` has the stages and their "total"; sizes are in bytes.

    `bound` is certified, and is on the "lower" or "upper" `side` of the optimum. `value`, `gap`, `violation`
    and `degree` are as `lower_bound` gives them. Exact numbers are text.
    """

    problem: str
    family: str | None
    size: int | None
    reductions: str
    solver: str
    verdict: str
    message: str
    blocks: list[int] = field(default_factory=list)
    equations: int | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    peak_memory: int | None = None
    certificate_size: int | None = None
    side: str | None = None
    bound: str | None = None
    value: str | None = None
    gap: str | None = None
    violation: str | None = None
    degree: int | None = None


@dataclass(frozen=True)
class Run:
    case: Case
    reductions: Choice
    solver: str | Backend
    time_limit: float
    reductions_label: str = ""
    solver_label: str = ""

    def call(self) -> Call:
        # A reused process would be faster for its caches, and its peak of memory could be an earlier run's.
        limit = self.time_limit * (1 + GRACE_SHARE) + GRACE_SECONDS
        return Call(_measure, pack(self, BUILT_IN), limit, _warm_up, fresh=True)

    @property
    def labels(self) -> dict[str, Any]:
        return {
            "problem": self.case.name,
            "family": self.case.family,
            "size": self.case.size,
            "reductions": self.reductions_label,
            "solver": self.solver_label,
            "side": self.case.side,
        }

    def row(self, report: Report) -> Row:
        """The worker is not trusted: its certificate is checked again here."""
        found: dict[str, Any] = {"verdict": report.ending, "message": report.detail.strip()}
        found |= report.value or {}
        if text := found.pop("certificate", None):
            found |= {"certificate_size": len(text.encode()), **self._judged(text)}
        elif found["verdict"] == "returned":
            found["verdict"] = "timeout" if (report.seconds or 0) >= self.time_limit else "unknown"
        seconds = found.pop("seconds", {}) | ({} if report.seconds is None else {"total": report.seconds})
        rounded = {stage: round(spent, 4) for stage, spent in seconds.items()}
        return Row(**self.labels, **found, seconds=rounded, peak_memory=report.peak_memory)

    def _judged(self, text: str) -> dict[str, Any]:
        document = json.loads(text)
        certificate = Certificate(document["claim"], document["witness"])
        if (verdict := self.case.verdict_on(certificate)) is None:
            message = "the checker rejected the worker's certificate"
            return {"verdict": "invalid", "message": message, **dict.fromkeys(BESIDE_A_BOUND)}
        bound = self.case.bound_in(certificate)
        return {"verdict": verdict, "bound": None if bound is None else format_number(bound)}


def _warm_up() -> None:
    preload(LAZY_LIBRARIES)
    for solver in BACKENDS:
        prove("x^4 + y^4 + 2 >= x*y + x", solver=solver)


def _measure(packed: bytes) -> dict[str, Any]:
    run: Run = unpack(packed, known=BUILT_IN)
    largest: dict[str, Any] = {}

    def note(totals: Totals) -> None:
        # A run that is stopped, or runs out of memory, returns nothing.
        largest.update(blocks=totals.blocks, equations=totals.equations)
        leave_note(largest)

    on_program.set(note)
    try:
        result = run.case.solve(time_limit=run.time_limit, solver=run.solver, reductions=run.reductions)
    except InputError as error:
        return {"verdict": "error", "message": str(error)}
    fields = result.to_json() if isinstance(run.case.content, Objective) else {}
    return {
        **{name: fields.get(name) for name in BESIDE_A_BOUND},
        "message": result.message,
        "blocks": result.blocks if result.certificate else largest.get("blocks", result.blocks),
        "equations": result.equations,
        "seconds": result.seconds,
        "certificate": result.certificate and result.certificate.to_text(),
    }
