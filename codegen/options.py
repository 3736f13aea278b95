"""The choices of how to write a module, and which of them go together."""

import re
from dataclasses import dataclass
from pathlib import PurePath

from mlpade.codegen.targets import OTHER_SUFFIXES, TARGETS, Target, implied_by
from mlpade.derive.errors import InputError
from mlpade.language.precision import PRECISIONS


@dataclass(frozen=True)
class Options:
    """The validated choices of how to write a module. `read_options` makes them."""

    target: Target
    precision: str
    inverse: bool
    raises: bool
    name: str
    filename: str
    """The file's name without its folder; only for the command in the header."""

    def flags(self) -> list[str]:
        target, filename = self.target, self.filename
        # The name goes into a comment and a shell command, so only harmless ones are repeated.
        if not re.fullmatch(r"\w[\w.+ -]*", filename, re.ASCII):
            filename = (self.name if target.is_named else "ml") + target.suffixes[0]
        path = PurePath(filename)
        flags = {
            f"--target {target.name}": target != implied_by(path.suffix),
            f"--precision {self.precision}": self.precision != "double",
            "--inverse": self.inverse,
            "--invalid nan": target.can_raise and not self.raises,
            f"--name {self.name}": target.is_named and path.stem != self.name,
            f"-o '{filename}'" if " " in filename else f"-o {filename}": True,
        }
        return [flag for flag, given in flags.items() if given]


def _target(name: str | None, file: PurePath) -> Target:
    implied = implied_by(file.suffix)
    if name is None:
        if file.suffix.lower() in OTHER_SUFFIXES:
            raise InputError(
                f"mlpade writes no {file.suffix} files; give a file that ends in "
                f"{', '.join(dict.fromkeys(t.suffixes[0] for t in TARGETS.values()))}, or "
                "give --target"
            )
        return implied or TARGETS["python"]
    if name not in list(TARGETS):
        raise InputError(f"target {name!r} is unknown; give one of {', '.join(TARGETS)}")
    # An ending that another language has too, such as .m or .h, yields to the flag.
    if (
        implied
        and implied.language != TARGETS[name].language
        and file.suffix.lower() in (".py", ".c")
    ):
        raise InputError(f"the target {name} does not go with {file.name}; change one of them")
    return TARGETS[name]


def require_name(name: str, target: Target) -> None:
    """Refuse a name that is no identifier in the target's language."""
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", str(name)):
        language = "MATLAB" if target.language == "matlab" else target.language.title()
        raise InputError(
            f"{name!r} cannot start a {language} name; give a --name of letters, digits and _"
        )
    if fault := target.printer.name_fault(name):
        raise InputError(f"the name {name!r} cannot be used: {fault}; give another --name")


def read_options(
    target: str | None,
    precision: str = "double",
    inverse: bool = False,
    invalid: str | None = None,
    name: str | None = None,
    filename: str = "",
) -> Options:
    """Validate the choices of a user. None is the default for the target."""
    file = PurePath(filename)
    chosen = _target(target, file)
    if precision not in list(PRECISIONS):
        raise InputError(f"precision {precision!r} is unknown; give double, single or faithful")
    if precision not in chosen.precisions:
        others = ", ".join(t.name for t in TARGETS.values() if precision in t.precisions)
        reason = (
            "its floats are doubles"
            if precision == "single"
            else "its compiler may regroup the operations"
        )
        raise InputError(
            f"the target {chosen.name} has no {precision} precision, as {reason}; give "
            f"one of {others}"
        )
    if invalid not in (None, "raise", "nan"):
        raise InputError(f"invalid = {invalid!r} is unknown; give raise or nan")
    if invalid == "raise" and not chosen.can_raise:
        raise InputError(
            f"the target {chosen.name} cannot raise, and gives NaN for a bad x; leave out --invalid"
        )
    if name is not None and not chosen.is_named:
        raise InputError(f"the target {chosen.name} names nothing after the file; leave out --name")
    name = name if name is not None else file.stem if filename and chosen.is_named else "ml"
    if chosen.language == "matlab" and filename and name != file.stem:
        raise InputError(
            f"MATLAB calls a function by its file's name; write to {name}.m, or leave out --name"
        )
    if chosen.is_named:
        require_name(name, chosen)
    return Options(
        chosen, precision, bool(inverse), chosen.can_raise and invalid != "nan", name, filename
    )
