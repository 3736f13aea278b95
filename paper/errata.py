"""docs/errata.md, from the checks: `python -m mlpade.paper.errata docs/errata.md`."""

import re
import sys
import textwrap
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from mlpade.codegen.files import write_whole

from .verdict import Check
from .verify import verify

_INTRODUCTION = """\
# Errata

These notes are for readers of *Highly Accurate Global Padé Approximations of Generalized
Mittag-Leffler Function and its Inverse*, by I. O. Sarumi, K. M. Furati and A. Q. M. Khaliq.
mlpade is built on their construction, and the construction is sound. This page lists the
places where the printed text differs from what we compute. Headings are the LaTeX labels of the
paper's source, where it has one; other versions of the paper may differ.

Of {total} checks, {agrees} agree, {differs} differ, and {not_checkable} cannot be made.
[paper.md](paper.md) says how they are made. This page is written by
`python -m mlpade.paper.errata docs/errata.md`.
"""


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
        parts.append(f"## `{label}`\n")
        for check in found:
            part = check.id.partition("/")[2]
            parts.append(_paragraph(f"Type {part}. " * part.startswith("(") + check.detail) + "\n")
        corrections = " ".join(dict.fromkeys(check.correction for check in found))
        parts.append(f"**Correction.**\n{_paragraph(corrections)}\n")
        parts.append(f"    mlpade verify | grep -F ' {label}'\n")
    return "\n".join(parts)


if __name__ == "__main__":
    write_whole(Path(sys.argv[1]), errata(verify()).encode())
