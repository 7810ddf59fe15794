"""Whether a claim of safety, which the checker has accepted, is about a given problem."""

from collections.abc import Iterator

from polycert.certificate import Certificate
from polycert.checker.claims.plant import Plant
from polycert.checker.claims.safety import SETS, read_comparison
from polycert.checker.core.naming import Namer
from polycert.control.design.loop_comparison import doubt_differences, equation_differences
from polycert.control.plant.validation import shown
from polycert.control.problem.problem import Problem


def safety_difference(certificate: Certificate, problem: Problem) -> str | None:
    return next(_differences(certificate, problem), None)


def _differences(certificate: Certificate, problem: Problem) -> Iterator[str]:
    """The claim's sets may be larger than the problem's, by leaving out a comparison or its strictness."""
    yield from equation_differences(certificate, problem)
    yield from doubt_differences(certificate, problem)
    claim, namer = certificate.claim, Namer({}, "s")
    systems = claim["system"], problem.system.to_json(as_written=True)
    there, here = map(Plant, systems)
    same_parameters = systems[0].get("parameters", []) == systems[1].get("parameters", [])
    for key in SETS:
        texts = getattr(problem.safety, key)
        asked = [c for text in texts for c in read_comparison(text, here, key)]
        for text in claim.get(key, []):
            if same_parameters and text in texts:  # As polynomials, no two uses of `sign` are alike.
                continue
            for value, is_strict in read_comparison(text, there, key):
                alike = [c for c in asked if namer.polynomial(c.value) == namer.polynomial(value)]
                if not any(c.is_strict or not is_strict for c in alike):
                    yield f"[safety] {key}: the certificate has {shown(text)}, and the problem does not"
