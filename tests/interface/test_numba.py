import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erfcx, wofz

from mlpade import mittag_leffler
from mlpade.numeric.kernel.compiled import KERNEL

needs_extension = pytest.mark.skipif(not KERNEL, reason="the extension is not built")


@numba.njit
def jitted(z, alpha, beta, gamma):
    return mittag_leffler(z, alpha, beta, gamma)


@needs_extension
def test_parallel_loops_have_the_closed_form_and_may_call_back():
    @numba.njit(parallel=True, fastmath=True)
    def loop(z, alphas):
        result = np.empty_like(z)
        for k in numba.prange(len(z)):
            result[k] = mittag_leffler(z[k], alpha=alphas[k])
        return result

    x, alphas = np.geomspace(1e-3, 1e3, 400), np.resize([0.5, 4], 400)  # the kernel ends at α = 2
    found, root = loop(-x, alphas), (x / 4) ** 0.25
    assert_allclose(found, np.where(alphas < 1, erfcx(x), np.cos(root) * np.cosh(root)), rtol=1e-11)


@needs_extension
def test_values_are_those_outside():
    assert_allclose(jitted(1 + 2j, 0.5, 1.0, 1.0), wofz(2 - 1j), rtol=1e-13)
    for z in (0.0, -1e-20, -3.0, 40.0, -np.inf, -2 + 1j, 5j, -3 + 0j):
        for parameters in [(0.5, 1.0, 1.0), (0.8, 3.3, 1.2), (1.5, 1.0, 2.0), (1.0, 1.0, 1.0)]:
            found = jitted(z, *parameters)
            assert isinstance(found, type(z))
            assert_array_equal(found, mittag_leffler(z, *parameters))


@needs_extension
def test_a_bad_parameter_gives_nan_and_an_array_is_refused():
    for parameters in [(0.0, 1.0, 1.0), (-1.0, 1.0, 1.0), (0.5, np.inf, 1.0), (0.5, 1.0, np.nan)]:
        assert np.isnan(jitted(-1.0, *parameters))
    with pytest.raises(TypingError, match="in a loop"):
        jitted(np.ones(3), 0.5, 1.0, 1.0)


def test_it_is_loaded_by_numba_alone_and_needs_the_extension():
    script = (
        "import sys, mlpade; mlpade.mittag_leffler(-1, 0.5); print('numba' in sys.modules)\n"
        "import numba; numba.njit(lambda z: mlpade.mittag_leffler(z, 0.5))(-1.0)"
    )
    environment = os.environ | {"MLPADE_KERNEL": "numpy"}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=False
    )
    assert done.stdout == "False\n"
    assert "needs mlpade's compiled kernel" in done.stderr


@needs_extension
def test_an_interrupt_in_a_call_back_leaves_right_values_and_is_raised_later(monkeypatch):
    @numba.njit
    def fill(z, result):
        for k in range(len(z)):
            result[k] = mittag_leffler(z[k], 4.0, 2.0)

    def interrupted_once(*arguments):
        monkeypatch.undo()
        raise KeyboardInterrupt

    x, found = np.linspace(1, 9, 5), np.zeros(5)
    fill(-x[:0], found)
    monkeypatch.setattr("mlpade._numba.mittag_leffler", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        fill(-x, found)
        sum(k for k in range(1000))
    a = (x / 4) ** 0.25
    assert_allclose(found, (np.sin(a) * np.cosh(a) + np.cos(a) * np.sinh(a)) / (2 * a), rtol=1e-11)
