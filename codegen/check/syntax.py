"""Source text with its layout taken away, and its constants. Nothing is executed."""

import ast
import re
from dataclasses import dataclass

from mlpade.derive.errors import ProofError

_C_TOKEN = re.compile(
    r"""(?P<comment>/\*.*?\*/|//[^\n]*)
      | (?P<unclosed>/\*)
      | (?P<number>(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?(?![\w.]))
      | \w+ | [-+*/<>=!&|]= | \+\+ | -- | && | \|\| | \S | \n""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
# A backslash, or its trigraph, joins the next line to its own, even in a comment.
_SPLICE = re.compile(r"(?:\\|\?\?/)[^\S\n]*+\n")


@dataclass(frozen=True)
class Syntax:
    """Two texts with equal `pieces` mean the same."""

    header: str
    constants: dict[str, float]
    pieces: list[tuple[str, int]]
    """Each statement or token in a normal form, with its line number."""


def read_python(text: str) -> Syntax:
    """Read Python through its syntax tree."""
    try:
        # As bytes, so that a coding comment has the effect that it has on import.
        tree = ast.parse(text.encode())
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise ProofError(f"the file is not valid Python: {error}") from None
    header, constants, pieces = ast.get_docstring(tree) or "", {}, []
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.FunctionDef) and ast.get_docstring(node) is not None:
            node.body = node.body[1:] or [ast.Pass(lineno=1)]
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Constant(float() | int() as value)):
                constants[name] = _double(value)
            case ast.Assign([ast.Name(name)], ast.UnaryOp(ast.USub(), ast.Constant(float() as v))):
                constants[name] = -v
        inner = statement.body if isinstance(statement, ast.FunctionDef) else []
        # A function's own statements come first, so that a difference is placed on its line.
        pieces += [(ast.dump(part), part.lineno) for part in [*inner, statement]]
    return Syntax(header, constants, pieces)


def _double(value: float) -> float:
    return float(min(value, 10**308)) if isinstance(value, int) else value


def read_c(text: str) -> Syntax:
    """Read C as tokens, with numbers by value."""
    if splice := _SPLICE.search(text.replace("\0", " ")):
        line = text.count("\n", 0, splice.end())
        raise ProofError(f"line {line} ends in a backslash, which could hide code; remove it")
    pieces: list[tuple[str, int]] = []
    comments, line, starts_line, in_directive = [], 1, True, False
    for match in _C_TOKEN.finditer(text):
        token = match[0]
        if match["unclosed"]:
            raise ProofError(f"the comment at line {line} is not closed")
        if match["comment"]:
            comments += [] if pieces else [token]
        elif token == "\n":
            # Only a directive gives a meaning to the ends of its line.
            pieces += [("end of directive", line)] if in_directive else []
            starts_line, in_directive = True, False
        else:
            if token == "#" and starts_line:
                token, in_directive = "start of directive", True
            elif match["number"] and not token.isdigit():
                token = repr(float(token))
            pieces.append((token, line))
            starts_line = False
        line += token.count("\n")
    flat = " ".join(token for token, _ in pieces)
    found = re.findall(r"static const (?:double|int) (\w+) = (- )?(\d+\.?\d*(?:e[+-]\d+)?) ;", flat)
    constants = {name: -float(value) if minus else float(value) for name, minus, value in found}
    return Syntax("\n".join(comments), constants, pieces)
