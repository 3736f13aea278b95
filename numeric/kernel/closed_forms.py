"""For a real x and γ = 1: E at (1,1) and (2,1) in a free module, and log E where E overflows."""

from mlpade.language.elementary import exp, log, magnitude, sqrt
from mlpade.language.precision import Precision
from mlpade.language.program import NAN, Function, at_most, call, where
from mlpade.language.quadrature import only_if
from mlpade.language.variables import assignments, named
from mlpade.numeric.kernel.kernel import ALPHA, BETA, LARGEST_EXPONENT, X, equals

# A residue of e^this is far more than 1e16 times the integral, for any β of the kernel.
_HUGE_EXPONENT = 400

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


def log_of_growth() -> Function:
    """log E(−x) where E overflows, and else NaN. All of E is then the residue e^s·s^(1−β)/α."""
    s = named("s", call("pow", -X, 1 / ALPHA))
    exponent = named("exponent", s + (1 - BETA) * log(s))
    # Only past its least value, at s = β − 1, does the residue stand for E.
    is_all = (X < 0) & (exponent > _HUGE_EXPONENT) & (s > 2 * magnitude(BETA) + _HUGE_EXPONENT / 2)
    value = named("value", where(is_all, exponent - log(ALPHA), NAN))
    return Function("log_of_growth", ("x", "alpha", "beta"), assignments(value))
