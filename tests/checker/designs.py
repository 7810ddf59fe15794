"""Small stability certificates, true or false, stated by their matrices."""

from checker.harness import with_proofs

from polycert import checker
from polycert.checker.parser import parse
from polycert.checker.polynomial import adjugate_and_determinant, apply, dot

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
    header = {"format": checker.FORMAT, "version": checker.VERSION}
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
