from polycert.algebra import PolyMatrix, Polynomial
from polycert.control.conditions.coordinates import Coordinates
from polycert.control.plant.system import System

x, y, u = map(Polynomial.variable, "xyu")
SYSTEM = System({"x": "y + x^2", "y": "u"}, inputs=["u"])
BACKSTEPPED = Coordinates.unchanged(SYSTEM).then({"y": y + x**2}, {"y": y - x**2}, "a virtual law")
SCALED = BACKSTEPPED.then({"x": x / 10}, {"x": 10 * x}, "scaled")
SHEARED = SCALED.then({"x": x + y}, {"x": x - y}, "sheared")


def test_the_system_follows_the_chain_rule():
    assert BACKSTEPPED.system.dynamics == {"x": y, "y": u + 2 * x * y}
    assert SCALED.system.dynamics == {"x": y / 10, "y": u + 20 * x * y}


def test_changes_compose_in_order():
    assert SHEARED.pull(x) == x / 10 + y + x**2
    assert SHEARED.description == "a virtual law, scaled, sheared"


def test_pull_and_push_undo_each_other():
    p = x**2 * y - 3 * y + x * u
    assert SHEARED.push(SHEARED.pull(p)) == p == SHEARED.pull(SHEARED.push(p))


def test_velocities_return_to_the_original_system():
    velocity = SHEARED.pull_velocities(PolyMatrix([row] for row in SHEARED.system.dynamics.values()))
    assert [row[0] for row in velocity.rows] == list(SYSTEM.dynamics.values())
