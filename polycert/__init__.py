"""Polynomial problems turned into proofs that anyone can check in exact arithmetic."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Names load on first use, so that `python -m polycert.checker` runs where nothing else is installed.
_HOMES = {
    "Backend": "sdp.conic",
    "ConicSolution": "sdp.conic",
    "Reduction": "sos.reductions.base",
    "Certificate": "certificate",
    "Design": "control.design.design",
    "ExpressionError": "errors",
    "Fit": "control.fit",
    "InputError": "errors",
    "LimitError": "errors",
    "Program": "modelling.program",
    "Proof": "inequality.proof",
    "Result": "result",
    "SdpaSolver": "sdp.sdpa",
    "Sweep": "bench.sweep",
    "System": "control.plant.system",
    "Verdict": "result",
    "Verification": "verification",
    "analyze": "control.analyze",
    "benchmark": "bench.benchmark",
    "check": "verification",
    "export_text": "export.formats",
    "fit": "control.fit",
    "lower_bound": "modelling.lower_bound",
    "plot": "export.plots",
    "prove": "inequality.prove",
    "smt": "smtlib.solver",
    "stabilize": "control.stabilize",
    "sum_of_squares": "modelling.sum_of_squares",
}

if TYPE_CHECKING:
    from polycert.bench.benchmark import benchmark as benchmark
    from polycert.bench.sweep import Sweep as Sweep
    from polycert.certificate import Certificate as Certificate
    from polycert.control.analyze import analyze as analyze
    from polycert.control.design.design import Design as Design
    from polycert.control.fit import Fit as Fit
    from polycert.control.fit import fit as fit
    from polycert.control.plant.system import System as System
    from polycert.control.stabilize import stabilize as stabilize
    from polycert.errors import ExpressionError as ExpressionError
    from polycert.errors import InputError as InputError
    from polycert.errors import LimitError as LimitError
    from polycert.export.formats import export_text as export_text
    from polycert.export.plots import plot as plot
    from polycert.inequality.proof import Proof as Proof
    from polycert.inequality.prove import prove as prove
    from polycert.modelling.lower_bound import lower_bound as lower_bound
    from polycert.modelling.program import Program as Program
    from polycert.modelling.sum_of_squares import sum_of_squares as sum_of_squares
    from polycert.result import Result as Result
    from polycert.result import Verdict as Verdict
    from polycert.sdp.conic import Backend as Backend
    from polycert.sdp.conic import ConicSolution as ConicSolution
    from polycert.sdp.sdpa import SdpaSolver as SdpaSolver
    from polycert.smtlib.solver import smt as smt
    from polycert.sos.reductions.base import Reduction as Reduction
    from polycert.verification import Verification as Verification
    from polycert.verification import check as check
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
