import numpy as np
import pytest
from oracles import matrix_series

from mlpade.derive.function.mittag_leffler.matrix import matrix_function


@pytest.mark.parametrize("spread", [0, 1e-7])
def test_a_jordan_block_matches_the_series(spread):
    matrix = np.eye(5, k=1) + np.diag(-3 + spread * np.arange(5))
    found = matrix_function(matrix.tolist(), 0.75, 1.0, 80)
    np.testing.assert_allclose(found, matrix_series(matrix, 0.75, 1), rtol=0, atol=1e-16)
