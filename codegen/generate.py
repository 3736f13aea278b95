"""From approximants to the text of a file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from mlpade.codegen import family
from mlpade.codegen.header import header
from mlpade.codegen.module import Module
from mlpade.codegen.options import Options
from mlpade.codegen.scope import scope
from mlpade.codegen.syntax import READERS, whole_digest
from mlpade.codegen.trial import try_family, try_program
from mlpade.derive.certified import Certified
from mlpade.derive.errors import InputError
from mlpade.derive.forms.form import Basis, whole_program
from mlpade.derive.function.approximand import yardstick
from mlpade.derive.pade_type import Type, degree_of, name_of
from mlpade.derive.parsing import spell
from mlpade.derive.proof.bound import Bound, stated, stated_bound
from mlpade.derive.request import Request


def _request_flags(request: Request) -> list[str]:
    if request.type:
        return ["--type {},{}".format(*request.type)]
    flags = {
        "--tol": request.tol and spell(request.tol),
        "--degree": request.degree,
        "--method": request.method,
    }
    return [f"{flag} {value}" for flag, value in flags.items() if value]


def remarks(r: Basis, bound: Bound | None) -> list[str]:
    """Sentences on how a result falls short or was only sampled, for header and terminal."""
    tol, notes = r.request.tol, [f"Note that {r.note}."] if r.note else []
    if tol and bound and Fraction(stated_bound(bound.total)) > tol:
        notes.append(f"The tolerance {spell(tol)} is met as measured; the proved bound is larger.")
    if where := r.function.only_sampled:
        notes.append(
            f"Note that the function was only sampled {where}, which can miss a narrow peak."
        )
    return notes


def _by_suffix(evaluators: Sequence[Certified]) -> dict[str, Certified]:
    derivations = [c.basis for c in evaluators]
    if len(derivations) > 1 and not all(
        r.request.type
        and r.function == derivations[0].function
        and r.request.precision == derivations[0].request.precision
        for r in derivations
    ):
        raise InputError(
            "one module holds several approximants only as types of one function, in one precision"
        )
    return {"_{}_{}".format(*t) if (t := c.basis.request.type) else "": c for c in evaluators}


def errors(certified: Certified) -> str:
    """The measured error and the proved bound, in words."""
    if certified.measured is None:
        return "Its error is not measured, as the function was given without values."
    kind = yardstick(certified.basis.function)
    if (bound := certified.bound) is None:
        text = f"{kind.title()} error: measured {stated(certified.measured)}."
        if certified.sampled and certified.evaluator.precision.is_faithful:
            text += f"\nIn units in the last place: measured {in_ulps(certified.sampled.ulps)} ulp."
        return text
    text = (
        f"{kind.title()} error: measured {stated(certified.measured)}, proved bound "
        f"{stated_bound(bound.total)}."
    )
    text += " The bound holds for the relative error too." * (kind == "scaled")
    if bound.ulps and certified.sampled:
        text += (
            f"\nIn units in the last place: measured {in_ulps(certified.sampled.ulps)} ulp, "
            f"proved {stated_ulps(bound.ulps)} ulp."
        )
    return text


def in_ulps(error: float) -> str:
    return f"{float(stated(error)):g}"


def stated_ulps(bound: float) -> str:
    """A bound in ulp for a header. Only what exceeds the last rounding's half unit gets room."""
    return in_ulps(0.5 + float(stated_bound(bound - 0.5)))


def file_text(
    paragraphs: Sequence[str],
    flags: Sequence[str],
    data: Mapping[str, object],
    code: str,
    options: Options,
    version: str,
) -> str:
    """A whole file: the header, which ends with the file's fingerprint, and then the code."""
    target = options.target
    fields = {"target": target.name, "precision": options.precision, **data}
    fields |= {"name": options.name} if target.is_named else {}
    fields |= {"invalid": "raise" if options.raises else "nan"}
    command = (
        " ".join(["mlpade generate", *flags, *options.flags()]) if flags else "mlpade.generate"
    )

    def with_fingerprint(fingerprint: str) -> str:
        data = fields | {"code": fingerprint}
        return header(paragraphs, command, data, target.language, version) + code

    return with_fingerprint(whole_digest(READERS[target.language](with_fingerprint("0" * 12))))


def module_source(evaluators: Sequence[Certified], options: Options, version: str) -> str:
    """A module for one function: printed, and tried against the reference."""
    functions, first = _by_suffix(evaluators), evaluators[0]
    function = first.basis.function
    names = function.names
    paragraphs = [names.title, *first.heading.paragraphs]
    data: dict[str, object] = {name: spell(value) for name, value in names.parameters.items()}
    data |= first.heading.data
    # `check` prints the whole file again, so either every evaluator has a bound or none.
    if unproved := next((c for c in evaluators if not c.bound), None):
        functions = {
            s: replace(c, bound=None, obstacle=unproved.obstacle) for s, c in functions.items()
        }
        first = next(iter(functions.values()))
    for suffix, c in functions.items():
        paragraphs.append(
            "\n".join(
                [
                    f"evaluate{suffix}: {c.heading.description}.",
                    errors(c),
                    *remarks(c.basis, c.bound),
                ]
            )
        )
        if c.bound:
            data[f"bound{suffix}"] = stated_bound(c.bound.total)
            if c.bound.ulps:
                data |= {"ulps": stated_ulps(c.bound.ulps), "form": c.heading.label}
        elif c.measured is not None:
            data[f"measured{suffix}"] = stated(c.measured)
    paragraphs.append(scope(first))
    if first.bound and options.target.printer.needs:
        paragraphs.append(options.target.printer.needs)
    inverse = first.form.invert(first.basis, first.evaluator) if options.inverse else None
    if inverse:
        paragraphs.append(inverse.words)
        data |= inverse.data
    by_suffix = {suffix: c.evaluator for suffix, c in functions.items()}
    program = whole_program(by_suffix, inverse.inversion if inverse else None)
    try_program(program, functions, inverse.blur if inverse else 0.0)
    module = Module(program, options.name, options.raises, names.identity, bool(first.bound))
    code = options.target.code(module)
    choice = [flag for c in functions.values() for flag in _request_flags(c.basis.request)]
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
        "Where a lower degree already fits the function to rounding, as for a tiny alpha, the "
        "system cancels in double. The module then falls back to a type with a more even split, "
        "and then to lower degrees, until one has no pole.",
    ]
    choice = [flag for type in types for flag in _request_flags(Request(type))]
    return file_text(paragraphs, choice, {"kind": "family"}, code, options, version)
