"""Verdicts on matrices and on sets."""

from __future__ import annotations

import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from reliapoly.checking.claims import CONFIRMED, DIFFERS, UNCHECKED, Claim, joined
from reliapoly.checking.claims_file.identities import Side, identity, side_of
from reliapoly.checking.claims_file.item import ClaimItem
from reliapoly.checking.formulas import Value
from reliapoly.checking.formulas.ranges import Case
from reliapoly.errors import InputError, TooLargeError, quoted
from reliapoly.model.notes import FormulaText, Remark
from reliapoly.reading.grid import located

Member = tuple[int, ...]
MAX_POWER = 1000


def matrix_claims(item: ClaimItem) -> Iterable[Claim]:
    """A claim for each entry; or, given ``start`` and ``end``, one for the transfer matrix."""
    rows = item.keys.rows("matrix")
    true = side_of(item.expression("equals"), item)
    if "start" in item.keys or "end" in item.keys:
        return [_transfer(item, rows, true)]
    spans = item.cases.independent()
    if [len(span) for span in spans.values()] != [len(rows), len(rows[0])]:
        raise InputError(
            f"over must number the {len(rows)} rows by one letter, "
            f"and then the {len(rows[0])} columns by another"
        )
    claims = []
    entries = itertools.chain.from_iterable(rows)
    for indices, text in zip(itertools.product(*spans.values()), entries, strict=True):
        case = dict(zip(spans, indices, strict=True))
        place = ", ".join(f"{name}={x}" for name, x in case.items())
        with located(place):
            entry = side_of(item.notation.expression(text, (), "write the entry out"), item)
            claims.append(
                identity(Remark(item.where, ": ", FormulaText(place)), _fixed(true, case), [entry])
            )
    return claims


def _fixed(side: Side, case: Case) -> Side:
    return Side(side.text, lambda _: side.value(case))


def _transfer(item: ClaimItem, rows: list[list[str]], true: Side) -> Claim:
    def values(texts: Sequence[str], key: str) -> list[Value]:
        with located(key):
            if len(texts) != len(rows):
                raise InputError(f"a matrix of {len(rows)} rows needs as many entries here")
            entries = (item.notation.expression(x, (), "write the entry out") for x in texts)
            return [item.notation.value(entry, {}) for entry in entries]

    def dot(a: Sequence[Value], b: Sequence[Value]) -> Value:
        return Value.of(sum(x * y for x, y in zip(a, b, strict=True) if x and y))

    if len(item.cases.letters) != 1:
        raise InputError('over must give the range of the power, as in { n = "1..8" }')
    (letter,) = item.cases.letters
    columns = list(zip(*(values(row, "a row of matrix") for row in rows), strict=True))
    vector, end = (values(item.keys.texts(key), key) for key in ("start", "end"))
    reached = 0

    def product(case: Case) -> Value:
        nonlocal vector, reached
        if not 0 <= case[letter] <= MAX_POWER:
            raise InputError(f"the power {letter} must lie between 0 and {MAX_POWER:,}")
        # The cases come in rising order, so each goes on from the one before.
        while reached < case[letter]:
            vector, reached = [dot(vector, column) for column in columns], reached + 1
        return dot(vector, end)

    return identity(item.where, true, [Side(f"start · matrix^{letter} · end", product)], item.cases)


def set_claims(item: ClaimItem) -> Iterable[Claim]:
    """The verdict on a set, which should list the cases at which ``equals`` is not 0, once each."""
    texts, letters = item.keys.texts("set"), item.cases.varying
    if not letters:
        raise InputError("a set needs over, with a range for each coordinate of its members")
    members = [_member(text, len(letters)) for text in texts]
    indicator = item.expression("equals")
    compact = all(text.isdigit() for text in texts)
    shown = functools.partial(_listed, compact=compact)
    printed = f"{{{shown(members)}}}"
    try:
        found = {
            tuple(case[name] for name in letters): None
            for case in item.cases
            if item.notation.value(indicator, case).on_simplex()
        }
    except TooLargeError as error:
        return [Claim(item.where, printed, "", UNCHECKED, str(error))]
    counts = Counter(members)
    faults = {
        "missing": [member for member in found if member not in counts],
        "not in the set": [member for member in counts if member not in found],
        "listed more than once": [member for member, count in counts.items() if count > 1],
    }
    note = joined(*(f"{fault}: {shown(some)}" for fault, some in faults.items() if some))
    return [Claim(item.where, printed, f"{{{shown(found)}}}", DIFFERS if note else CONFIRMED, note)]


def _member(text: str, length: int) -> Member:
    """Read ``(6, 2)``, or ``0101`` where each coordinate is one digit."""
    bare = text.strip().removeprefix("(").removesuffix(")").replace("−", "-")
    parts = re.split(r"\s*,\s*|\s+", bare.strip())
    if len(parts) == 1 < length:
        parts = list(parts[0])
    if len(parts) != length or not all(re.fullmatch(r"-?[0-9]{1,18}", part) for part in parts):
        raise InputError(
            f"the member {quoted(text)} must have one whole number for each of the {length} "
            "ranges of over"
        )
    return tuple(map(int, parts))


def _listed(members: Iterable[Member], compact: bool) -> str:
    def text(member: Member) -> str:
        if len(member) == 1 or (compact and all(0 <= x <= 9 for x in member)):
            return "".join(map(str, member))
        return str(member)

    return ", ".join(map(text, members))
