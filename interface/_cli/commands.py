"""What each command does. Results go to standard output, and all else to standard error."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from mlpade._api import read_function
from mlpade._cli import json_reports, latex, reports
from mlpade._cli.digits import number
from mlpade._cli.files import (
    read_text,
    require_nothing_lost,
    require_replaceable,
    require_writable,
    write_whole,
)
from mlpade._cli.progress import progress_bar
from mlpade._version import VERSION
from mlpade.codegen.check import prove as checking
from mlpade.codegen.generate import family_source, module_source, remarks
from mlpade.codegen.options import read_options
from mlpade.derive.certified import certify
from mlpade.derive.errors import InputError
from mlpade.derive.forms.quotient.inverting import require_monotone
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.function.mittag_leffler.reference import reference
from mlpade.derive.pade_type import read_type, type_parts
from mlpade.derive.parsing import brief, read_digits
from mlpade.derive.proof.bound import stated, stated_bound
from mlpade.derive.ranking import pole_message
from mlpade.derive.request import Request, read_request
from mlpade.derive.search import certify_all, find
from mlpade.numeric.kernel.free import free_source

_PRONY_FORMATS = {".json": "json", ".csv": "csv", ".txt": "text"}
_PRONY_FORMATS |= dict.fromkeys((".cir", ".sub", ".lib", ".sp", ".spice"), "spice")


def _tell(message: str) -> None:
    print(message, file=sys.stderr)


def _beta(args: Namespace) -> str:
    return "1" if args.beta is None else str(args.beta)


def _output(args: Namespace) -> Path | None:
    """The file of -o, which can be written; None for standard output."""
    if args.output in (None, "-"):
        return None
    require_writable(path := Path(args.output).expanduser())
    return path


def _plot_file(args: Namespace) -> Path | None:
    """The file of --plot, which can be written; None if there is none."""
    if args.plot is None:
        return None
    from mlpade._cli import plots

    plots.image_format(path := Path(args.plot).expanduser())
    require_writable(path)
    return path


def _expansions(args: Namespace) -> Any:
    """The `Expansions` of --function, or None."""
    if args.function is None:
        if args.on is not None:
            raise InputError("--on is the domain of --function; leave it out, or give --function")
        return None
    for flag in ("alpha", "beta", "gamma"):
        if getattr(args, flag) is not None:
            raise InputError(f"--function takes the place of E; leave out --{flag}, or --function")
    from mlpade.derive.function.given.expansions import Expansions

    return Expansions.of(args.function, "0,inf" if args.on is None else args.on)


def _requests(args: Namespace) -> tuple[Expanded, list[Request]]:
    if args.alpha is None and args.function is None:
        raise InputError("--alpha is missing; give it, or --function")
    function = read_function(
        _expansions(args) or args.alpha,
        1 if args.beta is None else args.beta,
        1 if args.gamma is None else args.gamma,
    )
    pairs = [(type, args.degree) for type in args.type or [None]]
    if isinstance(args.degree, list):  # `derive` compares them
        pairs = [(type, None) for type in args.type or []] + [(None, d) for d in args.degree]
    precision = getattr(args, "precision", "double")
    choices = (
        read_request(
            function,
            type,
            args.tol,
            degree,
            None if type and len(pairs) > len(args.type) else args.method,
            precision,
        )
        for type, degree in pairs
    )
    return function, list(dict.fromkeys(choices))


def generate(args: Namespace) -> None:
    path = _output(args)
    options = read_options(
        args.target,
        args.precision,
        args.inverse,
        args.invalid,
        args.name,
        path.name if path else "",
    )
    summary = []
    if path and not args.force:
        require_replaceable(path)
    if args.free or args.free_gamma:
        for flag in ("alpha", "beta", "gamma", "function", "on", "tol", "degree", "type", "method"):
            if getattr(args, flag) is not None:
                raise InputError(
                    f"a free module serves all parameters at full accuracy; leave out --{flag}, "
                    f"or --free{'-gamma' if args.free_gamma else ''}"
                )
        source = free_source(options, args.free_gamma, VERSION)
    elif args.alpha is None and args.function is None:
        if (
            not args.type
            or args.method == "minimax"
            or any((args.beta, args.gamma, args.on, args.tol, args.degree))
        ):
            raise InputError(
                "--alpha is missing; give it, --function, --free, or only --type for a family"
            )
        source = family_source([read_type(t) for t in args.type], options, VERSION)
    else:
        function, requests = _requests(args)
        function.require_floats()
        if options.inverse:
            require_monotone(function)
        with progress_bar() as progress:
            derivations = [find(function, request, progress=progress) for request in requests]
            progress("proving, and trying the code", 0.9)
            evaluators = certify_all(derivations, options.target.for_tensors)
            source = module_source(evaluators, options, VERSION)
        for r in evaluators:
            bound = f"proved bound {stated_bound(r.bound.total)}" if r.bound else "no proof"
            bound += f", as {r.obstacle}" if r.obstacle else ""
            assert r.measured is not None  # an expression has values
            error = "error" if r.derivation.function.is_relative else "scaled error"
            summary += [f"{r.heading.description}: measured {error} {stated(r.measured)}, {bound}"]
            summary += remarks(r.derivation, r.bound)
    if path:
        write_whole(path, source.encode())
        summary.append(f"wrote {path}")
    else:
        sys.stdout.write(source)
    for line in summary:
        _tell(line)


def derive(args: Namespace) -> None:
    (function, requests), digits = _requests(args), read_digits(args.digits)
    if len(requests) > 1 and args.partial_fractions and not args.json:
        raise InputError(
            "a comparison has no partial fractions; give one --type or --degree, or add --json"
        )
    if args.fragment and args.json:
        raise InputError("--fragment is LaTeX; leave out --json, or --fragment")
    if plot := _plot_file(args):
        function.require_floats()
    with progress_bar() as progress:
        found = [find(function, request, digits, progress) for request in requests]
    if args.partial_fractions and found[0].exact.far:
        raise InputError("two pieces have no partial fractions; give a --degree or a --type")
    if args.json:
        report = json_reports.document(found, args.partial_fractions)
    elif args.latex or args.fragment:
        report = latex.wrapped(reports.as_latex(found, args.partial_fractions), args.fragment)
    else:
        report = reports.as_text(found, args.partial_fractions)
    if plot:
        from mlpade._cli import plots

        write_whole(plot, plots.picture(found, plots.image_format(plot)))
    print(report)
    for r in found:
        if r.has_pole:
            _tell(f"warning: {pole_message(r)}")
        else:
            for line in remarks(r, certify(r).bound if r.request.tol else None):
                _tell(line)


def system(args: Namespace) -> None:
    type, style = type_parts(args.type), args.format or ("latex" if args.fragment else "text")
    if args.fragment and style != "latex":
        raise InputError(f"--fragment is LaTeX; leave out --format {style}, or --fragment")
    from mlpade._cli.system_reports import system_report
    from mlpade.derive.pade.symbolic import system

    gamma, function = 1 if args.gamma is None else args.gamma, _expansions(args)
    found = system(
        *type, args.equal, alpha=args.alpha, beta=args.beta, gamma=gamma, function=function
    )
    print(system_report(found, style, args.solve, args.fragment))


def prony(args: Namespace) -> None:
    from mlpade.derive.prony import request
    from mlpade.derive.prony.reports import default_name, require_served
    from mlpade.derive.prony.series import read_aim

    function = request.read_function(**{name: getattr(args, name) for name in request.ARGUMENTS})
    aim, path, plot = read_aim(args.tol, args.terms), _output(args), _plot_file(args)
    suffix = path.suffix.lower() if path else ""
    format, name = args.format or _PRONY_FORMATS.get(suffix, "text"), args.name
    require_served(function, format, name)
    if path and plot and path.resolve() == plot.resolve():
        raise InputError("-o and --plot name the same file; change one of them")
    with progress_bar() as progress:
        found = request.find(function, *aim, progress)
    if format == "spice" and name is None:
        name = default_name(function, path.stem if path else "")
    report = found.series.export(format, name)
    if path and not args.force:
        require_nothing_lost(path, report)
    if plot:
        from mlpade._cli import plots

        write_whole(plot, plots.prony_picture(function, found, plots.image_format(plot)))
    if path:
        write_whole(path, report.encode())
        count, bound = len(found.series.rates), stated(found.series.bound)
        _tell(f"wrote {path}: terms = {count}, proved bound {bound}")
        if not args.format and suffix not in _PRONY_FORMATS:
            _tell("Note that this ending names no format, so the file is text; see --format.")
    else:
        sys.stdout.write(report)
    if found.note:
        _tell(f"Note that {found.note}.")


def value(args: Namespace) -> None:
    """Print reference values, or none if one of them is refused."""
    digits = read_digits(args.digits)
    values = [
        reference(z.strip(), args.alpha, _beta(args), digits, args.gamma, args.engine)
        for z in args.z
    ]
    print("\n".join(number(v, digits) for v in values))


def verify(args: Namespace) -> None:
    """Print a verdict on each part of the paper."""
    from mlpade.paper.verify import verify

    with progress_bar() as progress:
        checks = verify(progress)
    print(json_reports.verdicts(checks) if args.json else reports.verdicts(checks))


def check(args: Namespace) -> None:
    text = read_text(Path(args.file).expanduser())
    for claim, bound in checking.check(text):
        claimed = f"{float(claim.bound):.3g}" if claim.bound < 10**300 else brief(claim.bound)
        ulps = f", and so do {brief(claim.ulps)} ulp" if claim.ulps else ""
        print(
            f"{claim.function} at {claim.approximand.names.case}: proved bound "
            f"{stated(bound.total)} (approximation {stated(bound.approximation)}, rounding "
            f"{stated(bound.rounding)}), so the stated {claimed} holds{ulps}"
        )
    if caveat := checking.caveat(text):
        print(caveat)
