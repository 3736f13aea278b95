"""Proving the bounds that a generated file states, from the constants in its code.

The constants give a module, and printing that module must give the file's code again. So the
printers are part of the stored format: to change their code, add a format and keep these.
"""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import zip_longest

from mlpade.codegen import family
from mlpade.codegen.header import Claims, has_signature, read_claims
from mlpade.codegen.module import Module
from mlpade.codegen.targets import PRINTERS
from mlpade.derive.errors import ProofError
from mlpade.derive.parameters import Parameters
from mlpade.derive.parsing import brief
from mlpade.derive.proof.bound import Bound, prove
from mlpade.derive.proof.certificate import stated
from mlpade.derive.scheme.evaluator import Scheme
from mlpade.derive.scheme.inverse import Inversion

from .syntax import Syntax, read_c, read_python


@dataclass(frozen=True)
class Checked:
    """One function's claim, and the bound that was proved for it."""

    function: str
    pair: Parameters
    claim: Fraction
    bound: Bound


def _module(syntax: Syntax, claims: Claims) -> Module:
    constants = syntax.constants
    try:
        schemes = {
            suffix: Scheme.from_constants(
                {
                    name.removesuffix(suffix): v
                    for name, v in constants.items()
                    if name.endswith(suffix)
                }
            )
            for suffix in claims.bounds
        }
        decay = next(iter(schemes.values())).decay
        inversion = Inversion.from_constants(constants, decay) if "ORIGIN" in constants else None
    except KeyError as missing:
        raise ProofError(
            f"the code was edited: the constant {missing} is no plain number"
        ) from None
    names = (re.fullmatch(r"(\w+)_evaluate", token) for token, _ in syntax.pieces)
    return Module(schemes, inversion, name=next((match[1] for match in names if match), ""))


def read_module(text: str) -> tuple[Claims, Module]:
    """The claims and the schemes of a file whose code is exactly what those schemes print as."""
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    if not has_signature(text):
        raise ProofError("the file states no bound: it has no mlpade header")
    is_c = text.lstrip().startswith("/")
    read = read_c if is_c else read_python
    syntax = read(text)
    claims = read_claims(syntax.header)
    module, agreement = _module(syntax, claims), []
    target = "c" if is_c else "numpy" if "BLOCK" in syntax.constants else "python"
    for invalid in ("raise", "nan"):
        expected = read(PRINTERS[target](replace(module, invalid=invalid))).pieces
        pairs = enumerate(zip_longest(syntax.pieces, expected, fillvalue=("", text.count("\n"))))
        difference = next(((k, line) for k, ((a, line), (b, _)) in pairs if a != b), None)
        if difference is None:
            return claims, module
        agreement.append(difference)
    raise ProofError(
        f"the code was edited at line {max(agreement)[1]}, so the proof does not apply"
    )


def check(text: str) -> list[Checked]:
    """Prove every stated bound, or raise `ProofError` with the reason."""
    claims, module = read_module(text)
    results = []
    for suffix, claim in claims.bounds.items():
        bound = prove(claims.pair, module.schemes[suffix])
        if bound.total / 1.03 < claim < bound.total:
            bound = prove(claims.pair, module.schemes[suffix], slack=1.0001)
        if bound.total > claim:
            raise ProofError(
                f"evaluate{suffix} states the bound {brief(claim)}, but its constants give "
                f"{stated(bound.total)}; a constant or the header was changed"
            )
        results.append(Checked(f"evaluate{suffix}", claims.pair, claim, bound))
    return results


def is_unedited(text: str) -> bool:
    """Whether the code is still what mlpade wrote, whatever its comments and layout."""
    try:
        if "def _coefficients" not in text:
            return bool(check(text))
        syntax = read_python(text)
    except ProofError:
        return False
    names = re.findall(r"def evaluate_(\d{1,3})_(\d{1,3})\(", text)
    types = [(int(m), int(n)) for m, n in names] or [(0, 0)]
    options = (family.code(types, t, i) for t in ("python", "numpy") for i in ("raise", "nan"))
    found = [piece for piece, _ in syntax.pieces]
    return any(found == [piece for piece, _ in read_python(code).pieces] for code in options)
