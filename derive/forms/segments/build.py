"""From a function to its table, which is built, measured, proved, and mended if it is wrong."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from mlpade.derive.balls import as_mpmath, working_bits
from mlpade.derive.errors import InputError, ProofError
from mlpade.derive.forms.form import Basis, Case, Inverse, Sampled
from mlpade.derive.forms.segments.cutting import stretches_of, table_on
from mlpade.derive.forms.segments.header import InverseTable, fields_of
from mlpade.derive.forms.segments.inverse import inverse_of
from mlpade.derive.forms.segments.measuring import measured
from mlpade.derive.forms.segments.program import Segments
from mlpade.derive.forms.segments.proof import Refuted, prove
from mlpade.derive.forms.segments.stretch import Sampler
from mlpade.derive.forms.segments.trouble import NOT_REAL, POLE, TOO_NARROW, Trouble, shorter
from mlpade.derive.function.approximand import Sourced
from mlpade.derive.function.source import SINGULAR_BITS, Enclosable, Encloser
from mlpade.derive.proof.bound import stated

# A table is built again at most so often, and so many shorter domains are tried for a refusal.
_MOST_ROUNDS, _MOST_CURES = 6, 6
# Locating a singular point is slow, so only so many gaps of a proof are searched.
_MOST_GAPS = 4


def _require_no_pole(function: Sourced, table: Segments) -> None:
    """Refuse a pole that is too faint for samples. It leaves a short gap in the proof."""
    source, covered = cast(Enclosable, function.source), prove(function, table).covered
    gaps = [(a, b) for (_, a), (b, _) in itertools.pairwise(covered) if b - a < 1e-3 * abs(a)]
    for gap in gaps[:_MOST_GAPS]:
        if (point := Encloser(source.near).singular_point(*gap)) is not None:
            with working_bits(4 * SINGULAR_BITS):
                steps = (point / 2**k for k in (SINGULAR_BITS // 2, SINGULAR_BITS - 10))
                near, nearer = (abs(Sampler(source)((point + h).mid(), h)) for h in steps)
                if nearer > 1.001 * near and nearer > abs(table(gap[0]).item()):
                    raise Trouble(POLE, float(point), -1)


def _refuted_at(function: Sourced, table: Segments) -> list[float]:
    """Some x of an interval on which the proof finds the table wrong; none if it does not."""
    try:
        _require_no_pole(function, table)
    except Refuted as refuted:
        return [refuted.low + (refuted.high - refuted.low) / 16 * k for k in range(17)]
    except ProofError:
        pass
    return []


def _mended(function: Sourced, is_proved: bool = True) -> tuple[Segments, Sampled]:
    """A table that neither samples nor the proof find wrong. Raises `Trouble`."""
    stretches, wrong = stretches_of(function), list[float]()
    for _ in range(_MOST_ROUNDS):
        table = table_on(function, stretches)
        sampled, wrong = measured(table, stretches, is_dear=not function.source.has_balls)
        if not (wrong := wrong or (_refuted_at(function, table) if is_proved else [])):
            return table, sampled
        for stretch in stretches:
            stretch.witnesses += tuple(wrong)
    raise Trouble(TOO_NARROW, wrong[0], -1 if wrong[0] > 0 else 1)


def _cure(function: Sourced, trouble: Trouble) -> str:
    """A shorter domain on which rows were in fact built, in words."""
    from mlpade.derive.function.given.on import is_symmetric, read_domain  # E needs no SymPy

    domain = function.domain
    for _ in range(_MOST_CURES):
        if (ends := shorter(domain, trouble)) is None:
            break
        try:
            found = read_domain(ends)
            domain = replace(found, parity=domain.parity * is_symmetric(found))
            table_on(trial := replace(function, given_domain=domain), stretches_of(trial))
        except Trouble as later:
            trouble = later
        except InputError:
            break
        else:
            return f"give a domain that keeps clear of that, such as --on {ends}"
    if trouble.cause == NOT_REAL:
        return "give a domain on which it is real, or its real and imaginary parts as two functions"
    return "check that it is defined there, or give another domain"


@functools.lru_cache(maxsize=16)
def _found(function: Sourced) -> tuple[Segments, Sampled]:
    try:
        return _mended(function)
    except Trouble as trouble:
        cure, place = function.cure or _cure(function, trouble), f"x = {trouble.x:.6g}"
        raise InputError(f"{function} {trouble.cause} {place}; {cure}") from None


def _function_of(basis: Basis) -> Sourced:
    function = basis.function.sourced
    assert function is not None  # or another form would serve
    return function


def build(basis: Basis, for_tensors: bool) -> Segments | None:
    is_served = basis.request.precision.is_faithful and basis.function.sourced
    return _found(_function_of(basis))[0] if is_served else None


def measure(basis: Basis, table: Segments) -> Sampled:
    return _found(_function_of(basis))[1]


def cases(basis: Basis, table: Segments) -> Iterator[Case]:
    """Twenty of the measured x, with a second opinion of f if there is one."""
    function, curve = _function_of(basis), measure(basis, table).curve
    stretches = stretches_of(function)
    for x, _ in curve[:: max(len(curve) // 20, 1)]:
        if opinion := function.second_opinion(x):
            yield x, *opinion
        elif function.source.has_balls:
            own = next(s for s in stretches if min(s.near, s.far) <= x <= max(s.near, s.far))
            yield x, (truth := as_mpmath(own(own.distance(x)))), abs(truth)


@functools.lru_cache(maxsize=16)
def invert(basis: Basis, table: Segments) -> Inverse:
    """A table of the inverse function, whose error is measured."""
    function = _function_of(basis)
    inverse = inverse_of(function, table, [x for x, _ in measure(basis, table).curve])
    try:
        found, sampled = _mended(inverse, is_proved=False)
    except Trouble as trouble:
        raise InputError(
            f"the inverse of {function} {trouble.cause} y = {trouble.x:.6g}; give a domain on "
            "which the slope of f is nowhere 0, or leave out the inverse"
        ) from None
    found, side = replace(found, is_inverse=True), " It gives x >= 0." * (table.parity == "even")
    words = (
        f"inverse: a table of {found.row_count} rows, with a measured error of "
        f"{float(stated(sampled.ulps)):g} ulp.{side}"
    )
    return Inverse(InverseTable(found), words, fields_of(found))
