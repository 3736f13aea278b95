"""E(T) for a triangular matrix of doubles, in ball arithmetic.

Equal eigenvalues are moved apart by far less than a rounding error, and T is then diagonalised
at whatever precision that takes (the idea of Higham and Liu, 2021).
"""

from collections.abc import Sequence
from fractions import Fraction

from flint import acb, acb_mat, arb

from mlpade.derive.balls import as_fraction, log_size, precision
from mlpade.derive.parameters import Parameters

from .reference import evaluate

_SHIFT = 2.0**-90


def _largest(matrix: acb_mat) -> arb:
    return max(abs(entry).upper() for entry in matrix.entries())


def triangular_function(
    t: Sequence[Sequence[complex]], alpha: float, beta: float
) -> list[list[complex]]:
    """E(t) to double precision in norm, for an upper triangular t."""
    size, pair, bits = len(t), Parameters(Fraction(alpha), Fraction(beta)), 192
    rows = [[acb(entry) for entry in row] for row in t]
    unit = arb(min(1.0, max(abs(entry) for row in t for entry in row)))
    with precision(2400):
        repeats = [sum(t[j][j] == t[k][k] for j in range(k)) for k in range(size)]
        eigenvalues = [
            (rows[k][k] + n * (unit + abs(t[k][k])) * _SHIFT).mid() for k, n in enumerate(repeats)
        ]
    while True:
        with precision(bits):
            vectors = acb_mat(size, size)
            for k in range(size):
                column = {k: acb(1)}
                for i in range(k - 1, -1, -1):
                    coupling = sum(rows[i][j] * v for j, v in column.items())
                    column[i] = (coupling / (eigenvalues[k] - eigenvalues[i])).mid()
                for i, v in column.items():
                    vectors[i, k] = v
            inverse = _unit_triangular_inverse(vectors)
            needed = int(1.5 * log_size(_largest(vectors) * _largest(inverse))) + 128
            if needed <= bits:
                values = [
                    evaluate(pair, (as_fraction(z.real), as_fraction(z.imag)), needed)
                    for z in eigenvalues
                ]
                scaled = acb_mat(
                    [[v * f for v, f in zip(row, values, strict=True)] for row in vectors.tolist()]
                )
                return [[complex(entry) for entry in row] for row in (scaled * inverse).tolist()]
        bits = needed + 64


def _unit_triangular_inverse(matrix: acb_mat) -> acb_mat:
    """Back substitution: pivoting would mix entries of very different sizes."""
    size, rows = matrix.nrows(), matrix.tolist()
    inverse = acb_mat(size, size)
    for i in range(size - 1, -1, -1):
        row = acb_mat([[0] * (i + 1) + rows[i][i + 1 :]]) * inverse
        for j in range(i, size):
            inverse[i, j] = 1 if i == j else -row[0, j].mid()
    return inverse
