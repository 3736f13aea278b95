"""Arguments from pandas and xarray, which pair entries by label where NumPy pairs by position.

Neither library is imported: their objects are known by their attributes.
"""

from itertools import combinations
from typing import Any, NamedTuple


class Axis(NamedTuple):
    """The name of an xarray dimension, and the labels along it. Either may be None."""

    name: Any
    labels: Any


def axes_of(value: Any) -> list[Axis]:
    """The labelled axes, first to last; none for a plain array."""
    if hasattr(value, "dims"):
        return [Axis(name, getattr(value, "indexes", {}).get(name)) for name in value.dims]
    return [Axis(None, labels) for labels in value.axes] if hasattr(value, "iloc") else []


def require_same(first: Axis, second: Axis, names: str) -> None:
    """Refuse two axes that pairing by position would mismatch."""
    if None not in (first.name, second.name) and first.name != second.name:
        raise ValueError(
            f"{names} run over different dimensions, {first.name!r} and {second.name!r}; "
            "call xarray.broadcast on them first, or use xarray.apply_ufunc"
        )
    has_labels = first.labels is not None and second.labels is not None
    if has_labels and not first.labels.equals(second.labels):
        raise ValueError(
            f"{names} have different indexes; align them first (Series.align, xarray.align), "
            "or pass .to_numpy() to pair them by position"
        )


def require_aligned(**arguments: Any) -> None:
    """Refuse arguments whose labels disagree on the axes that broadcasting pairs."""
    labelled = [(name, axes) for name, value in arguments.items() if (axes := axes_of(value))]
    for (a, first), (b, second) in combinations(labelled, 2):
        for pair in zip(reversed(first), reversed(second), strict=False):
            require_same(*pair, f"{a} and {b}")
