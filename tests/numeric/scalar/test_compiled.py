import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import erfcx

from mlpade import mittag_leffler
from mlpade.codegen.extension import kernel_source
from mlpade.numeric.scalar import regions
from mlpade.numeric.scalar.compiled import KERNEL

built = pytest.mark.skipif(not KERNEL, reason="the extension is not built")


def test_the_checked_in_c_is_what_the_scheme_prints():
    stored = Path(__file__).parents[3] / "numeric" / "scalar" / "kernel.h"
    assert stored.read_text() == kernel_source(), "its first lines say how to write it again"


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
def test_the_kernel_serves_nearly_all_of_its_range_and_agrees_with_numpy():
    draw, count = np.random.default_rng(0), 4000
    alpha, beta = draw.uniform(0.05, 2, count), draw.uniform(0.01, 4, count)
    z = draw.choice([-1, -1, 1], count) * 10 ** (alpha * draw.uniform(-3, 2.5, count))
    found = np.empty((4, count))
    assert KERNEL.evaluate(z, alpha, beta, np.inf, found, True) < count / 100
    with np.errstate(all="ignore"):
        value, *slopes = regions.values(z, alpha, beta, gradient=True)
    assert np.nanmax(abs(found[0] - value) / np.maximum(abs(value), abs(z * slopes[0]))) < 2e-13
    assert np.nanmax(abs(found[1:] - slopes) / np.maximum(abs(value), np.abs(slopes))) < 1e-10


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
                KERNEL.evaluate(z, 0.5, 1.0, 1.0, out, False)
        assert has_run.is_set()
    finally:
        sys.setswitchinterval(interval)
        thread.join()


def test_any_layout_of_memory_works():
    x = np.linspace(0, 9, 60)
    unaligned = np.frombuffer(b"0" + (-x).tobytes(), offset=1)
    for z in (unaligned, (-x).astype(">f8"), (-x).repeat(2)[::2], (-x).reshape(6, 10).T):
        assert_allclose(mittag_leffler(z, 0.5), erfcx(-z), rtol=1e-13)
