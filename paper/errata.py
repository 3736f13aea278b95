"""docs/errata.md, from the checks: `python -m mlpade.paper.errata docs/errata.md`."""

import re
import sys
import textwrap
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from mlpade.derive.pade.symbolic import latex_of, system
from mlpade.paper.printed.systems import SYSTEMS
from mlpade.paper.verdict import Check
from mlpade.paper.verify import verify

_INTRODUCTION = """\
# Errata

These notes are for readers of *Highly Accurate Global Padé Approximations of Generalized
Mittag-Leffler Function and its Inverse*, by I. O. Sarumi, K. M. Furati and A. Q. M. Khaliq.
mlpade is built on their construction, and the construction is sound. This page lists the
places where the printed text differs from what we compute. Each heading ends with its name in
`mlpade verify`, which is the LaTeX label where there is one. Other versions of the paper may
differ.

Of {total} checks, {agrees} agree, {differs} differ, and {not_checkable} cannot be made.
[paper.md](paper.md) says how they are made. This page is written by
`python -m mlpade.paper.errata docs/errata.md`.

**A type changes its meaning at β = α.** E(−x) falls like 1/(Γ(β − α)·x), save on that line, where
the term vanishes and it falls like 1/x². Type (m,n) always matches n terms at ∞, counted from the
first that is not 0. So just above the line it matches m − 1 terms at 0 and spends one condition on
a tiny term in 1/x. On the line it matches m − 2 terms at 0, and reaches one power further at ∞. The
approximant at β = α is therefore no limit of its neighbours, and it has a system of its own.
"""


# A reader of the PDF sees no labels, so each heading says in words what it is about.
_HEADINGS = {
    "sys:54aa": "The linear system of type (5,4) for β = α",
    "sys:72aa": "The linear system of type (7,2) for β = α",
    "def:rmn": "The definition of the approximant of type (m,n)",
    "eq:error near zero": "The order of the error as x goes to 0",
    "remark:error": "The remark on how to choose m and n",
    "eq:partial-frac second order": "The partial fractions of the second-order approximant",
    "eq:inverse gpa": "The inverse of the second-order approximant for β = α",
    "algorithm 1": "Algorithm 1, for the poles and weights",
    "no pole": "The claim that the denominator has no positive root",
    "complex poles": "The claim that the poles are complex conjugates",
    "monotone": "The monotonicity that the inverse relies on",
    "unique root": "The claim that the inverse's equation has one positive root",
    "tab:error table": "The table of absolute and relative errors of the four types",
    "eq:reaction diffusion solution": "The solution of the reaction–diffusion equation",
    "eq:ultraslow solution": "The solution of the ultraslow diffusion equation",
    "tab:comparison RDE": "The table of errors for the reaction–diffusion equation",
    "tab:comparison VIE": "The table of errors for the Volterra integral equation",
}


def _paragraph(text: str) -> str:
    escaped = re.sub(r"[*_<]", r"\\\g<0>", text)
    return textwrap.fill(escaped, 100, break_long_words=False, break_on_hyphens=False)


def errata(checks: Sequence[Check]) -> str:
    """Each difference, its correction, and the command that shows it."""
    counts = Counter(c.verdict for c in checks) | Counter(total=len(checks))
    parts = [_INTRODUCTION.format_map(counts)]
    differing = (c for c in checks if c.verdict == "differs")
    for label, group in groupby(differing, lambda c: c.id.partition("/")[0]):
        found = list(group)
        parts.append(f"## {_HEADINGS[label]} (`{label}`)\n")
        for check in found:
            part = check.id.partition("/")[2]
            kind = f"Type {part}. " if part.startswith("(") else ""
            parts.append(_paragraph(kind + check.detail) + "\n")
        corrections = " ".join(dict.fromkeys(check.correction for check in found))
        parts.append(f"**Correction.**\n{_paragraph(corrections)}\n")
        if printed := SYSTEMS.get(label):
            parts.append(f"```math\n{latex_of(system(*printed.type, printed.equal))}\n```\n")
        parts.append(f"    mlpade verify | grep -F ' {label}'\n")
    return "\n".join(parts)


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(errata(verify()).encode())
