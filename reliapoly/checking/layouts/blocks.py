"""Which rows a label belongs to, when it is printed once for a block of rows."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from fractions import Fraction

from reliapoly.errors import InputError

Key = tuple[Fraction | str, ...]
Starts = tuple[int, ...]


def blocks_of(
    labels: Sequence[int], rules: Sequence[bool], keys: Sequence[Key], may_continue: bool
) -> tuple[Starts, str] | None:
    """The first row of each label's block, and where in their blocks the labels stand.

    ``labels`` are the rows that have one, ``rules`` tells above which rows a rule lies, and
    ``keys`` are the other parameters of each row. The result is None if the first rows continue an
    earlier block, which is considered only with ``may_continue``.

    Examples
    --------
    >>> blocks_of([1, 4], [False] * 6, [(10,), (20,), (30,)] * 2, False)
    ((0, 3), 'middle')
    """
    count = len(keys)

    def fitting(*candidates: Starts) -> dict[Starts, str]:
        return {x: place for x in candidates if (place := _place(labels, x, count))}

    ruled = fitting((0, *(i for i in range(1, count) if rules[i])))
    restarted = fitting(_at_repeats(keys), _at_turns(keys))
    if len(labels) > 1 and ruled:
        return ruled.popitem()
    if labels[0] == 0:
        top = tuple(labels)
        rivals = {x: place for x, place in restarted.items() if x != top}
        if not rivals or top in restarted:
            return top, "top"
        found = rivals if _repeats(top, keys) else {top: "top", **rivals}
    elif restarted and (len(labels) > 1 or not may_continue):
        found = restarted
    elif may_continue:
        return None
    elif len(labels) == 1:
        return (0,), "middle"
    else:
        bottom = (0, *(row + 1 for row in labels[:-1]))
        equal = tuple(range(0, count, count // len(labels))) if count % len(labels) == 0 else ()
        centred = tuple(itertools.accumulate(labels[:-1], lambda s, x: 2 * x - s + 1, initial=0))
        found = {x: p for x, p in fitting(bottom, equal, centred).items() if not _repeats(x, keys)}
        if len(found) > 1:
            # An outer parameter that changes with this one hides that the inner ones start again.
            inner = {_at_repeats([key[j:] for key in keys]) for j in range(1, len(keys[0]))}
            found = {x: place for x, place in found.items() if x in inner}
    if len(found) != 1:
        raise InputError("it is not clear which rows each value belongs to; give it in every row")
    return found.popitem()


def _place(labels: Sequence[int], starts: Starts, count: int) -> str:
    """Where each block has its label, if that is the same place in all."""
    if len(starts) != len(labels):
        return ""
    blocks = list(zip(labels, starts, [*starts[1:], count], strict=True))
    if not all(start <= row < end for row, start, end in blocks):
        return ""
    if all(row == start for row, start, _ in blocks):
        return "top"
    if all(abs(2 * row - (start + end - 1)) <= 1 for row, start, end in blocks):
        return "middle"
    return "bottom" if all(row == end - 1 for row, _, end in blocks) else ""


def _repeats(starts: Starts, keys: Sequence[Key]) -> bool:
    """Whether two rows of one block would have the same parameters."""
    blocks = (keys[start:end] for start, end in itertools.pairwise([*starts, len(keys)]))
    return any(len(set(block)) < len(block) for block in blocks)


def _at_repeats(keys: Sequence[Key]) -> Starts:
    """Blocks that end where the other parameters would repeat."""
    starts = [0]
    seen: set[Key] = set()
    for i, key in enumerate(keys):
        if key in seen:
            starts.append(i)
            seen.clear()
        seen.add(key)
    return tuple(starts)


def _at_turns(keys: Sequence[Key]) -> Starts:
    """Blocks that end where the other parameters stop rising, or stop falling."""
    if any(isinstance(x, str) for key in keys for x in key):
        return ()
    steps = [(b > a) - (b < a) for a, b in itertools.pairwise(keys)]
    usual = 1 if sum(steps) >= 0 else -1
    return (0, *(i for i, step in enumerate(steps, 1) if step != usual))
