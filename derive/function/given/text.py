"""From a user's text to a SymPy expression. It is read as a syntax tree, and never run."""

import ast
import re
from dataclasses import dataclass
from operator import add, mul, sub, truediv
from typing import Any

import sympy
from sympy.codegen.cfunctions import expm1, log1p

from mlpade.derive.errors import InputError
from mlpade.derive.parsing import read_fraction

X = sympy.Symbol("x")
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
    nargs = 1


class dawson(sympy.Function):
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


class Constant(sympy.AtomicExpr):
    """A function of numbers alone, such as log(2), which SymPy is to treat as a letter.

    SymPy would find the sign of such a number by `evalf`, which sets mpmath's global precision.
    """

    is_commutative = True

    def __new__(cls, meaning: Any) -> Any:
        made = super().__new__(cls)
        made.meaning = meaning
        return made

    def _hashable_content(self) -> tuple[Any]:
        return (self.meaning,)

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self.meaning))


_FUNCTIONS: dict[str, Any] = {name: getattr(sympy, name) for name in _NAMES.split()}
_FUNCTIONS |= {f.__name__: f for f in (erfcx, dawson, hyp1f1, hyp2f1, expm1, log1p)}
_FUNCTIONS["sqrt"] = lambda x, evaluate: _power(x, sympy.S.Half)
_FUNCTIONS["pow"] = lambda x, y, evaluate: _power(x, y)
_BASES = {"log2": 2, "log10": 10}
NAMES = sorted([*_FUNCTIONS, *_BASES])
"""Every function that a formula may have, each in one spelling."""
_INVERSES = [name[1:] for name in _FUNCTIONS if re.fullmatch("a(sin|cos|tan|cot)h?", name)]
_OTHER_SPELLINGS = {"ln": "log", "lambertw": "LambertW", "dawsn": "dawson"}
_OTHER_SPELLINGS |= {front + name: f"a{name}" for name in _INVERSES for front in ("arc", "ar")}
_CONSTANTS = {name: getattr(sympy, name) for name in ("pi", "E", "I", "EulerGamma")}
_CONSTANTS["e"] = sympy.E
# SymPy works out a power of a number at once, and this many bits take no time.
_MOST_BITS = 100_000


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(base, Constant) and base.meaning == sympy.E and exponent.free_symbols:
        return sympy.exp(exponent, evaluate=False)
    sizes = [max(abs(c.p), c.q).bit_length() for c in base.atoms(sympy.Rational)]
    if exponent.is_Rational and abs(exponent) * max([100, *sizes]) > _MOST_BITS:
        raise InputError("a power in the expression is too large; give exponents below 1000")
    return base**exponent


ARITHMETIC = {ast.Add: add, ast.Sub: sub, ast.Mult: mul, ast.Div: truediv}
_OPERATORS = ARITHMETIC | {ast.Pow: _power}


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


def usual_spelling(name: str) -> str:
    """The one of `NAMES` that a function's name stands for."""
    return _OTHER_SPELLINGS.get(name, name)


def syntax_tree(text: str) -> tuple[ast.expr, str]:
    """The text as Python's grammar reads it, with ^ for a power, and the line that was read."""
    line = one_line(text).replace("^", "**")
    try:
        return ast.parse(line, mode="eval").body, line
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError(
            f"{line!r} is no expression; check its brackets, and write products with *, as in 2*x"
        ) from None


def too_deep() -> InputError:
    return InputError("the expression is nested too deeply; give fewer powers and brackets")


@dataclass(frozen=True)
class _Reader:
    """From the syntax tree of one line to SymPy."""

    line: str
    symbol: Any
    hides_constants: bool

    def _kept(self, value: Any) -> Any:
        is_call = isinstance(value, sympy.Function) or value == sympy.E
        if not (self.hides_constants and is_call) or value.free_symbols:
            return value
        return Constant(value)

    def _call(self, name: str, parts: list[Any]) -> Any:
        if name in _BASES:
            if len(parts) != 1:
                raise TypeError(name)
            return self._call("log", [*parts, sympy.Integer(_BASES[name])])
        # SymPy's own rules forget the base of a logarithm that it has not worked out.
        if name == "log" and len(parts) == 2:
            return self._call(name, parts[:1]) / self._call(name, parts[1:])
        if name == "LambertW" and parts[1:] and not parts[1].is_Integer:
            raise InputError("the branch of LambertW is no whole number; give 0 or -1")
        # It is left as it is, since SymPy would work out gamma(10**9) exactly.
        return self._kept(_FUNCTIONS[name](*parts, evaluate=False))

    def read(self, node: ast.expr, depth: int = 0) -> Any:
        """The expression of a node that is inside `depth` functions."""
        if depth > _DEEPEST:
            raise InputError(f"the functions are nested too deeply; give at most {_DEEPEST} levels")
        source = self.line[node.col_offset : node.end_col_offset]
        match node:
            case ast.Constant(int() | float() | complex() as value) if not isinstance(value, bool):
                number = sympy.Rational(read_fraction(source.rstrip("jJ"), "a number"))
                return number * sympy.I if isinstance(value, complex) else number
            case ast.Name(name) if name == self.symbol.name or name in _CONSTANTS:
                return self._kept(_CONSTANTS.get(name, self.symbol))
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                inner = self.read(operand, depth)
                return -inner if isinstance(sign, ast.USub) else inner
            case ast.BinOp(left, kind, right) if type(kind) in _OPERATORS:
                return _OPERATORS[type(kind)](self.read(left, depth), self.read(right, depth))
            case ast.Call(ast.Name(name), arguments, []) if usual_spelling(name) in NAMES:
                parts = [self.read(argument, depth + 1) for argument in arguments]
                try:
                    return self._call(usual_spelling(name), parts)
                except TypeError:
                    raise InputError(
                        f"{source} has the wrong number of arguments; mend it"
                    ) from None
        raise InputError(
            f"{source!r} is not allowed in an expression; use {self.symbol}, numbers, "
            f"{', '.join(_CONSTANTS)}, + - * / ** and the functions {', '.join(NAMES)}"
        )


def parsed(text: str, symbol: Any = X, hides_constants: bool = False) -> Any:
    """The expression in this symbol. Decimals are exact, and ^ is a power.

    With `hides_constants`, each function of numbers alone is a `Constant`.

    >>> parsed("0.1*x^2")
    x**2/10
    """
    tree, line = syntax_tree(text)
    try:
        return _Reader(line, symbol, hides_constants).read(tree)
    except RecursionError:
        raise too_deep() from None
