"""From the words of a PDF to phrases: words at ordinary spaces, with exponents and subscripts.

A phrase is what a cell holds on one line. Distances are measured in the size of the type, the em.
"""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from reliapoly.reading.pdf_pages import Box, Word

_SPELLINGS = str.maketrans(
    {
        "ﬀ": "ff",
        "ﬁ": "fi",
        "ﬂ": "fl",
        "ﬃ": "ffi",
        "ﬄ": "ffl",
        "∗": "*",
        "¯": "\u0304",
        "ˉ": "\u0304",
    }
)
_SIMPLE = re.compile(r"[-+−]?[\w.,]+|[*†‡§¶⋆]+")
_OPERATORS = tuple("=×±·≤≥")
_ENDS_IN_GROUP = re.compile(r"[.,]\d{3}(?: \d{3})*$|[.,]\d{5}(?: \d{5})*$")
_THOUSANDS = re.compile(r"\d{1,3}(?: \d{3})* \d{3}")


@dataclass(slots=True)
class Phrase:
    """Words that belong together. ``order`` is where the file draws the first of them."""

    left: float
    right: float
    y: float
    size: float
    order: int
    parts: list[tuple[str, str]] = field(default_factory=list)
    """Pieces of text, each after its level: ``^``, ``_`` or nothing."""
    text: str = ""

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2

    def add(self, word: Word, level: str) -> None:
        gap = word.left - self.right
        space = " " if gap > (0.2 if self.parts[-1][0] and not level else 0.13) * self.size else ""
        # A power stands over a subscript, and their characters alternate from left to right.
        for back in (1, 2) if level else (1,):
            if (
                len(self.parts) >= back
                and self.parts[-back][0] == level
                and (back == 1 or self.parts[-1][0])
            ):
                self.parts[-back] = level, self.parts[-back][1] + space * (not level) + word.text
                break
        else:
            self.parts.append((level, space * (not level) + word.text))
        self.right = max(self.right, word.right)


class Rules:
    """The rules of a page in one frame. Pieces that touch end to end are one rule."""

    def __init__(self, boxes: list[Box]) -> None:
        self.across = _joined([box for box in boxes if box.right - box.left > box.bottom - box.top])
        self.heights = [rule.top for rule in self.across]
        self.down = sorted(box for box in boxes if box.right - box.left < box.bottom - box.top)
        self.places = [rule.left for rule in self.down]

    def between(self, top: float, bottom: float) -> list[Box]:
        """The horizontal rules between two heights, from the top down."""
        start = bisect_left(self.heights, top)
        return self.across[start : min(bisect_left(self.heights, bottom), start + 200)]

    def crossing(self, left: float, right: float, y: float) -> list[float]:
        """Where vertical rules pass between two places at this height."""
        start = bisect_left(self.places, left)
        found = self.down[start : min(bisect_left(self.places, right), start + 200)]
        return [rule.left for rule in found if rule.top < y < rule.bottom]


def _joined(boxes: list[Box]) -> list[Box]:
    rules: list[Box] = []
    for y, left, right in sorted((round(b.top + b.bottom) / 2, b.left, b.right) for b in boxes):
        if rules and rules[-1].top == y and left < rules[-1].right + 1:
            rules[-1] = rules[-1]._replace(right=max(right, rules[-1].right))
        else:
            rules.append(Box(left, y, right, y))
    return rules


def spelled(parts: list[tuple[str, str]]) -> str:
    """Pieces as one text, such as ``2.8 × 10^−3`` or ``R_L``."""
    return "".join(
        level + (text if not level or _SIMPLE.fullmatch(text) else f"({text})")
        # Without brackets, the 5 of 0.9^5 12 would run into the digits after it.
        if not (level and after[:1].isdigit())
        else f"{level}({text})"
        for (level, text), (_, after) in zip(parts, [*parts[1:], ("", "")], strict=True)
    ).translate(_SPELLINGS)


def phrases_of(words: list[tuple[int, Word]], rules: Rules) -> list[Phrase]:
    """Join numbered words of one frame into phrases, in the order in which they are drawn."""
    phrases: list[Phrase] = []
    by_height: defaultdict[int, list[Phrase]] = defaultdict(list)
    seen: dict[tuple[str, int], Word] = {}
    for order, word in sorted(_with_bars(words, rules), key=lambda item: item[1].left):
        # Some programs make type bold by drawing it several times.
        twin = seen.get(key := (word.text, round(word.y / 4)))
        if twin and word.left - twin.left + abs(word.y - twin.y) < 0.12 * word.size:
            continue
        seen[key] = word
        band, reach = int(word.y // 8), 1 + min(int(word.size // 12), 4)
        best: tuple[float, Phrase, str] | None = None
        for near in range(band - reach, band + reach + 1):
            if open_phrases := by_height.get(near):
                open_phrases[:] = [p for p in open_phrases[-8:] if word.left - p.right < p.size]
                for phrase in open_phrases:
                    level, distance = _level(phrase, word, rules), abs(phrase.y - word.y)
                    if level is not None and (best is None or distance < best[0]):
                        best = distance, phrase, level
        if best:
            best[1].add(word, best[2])
        else:
            phrases.append(
                Phrase(word.left, word.right, word.y, word.size, order, [("", word.text)])
            )
            by_height[band].append(phrases[-1])
    for phrase in phrases:
        phrase.text = spelled(phrase.parts)
    return sorted(phrases, key=lambda phrase: phrase.order)


def _level(phrase: Phrase, word: Word, rules: Rules) -> str | None:
    """The level at which a word continues a phrase, or None if it does not."""
    gap, rise = (word.left - phrase.right) / phrase.size, (phrase.y - word.y) / phrase.size
    if not -0.45 < rise < 0.65:
        return None
    last_level, last = phrase.parts[-1]
    if word.size < 0.9 * phrase.size and abs(rise) > 0.08:
        is_near = (-4 if last_level else -0.4) < gap < 0.25
        return ("^" if rise > 0 else "_") if is_near else None
    if word.text in "¯ˉˆ˜" and gap < 0:
        return ""
    if abs(rise) > 0.15 or gap < -1.5:
        # A raised digit of full size is an exponent too, where it touches its base.
        return "^" if 0.25 < rise < 0.55 and -0.1 < gap < 0.1 else None
    if gap > 0.13 and rules.crossing(phrase.right - 0.3, word.left, word.y - 0.3 * word.size):
        return None
    if last_level == "^" and not last[-1].isdigit() and word.text[0].isdigit():
        return None  # A footnote mark may reach into the gap before the next column.
    if last[-1].isdigit() and (word.text[0].isdigit() or word.text[0] == "."):
        is_group = _ENDS_IN_GROUP.search(last[-40:]) and word.text.isdigit()
        widest = 0.35 if is_group or _THOUSANDS.fullmatch(f"{last} {word.text}") else 0.21
    elif last.endswith(_OPERATORS) or word.text.startswith(_OPERATORS):
        widest = 0.65
    elif last[-1].isalpha() and word.text[0] in "([" and not word.text[1:2].isdigit():
        widest = 0.55  # The slant of a letter such as F widens the space before its unit.
    else:
        widest = (
            0.47 if last[-1] in ".,:;" or (word.text[0].isalpha() and len(word.text) > 2) else 0.39
        )
    return "" if gap < widest else None


def _with_bars(words: list[tuple[int, Word]], rules: Rules) -> Iterator[tuple[int, Word]]:
    """Make one word of each stacked fraction, and mark each letter under a bar."""
    i = 0
    while i < len(words):
        order, word = words[i]
        i += 1
        for bar in rules.between(word.y - word.size, word.y + 0.6 * word.size):
            if not bar.left - 0.4 < word.left < word.right < bar.right + 0.4:
                continue
            if bar.top < word.y:
                is_fitted = bar.right - bar.left < word.right - word.left + 0.2 * word.size
                if is_fitted and len(word.text) == 1 and word.text.isalpha():
                    word = word._replace(text=word.text + "¯")
            elif fraction := _fraction([each for _, each in words[i - 1 : i + 30]], bar):
                word, count = fraction
                i += count - 1
                break
        yield order, word


def _fraction(words: list[Word], bar: Box) -> tuple[Word, int] | None:
    """The fraction that begins these words, with the number of its words."""
    size = words[0].size
    above: list[Word] = []
    below: list[Word] = []
    for word in words:
        is_within = bar.left - 0.4 < word.left and word.right < bar.right + 0.4
        if not is_within or abs(word.y - bar.top) > 1.25 * size or (below and word.y < bar.top):
            break
        (above if word.y < bar.top else below).append(word)
    both = above + below
    if not below or min(word.left for word in both) > bar.left + 0.4:
        return None
    if max(word.right for word in both) < bar.right - 0.2 * size:
        return None
    # A heading over a rule over a row has gaps between its columns.
    if any(b.left - a.right > 0.5 * size for side in (above, below) for a, b in pairwise(side)):
        return None
    sides = []
    for side in above, below:
        phrase = Phrase(*side[0][1:5], 0, [("", side[0].text)])
        for word in side[1:]:
            rise = (phrase.y - word.y) / size
            phrase.add(word, "" if abs(rise) < 0.08 else "^" if rise > 0 else "_")
        text = spelled(phrase.parts)
        sides.append(text if _SIMPLE.fullmatch(text) else f"({text})")
    # A fraction within a line is set in small type, and closer to its bar than a displayed one.
    size *= 1.4 if bar.top - above[0].y < 0.33 * size else 1
    # The brackets keep the mixed number 1½ from becoming 11/2.
    text = f"⟮{sides[0]}/{sides[1]}⟯"
    return Word(text, bar.left, bar.right, bar.top + size / 4, size, words[0].turn), len(both)
