"""The outcome of one check, and the rule for printed numbers."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Check:
    """`id` is the paper's LaTeX label where it has one; a slash names a part of that."""

    id: str
    verdict: str
    detail: str
    correction: str = ""


def judged(id: str, holds: bool, detail: str, correction: str) -> Check:
    """A computed verdict. The correction is kept only if the paper differs."""
    return Check(id, "agrees", detail) if holds else Check(id, "differs", detail, correction)


def not_checkable(id: str, reason: str) -> Check:
    """Something of which the paper gives too little."""
    return Check(id, "not_checkable", reason)


@dataclass(frozen=True)
class Figure:
    """A number as the paper prints it, beside the computed one."""

    name: str
    printed: str
    computed: float

    @property
    def agrees(self) -> bool:
        """Whether the two are within 2%, or one unit of the last printed digit."""
        printed = Decimal(self.printed)
        unit = 10.0 ** int(printed.as_tuple().exponent)
        return abs(self.computed - float(printed)) <= max(0.02 * abs(self.computed), unit)

    def __str__(self) -> str:
        mark = "" if self.agrees else " (differs)"
        return f"{self.name}: printed {self.printed}, computed {self.computed:.3g}{mark}"


def compared(id: str, figures: Iterable[Figure], assumed: str) -> Check:
    """The verdict on some printed numbers."""
    figures = list(figures)
    wrong = [f"{f.computed:.3g} for {f.name}" for f in figures if not f.agrees]
    detail = f"{'; '.join(map(str, figures))}. {assumed}"
    return judged(id, not wrong, detail, f"Under these assumptions, read {'; '.join(wrong)}.")
