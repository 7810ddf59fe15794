from polycert.algebra import as_polynomial
from polycert.algebra.components import connected_components


def test_a_later_polynomial_joins_components_and_a_constant_stands_alone():
    texts = {0: "x", 2: "u + v", 3: "y*z", 5: "1", 7: "x - z", 8: "v^2"}
    polynomials = {i: as_polynomial(text) for i, text in texts.items()}
    assert connected_components(polynomials) == [(5,), (0, 3, 7), (2, 8)]
