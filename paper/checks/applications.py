"""Section 8: the five applications, solved with any approximant, and their printed errors."""

from collections.abc import Callable, Iterator
from typing import Any

import mpmath
import numpy as np

from mlpade.derive.approximant import Approximant
from mlpade.numeric.arrays import Array
from mlpade.paper.checks.profiles import INTERVAL, largest_errors, pade, truth
from mlpade.paper.verdict import Check, Figure, compared, not_checkable

Family = Callable[[Any, Any], Approximant]
"""From α and β to an approximant."""
Solution = tuple[Array, Array, Array]
"""The times, the approximate solution and the true one."""

LONG_TIMES = np.arange(1, 5001) / 100
BAGLEY_TORVIK = np.array([[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [-1, 0, 0, -3]], float)
BASSET = np.array([[0, 1], [-1, -np.sqrt(3 / 7)]])

_POINTWISE = "RE is taken as the largest pointwise relative error, as in sec:comparison."


def papers_choice(alpha: Any, beta: Any) -> Approximant:
    """The paper's own choice of approximant, of type (7,2)."""
    return pade((7, 2), alpha, beta)


def reaction_diffusion(family: Family, alpha: str) -> Solution:
    """u(1/2, t) (eq:reaction diffusion solution)."""
    x = INTERVAL ** float(alpha)
    return INTERVAL, family(alpha, "1")(x) / 4, truth(x, alpha, 1) / 4


def integral_equation(family: Family, alpha: str, beta: str) -> Solution:
    """u(t) (eq:VIE solution)."""
    t = INTERVAL[1:]
    x, factor = t ** float(alpha), float(mpmath.gamma(beta)) * t ** (float(beta) - 1)
    return t, factor * family(alpha, beta)(x), factor * truth(x, alpha, beta)


def ultraslow_diffusion(family: Family) -> Solution:
    """p(1, t) at α = 0.6 (eq:ultraslow solution), with k = 1 and −L(t) > 0 for the inverse."""
    exact = np.geomspace(50, 0.01, 200)
    t = truth(exact, "0.6", 1)
    found, true = (
        np.exp(-1 / (4 * x)) / np.sqrt(4 * np.pi * x)
        for x in (family("0.6", "1").inverse(t), exact)
    )
    return t, found, true


def _last_column(r: Approximant, matrix: Array) -> Array:
    """The first entry of E(√t·A)·e_n at each time, by Algorithm 1's linear solves."""
    identity, fractions = np.eye(len(matrix)), r.partial_fractions()
    x = -np.sqrt(LONG_TIMES)[:, None, None] * matrix
    terms = [(2 * w, pole) for w, pole in fractions.pairs] + list(fractions.real)
    solves = (
        complex(w) * np.linalg.solve(x - complex(pole) * identity, identity[None, :, -1:])
        for w, pole in terms
    )
    return np.sum([v[:, 0, 0].real for v in solves], axis=0)


def bagley_torvik(family: Family) -> Solution:
    """u(t) for a1 = 3 and a2 = 1 (eq:Bagley-Torvik system solution). The truth is t²."""
    t, terms = LONG_TIMES, {"1.5": 1, "2": 3, "3.5": 1}
    parts = [
        2 * c * t ** (float(beta) - 1) * _last_column(family("0.5", beta), BAGLEY_TORVIK)
        for beta, c in terms.items()
    ]
    return t, np.sum(parts, axis=0), t**2


def basset_truth(times: Array) -> Array:
    """u(t) for α = 1/2 and δ = 3/7, from E_{1/2}(z) = exp(z²)·erfc(−z) in 30 digits."""
    with mpmath.workdps(30):
        damping = mpmath.sqrt(mpmath.mpf(3) / 7)
        root = (-damping + mpmath.sqrt(damping**2 - 4)) / 2
        weight = -1 / (root * (root - root.conjugate()))
        points = (root * mpmath.sqrt(t) for t in times.tolist())
        terms = (weight * mpmath.exp(z * z) * mpmath.erfc(-z) for z in points)
        return np.array([float(1 - 2 * term.real) for term in terms])


def basset(family: Family) -> Solution:
    """u(t) (eq:Basset system solution)."""
    u = np.sqrt(LONG_TIMES) * _last_column(family("0.5", "1.5"), BASSET)
    return LONG_TIMES, u, basset_truth(LONG_TIMES)


def _figures(where: str, solution: Solution, *printed: str) -> list[Figure]:
    """The printed AE and RE, or RE alone."""
    names, errors = (f"AE{where}", f"RE{where}"), largest_errors(*solution[1:])
    return list(map(Figure, names[-len(printed) :], printed, errors[-len(printed) :]))


def checks() -> Iterator[Check]:
    r = papers_choice
    yield compared(
        "tab:comparison RDE",
        _figures(" at alpha = 0.5", reaction_diffusion(r, "0.5"), "9.56e-06", "6.77e-05")
        + _figures(" at alpha = 0.9", reaction_diffusion(r, "0.9"), "8.25e-04", "1.80e-03"),
        f"The grid is the paper's: t = 0, 0.01, ..., 10. {_POINTWISE}",
    )
    yield compared(
        "tab:comparison VIE",
        _figures(" at (0.6, 0.6)", integral_equation(r, "0.6", "0.6"), "3.77e-04", "1.39e-04")
        + _figures(" at (1, 1.5)", integral_equation(r, "1", "1.5"), "7.40e-03", "8.70e-03"),
        f"The paper gives no interval, so t = 0.01, 0.02, ..., 10 is assumed. {_POINTWISE}",
    )
    _, found, true = ultraslow_diffusion(r)
    error = largest_errors(found, true)[0]
    yield not_checkable(
        "fig:ultraslow",
        "The paper prints no error and no k. Assuming k = 1 and the positive inverse -L, the "
        f"absolute error is {error:.3g}, beside a peak of {true.max():.3g}.",
    )
    assumed = "Assumed: the error of u alone, at t = 0.01, 0.02, ..., 50."
    yield compared(
        "tab:Bagley-Torvik comparison", _figures("", bagley_torvik(r), "1.01", "3.40e-03"), assumed
    )
    yield not_checkable(
        "tab:Bagley-Torvik comparison/ml_matrix", "These are the errors of another program."
    )
    yield compared("sec:Basset Problem", _figures("", basset(r), "3.17e-04"), assumed)
    yield not_checkable(
        "fig:cpu-comparison2",
        "The run times, here and in the tables, are those of the authors' computer and code.",
    )
