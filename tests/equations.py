"""Equations with known solutions. Each gives the arguments of `solve_fde`, and y(t) in columns."""

import numpy as np
import scipy.sparse
from scipy.special import erfcx, gamma, wofz

from mlpade import mittag_leffler


def diethelm(alpha):
    """From Diethelm, Ford and Freed (2004)."""
    a = 40320 / gamma(9 - alpha)
    b = 3 * gamma(5 + alpha / 2) / gamma(5 - alpha / 2)
    c = 9 * gamma(alpha + 1) / 4

    def root(t):
        return 1.5 * t ** (alpha / 2) - t**4

    def fun(t, y):
        return a * t ** (8 - alpha) - b * t ** (4 - alpha / 2) + c + root(t) ** 3 - y**1.5

    return {"fun": fun, "t_span": (0, 1), "y0": 0, "alpha": alpha}, lambda t: root(t) ** 2


def stiff(in_fun):
    matrix = np.array([[-50.0, 0], [-49, -1]])
    split = (
        {"fun": lambda t, y: matrix @ y} if in_fun else {"fun": lambda t, y: 0, "linear": matrix}
    )

    def truth(t):
        return 2 * erfcx(50 * np.sqrt(t)) + np.outer([0, 1], erfcx(np.sqrt(t)))

    return split | {"t_span": (0, 20), "y0": [2, 3], "alpha": 0.5}, truth


def oscillator(alpha, end=20):
    arguments = {"fun": lambda t, y: 1 - y, "t_span": (0, end), "y0": 0, "dy0": 0, "alpha": alpha}
    return arguments, lambda t: t**alpha * mittag_leffler(-(t**alpha), alpha, alpha + 1)


def jump(alpha, at=0.7):
    """A relaxation, with a force that is switched on."""

    def truth(t):
        s = np.maximum(t - at, 0) ** alpha
        return mittag_leffler(-(t**alpha), alpha) + s * mittag_leffler(-s, alpha, alpha + 1)

    return {
        "fun": lambda t, y: (t > at) - y,
        "t_span": (0, 3),
        "y0": 1,
        "dy0": 0,
        "alpha": alpha,
    }, truth


def rotation():
    arguments = {"fun": lambda t, y: (3j - 1) * y, "t_span": (0, 5), "y0": 1, "alpha": 0.5}
    return arguments, lambda t: wofz((3 + 1j) * np.sqrt(t))


def two_orders():
    """Coupled, nonlinear, and made to have the solution (1 + t + t^1.3, t^0.4 + t²)."""

    def truth(t):
        return np.array([1 + t + t**1.3, t**0.4 + t**2])

    def fun(t, y):
        u, v = truth(t)
        forces = np.array([gamma(2.3), gamma(1.4) + 2 * t**1.6 / gamma(2.6)])
        return forces + np.array([u * v - y[0] * y[1], np.sin(y[0]) - np.sin(u)])

    return {"fun": fun, "t_span": (0, 2), "y0": [1, 0], "dy0": [1, 0], "alpha": [1.3, 0.4]}, truth


def laplacian(side, dimensions=1):
    """Of the unit interval or square, with zero at the edge."""
    line = scipy.sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(side, side))
    return (side + 1) ** 2 * (line.tocsr() if dimensions == 1 else scipy.sparse.kronsum(line, line))


def heat(alpha, side=30):
    """A stiff system with a rough start, whose modes are sines."""
    k = np.arange(1, side + 1)
    modes = np.sqrt(2 / (side + 1)) * np.sin(np.pi * np.outer(k, k) / (side + 1))
    rates = 4 * (side + 1) ** 2 * np.sin(np.pi * k / (2 * side + 2)) ** 2
    start = 1.0 * (k < side / 3)

    def truth(t):
        return modes * (modes @ start) @ mittag_leffler(-np.outer(rates, t**alpha), alpha)

    arguments = {"fun": lambda t, y: 0, "t_span": (0, 2), "y0": start, "dy0": 0, "alpha": alpha}
    return arguments | {"linear": laplacian(side)}, truth


def allen_cahn(side, dimensions=1):
    """Its solution is not known."""
    wave = np.sin(2 * np.pi * np.arange(1, side + 1) / (side + 1)) / 2
    start = wave if dimensions == 1 else np.outer(wave, wave).ravel()
    arguments = {"fun": lambda t, u: u - u * u * u, "t_span": (0, 1), "y0": start, "alpha": 0.6}
    return arguments | {"linear": 0.01 * laplacian(side, dimensions)}


def brusselator(end):
    """From the tests of ModelingToolkit.jl."""

    def fun(t, y):
        reaction = y[0] * y[0] * y[1]
        return [1 - 4 * y[0] + reaction, 3 * y[0] - reaction]

    return {"fun": fun, "t_span": (0, end), "y0": [1.2, 2.8], "dy0": [1, 0], "alpha": [1.3, 0.8]}


KNOWN = {
    **{f"diethelm {a}": diethelm(a) for a in (0.1, 0.5, 0.99, 1)},
    "stiff fun": stiff(True),
    "stiff linear": stiff(False),
    **{f"oscillator {a}": oscillator(a) for a in (1.0000001, 1.8, 2)},
    **{f"jump {a}": jump(a) for a in (0.1, 0.5, 0.99, 1.5)},
    "complex": rotation(),
    "two orders": two_orders(),
    **{f"heat {a}": heat(a) for a in (0.3, 1, 1.3)},
}
