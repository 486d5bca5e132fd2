"""Which lines of a column of text are tables, and which are their captions and footnotes."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

from reliapoly.reading.captions import CAPTION, CONTINUED, NOTE
from reliapoly.reading.pdf_lines import FIGURE, Flow, Line
from reliapoly.reading.pdf_pages import Box

_SUBCAPTION = re.compile(r"\([a-h]\) \S")


@dataclass(eq=False)
class Caption:
    """A caption with the lines ``start:stop``. That of a part, "(a) k = 2", has no label."""

    flow: Flow
    start: int
    stop: int
    label: str
    text: str
    used: bool = False


@dataclass(eq=False)
class Region:
    """The lines ``start:stop`` of a flow, which may be a table, and its notes up to ``end``."""

    flow: Flow
    start: int
    stop: int
    end: int = 0
    caption: Caption | None = None
    subcaption: Caption | None = None
    notes: list[Line] = field(default_factory=list)

    @property
    def lines(self) -> list[Line]:
        return self.flow.lines[self.start : self.stop]

    @property
    def extent(self) -> tuple[float, float]:
        lines = self.lines[:30] + self.lines[-30:]
        return min(line.left for line in lines), max(line.right for line in lines)

    @property
    def pitch(self) -> float:
        """The usual distance between its rows."""
        lines = self.lines[-12:]
        steps = [b.y - a.y for a, b in pairwise(lines) if b.y - a.y > a.size]
        return median(steps) if steps else 1.5 * lines[0].size

    def rules_above(self, index: int) -> list[Box]:
        """The rules as wide as the table between a line of the flow and the line before it."""
        lines, (left, right) = self.flow.lines, self.extent
        size = lines[self.start].size
        top = lines[index - 1].y if index else lines[0].y - 2.5 * size
        bottom = lines[index].y if index < len(lines) else top + 2.5 * size
        found = self.flow.rules.between(top, bottom)
        return [rule for rule in found if rule.left < left + size and rule.right > right - size]

    def holds(self, line: Line, slack: float) -> bool:
        """Whether a line lies within the table's width or rules, give or take some ems."""
        left, right = self.extent
        for rule in self.rules_above(self.start) + self.rules_above(self.stop):
            left, right = min(left, rule.left), max(right, rule.right)
        return left - slack * line.size < line.left and line.right < right + slack * line.size

    def is_ruled(self) -> bool:
        return any(self.rules_above(i) for i in range(self.start, self.stop + 1))


def find_regions(flow: Flow) -> tuple[list[Region], list[Caption]]:
    """The parts of a flow that may be tables, each with its caption, and all the captions."""
    captions = _captions(flow)
    taken = {i for caption in captions for i in range(caption.start, caption.stop)}
    taken |= {i for i, line in enumerate(flow.lines) if FIGURE.match(line.text)}
    regions = _grown(flow, taken, lambda line: line.is_data)
    parts = [
        Caption(flow, i, i + 1, "", line.text)
        for i, line in enumerate(flow.lines)
        if i not in taken and _SUBCAPTION.match(line.text)
    ]
    for region, part in _paired(regions, parts).items():
        region.subcaption = part
    for region, caption in _paired(regions, captions).items():
        region.caption, caption.used = caption, True
    if free := [caption for caption in captions if not caption.used]:
        # A table of words or formulas is known only by its caption.
        worded = _grown(flow, taken, lambda line: len(line.phrases) > 1 and not line.is_prose)
        for region, caption in _paired([r for r in worded if len(r.lines) > 1], free).items():
            region.caption, caption.used = caption, True
            regions.append(region)
    return sorted(regions, key=lambda region: region.start), captions


def _captions(flow: Flow) -> list[Caption]:
    captions = []
    lines = flow.lines
    for i, line in enumerate(lines):
        match = CAPTION.match(line.text)
        if not match or (i and _runs_on(lines[i - 1], line)):
            continue
        stop = i + 1
        while stop < min(len(lines), i + 15) and _continues_caption(flow, i, stop):
            stop += 1
        text = ""
        for each in lines[i:stop]:
            is_broken = re.search(r"[a-z]{2}-$", text) and not re.search(r"(?:ive|out|of)-$", text)
            text = (text[:-1] if is_broken else text + " " * (text[-1:] != "-")) + each.text
        rest = text.strip()[match.end() :].strip()
        captions.append(Caption(flow, i, stop, f"Table {match['number']}", rest))
    return captions


def _runs_on(before: Line, line: Line) -> bool:
    """Whether a line only continues a sentence, as when "see" is followed by "Table 2."."""
    is_near = line.y - before.y < 1.4 * line.size and abs(line.left - before.left) < 2 * line.size
    return is_near and before.is_prose and before.text[-1].isalpha()


def _continues_caption(flow: Flow, start: int, index: int) -> bool:
    first, last, line = flow.lines[start], flow.lines[index - 1], flow.lines[index]
    size = first.size
    is_justified = abs(line.left - last.left) < 6 * size and abs(line.right - last.right) < 0.3
    is_text = line.is_prose or line.widest_gap < 0.9 or (is_justified and line.words > 3)
    if line.is_data or not is_text or CAPTION.match(line.text):
        return False
    rules = [
        r for r in flow.rules.between(last.y, line.y) if r.left < line.right and r.right > line.left
    ]
    if _SUBCAPTION.match(line.text) or any(rule.right - rule.left > 4 * size for rule in rules):
        return False
    step = (line.y - last.y) / size
    if CAPTION.fullmatch(last.text):
        return step < 2.3
    if step > (1.5 if last.text.endswith(".") else 2.1) or last.right - last.left < 13 * size:
        return False
    if abs(line.left - first.left) < 0.3 * size:
        return True
    is_centred = abs(line.left + line.right - last.left - last.right) < size
    is_hanging = -2 * size < line.left - first.left < 6 * size
    is_sentence = line.words > 2 or line.text.endswith(".")
    is_open = re.search(r"(?:[,=-]|\b(?:and|for|with|of|the|at|when))$", last.text, re.IGNORECASE)
    return (is_centred or is_hanging) and bool(is_sentence or is_open)


def _grown(flow: Flow, taken: set[int], is_row: Callable[[Line], bool]) -> list[Region]:
    """Grow a region from each row that is not yet taken, and mark its lines as taken."""
    regions = []
    for i, line in enumerate(flow.lines):
        if i in taken or not is_row(line):
            continue
        region = Region(flow, i, i + 1)
        while stop := _next_row(region, taken, is_row):
            region.stop = stop
        _add_headings(region, taken)
        _add_foot(region, taken)
        taken.update(range(region.start, region.end))
        regions.append(region)
    return regions


def _is_parted(region: Region, index: int) -> bool:
    """Whether a gap, or the end of one table and the start of another, lies above a line."""
    above, line = region.flow.lines[index - 1 : index + 1]
    rules = region.rules_above(index)
    size = max(above.size, line.size)
    if rules and rules[-1].top - rules[0].top > 0.7 * size:
        return True
    is_below = index >= region.stop and len(region.lines) > 2
    if rules and is_below and line.y - rules[-1].top > max(1.9 * size, 1.1 * region.pitch):
        return True
    return line.y - above.y > max(2.7 * size, min(2.15 * region.pitch, 4 * size))


def _next_row(region: Region, taken: set[int], is_row: Callable[[Line], bool]) -> int | None:
    """The end of the next row of a table. Headings and the titles of panels may come first."""
    lines, (left, right) = region.flow.lines, region.extent
    for i in range(region.stop, min(region.stop + 6, len(lines))):
        line = lines[i]
        if i in taken or _is_parted(region, i):
            return None
        if is_row(line):
            return i + 1 if line.left < right + 4 * line.size and line.right > left else None
        if line.is_prose and (lines[i - 1].is_prose or not region.holds(line, 1)):
            return None
        if _SUBCAPTION.match(line.text) and i + 1 < len(lines):
            rules = region.rules_above(i + 1)
            is_new = not lines[i + 1].is_data or lines[i + 1].text == lines[region.start].text
            if is_new or (rules and rules[0].top - line.y > 0.8 * line.size):
                return None
        if not region.holds(line, 6 if line.widest_gap < 0.9 else 12):
            return None
    return None


def _add_headings(region: Region, taken: set[int]) -> None:
    lines = region.flow.lines
    for i in range(region.start - 1, max(region.start - 9, -1), -1):
        line = lines[i]
        if i in taken or _is_parted(region, i + 1):
            return
        over = [r for r in region.rules_above(i) if line.y - r.top < 2 * line.size]
        under = region.rules_above(i + 1)
        if under and under[0].top - line.y > 1.2 * line.size:
            return
        has_headings = any(not each.is_data and len(each.phrases) > 1 for each in region.lines[:8])
        if line.widest_gap > 0.75 and not line.is_prose:
            belongs = region.holds(line, 12) and not (
                has_headings and under and not over and line.words > 4
            )
        elif _SUBCAPTION.match(line.text):
            belongs = bool(i and i - 1 not in taken and lines[i - 1].widest_gap > 0.9)
            belongs = belongs and not _is_parted(region, i) and not lines[i - 1].is_data
        elif over:
            belongs = over[-1].left - 1 < line.left and line.right < over[-1].right + 1
        else:
            is_panel = i > 0 and lines[i - 1].widest_gap > 0.9 and not has_headings
            is_sentence = line.is_prose or line.text.endswith((".", ":"))
            belongs = region.holds(line, 4) and (is_panel or not (under or is_sentence))
            belongs = belongs and (is_panel or lines[i + 1].y - line.y < 1.4 * region.pitch)
        is_title = line.size > 1.15 * max(each.size for each in region.lines[:8]) and line.words
        if not belongs or is_title or CONTINUED.search(line.text):
            return
        region.start = i


def _add_foot(region: Region, taken: set[int]) -> None:
    """Add the last rows that hold no numbers, and then the footnotes."""
    lines = region.flow.lines
    region.end = region.stop
    for i in range(region.stop, min(region.stop + 12, len(lines))):
        line, step = lines[i], lines[i].y - lines[i - 1].y
        if i in taken or _is_parted(region, i) or _SUBCAPTION.match(line.text):
            return
        first = line.phrases[0]
        is_marked = first.size < 0.85 * lines[region.start].size and len(line.text) > 4
        is_closed = bool(region.rules_above(i)) and not region.rules_above(i + 1)
        if is_marked or NOTE.match(line.text) or CONTINUED.search(line.text):
            region.notes.append(line)
        elif region.notes:
            if step > 1.35 * line.size or abs(line.size - region.notes[-1].size) > 0.2:
                return
            region.notes.append(line)
        elif step > 1.5 * region.pitch or not region.holds(line, 1):
            return
        elif line.is_prose or is_closed or (line.words > 1 and line.widest_gap < 0.9):
            if step > 1.6 * line.size:
                return
            region.notes.append(line)
        else:
            region.stop = i + 1
        region.end = i + 1


def _paired(regions: list[Region], captions: list[Caption]) -> dict[Region, Caption]:
    """Give tables the captions next to them, above or below. The nearest pairs are made first."""
    found: list[tuple[float, Region, Caption]] = []
    for region in regions:
        lines, part = region.flow.lines, region.subcaption
        start = min(region.start, part.start) if part else region.start
        end = max(region.end, part.stop) if part else region.end
        for caption in captions:
            if 0 <= start - caption.stop <= 2:
                upper, lower = caption.stop - 1, start
            elif 0 <= caption.start - end <= 1:
                upper, lower = end - 1, caption.start
            else:
                continue
            distance = (lines[lower].y - lines[upper].y) / lines[caption.start].size
            if distance < 5.5:
                found.append((distance, region, caption))
    choices = [(region, caption) for _, region, caption in sorted(found, key=lambda f: f[0])]
    pairs: dict[Region, Caption] = {}
    while choices:
        # A caption with only one table beside it has the first claim.
        counts = Counter(caption for _, caption in choices)
        region, caption = next((pair for pair in choices if counts[pair[1]] == 1), choices[0])
        pairs[region] = caption
        choices = [pair for pair in choices if pair[0] is not region and pair[1] is not caption]
    return pairs
