"""A checkpoint: a folder with one JSON file for each finished task of one job."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
from pathlib import Path
from typing import Any

from reliapoly.errors import InputError
from reliapoly.numerics.real import Real
from reliapoly.runtime.files import write_atomically

FORMAT, VERSION = "reliapoly checkpoint", 1


def digest(data: object) -> str:
    """A fingerprint of plain data that is the same on every machine."""
    return hashlib.sha256(json.dumps(_written(data), sort_keys=True).encode()).hexdigest()


def _written(data: object) -> Any:
    """Plain data as JSON holds it without loss. Long integers are hexadecimal."""
    if isinstance(data, Real):
        return {"$real": _written(data.__reduce__()[1])}
    if isinstance(data, int):
        return data if abs(data) < 2**53 else {"$integer": hex(data)}
    if isinstance(data, dict):
        return {key: _written(value) for key, value in data.items()}
    return list(map(_written, data)) if isinstance(data, list | tuple) else data


def _read(fields: dict[str, Any]) -> Any:
    if "$real" in fields:
        return Real(*fields["$real"])
    return int(fields["$integer"], 16) if "$integer" in fields else fields


class Checkpoint:
    """The folder is read when the first tasks are known, since their inputs identify the job."""

    def __init__(self, folder: object, subject: str) -> None:
        if not isinstance(folder, str | os.PathLike) or not str(folder):
            raise InputError("checkpoint must be the path of a folder")
        self._folder, self._subject = Path(folder), subject
        self._inputs: str | None = None
        self._results: dict[tuple[str, str], Any] = {}
        self._first_names: list[str] | None = None

    def finished(self, inputs: str) -> dict[str, Any]:
        """The results of the finished tasks that had these inputs, by name."""
        if self._inputs is None:
            self._inputs = inputs
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                if not os.access(self._folder, os.W_OK):
                    raise InputError(f"cannot write to the checkpoint {self._folder}")
                paths = sorted(self._folder.glob("task-*.json"))
                self._results = dict(map(self._loaded, paths))
            except (OSError, ValueError) as error:
                if isinstance(error, InputError):
                    raise
                reason = getattr(error, "strerror", error)
                raise InputError(f"cannot use {self._folder} as a checkpoint: {reason}") from None
        return {name: result for (own, name), result in self._results.items() if own == inputs}

    def was_begun_without(self, prefix: str) -> bool:
        """Whether the folder held tasks at the outset, and the name of none began with this."""
        names = self._names_at_outset()
        return bool(names) and not any(name.startswith(prefix) for name in names)

    def was_begun_with(self, *words: str) -> bool:
        """Whether the folder held a task at the outset whose name has one of these in it."""
        return any(word in name for name in self._names_at_outset() for word in words)

    def _names_at_outset(self) -> list[str]:
        if self._first_names is None:
            self._first_names = []
            # Whatever is wrong with the folder or a file is reported by ``finished``.
            with contextlib.suppress(OSError, ValueError, TypeError, LookupError, RecursionError):
                for path in self._folder.glob("task-*.json"):
                    self._first_names.append(str(json.loads(path.read_bytes())["task"][1]))
        return self._first_names

    def keep(self, inputs: str, name: str, result: object) -> None:
        """Store a task's result."""
        record = {
            "format": FORMAT,
            "version": VERSION,
            "job": [self._subject, self._inputs],
            "task": [inputs, name],
            "result": result,
        }
        text = json.dumps({**_written(record), "sha256": digest(record)})
        path = self._folder / f"task-{digest([inputs, name])[:20]}.json"
        write_atomically(path, text.encode() + b"\n")

    def _loaded(self, path: Path) -> tuple[tuple[str, str], Any]:
        try:
            text = path.read_bytes()
            record = json.loads(text)
            is_later = record["format"] == FORMAT and record["version"] > VERSION
            is_whole = is_later or record.pop("sha256") == digest(record)
            if not is_later:
                (subject, job_inputs), (inputs, name) = record["job"], record["task"]
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            is_whole = False
        if not is_whole:
            raise InputError(
                f"the checkpoint file {path} is damaged; delete it, and its task is done again"
            )
        if is_later:
            raise InputError(
                f"the checkpoint file {path} has format version {record['version']}, and this "
                f"release reads up to {VERSION}; upgrade reliapoly"
            )
        if (subject, job_inputs) != (self._subject, self._inputs):
            other = f"{subject} with other inputs" if subject == self._subject else subject
            raise InputError(
                f"the checkpoint file {path} is from another job, {other}; give another folder"
            )
        # Numbers are made only now, from a file that is known to be whole.
        return (inputs, name), json.loads(text, object_hook=_read)["result"]
