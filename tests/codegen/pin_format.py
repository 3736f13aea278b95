"""Store every kind of proved module that the installed mlpade prints, in one archive.

Usage: python tests/codegen/pin_format.py tests/codegen/stored/every_kind_N.tar.xz

Run it once, when format N is released. It calls only the public interface, so it also runs on the
earlier releases.
"""

import inspect
import io
import itertools
import sys
import tarfile
from pathlib import Path

import mlpade

ENDINGS = {"python": "py", "numpy": "py", "c": "c"}
RAISING = ("python", "numpy", "julia", "matlab")
PRECISIONS = ["double"]
if "precision" in inspect.signature(mlpade.approximant).parameters:  # from format 2 on
    ENDINGS |= {"jax": "py", "torch": "py", "header": "h"}
    ENDINGS |= {"fortran": "f90", "julia": "jl", "matlab": "m"}
    PRECISIONS += ["single", "faithful"]

# Each kind prints operations that no other does. A list has several types for one file.
KINDS = {
    "decay1": [("0.75", "1", {})],
    "decay2": [("0.75", "0.75", {})],
    # Here a polynomial has factors, and a faithful module has segments, or before format 5 pairs.
    "factors_decay1": [("0.9999", "1", {})],
    "factors_decay2": [("0.999", "0.999", {})],
    "short": [("0.5", "1", {"degree": 2})],
    "types_decay1": [("0.5", "1", {"type": type}) for type in ((7, 2), (3, 2))],
    "types_decay2": [("0.5", "0.5", {"type": type}) for type in ((7, 2), (5, 4))],
    # Here a table is stored over a power of two.
    "tiny": [("0.75", "120", {})],
}
# From format 4 on, a formula is proved. These have every variable, kind of end, clamp and inverse.
FORMULAS = {
    "falling": ("erfcx(x)", "0,inf"),
    "root": ("erf(sqrt(x))/sqrt(x)", "0,inf"),
    "growing": ("sqrt(x)*(1 + x)", "0.1,inf"),
    "left": ("2 + 1/(1 - x)", "-inf,0.1"),
    "finite": ("exp(x)", "0.3,1.1"),
    "poles": ("exp(x)/x", "-1,0"),
    "pole": ("1/tan(x)", "0,pi/2"),
    "even": ("cos(x)", "-1,1"),
    "odd": ("tan(x)", "-pi/2,pi/2"),
    "folded": ("tanh(x)", "-inf,inf"),
    "line": ("dawson(x)", "-inf,inf"),
}
if tuple(map(int, getattr(mlpade, "__version__", "0.1").split("."))) >= (0, 4):
    KINDS |= {
        f"formula_{kind}": [(mlpade.Expansions.of(*given), 1, {"tol": 1e-4})]
        for kind, given in FORMULAS.items()
    }

# From format 5 on, tables have segments, and E is proved outside the set A.
TABLES = {
    "table_even": {"function": "exp(-x^2)", "on": "-inf,inf"},
    "table_odd": {"function": "coth(x) - 1/x", "on": "-inf,inf"},
    "table_ends": {"function": "LambertW(x)", "on": "-1/E,inf"},
    "table_gamma": {"alpha": "0.7", "gamma": "0.6"},
}
if hasattr(mlpade, "tabulate"):
    KINDS |= {"gamma": [("0.75", "0.375", {"gamma": "0.5"})]}


def approximants():
    for (kind, requests), precision in itertools.product(KINDS.items(), PRECISIONS):
        choice = {} if precision == "double" else {"precision": precision}
        try:
            yield (
                kind,
                precision,
                [mlpade.approximant(*p, **more, **choice) for *p, more in requests],
            )
        except mlpade.InputError as refusal:
            print(f"no {kind} in {precision}: {refusal}")
    for kind, given in TABLES.items() if hasattr(mlpade, "tabulate") else ():
        yield kind, "faithful", mlpade.tabulate(**given)


def modules():
    for kind, precision, found in approximants():
        for (target, ending), inverse in itertools.product(ENDINGS.items(), (False, True)):
            for invalid in ("raise", "nan") if target in RAISING else ("raise",):
                words = [kind, precision, target, "inverse" if inverse else "plain"]
                name = "-".join([*words, invalid if target in RAISING else "nan"])
                try:
                    text = mlpade.generate(found, target, inverse=inverse, invalid=invalid)
                except mlpade.InputError as refusal:
                    print(f"no {name}: {refusal}")
                else:
                    yield f"{name}.{ending}", text.encode()


if __name__ == "__main__":
    with Path(sys.argv[1]).open("xb") as file, tarfile.open(mode="w:xz", fileobj=file) as archive:
        for name, data in modules():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
