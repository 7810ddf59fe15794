"""Small stability certificates, true or false, stated by their matrices."""

from checker.harness import with_proofs

from polycert import checker
from polycert.checker.core.parser import parse
from polycert.checker.core.polynomial import adjugate_and_determinant, apply, dot

DIGEST = "sha256:" + "0" * 64
PAPER = {"eps2": "1", "eps3": "100"}


def document_of(certificate):
    return checker.loads(certificate.to_text())


def step(state, *combination):
    return {"state": state, "combination": list(map(str, combination))}


def margin(coordinates, weights, steps):
    return {"coordinates": coordinates, "weights": weights, "powers": [1] * len(weights), "steps": steps}


def squares(*blocks, times=()):
    return {"times": list(times), "squares": list(blocks)}


def square(weight, root="1"):
    return {"weight": weight, "square": root}


def draft(dynamics, A, *, L=(), P=None, Z=None, inputs=None, uncertain=None, margins=(), **witness):
    """A certificate without proofs. Unless given, Z = x, P = I, ε = 1/10, and all steps are level steps."""
    states = list(dynamics)
    identity = [[str(int(x == y)) for y in states] for x in states]
    Z, P, inputs = Z or states, P or identity, inputs or ["u"] * len(L)
    adjugate, determinant = adjugate_and_determinant([[*map(parse, row)] for row in P])
    y = apply(adjugate, [*map(parse, Z)])
    lyapunov, *laws = (
        {"numerator": str(dot([*map(parse, row)], y)), "denominator": str(determinant)} for row in (Z, *L)
    )
    unknowns, claimed, covered = uncertain or ([], {}, {})
    steps = [step(x, *row) for x, row in zip(states, identity, strict=True)]
    claim = {
        "kind": "stability",
        "system": {"states": states, "inputs": inputs, "unknowns": unknowns, "dynamics": dynamics},
        "controller": dict(zip(inputs, laws, strict=True)),
        "lyapunov": lyapunov,
    }
    usual = dict.fromkeys(["P", "eps2", "eps3", *(f"eps {i}" for i in range(len(Z)))], "1/10")
    if "decrease" in witness and "eps2" in witness["decrease"]:
        usual = {name: usual[name] for name in ("P", "eps2", "eps3")}
    else:
        del usual["eps2"], usual["eps3"]
    defaults = {
        "method": "matrix",
        "Z": Z,
        "A": A,
        "P": P,
        "L": list(L),
        "cancelled": ["1"] * (1 + len(L)),
        "decrease": {"eps": ["1/10"] * len(Z)},
        "escape": steps,
        "margins": usual | {"Z": margin(states, ["1"] * len(states), steps)} | dict(margins),
    }
    header = {"format": checker.FORMAT, "version": 1}
    return header | {"claim": claim | claimed, "witness": defaults | covered | witness}


def design(*arguments, **options):
    return with_proofs(draft(*arguments, **options))


def scalar(rate, **options):
    """x' = rate·x + u with u = -2 x, so M = 4 - 2·rate. It is stable exactly if rate < 2."""
    return design({"x": f"({rate})*x + u"}, [[rate]], L=[["-2"]], **options)


def interval(source, low, high, shape, centre, scale, *, name="a", point=None):
    """An unknown with low ≤ a ≤ high, known from "ranges" or from "data", and a cover for it."""
    middle = f"(({low}) + ({high}))/2"
    data = {
        "count": 4,
        "digest": DIGEST,
        "noise_norm": f"(({high}) - ({low}))/4",
        "energy": f"({name} - {middle})^2",
    }
    bounds = {"ranges": {name: [str(low), str(high)]}} if source == "ranges" else {"data": data}
    cover = {"shape": shape, "centre": [str(centre)], "scale": [[str(scale)]]}
    return [name], {"uncertainty": bounds}, {"point": {name: point or middle}, "cover": cover}


def genuine(source="data", shape="ball", **options):
    """A true claim about 0 ≤ a ≤ 1."""
    return scalar("a", uncertain=interval(source, 0, 1, shape, "0.5", "0.6"), **options)


def margin_in(states):
    """|x|²/100"""
    steps = [step(x, *(int(x == y) for y in states)) for x in states]
    return margin(list(states), ["1/100"] * len(states), steps)


def claim_about(kind, dynamics, claim, witness, inputs=(), unknowns=()):
    system = {"states": [*dynamics], "inputs": [*inputs], "unknowns": [*unknowns], "dynamics": dynamics}
    header = {"format": checker.FORMAT, "version": checker.VERSION}
    return header | {"claim": {"kind": kind, "system": system} | claim, "witness": witness}


def quotient(numerator, denominator="1"):
    return {"numerator": numerator, "denominator": denominator}


def feedback(law):
    """The controller u = law, if there is one, and the margin that its denominator needs."""
    divides = law and law["denominator"] != "1"
    return {"u": law} if law else {}, {"denominator u": "1/10"} if divides else {}


def by_polynomial(dynamics, V="x^2", *, law=None, claim=(), uncertain=None, **witness):
    """A certificate of the polynomial method."""
    (controller, margins), (unknowns, claimed, covered) = feedback(law), uncertain or ([], {}, {})
    claim = {"controller": controller, "lyapunov": quotient(V)} | claimed | dict(claim)
    margins |= dict.fromkeys(["V", "decrease"], margin_in(dynamics))
    witness = {"method": "polynomial", "multiplier": "1", "margins": margins} | covered | witness
    return with_proofs(claim_about("stability", dynamics, claim, witness, controller, unknowns))


def by_matrices(dynamics, A, *, claim, **options):
    """A certificate of the matrix method, with a level or goals in its claim."""
    document = draft(dynamics, A, margins={f"box {x}": "1/100" for x in options.get("box", ())}, **options)
    document["claim"] |= claim
    steps = document["witness"]["escape"]
    document["witness"]["escape"] = [s for s in steps if s.get("state") not in options.get("box", ())]
    return with_proofs(document)


def promising(method, goal, value, shape=None, state="x"):
    """x' = a x + u and u = -2 x on |x| ≤ 1, with a = 1 or, given a cover's shape, 0 ≤ a ≤ 1.

    At a = 1 the input reaches 2, its energy is 2, and the decay rate is 1.
    """
    a, uncertain = ("a", interval("ranges", 0, 1, shape, "0.5", "0.51")) if shape else ("1", None)
    dynamics, box = {state: f"{a}*{state} + u"}, {state: "1.01"}
    claim = {"level": "1", "goals": {goal: {state: value} if goal == "start" else value}}
    if method == "matrix":
        return by_matrices(dynamics, [[a]], L=[["-2"]], claim=claim, uncertain=uncertain)
    # Neither the level nor the denominator is 1, so that a rule which leaves one out is found.
    claim["level"], law = "3", quotient(f"-4*{state}", "2")
    return by_polynomial(dynamics, f"3*{state}^2", law=law, claim=claim, uncertain=uncertain, box=box)


def chetaev(derivative, W, *, law=None, margins=(), **witness):
    controller, usual = feedback(law)
    margins = usual | {"rise": margin_in("x")} | dict(margins)
    witness = {"W": W, "direction": {"x": "1"}, "rate": "0", "radius": "1", "margins": margins} | witness
    claim = {"controller": controller}
    return with_proofs(claim_about("unstable_origin", {"x": derivative}, claim, witness, controller))


def unreachable(derivative, W, rate="1"):
    witness = {"W": W, "direction": {"x": "1"}, "rate": rate}
    return with_proofs(claim_about("unreachable_mode", {"x": derivative}, {}, witness, ["u"]))


def second_equilibrium(derivative, x, unknowns=()):
    return claim_about("second_equilibrium", {"x": derivative}, {"point": {"x": x}}, {}, ["u"], unknowns)
