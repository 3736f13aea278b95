"""E(A) for a small matrix of doubles, in high precision.

A random change, far below a rounding error, separates the eigenvalues. The matrix is then
diagonalised with enough bits to pay for its eigenvectors (the idea of Davies, 2007).
"""

import random
from collections.abc import Sequence
from fractions import Fraction

from flint import acb, acb_mat, arb

from mlpade.derive.balls import as_fraction, working_bits
from mlpade.derive.function.mittag_leffler.arb_engine import Problem, evaluate

# A change of 2^−k leaves eigenvectors with a condition of about 2^k. These bits come on top.
_GUARD = 90


def matrix_function(
    entries: Sequence[Sequence[complex]], alpha: float, beta: float, change_bits: int
) -> list[list[complex]]:
    """E of the matrix, after a change of 2^−change_bits times its largest entry."""
    parameters, bits = (Fraction(alpha), Fraction(beta), Fraction(1)), change_bits + _GUARD
    draw = random.Random(change_bits)
    with working_bits(bits):
        change = max(abs(c) for row in entries for c in row) * arb(2) ** -change_bits
        rows = [
            [c + change * acb(draw.gauss(0, 1), draw.gauss(0, 1)) for c in row] for row in entries
        ]
        eigenvalues, vectors = acb_mat(rows).eig(right=True, algorithm="approx")
        values = [
            evaluate(Problem((as_fraction(z.real), as_fraction(z.imag)), *parameters, bits))
            for z in eigenvalues
        ]
        scaled = acb_mat(
            [[v * f for v, f in zip(row, values, strict=True)] for row in vectors.tolist()]
        )
        result = vectors.transpose().solve(scaled.transpose(), algorithm="approx").transpose()
        return [[complex(entry) for entry in row] for row in result.tolist()]
