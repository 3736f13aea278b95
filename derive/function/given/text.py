"""From a user's text to a SymPy expression. It is read as a syntax tree, and never run."""

import ast
import operator
import re
from typing import Any

import sympy
from sympy.codegen.cfunctions import expm1, log1p

from mlpade.derive.errors import InputError
from mlpade.derive.parsing import read_fraction

MAX_LENGTH = 1000
_NAMES = (
    "Ci Ei LambertW Si acos acosh acot acoth airyai airybi asin asinh atan atanh besseli besselj "
    "besselk bessely cos cosh cot coth csc csch digamma elliptic_e elliptic_k erf erfc erfi exp "
    "expint gamma log loggamma lowergamma polygamma polylog sec sech sin sinh tan tanh trigamma "
    "uppergamma zeta"
)
# Each function inside another multiplies the digits and the pieces that a formula needs.
_DEEPEST = 24


class erfcx(sympy.Function):
    """exp(z²)·erfc(z)."""

    nargs = 1


class dawson(sympy.Function):
    """Dawson's integral."""

    nargs = 1

    @classmethod
    def eval(cls, z: Any) -> Any:
        """Take a sign out, as the function is odd."""
        return -cls(-z) if z.could_extract_minus_sign() else None


class hyp1f1(sympy.Function):
    """Kummer's function of a, b and z."""

    nargs = 3


class hyp2f1(sympy.Function):
    """Gauss's function of a, b, c and z."""

    nargs = 4


_FUNCTIONS: dict[str, Any] = {name: getattr(sympy, name) for name in _NAMES.split()}
_FUNCTIONS |= {f.__name__: f for f in (erfcx, dawson, hyp1f1, hyp2f1, expm1, log1p)}
_FUNCTIONS["sqrt"] = lambda x, evaluate: _power(x, sympy.S.Half)
_FUNCTIONS["log2"] = lambda x, evaluate: sympy.log(x, 2, evaluate=False)
_FUNCTIONS["log10"] = lambda x, evaluate: sympy.log(x, 10, evaluate=False)
_INVERSES = [name[1:] for name in _FUNCTIONS if re.fullmatch("a(sin|cos|tan|cot)h?", name)]
_OTHER_SPELLINGS = {"ln": "log", "lambertw": "LambertW", "dawsn": "dawson"}
_OTHER_SPELLINGS |= {front + name: f"a{name}" for name in _INVERSES for front in ("arc", "ar")}
_CONSTANTS = {"pi": sympy.pi, "E": sympy.E, "I": sympy.I, "EulerGamma": sympy.EulerGamma}
# SymPy works out a power of a number at once, and this many bits take no time.
_MOST_BITS = 100_000


def _power(base: Any, exponent: Any) -> Any:
    sizes = [max(abs(c.p), c.q).bit_length() for c in base.atoms(sympy.Rational)]
    if exponent.is_Rational and abs(exponent) * max([100, *sizes]) > _MOST_BITS:
        raise InputError("a power in the expression is too large; give exponents below 1000")
    return base**exponent


_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: _power,
}


def one_line(text: str) -> str:
    """The text as a header may show it. No character of it can end a comment or a quotation."""
    line = " ".join(text.replace("−", "-").split())
    if len(line) > MAX_LENGTH:
        raise InputError(f"the expression is too long; give at most {MAX_LENGTH} characters")
    if found := re.search(r"[^\w +\-*/^().,]|\*/|/\*", line, re.ASCII):
        raise InputError(
            f"the expression has {found[0]!r}, which is not allowed; use numbers, names, "
            "brackets and + - * / **"
        )
    return line


def _expression(node: ast.AST, line: str, symbol: Any, depth: int = 0) -> Any:
    """`depth` is the number of functions that the node is inside."""

    def part(inner: ast.AST) -> Any:
        return _expression(inner, line, symbol, depth + isinstance(node, ast.Call))

    if depth > _DEEPEST:
        raise InputError(f"the functions are nested too deeply; give at most {_DEEPEST} levels")
    source = ast.get_source_segment(line, node) or ""
    match node:
        case ast.Constant(int() | float() | complex() as value) if not isinstance(value, bool):
            number = sympy.Rational(read_fraction(source.rstrip("jJ"), "a number"))
            return number * sympy.I if isinstance(value, complex) else number
        case ast.Name(name) if name == symbol.name or name in _CONSTANTS:
            return _CONSTANTS.get(name, symbol)
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return -part(operand) if isinstance(sign, ast.USub) else part(operand)
        case ast.BinOp(left, kind, right) if type(kind) in _OPERATORS:
            return _OPERATORS[type(kind)](part(left), part(right))
        case ast.Call(ast.Name(name), arguments, []) if (
            _OTHER_SPELLINGS.get(name, name) in _FUNCTIONS
        ):
            function, parts = _FUNCTIONS[_OTHER_SPELLINGS.get(name, name)], map(part, arguments)
            try:  # left as it is, since SymPy would work out gamma(10**9) exactly
                return function(*parts, evaluate=False)
            except TypeError:
                raise InputError(f"{source} has the wrong number of arguments; mend it") from None
    raise InputError(
        f"{source!r} is not allowed in an expression; use {symbol}, numbers, "
        f"{', '.join(_CONSTANTS)}, + - * / ** and the functions {', '.join(sorted(_FUNCTIONS))}"
    )


def parsed(text: str, symbol: Any) -> Any:
    """The expression in this symbol. Decimals are exact, and ^ is a power.

    >>> parsed("0.1*x^2", sympy.Symbol("x"))
    x**2/10
    """
    line = one_line(text).replace("^", "**")
    try:
        return _expression(ast.parse(line, mode="eval").body, line, symbol)
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError(
            f"{line!r} is no expression; check its brackets, and write products with *, as in 2*x"
        ) from None
