"""Proving the bounds that a generated file states, from the constants in its code."""

import math
import re

from mlpade.codegen.check import reprint
from mlpade.codegen.check.claims import Claim
from mlpade.codegen.check.format1 import read as format1
from mlpade.codegen.check.older_formats import FIRST_REPRINTED, uses_fma
from mlpade.codegen.header import FORMAT, read_data
from mlpade.codegen.syntax import prose
from mlpade.codegen.targets import TARGETS
from mlpade.derive.errors import ProofError
from mlpade.derive.parsing import brief
from mlpade.derive.proof.bound import Bound, stated


def _plain(text: str) -> str:
    """The text without a byte-order mark, and with Unix line ends. A lone return is left."""
    return re.sub(r"\r++\n|(\r+)", lambda end: end[1] or "\n", text.removeprefix("\ufeff"))


def read_claims(text: str) -> list[Claim]:
    """The bounds that a file states, if its code is what its constants print as."""
    text = _plain(text)
    if data := read_data(text):
        if not FIRST_REPRINTED <= int(data["format"]) <= FORMAT:
            raise ProofError(f"the file has format {data['format']}; upgrade mlpade to check it")
        return reprint.read(text, data)
    if format1.SIGNATURE.search(prose(text)):
        return format1.read(text)
    raise ProofError("the file states no bound: it has no mlpade header")


def _proved(claim: Claim) -> Bound:
    bound = claim.form.confirm(claim.approximand, claim.arithmetic, claim.bound)
    for promised, found in ((claim.bound, bound.total), (claim.ulps, bound.ulps or math.inf)):
        if promised is not None and found > promised:
            raise ProofError(
                f"{claim.function} states the bound {brief(promised)}, but its constants give "
                f"{stated(found)}; a constant or the header was changed"
            )
    return bound


def check(text: str) -> list[tuple[Claim, Bound]]:
    """Prove every stated bound, or raise `ProofError` with the reason."""
    return [(claim, _proved(claim)) for claim in read_claims(text)]


def is_unedited(text: str) -> bool:
    """Whether the file is still what mlpade wrote, whatever its layout."""
    text = _plain(text)
    try:
        if data := read_data(text):
            return reprint.is_unedited(text, data)
        # Format 1 has no fingerprint, so its code must pass the check.
        return format1.is_family(text) or bool(check(text))
    except ProofError:
        return False


def caveat(text: str) -> str:
    """What the bounds of a file that passes `check` do not cover; empty if there is nothing."""
    if (data := read_data(_plain(text))) is None:
        if "inverse" in text:
            return "Format 1 has no fingerprint, so an edit of the inverse would go unnoticed."
    elif not is_unedited(text):
        return (
            "But the file differs from what was generated, in its code or its comments. Only the "
            "bounds above were proved: not the header's words, the measured errors, or any inverse."
        )
    elif uses_fma(data) and TARGETS[data["target"]].language != "python":
        return (
            "The bound of this older file holds only where fma rounds once. Generate it again to "
            "have one that needs no fma."
        )
    return ""
