"""Each lemma of the proof for tables, on an input where it matters, and spoiled tables."""

import math
import random
import re
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb
from languages import run_python
from modules import segments_of, tabulate

import mlpade
from mlpade.codegen.check.prove import check
from mlpade.derive.balls import working_bits
from mlpade.derive.errors import ProofError
from mlpade.derive.forms.segments import row_proof
from mlpade.derive.forms.segments.program import STEPS
from mlpade.derive.forms.segments.proof import _Prover, prove
from mlpade.derive.forms.segments.rows import log_rows, power_rows
from mlpade.derive.forms.segments.segment import Flat, Parts, Reach
from mlpade.derive.function.given.formula import Formula
from mlpade.derive.table import certified_of

U = 2.0**-53
ZEROS, POWERS, LOGS = ("loggamma(1+x)", "-0.5,1.5"), ("exp(-x)", "100,200"), ("x^30", "1e-9,2")
ERF = "erf(x)", "-inf,inf"


def proved(case, change):
    """The bound of a table after a change."""
    table = tabulate(*case)
    return prove(certified_of(table).basis.function, change(segments_of(table)))


def with_segment(pick, change):
    def changed(table):
        chosen = next(filter(pick, table.segments))
        return replace(
            table, segments=tuple(change(s) if s is chosen else s for s in table.segments)
        )

    return changed


def with_row(pick, **changes):
    """Change the parts of the first row that is picked. Each change is a function of the parts."""

    def change(segment):
        chosen = next(row for row in segment.rows if pick(Parts.of(row)))
        *first, higher = Parts.of(chosen)._replace(
            **{k: f(Parts.of(chosen)) for k, f in changes.items()}
        )
        return replace(
            segment, rows=tuple((*first, *higher) if r is chosen else r for r in segment.rows)
        )

    return with_segment(lambda s: any(pick(Parts.of(r)) for r in getattr(s, "rows", ())), change)


def module_of(case):
    """The private functions of a NumPy module, which give the pairs before they are rounded."""
    return run_python(mlpade.generate(tabulate(*case), "numpy"))


def exactly(row, key):
    p = Parts(*map(Fraction, row[:6]), tuple(map(Fraction, row[6:])))
    d = key - p.centre
    return (
        p.high
        + p.low
        + (p.head + p.tail) * d
        + sum(c * (d * p.scale) ** k for k, c in enumerate(p.higher, 2))
    )


@pytest.mark.parametrize("has_excess", [False, True])
def test_the_rounding_of_a_row_is_bounded_and_not_far_above_what_occurs(has_excess):
    table, draw = segments_of(tabulate(*ZEROS)), random.Random(0)
    reach = max(
        table.tabled[-1].reaches[1:],
        key=lambda r: abs(r.row[6] / (r.row[2] or math.inf)) * (r.row[2] > 1e-9),
    )
    keys = np.array([draw.uniform(reach.low, reach.high) for _ in range(1500)])
    excess = keys * U * np.array([draw.uniform(-0.5, 0.5) * has_excess for _ in keys])
    number = np.full(len(keys), float(table.rows.index(reach.row)))
    pairs = zip(*module_of(ZEROS)._row_value(number, keys, excess), keys, excess, strict=True)
    with working_bits(256):
        check, shares = row_proof.RowCheck(reach, arb(0) if has_excess else None), []
        for total, change, key, less in pairs:
            true_key = Fraction(key) - Fraction(less)
            error = abs(Fraction(total) + Fraction(change) - exactly(reach.row, true_key))
            shares.append(float(error) / float(check.error(abs(check.z_at(arb(key) - less)))))
    assert 0.3 < max(shares) <= 1


def test_an_excess_costs_two_more_roundings():
    reach = Reach(0.5, 1.5, (1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0))
    with working_bits(256):
        plain, paired = (row_proof.RowCheck(reach, e).largest_error for e in (None, arb(0)))
    assert float(plain) == pytest.approx(3 * U / 4, rel=1e-6, abs=0)
    assert float(paired) == pytest.approx(5 * U / 4, rel=1e-6, abs=0)


def test_the_logarithm_is_within_its_bound_and_comes_near_it():
    s = 2.0 ** np.random.default_rng(0).uniform(-1074, -5, 1500)
    with mpmath.workprec(200):
        pairs = zip(s, *module_of(LOGS)._logarithm(s, -1.0, 1 / 64), strict=True)
        worst = max(abs(-mpmath.log(x, 2) + 1 / 64 - a - b) for x, a, b in pairs)
    bound = float(row_proof.error_of_logarithm(log_rows()))
    assert bound / 6 < worst <= bound < 2.0**-61


def test_the_error_of_the_logarithm_counts_times_the_slope():
    def spoiled(table):
        first = table.log_rows[0]
        return replace(
            table, log_rows=((*first[:3], first[3] + 2.0**-59, *first[4:]), *table.log_rows[1:])
        )

    with pytest.raises(ProofError, match="too large"):
        proved(LOGS, spoiled)


def test_the_rows_of_the_power_of_two_count():
    def spoiled(table):
        last = table.power_rows[-1]
        return replace(
            table, power_rows=(*table.power_rows[:-1], (last[0], last[1] + U / 2, *last[2:]))
        )

    with pytest.raises(ProofError, match="too large"):
        proved(POWERS, spoiled)
    assert 0.01 * U < row_proof.error_of_power(power_rows()) < 0.05 * U


def test_the_reduction_of_an_exponent_costs_roundings_even_for_an_exact_row():
    with working_bits(256):
        check = row_proof.RowCheck(Reach(0.5, 1.5, (1.0, 1.0, 0.0, 0.0, 1.0, 0.0, 0.0)))
        assert row_proof.error_of_exponent(check) > U / STEPS > 1000 * check.largest_error


@pytest.mark.parametrize(
    ("case", "unit"), [(ZEROS, lambda p: U * abs(p.high)), (POWERS, lambda p: U / math.log(2))]
)
def test_the_bound_follows_a_spoiled_value(case, unit):
    def spoiled(share):
        return with_row(lambda p: p.centre > 1.3, low=lambda p: p.low + share * unit(p))

    assert proved(case, spoiled(0.08)).approximation > 0.079 * U
    with pytest.raises(ProofError, match="too large"):
        proved(case, spoiled(0.25))


@pytest.mark.parametrize(
    ("case", "change", "reason"),
    [
        (ZEROS, with_row(lambda p: p.centre > 1.2, centre=lambda p: p.centre / 3), "not be exact"),
        (ZEROS, with_row(lambda p: p.centre > 1.2, centre=lambda p: p.centre + 1e-15), "too large"),
        (
            ZEROS,
            with_row(
                lambda p: p.centre > 1.2,
                head=lambda p: p.head + p.tail,
                tail=lambda p: p.tail - ((p.head + p.tail) - p.head),
            ),
            "more than 26 bits",
        ),
        (
            ZEROS,
            with_row(lambda p: p.centre > 1.2, higher=lambda p: (*p.higher[:-1], 1e300)),
            "overflow",
        ),
        # Only the double at the zero is wrong.
        (ZEROS, with_row(lambda p: p.centre == 1, low=lambda p: 1e-60), "at about x = 1;"),
        # Only the doubles next to the zero are wrong, and that at the zero is right.
        (ZEROS, with_row(lambda p: p.centre == 1, tail=lambda p: p.tail + U * p.head), "too large"),
        (ERF, with_row(lambda p: not p.centre, low=lambda p: 1e-200), "too large"),
        (POWERS, with_segment(lambda s: True, lambda s: replace(s, factor=-1.0)), "too large"),
        (POWERS, with_segment(lambda s: True, lambda s: replace(s, factor=2.0)), "has a factor"),
        (POWERS, with_segment(lambda s: True, lambda s: replace(s, anchor=1e-300)), "not be exact"),
        (
            LOGS,
            with_segment(lambda s: s.turn, lambda s: replace(s, shift=s.shift + 1e-14)),
            "not be exact",
        ),
        (
            ZEROS,
            with_segment(lambda s: True, lambda s: replace(s, factor=s.factor * 1.5)),
            "not be exact",
        ),
    ],
)
def test_a_table_that_breaks_a_lemma_is_refused(case, change, reason):
    with pytest.raises(ProofError, match=reason):
        proved(case, change)


def test_a_row_that_is_not_lifted_underflows_next_to_its_zero():
    def lowered(segment):
        rows = ((*row[:2], *(c * segment.factor for c in row[2:])) for row in segment.rows)
        return replace(segment, factor=1.0, rows=tuple(rows))

    with pytest.raises(ProofError, match="too large"):
        proved(ERF, with_segment(lambda s: True, lowered))


def test_a_zero_at_0_must_be_shown_to_be_exact():
    function = certified_of(tabulate("erf(x)+1e-60", "0,1")).basis.function
    with pytest.raises(ProofError, match="too large"):
        prove(function, segments_of(tabulate("erf(x)", "0,1")))


@pytest.mark.parametrize(
    ("text", "flat"),
    [
        # Below 1 the doubles are twice as dense as above it.
        ("1-0.8*2^-53*x", Flat(1.0, 1.1, 1.0)),
        ("1+0.8*2^-52*x", Flat(1.0, 1.1, 1.0)),
        ("1e-322*x", Flat(1.0, 1.1, 0.0)),
        ("x*(1+2^-54)", Flat(1.0, 1.1, 1.0, is_line=True)),
    ],
)
def test_a_flat_segment_is_held_to_its_function(text, flat):
    function = certified_of(tabulate(text, "1,1.1")).basis.function
    table = replace(segments_of(tabulate(*ZEROS)), segments=(flat,))
    with pytest.raises(ProofError, match="too large"):
        prove(function, table)


def test_each_row_in_a_logarithm_is_proved_a_little_past_its_keys():
    (segment,) = (each for each in segments_of(tabulate(*LOGS)).tabled if each.turn)
    for before, after in zip(segment.reaches, segment.reaches[1:], strict=False):
        assert before.high - after.low > 4096 * U


def swapped(text):
    return re.sub(
        r"(    \(0\.\d+,(?: \S+){14}\n)(    \(0\.\d+,(?: \S+){14}\n)", r"\2\1", text, count=1
    )


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (swapped, "too large|not be exact|lost or gained|overflow"),
        (lambda text: re.sub(r"\n    \(1\.\d+,(?: \S+){14}", "", text, count=1), "lost or gained"),
        (lambda text: text.replace(">= 5.92:", ">= 5.5:"), "edited at line"),
        (lambda text: text.replace("5.92", "5.9"), "too large"),
        (lambda text: text.replace("134217728.0", "134217729.0"), "edited at line"),
        (lambda text: text.replace("erf(x)", "erf(x*1.000000000000001)"), "too large"),
        (lambda text: text.replace("parity=odd", "parity=even"), "takes the function to be even"),
        (lambda text: re.sub(r"ulps=\S+", "ulps=0.51", text), "states the bound"),
        (lambda text: text.replace("/flat/", "/flat/1/"), "cannot be read"),
        (lambda text: text.replace("s_end=inf", "s_end=9"), "not those of its domain"),
        (lambda text: text.replace("precision=faithful", "precision=double"), "no module"),
    ],
)
def test_an_edited_file_fails_the_check(edit, reason):
    text = mlpade.generate(tabulate(*ERF))
    assert edit(text) != text
    with pytest.raises(ProofError, match=reason):
        check(edit(text))


def test_a_claim_for_more_than_can_be_proved_fails():
    text = mlpade.generate(tabulate("log(x)/(x-1)", "0.5,2"))
    assert check(text)
    with pytest.raises(ProofError, match=r"could not be proved for x from 0\.9999"):
        check(re.sub(r"proved=\S+", "proved=0.5/2.0", text))


def test_a_function_is_divided_by_x_only_if_it_is_exactly_0_at_0():
    table = segments_of(tabulate(*ERF))
    with working_bits(256):
        exact, near = (
            _Prover(Formula.of(text), table)._through_zero(table.tabled[0], 2.0**-6, arb(2) ** -6)
            for text in ("erf(x)", "erf(x)+1e-200*1e-200")
        )
        assert near is None and exact(arb(1)).overlaps((arb(2) ** -6).erf())


def test_joining_the_exponent_to_a_logarithm_costs_a_rounding_of_its_change(monkeypatch):
    monkeypatch.setattr(row_proof, "_largest_error", lambda *_, **__: arb(0))
    assert row_proof.error_of_logarithm.__wrapped__(log_rows()) > U * 2.0**-13
