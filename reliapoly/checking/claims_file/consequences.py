"""Which wrong numbers of a paper follow from another of its slips.

A wrong number follows from a slip if one of the paper's own formulas gives it when the slip is
put in for the true value; or if it repeats an earlier wrong number, of three digits or more, in
the place of the same true one.
"""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from reliapoly.checking.claims import DIFFERS, Claim
from reliapoly.checking.claims_file.item import ClaimItem
from reliapoly.checking.claims_file.notation import Call, Notation, spelled
from reliapoly.checking.formulas import Expression, Value
from reliapoly.checking.formulas.ranges import Case
from reliapoly.errors import ReliapolyError
from reliapoly.reading.formulas.clock import check_time, time_limit

_MOST_SECONDS = 5.0
_LEADING = re.compile(r"\d{3,}(?![\d.])")


@dataclass
class Consequences:
    """Gathers a file's claims, with the formulas among them, and then links the slips."""

    notation: Notation
    _items: list[tuple[ClaimItem, range]] = field(default_factory=list)
    """Each item, with the positions of its claims."""

    def add(self, item: ClaimItem, positions: range) -> None:
        """Note an item that has been judged."""
        self._items.append((item, positions))

    def linked(self, claims: Sequence[Claim]) -> list[Claim]:
        """The claims, with ``follows`` set where a slip is the consequence of another."""
        causes: dict[int, int] = {}

        def link(effect: int, cause: int) -> None:
            root = cause
            while root in causes:
                root = causes[root]
            if root != effect:
                causes.setdefault(effect, cause)

        with contextlib.suppress(ReliapolyError), time_limit(_MOST_SECONDS):
            slips = dict(self._slips(claims))
            for call, side, case in self._formulas({*slips.values()}) if len(slips) > 1 else ():
                for effect in (i for i in slips if slips[i] == call):
                    # The author will have used the same table or example, or else what came before.
                    own = next(positions for _, positions in self._items if effect in positions)
                    for known in (own, range(own.stop)):
                        misprints = {x: i for i, x in slips.items() if i in known and x != call}
                        value, used = self._as_printed(side, case, misprints, claims)
                        if used and value == int(claims[effect].printed):
                            link(effect, min(used))
        first: dict[tuple[str, str], int] = {}
        for i, claim in enumerate(claims):
            wrong, right = _LEADING.match(claim.printed), _LEADING.match(claim.computed)
            if claim.verdict == DIFFERS and wrong and right and wrong[0] != right[0]:
                link(i, first.setdefault((wrong[0], right[0]), i))
        return [
            replace(claim, follows=claims[causes[i]].where) if i in causes else claim
            for i, claim in enumerate(claims)
        ]

    def _slips(self, claims: Sequence[Claim]) -> Iterator[tuple[int, Call]]:
        """The wrong whole numbers that stand for a call, such as C_4(2, 3)."""
        for item, positions in self._items:
            for i in positions:
                if claims[i].verdict != DIFFERS or not re.fullmatch(
                    r"-?\d{1,99}", claims[i].printed
                ):
                    continue
                keys, case = item.keys, {}
                if "formula" in keys and not {"quantity", "at_most", "over"} & {*keys.data}:
                    side = self.notation.read(keys.texts("formula")[i - positions[0]]).sides[0]
                elif "equals" in keys and ("table" in keys or "number" in keys):
                    side = self.notation.read(keys.text("equals")).sides[0]
                    given = re.findall(r"(\w+)=(-?\d+)", claims[i].where.removeprefix(item.where))
                    pairs = [*keys.mapping("fix").items(), *given]
                    case = {spelled(x): int(y) for x, y in pairs if re.fullmatch(r"-?\d{1,18}", y)}
                else:
                    continue
                if call := self._call(side, case):
                    yield i, call

    def _formulas(self, calls: set[Call]) -> Iterator[tuple[Call, Expression, Case]]:
        """Each side of a formula, in each case in which it claims to give one of the calls."""
        names = {name for name, _ in calls}
        for item, _ in self._items:
            if "formula" not in item.keys or {"quantity", "at_most"} & {*item.keys.data}:
                continue
            for text in item.keys.texts("formula"):
                left, *sides = self.notation.read(text).sides
                for case in item.cases if left.functions & names else ():
                    check_time()
                    if (call := self._call(left, case)) and call in calls:
                        yield from ((call, side, case) for side in sides if side.functions & names)

    def _call(self, side: Expression, case: Case) -> Call | None:
        if side.tree.kind != "call":
            return None
        parts = (Expression(child, side.source) for child in side.tree.children)
        return side.tree.data, tuple(self.notation.value(x, case).fraction for x in parts)

    def _as_printed(
        self, side: Expression, case: Case, misprints: dict[Call, int], claims: Sequence[Claim]
    ) -> tuple[Value, list[int]]:
        """The value of a side with the paper's wrong numbers, and the slips that it used."""
        used = []

        def called(name: str, *arguments: Any) -> Any:
            if (i := misprints.get((name, arguments))) is None:
                return self.notation.functions[name](*arguments)
            used.append(i)
            return int(claims[i].printed)

        functions = {name: functools.partial(called, name) for name in self.notation.functions}
        return side.value(case, functions), used
