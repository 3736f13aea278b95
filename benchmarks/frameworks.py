"""The speed and memory of `mlpade.jax` and `mlpade.torch` on one core. It needs both libraries.

Usage: python benchmarks/frameworks.py
"""

import resource
from collections.abc import Iterator
from functools import partial

from timing import Job, expect, figure, finish, machine, paired, table

# isort: split
import jax
import numpy as np
from runtime import axis, calls

import mlpade.jax

JITTED = jax.jit(mlpade.jax.mittag_leffler)


def rows() -> Iterator[list[object]]:
    """1e5 points and one α, beside the peer's array call."""
    import torch

    import mlpade.torch

    torch.set_num_threads(1)
    z = axis(10**5)
    for alpha in (0.75, 1.5):
        peer = calls(z, [(alpha, 1.0)], 1)[1]
        for dtype in (np.float64, np.float32):
            job = partial(
                lambda *v: JITTED(*v).block_until_ready(), jax.numpy.asarray(z, dtype), alpha
            )
            ratio = paired(Job(job, len(z)), peer, 15)
            expect(f"the speed of JAX at α = {alpha}", ratio.median, least=10)
            eager = partial(mlpade.torch.mittag_leffler, torch.tensor(dtype(z)), alpha)
            yield [alpha, dtype.__name__, ratio, paired(Job(eager, len(z)), peer, 15)]


if __name__ == "__main__":
    print(machine())
    jax.config.update("jax_enable_x64", True)
    JITTED(axis(10**7), 0.75).block_until_ready()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    expect("the memory in GB", peak, most=1)
    print(f"The whole process peaks at {figure(peak)} GB for 1e7 points in JAX.")
    table(["α", "Type", "JAX, under `jit`", "PyTorch, uncompiled"], rows())
    finish()
