"""A controller as a system of python-control."""

from typing import Any

from polycert.control.design.numeric.law import ControlLaw
from polycert.errors import InputError
from polycert.runtime.installation import require_extra


def as_io_system(law: ControlLaw, **options: Any) -> Any:
    """The law as a static NonlinearIOSystem, from the states to the inputs."""
    require_extra("control")
    from control import NonlinearIOSystem

    if not law.inputs:
        raise InputError("the system has no inputs, so there is no controller")
    signals = {"inputs": list(law.states), "outputs": list(law.inputs)}
    return NonlinearIOSystem(None, lambda t, _, x, params: law(x), **signals | options)
