"""The formats of generated modules, and the data in which they differ.

`check` prints a file's constants again, in the file's own format, and compares the two. So all
that a printer may want to tune is data by format, and a new format lists only what it changes.
"""

from collections.abc import Mapping
from typing import Any

FORMAT = 4
"""The one that is written."""
PRINTED_FORMATS = range(2, FORMAT + 1)
"""Those that the printers can make. Format 1 has frozen printers of its own."""

Styles = Mapping[int, Mapping[str, Any]]
"""For each format that changed something, the templates and sizes that it changed."""


def style_of(styles: Styles, format: int) -> dict[str, Any]:
    """All that holds in one format."""
    return {
        k: v for number in sorted(styles) if number <= format for k, v in styles[number].items()
    }
