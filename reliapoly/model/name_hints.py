"""Read a name as a paper prints it, or say why it cannot be read.

A name is suggested only where it is surely the system that was meant.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator

import lark

from reliapoly.errors import InputError, ReliapolyError, pointing_at, quoted
from reliapoly.model import logic, name_spelling
from reliapoly.model.description import Description
from reliapoly.model.name_rules import KindMissing, described
from reliapoly.model.name_spelling import Spelling
from reliapoly.model.name_syntax import LONGEST, parse, plain
from reliapoly.model.rules import Total
from reliapoly.model.sentences import lattice_sentence, rule_sentence

_WORDS = (
    *("out", "of", "or", "and", "within", "from", "consecutive", "connected", "conditional"),
    *("turned", "circular", "cylindrical", "toroidal", "wrapped", "dimensional", "one", "two"),
    *("three", "four", "linear", "lattice", "system", "model", "rectangular", "combined", "with"),
    *("sparse", "overlap", "overlapping", "runs", "at", "least", "exactly", "regex", "working"),
    *("weighted", "weights", "below", "level", "sum"),
)
_SLIPS = {"ot": "out", "ou": "out", "otu": "out", "uot": "out", "oout": "out", "fo": "of"}
_OTHER_SYSTEMS = {
    r"balanced|strict|relayed|redundant|fuzzy|standby|load sharing|phased mission": (
        "{} systems are not offered"
    ),
    r"(?:consecutive|connected) weighted|weighted consecutive(?! \w+ (?:within|out of \w+ from))": (
        "{} systems, in which the weights of a run are added up, are not offered; "
        "weighted totals and weighted windows are"
    ),
    r"repairable": "a name says nothing of repair; leave out '{}', and give the rates as options",
    r"markov|dependent|exchangeable|non ?identical|identical|iid": (
        "a name says nothing of the components' chances; leave out the words about them, "
        "such as '{}', and give the chances or their law as options"
    ),
    r"multi ?state": (
        "a {} system has a rule for each level, as in "
        "[consecutive-k]-below-level-1-out-of-n:F; see docs/names.md"
    ),
    r"on a (?:directed )?graph|with the sets?": (
        "a system {} cannot be read from its name; use System.from_graph or System.from_cut_sets, "
        "or in a command 'consecutive-K on graph:FILE' or cut-sets:FILE"
    ),
    r"triangular|hexagonal|honeycomb": (
        "a {} lattice has no name here; give its edges to System.from_graph"
    ),
}


class _Unreadable(Exception):
    """The parser stopped at this position of the typed name, or at its end if that is None."""

    def __init__(self, spelling: Spelling, position: int | None) -> None:
        self.spelling, self.position = spelling, position


class _Ambiguous(InputError):
    """The name could mean each of several systems."""

    readings: list[Description]


def read_as_printed(name: str) -> Description:
    """The system of a name that is not in the grammar's own spelling."""
    try:
        return _read(name)
    except _Unreadable as error:
        raise InputError(_complaint(name, error)) from None


def _read(name: str) -> Description:
    spelling = Spelling.of(name)
    if len(spelling.text) > LONGEST:
        raise InputError(f"a system's name has at most {LONGEST} characters, not {len(name)}")
    name_spelling.remove_markup(spelling)
    spelling.text = plain(spelling.text)
    # With a hyphen, an opening "a" is a letter and no article.
    if re.match(r"\s*a[^\w\s]", name, re.IGNORECASE):
        spelling.replace("^ *a ", "A ")
    name_spelling.remove_fillers(spelling)
    spelling.text = spelling.text.lower() if spelling.text[:1] == "A" else spelling.text
    for pattern, reason in _OTHER_SYSTEMS.items():
        if found := re.search(rf"\b(?:{pattern})\b", spelling.text):
            raise InputError(reason.format(found[0]))
    try:
        if re.match(" ?(?:(?:linear|circular) )?combined ", spelling.text):
            return _combined(spelling)
        return _single(spelling)
    except KindMissing as error:
        system = error.system
        both = [Description(system.shape, system.rule, system.wrap, kind) for kind in "FG"]
        raise _ambiguous("the name ends too early: it needs :F or :G", both) from None


def _single(spelling: Spelling) -> Description:
    if all(
        re.search(rf"\b(?:{word})\b", spelling.text) for word in ("linear", "circular|toroidal")
    ):
        closed = "toroidal" if "toroidal" in spelling.text else "circular"
        spelling.replace(r"\b(linear|circular|toroidal) ?(?:and|or|&|/) ?(?=lin|cir|tor)", r"\1 ")
        spelling.replace(r"\blinear\b", "")
        ring = _single(spelling)
        line = Description(ring.shape, ring.rule, False, ring.kind)
        raise _ambiguous(f"the name says both linear and {closed}", [line, ring], True)
    name_spelling.use_own_forms(spelling)
    try:
        return described(parse(spelling.text), spelling.literals)
    except lark.UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        position = None if ended else spelling.origins[error.pos_in_stream or 0]
        raise _Unreadable(spelling, position) from None


def _combined(spelling: Spelling) -> Description:
    """Several systems on the same components, which fail together as soon as one of them does."""
    spelling.replace(r"\bcombined ", "")
    joints = list(
        re.finditer(r"(?:(?<=:[fg])|(?<=: [fg])) ?(?:, ?and\b|,|and\b|&|or\b)", spelling.text)
    )
    starts = [0, *(joint.end() for joint in joints)]
    ends = [*(joint.start() for joint in joints), len(spelling.text)]
    parts = [_single(spelling.part(start, end)) for start, end in zip(starts, ends, strict=True)]
    if len(parts) < 2:
        raise InputError("'combined' needs two whole names or more, each with its :F or :G")
    # A total does not depend on how the components are arranged.
    board = next((part for part in parts if not isinstance(part.rule, Total)), parts[0])
    for part in parts:
        fits = (part.shape, part.wrap) == (board.shape, board.wrap) or (
            isinstance(part.rule, Total)
            and part.shape in (board.shape, (math.prod(board.shape),))
            and not any(part.wrap)
        )
        if not fits or part.kind != board.kind:
            raise InputError(
                f"combined systems share their components, their arrangement and their kind, "
                f"but {part} and {board} do not"
            )
    either, both = (
        Description(board.shape, join(part.rule for part in parts), board.wrap, board.kind)
        for join in (logic.any_of, logic.all_of)
    )
    if board.kind == "G" and not all("or" in joint[0] for joint in joints):
        raise _ambiguous("a combined :G system may need one of its rules or all", [either, both])
    return either


def _ambiguous(cause: str, readings: list[Description], with_board: bool = False) -> _Ambiguous:
    sentence = lattice_sentence if with_board else rule_sentence
    lines = [f"  {system}\n    {sentence(system)}" for system in readings]
    error = _Ambiguous("\n".join([f"{cause}. Choose one of these:", *lines]))
    error.readings = readings
    return error


def _complaint(name: str, error: _Unreadable) -> str:
    text, position = error.spelling.text, error.position
    if position is None:
        position, found = len(name.rstrip()), "it ends too early"
    else:
        found = f"{quoted(name[position])} is not expected there"
    for word in re.finditer("[a-z]{2,}", text):
        origin = error.spelling.origins[word.start()]
        if not _is_known(word[0]) and origin <= position + 1:
            position, found = origin, f"{quoted(word[0])} is not a word of names"
            break
    else:
        if re.search(r"[(,] *x *[,)]|of +x *:|(^|consecutive) *x +(out|within)", text):
            found = "the letter x is the sign between the sides of a shape; choose another one"
    meant = _surely_meant(name, position)
    hint = "docs/names.md lists the forms of names"
    if meant:
        hint = f"the nearest valid form is {' or '.join(map(str, meant))}"
    return (
        f"cannot read the name at position {position + 1}: {found}\n"
        f"{pointing_at(name, position)}\n{hint}"
    )


def _is_known(word: str) -> bool:
    return len(word) < 50 and bool(re.fullmatch(f"({'|'.join(_WORDS)})+|(.?x)+.?", word))


def _surely_meant(name: str, position: int) -> list[Description]:
    """The readings after a slip of the hand is put right, if all ways to do so agree."""
    if len(name) > 500:
        return []
    found: list[list[Description]] = []
    for attempt in _repairs(name, position):
        try:
            readings = [_read(attempt)]
        except _Ambiguous as error:
            readings = error.readings
        except (_Unreadable, ReliapolyError):
            continue
        if readings not in found:
            found.append(readings)
    return found[0] if len(found) == 1 else []


def _repairs(name: str, position: int) -> Iterator[str]:
    """The name with its words respelt, or with one bracket or sign put right.

    No number, letter or word is added, dropped or moved.
    """
    yield re.sub(r"(?<![\\A-Za-z])[A-Za-z]{2,}", _respelt, name)
    head, tail = name[:position], name[position:]
    for opening, closing in ("()", "{}"):
        if name.count(opening) == name.count(closing) + 1:
            yield head + closing + tail
            yield head.rstrip(" -") + closing + tail
        if name.count(opening) == name.count(closing) - 1 and tail[:1] == head[-1:] == closing:
            yield head + tail[1:]
    if tail[:1] == head[-1:] == ":":
        yield head + tail[1:]
    yield re.sub(r"[.,=](?= ?[FG]\b[^:]*$)", ":", name)


def _respelt(match: re.Match[str]) -> str:
    """The one word of names that is a slip away: one letter, or two in a long word."""
    word = match[0].lower()
    if word in _SLIPS:
        return _SLIPS[word]
    if len(word) < 4 or _is_known(word):
        return word
    # A changed beginning may turn the meaning round, as in "unconnected".
    near = [
        known
        for known in _WORDS
        if len(known) > 3
        and known[0] == word[0]
        and _distance(word, known) <= (2 if len(known) > 9 else 1)
    ]
    return near[0] if len(near) == 1 else word


def _distance(typed: Iterable[str], known: str) -> int:
    """The number of letters to add, drop, change or exchange with a neighbour."""
    rows = [list(range(len(known) + 1))]
    before = ""
    for i, letter in enumerate(typed, 1):
        row = [i]
        for j, wanted in enumerate(known, 1):
            row.append(min(row[-1] + 1, rows[-1][j] + 1, rows[-1][j - 1] + (letter != wanted)))
            if j > 1 and (before, letter) == (wanted, known[j - 2]):
                row[j] = min(row[j], rows[-2][j - 2] + 1)
        rows.append(row)
        before = letter
    return rows[-1][-1]
