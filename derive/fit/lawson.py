"""A near-best rational fit to samples, by reweighted linear least squares.

Sanathanan–Koerner steps take the denominator out of the residual; Lawson's weights level it.
"""

from collections.abc import Iterator, Sequence

from flint import arb, arb_mat, arb_poly, ctx

from mlpade.derive.rational_function import RationalFunction


def lawson(
    points: Sequence[float],
    values: Sequence[arb],
    origin: arb,
    top: int,
    start: arb_poly,
    sizes: Sequence[arb] = (),
) -> Iterator[tuple[RationalFunction, list[float]]]:
    """Successive fits with their errors at the points, over the sizes, or else over the values.

    Each has r(0) = origin, a numerator of degree `top`, and a denominator of the degree of
    `start`, which is the first guess at it.
    """
    degree, nodes = start.degree(), [arb(x) for x in points]
    samples = list(zip(nodes, values, sizes or values, strict=True))
    rows = [
        [x**k / size for k in range(1, top + 1)]
        + [-(x**k) * y / size for k in range(1, degree + 1)]
        + [(y - origin) / size]
        for x, y, size in samples
    ]
    weights, q = [1.0] * len(nodes), start
    for round_number in range(1, 1000):
        scales = [(arb(w).sqrt() / q(x)).mid() for w, x in zip(weights, nodes, strict=True)]
        scaled = arb_mat([[s * c for c in row] for s, row in zip(scales, rows, strict=True)])
        normal = (scaled.transpose() * scaled).mid().tolist()[:-1]
        matrix, rhs = arb_mat([row[:-1] for row in normal]), arb_mat([row[-1:] for row in normal])
        solution = matrix.solve(rhs, algorithm="approx").entries()
        q = arb_poly([1, *solution[top:]])
        fit = RationalFunction(arb_poly([origin, *solution[:top]]), q, ctx.prec)
        errors = [float((fit(x) - y) / size) for x, y, size in samples]
        yield fit, errors
        if round_number > 2:
            weights = [w * abs(e) for w, e in zip(weights, errors, strict=True)]
            largest = max(weights) or 1.0
            weights = [max(w / largest, 1e-12) for w in weights]
