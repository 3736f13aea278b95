"""Formulas for a manuscript, in LaTeX that needs no package."""

import re
from collections.abc import Iterable, Sequence

# The page takes the size of its formula, which outgrows any paper from about degree 5.
_DOCUMENT = r"""\documentclass{article}
\begin{document}
\setbox0=\hbox{$\displaystyle
FORMULA
$}
\ifdefined\pdfpagewidth
  \pdfpagewidth=\dimexpr\wd0+2in\relax \pdfpageheight=\dimexpr\ht0+\dp0+2in\relax
\fi
\shipout\box0
\end{document}"""


def wrapped(formula: str, is_fragment: bool) -> str:
    """A whole document, or a fragment that \\input can place in text or in a display."""
    if is_fragment:
        return f"\\ensuremath{{\\displaystyle\n{formula}\n}}%"
    return _DOCUMENT.replace("FORMULA", formula)


def decimal(text: str) -> str:
    """A real or complex number as Python prints it."""
    return re.sub(r"e\+?(-?\d+)", r" \\cdot 10^{\1}", text).replace("j", r"\,\mathrm{i}")


def cell(text: str) -> str:
    """A number or words, in a table."""
    if text == "inf":
        return r"\infty"
    return rf"\mbox{{{text}}}" if text[0].isalpha() else decimal(text)


def array(columns: str, rows: Iterable[Sequence[object]], head: Sequence[str] = ()) -> str:
    """A table, with a rule under its head."""
    lines = [" & ".join(head) + r" \\ \hline"] if head else []
    # The empty group keeps a row that starts with a bracket from being read as an option.
    lines += [" & ".join(map(str, row)) + r" \\{}" for row in rows]
    lines[-1] = lines[-1].removesuffix(r" \\{}")
    return "\n".join([rf"\begin{{array}}{{{columns}}}", *lines, r"\end{array}"])
