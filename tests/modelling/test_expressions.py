import numpy as np
import pytest
import sympy

import polycert
from polycert import InputError, Program

x, y = sympy.symbols("x y")
z = sympy.IndexedBase("z")
KNOWN = 3 * x**3 * y - x * y**2 + 5 * x + 7


@pytest.fixture(scope="module")
def solved():
    program = Program()
    V, M = program.polynomial("V", [x, y], 4), program.matrix("M", (2, 3))
    program.equal(V, KNOWN)
    program.equal(M, [[1, 2, 3], [4, 5, 6]])
    return program.solve(), V, M


@pytest.mark.parametrize("orders", [(x,), (x, 2), (x, y), (x, 2, y), ((x, 2), (y, 1)), (y, 0), (x, 5)])
def test_derivatives(solved, orders):
    result, V, _ = solved
    assert result[V.diff(*orders)] == KNOWN.diff(*orders)


@pytest.mark.parametrize("ranges", [[(x, -1, 2), (y, 0, 3)], [(y, 0, 1)], [(y, 0, 1 - x), (x, 0, 1)]])
def test_integrals(solved, ranges):
    result, V, _ = solved
    assert result[V.integrate(*ranges)] == sympy.integrate(KNOWN, *ranges).expand()


def test_values_and_coefficients(solved):
    result, V, M = solved
    assert result[V(x=1, y=0.5)] == sympy.Rational(53, 4) and result[V(y=0)] == 5 * x + 7
    assert [result[V.coefficient(m)] for m in (x, 1, "x*y^2", y**9)] == [5, 7, -1, 0]
    assert sum(monomial * result[own] for monomial, own in V.coefficients().items()) == KNOWN
    assert result[(M * KNOWN).coefficient(x)] == 5 * result[M]


def test_indices(solved):
    result, _, M = solved
    assert [result[own] for own in (M[1][2], M[:, 0][-1], M[-1, 1])] == [6, 4, 5]
    assert result[M[0]].tolist() == [[1, 2, 3]] and result[M[:, 1:]].tolist() == [[2, 3], [5, 6]]


def test_an_unknown_can_still_be_a_key():
    c = Program().scalar("c")
    assert {c: 1}[c] == 1


def test_indexed_symbols_come_back_and_survive_the_certificate(tmp_path):
    program = Program()
    p, c = program.polynomial("p", [z[0], z[1, 2]], 1), program.scalar("c")
    program.equal(p, 3 * z[0] + 4 * z[1, 2])
    k = program.nonnegative(p - c, [sympy.Eq(z[0] ** 2 + z[1, 2] ** 2, 1)])
    program.maximize(c)
    result = program.solve()
    assert result.objective == -5 and result[p] == 3 * z[0] + 4 * z[1, 2]
    assert set(result.grams[k][0].basis) == {1, z[0], z[1, 2]}
    assert result.numerical.moments(k)[z[0]] == pytest.approx(-0.6, abs=1e-4)
    result.certificate.save(tmp_path / "c.json")
    assert "for all real z_0, z_1_2" in polycert.check(tmp_path / "c.json").message


def test_indexed_symbols_in_the_other_entry_points():
    assert polycert.prove(z[0] ** 2 + z[1] ** 2 >= 2 * z[0] * z[1])
    assert polycert.prove(z[1] >= 0, [z[0] >= 0]).verdict == "refuted"
    assert polycert.lower_bound(z[0] + z[1], [z[0] >= 1, z[1] ** 2 <= 4]).bound == -1
    assert polycert.prove(sympy.Symbol("z_0") ** 2 >= 0)  # An earlier problem's names do not count.


@pytest.mark.parametrize(
    "first, second",
    [(z[1], sympy.Symbol("z_1")), (sympy.Symbol("z_1"), z[1]), (z[1, 2], sympy.IndexedBase("z_1")[2])],
)
def test_two_symbols_never_share_a_name(first, second):
    program = Program()
    program.sos(first**2)
    for mistake in (
        lambda: program.sos(second**2),
        lambda: program.nonnegative(1, [second >= 0]),
        lambda: polycert.prove(first >= 0, [second >= 0]),
        lambda: polycert.lower_bound(first, [second >= 0]),
        lambda: polycert.sum_of_squares(first * second),
    ):
        with pytest.raises(InputError, match="would both be called z_1"):
            mistake()


def test_an_indexed_symbol_never_stands_for_an_unknown():
    program = Program()
    program.scalar("z_1")
    with pytest.raises(InputError, match="would both be called z_1"):
        program.sos(z[1])


@pytest.mark.parametrize("index", [x, -1])
def test_an_index_must_be_a_whole_number(index):
    with pytest.raises(InputError, match="whole numbers from 0"):
        Program().sos(z[index] ** 2)


@pytest.mark.parametrize(
    "function",
    [
        lambda M: np.dot([1, -1], M),
        lambda M: np.dot(M, b=[[1], [0], [2]]),
        lambda M: np.kron(M, np.eye(2, dtype=int)),
        lambda M: np.kron([[1, 2]], M),
        lambda M: np.block([[M, M], [M, 2 * M]]),
        lambda M: np.hstack((M, M)),
        lambda M: np.hstack([M[0, 0], M[1, 2]]),
        lambda M: np.reshape(M, (3, 2)),
        np.transpose,
        np.trace,
        np.diag,
        np.sum,
    ],
)
def test_numpys_functions_see_the_entries(solved, function):
    result, _, M = solved
    expected = np.array(function(np.array([[1, 2, 3], [4, 5, 6]])))
    assert np.array(result[function(M)]).ravel().tolist() == expected.ravel().tolist()


def test_the_diagonal_matrix_of_a_vector(solved):
    result, _, M = solved
    assert result[np.diag(M[:, 0])] == sympy.diag(1, 4) and result[np.diag(M[0])] == sympy.diag(1, 2, 3)
