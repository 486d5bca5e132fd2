"""From the phrases of a page to its columns of text, and the kind of each line in them."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, takewhile

from reliapoly.reading.captions import CAPTION
from reliapoly.reading.pdf_pages import Box, Page, Word
from reliapoly.reading.pdf_phrases import Phrase, Rules, phrases_of

_NUMERIC = re.compile(
    r"""[-−+<>≤≥≈~(\[⟮ ]*+ [.,]?\d
    (?: [-−+\d.,·×±%‰*†‡§/()\[\]⟮⟯ \ufffd] | [eEDx](?=[-−+ \d]) | [_^]\(?[-−+\w*†‡§¶⋆,]++ )*+""",
    re.VERBOSE,
)
EQUATION_NUMBER = re.compile(r"\((?:[A-Z]\.?)?\d{1,3}(?:\.\d{1,2}){0,3}[a-z]?\)")
_REFERENCE = re.compile(rf"{EQUATION_NUMBER.pattern}|\[\d+\]")
_SECTION = re.compile(r"\d+(?:\.\d\d?)+\.? [A-Z][A-Za-z]")
_WORD = re.compile(r"(?<![\w^])[^\W\d_]{2,}")
FIGURE = re.compile(
    r"(?i:fig(?:ure|ura|\.)?|abbildung|abb\.) ?[A-Z]?\.?\d+(?:\.\d+)*(?: ?[:.|—–-]|$| [A-Z])"
)


def is_numeric(phrase: Phrase) -> bool:
    """Whether a phrase looks like an entry or a label in figures, with any marks."""
    return bool(_NUMERIC.fullmatch(phrase.text)) and not _REFERENCE.fullmatch(phrase.text)


@dataclass(eq=False)
class Line:
    """The phrases on one baseline of a column of text, from left to right."""

    phrases: list[Phrase]
    y: float
    size: float

    @property
    def left(self) -> float:
        return self.phrases[0].left

    @property
    def right(self) -> float:
        return self.phrases[-1].right

    @cached_property
    def text(self) -> str:
        return " ".join(phrase.text for phrase in self.phrases)

    @cached_property
    def numbers(self) -> int:
        return sum(map(is_numeric, self.phrases))

    @cached_property
    def words(self) -> int:
        return len(_WORD.findall(self.text))

    @cached_property
    def widest_gap(self) -> float:
        """In ems."""
        return max((b.left - a.right for a, b in pairwise(self.phrases)), default=0) / self.size

    @cached_property
    def is_prose(self) -> bool:
        """Whether it is running text: many words, and no gap as wide as those of a table."""
        if ". . . . ." in self.text:
            return True
        if self.words < 4 or self.right - self.left < 12 * self.size:
            return False
        if len(self.phrases) > 2 and 2 * self.numbers >= len(self.phrases):
            return False
        return self.widest_gap < 1.05 or (
            self.words >= 2 * len(self.phrases) + 4 and self.widest_gap < 1.5
        )

    @cached_property
    def is_data(self) -> bool:
        """Whether it may be a row of numbers. A numbered title or a running head is not."""
        if len(self.phrases) < 2 or not self.numbers or self.is_prose:
            return False
        if self.numbers == 1 and self.words:
            number = next(filter(is_numeric, self.phrases)).text
            return not (re.fullmatch(r"[1-9]\d*\.?", number) or _SECTION.match(self.text))
        return self.numbers > 1 or self.widest_gap > 0.75


@dataclass(eq=False)
class Flow:
    """A column of text on a page, or any other part that is set beside its neighbours."""

    page: int
    lines: list[Line]
    rules: Rules


def flows_of(page: Page) -> list[Flow]:
    """The columns of text of a page, upright or turned, in the order of reading."""
    by_turn: defaultdict[int, list[tuple[int, Word]]] = defaultdict(list)
    for order, word in enumerate(page.words):
        by_turn[word.turn].append((order, word))
    rules = {turn: Rules([box.turned(turn) for box in page.rules]) for turn in by_turn}
    phrases = {turn: phrases_of(words, rules[turn]) for turn, words in by_turn.items()}
    main = max(phrases, key=lambda turn: len(phrases[turn]), default=0)
    for turn in [turn for turn in phrases if turn != main]:
        if any(line.numbers > 1 or CAPTION.match(line.text) for line in _lines(phrases[turn])):
            continue
        # What is drawn amid the other text belongs to it. The page's number comes before or after.
        first, last = phrases[main][0].order, phrases[main][-1].order
        amid = {p.order: p for p in phrases[turn] if first < p.order < last and len(p.text) < 40}
        phrases[main] += [_upright(phrase, main - turn) for phrase in amid.values()]
        phrases[main].sort(key=lambda phrase: phrase.order)
        phrases[turn] = [phrase for phrase in phrases[turn] if phrase.order not in amid]
    return [
        Flow(page.number, _lines(_without_line_numbers(part)), rules[turn])
        for turn in phrases
        for part in _side_by_side(_without_line_numbers(_without_page_number(phrases[turn])))
    ]


def _upright(phrase: Phrase, turns: int) -> Phrase:
    """A heading or label that is set sideways, at its middle in the frame of its table."""
    box = Box(phrase.left, phrase.y - 0.7 * phrase.size, phrase.right, phrase.y).turned(turns)
    y = (box.top + box.bottom) / 2 + 0.3 * phrase.size
    return Phrase(box.left, box.right, y, phrase.size, phrase.order, phrase.parts, phrase.text)


def _lines(phrases: list[Phrase]) -> list[Line]:
    groups: list[list[Phrase]] = []
    for phrase in sorted(phrases, key=lambda phrase: phrase.y):
        first = groups[-1][0] if groups else None
        # The mark that begins a footnote is small and raised.
        reach = 0.5 if first and first.size < 0.85 * phrase.size and len(first.text) < 3 else 0.25
        if first and phrase.y - first.y < reach * phrase.size:
            groups[-1].append(phrase)
        else:
            groups.append([phrase])
    lines = []
    for group in groups:
        main = max(group, key=lambda phrase: phrase.size)
        lines.append(Line(sorted(group, key=lambda phrase: phrase.left), main.y, main.size))
    return lines


def _without_page_number(phrases: list[Phrase]) -> list[Phrase]:
    lines = _lines(phrases)
    dropped: set[int] = set()
    for edge, inner in (lines[:2], lines[:-3:-1]) if len(lines) > 1 else ():
        if edge.text.isdigit() and len(edge.text) < 5 and abs(edge.y - inner.y) > 1.9 * edge.size:
            dropped.add(edge.phrases[0].order)
    return [phrase for phrase in phrases if phrase.order not in dropped]


def _without_line_numbers(phrases: list[Phrase]) -> list[Phrase]:
    """Drop the numbers that count the lines of a manuscript in its margin."""
    lines = _lines(phrases)
    dropped: set[int] = set()
    for end in 0, -1:
        stacks: defaultdict[int, list[Line]] = defaultdict(list)
        for line in lines:
            if re.fullmatch("[0-9]{1,4}", (phrase := line.phrases[end]).text):
                stacks[round((phrase.left if end else phrase.right) / 2)].append(line)
        for stack in stacks.values():
            values = [int(line.phrases[end].text) for line in stack]
            steps = [b - a for a, b in pairwise(values)]
            if len(stack) < 4 or set(steps) not in ({1}, {5}):
                continue
            rests = [(line.phrases[:-1] if end else line.phrases[1:], line) for line in stack]
            beside_prose = sum(
                Line(rest, line.y, line.size).is_prose for rest, line in rests if rest
            )
            alone = sum(not rest for rest, _ in rests)
            if 2 * (beside_prose + alone * (len(stack) > 20)) > len(stack):
                dropped.update(line.phrases[end].order for line in stack)
    return [phrase for phrase in phrases if phrase.order not in dropped]


def _side_by_side(phrases: list[Phrase]) -> list[list[Phrase]]:
    """Split a page where the drawing goes back up, to begin a column beside the last one.

    Geometry alone cannot tell two tables side by side from one wide table, but the order can.
    """
    parts: list[list[Phrase]] = []
    for i, phrase in enumerate(phrases):
        is_higher = parts and parts[-1][-1].y - phrase.y > phrase.size
        if not parts or (is_higher and _begins_column(parts[-1][-400:], phrases[i : i + 400])):
            parts.append([])
        parts[-1].append(phrase)
    return parts


def _begins_column(drawn: list[Phrase], coming: list[Phrase]) -> bool:
    last, first = drawn[-1], coming[0]
    if first.left > last.left and CAPTION.match(first.text):
        return True
    if last.y - first.y > 30 * first.size and len(first.text) > 12:
        return True
    before = _lines(list(takewhile(lambda p: p.y > first.y - 0.5 * p.size, reversed(drawn))))
    after = _lines(list(takewhile(lambda p: p.y < last.y + 0.5 * p.size, coming)))
    # A label that spans rows has few lines, and a cell of several lines is narrow.
    if len(before) < 3 or not after:
        return False
    wide = [line for line in before + after if line.numbers > 1 or line.is_prose]
    is_right = min(line.left for line in after) > last.left
    is_left = max(line.right for line in after) < min(line.left for line in before)
    if len(after) < 3:
        return is_right and any(line.is_prose for line in wide)
    return len(wide) > 1 and (is_right or is_left)
