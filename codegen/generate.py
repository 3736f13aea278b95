"""From approximants to the text of a file."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from mlpade.codegen import family
from mlpade.codegen.header import header
from mlpade.codegen.module import Module
from mlpade.codegen.options import Options
from mlpade.codegen.syntax import READERS, digest
from mlpade.codegen.trial import try_family, try_program
from mlpade.derive.certified import Certified
from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import Approximand
from mlpade.derive.function.enclosure import Enclosed
from mlpade.derive.pade_type import Type, degree_of, name_of
from mlpade.derive.parsing import spell
from mlpade.derive.proof.certificate import stated, stated_bound
from mlpade.derive.request import Request
from mlpade.derive.scheme.assembly import fixed_program
from mlpade.derive.scheme.inverse import Inversion
from mlpade.derive.scheme.inverting import invert
from mlpade.derive.scheme.table import TableScheme
from mlpade.language.precision import Precision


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
    if tol and certified.bound and Fraction(stated_bound(certified.bound.total)) > tol:
        notes.append(f"The tolerance {spell(tol)} is met as measured; the proved bound is larger.")
    return notes


def _by_suffix(evaluators: Sequence[Certified]) -> dict[str, Certified]:
    derivations = [c.derivation for c in evaluators]
    if len(derivations) > 1 and not all(
        r.request.type
        and (r.function, r.precision) == (derivations[0].function, derivations[0].precision)
        for r in derivations
    ):
        raise InputError(
            "one module holds several approximants only as types of one function, in one precision"
        )
    return {"_{}_{}".format(*t) if (t := c.derivation.request.type) else "": c for c in evaluators}


def errors(certified: Certified) -> str:
    """The measured error and the proved bound, in words."""
    if certified.measured is None:
        return "Its error is not measured, as the function was given without values."
    if (bound := certified.bound) is None:
        yardstick = certified.derivation.function.yardstick
        return f"{yardstick.title()} error: measured {stated(certified.measured)}."
    text = (
        f"Relative error: measured {stated(certified.measured)}, proved bound "
        f"{stated_bound(bound.total)}."
    )
    if bound.ulps:
        text += (
            f"\nIn units in the last place: measured {_ulps(certified.measured_ulps)} ulp, "
            f"proved {_stated_ulps(bound.ulps)} ulp."
        )
    return text


def _ulps(error: float) -> str:
    return f"{float(stated(error)):g}"


def _stated_ulps(bound: float) -> str:
    """A bound in ulp for a header. Only what exceeds the last rounding's half unit gets room."""
    return _ulps(0.5 + float(stated_bound(bound - 0.5)))


def description(certified: Certified) -> str:
    """What the code evaluates, in words."""
    scheme, quotient = certified.scheme, certified.derivation.description
    if isinstance(scheme, TableScheme):
        return f"a table of {len(scheme.rows)} polynomials of degree {scheme.degree}"
    if scheme.precision.is_faithful:
        return f"{quotient}, in pairs of doubles, which is slow; a table would be too long here"
    return quotient


def _scope(function: Approximand, precision: Precision) -> str:
    """Where the stated errors apply."""
    kind, wording = "float32" if precision.is_single else "double", function.names.wording
    if not function.has_values:
        return "Nothing is proved for this file."
    if not isinstance(function, Enclosed):
        f = wording.symbol
        where = (
            f"rounding included, at seeded {kind} x >= 0 of all sizes with |{wording.value}| "
            f"of at least {stated(precision.floor)}. Nothing is proved for this file."
        )
        if function.is_relative:
            return f"That is with {where}"
        return (
            f"That is the error over the larger of |{f}| and |x {f}'|, {where} Next to an x at "
            f"which {f} and {f}' both nearly vanish, the scaled error may be larger."
        )
    if precision.for_tensors:
        scope = (
            f"That is for every {kind} x >= 0 at which E(-x) is at least "
            f"{stated(precision.floor)}, rounding "
            "included, even if subnormal numbers are flushed to 0. It applies where the operations "
            "run as written, as they do uncompiled on a CPU. A compiler (jit) or a GPU may regroup "
            "or approximate them, and gradients are not covered."
        )
    else:
        scope = (
            f"That is for every {kind} x >= 0 at which E(-x) is a normal {kind}, rounding included."
        )
    return f"{scope} `mlpade check` proves the bound again from the code below."


def file_text(
    paragraphs: Sequence[str],
    flags: Sequence[str],
    data: Mapping[str, object],
    code: str,
    options: Options,
    version: str,
) -> str:
    """The header, whose data end with the code's fingerprint, and the code."""
    target = options.target
    fields = {"target": target.name, "precision": options.precision, **data}
    fields |= {"name": options.name} if target.is_named else {}
    fields |= {"invalid": "raise" if options.raises else "nan"}
    fields |= {"code": digest(READERS[target.language](code).pieces)}
    command = (
        " ".join(["mlpade generate", *flags, *options.flags()]) if flags else "mlpade.generate"
    )
    return header(paragraphs, command, fields, target.language, version) + code


def module_source(evaluators: Sequence[Certified], options: Options, version: str) -> str:
    """A module for fixed α and β: printed, and tried against the reference."""
    functions, first = _by_suffix(evaluators), evaluators[0]
    function = first.derivation.function
    names = function.names
    paragraphs = [names.title]
    data: dict[str, object] = {name: spell(value) for name, value in names.parameters.items()}
    for suffix, c in functions.items():
        paragraphs.append(
            "\n".join([f"evaluate{suffix}: {description(c)}.", errors(c), *remarks(c)])
        )
        if c.bound:
            data[f"bound{suffix}"] = stated_bound(c.bound.total)
            if c.bound.ulps:
                data["ulps"] = _stated_ulps(c.bound.ulps)
                data["form"] = "table" if isinstance(c.scheme, TableScheme) else "pairs"
        elif c.measured is not None:
            data[f"measured{suffix}"] = stated(c.measured)
    paragraphs.append(_scope(function, first.scheme.precision))
    if first.bound and options.target.printer.needs:
        paragraphs.append(options.target.printer.needs)
    inversion = None
    if options.inverse:
        inversion, error = invert(function, first.derivation.form, first.scheme)
        paragraphs.append(
            f"inverse: measured relative error {stated(error)} times the larger of 1 and the "
            f"condition number, after {inversion.steps} steps."
        )
        data |= {"root": inversion.root} if isinstance(inversion, Inversion) else {}
        data["steps"] = inversion.steps
    program = fixed_program({suffix: c.scheme for suffix, c in functions.items()}, inversion)
    try_program(program, functions)
    module = Module(program, options.name, options.raises, names.flags, bool(first.bound))
    code = options.target.code(module)
    choice = [flag for c in functions.values() for flag in _request_flags(c.derivation.request)]
    return file_text(
        paragraphs, [names.flags, *choice] if names.flags else [], data, code, options, version
    )


def family_source(types: Sequence[Type], options: Options, version: str) -> str:
    """A module that takes α and β as arguments."""
    types = list(dict.fromkeys(types))
    if (
        options.target.name not in ("python", "numpy")
        or options.inverse
        or options.precision != "double"
    ):
        raise InputError(
            "a family module is for python or numpy in double: it has no C target or other, "
            "and no inverse; give --alpha or --free for those"
        )
    for type in types:
        if degree_of(type) > family.MAX_FAMILY_DEGREE:
            raise InputError(
                f"type {name_of(type)} has degree {degree_of(type)}, and a family module, which "
                f"solves in double, stops at {family.MAX_FAMILY_DEGREE}; give --alpha too"
            )
    code = family.code(types, options.target.name, "raise" if options.raises else "nan")
    try_family(code, types)
    paragraphs = [
        "The Mittag-Leffler function E(-x), for 0 < alpha <= 1 and beta >= alpha.",
        f"Method: global Pade approximants of type {', '.join(map(name_of, types))}, solved in "
        "double precision for each new alpha and beta, and cached.",
        "The error depends on alpha and beta, and grows towards (1, 1); `mlpade derive` measures "
        "it. Nothing is proved for this file.",
    ]
    choice = [flag for type in types for flag in _request_flags(Request(type))]
    return file_text(paragraphs, choice, {"kind": "family"}, code, options, version)
