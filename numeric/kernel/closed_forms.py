"""E(−x) for a real x at (α, β) = (1, 1) and (2, 1), where the C library is faster than a kernel."""

from mlpade.language.elementary import exp, magnitude, sqrt
from mlpade.language.precision import Precision
from mlpade.language.program import NAN, Function, at_most, call, where
from mlpade.language.quadrature import only_if
from mlpade.language.variables import assignments, named
from mlpade.numeric.kernel.kernel import ALPHA, BETA, LARGEST_EXPONENT, X, equals

IS_ELEMENTARY = (equals(ALPHA, 1) | equals(ALPHA, 2)) & equals(BETA, 1)


def elementary(precision: Precision) -> Function:
    """The function of x and α that gives E(−x) where `IS_ELEMENTARY` holds."""
    largest = LARGEST_EXPONENT[precision.bits]
    exponential = named("exponential", only_if((ALPHA < 2) & (X > -largest), exp(-X), NAN))
    wave = named("wave", only_if((ALPHA >= 2) & (X >= 0), call("cos", sqrt(magnitude(X))), NAN))
    growth = where(ALPHA < 2, -X, sqrt(magnitude(X)))
    comment = "In two halves, so that only a result that is too large overflows."
    half = named("half", exp(at_most(0.5 * growth, largest)), comment)
    hyperbolic = named("hyperbolic", 0.5 * half * half + 0.5 / half / half)
    grows = X < where(ALPHA < 2, 1 - largest, 0)
    grown = named("grown", only_if(grows, where(ALPHA < 2, half * half, hyperbolic)))
    value = named("value", where(grows, grown, where(ALPHA < 2, exponential, wave)))
    return Function("elementary", ("x", "alpha"), assignments(value), "exp(-x), or cos(sqrt(x)).")
