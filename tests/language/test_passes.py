"""The passes of the small language, against Python's own complex numbers."""

import cmath
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mlpade.language.complex_numbers import in_reals
from mlpade.language.derivative import differentiated
from mlpade.language.elementary import exp, expm1, log, log1p
from mlpade.language.lowering import Branching, lowered
from mlpade.language.plan import planned, with_node_arrays
from mlpade.language.program import Function, Let, Name, call, substituted
from mlpade.language.quadrature import Branch, lets_of, only_if, over_nodes, staged
from mlpade.language.run import run
from mlpade.language.statements import Arrays, If, Summation, walk
from mlpade.language.variables import assignments, named, overwriting

X = Name("x")
LIBRARY = {name: getattr(math, name) for name in ("exp", "expm1", "log", "sin", "cos", "atan2")}
LIBRARY |= {"hypot": math.hypot, "abs": abs, "negative": lambda y: -y, "floor": math.floor}
LIBRARY |= {"where": lambda test, a, b: a if test else b, "flag": float}


def value_of(name, lets, x):
    real = in_reals(lets, ["x"], [name])
    parts = (Let("y", Name(f"{name}_{part}")) for part in ("re", "im"))
    return complex(*(run([*real, p], {"x_re": x.real, "x_im": x.imag}, LIBRARY) for p in parts))


@given(st.floats(0.1, 3), st.floats(-3, 3))
def test_complex_arithmetic_and_its_derivative_become_real(real, imag):
    x, a = complex(real, imag), named("a", exp(X) / (2 + X) - log(X))
    lets = differentiated(assignments(named("b", a * a + expm1(-X) + log1p(X))), ["x"])
    a = cmath.exp(x) / (2 + x) - cmath.log(x)
    slope = 2 * a * (cmath.exp(x) * (1 + x) / (2 + x) ** 2 - 1 / x) - cmath.exp(-x) + 1 / (1 + x)
    assert abs(value_of("b", lets, x) - (a * a + cmath.exp(-x) - 1 + cmath.log(1 + x))) < 1e-13
    assert abs(value_of("b_by_x", lets, x) - slope) < 1e-12


@pytest.mark.parametrize(("function", "sign"), [(expm1, 1), (log1p, -1)])
def test_a_small_result_keeps_its_digits(function, sign):
    x = 1e-9 + 2e-9j
    found = value_of("y", [Let("y", function(Name("x")))], x)
    assert abs(found / (x + sign * x * x / 2) - 1) < 1e-15


def test_a_name_is_assigned_once_or_overwritten_safely():
    first = named("x", X + 1)
    second = named("x", first * 2)
    result = named("y", first + second)
    assert [let.name for let in assignments(result)] == ["x2", "x3", "y"]
    assert run(assignments(result), {"x": 1}) == 6 and run(overwriting(second), {"x": 1}) == 4
    with pytest.raises(ValueError, match="overwritten"):
        overwriting(result)


def test_substitution_leaves_its_argument_alone_and_does_not_repeat():
    value = call("f", X * Name("y"))
    assert substituted(value, {"x": Name("y"), "y": X}) == call("f", Name("y") * X)
    assert value == call("f", X * Name("y"))


def small_quadrature():
    shared = named("shared", Name("alpha") * 2)
    node = named("node", Name("TABLE") * shared)
    scaled = named("scaled", X / shared)
    bent = named("bent", only_if(shared > 1, node * scaled, 1))
    total = named("total", over_nodes(named("term", bent + scaled)))
    extra = named("extra", only_if(X > 0, named("dear", exp(X)) * 2))
    lets = assignments(named("unused", X + 1), named("result", total + extra))
    return staged(Function("f", ("alpha",), lets), ("x",), ("result",), {"TABLE": (1, 2)})


def test_assignments_are_sorted_by_what_they_depend_on():
    stages = small_quadrature().stages
    names = [[let.name for let in lets_of(stage)] for stage in stages[:5]]
    assert names == [["shared"], ["node"], ["scaled"], ["bent", "bent", "term"], ["total"]]
    branch, result = stages.finish
    assert isinstance(branch, Branch) and [let.name for let in branch.body] == ["dear", "extra"]
    assert result.name == "result"


@pytest.mark.parametrize(
    ("branching", "kinds"),
    [
        (Branching.PLAIN, [Summation, If, If]),
        (Branching.IF_ANY, [Summation, If, If]),
        (Branching.OUTSIDE_LOOPS, [If, Summation, Summation, If]),
        (Branching.ALWAYS, [Summation]),
    ],
)
def test_each_lowering_puts_the_branches_where_its_languages_need_them(branching, kinds):
    statements = walk(lowered(small_quadrature(), branching).body)
    assert [type(s) for s in statements if not isinstance(s, Let)] == kinds


def test_a_plan_keeps_what_points_share_and_arrays_carry_values_between_loops():
    q = with_node_arrays(planned(small_quadrature()))
    assert (q.plan.scalars, q.plan.arrays) == (("shared",), ("node",))
    assert [s.names for s in q.body if isinstance(s, Arrays)] == [("bent",), ("total_terms",)]
