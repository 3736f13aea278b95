"""The command line's grammar. It imports nothing heavy, so that --help is quick."""

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from mlpade._version import VERSION
from mlpade.codegen.targets import TARGETS
from mlpade.numeric.kernel.compiled import DESCRIPTION

_FRAGMENT = "print the LaTeX formula alone, for \\input"
_PAIRS = ("--type", "--span", "--hertz", "--omega", "--on")


class _Parser(argparse.ArgumentParser):
    def exit(self, status: int = 0, message: str | None = None) -> NoReturn:
        sys.stdout.flush()
        super().exit(status, message)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"mlpade: error: {message}; see `{self.prog} --help`\n")


def _parameters(parser: argparse.ArgumentParser, required: bool = False) -> None:
    parser.add_argument("--alpha", metavar="A", required=required, help="such as 0.9 or 9/10")
    parser.add_argument("--beta", metavar="B", help="default 1")


def _other_functions(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--gamma", metavar="G", help="the third parameter; default 1")
    parser.add_argument(
        "--function",
        metavar="EXPR",
        help="an expression in x to take in place of E(-x), such as 'atan(x)/x'",
    )
    parser.add_argument(
        "--on", metavar="A,B", help="the domain of --function, such as 0,pi/2; default 0,inf"
    )


def _choice(parser: argparse.ArgumentParser, types: str, degrees: str = "store") -> None:
    parser.add_argument("--tol", metavar="T", help="largest error; default full double precision")
    parser.add_argument(
        "--degree", metavar="D", action=degrees, help="the best approximant of this degree, <= 100"
    )
    parser.add_argument("--type", metavar="M,N", action="append", help=types)
    parser.add_argument("--method", choices=["minimax", "pade"], help="default minimax")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="mlpade",
        description="Fast approximants to the Mittag-Leffler function, with proved bounds.",
        epilog="Start with: mlpade generate --alpha 0.75 --beta 1 -o ml.py",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"mlpade {VERSION} ({DESCRIPTION})")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text, allow_abbrev=False)

    generate = command("generate", "write a standalone evaluator of E(-x) or your function")
    _parameters(generate)
    _other_functions(generate)
    _choice(generate, "a Pade type; may repeat; without --alpha, for any parameters")
    generate.add_argument(
        "--free", action="store_true", help="evaluate(x, alpha, beta), for alpha <= 2, beta <= 30"
    )
    generate.add_argument(
        "--free-gamma",
        action="store_true",
        help="evaluate(x, alpha, beta, gamma), for x >= 0, alpha <= 1, beta <= 30, gamma <= 10",
    )
    generate.add_argument(
        "--target", choices=list(TARGETS), help="default by the file's ending, or python"
    )
    generate.add_argument(
        "--precision",
        choices=["double", "single", "faithful"],
        help="default double, or faithful where that needs a table; faithful is below one ulp",
    )
    generate.add_argument("--inverse", action="store_true", help="add inverse(y)")
    generate.add_argument(
        "--invalid",
        choices=["raise", "nan"],
        help="what a negative x does; default raise, where the target can",
    )
    generate.add_argument("--plot", metavar="FILE", help="draw the measured error, in ulp")
    generate.add_argument("--name", help="name of the generated code; default the file's stem")
    generate.add_argument(
        "--force", action="store_true", help="replace the -o file even if you have edited it"
    )
    generate.add_argument("-o", "--output", metavar="FILE", help="default standard output")

    derive = command("derive", "show an approximant's coefficients, poles and errors")
    _parameters(derive)
    _other_functions(derive)
    _choice(derive, "a Pade type, such as 7,2; several types and degrees are compared", "append")
    derive.add_argument("--digits", metavar="D", default="20", help="default 20, at most 2000")
    style = derive.add_mutually_exclusive_group()
    style.add_argument("--json", action="store_true", help="print JSON")
    style.add_argument("--latex", action="store_true", help="print a LaTeX document")
    derive.add_argument("--fragment", action="store_true", help=_FRAGMENT)
    derive.add_argument("--partial-fractions", action="store_true", help="show poles and weights")
    derive.add_argument("--plot", metavar="FILE", help="draw the function and the error")

    system = command("system", "show the matching conditions of a type, in symbols")
    system.add_argument("--type", metavar="M,N", required=True, help="such as 7,2")
    system.add_argument("--equal", action="store_true", help="the case beta = alpha")
    system.add_argument("--format", choices=["text", "latex", "json"], help="default text")
    system.add_argument("--alpha", metavar="A", help="put this number in; default the symbol")
    system.add_argument(
        "--beta", metavar="B", help="a number, or such as alpha+1; default the symbol"
    )
    _other_functions(system)
    system.add_argument("--solve", action="store_true", help="show the unknowns in closed form")
    system.add_argument("--fragment", action="store_true", help=_FRAGMENT)

    prony = command("prony", "fit a sum of exponentials or an RC ladder, with a proved bound")
    _parameters(prony)
    prony.add_argument("--tau", metavar="T", default="1", help="the relaxation time; default 1")
    prony.add_argument("--power", metavar="P", help="t^-P in place of E, for 0 < P <= 10")
    prony.add_argument("--span", metavar="T0,T1", help="fit on these times, such as 1e-3,1e3")
    prony.add_argument("--hertz", metavar="F0,F1", help="fit the impedance on this band instead")
    prony.add_argument("--omega", metavar="W0,W1", help="the same, in rad/s")
    prony.add_argument("--gamma", metavar="G", help="for Havriliak-Negami; default 1")
    prony.add_argument(
        "--creep", action="store_true", help="on a span, fit 1 - E or t^P with a Kelvin chain"
    )
    prony.add_argument("--cpe", metavar="N", help="on a band, (j omega)^-N, for 0 < N < 1")
    prony.add_argument("--name", help="name of a SPICE subcircuit; default the file's stem")
    prony.add_argument("--tol", metavar="T", help="largest relative error; default 1e-6")
    prony.add_argument("--terms", metavar="N", help="the number of terms, <= 100")
    prony.add_argument(
        "--format",
        choices=["text", "json", "csv", "spice"],
        help="default by the file's ending, or text",
    )
    prony.add_argument("--plot", metavar="FILE", help="draw the function and the error")
    prony.add_argument(
        "--force", action="store_true", help="replace the -o file even if it has other contents"
    )
    prony.add_argument("-o", "--output", metavar="FILE", help="default standard output")

    value = command("value", "print reference values of E(Z)")
    _parameters(value, required=True)
    value.add_argument("--gamma", metavar="G", default="1", help="the third parameter; default 1")
    value.add_argument(
        "--engine", choices=["arb", "mpmath"], default="arb", help="default arb; mpmath is a check"
    )
    value.add_argument("--digits", metavar="D", default="20", help="default 20, at most 2000")
    value.add_argument("z", metavar="Z", nargs="+", help="real or complex, such as -1e-3 or -3+2j")

    verify = command("verify", "check the paper's systems, formulas, claims and numbers")
    verify.add_argument("--json", action="store_true", help="print JSON")

    check = command("check", "prove the bound in a generated file again")
    check.add_argument("file", metavar="FILE")
    return parser


def _prepared(arguments: Sequence[str]) -> list[str]:
    """Rejoin a pair that the shell split at "7, 2", and keep negative numbers from being flags."""
    words: list[str] = []
    for word in arguments:
        is_after_flag = len(words) > 1 and words[-2] in _PAIRS
        is_in_pair = is_after_flag or (
            words and words[-1].startswith(tuple(f"{p}=" for p in _PAIRS))
        )
        is_expression = words[-1:] in (["--function"], ["--on"]) and re.match("-[^-]", word)
        if is_in_pair and (words[-1].endswith(",") or word.startswith(",")):
            words[-1] += word
        elif is_expression or re.match(r"-([\d.]|inf|nan|[ij]$)", word, re.IGNORECASE):
            words.append(f" {word}")
        else:
            words.append(word)
    return words


def _warn_of_repeats(options: argparse.Namespace, words: Sequence[str]) -> None:
    """A flag that takes one value keeps its last, which may not be what was meant."""
    flags = [word.partition("=")[0] for word in words if word.startswith("--")]
    for flag in dict.fromkeys(flag for flag in flags if flags.count(flag) > 1):
        if isinstance(value := getattr(options, flag[2:].replace("-", "_"), None), str):
            print(f"warning: {flag} is repeated; only {value.strip()} is used", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    # Python gives None for a closed stream. Messages may then be lost, but a result may not.
    sys.stderr = sys.stderr or os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")
    sys.stdout = sys.stdout or os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    from mlpade.derive.errors import InputError, ProofError

    try:
        words = _prepared(sys.argv[1:] if arguments is None else arguments)
        _warn_of_repeats(options := _parser().parse_args(words), words)
        from mlpade._cli import commands

        getattr(commands, options.command)(options)
        sys.stdout.flush()
    except InputError as error:
        print(f"mlpade: error: {error}", file=sys.stderr)
        return 2
    except ProofError as error:
        print(f"mlpade: not proved: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except OSError as error:  # files have their own messages, so this is the output
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 141
        cause = f"cannot write the output: {error.strerror}"
        print(f"mlpade: error: {cause}; send it to a file or a terminal", file=sys.stderr)
        return 2
    return 0
