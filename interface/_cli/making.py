"""Which module `generate` makes for its flags, and what it says of that."""

import contextlib
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from mlpade._api import read_table
from mlpade._cli.progress import progress_bar
from mlpade._cli.requests import requests_of, require_one_function
from mlpade._version import VERSION
from mlpade.codegen.generate import family_source, in_ulps, module_source, remarks, stated_ulps
from mlpade.codegen.options import Options
from mlpade.derive.certified import Certified
from mlpade.derive.errors import InputError
from mlpade.derive.forms.quotient.inverting import require_monotone
from mlpade.derive.pade_type import read_type
from mlpade.derive.parsing import read_fraction
from mlpade.derive.progress import Progress
from mlpade.derive.proof.bound import stated, stated_bound
from mlpade.derive.search import certify_all, find
from mlpade.derive.table import has_simple_zero
from mlpade.language.precision import DOUBLE
from mlpade.numeric.kernel.free import free_source


class Made(NamedTuple):
    """The text of a module, with its evaluators unless it takes parameters."""

    source: str
    evaluators: Sequence[Certified] = ()
    reason: str = ""
    """Why it is a table, if none was asked for."""


def _quotient(args: Namespace, options: Options, progress: Progress, keeps_zeros: bool) -> Made:
    """The module of approximants; with `keeps_zeros`, a table if f has a simple zero."""
    function, requests = requests_of(args)
    if keeps_zeros and not function.is_relative:
        with contextlib.suppress(InputError):
            if has_simple_zero((made := _table(args, options, progress)).evaluators[0]):
                return made._replace(
                    reason="the function has a zero, where a quotient loses digits"
                )
    function.require_floats()
    if options.inverse:
        require_monotone(function)
    derivations = [find(function, request, progress=progress) for request in requests]
    progress("proving, and trying the code", 0.9)
    evaluators = certify_all(derivations, options.target.for_tensors)
    return Made(module_source(evaluators, options, VERSION), evaluators)


def _table(args: Namespace, options: Options, progress: Progress) -> Made:
    require_one_function(args)
    progress("building and proving a table", 0.3)
    beta, gamma = (1 if value is None else value for value in (args.beta, args.gamma))
    table = read_table(
        args.function, "0,inf" if args.on is None else args.on, args.alpha, beta, gamma
    )
    progress("trying the code", 0.9)
    return Made(module_source([table], replace(options, precision="faithful"), VERSION), [table])


def _for_one_function(args: Namespace, options: Options, progress: Progress) -> Made:
    """A quotient, unless a table is asked for, or is the only way to all the digits."""
    is_chosen = any(flag is not None for flag in (args.method, args.degree, args.type))
    if args.precision == "faithful" and not is_chosen and args.tol is None:
        return _table(args, options, progress)
    is_free = args.function is not None and args.precision is None and not is_chosen
    if not (is_free and "faithful" in options.target.precisions):
        return _quotient(args, options, progress, False)
    try:
        return _quotient(args, options, progress, args.tol is None)
    except InputError:
        if args.tol is not None and not 2 * DOUBLE.unit <= read_fraction(args.tol, "tol") < 1:
            raise
    return _table(args, options, progress)._replace(reason="no quotient serves this function")


def summary_of(made: Made) -> Iterator[str]:
    if made.reason:
        yield f"This is a table, as with --precision faithful, since {made.reason}."
    for r in made.evaluators:
        assert r.sampled is not None  # an expression has values
        error = "error" if r.basis.function.is_relative else "scaled error"
        measured, bound = stated(r.sampled.error), stated_bound(r.bound.total) if r.bound else ""
        if r.evaluator.precision.is_faithful:
            measured = f"{in_ulps(r.sampled.ulps)} ulp"
            bound = f"{stated_ulps(r.bound.ulps)} ulp" if r.bound and r.bound.ulps else ""
        proof = f"proved bound {bound}" if bound else "no proof"
        proof += f", as {r.obstacle}" if r.obstacle else ""
        yield f"{r.heading.description}: measured {error} {measured}, {proof}"
        yield from filter(None, [r.heading.rest, *remarks(r.basis, r.bound)])


def made_for(args: Namespace, options: Options) -> Made:
    is_free = args.free or args.free_gamma
    if not is_free and (args.alpha is not None or args.function is not None):
        with progress_bar() as progress:
            return _for_one_function(args, options, progress)
    if args.plot is not None:
        raise InputError("--plot draws the error of one function; give --alpha or --function alone")
    if is_free:
        for flag in ("alpha", "beta", "gamma", "function", "on", "tol", "degree", "type", "method"):
            if getattr(args, flag) is not None:
                raise InputError(
                    f"a free module serves all parameters at full accuracy; leave out --{flag}, "
                    f"or --free{'-gamma' if args.free_gamma else ''}"
                )
        return Made(free_source(options, args.free_gamma, VERSION))
    others = args.beta, args.gamma, args.on, args.tol, args.degree
    if not args.type or args.method == "minimax" or any(others):
        raise InputError(
            "--alpha is missing; give it, --function, --free, or only --type for a family"
        )
    return Made(family_source([read_type(t) for t in args.type], options, VERSION))
