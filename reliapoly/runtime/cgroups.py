"""The limits that Linux control groups, of version 1 or 2, put on this process.

Under Slurm, systemd or a container, a limit may stand in the process's own group or in any above.
"""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

ROOT = Path("/")
_NO_LIMIT = 2**62  # Version 1 writes a number near 2^63 for it.


def memory_left(own: float) -> Iterator[float]:
    """The bytes left under each limit, for a process that holds ``own`` bytes."""
    for folder in _folders(ROOT, "memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            for limit in _positive_numbers(folder / name):
                # Other processes share the limit. Cached files do not count: they give way.
                held = re.findall(
                    r"^(?:anon|shmem|total_rss|total_shmem) (\d+)$",
                    _text(folder / "memory.stat"),
                    re.MULTILINE,
                )
                yield limit - max(own, sum(map(int, held)))


def core_limits() -> Iterator[float]:
    """How many cores' worth of time each quota allows."""
    for folder in _folders(ROOT, "cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            match [number for name in names for number in _positive_numbers(folder / name)]:
                case [quota, period]:
                    yield quota / period


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", "surrogateescape")
    except OSError:
        return ""


def _positive_numbers(path: Path) -> list[int]:
    numbers = [int(word) for word in _text(path).split() if word.isdecimal()]
    return [number for number in numbers if 0 < number < _NO_LIMIT]


@functools.cache
def _folders(root: Path, controller: str) -> list[Path]:
    """The folders of this process's group and of those above it, as far as they can be seen."""
    # Each mount is the group that it shows at its top, and its place.
    mounts = {"": [("/", "/sys/fs/cgroup")], controller: [("/", f"/sys/fs/cgroup/{controller}")]}
    for top, place, version, options in re.findall(
        r"^\S+ \S+ \S+ (\S+) (\S+) .* - cgroup(2?) \S+ (\S+)$",
        _text(root / "proc/self/mountinfo"),
        re.MULTILINE,
    ):
        if version or controller in options.split(","):
            mounts["" if version else controller].append((top, place))
    groups = {
        name: PurePosixPath(path)
        for names, path in re.findall(r"(?m)^\d+:(.*?):(/.*)$", _text(root / "proc/self/cgroup"))
        for name in names.split(",")
    }
    folders = set()
    for name, places in mounts.items():
        group = groups.get(name, PurePosixPath("/"))
        for top, place in places:
            below = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
            folders |= {root / place.lstrip("/") / part for part in (below, *below.parents)}
    return [folder for folder in folders if os.path.isdir(folder)]
