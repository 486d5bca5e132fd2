"""States as machine words in a hash table, for automata too large to build in Python."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from reliapoly.engine.automaton import Table
from reliapoly.engine.build.clauses import MET, Step
from reliapoly.engine.kernels import states as kernels


def _words(bits: int) -> int:
    return -(-bits // 64)


def _packed(pairs: list[tuple[int, int]], words: int) -> NDArray[np.uint64]:
    data = b"".join(bits.to_bytes(8 * words, "little") for pair in pairs for bits in pair)
    return np.frombuffer(data, "<u8").astype(np.uint64).reshape(len(pairs), 2 * words)


def _byte_images(step: Step) -> NDArray[np.uint64]:
    """For each byte of a state and each of its values, the bits that it sets in both successors."""
    words = _words(step.bits)
    padded = [*step.images, *[(0, 0)] * (-len(step.images) % 8)]
    images = _packed(padded, words).reshape(-1, 8, 2 * words)
    table = np.zeros((len(images), 256, 2 * words), np.uint64)
    table[0, 0] = _packed([step.opened], words)[0]
    for bit in range(8):
        table[:, 1 << bit : 2 << bit] = table[:, : 1 << bit] | images[:, bit : bit + 1]
    return table


class CompiledStates:
    """The states found so far at one place. See ``packed.States``."""

    batch = 1 << 16

    def __init__(self, bits: int) -> None:
        self.keys = np.zeros((2, _words(bits)), np.uint64)
        self.keys[0, 0] = MET
        self.count = 2
        self.slots = np.zeros(0, np.int32)
        self.images: NDArray[np.uint64] | None = None

    def __len__(self) -> int:
        return self.count

    def having(self, bits: int) -> NDArray[np.bool_]:
        mask = _packed([(bits, 0)], self.keys.shape[1])[0, : self.keys.shape[1]]
        return np.asarray((self.keys[: self.count] & mask == mask).all(axis=1))

    def expand(self, step: Step, start: int, stop: int, target: CompiledStates) -> Table:
        if self.images is None:
            self.images = _byte_images(step)
        successors = np.empty((2 * (stop - start), target.keys.shape[1]), np.uint64)
        kernels.advance(self.keys[start:stop], self.images, successors.reshape(stop - start, -1))
        numbers = np.empty(len(successors), np.int32)
        mixed, done = kernels.hashes(successors), 0
        while done < len(successors):
            if target.count == len(target.keys):
                target._grow(max(len(self), 2 * target.count))
            done, target.count = kernels.intern(
                successors, mixed, done, target.slots, target.keys, target.count, numbers
            )
        return numbers.reshape(-1, 2)

    def _grow(self, least: int) -> None:
        capacity = 1 << (least - 1).bit_length()
        keys = np.empty((capacity, self.keys.shape[1]), np.uint64)
        keys[: self.count] = self.keys[: self.count]
        self.keys, self.slots = keys, np.zeros(2 * capacity, np.int32)
        kernels.rehash(self.slots, kernels.hashes(keys[: self.count]))
