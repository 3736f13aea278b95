"""What each command does. Results go to standard output, and all else to standard error."""

import sys
from argparse import Namespace
from pathlib import Path

from mlpade._cli import json_reports, latex, reports
from mlpade._cli.digits import number
from mlpade._cli.files import (
    read_text,
    require_nothing_lost,
    require_replaceable,
    require_writable,
    write_whole,
)
from mlpade._cli.making import made_for, summary_of
from mlpade._cli.progress import progress_bar
from mlpade._cli.requests import expansions_of, requests_of
from mlpade.codegen.check import prove as checking
from mlpade.codegen.generate import remarks
from mlpade.codegen.options import read_options
from mlpade.derive.certified import certify
from mlpade.derive.errors import InputError
from mlpade.derive.function.mittag_leffler.reference import reference
from mlpade.derive.pade_type import type_parts
from mlpade.derive.parsing import brief, read_digits
from mlpade.derive.proof.bound import stated
from mlpade.derive.ranking import pole_message
from mlpade.derive.search import find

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


def _files(args: Namespace) -> tuple[Path | None, Path | None]:
    """The files of -o and of --plot."""
    path, plot = _output(args), _plot_file(args)
    if path and plot and path.resolve() == plot.resolve():
        raise InputError("-o and --plot name the same file; change one of them")
    return path, plot


def _plot_file(args: Namespace) -> Path | None:
    """The file of --plot, which can be written; None if there is none."""
    if args.plot is None:
        return None
    from mlpade._cli import plots

    plots.image_format(path := Path(args.plot).expanduser())
    require_writable(path)
    return path


def generate(args: Namespace) -> None:
    path, plot = _files(args)
    precision, filename = args.precision or "double", path.name if path else ""
    options = read_options(args.target, precision, args.inverse, args.invalid, args.name, filename)
    if path and not args.force:
        require_replaceable(path)
    made = made_for(args, options)
    if plot:
        from mlpade._cli import plots

        write_whole(plot, plots.module_picture(made.evaluators, plots.image_format(plot)))
    if path:
        write_whole(path, made.source.encode())
    else:
        sys.stdout.write(made.source)
    for line in (*summary_of(made), *[f"wrote {path}"] * bool(path)):
        _tell(line)


def derive(args: Namespace) -> None:
    (function, requests), digits = requests_of(args), read_digits(args.digits)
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

    gamma, function = 1 if args.gamma is None else args.gamma, expansions_of(args)
    found = system(
        *type, args.equal, alpha=args.alpha, beta=args.beta, gamma=gamma, function=function
    )
    print(system_report(found, style, args.solve, args.fragment))


def prony(args: Namespace) -> None:
    from mlpade.derive.prony import request
    from mlpade.derive.prony.reports import default_name, require_served, scope_of_bound
    from mlpade.derive.prony.series import read_aim

    function = request.read_function(**{name: getattr(args, name) for name in request.ARGUMENTS})
    aim, (path, plot) = read_aim(args.tol, args.terms), _files(args)
    suffix = path.suffix.lower() if path else ""
    format, name = args.format or _PRONY_FORMATS.get(suffix, "text"), args.name
    require_served(function, format, name)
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
        _tell(scope_of_bound(function))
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
