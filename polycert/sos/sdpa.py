"""An SOS program as an SDPA file, and another solver's answer to that file."""

from dataclasses import replace

from polycert.algebra import Polynomial
from polycert.errors import InputError
from polycert.rounding.gram_system import NoSolution
from polycert.runtime.files import FilePath
from polycert.sdp.backend import Solvers
from polycert.sdp.conic import Status
from polycert.sdp.guarded import Guarded
from polycert.sdp.sdpa import Answered, SdpaFile
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings


def write_problem(
    program: SosProgram, objective: Polynomial | None, settings: Settings, path: FilePath
) -> None:
    try:
        problem = program.conic_problem(_for_one_solve(settings), objective)
    except NoSolution as failure:
        raise InputError(f"{path}: there is nothing for a solver to do: {failure}") from None
    SdpaFile(problem).write(path)


def answered_by(
    path: FilePath, program: SosProgram, objective: Polynomial | None, settings: Settings
) -> Settings:
    """Settings under which the program's first solve takes its answer from the file."""
    settings = _for_one_solve(settings)
    solution = SdpaFile(program.conic_problem(settings, objective)).read(path)
    if objective is not None and solution.status is Status.STOPPED:
        raise NoSolution("the solution file holds no optimum of this program")
    return replace(settings, solvers=Solvers([Guarded(Answered(solution))]))


def _for_one_solve(settings: Settings) -> Settings:
    """There is no second try, so nothing may be lost that the user did not name."""
    return replace(settings, reductions=settings.reductions.without_optional())
