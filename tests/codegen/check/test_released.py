"""Every kind of proved module that a release printed still prints the same from its constants.

The archives hold the releases' own output, made by pin_format.py. Nothing is proved here, which
keeps it quick: tests/codegen/check/test_prove.py proves the single stored files.
"""

import functools
import itertools
import tarfile
from pathlib import Path

import pytest

from mlpade.codegen.check.prove import is_unedited, read_claims
from mlpade.codegen.targets import TARGETS

STORED = Path(__file__).parents[1] / "stored"
ALL_KINDS = [(name, p) for name, target in TARGETS.items() for p in target.precisions]
RELEASED = {
    1: [(name, "double") for name in ("python", "numpy", "c")],
    2: [k for k in ALL_KINDS if k not in [("fortran", "faithful"), ("matlab", "faithful")]],
    3: ALL_KINDS,
    4: ALL_KINDS,
}


@functools.cache
def released(format):
    """The texts, by kind, precision, target, "inverse" or "plain", and "raise" or "nan"."""
    with tarfile.open(STORED / f"every_kind_{format}.tar.xz") as archive:
        return {
            tuple(Path(member.name).stem.split("-")): archive.extractfile(member).read().decode()
            for member in archive
        }


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("format", "target", "precision"),
    [(format, *kind) for format, kinds in RELEASED.items() for kind in kinds],
)
def test_released_constants_print_as_they_did(format, target, precision):
    texts = {key: text for key, text in released(format).items() if key[1:3] == (precision, target)}
    kinds = ["decay1", "decay2", "factors_decay1", "factors_decay2"]
    kinds += [] if precision == "faithful" else ["short", "types_decay1", "types_decay2"]
    if format >= 4 and precision != "faithful":
        kinds += [f"formula_{kind}" for kind in ("falling", "root", "growing", "left", "finite")]
        kinds += [f"formula_{kind}" for kind in ("poles", "pole", "even", "odd", "folded")]
    refusals = ["raise", "nan"] if TARGETS[target].can_raise else ["nan"]
    wanted = itertools.product(kinds, [precision], [target], ["plain", "inverse"], refusals)
    assert set(wanted) <= set(texts)
    for key, text in texts.items():
        assert len(read_claims(text)) == (2 if "types" in key[0] else 1), key
        # Format 1 has no fingerprint.
        assert format == 1 or is_unedited(text), key


def test_both_faithful_forms_and_a_scaled_table_are_among_them():
    texts = {key[0]: text for key, text in released(3).items() if key[1:3] == ("faithful", "c")}
    for decay in ("decay1", "decay2"):
        assert "form=table" in texts[decay] and "form=pairs" in texts[f"factors_{decay}"]
    assert "SCALE" in texts["tiny"]
