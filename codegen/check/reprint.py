"""From a file of format 2 or later to its claims. Its constants must print as its code again."""

import math
import re
from fractions import Fraction

from mlpade.codegen.check.claims import Claim, edited_at, missing_constant, read_bound
from mlpade.codegen.check.older_formats import (
    FIRST_WITH_COMMENTS,
    older_style,
    uses_fma,
    with_fused_pairs,
)
from mlpade.codegen.header import read_data
from mlpade.codegen.module import Module
from mlpade.codegen.options import require_name
from mlpade.codegen.syntax import READERS, Syntax, digest, prose, whole_digest
from mlpade.codegen.targets import TARGETS, Target
from mlpade.derive import forms
from mlpade.derive.errors import InputError, ProofError
from mlpade.derive.forms.form import Printed, whole_program
from mlpade.derive.forms.quotient.header import no_such_module
from mlpade.derive.function.stated import stated_e
from mlpade.language.precision import PRECISIONS

_PARAMETERS = r"for alpha = (?P<alpha>\S+), beta = (?P<beta>[^\s,]+)(?:, gamma = (?P<gamma>\S+))?\."


def _parsed(text: str, data: dict[str, str]) -> tuple[Target, Syntax]:
    if (target := TARGETS.get(data.get("target", ""))) is None:
        raise ProofError("the header names no target that is known here; upgrade mlpade")
    syntax = READERS[target.language](text)
    if read_data(syntax.header) != data:
        raise ProofError("the file states no bound: its mlpade header does not come first")
    return target, syntax


def is_unedited(text: str, data: dict[str, str]) -> bool:
    """Whether the file has the fingerprint that it was written with."""
    syntax, covers_comments = _parsed(text, data)[1], int(data["format"]) >= FIRST_WITH_COMMENTS
    return (whole_digest(syntax) if covers_comments else digest(syntax.tokens)) == data.get("code")


def _suffixes(data: dict[str, str]) -> list[str]:
    suffixes = [key.removeprefix("bound") for key in data if key.startswith("bound")]
    if not suffixes:
        raise ProofError(
            "the file states no bound; a module for a formula, or for E at fixed parameters, gets "
            "one with --precision faithful"
        )
    # Any other names could let one function take the place of another.
    if suffixes != [""] and not all(re.fullmatch(r"_\d+_\d+", s) for s in suffixes):
        raise ProofError("the header was edited: mlpade writes no module with these functions")
    return suffixes


def _bare(text: str) -> str:
    """The text without white space and stars, which a formatter may add to a comment."""
    return re.sub(r"[\s*]", "", text)


def _require_agreement(header: str, claims: list[Claim]) -> None:
    """Refuse a header whose words promise more than its data do, since people read the words."""
    words, approximand = prose(header), claims[0].approximand
    for match in re.finditer(r"The function f\(x\) =", words):
        title = re.escape(_bare(approximand.names.title))
        if not re.match(rf"{title}(?:It|The|No|evaluate)", _bare(words[match.start() :])):
            raise ProofError("the header was edited: its words and its data give other functions")
    for match in re.finditer(_PARAMETERS, words):
        if stated_e(match.groupdict("1")).names != approximand.names:
            raise ProofError("the header was edited: its words and its data give other parameters")
    for claim in claims:
        pattern = rf"{claim.function}: [^:]{{0,200}} error: measured \S+ proved bound (\S+)\."
        promises = [(text, claim.bound) for text in re.findall(pattern, words)]
        promises += [
            (text, claim.ulps or Fraction(1)) for text in re.findall(r"proved (\S+) ulp", words)
        ]
        for text, least in promises:
            if read_bound(text) < least:
                raise ProofError(
                    f"the header was edited: it states the bound {text}, below that in its data"
                )


def read(text: str, data: dict[str, str]) -> list[Claim]:
    """Read a file's claims, and make sure that its constants print as its code again."""
    (target, syntax), suffixes = _parsed(text, data), _suffixes(data)
    if data.get("precision") not in target.precisions:
        raise no_such_module()
    form, name = forms.stated_in(data), data.get("name", "ml")
    precision = PRECISIONS[data["precision"]]
    precision = precision.on_tensors() if target.for_tensors else precision
    floats = {name: precision.nearest(value) for name, value in syntax.constants.items()}
    floats = {name: value for name, value in floats.items() if math.isfinite(value)}
    try:
        require_name(name, target)
        function, evaluators, inversion = form.read(
            Printed(data, precision, suffixes, floats, syntax.rows)
        )
        program, raises = whole_program(evaluators, inversion), data.get("invalid") == "raise"
        program = with_fused_pairs(program) if uses_fma(data) else program
        style = older_style(int(data["format"]), target, precision.is_single)
        module = Module(program, name, raises, function.names.identity, True, style)
        printed = READERS[target.language](target.code(module))
    except KeyError as missing:
        raise missing_constant(missing) from None
    except (InputError, OverflowError, ZeroDivisionError) as error:
        raise ProofError(f"the file was edited: {error}") from None
    if line := syntax.first_difference(printed):
        raise edited_at(line)
    ulps = read_bound(data["ulps"]) if "ulps" in data else None
    claims = [
        Claim(f"evaluate{suffix}", form, function, each, read_bound(data[f"bound{suffix}"]), ulps)
        for suffix, each in evaluators.items()
    ]
    _require_agreement(syntax.header, claims)
    return claims
