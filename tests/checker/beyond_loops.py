"""Small certificates of the method "lyapunov", of safety and of a loop's refutations, true or false."""

from checker.designs import margin_in
from checker.harness import with_proofs
from checker.loops import document, draft, loop_claim

WITNESS = {"box", "order", "degree", "rate", "rates", "multiplier", "powers", "point", "ranges", "cover"}
WITNESS |= {"centre", "strict"}
SMALL = "1/1000"


def as_map(certificate):
    """The same certificate, with each equation read as the next state."""
    system = certificate["claim"]["system"]
    system["next"] = system.pop("dynamics")
    return certificate


def as_flow(certificate):
    system = certificate["claim"]["system"]
    system["dynamics"] = system.pop("next")
    return certificate


def enclosed_map(*arguments, **options):
    return with_proofs(as_map(draft(*arguments, **options)))


def _relaxation(options, divisors):
    """Takes the witness's fields out of the options."""
    witness = {key: options.pop(key) for key in WITNESS & options.keys()}
    enclosure = {"order": 3, "degree": 1} if "box" in witness else {}
    margins = {f"divisor {k}": SMALL for k in range(divisors)}
    return enclosure | witness | {"margins": margins, "proofs": {}}


def _finished(claim, witness, is_map, prove):
    certificate = document(claim, witness)
    certificate = as_map(certificate) if is_map else certificate
    return with_proofs(certificate) if prove else certificate


def lyapunov(dynamics, law=None, *, is_map=False, divisors=0, prove=True, **options):
    """Global unless a level is given. Each option goes to the claim or the witness."""
    witness = {"method": "lyapunov"} | _relaxation(options, divisors)
    definite = ["V"] if "rate" in witness else ["V", "decrease"]
    witness["margins"] |= {name: margin_in(dynamics) for name in definite}
    if "level" in options:
        witness["margins"] |= {f"box {x}": SMALL for x in witness.get("box", ())}
    return _finished(loop_claim(dynamics, law, **options), witness, is_map, prove)


def safety(dynamics, initial, unsafe, barriers, *, is_map=False, divisors=0, prove=True, **options):
    """Unless given, the centre is the origin, and each barrier of a flow has the rate 0."""
    witness = {"centre": dict.fromkeys(dynamics, "0"), "strict": []}
    witness |= {} if is_map else {"rates": ["0"] * len(barriers)}
    witness |= _relaxation(options, divisors)
    witness["margins"]["unsafe"] = SMALL
    claim = loop_claim(dynamics, **options)
    del claim["operating_point"], claim["lyapunov"]
    claim |= {"kind": "safety", "initial": initial, "unsafe": unsafe, "barriers": barriers}
    return _finished(claim, witness, is_map, prove)


def _refutation(reason, dynamics, law, inputs=(), at=(), **fields):
    claim = loop_claim(dynamics, law, at=dict.fromkeys(inputs, "0") | dict(at), **fields)
    claim["system"]["inputs"] += inputs
    del claim["lyapunov"]
    if inputs or reason == "unreachable_mode":
        del claim["controller"]
    return claim | {"kind": "loop_refutation", "reason": reason}


def _growth(states, form, rate):
    """Unless given, W is the square of the first state."""
    first = [str(int(k == 0)) for k in range(len(states))]
    form = form or [first] + [["0"] * len(states)] * (len(states) - 1)
    direction = dict(zip(states, first, strict=True))
    return {"form": form, "direction": direction, "rate": rate, "margins": {}, "proofs": {}}


def unstable(dynamics, law=None, *, is_map=False, form=None, rate="1/10", prove=True, **fields):
    fields = {"within": dict.fromkeys(dynamics, "1/10")} | fields
    claim = _refutation("unstable", dynamics, law, **fields)
    return _finished(claim, _growth(dynamics, form, rate), is_map, prove)


def unreachable(dynamics, *, inputs=("u",), is_map=False, form=None, rate="1/10", **fields):
    claim = _refutation("unreachable_mode", dynamics, None, inputs, **fields)
    return _finished(claim, _growth(dynamics, form, rate), is_map, True)


def at_rest(equation, x, law=None, *, is_map=False, width=None, inverse="1", **fields):
    """x is an equilibrium or, with a width, near one."""
    claim = _refutation("second_equilibrium", {"x": equation}, law, point={"x": x}, **fields)
    claim |= {"within": {"x": width}} if width else {}
    return _finished(claim, {"inverse": [[inverse]]} if width else {}, is_map, False)
