"""How headers, reports and messages name a user's function."""

import re

from mlpade.derive.errors import InputError
from mlpade.derive.function.approximand import Names, Wording
from mlpade.derive.function.domain import Domain


def names_of(name: str, domain: Domain, line: str, origin: str = "") -> Names:
    """The names of a user's function: a formula in `line`, or else what `origin` describes."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w{0,29}", name, re.ASCII):
        raise InputError(
            f"name = {name!r} cannot go into code; give up to 30 letters, digits and _"
        )
    value, is_usual = f"{name}(x)", domain.is_half_line
    wording = Wording(
        name,
        value,
        f"x {'< 0' if is_usual else 'is outside'}: {value} is approximated for {domain}",
        f"y is outside the range of {value}",
    )
    where = "" if is_usual else f" for {domain}"
    title = f"The function {value}{where}, from {origin}."
    flags = ""
    if line:
        title = f"The function\n    {value} = {line}{where}"
        ends = f"'{domain.ends}'" if re.search(r"[*(^]", domain.ends) else domain.ends
        flags = f"--function '{line}'" + ("" if is_usual else f" --on {ends}")
    upright = name if len(name) == 1 else r"\mathrm{" + name.replace("_", r"\_") + "}"
    case = (f"{value} = {line}" if line else value) + where
    return Names(case, title, flags, f"{upright}(x)", {}, wording, line)
