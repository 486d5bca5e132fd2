"""What the machine offers, and amounts of memory and time as people write them."""

from __future__ import annotations

import math
import os
import re

import psutil

from reliapoly.errors import InputError, quoted
from reliapoly.runtime import cgroups

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}


def cores() -> int:
    """How many cores this process may use."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min([count or 1, *cgroups.core_limits()]))


def used_memory() -> float:
    """The bytes that this process holds."""
    return float(psutil.Process().memory_info().rss)


def available_memory() -> float:
    """The bytes that this process can still take: of the machine, its container and its ulimit."""
    room = [psutil.virtual_memory().available, *cgroups.memory_left(used_memory())]
    return float(max(min(*room, left_under_ulimit()), 1e6))


def left_under_ulimit() -> float:
    """The bytes that this process can still reserve, whether or not it fills them."""
    room = [math.inf]
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        for kind, taken in ((psutil.RLIMIT_AS, "vms"), (psutil.RLIMIT_DATA, "data")):
            soft = process.rlimit(kind)[0]
            if soft != psutil.RLIM_INFINITY:
                room.append(soft - getattr(process.memory_info(), taken))
    return min(room)


def read_bytes(given: object) -> object:
    """A size such as ``8GB`` in bytes. Anything but text is left as it is."""
    if not isinstance(given, str):
        return given
    match = re.fullmatch(r"\s*(\d+\.?\d*(?:e\d+)?|inf)\s*([kmgt]?)(i?)b?\s*", given.lower())
    if not match:
        raise InputError(
            f"max_memory is a number of bytes, or a size like 8GB, not {quoted(given)}"
        )
    unit = _UNITS[match[2]]
    return float(match[1]) * (1024 ** round(math.log(unit, 1000)) if match[3] else unit)


def power_text(logarithm: float) -> str:
    """A rough size from its decimal logarithm: ``2e12``."""
    if logarithm < 5:
        return f"{float(f'{10**logarithm:.2g}'):,.0f}"
    if logarithm > 1e9:
        return f"10^({logarithm:.0e})".replace("+", "")
    power = math.floor(logarithm + 0.0223)
    return f"{round(10 ** (logarithm - power))}e{power}"


def bytes_text(count: float) -> str:
    """A rough amount of memory: ``12 GB``."""
    unit = max((u for u in _UNITS if _UNITS[u] <= count), key=_UNITS.__getitem__, default="")
    return f"{float(f'{count / _UNITS[unit]:.3g}'):,g} {unit.upper()}B"


def time_text(seconds: float) -> str:
    """A rough duration: ``3 hours``."""
    for unit, length in (("years", 3.156e7), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{float(f'{seconds / length:.2g}'):,g} {unit}"
    return f"{float(f'{seconds:.2g}'):g} seconds"
