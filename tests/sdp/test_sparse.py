import numpy as np
import pytest
from scipy import sparse

from polycert.sdp.sparse import Sparse


@pytest.mark.parametrize("seed", range(5))
def test_it_agrees_with_scipy(seed):
    random = np.random.default_rng(seed)
    left, right = (random.integers(-2, 3, shape) * (random.random(shape) < 0.4) for shape in [(4, 3), (2, 5)])
    own = Sparse.placed(
        (0, 0, left), (4, 1, -Sparse.of(sparse.csr_matrix(right))), (0, 3, Sparse.diagonal([7]))
    )
    dense = np.zeros((6, 6))
    dense[:4, :3], dense[4:, 1:], dense[0, 3] = left, -right, 7
    vector = random.normal(size=6)
    assert (own.toarray() == dense).all() and (own.tocsc().toarray() == dense).all()
    assert own.tocsc().has_canonical_format and own.nnz == np.count_nonzero(dense)
    assert own @ vector == pytest.approx(dense @ vector) and own.T @ vector == pytest.approx(dense.T @ vector)


def test_a_matrix_with_no_entry_gives_floats():
    product = Sparse.of(np.zeros((2, 3))) @ np.ones(3)
    assert product.dtype == float and product.tolist() == [0, 0]
