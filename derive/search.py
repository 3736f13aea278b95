"""Finding the approximant that meets a request: a type, a degree or a tolerance."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from mlpade.derive.certified import Certified, certify, rounded
from mlpade.derive.derivation import Derivation, from_fit, from_refined, from_type
from mlpade.derive.errors import USE_A_TABLE, ConvergenceError, InputError
from mlpade.derive.fit import near_minimax
from mlpade.derive.fit.quotients import Quotients
from mlpade.derive.fit.remez import least_useful_degree, refinements
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.enclosed import Enclosed, Exchangeable
from mlpade.derive.pade_type import MAX_DEGREE, degree_of
from mlpade.derive.parsing import brief
from mlpade.derive.progress import Progress, share_done, silent
from mlpade.derive.proof.bound import stated, stated_bound
from mlpade.derive.ranking import pade_candidates, pole_message, ranked_types
from mlpade.derive.request import AIMS, FIT_AIMS, PROVED_FROM, Request
from mlpade.language.precision import DOUBLE

# A module may miss the usual error by this factor, beyond what the condition number explains.
_MOST_MISS = 100


def _usual_error(function: Expanded, request: Request, method: str) -> float:
    """What full precision means, rounding included."""
    name = request.precision.name
    return AIMS[name].total[method] if isinstance(function, Exchangeable) else FIT_AIMS[name][1]


def _require_sound(r: Derivation, certified: Certified) -> None:
    """Refuse an evaluator whose measured error belies its bound, or what was asked for."""
    if (sampled := certified.sampled) is None:
        return
    certified.require_within_bound()
    floats, error = certified.evaluator.precision, stated(sampled.error)
    if r.request.tol and not sampled.error <= r.request.tol:
        raise InputError(
            f"tol = {brief(r.request.tol)} cannot be met in {floats.name} at {r.function}, as the "
            f"measured error is {error}; give a larger tol"
        )
    usual = _usual_error(r.function, r.request, "pade" if r.type else "minimax")
    if r.request.is_by_tolerance and not (
        r.request.tol or sampled.unexplained <= _MOST_MISS * usual
    ):
        place, cures = sampled.unexplained_at, []
        cures += [f"tol >= {stated(2 * sampled.error)}"] * (sampled.error < 0.01)
        cures += ["double precision"] * floats.is_single
        raise InputError(
            f"full precision cannot be met in {floats.name} at {r.function}: the measured error is "
            f"{error}, and at x = {place:.6g} the condition number does not explain it; give "
            + ", or ".join([*cures, "a shorter domain"])
        )


def certify_all(derivations: Sequence[Derivation], for_tensors: bool) -> list[Certified]:
    """Certify the evaluators of one module. Refuse any with a pole, or with too large an error."""
    for r in derivations:
        if r.function.is_complex:
            raise InputError(
                f"{r.function} is complex, and a module is real; give its real and "
                "imaginary parts as two functions, or evaluate r(x) or r.partial_fractions()"
            )
        if r.has_pole:
            raise InputError(pole_message(r))
    evaluators = [certify(r, for_tensors) for r in derivations]
    for r, certified in zip(derivations, evaluators, strict=True):
        _require_sound(r, certified)
    return evaluators


def _fits(
    function: Expanded, request: Request, digits: int, progress: Progress
) -> Iterator[Derivation]:
    """Fits by Lawson's iteration: one quotient or two parts, then the last with tighter aims."""
    aim = float(request.tol / 2) if request.tol else FIT_AIMS[request.precision.name][0]
    fitters: list[Callable[[Expanded, float], Quotients]] = []
    if near_minimax.suits_one_quotient(function, aim):
        fitters.append(near_minimax.one_quotient)
    if function.wave:
        fitters.append(near_minimax.two_parts)
    for fitter, share in [
        *((fitter, 1) for fitter in fitters),
        *((fitters[-1], 16**-k) for k in (1, 2, 3)),
    ]:
        progress("fitting", 0.3)
        try:
            r = from_fit(function, fitter(function, aim * share), digits, request)
            # The quotient must fit the format, under automatic differentiation too.
            rounded(r, True)
        except (ConvergenceError, InputError):
            if fitter is fitters[-1]:
                raise
        else:
            yield r


def _candidates(
    function: Expanded, request: Request, method: str, digits: int, progress: Progress
) -> Iterator[Derivation]:
    """Approximants of rising degree whose own error is within the tolerance."""
    aim = float(request.tol or AIMS[request.precision.name].approximation[method])
    if method == "pade":
        for type in pade_candidates(function, aim, progress):
            yield from_type(function, type, digits, request)
        return
    if not isinstance(function, Exchangeable):
        yield from _fits(function, request, digits, progress)
        return
    for refined in refinements(function, range(least_useful_degree(function), MAX_DEGREE + 1)):
        progress(f"refining degree {refined.rational.degree}", share_done(refined.error, aim))
        if refined.error <= aim:
            yield from_refined(function, refined, digits, request)
    raise ConvergenceError("the Remez exchange did not converge")


def _measured_with_room(r: Derivation, certified: Certified, tol: Fraction | None) -> str:
    """The measured error, with room for the larger rounding error that more samples may find."""
    assert certified.measured is not None
    room = 0.3 * max(certified.measured - r.error, 0) if tol else 0
    return stated(certified.measured + room)


def _unmet(
    function: Expanded, request: Request, method: str, best: Derivation | None, least: float
) -> InputError:
    asked = "full precision" if request.tol is None else f"tol = {brief(request.tol)}"
    cure = f"give tol >= {least:.3g}" if least < 1 else "give a larger tol"
    if best and best.measured and best.error > least / 2:
        place = best.function.domain.place(best.measured.relative_at)
        cure = f"the error peaks at x = {place:.6g}, so {cure}, or a domain without that x"
    return InputError(
        f"{asked} cannot be met in {request.precision.name} by the {method} method at {function}; "
        f"{cure}"
    )


def _by_tolerance(
    function: Expanded, request: Request, method: str, digits: int, progress: Progress
) -> Derivation:
    tol, best, least, floats = request.tol, None, math.inf, request.precision
    wanted = Fraction(_usual_error(function, request, method)) if tol is None else tol
    is_for_bound = floats is not DOUBLE or bool(tol and tol >= PROVED_FROM)
    as_measured = None  # if no bound meets the tolerance, a formula may settle for this one
    try:
        for r in _candidates(function, request, method, digits, progress):
            if r.has_pole:
                continue
            progress(f"checking degree {r.degree}", 0.85)
            certified = certify(r)
            achieved, bound = _measured_with_room(r, certified, tol), certified.bound
            if bound and is_for_bound:
                if Fraction(stated_bound(bound.total)) <= wanted:
                    return r
                if isinstance(function, Enclosed):
                    achieved = stated_bound(bound.total)
            if float(achieved) < math.inf and Fraction(achieved) <= wanted:
                as_measured = as_measured or r
                if not (tol and bound and is_for_bound and 1.1 * bound.rounding < wanted):
                    break
            if float(achieved) < least:
                best, least = r, float(achieved)
            # From here on the error is all rounding, which a higher degree only adds to.
            rounding = float(achieved) / 20 if function.hints.may_be_rough else 0
            if r.error < max(floats.unit / 5, rounding) and (r.exact.far or not function.wave):
                break
    except (ConvergenceError, InputError):
        if as_measured is None:
            raise
    if as_measured:
        return as_measured
    if tol is None and best is not None and best.error <= max(float(wanted), least / 2):
        _require_sound(best, certify(best))
        note = f"rounding in {floats.name} keeps the error above the usual {float(wanted):g} here"
        return replace(best, note=note)
    raise _unmet(function, request, method, best, least)


def _by_degree(
    function: Expanded, request: Request, method: str, digits: int, progress: Progress
) -> Derivation:
    degree = request.degree
    assert degree is not None
    if method == "pade":
        progress(f"trying Padé degree {degree}", 0.1)
        if not (ranking := ranked_types(function, degree)):
            raise InputError(
                f"every type of degree {degree} has a pole at {function}, or is singular; "
                "try another degree"
            )
        return from_type(function, ranking[0][1], digits, request)
    if not isinstance(function, Exchangeable):
        progress(f"fitting degree {degree}", 0.1)
        return from_fit(
            function, near_minimax.quotient_of_degree(function, degree), digits, request
        )
    degrees = [degree]
    while degrees[0] > least_useful_degree(function):
        degrees.insert(0, degrees[0] - 1 - degrees[0] // 16)
    for refined in refinements(function, degrees):
        progress(
            f"refining degree {refined.rational.degree}", 0.8 * refined.rational.degree / degree
        )
        if refined.rational.degree == degree:
            return from_refined(function, refined, digits, request)
    raise ConvergenceError(f"the Remez exchange did not converge at degree {degree}")


def find(
    function: Expanded, request: Request, digits: int = 30, progress: Progress = silent
) -> Derivation:
    """The approximant for a request. If refinement fails, a Padé type whose note says so."""
    if request.type:
        progress(f"solving degree {degree_of(request.type)}", 0.1)
        return from_type(function, request.type, digits, request)
    search = _by_degree if request.degree else _by_tolerance
    try:
        return search(function, request, request.method or "minimax", digits, progress)
    except ConvergenceError as failure:
        if function.hints.may_be_rough and not request.degree:  # types would go on to degree 100
            raise InputError(
                f"{failure} for {function}; give a larger tol, a type, or a shorter domain, "
                f"or {USE_A_TABLE}"
            ) from None
        r = search(function, request, "pade", digits, progress)
        notes = [f"{failure}, so this is the Pade form", r.note]
        return replace(r, note=", and ".join(filter(None, notes)))
