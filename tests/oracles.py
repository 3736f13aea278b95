"""Values of E that share no code with mlpade."""

import functools
import math
from fractions import Fraction

import mpmath
import numpy as np


def real(number):
    fraction = Fraction(number)
    return mpmath.mpf(fraction.numerator) / fraction.denominator


def _terms_and_digits(size, alpha, beta, digits):
    radius = max(size, 1.0) ** (1 / float(alpha))
    assert radius < 3000, "the power series is too long here"
    return int((3 * radius + 2 * digits + 2 * abs(beta)) / alpha) + 10, int(radius) + digits + 20


def series(z, alpha, beta, digits=30):
    """The defining series, with enough digits for its cancellation."""
    alpha, beta = Fraction(alpha), Fraction(beta)
    count, working = _terms_and_digits(abs(complex(z)), alpha, beta, digits)
    with mpmath.workdps(working):
        z = mpmath.mpmathify(z)
        return mpmath.fsum(z**k * mpmath.rgamma(real(beta + k * alpha)) for k in range(count))


def matrix_series(matrix, alpha, beta):
    alpha, beta = Fraction(alpha), Fraction(beta)
    count, working = _terms_and_digits(np.linalg.norm(matrix, 2), alpha, beta, 20)
    with mpmath.workdps(working):
        a = mpmath.matrix(np.asarray(matrix, complex).tolist())
        power, total = mpmath.eye(a.rows), mpmath.zeros(a.rows)
        for k in range(count):
            total += power * mpmath.rgamma(real(beta + k * alpha))
            power *= a
        return np.array(total.tolist(), complex)


def half(z, digits=30):
    """E_{1/2,1}(z) = exp(z²)·erfc(−z)."""
    with mpmath.workdps(digits + 20 + 2 * int(math.log10(1 + abs(z)))):
        z = mpmath.mpmathify(z)
        return mpmath.exp(z * z) * mpmath.erfc(-z)


def confluent(z, beta, digits=30):
    """E_{1,β}(z) = 1F1(1; β; z)/Γ(β)."""
    with mpmath.workdps(digits + 40):
        return mpmath.hyp1f1(1, real(beta), z) * mpmath.rgamma(real(beta))


def error(value, truth):
    """The relative error, whatever mpmath's precision is."""
    with mpmath.workdps(3000):
        return abs(mpmath.mpmathify(value) / truth - 1)


@functools.cache
def series_gradient(z, alpha, beta, gamma):
    """The three-parameter series and its four derivatives, term by term. β must be positive."""
    count, working = _terms_and_digits(abs(z), alpha, beta, 20)
    with mpmath.workdps(working + 10):
        z, alpha, beta, gamma = map(mpmath.mpmathify, (z, alpha, beta, gamma))
        rows, rising, harmonic = [], mpmath.mpf(1), mpmath.mpf(0)
        for k in range(count):
            factor, psi = rising * mpmath.rgamma(beta + k * alpha), mpmath.psi(0, beta + k * alpha)
            term, slope = factor * z**k, k and k * factor * z ** (k - 1)
            rows.append([term, slope, -k * psi * term, -psi * term, harmonic * term])
            rising, harmonic = rising * (gamma + k) / (k + 1), harmonic + 1 / (gamma + k)
        return np.array([complex(mpmath.fsum(column)) for column in zip(*rows, strict=True)])
