import os
import subprocess
import sys
import threading
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import erfcx

from mlpade import mittag_leffler
from mlpade.numeric.kernel.compiled import KERNEL
from mlpade.numeric.scalar import function

built = pytest.mark.skipif(not KERNEL, reason="the extension is not built")


@built
@pytest.mark.parametrize(
    ("limit", "words"), [("numpy", "NumPy"), ("plain", "plain C"), ("avx2", "compiled")]
)
def test_each_instruction_set_is_right_and_the_version_names_it(limit, words):
    script = """if True:
        import numpy as np, scipy.special, mlpade, mlpade._cli
        x = np.geomspace(1e-3, 1e3, 99)
        for alpha in (0.5, np.full(99, 0.5)):
            assert np.allclose(mlpade.mittag_leffler(-x, alpha), scipy.special.erfcx(x), 1e-13, 0)
        mlpade._cli.main(["--version"])"""
    environment = os.environ | {"MLPADE_KERNEL": limit}
    assert words in subprocess.check_output(
        [sys.executable, "-c", script], env=environment, text=True
    )


@built
def test_ctrl_c_ends_a_long_call(monkeypatch):
    """Python sees a signal only between calls of the kernel, so none of those may be long."""
    sizes = []

    def evaluate(z, *others):
        sizes.append(len(z))
        return KERNEL.evaluate(z, *others)

    monkeypatch.setattr(function, "KERNEL", SimpleNamespace(evaluate=evaluate))
    x = np.linspace(0, 9, 300_000).reshape(3, -1)
    assert_allclose(mittag_leffler(-x, 0.5), erfcx(x), rtol=1e-13)
    assert max(sizes) <= 2**16


@built
def test_arrays_that_do_not_go_together_are_refused():
    z, out = np.zeros(4), np.zeros(4)
    for arguments in [(z, np.ones(3), 1.0, 1.0, 1.0, out), (z, 1.0, 1.0, 1.0, 1.0, out[:2])]:
        with pytest.raises(ValueError, match="go together"):
            KERNEL.evaluate(*arguments, False, False)


def test_masked_input_takes_little_memory_beyond_its_output():
    z = np.ma.array(np.full(2 * 10**6, -1.0), mask=True)
    z.mask[::1000] = False
    mittag_leffler(z[:9], 0.5)
    tracemalloc.start()
    found = mittag_leffler(z, 0.5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - found.nbytes - found.mask.nbytes < 8e6
    assert_allclose(found.compressed(), np.full(2000, erfcx(1)), rtol=1e-13)


@built
def test_other_threads_run_during_a_long_call():
    # With no switch by the clock, the thread below can only run if the kernel lets go of the GIL.
    z, out = np.full(10**6, -1.0), np.zeros(10**6)
    has_begun, has_run, interval = threading.Event(), threading.Event(), sys.getswitchinterval()
    thread = threading.Thread(target=lambda: has_begun.wait() and has_run.set())
    sys.setswitchinterval(1000)
    try:
        thread.start()
        has_begun.set()
        for _ in range(500):  # until the system has given that thread a turn
            if not has_run.is_set():
                KERNEL.evaluate(z, 0.5, 1.0, 1.0, 1.0, out, False, False)
        assert has_run.is_set()
    finally:
        sys.setswitchinterval(interval)
        thread.join()


def test_any_layout_of_memory_works():
    x = np.linspace(0, 9, 60)
    unaligned = np.frombuffer(b"0" + (-x).tobytes(), offset=1)
    for z in (unaligned, (-x).astype(">f8"), (-x).repeat(2)[::2], (-x).reshape(6, 10).T):
        assert_allclose(mittag_leffler(z, 0.5), erfcx(-z), rtol=1e-13)
