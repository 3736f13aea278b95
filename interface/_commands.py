"""What each command does. Results go to standard output, and all else to standard error."""

import sys
from argparse import Namespace
from pathlib import Path

from mlpade import _latex, _reports
from mlpade._files import read_text, require_replaceable, require_writable, write_whole
from mlpade._progress import progress_bar
from mlpade._version import VERSION
from mlpade.codegen.check import prove as checking
from mlpade.codegen.generate import family_source, free_source, module_source, remarks
from mlpade.codegen.options import read_options
from mlpade.derive.certified import certify
from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import Approximand
from mlpade.derive.function.mittag_leffler.parameters import admissible
from mlpade.derive.function.mittag_leffler.reference import reference
from mlpade.derive.function.mittag_leffler.two_parameters import TwoParameters
from mlpade.derive.pade_type import read_type
from mlpade.derive.parsing import brief, read_digits
from mlpade.derive.proof.certificate import stated, stated_bound
from mlpade.derive.ranking import pole_message
from mlpade.derive.request import Request, read_request
from mlpade.derive.scheme.inverse import require_monotone
from mlpade.derive.search import certify_all, find


def _tell(message: str) -> None:
    print(message, file=sys.stderr)


def _beta(args: Namespace) -> str:
    return "1" if args.beta is None else str(args.beta)


def _requests(args: Namespace) -> tuple[Approximand, list[Request]]:
    function = TwoParameters(admissible(args.alpha, _beta(args)))
    choices = (
        read_request(
            function, t, args.tol, args.degree, args.method, getattr(args, "precision", "double")
        )
        for t in args.type or [None]
    )
    return function, list(dict.fromkeys(choices))


def generate(args: Namespace) -> None:
    """Write a module."""
    path = None if args.output in (None, "-") else Path(args.output).expanduser()
    options = read_options(
        args.target,
        args.precision,
        args.inverse,
        args.invalid,
        args.name,
        path.name if path else "",
    )
    summary = []
    if path:
        require_writable(path)
        if not args.force:
            require_replaceable(path)
    if args.free:
        for flag in ("alpha", "beta", "tol", "degree", "type", "method"):
            if getattr(args, flag) is not None:
                raise InputError(
                    f"a free module serves all parameters at full accuracy; leave out --{flag}, "
                    "or --free"
                )
        source = free_source(options, VERSION)
    elif args.alpha is None:
        if not args.type or args.method == "minimax" or any((args.beta, args.tol, args.degree)):
            raise InputError(
                "--alpha is missing; give it, or --free, or only --type for a family module"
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
            summary += [f"{r.derivation.description}: measured error {stated(r.measured)}, {bound}"]
            summary += remarks(r)
    if path:
        write_whole(path, source.encode())
        summary.append(f"wrote {path}")
    else:
        sys.stdout.write(source)
    for line in summary:
        _tell(line)


def derive(args: Namespace) -> None:
    """Show an approximant."""
    (function, requests), digits = _requests(args), read_digits(args.digits)
    if len(requests) > 1:
        raise InputError("derive shows one approximant; give one --type")
    if args.fragment and args.json:
        raise InputError("--fragment is LaTeX; leave out --json, or --fragment")
    if args.plot is not None:
        from mlpade import _plots

        path = Path(args.plot).expanduser()
        kind = _plots.image_format(path)
        require_writable(path)
        function.require_floats()
    with progress_bar() as progress:
        r = find(function, requests[0], digits, progress)
    if args.partial_fractions and r.form.far:
        raise InputError("two pieces have no partial fractions; give a --degree or a --type")
    if args.latex or args.fragment:
        report = _latex.wrapped(_reports.as_latex(r, args.partial_fractions), args.fragment)
    else:
        report = (_reports.as_json if args.json else _reports.as_text)(r, args.partial_fractions)
    if args.plot is not None:
        write_whole(path, _plots.picture(r, kind))
    print(report)
    if r.has_pole:
        _tell(f"warning: {pole_message(r)}")
    elif r.request.tol:
        for line in remarks(certify(r)):
            _tell(line)
    elif r.note:
        _tell(f"Note that {r.note}.")


def system(args: Namespace) -> None:
    """Show a symbolic system."""
    type, style = read_type(args.type), args.format or ("latex" if args.fragment else "text")
    if args.fragment and style != "latex":
        raise InputError(f"--fragment is LaTeX; leave out --format {style}, or --fragment")
    from mlpade._system_reports import system_report
    from mlpade.derive.pade.symbolic import system

    found = system(*type, args.equal, alpha=args.alpha, beta=args.beta)
    print(system_report(found, style, args.solve, args.fragment))


def value(args: Namespace) -> None:
    """Print reference values, or none if one of them is refused."""
    digits = read_digits(args.digits)
    values = [
        reference(z.strip(), args.alpha, _beta(args), digits, args.gamma, args.engine)
        for z in args.z
    ]
    print("\n".join(_reports.number(v, digits) for v in values))


def verify(args: Namespace) -> None:
    """Print a verdict on each part of the paper."""
    from mlpade.paper.verify import verify

    with progress_bar() as progress:
        checks = verify(progress)
    print(_reports.verdicts(checks, args.json))


def check(args: Namespace) -> None:
    """Prove a file's bounds."""
    text = read_text(Path(args.file).expanduser())
    for claim, bound in checking.check(text):
        claimed = f"{float(claim.bound):.3g}" if claim.bound < 10**300 else brief(claim.bound)
        ulps = f", and so do {brief(claim.ulps)} ulp" if claim.ulps else ""
        print(
            f"{claim.function} at {claim.approximand}: proved bound {stated(bound.total)} "
            f"(approximation {stated(bound.approximation)}, rounding {stated(bound.rounding)}), "
            f"so the stated {claimed} holds{ulps}"
        )
    if caveat := checking.caveat(text):
        print(caveat)
