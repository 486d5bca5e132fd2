"""Decision diagrams for the event that some minimal cut set with a given component has failed.

A node is a number that stands for a component and two earlier nodes. In a binary decision diagram
of an event, these are the event if the component works and if it has failed; 0 is the impossible
event and 1 the certain one. In a zero-suppressed diagram of a family of sets, they are the sets
without the component and those with it; 0 has no set, and 1 only the empty one.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from reliapoly.runtime.costs import PYTHON, Cost
from reliapoly.runtime.job import Job
from reliapoly.runtime.resources import bytes_text, time_text

Call: TypeAlias = tuple[str, int, int]
Steps: TypeAlias = Generator[Call, int, int]
"""A recursive function, which yields its calls so that long lines need no deep Python stack."""

_ENTRY_BYTES, _MOST_ENTRIES = 200, 8_000_000
STEP_SECONDS = 40 * PYTHON


class Diagrams:
    """A store of shared nodes. Components with lower numbers lie nearer the root."""

    def __init__(self, job: Job) -> None:
        self._nodes: list[tuple[Any, int, int]] = [(math.inf, 0, 0), (math.inf, 1, 1)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._known: dict[Call, int] = {}
        self._job, self._steps, self._deadline = job, 0, time.monotonic() + job.max_seconds
        self._times = 0.0

    def event(self, component: int, works: int, failed: int) -> int:
        """The event that is one of two others, by the state of a component."""
        return works if works == failed else self._node(component, works, failed)

    def union(self, sets: Iterable[Sequence[int]]) -> int:
        """The event that one of these sets, each in rising order, has failed."""
        union = 0
        for components in sorted(sets, key=tuple, reverse=True):
            chain = 1
            for component in reversed(components):
                chain = self.event(component, 0, chain)
            union = self._run(_either_call(union, chain))
        return union

    def minimal_sets(self, event: int, times: float) -> int:
        """The family of the minimal cut sets of a monotone event.

        The whole job is expected to take ``times`` as long as this, and is refused accordingly.
        """
        self._times = times
        family = self._run(("_minimal", event, 0))
        self._times = 0
        return family

    def unions_through(self, family: int, components: Sequence[int]) -> Iterator[int]:
        """For each component, the event that some set of a family that holds it has failed.

        The job is refused as soon as the components so far show that the rest will pass a limit.
        The first is left out of that forecast, since much of its work serves them all.
        """
        steps = nodes = 0
        for done, component in enumerate(components):
            if done == 1:
                steps, nodes = self._steps, len(self._nodes)
            elif done > 1:
                times = (len(components) - 1) / (done - 1)
                seconds = times * (self._steps - steps) * STEP_SECONDS
                self._job.admit(Cost(seconds, times * (len(self._nodes) - nodes) * _ENTRY_BYTES))
            if len(self._known) > _MOST_ENTRIES / 4:
                self._known = {call: x for call, x in self._known.items() if call[0] == "_failed"}
            yield self._run(("_through", family, component))

    def chance(
        self, event: int, pair_of: Callable[[int], tuple[Any, Any]], known: dict[int, Any]
    ) -> Any:
        """The chance of an event, from each component's p and q. Nothing is subtracted.

        ``known`` holds the chances of nodes, at least of 0 and 1, and gains those found here.
        """
        waiting = [event]
        while waiting:
            component, works, failed = self._nodes[node := waiting.pop()]
            if node in known:
                continue
            if works in known and failed in known:
                p, q = pair_of(component)
                known[node] = p * known[works] + q * known[failed]
                self._count()
            else:
                waiting += (node, works, failed)
        return known[event]

    def _node(self, *key: Any) -> int:
        if (number := self._numbers.setdefault(key, len(self._nodes))) == len(self._nodes):
            self._nodes.append(key)
        return number

    def _count(self) -> None:
        self._steps += 1
        if self._steps % 1024:
            return
        job, entries = self._job, len(self._known) + len(self._nodes)
        job.tick("joining cut sets", self._steps / (self._steps + 1e6))
        if entries * _ENTRY_BYTES > job.max_memory:
            job.refuse(f"more than {bytes_text(job.max_memory)} for its decision diagrams")
        expected = self._times * self._steps * STEP_SECONDS
        if expected > job.max_seconds or time.monotonic() > self._deadline:
            job.refuse(f"more than {time_text(job.max_seconds)} for its decision diagrams")

    def _run(self, call: Call) -> int:
        known, stack = self._known, list[tuple[Call, Steps]]()
        while True:
            value: Any = known.get(call)
            if value is None:
                stack.append((call, getattr(self, call[0])(call[1], call[2])))
                self._count()
            while stack:
                try:
                    call = stack[-1][1].send(value)
                    break
                except StopIteration as stop:
                    value = known[stack.pop()[0]] = stop.value
            else:
                return int(value)

    def _either(self, a: int, b: int) -> Steps:
        if a <= 1 or a == b:
            return 1 if a == 1 else b
        (i, a0, a1), (j, b0, b1) = self._nodes[a], self._nodes[b]
        if i < j:
            b0 = b1 = b
        elif j < i:
            a0 = a1 = a
        return self.event(min(i, j), (yield _either_call(a0, b0)), (yield _either_call(a1, b1)))

    def _minimal(self, event: int, _: int) -> Steps:
        if event <= 1:
            return event
        component, works, failed = self._nodes[event]
        without = yield "_minimal", works, 0
        # A set needs the component unless the rest of it is a cut set already.
        within = yield "_outside", (yield "_minimal", failed, 0), works
        return self._node(component, without, within) if within else without

    def _outside(self, family: int, event: int) -> Steps:
        """The sets whose failure, with no other, does not bring about a monotone event."""
        if family <= 1 or event <= 1:
            return 0 if event == 1 else family
        (i, without, within), (j, works, failed) = self._nodes[family], self._nodes[event]
        if j < i:
            return (yield "_outside", family, works)
        without = yield "_outside", without, works if i == j else event
        within = yield "_outside", within, failed if i == j else event
        return self._node(i, without, within) if within else without

    def _failed(self, family: int, _: int) -> Steps:
        """The event that some set of a family has failed."""
        if family <= 1:
            return family
        component, without, within = self._nodes[family]
        works = yield "_failed", without, 0
        failed = yield _either_call(works, (yield "_failed", within, 0))
        return self.event(component, works, failed)

    def _through(self, family: int, wanted: int) -> Steps:
        component, without, within = self._nodes[family]
        if component > wanted:
            return 0
        if component == wanted:
            return self.event(component, 0, (yield "_failed", within, 0))
        works = yield "_through", without, wanted
        failed = yield _either_call(works, (yield "_through", within, wanted))
        return self.event(component, works, failed)


def _either_call(a: int, b: int) -> Call:
    return ("_either", a, b) if a < b else ("_either", b, a)
