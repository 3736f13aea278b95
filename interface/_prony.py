"""The public function for sums of exponentials."""

import warnings
from typing import Any

from mlpade.derive.prony.request import find, read_function
from mlpade.derive.prony.result import PronySeries
from mlpade.derive.prony.series import read_aim


def prony(
    alpha: Any = None,
    beta: Any = 1,
    *,
    power: Any = None,
    span: Any = None,
    tol: Any = None,
    terms: int | None = None,
    tau: Any = 1,
    hertz: Any = None,
    omega: Any = None,
    gamma: Any = 1,
    cpe: Any = None,
    creep: bool = False,
) -> PronySeries:
    """The sum Σ weights·exp(−rates·t) with the least largest relative error on `span` = (T0, T1).

    It approximates (t/τ)^(β−1)·E_{α,β}(−(t/τ)^α) for 0 < α ≤ β ≤ 1, or t^−power for 0 < power ≤ 10.
    The span may be 40 decades wide, and for β = 1 and α ≥ 0.5 it may start at 0. Give `terms`, at
    most 100, or `tol` for the fewest terms whose proved bound meets that; the default is 1e-6.

    With `creep` it is the Kelvin chain Σ weights·(1 − exp(−rates·t)), for 1 − E_α(−(t/τ)^α) or for
    t^power with 0 < power < 1, and the error is relative to that. With 0.01 ≤ `gamma` < 1,
    Havriliak and Negami's relaxation takes the place of E_α.

    In place of `span`, `hertz` or `omega` (in rad/s) gives a band of up to 15 decades. The ladder
    `impedance(ω)` then approximates Z = (1 + (jωτ)^α)^−γ for 0 < α, γ ≤ 1, and `modulus(ω)`
    approximates 1 − Z; or with `cpe` = n in place of α, Z = (jω)^−n for 0 < n < 1.

    The result has `weights`, `rates`, a measured `error` and a proved `bound`, and can be called.
    The weights are positive, and for β = 1 their sum is at most 1. If fewer terms than were asked
    for reach rounding, it has those, and a warning says so.

    >>> p = prony(0.5, span=(1e-3, 1e3), terms=20)
    >>> p.bound < 6e-7, round(float(p(1)), 5)
    (True, 0.42758)
    """
    function = read_function(
        alpha=alpha,
        beta=beta,
        gamma=gamma,
        tau=tau,
        power=power,
        cpe=cpe,
        creep=creep,
        span=span,
        hertz=hertz,
        omega=omega,
    )
    found = find(function, *read_aim(tol, terms))
    if found.note:
        warnings.warn(found.note, stacklevel=2)
    return found.series
