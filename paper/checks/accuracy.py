"""Section 7: the table of errors, and what the text says of the figures."""

from collections.abc import Iterator

from mlpade.derive.pade_type import name_of
from mlpade.paper.checks.profiles import FOURTH_ORDER, interval_errors, pade
from mlpade.paper.printed.error_table import COLUMNS, ERROR_TABLE
from mlpade.paper.verdict import Check, Figure, compared, judged, not_checkable

# The captions' parameters; the first caption gives no α, so two are assumed.
_PROFILES = {
    "fig:fourth order beta 1": (("0.5", "1"), ("0.9", "1")),
    "fig:fourth order alpha 1": (("1", "1.01"), ("1", "2")),
    "fig:fourth order alpha is beta": (("0.5", "0.5"), ("0.75", "0.75")),
}


def _table() -> Iterator[Check]:
    rows = {}
    for type, printed in ERROR_TABLE.items():
        names = [f"{kind} at ({a}, {b})" for a, b in COLUMNS for kind in ("AE", "RE")]
        errors = [e for pair in COLUMNS for e in interval_errors(pade(type, *pair), *pair)]
        rows[name_of(type)] = list(map(Figure, names, printed.split(), errors))
    wrong = [f"the {f.name} of {name}" for name, row in rows.items() for f in row if not f.agrees]
    count = sum(map(len, rows.values()))
    detail = f"{count - len(wrong)} of the {count} entries for the paper's types agree"
    detail += f", all but {' and '.join(wrong)}." if wrong else "."
    yield judged("tab:error table", not wrong, detail, "The other entries stand.")
    for name, row in rows.items():
        yield compared(f"tab:error table/{name}", row, "Assumed: a step of 0.01 on [0, 10].")
    yield not_checkable("tab:error table/RDP", "The paper gives no formula for this method.")


def _profiles() -> Iterator[Check]:
    for label, pairs in _PROFILES.items():
        errors = {p: [interval_errors(pade(t, *p), *p)[0] for t in FOURTH_ORDER] for p in pairs}
        listed = "; ".join(
            f"at ({a}, {b}) {', '.join(f'{e:.2g}' for e in row)}" for (a, b), row in errors.items()
        )
        detail = (
            "Types (6,3) and (7,2) are said to beat (5,4). The absolute errors of (5,4), (6,3) "
            f"and (7,2) on [0, 10] are: {listed}."
        )
        holds = all(first > max(rest) for first, *rest in errors.values())
        yield judged(label, holds, detail, "Choose the type by its measured error.")
    alphas = ("0.1", "0.25", "0.5", "0.75", "0.9")
    second = [pade((3, 2), a, a).error or 0.0 for a in alphas]
    detail = (
        "Type (3,2) is said to be reasonable for a small alpha only, taken as an error below 10%. "
        f"At beta = alpha = {', '.join(alphas)} its relative errors are "
        f"{', '.join(f'{e:.2g}' for e in second)}."
    )
    holds = second[0] < 0.1 < min(second[2:])
    yield judged("fig:Zeng alpha is beta", holds, detail, "Choose the type by its measured error.")


def checks() -> Iterator[Check]:
    yield from _table()
    yield from _profiles()
    yield not_checkable(
        "sec:comparison/Ingo et al.",
        "The paper gives neither the formula nor the type of this approximant, nor its errors.",
    )
