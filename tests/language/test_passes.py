"""The passes of the small language, against Python's own complex numbers."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mlpade.language.complex_numbers import in_reals
from mlpade.language.derivative import differentiated
from mlpade.language.elementary import exp, expm1, log, log1p, vector_program
from mlpade.language.program import Function, Let, Name, Recorder
from mlpade.language.quadrature import Branch, only_if, over_nodes, staged
from mlpade.language.run import run

LIBRARY = {name: getattr(math, name) for name in ("exp", "expm1", "log", "sin", "cos", "atan2")}
LIBRARY |= {"hypot": math.hypot, "abs": abs, "negative": lambda y: -y, "floor": math.floor}
LIBRARY |= {"where": lambda test, a, b: a if test else b, "flag": float}


def value_of(name, lets, x):
    real = in_reals(lets, ["x"], [name])
    parts = (Let("y", Name(f"{name}_{part}")) for part in ("re", "im"))
    return complex(*(run([*real, p], {"x_re": x.real, "x_im": x.imag}, LIBRARY) for p in parts))


@given(st.floats(0.1, 3), st.floats(-3, 3))
def test_complex_arithmetic_and_its_derivative_become_real(real, imag):
    x, v = complex(real, imag), Recorder()
    v.a = exp(v.x) / (2 + v.x) - log(v.x)
    v.b = v.a * v.a + expm1(-v.x) + log1p(v.x)
    lets, a = differentiated(v.recorded(), ["x"]), cmath.exp(x) / (2 + x) - cmath.log(x)
    slope = 2 * a * (cmath.exp(x) * (1 + x) / (2 + x) ** 2 - 1 / x) - cmath.exp(-x) + 1 / (1 + x)
    assert abs(value_of("b", lets, x) - (a * a + cmath.exp(-x) - 1 + cmath.log(1 + x))) < 1e-13
    assert abs(value_of("b_by_x", lets, x) - slope) < 1e-12


@pytest.mark.parametrize(("function", "sign"), [(expm1, 1), (log1p, -1)])
def test_a_small_result_keeps_its_digits(function, sign):
    x = 1e-9 + 2e-9j
    found = value_of("y", [Let("y", function(Name("x")))], x)
    assert abs(found / (x + sign * x * x / 2) - 1) < 1e-15


@pytest.mark.parametrize("name", ["exp", "expm1", "sin", "cos", "log", "atan2"])
def test_the_stand_ins_agree_with_the_library(name):
    program, draw = vector_program(), np.random.default_rng(0)
    (function,) = (f for f in program.functions if f.name == f"vector_{name}")
    on_bits = {"power_of_two": lambda k: 2.0**k, "exponent_of": lambda y: math.frexp(y)[1] - 1}
    for y, x in draw.choice([-1, 1], (300, 2)) * 10 ** draw.uniform(-3, 2.8, (300, 2)):
        given = {"y": abs(y) if name == "log" else y} | ({"x": x} if name == "atan2" else {})
        found = run(function.body, program.values | given, LIBRARY | on_bits)
        assert found == pytest.approx(LIBRARY[name](*given.values()), rel=7e-16, abs=0)


def test_assignments_are_sorted_by_what_they_depend_on():
    v = Recorder()
    v.unused = v.x + 1
    v.shared = v.alpha * 2
    v.node = v.TABLE * v.shared
    v.scaled = v.x / v.shared
    v.term = v.node * v.scaled
    v.total = over_nodes(v.term)
    v.dear = exp(v.x)
    v.extra = only_if(v.x > 0, v.dear * 2)
    v.result = v.total + v.extra
    q = staged(Function("f", ("alpha",), v.recorded()), ("x",), ("result",), {"TABLE": (1, 2)})
    names = [[let.name for let in stage] for stage in q.stages[:5]]
    assert names == [["shared"], ["node"], ["scaled"], ["term"], ["total"]]
    branch, result = q.stages.finish
    assert isinstance(branch, Branch) and [let.name for let in branch.body] == ["dear", "extra"]
    assert result.name == "result"
