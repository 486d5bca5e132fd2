"""Kernels that find and number the states of an automaton."""

from __future__ import annotations

from typing import Any

import numpy as np

from reliapoly.engine.kernels.compiling import U, kernel, prefetch

_AHEAD = 32


@kernel
def advance(keys: Any, images: Any, successors: Any) -> None:
    """Both successors of each state: the OR of the images of its bytes."""
    words = U(successors.shape[1]) >> U(1)
    for word in range(words):
        for state in range(U(len(keys))):
            unmarked = marked = bits = U(0)
            for byte in range(U(len(images))):
                bits = bits >> U(8) if byte & U(7) else keys[state, byte >> U(3)]
                unmarked |= images[byte, bits & U(255), word]
                marked |= images[byte, bits & U(255), words + word]
            successors[state, word], successors[state, words + word] = unmarked, marked


@kernel
def hashes(keys: Any) -> Any:
    """32 well-mixed bits for each key, and some zeros after them to look ahead into."""
    result = np.zeros(len(keys) + _AHEAD, np.uint32)
    for row in range(U(len(keys))):
        mixed = U(0)
        for word in range(U(keys.shape[1])):
            mixed = (mixed ^ keys[row, word]) * U(0x9E3779B97F4A7C15)
            mixed ^= mixed >> U(32)
        result[row] = (mixed * U(0xD6E8FEB86659FD93)) >> U(32)
    return result


@kernel
def rehash(slots: Any, mixed: Any) -> None:
    """Enter states, by their hashes, in an empty table. A free slot holds 0, the met state."""
    mask = U(len(slots) - 1)
    for state in range(U(1), U(len(mixed) - _AHEAD)):
        prefetch(slots, mixed[state + U(_AHEAD)] & mask)
        slot = mixed[state] & mask
        while slots[slot]:
            slot = (slot + U(1)) & mask
        slots[slot] = state


@kernel
def intern(
    found: Any, mixed: Any, start: int, slots: Any, keys: Any, count: int, numbers: Any
) -> tuple[int, int]:
    """Number states until ``keys`` is full. Gives how far it came, and how many keys there are."""
    mask, words = U(len(slots) - 1), U(keys.shape[1])
    for row in range(U(start), U(len(found))):
        prefetch(slots, mixed[row + U(_AHEAD)] & mask)
        prefetch(keys, U(slots[mixed[row + U(_AHEAD // 2)] & mask]) * words)
        if found[row, 0] & U(1):
            numbers[row] = 0
            continue
        slot = mixed[row] & mask
        while slots[slot]:
            difference = U(0)
            for word in range(words):
                difference |= keys[U(slots[slot]), word] ^ found[row, word]
            if not difference:
                break
            slot = (slot + U(1)) & mask
        if not slots[slot]:
            if count == len(keys):
                return int(np.int64(row)), count
            for word in range(words):
                keys[count, word] = found[row, word]
            slots[slot] = count
            count += 1
        numbers[row] = slots[slot]
    return len(found), count
