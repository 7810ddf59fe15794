"""Searches for evidence that stability is impossible. They are cheap enough to run before any other."""

from collections.abc import Mapping
from fractions import Fraction

from polycert.algebra import Quotient
from polycert.control.conditions.proposal import Proposal
from polycert.control.plant.system import System
from polycert.control.refutation.second_equilibrium import second_equilibrium
from polycert.control.refutation.unreachable_mode import unreachable_mode
from polycert.control.refutation.unstable_origin import unstable_origin
from polycert.sos.settings import Settings


def refute_design(
    system: System, start: Mapping[str, Fraction] | None, settings: Settings
) -> Proposal | None:
    """Evidence that no controller brings every start to the origin, or every start of the box."""
    if system.unknowns:
        return None
    return unreachable_mode(system, settings) or second_equilibrium(system, settings, start or {})


def refute_loop(
    system: System,
    controller: Mapping[str, Quotient],
    start: Mapping[str, Fraction] | None,
    settings: Settings,
) -> Proposal | None:
    """Evidence against this controller. Without a start box, a second equilibrium still leaves a region."""
    if system.unknowns:
        return None
    unstable = unstable_origin(system, controller, settings)
    return unstable or (second_equilibrium(system, settings, start) if start else None)
