"""Source text with its comments and layout taken away. Nothing is executed.

Two texts with the same tokens mean the same, up to the words of their error messages.
"""

import ast
import hashlib
import io
import math
import re
import tokenize
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from mlpade.derive.errors import ProofError


class Token(NamedTuple):
    """A statement or a token, in a normal form."""

    text: str
    line: int
    message: str = ""
    """The words of an error message, which are left out of `text`."""


@dataclass(frozen=True)
class Syntax:
    """The comments before the code, the plain constants, and the code."""

    header: str
    constants: dict[str, float]
    tokens: list[Token]
    rows: list[tuple[float, ...]]
    """Each list of several plain numbers, as a table has them."""
    comments: list[str]
    """Every comment and docstring, the header too."""

    def first_difference(self, other: "Syntax") -> int:
        """The line at which this code departs from the other; 0 if it does not."""
        end = Token("", self.tokens[-1].line if self.tokens else 1)
        pairs = zip_longest(self.tokens, other.tokens, fillvalue=end)
        return next((ours.line for ours, theirs in pairs if ours.text != theirs.text), 0)


def digest(tokens: Sequence[Token]) -> str:
    """A fingerprint of code, messages included. It shows an edit, but is no guard against fraud."""
    text = "\n".join(token.text + token.message for token in tokens)
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]


def whole_digest(syntax: Syntax) -> str:
    """A fingerprint of the code and the comments, whatever their white space and their margins.

    The header holds this fingerprint, so that field is left out.
    """
    inner = (re.sub(r"\A(/\*|#=|%\{)|(\*/|=#|%\})\Z", "", text.strip()) for text in syntax.comments)
    words = "".join(prose("\n".join(inner)).split())
    return digest([*syntax.tokens, Token(re.sub(r"code=\w{12}", "", words), 0)])


def prose(text: str) -> str:
    """The words alone, however a formatter has wrapped or marked the lines of a comment."""
    return " ".join(re.sub(r"(?m)^[ \t]*(?:\*+|//+|#+|!+|%+)", " ", text).split())


def _dump(node: object) -> str:
    """Like `ast.dump`, but the same in every version of Python."""
    if isinstance(node, ast.AST):
        fields = (f"{k}={_dump(v)}" for k, v in ast.iter_fields(node) if v is not None and v != [])
        return f"{type(node).__name__}({','.join(fields)})"
    return f"[{','.join(map(_dump, node))}]" if isinstance(node, list) else ascii(node)


def _statement(statement: ast.stmt) -> Iterator[Token]:
    messages = []
    for node in ast.walk(statement):
        match node:
            case ast.Raise(ast.Call(_, [ast.Constant(str(message)) as constant])):
                messages.append(message)
                constant.value = ""
    inner = statement.body if isinstance(statement, ast.FunctionDef) else []
    # A function's own statements come first, so that a difference is placed on its line.
    yield from (Token(_dump(part), part.lineno) for part in inner)
    yield Token(_dump(statement), statement.lineno, "".join(messages))


def _rows(tree: ast.Module) -> Iterator[tuple[float, ...]]:
    for statement in tree.body:
        match statement:
            case ast.Assign(_, ast.Tuple(rows)):
                for row in rows:
                    if isinstance(row, ast.Tuple):
                        yield _numbers(", ".join(map(ast.unparse, row.elts)))


def _numbers(text: str) -> tuple[float, ...]:
    found = (float(minus.strip() + value) for minus, value in re.findall(_SIGNED, text))
    return tuple(filter(math.isfinite, found))


def read_python(text: str) -> Syntax:
    """Read Python through its syntax tree."""
    try:
        # As bytes, so that a coding comment has the effect that it has on import.
        tree = ast.parse(text.encode())
        header, constants = ast.get_docstring(tree) or "", {}
        words = tokenize.generate_tokens(io.StringIO(text, newline=None).readline)
        comments = [word.string for word in words if word.type == tokenize.COMMENT]
        for node in ast.walk(tree):
            if (
                isinstance(node, ast.Module | ast.FunctionDef)
                and ast.get_docstring(node) is not None
            ):
                comments.append(ast.get_docstring(node) or "")
                node.body = node.body[1:] or [ast.Pass(lineno=1)]
        tokens = [token for statement in tree.body for token in _statement(statement)]
        rows = list(_rows(tree))
    except (SyntaxError, ValueError, RecursionError, MemoryError, tokenize.TokenError) as error:
        raise ProofError(f"the file is not valid Python: {error}") from None
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Constant(float() | int() as value)):
                constants[name] = float(min(value, 10**308)) if isinstance(value, int) else value
            case ast.Assign([ast.Name(name)], ast.UnaryOp(ast.USub(), ast.Constant(float() as v))):
                constants[name] = -v
    finite = {name: value for name, value in constants.items() if math.isfinite(value)}
    return Syntax(header, finite, tokens, rows, comments)


# A backslash, or its trigraph, joins the next line to its own, even in a comment.
_SPLICE = re.compile(r"(?:\\|\?\?/)(?:[^\S\n]|\0)*+\n")
# Some compilers end a line or the whole file at one of these, and others read on.
_DISPUTED = re.compile(r"[\0-\x08\x0b\r-\x1f\x85\u2028\u2029]")
_OPEN_COMMENT = re.compile(r"[^\n]*/\*(?![^\n]*\*/)")
_NUMBER = (
    r"(?P<number>\d++(?:\.(?![*/^])\d*+)?|\.\d++)"
    r"(?:(?P<mark>[eEf])(?P<exponent>[+-]?\d++))?(?P<kind>\w*+)"
)
_OPERATOR = r"[-+*/<>=!&|~]=|\+\+|--|&&|\|\||::|\*\*|\.[*/^]|=>|->|<:"
_SIGNED = r"(- ?)?([0-9]+(?:\.[0-9]*)?(?:[eE][+-][0-9]+)?)"
_CONSTANT = re.compile(rf"(?<!\S)([A-Z]\w*) = (?:single \( )?{_SIGNED}", re.ASCII)
_ROW = re.compile(rf"(?<!\S)(?:{_SIGNED}:\w* , ){{3,}}{_SIGNED}:", re.ASCII)
_END, _MESSAGE = ";", "a message"


@dataclass(frozen=True)
class Lexicon:
    """How to cut one language into tokens."""

    comment: str
    hazard: str
    """What may hide code from this reader, or show it a comment as code."""
    string: str = "(?!)"
    continuation: str = "(?!)"
    has_preprocessor: bool = False
    ends_lines: bool = True
    """Whether the end of a line ends a statement."""
    folds_case: bool = False
    infers_continuation: bool = False
    """Whether a line goes on by itself, inside brackets and after an operator."""

    takes_returns: bool = False
    """Whether its compilers agree on a file whose lines all end in a lone carriage return."""

    def _require_clear_lines(self, text: str) -> None:
        """Refuse a text in which a compiler may see other lines than this reader does."""
        if disputed := _DISPUTED.search(text):
            line = text.count("\n", 0, disputed.start()) + 1
            what = "a lone carriage return" if disputed[0] == "\r" else ascii(disputed[0])
            raise ProofError(
                f"line {line} has {what}, which could hide code; remove it, or save the file "
                "with Unix or Windows line ends"
            )
        if self.has_preprocessor and (splice := _SPLICE.search(text)):
            line = text.count("\n", 0, splice.end())
            raise ProofError(f"line {line} ends in a backslash, which could hide code; remove it")

    def _tokens(self, text: str) -> Iterator[tuple[re.Match[str], int]]:
        if self.takes_returns and "\n" not in text:
            text = text.replace("\r", "\n")
        self._require_clear_lines(text := text + "\n")
        pattern = (
            f"(?P<comment>{self.comment})|(?P<hazard>{self.hazard})|(?P<string>{self.string})"
            rf"|(?P<continuation>{self.continuation})|{_NUMBER}|\w+|{_OPERATOR}|\S|\n"
        )
        line = 1
        for match in re.finditer(pattern, text, re.ASCII | re.MULTILINE):
            if match["hazard"]:
                raise ProofError(
                    f"the {match[0].strip()} at line {line} is not closed, or could hide "
                    "code; remove it"
                )
            yield match, line
            line += match[0].count("\n")

    def _normal(self, match: re.Match[str]) -> str:
        token = match[0]
        if match["number"] and not token.isdigit():
            value = float(f"{match['number']}e{match['exponent'] or 0}")
            kind = match["kind"] + ("f" if match["mark"] == "f" else "")
            token = f"{value!r}:{kind}" if "." in token or match["mark"] else token
        return token.upper() if self.folds_case else token

    def __call__(self, text: str) -> Syntax:
        """Read tokens, with numbers by value."""
        tokens: list[Token] = []
        header: list[str] = []
        comments: list[str] = []
        starts_line, in_directive, depth = True, False, 0
        for match, line in self._tokens(text):
            token, last = self._normal(match), tokens[-1].text if tokens else _END
            if match["comment"] or match["continuation"]:
                header += [] if tokens else [match[0]]
                comments.append(match["comment"] or re.sub(r"&|\.\.\.", "", match[0]))
            elif token == "\n":
                goes_on = self.infers_continuation and (depth > 0 or last in _GOES_ON)
                if in_directive or (self.ends_lines and last != _END and not goes_on):
                    tokens.append(Token("end of directive" if in_directive else _END, line))
                starts_line, in_directive = True, False
            elif in_directive and last == _MESSAGE:
                words = f"{tokens[-1].message} {match[0]}".lstrip()
                tokens[-1] = tokens[-1]._replace(message=words)
            elif token == "error" and last == "start of directive":
                # A quotation mark in the words decides whether such a comment is one.
                if _OPEN_COMMENT.match(match.string, match.end()):
                    raise ProofError(f"the /* at line {line} could hide code; remove it")
                tokens += [Token(token, line), Token(_MESSAGE, line)]
            elif match["string"] and _is_message(tokens):
                tokens.append(Token(_MESSAGE, line, match[0]))
            elif match["string"] and self.infers_continuation and last == _END:
                comments.append(match[0].strip('"'))  # a docstring
            else:
                depth += (token == "(") - (token == ")")
                if token == ")" and last == "," and self.infers_continuation:
                    tokens.pop()
                in_directive |= (
                    is_directive := token == "#" and starts_line and not self.ends_lines
                )
                tokens.append(Token("start of directive" if is_directive else token, line))
                starts_line = False
        while tokens and tokens[-1].text in (_END, "end of directive") and self.ends_lines:
            tokens.pop()
        code = " ".join(token.text for token in tokens)
        found, rows = _CONSTANT.findall(code), [_numbers(row[0]) for row in _ROW.finditer(code)]
        constants = {name: float(minus.strip() + value) for name, minus, value in found[::-1]}
        return Syntax("\n".join(header), constants, tokens, rows, comments)


_GOES_ON = {"+", "-", "*", "/", "=", "&&", "||", "&", "|", ","}


def _is_message(before: Sequence[Token]) -> bool:
    """Whether a string is an argument of a call that raises."""
    return any(token.text in ("error", "DomainError") for token in before[-4:])


# These are code to some compiler: !$ under OpenMP, Intel's !DIR$ and !DEC$, and CUDA's !@cuf.
_FORTRAN_DIRECTIVE = r"![ \t]*+[A-Za-z]++\$|!\$|!@"
# To the preprocessor, a /* in a Fortran comment opens a comment of its own.
_FORTRAN_COMMENT = rf"(?!{_FORTRAN_DIRECTIVE}|!.*/\*)!.*+"

READERS: dict[str, Callable[[str], Syntax]] = {
    "python": read_python,
    "c": Lexicon(
        r"/\*[\s\S]*?\*/|//.*",
        r"/\*",
        r'"[^"\\\n]*"',
        has_preprocessor=True,
        ends_lines=False,
        takes_returns=True,
    ),
    "fortran": Lexicon(
        _FORTRAN_COMMENT,
        rf"{_FORTRAN_DIRECTIVE}|!.*/\*",
        continuation=rf"&(?:[ \t]*+(?:{_FORTRAN_COMMENT})?\n)++(?:[ \t]*+&(?=\s))?",
        has_preprocessor=True,
        folds_case=True,
    ),
    # Block comments nest, and strings can interpolate code, so only the plain kinds are read.
    "julia": Lexicon(
        r"#=(?:(?!#=|=#)[\s\S])*+=#|#(?!=).*",
        r"#=",
        r'"""[^"\\$]*"""|"[^"\\$\n]*"',
        infers_continuation=True,
    ),
    "matlab": Lexicon(
        r"^[ \t]*%\{[ \t]*\n(?:(?![ \t]*[%#][{}]).*\n)*+[ \t]*%\}[ \t]*$|%(?!\{[ \t]*$).*",
        r"^[ \t]*%\{[ \t]*$",
        r"'(?:[^'\n]|'')*+'",
        continuation=r"\.\.\..*\n",
    ),
}
