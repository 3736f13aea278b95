"""From the flags that name a function and an approximant, to that function and its requests."""

from argparse import Namespace
from typing import Any

from mlpade._api import read_function
from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import Expanded
from mlpade.derive.request import Request, read_request


def require_one_function(args: Namespace) -> None:
    """Refuse flags of E beside those of a user's function."""
    if args.function is None and args.on is not None:
        raise InputError("--on is the domain of --function; leave it out, or give --function")
    for flag in ("alpha", "beta", "gamma"):
        if args.function is not None and getattr(args, flag) is not None:
            raise InputError(f"--function takes the place of E; leave out --{flag}, or --function")


def expansions_of(args: Namespace) -> Any:
    """The `Expansions` of --function, or None."""
    require_one_function(args)
    if args.function is None:
        return None
    from mlpade.derive.function.given.expansions import Expansions

    return Expansions.of(args.function, "0,inf" if args.on is None else args.on)


def requests_of(args: Namespace) -> tuple[Expanded, list[Request]]:
    if args.alpha is None and args.function is None:
        raise InputError("--alpha is missing; give it, or --function")
    function = read_function(
        expansions_of(args) or args.alpha,
        1 if args.beta is None else args.beta,
        1 if args.gamma is None else args.gamma,
    )
    pairs = [(type, args.degree) for type in args.type or [None]]
    if isinstance(args.degree, list):  # `derive` compares them
        pairs = [(type, None) for type in args.type or []] + [(None, d) for d in args.degree]
    precision = getattr(args, "precision", None) or "double"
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
