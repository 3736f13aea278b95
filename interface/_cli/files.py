"""Reading and writing files, so that none is lost or half written."""

import codecs
import os
import secrets
import shutil
from pathlib import Path

from mlpade.codegen.check.prove import is_unedited
from mlpade.derive.errors import InputError

# The largest module, of many types at degree 100, takes well under 1 MB.
_MAX_BYTES = 4_000_000


def read_text(path: Path) -> str:
    """The text of a source file, with or without a byte-order mark."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; give a generated file") from None
    if len(data) > _MAX_BYTES:
        return ""  # far larger than anything generated; a part of it must not pass for the whole
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", errors="replace")


def require_writable(path: Path) -> None:
    """Refuse, before any work is done, a path that cannot be written."""
    try:
        folder = path.resolve().parent
        if path.exists() and not path.is_file():
            reason = "it is not a regular file; give a file name"
        elif not folder.is_dir():
            reason = f"the folder {path.parent} does not exist; create it first"
        elif not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            reason = "permission denied; give another path"
        else:
            return
    except (OSError, RuntimeError, ValueError) as error:
        reason = f"{getattr(error, 'strerror', error)}; give another path"
    raise InputError(f"cannot write {path}: {reason}")


def require_replaceable(path: Path) -> None:
    """Refuse to replace a file that has code or comments of the user's own."""
    if path.exists() and path.stat().st_size and not is_unedited(read_text(path)):
        raise InputError(
            f"{path} exists, and mlpade did not write it as it is now; give another path, "
            "or add --force to replace it"
        )


def require_nothing_lost(path: Path, text: str) -> None:
    """Refuse to replace a file of data that holds anything but this text."""
    if path.exists() and path.stat().st_size and read_text(path) != text:
        raise InputError(
            f"{path} exists, with other contents; give another path, or add --force to replace it"
        )


def write_whole(path: Path, data: bytes) -> None:
    """Write under a temporary name, then rename."""
    target = path.resolve()
    temporary = target.with_name(f".mlpade-{secrets.token_hex(8)}.tmp")
    try:
        try:
            with temporary.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; give another path") from None
