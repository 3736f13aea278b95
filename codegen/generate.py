"""From approximants to the text of a file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from mlpade.derive.certified import Certified
from mlpade.derive.derivation import Request
from mlpade.derive.errors import InputError
from mlpade.derive.parameters import Type, degree_of, name_of
from mlpade.derive.parsing import spell
from mlpade.derive.proof.certificate import stated
from mlpade.derive.scheme.inverse import invert
from mlpade.derive.search import PROVED_FROM

from . import family
from .header import claim, header, title
from .module import Module
from .targets import PRINTERS
from .trial import try_family, try_module


@dataclass(frozen=True)
class Options:
    """How to write a module. Making one validates it."""

    target: str = "python"
    inverse: bool = False
    invalid: str = "raise"
    name: str = "ml"
    filename: str = ""
    """Without its folder; only for the command in the header."""

    def __post_init__(self) -> None:
        if self.target not in PRINTERS:
            raise InputError(f"target {self.target!r} is unknown; give python, numpy or c")
        if self.invalid not in ("raise", "nan"):
            raise InputError(f"invalid = {self.invalid!r} is unknown; give raise or nan")
        if self.target == "c" and not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", str(self.name)):
            raise InputError(
                f"{self.name!r} cannot start a C name; give a --name of letters, digits and _"
            )

    def flags(self) -> list[str]:
        """The flags that give these options."""
        is_c, filename = self.target == "c", self.filename
        # The name goes into a comment and a shell command, so only harmless ones are repeated.
        if not re.fullmatch(r"\w[\w.+ -]*", filename, re.ASCII):
            filename = f"{self.name}.c" if is_c else "ml.py"
        flags = {
            f"--target {self.target}": self.target
            != ("c" if filename.endswith(".c") else "python"),
            "--inverse": self.inverse,
            "--invalid nan": self.invalid == "nan" and not is_c,
            f"--name {self.name}": is_c and filename != f"{self.name}.c",
            f"-o '{filename}'" if " " in filename else f"-o {filename}": True,
        }
        return [flag for flag, given in flags.items() if given]


def _request_flags(request: Request) -> list[str]:
    if request.type:
        return ["--type {},{}".format(*request.type)]
    flags = {
        "--tol": request.tol and spell(request.tol),
        "--degree": request.degree,
        "--method": request.method,
    }
    return [f"{flag} {value}" for flag, value in flags.items() if value]


def remarks(certified: Certified) -> list[str]:
    """What a user must be told beside the errors."""
    r = certified.derivation
    tol, notes = r.request.tol, [f"Note that {r.note}."] if r.note else []
    if tol and tol < PROVED_FROM and Fraction(stated(certified.bound.total)) > tol:
        notes.append(f"The tolerance {spell(tol)} is met as measured; the proved bound is larger.")
    return notes


def _by_suffix(evaluators: Sequence[Certified]) -> dict[str, Certified]:
    derivations = [c.derivation for c in evaluators]
    if len(derivations) > 1 and not all(
        r.request.type and r.pair == derivations[0].pair for r in derivations
    ):
        raise InputError(
            "one module holds several approximants only as types at one alpha and beta"
        )
    return {"_{}_{}".format(*t) if (t := c.derivation.request.type) else "": c for c in evaluators}


def module_source(evaluators: Sequence[Certified], options: Options, version: str) -> str:
    """A module for fixed α and β: proved, printed, and tried against the reference."""
    functions = _by_suffix(evaluators)
    first, paragraphs = evaluators[0].derivation, [title(evaluators[0].derivation.pair)]
    for suffix, r in functions.items():
        errors = stated(r.measured), stated(r.bound.total)
        paragraphs.append(
            "\n".join([claim(suffix, r.derivation.description, *errors), *remarks(r)])
        )
    paragraphs.append(
        "That is for every x >= 0 at which E(-x) is a normal double, rounding included. "
        "`mlpade check` proves the bound again from the code below."
    )
    inversion = None
    if options.inverse:
        inversion, error = invert(first.pair, first.rational, evaluators[0].scheme)
        paragraphs.append(
            f"inverse: measured relative error {stated(error)} times the larger of 1 and the "
            f"condition number, after {inversion.steps} steps."
        )
    schemes = {suffix: r.scheme for suffix, r in functions.items()}
    module = Module(schemes, inversion, options.invalid, options.name)
    bounds = {suffix: r.bound.total for suffix, r in functions.items()}
    # C is tried as its Python twin, as a compiler need not be installed.
    try_module(
        PRINTERS["numpy" if options.target == "numpy" else "python"](module), first.pair, bounds
    )
    choice = [flag for r in functions.values() for flag in _request_flags(r.derivation.request)]
    command = " ".join(["mlpade generate", first.pair.flags(), *choice, *options.flags()])
    return header(paragraphs, command, options.target, version) + PRINTERS[options.target](module)


def family_source(types: Sequence[Type], options: Options, version: str) -> str:
    """A module that takes α and β as arguments."""
    types = list(dict.fromkeys(types))
    if options.target == "c" or options.inverse:
        raise InputError("a family module has no C target and no inverse; give --alpha for those")
    for type in types:
        if degree_of(type) > family.MAX_FAMILY_DEGREE:
            raise InputError(
                f"type {name_of(type)} has degree {degree_of(type)}, and a family module, which "
                f"solves in double, stops at {family.MAX_FAMILY_DEGREE}; give --alpha too"
            )
    code = family.code(types, options.target, options.invalid)
    try_family(code, types)
    paragraphs = [
        "The Mittag-Leffler function E(-x), for 0 < alpha <= 1 and beta >= alpha.",
        f"Method: global Pade approximants of type {', '.join(map(name_of, types))}, solved in "
        "double precision for each new alpha and beta, and cached.",
        "The error depends on alpha and beta, and grows towards (1, 1); `mlpade derive` measures "
        "it. Nothing is proved for this file.",
    ]
    choice = [flag for type in types for flag in _request_flags(Request(type))]
    return (
        header(
            paragraphs,
            " ".join(["mlpade generate", *choice, *options.flags()]),
            options.target,
            version,
        )
        + code
    )
