"""The smallest change to a wrong formula that makes it true.

The search edits the printed text, so that it can name the change in the author's own notation.
It knows nothing of what a formula means: the caller says whether an edited text holds.
"""

from __future__ import annotations

import contextlib
import itertools
import re
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from reliapoly.checking.claims import Claim, parts_of
from reliapoly.errors import ReliapolyError
from reliapoly.model.notes import Remark, remark
from reliapoly.reading.formulas.clock import OutOfTimeError, check_time, time_limit

MOST_SECONDS = 10.0
_MOST_CHARACTERS = 2000
_MOST_WORK = 20_000
"""Sets of several edits are tried until their number times the length of the text reaches this."""
_TOKEN = re.compile(r"\\[A-Za-z]+|[A-Za-z]{3,}|\d+\.\d+|\d+|\*\*|\S")
_OPEN, _CLOSE = "([{", ")]}"
_EXCHANGED = {"+": "-", "-": "+", "−": "+"}
_ROUNDING = {"floor": "ceil", "ceil": "floor", "Floor": "Ceiling", "Ceiling": "Floor"}
_OPERATOR = r"\\(?:sum|prod)(?:\\limits)?"


class Edit(NamedTuple):
    """The characters from ``start`` to ``end`` become ``new``."""

    start: int
    end: int
    new: str


class Repair(NamedTuple):
    """A formula that holds, and the words that say how it differs from the printed one."""

    text: str
    change: str


def smallest_repair(
    text: str,
    holds: Callable[[str], bool],
    letters: Collection[str],
    start: int = 0,
    numbers: Collection[str] = (),
) -> Repair | None:
    """The first text with one edit, or else with two or three, of which ``holds`` is true.

    Only what follows ``start`` is edited. ``letters`` may stand for each other or for a number,
    and ``numbers`` are worth a try in the place of any number.

    Examples
    --------
    >>> smallest_repair("1 - q^{2n}", lambda text: text == "1 - q^{kn}", "kn").change
    'the exponent 2n should be kn'
    """
    if len(text) > _MOST_CHARACTERS:
        return None
    with contextlib.suppress(OutOfTimeError), time_limit(MOST_SECONDS):
        seen = {text}
        for edits in _candidates(text, start, sorted(letters), sorted(numbers)):
            check_time()
            if (edited := _applied(text, edits)) in seen:
                continue
            seen.add(edited)
            # An edit may well give a text that cannot be read, or has no value.
            with contextlib.suppress(ReliapolyError):
                if holds(edited):
                    return Repair(edited, _described(text, edits))
    return None


def _candidates(
    text: str, start: int, letters: Sequence[str], numbers: Sequence[str]
) -> Iterator[tuple[Edit, ...]]:
    """Single edits, the least conspicuous first; then several signs and nearby numbers."""
    tokens = list(_TOKEN.finditer(text, start))
    signs = [Edit(*x.span(), _EXCHANGED[x[0]]) for x in tokens if x[0] in _EXCHANGED]
    whole = [x for x in tokens if x[0].isdecimal() and len(x[0]) < 30]
    near = [e for x in whole for step in (-1, 1) for e in _renumbered(x, int(x[0]) + step)]
    far = [e for x in whole for step in (-2, 2) for e in _renumbered(x, int(x[0]) + step)]
    hinted = [Edit(*x.span(), new) for x in whole for new in numbers]
    others = _other_edits(tokens, letters)
    yield from zip(itertools.chain(signs, near, far, hinted, others))
    inner = [edit for edit in near + far if _enclosing(text, edit.start)]
    several: Iterator[tuple[Edit, ...]] = itertools.chain(
        itertools.combinations(signs, 2),
        (pair for i, edit in enumerate(inner) for pair in zip(inner[:i], itertools.repeat(edit))),
        itertools.product(signs, near),
        itertools.combinations(near + far + hinted, 2),
        # Without a letter, three changed numbers could give any value by chance.
        itertools.combinations(near + far + hinted if letters else (), 3),
    )
    apart = (tuple(sorted(edits)) for edits in several)
    usable = (x for x in apart if all(a.end <= b.start for a, b in itertools.pairwise(x)))
    yield from itertools.islice(usable, _MOST_WORK // len(text))


def _renumbered(token: re.Match[str], new: int) -> Iterator[Edit]:
    """A number with another value, written without a needless + 0, factor 1 or exponent 1."""
    text, (start, end) = token.string, token.span()
    before, after = text[:start].rstrip(), text[end:].lstrip()
    is_factor = bool(re.match(r"[A-Za-z(*]|\\(?!right|rfloor)", after))
    if new == 0 and before.endswith(tuple(_EXCHANGED)) and re.match(r"$|[-+,)\]}]", after):
        yield Edit(len(before[:-1].rstrip()), end, "")
    elif new == 1 and before.endswith("^"):
        yield Edit(len(before) - 1, end, " " * text[end : end + 1].isalnum())
    elif new == 1 and after[:1].isalpha() and not before.endswith(("_", "*", "/")):
        yield Edit(start, len(text) - len(after), "")
    elif new > 0 or (new == 0 and not is_factor):
        yield Edit(start, end, str(new))


def _other_edits(tokens: Sequence[re.Match[str]], letters: Sequence[str]) -> Iterator[Edit]:
    """Another letter, a letter that is off by one, and a lost square or factor."""
    named = [x for x in tokens if x[0] in letters]
    sizes = [x for x in letters if x not in "pqz"]
    power = "**2" if tokens and "**" in tokens[0].string else "^2"
    for token in tokens:
        is_raised = token.string[token.end() :].lstrip().startswith(("^", "**"))
        if (token[0] == ")" or token in named) and not is_raised:
            yield Edit(token.end(), token.end(), power)
    for token in tokens:
        if token[0].isdecimal():
            yield from (Edit(*token.span(), x) for x in sizes)
        elif token[0] in letters:
            alike = sizes if token[0] in sizes else [x for x in letters if x not in sizes]
            yield from (Edit(*token.span(), x) for x in alike)
        elif token[0] in _ROUNDING:
            yield Edit(*token.span(), _ROUNDING[token[0]])
    for token in named:
        if token[0] in sizes:
            yield from _off_by_one(token)
    for token in tokens:
        # A term may have lost a factor.
        if token[0] in (*_EXCHANGED, "=") and token.end() < len(token.string):
            place = len(token.string) - len(token.string[token.end() :].lstrip())
            times = "*" if "*" in token.string or token.string[place:][:1].isdigit() else " "
            yield from (Edit(place, place, x + times) for x in ("2", *letters))


def _off_by_one(token: re.Match[str]) -> Iterator[Edit]:
    """One more and one less than a letter, or than the short sum in which it is a term."""
    text = token.string
    before = re.search(r"(?:^|[(\[{,=])([-+\w\s*]*)$", text[: token.start()])
    after = re.match(r"([-+\w\s*]*?)\s*(?:$|[,)\]}])", text[token.end() :])
    terms = re.split(r"\s*[-+]\s*", before[1] + token[0] + after[1]) if before and after else []
    for step in ("-1", "+1"):
        if not after or token[0] not in map(str.strip, terms):
            form = (
                "{{{}}}" if text[: token.start()].endswith(("^", "_")) and "{" in text else "({})"
            )
            yield Edit(*token.span(), form.format(token[0] + step))
        elif not any(term.strip().isdecimal() for term in terms):
            # A sum that has a number already is mended by a change of that number.
            end = token.end() + len(after[1])
            yield Edit(end, end, step)


def _applied(text: str, edits: Sequence[Edit], offset: int = 0) -> str:
    for start, end, new in sorted(edits, reverse=True):
        text = text[: start - offset] + new + text[end - offset :]
    return text


def _enclosing(text: str, place: int) -> tuple[int, int] | None:
    """The positions of the innermost brackets around a place."""
    opened = []
    for i, character in enumerate(text):
        if character in _OPEN:
            opened.append(i)
        elif character in _CLOSE and opened and (first := opened.pop()) < place <= i:
            return first, i
    return None


def _part(text: str, edit: Edit) -> tuple[str, int, int]:
    """What a reader would call the part of a formula that holds an edit, and its ends."""
    first, last = _enclosing(text, edit.start) or (-1, len(text))
    before = text[: max(first, 0)]
    if first >= 0:
        if re.search(rf"{_OPERATOR}(?:_\{{[^{{}}]*\}}|_\w)?\^$", before):
            return "the upper limit ", first + 1, last
        if re.search(rf"{_OPERATOR}_$", before):
            return "the lower limit ", first + 1, last
        if before.endswith(("^", "**")):
            return "the exponent ", first + 1, last
        name = re.search(r"\\?[A-Za-z]+(?:_\w|_\{[^{}]*\})?$", before)
        if (
            name
            and text[first] != "{"
            and name[0] not in (r"\left", "p", "q")
            and last < first + 30
        ):
            return "", name.start(), last + 1
    # Otherwise it is a term, which reaches from one sign to the next.
    cuts, depth = [first + 1], 0
    for i in range(first + 1, last):
        depth += (text[i] in _OPEN) - (text[i] in _CLOSE)
        if not depth and text[i] in (*_EXCHANGED, "=", ",", "\n"):
            cuts.append(i)
    if first >= 0 and last - first < 16:
        return "", first + (text[first] == "{"), last + (text[first] != "{")
    is_appended = edit.start == edit.end and edit.new.startswith(("^", "*"))
    low = max(cut for cut in cuts if cut <= edit.start - is_appended or cut == cuts[0])
    if not edit.new and text[edit.start : edit.end].lstrip()[:1] in _EXCHANGED:
        low = cuts[max(0, sum(cut < edit.start for cut in cuts) - 1)]
    high = min((cut for cut in cuts if cut >= edit.end and cut > low), default=last)
    return "the term ", low + (text[low] in "=,+" and low < edit.start), high


def _described(text: str, edits: Sequence[Edit]) -> str:
    parts: dict[tuple[str, int, int], list[Edit]] = {}
    around = [_part(text, edit) for edit in edits]
    for edit, (_, low, high) in zip(edits, around, strict=True):
        outer = (part for part in around if part[1] <= low and high <= part[2])
        parts.setdefault(max(outer, key=lambda part: part[2] - part[1]), []).append(edit)
    sentences: list[str] = []
    for (name, low, high), inside in parts.items():
        old = text[low:high]
        change = remark("{} should be {}", _spaced(old), _spaced(_applied(old, inside, low)))
        count = text.count(old.strip())
        # The same part may stand in several places, of which only one is wrong.
        which = f" (occurrence {text[:low].count(old.strip()) + 1} of {count})" * (count > 1)
        sentences += [", and ", Remark(name, change, which)]
    return Remark(*sentences[1:])


def _spaced(part: str) -> str:
    part = re.sub(r"^\s*([-+])\s*", r"\1", part)
    return " ".join(re.sub(r"(?<=[\w)}])\s*([-+=])\s*", r" \1 ", part).split())


def arbitrary_value(*arguments: object) -> int:
    """A stand-in for any function. A formula that holds for it, as R(n) = R(n), says nothing."""
    return 2 + zlib.crc32(repr(arguments).encode())


def with_repair(claim: Claim, repair: Repair, verdict: Claim) -> Claim:
    """A wrong claim with its repair, and the grounds on which the repaired one is confirmed."""
    grounds = [x for x in parts_of(verdict.note) if x.startswith(("tested for", "proved for"))]
    how = Remark("; then it holds, as ", grounds[0]) if grounds else ""
    return replace(claim, repair=Remark(repair.change, how))
