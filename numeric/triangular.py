"""E(T) for an upper triangular T, by the blocked Parlett recurrence (Davies and Higham, 2003).

Close eigenvalues share a diagonal block, whose function is a Cauchy integral, so only values
of E are needed. A random perturbation of the size of the rounding errors goes through the
same recurrence, and estimates the error.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.csgraph import connected_components

from .contour import Array

Function = Callable[[Array], Array]

_VALUE_ERROR = 1e-15
_MAX_NODES = 1024


def norm(matrix: Array) -> float:
    """The Frobenius norm, also where the squares of the entries overflow or underflow."""
    largest = float(abs(matrix).max())
    return largest * float(np.linalg.norm(matrix / largest)) if 0 < largest < np.inf else largest


def _resolvent_sum(block: Array, nodes: Array, weights: Array) -> tuple[Array, float]:
    """Σ weight·(node − block)^−1, and the sum of the terms' norms."""
    total, size, identity = np.zeros_like(block), 0.0, np.eye(len(block))
    batch = max(1, 2**16 // block.size)
    for start in range(0, len(nodes), batch):
        part = slice(start, start + batch)
        inverses = np.linalg.inv(nodes[part, None, None] * identity - block)
        total += np.tensordot(weights[part], inverses, 1)
        size += abs(weights[part]) @ np.linalg.norm(inverses, axis=(1, 2))
    return total, size


def _cauchy(f: Function, block: Array) -> tuple[Array, float]:
    """f of a block with close eigenvalues, on the circle that cancels least, and its error."""
    centre = block.diagonal().mean()
    shifted = block - centre * np.eye(len(block))
    spread = abs(shifted.diagonal()).max()
    reach = max(norm(shifted), abs(centre), 1.0)
    count = min(60, 14 + int(2 * np.log2(reach)))
    radii = 1.05 * spread + np.geomspace(0.01 * max(spread, 0.2), 2 * reach, count)
    probe = np.exp(2j * np.pi * (np.arange(16) + 0.25) / 16)
    heights = abs(f(centre + radii[:, None] * probe)).max(axis=1)
    sizes = [
        r * height * _resolvent_sum(shifted, r * probe[::8], np.ones(2))[1]
        for r, height in zip(radii, heights, strict=True)
    ]
    radius = radii[np.argmin(np.nan_to_num(sizes, nan=np.inf))]

    def rule(nodes: int, offset: float) -> tuple[Array, float]:
        z = radius * np.exp(2j * np.pi * (np.arange(nodes) + offset) / nodes)
        return _resolvent_sum(shifted, z, f(centre + z) * z / nodes)

    nodes = max(32, 2 ** int(np.ceil(np.log2(len(block) + 1))))
    value, _ = rule(nodes, 0.0)
    while True:
        other, size = rule(nodes, 0.5)
        value, change, nodes = (value + other) / 2, norm(value - other), 2 * nodes
        if not change > 10 * _VALUE_ERROR * size or nodes >= _MAX_NODES:
            return value, max(change, _VALUE_ERROR * size)


def _clustered(t: Array, q: Array, gap: float) -> tuple[Array, Array, list[int]]:
    """Reorder the Schur form so that chains of eigenvalues within `gap` are contiguous blocks."""
    eigenvalues = t.diagonal()
    _, labels = connected_components(abs(eigenvalues[:, None] - eigenvalues) <= gap, directed=False)
    order, edges = labels.tolist(), [0]
    t, q = np.array(t, order="F"), np.array(q, order="F")
    while (end := edges[-1]) < len(order):
        label = order[end]
        for k in range(end, len(order)):
            if order[k] == label:
                if k > end:
                    t, q, _ = lapack.ztrexc(t, q, k + 1, end + 1, overwrite_a=1, overwrite_q=1)
                    order.insert(end, order.pop(k))
                end += 1
        edges.append(end)
    return t, q, edges


def parlett(f: Function, t: Array, q: Array, gap: float) -> tuple[Array, float]:
    """q·f(t)·qᴴ, and an estimate of its absolute error."""
    t, q, edges = _clustered(t, q, gap)
    values, random = f(t.diagonal()), np.random.default_rng(0)

    def noise(size: Array) -> Array:
        return size * np.exp(2j * np.pi * random.random(size.shape))

    def recurse(cuts: list[int]) -> tuple[Array, Array]:
        low, high = cuts[0], cuts[-1]
        if high - low == 1:
            value = values[low:high, None]
            return value, noise(_VALUE_ERROR * abs(value))
        if len(cuts) == 2:
            value, error = _cauchy(f, t[low:high, low:high])
            return np.triu(value), np.triu(noise(np.full(value.shape, error / len(value))))
        half = len(cuts) // 2
        first, second = slice(low, cuts[half]), slice(cuts[half], high)
        (f1, e1), (f2, e2) = recurse(cuts[: half + 1]), recurse(cuts[half:])
        coupling = t[first, second]
        rounding = 1e-16 * noise(abs(f1) @ abs(coupling) + abs(coupling) @ abs(f2))
        joined = []
        for a, b, extra in ((f1, f2, 0), (e1, e2, rounding)):
            right = a @ coupling - coupling @ b + extra
            x, scale, _ = lapack.ztrsyl(t[first, first], t[second, second], right, isgn=-1)
            joined.append(np.block([[a, x / scale], [np.zeros(x.T.shape), b]]))
        return joined[0], joined[1]

    result, error = recurse(edges)
    return q @ result @ q.conj().T, norm(error)
