"""Small certificates about loops, true or false."""

from checker.designs import DIGEST, by_polynomial, margin_in, quotient
from checker.harness import with_proofs

from polycert import Certificate, checker
from polycert.checker.claims.centred import recentred
from polycert.checker.core.reading import number

WITNESS = {"order", "degree", "rate", "weights", "point", "ranges", "cover"}
DECAY = {"goals": {"decay_rate": "0.9"}}


def loop_claim(dynamics, law=None, *, at=(), unknowns=(), parameters=(), **fields):
    """Unless given, the operating point is the origin, and V is the sum of the states' squares."""
    controller = {"u": law} if law else {}
    system = {"states": [*dynamics], "inputs": [*controller], "unknowns": [*unknowns], "dynamics": dynamics}
    return {
        "kind": "loop",
        "system": system | {"parameters": [*map(list, dict(parameters).items())]},
        "operating_point": dict.fromkeys([*dynamics, *controller], "0") | dict(at),
        "controller": controller,
        "lyapunov": " + ".join(f"{x}^2" for x in dynamics),
    } | fields


def document(claim, witness):
    return {"format": checker.FORMAT, "version": 2, "claim": claim, "witness": witness}


def draft(dynamics, law=None, *, box=(), level="1", **options):
    """A certificate of the enclosure method without proofs. Each option goes to the claim or the witness."""
    given = {key: options.pop(key) for key in WITNESS & options.keys()}
    claim = loop_claim(dynamics, law, **options) | ({"level": level} if level else {})
    sides = [f"box {x}" for x in box if x != "u"] + ["input_box u low", "input_box u high"] * ("u" in box)
    witness = {"method": "enclosure", "box": dict(box), "order": 3, "degree": 1, "rate": "1/10", "proofs": {}}
    witness["margins"] = {"V": margin_in(dynamics)} | dict.fromkeys(sides, "1/1000")
    return document(claim, witness | ({"weights": ["1"]} if "period" in claim else {}) | given)


def loop(*arguments, **options):
    return with_proofs(draft(*arguments, **options))


def band(level, width):
    return {"level": level, "within": {"x": width}}


def pendulum(level, side):
    """Its saddles at q = ±π have V = π²."""
    dynamics = {"q": "w", "w": "-sin(q) - w"}
    return loop(dynamics, lyapunov="q^2 + q*w + w^2", level=level, box={"q": side})


def sampled(period, **options):
    """x' = u with u = -x held. Each period multiplies x by 1 - period."""
    return loop({"x": "u"}, "-x", period=period, **{"rate": "1/100"} | options)


def disturbed(level="0.26", width="0.51", **options):
    """x' = -x + d with |d| ≤ 1/2, which can rest at x = 1/2."""
    fields = {"disturbance": {"x": "1/2"}, "settles": band(level, width), "rate": "1"}
    return loop({"x": "u"}, "-x", **fields | options)


def misread(law, low, high, **options):
    """x' = u on |x| ≤ 1, with a sensor that is off by up to 1/2."""
    fields = {"sensor_error": {"x": "1/2"}, "settles": band("0.81", "0.91"), "rate": "1/2"}
    return loop({"x": "u"}, law, goals={"input_limit": {"u": [low, high]}}, **fields | options)


def uncertain(uncertainty, low="-2", high="-1/2", point="-1", **options):
    """x' = a x, where the witness says that low ≤ a ≤ high."""
    witness = {"ranges": {"a": [low, high]}, "point": {"a": point}}
    return loop({"x": "a*x"}, unknowns=["a"], uncertainty=uncertainty, **witness | options)


def log(**bounds):
    return {"data": {"count": 2, "digest": DIGEST} | bounds}


def centred(dynamics=None, inner=None, **changes):
    """x' = x² + u rests at x = 1, u = -1. In deviations x' = 2 x + x² + u, and the law leaves x' = -x."""
    inner = inner or by_polynomial({"x": "2*x + x^2 + u"}, law=quotient("-3*x - x^2"), claim=DECAY)
    at = {"x": "1", "u": "-1"}
    said = recentred(inner["claim"], {name: number(value, name) for name, value in at.items()})
    claim = loop_claim(dynamics or {"x": "x^2 + u"}, "0", at=at) | said | changes
    return document(claim, {"method": "centred", "claim": inner["claim"], "witness": inner["witness"]})


def global_quartic(table):
    """A global claim with V = x² + x⁴, about a flow or a map whose loop has the right side −x/2."""
    claim = loop_claim({"x": "x^2 + u"}, "-x^2 - x/2", lyapunov="x^2 + x^4")
    claim["system"][table] = claim["system"].pop("dynamics")
    witness = {
        "method": "lyapunov",
        "margins": dict.fromkeys(["V", "decrease"], margin_in(["x"])),
        "proofs": {},
    }
    return Certificate(claim, with_proofs(document(claim, witness))["witness"])
