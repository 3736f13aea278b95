"""Source text with its layout taken away, and its constants. Nothing is executed."""

import ast
import re
from dataclasses import dataclass

from mlpade.derive.errors import ProofError

_C_TOKEN = re.compile(
    r"""(?P<comment>/\*.*?\*/|//[^\n]*)
      | (?P<directive>\#[^\n/]*)
      | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?(?![\w.]))
      | \w+ | [-+*/<>=!&|]= | \+\+ | -- | && | \|\| | \S""",
    re.VERBOSE | re.DOTALL,
)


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
    if "\\" in text or "??" in text:
        raise ProofError("the file has a backslash or a trigraph, which could hide code")
    pieces: list[tuple[str, int]] = []
    comments, line, position = [], 1, 0
    for match in _C_TOKEN.finditer(text):
        line, position = line + text.count("\n", position, match.start()), match.start()
        token = match[0]
        if match["comment"]:
            comments += [] if pieces else [token]
            continue
        if match["directive"]:
            token = "".join(token.split())
        elif match["number"] and not token.isdigit():
            token = repr(float(token))
        pieces.append((token, line))
    flat = " ".join(token for token, _ in pieces)
    found = re.findall(r"static const (?:double|int) (\w+) = (- )?(\d+\.?\d*(?:e[+-]\d+)?) ;", flat)
    constants = {name: -float(value) if minus else float(value) for name, minus, value in found}
    return Syntax("\n".join(comments), constants, pieces)
