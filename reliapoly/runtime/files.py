"""Write a file so that it is either whole or as it was."""

from __future__ import annotations

import os
import shutil
import uuid
from pathlib import Path

from reliapoly.errors import InputError


def check_writable(path: Path) -> None:
    """Refuse, before any work is done, a path that cannot be written."""
    try:
        folder = path.resolve().parent
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if not path.exists() and not folder.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")
        if not os.access(path if path.exists() else folder, os.W_OK):
            raise InputError(f"cannot write {path}: permission denied")
    except (OSError, RuntimeError) as error:
        raise InputError(f"cannot write {path}: {error}") from None


def write_atomically(path: Path, data: bytes) -> None:
    """Write beside the file, then put the new one in its place."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # A pipe or a device cannot be replaced.
            return
        target = path.resolve()
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
