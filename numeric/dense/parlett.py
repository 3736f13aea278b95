"""E(T) for an upper triangular T, by the blocked Parlett recurrence (Davies and Higham, 2003).

Close eigenvalues share a diagonal block, whose function comes from cluster.py. A random
perturbation of the size of the rounding errors goes through the same recurrence, and
estimates the error.
"""

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.csgraph import connected_components

from mlpade.numeric.arrays import Array
from mlpade.numeric.dense.cluster import cluster_function
from mlpade.numeric.scalar.function import mittag_leffler

# The usual relative errors of `mittag_leffler`, and of one rounding.
_VALUE_ERROR, _UNIT = 1e-15, 1e-16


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


def parlett(t: Array, q: Array, alpha: float, beta: float, gap: float) -> tuple[Array, Array]:
    """q·E(t)·qᴴ, and a random matrix whose entries have about the size of its errors."""
    t, q, edges = _clustered(t, q, gap)
    values, random = mittag_leffler(t.diagonal(), alpha, beta), np.random.default_rng(0)

    def noise(size: Array) -> Array:
        return size * np.exp(2j * np.pi * random.random(size.shape))

    def recurse(cuts: list[int]) -> tuple[Array, Array]:
        low, high = cuts[0], cuts[-1]
        if high - low == 1:
            value = values[low:high, None]
            return value, noise(_VALUE_ERROR * abs(value))
        if len(cuts) == 2:
            value, error = cluster_function(t[low:high, low:high], alpha, beta)
            return np.triu(value), np.triu(noise(np.full(value.shape, error / len(value))))
        half = len(cuts) // 2
        first, second = slice(low, cuts[half]), slice(cuts[half], high)
        (f1, e1), (f2, e2) = recurse(cuts[: half + 1]), recurse(cuts[half:])
        coupling = t[first, second]
        rounding = _UNIT * noise(abs(f1) @ abs(coupling) + abs(coupling) @ abs(f2))
        joined = []
        for a, b, extra in ((f1, f2, 0), (e1, e2, rounding)):
            right = a @ coupling - coupling @ b + extra
            x, scale, _ = lapack.ztrsyl(t[first, first], t[second, second], right, isgn=-1)
            joined.append(np.block([[a, x / scale], [np.zeros(x.T.shape), b]]))
        return joined[0], joined[1]

    result, error = recurse(edges)
    product_error = _UNIT * noise(abs(q) @ abs(result) @ abs(q).T / np.sqrt(len(t)))
    return q @ result @ q.conj().T, q @ error @ q.conj().T + product_error
