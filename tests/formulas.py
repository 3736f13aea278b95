"""Seeded formulas from the grammar, and a judge of their modules. The truth is mpmath's."""

import math
import random
import re

import mpmath
import numpy as np
from languages import run_python

import mlpade
from mlpade.codegen.check.prove import check
from mlpade.derive.function.given.second_opinion import as_typed
from mlpade.derive.function.given.text import NAMES

# The calls of the functions that take more or other arguments than one z.
CALLS = {
    "log": ["log({})", "log({}, 3)", "log(3, {})"],
    "pow": ["pow({}, 3)", "pow({}, 1/3)", "pow(2, {})"],
    "LambertW": ["LambertW({})", "LambertW({}, 0)", "LambertW({}, -1)", "LambertW({}, 1)"],
    "elliptic_e": ["elliptic_e({})", "elliptic_e({}, 0.5)", "elliptic_e(0.7, {})"],
    "zeta": ["zeta({})", "zeta({}, 1.5)", "zeta(2, {})", "zeta(2.5, {})"],
    "polygamma": [f"polygamma({n}, {{}})" for n in (0, 2, -1, 0.5)],
    "polylog": [f"polylog({s}, {{}})" for s in (2, -2, 1.5)],
    "expint": [f"expint({n}, {{}})" for n in (1, 0, -2, 2.5)],
    "lowergamma": ["lowergamma(2, {})", "lowergamma(1/3, {})", "lowergamma({}, 2)"],
    "uppergamma": [*(f"uppergamma({a}, {{}})" for a in (3, 0, -1.5)), "uppergamma({}, 2)"],
    "hyp1f1": [f"hyp1f1({ab}, {{}})" for ab in ("1/3, 2", "-2, 1.5", "-1, -2", "-2, -2")],
    "hyp2f1": [f"hyp2f1({abc}, {{}})" for abc in ("1/3, 2/3, 1", "1, 1, 2.5", "-1, 1/2, -2")],
}
CALLS |= {
    f"bessel{kind}": [f"bessel{kind}({order}, {{}})" for order in (0, 1, -1, "1/3")]
    for kind in "ijky"
}
EVERY_CALL = [call for name in NAMES for call in CALLS.get(name, [f"{name}({{}})"])]

_NUMBERS = ["1", "2", "3", "1/3", "0.5", "10", "1e-3", "pi", "e", "sqrt(2)", "log2(3)"]
_ENDS = [
    "-inf",
    "-20",
    "-3",
    "-pi/2",
    "-1",
    "-0.3",
    "0",
    "1e-3",
    "0.1",
    "1",
    "1.1",
    "e",
    "30",
    "inf",
]


def _formula(draw, depth):
    if not depth:
        return draw.choice(["x", "x", "-x", "x^2", f"x*{draw.choice(_NUMBERS)}"])
    inner = _formula(draw, depth - 1)
    if draw.random() < 0.5:
        return draw.choice(CALLS.get(name := draw.choice(NAMES), [f"{name}({{}})"])).format(inner)
    other = draw.choice([draw.choice(_NUMBERS), _formula(draw, draw.randrange(depth))])
    first, second = draw.sample([inner, other], 2)
    return f"({first}){draw.choice('+-*/+*/^')}({second})"


def random_case(seed):
    """A formula, a domain, and the options of `approximant`."""
    draw = random.Random(seed)
    text, (low, high) = _formula(draw, draw.randint(1, 3)), sorted(draw.sample(range(14), 2))
    high = min(high, low + draw.choice([1, 2, 3, 13]))
    on = f"{_ENDS[low]},{_ENDS[high]}"
    if draw.random() < 0.2:
        on = "-{0},{0}".format(draw.choice(_ENDS[7:]))
    precision = draw.choice(["double", "single"])
    return text, on, {"precision": precision, "tol": draw.choice([None, 1e-4, 1e-4])}


def _points(low, high, dtype, draw):
    steps = [10 ** draw.uniform(-6, 3) for _ in range(6)]
    inside = [
        draw.uniform(max(low, min(-30, high - 9)), min(high, max(30, low + 9))) for _ in steps
    ]
    x = np.array([*inside, *(low + h for h in steps), *(high - h for h in steps), *steps], dtype)
    return x[(x > dtype(low)) & (x < dtype(high))].tolist()


def verdict(seed):
    """ "proved", "measured" or "refused". It raises if a module is wrong, or a refusal unclear."""
    text, on, options = random_case(seed)
    try:
        r = mlpade.approximant(mlpade.Expansions.of(text, on), **options)
        code = mlpade.generate(r, "numpy")
    except mlpade.InputError as refusal:
        assert "; " in str(refusal), refusal  # a cause, and then a cure
        return "refused"
    is_proved, info = "proved bound" in code, np.finfo(r.precision)
    # A new point may exceed a measured error, though not by much.
    limit = float(check(code)[0][0].bound) if is_proved else 0
    limit = limit or 10 * max(float(re.search(r"measured=(\S+)", code)[1]), info.eps)
    evaluate = run_python(code).evaluate
    for x in _points(*r.domain, info.dtype.type, random.Random(seed)):
        for bits in (120, 2400):
            truth = as_typed(text, x, bits)
            if truth is None or not info.tiny < abs(truth) < info.max / 20:
                break
            scale = abs(truth)
            if "Scaled error" in code:
                ends = [end for end in r.domain if math.isfinite(end)]
                lever = min((abs(x - end) for end in ends), default=abs(x))
                step = max(lever * 1e-7, 2 * math.ulp(x))
                beside = as_typed(text, x + step, bits) or truth
                scale = max(scale, abs(beside - truth) / step * lever)
            if abs(float(evaluate(x)) - truth) <= limit * scale:
                break
        else:
            raise AssertionError(f"{text} on {on}, {options}: {evaluate(x)} at {x}, for {truth}")
    return "proved" if is_proved else "measured"


def ulps(y, truth):
    """The error in units in the last place, or for an overflow 0 if it has the right sign."""
    if abs(truth) >= mpmath.ldexp(1, 1024):
        return 0 if y == math.copysign(math.inf, mpmath.sign(truth)) else math.inf
    unit = mpmath.ldexp(1, max(mpmath.frexp(truth)[1] - 53, -1074) if truth else -1074)
    return float(abs(mpmath.fsub(y, truth, prec=200)) / unit)


def table_points(low, high, draw, count=12):
    """Doubles of all sizes inside a domain, and next to its ends."""
    x = [
        draw.choice([-1, 1]) * 10 ** draw.uniform(-k, k) for k in (3, 30, 300) for _ in range(count)
    ]
    x += [end + sign * 10 ** draw.uniform(-17, 0) for end, sign in [(low, 1), (high, -1)] * count]
    x += _points(low, high, float, draw)
    return [each for each in x if low < each < high]


def require_faithful(function, text, points, most=0.6):
    """Compare with the text as typed, at as many bits as it takes for the two to agree."""
    for x, y in zip(points, function(np.array(points)).tolist(), strict=True):
        for bits in (150, 2400, 5000):
            truth = as_typed(text, x, bits)
            if truth is None or (bits > 150 and not mpmath.isfinite(truth)):
                break
            limit = most if abs(truth) > 2.0**-1022 else 0.999
            if mpmath.isfinite(truth) and ulps(y, mpmath.re(truth)) <= limit:
                break
        else:
            # As typed, it may cancel by any number of bits.
            again = as_typed(text, x, 4000)
            assert not truth or not mpmath.almosteq(again, truth, 1e-20, 0), (text, x, y, truth)


def table_verdict(seed):
    """The same for a table. The domain that a refusal names must work."""
    text, on, _ = random_case(seed)
    try:
        table = mlpade.tabulate(text, on)
    except mlpade.InputError as refusal:
        assert "; " in str(refusal), refusal
        if not (cure := re.search(r"--on (\S+)", str(refusal))):
            return "refused"
        table, on = mlpade.tabulate(text, cure[1]), None
    code = mlpade.generate(table, "numpy")
    assert table.error <= 0.62 and (not table.bound or check(code)[0][0].ulps <= 0.75)
    points = table_points(*table.domain, random.Random(seed))
    require_faithful(run_python(code).evaluate, text, points, 0.62)
    return "cured" if on is None else "proved" if table.bound else "measured"
