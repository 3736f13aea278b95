"""The speed and memory of `mlpade.jax` and `mlpade.torch` on one core. It needs both libraries.

Usage: python benchmarks/frameworks.py
"""

import resource
import tracemalloc
from collections.abc import Iterator
from functools import partial
from itertools import cycle
from typing import Any

from timing import Job, expect, figure, finish, machine, paired, table

# isort: split
import jax
import numpy as np
from runtime import axis, calls, pairs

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


def training_rows() -> Iterator[list[object]]:
    """A forward and a backward pass in PyTorch, in z and α, beside the peer's values."""
    import torch

    import mlpade.torch

    for count, target in ((200, 1.5), (10**5, 5)):
        z = torch.tensor(points := axis(count), requires_grad=True)
        chosen = pairs(100, 0.4, 0.99, False)
        alphas = cycle([torch.tensor(a, dtype=z.dtype, requires_grad=True) for a, _ in chosen])

        def step(z: Any = z, alphas: Any = alphas) -> None:
            mlpade.torch.mittag_leffler(z, next(alphas)).sum().backward()

        for _ in range(10):  # the first passes load parts of PyTorch
            step()
        # A neighbour on the machine slows PyTorch's own code most, so this takes many pairs.
        ratio = paired(Job(step, count), calls(points, chosen, 1)[1], 401)
        expect(f"the speed of a backward pass on {count} points", ratio.median, least=target)
        # All large arrays of the pass are NumPy's, or tensors of the same sizes.
        tracemalloc.start()
        step()
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        expect(f"its memory in MB on {count} points", megabytes, most=100)
        yield [f"{count:,}", ratio, f"{figure(megabytes)} MB"]


if __name__ == "__main__":
    print(machine())
    jax.config.update("jax_enable_x64", True)
    JITTED(axis(10**7), 0.75).block_until_ready()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    expect("the memory in GB", peak, most=1)
    print(f"The whole process peaks at {figure(peak)} GB for 1e7 points in JAX.")
    table(["PyTorch, forward and backward", "Speed-up", "NumPy's memory"], training_rows())
    table(["α", "Type", "JAX, under `jit`", "PyTorch, uncompiled"], rows())
    finish()
