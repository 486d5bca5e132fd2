"""The tables of a PDF, its displayed formulas, and what in it could not be read."""

import re
from dataclasses import dataclass
from itertools import pairwise

from reliapoly.errors import InputError
from reliapoly.reading.captions import CONTINUED
from reliapoly.reading.grid import Cell, DocumentDraft, Draft, Passage, tidy
from reliapoly.reading.limits import CellBudget, require_at_most
from reliapoly.reading.pdf_cells import Row, cells_of, columns_of, plain_fractions, rows_of
from reliapoly.reading.pdf_lines import EQUATION_NUMBER, FIGURE, Flow, Line, flows_of, is_numeric
from reliapoly.reading.pdf_pages import Page, load_pages
from reliapoly.reading.pdf_regions import Caption, Region, find_regions
from reliapoly.reading.stray_numbers import holds_result, stray_rows

MAX_LINES_ON_PAGE = 1_000
_RELATION = re.compile("[=≤≥<>≈∼≡⩽⩾]")
_LARGE_BRACKET = re.compile("[\ufffd\u239b-\u23ad]")


@dataclass(slots=True)
class _Table:
    """A table, with a region for each page or column that it runs over."""

    regions: list[Region]
    rows: list[Row]


def read_pdf(data: bytes, budget: CellBudget) -> DocumentDraft:
    """Find the tables of a PDF by the positions and sizes of its characters."""
    return read_pages(load_pages(data), budget)


def read_pages(pages: list[Page], budget: CellBudget) -> DocumentDraft:
    """As ``read_pdf``, from what the pages draw."""
    document = DocumentDraft()
    flows = _readable_flows(pages, document.unread)
    found = [find_regions(flow) for flow in flows]
    regions = [region for some, _ in found for region in some]
    captions = [caption for _, some in found for caption in some]
    tables: list[_Table] = []
    for region in regions:
        rows = rows_of(region.flow, region.lines)
        _share_caption(region, captions, tables[-1].regions[-1] if tables else None)
        if any(_continue(table, region, rows) for table in tables[:-5:-1]):
            continue
        if region.caption or _is_table(region):
            tables.append(_Table([region], rows))
        else:
            document.unread += _stray_counts(region)
    used = {
        line for caption in captions for line in caption.flow.lines[caption.start : caption.stop]
    }
    for region in (region for table in tables for region in table.regions):
        used.update(region.flow.lines[region.start : region.end])
        if region.subcaption:
            used.add(region.flow.lines[region.subcaption.start])
    document.tables = [_draft(table, used, budget) for table in tables]
    labels = {draft.label for draft in document.tables}
    for caption in captions:
        if not caption.used and (caption.label not in labels or CONTINUED.search(caption.text)):
            why = f"no table was found at the caption of {caption.label}; it may be a picture"
            document.unread.append(Passage(f"page {caption.flow.page}", why))
    for flow in flows:
        document.formulas += _formulas(flow, used)
        document.unread += _stray_numbers(flow, used)
    if not document.tables and document.unread:
        first = document.unread[0]
        raise InputError(f"no table could be read ({first.where}: {first.text})")
    return document


def _readable_flows(pages: list[Page], unread: list[Passage]) -> list[Flow]:
    flows: list[Flow] = []
    scans = [page for page in pages if _is_scan(page)]
    if scans and all(_is_scan(page) or not page.words for page in pages):
        raise InputError(
            "the PDF is a scan: its pages are pictures, and digits recognised in a picture are "
            "not sure enough to judge; check the manuscript's source, or type the tables as CSV"
        )
    for page in pages:
        why, own = "", [] if _is_scan(page) else flows_of(page)
        lines = [line for flow in own for line in flow.lines]
        require_at_most(len(lines), MAX_LINES_ON_PAGE, "lines", f"page {page.number}")
        pictures = [
            box for box in page.pictures if box.right - box.left > 100 and box.bottom - box.top > 30
        ]
        unknown = sum(word.text.count("\ufffd") for word in page.words)
        if page.damaged:
            why = "the page is damaged"
        elif _is_scan(page):
            why = "the page is a scan or a picture"
        elif 3 * unknown > sum(len(word.text) for word in page.words) > 20:
            why = "the page's fonts do not say what their characters are"
        elif not any(FIGURE.match(line.text) or line.text.startswith("Table") for line in lines):
            if pictures:
                why = "a picture without a caption may be a table"
            elif page.curves > 500 and len(page.words) < 20:
                why = "the page is a drawing, or its text is drawn as outlines"
        if why:
            unread.append(Passage(f"page {page.number}", why))
        flows += own
    return flows


def _is_scan(page: Page) -> bool:
    covered = sum((box.right - box.left) * (box.bottom - box.top) for box in page.pictures)
    shown = sum(len(word.text) for word in page.words)
    if page.pictures and (page.hidden > shown or shown < 5):
        return True
    is_figure = any(word.text.lower().startswith("fig") for word in page.words)
    return covered > 0.7 * page.area and shown < 200 and not is_figure and not page.damaged


def _share_caption(region: Region, captions: list[Caption], last: Region | None) -> None:
    """Give a table without a caption that of the table beside it, or just above or below it."""
    if region.caption or not _is_table(region):
        return
    flow, size = region.flow, region.lines[0].size
    top, bottom = region.lines[0].y, flow.lines[region.end - 1].y
    near = [caption for caption in captions if caption.flow.rules is flow.rules]
    left, right = region.extent
    for caption in near:
        first, final = caption.flow.lines[caption.start], caption.flow.lines[caption.stop - 1]
        is_level = 0 < top - final.y < 5 * size or 0 < first.y - bottom < 5 * size
        if is_level and first.left < right and first.right > left and caption.flow is not flow:
            region.caption, caption.used = caption, True
    if not region.caption and last and last.flow is flow:
        between = flow.lines[last.end : region.start]
        is_close = top - flow.lines[last.end - 1].y < (4 + 2 * len(between)) * size
        if is_close and len(between) < 3 and not any(line.is_prose for line in between):
            region.caption = last.caption
    if not region.caption and region.subcaption:
        for caption in near:
            between = flow.lines[region.end : caption.start]
            is_after = caption.flow is flow and caption.start >= region.end
            if is_after and not any(line.is_prose for line in between):
                region.caption = caption
                break


def _is_table(region: Region) -> bool:
    """Whether lines without a caption are a table, and not a matrix or the axes of a plot."""
    lines = region.lines
    rows = [line for line in lines if line.is_data]
    if len(lines) < 2 or 3 * len(rows) < len(lines) or _is_in_figure(region.flow, region.stop):
        return False
    if _has_large_bracket(lines):
        return False
    if not any(line.widest_gap and line.numbers < len(line.phrases) for line in lines[:3]):
        return region.is_ruled() and len(rows) > 1 and any(holds_result(r.text) for r in rows)
    figures = sum(line.numbers for line in rows)
    if 2 * figures < sum(len(line.phrases) for line in rows):
        return region.is_ruled() and len(rows) > 1
    has_results = any(holds_result(line.text) for line in rows)
    has_heading = not lines[0].numbers or "\\" in lines[0].text
    return has_results or (
        not _has_equals_sign(lines) and (region.is_ruled() or (has_heading and len(rows) > 1))
    )


def _has_large_bracket(lines: list[Line]) -> bool:
    return any(_LARGE_BRACKET.match(p.text) for line in lines for p in line.phrases)


def _has_equals_sign(lines: list[Line]) -> bool:
    return any("=" in (p.text[0], p.text[-1]) for line in lines for p in line.phrases)


def _stray_counts(region: Region) -> list[Passage]:
    """A notice of rows of short or whole numbers that are no table, matrix or part of a figure."""
    lines = region.lines
    if _has_large_bracket(lines) or _has_equals_sign(lines):
        return []
    if _is_in_figure(region.flow, region.stop) or any(holds_result(line.text) for line in lines):
        return []  # Long decimals are reported wherever they stand, by _stray_numbers.
    return stray_rows(Cell(line.text, f"page {region.flow.page}") for line in lines)[:1]


def _is_in_figure(flow: Flow, index: int) -> bool:
    """Whether the caption of a figure follows, with no running text or wide gap before it."""
    for above, line in pairwise(flow.lines[index - 1 : index + 40]):
        if FIGURE.match(line.text):
            ticks = flow.lines[max(0, index - 12) : index]
            return line.y - above.y < 6 * line.size and _are_evenly_spaced(ticks)
        if line.is_prose:
            break
    return False


def _are_evenly_spaced(lines: list[Line]) -> bool:
    """Whether the long decimals in these lines go up in equal steps, as those of an axis do."""
    texts = {text for line in lines for text in re.findall(r"\b\d{1,9}\.\d{3,9}", line.text)}
    steps = {round(b - a, 9) for a, b in pairwise(sorted(map(float, texts)))}
    return len(steps) <= 1 + len(texts) // 4


def _continue(table: _Table, region: Region, rows: list[Row]) -> bool:
    """Add a region to the table if it goes on with it in the next column or on the next page."""
    first, last = table.regions[0], table.regions[-1]
    # Pages of other tables and figures may come between.
    is_next = region.flow.page <= last.flow.page + 1
    is_repeated = rows[0].line.text == table.rows[0].line.text
    if (
        region.flow is last.flow
        or region.subcaption
        or not (is_next or is_repeated or region.caption)
    ):
        return False
    before = region.flow.lines[: region.caption.start if region.caption else region.start]
    is_announced = any(CONTINUED.search(line.text) for line in last.notes + before[-2:])
    if region.caption:
        is_same = first.caption and first.caption.label == region.caption.label
        if not is_same or region.caption is first.caption:
            return False
        if CONTINUED.search(region.caption.text) and len(region.caption.text) < 40:
            region.caption.text = first.caption.text if first.caption else ""
        elif first.caption and first.caption.text not in region.caption.text:
            return False
    elif not is_announced:
        after = last.flow.lines[last.end :]
        is_last = sum(line.size > 0.9 * last.lines[0].size for line in after) < 2
        if (
            len(before) > 1
            or not is_last
            or (
                region.flow.rules is last.flow.rules
                and rows[0].line.text == table.rows[0].line.text
            )
        ):
            return False
    repeated = 0
    while repeated < min(len(rows) - 1, len(table.rows)):
        if rows[repeated].line.text != table.rows[repeated].line.text:
            break
        repeated += 1
    rest = rows[repeated:]
    has_own_headings = not repeated and rest[0].line.numbers < len(rest[0].line.phrases) > 1
    sample = table.rows[:10] + table.rows[10:][-40:]
    old, new = columns_of(sample), columns_of(rows)
    for shift in (
        ()
        if has_own_headings
        else (0, old[-1].middle - new[-1].middle, old[0].middle - new[0].middle)
    ):
        moved = [row.moved(shift) for row in rest]
        if len(columns_of(sample + moved)) == len(old) >= len(new):
            # The rule at the top of a page does not begin a block.
            moved[0].rules, moved[0].after_gap = [], False
            table.regions.append(region)
            table.rows += moved
            return True
    if is_announced:
        region.caption = region.caption or first.caption
    return False


def _draft(table: _Table, used: set[Line], budget: CellBudget) -> Draft:
    first = table.regions[0]
    comments = [
        _prose(line.text, region.flow)
        for region in table.regions
        for line in region.notes
        if not CONTINUED.search(line.text)
    ]
    caption = next((region.caption for region in table.regions if region.caption), None)
    texts = [each.text for each in (caption, first.subcaption) if each]
    before = [
        line for line in first.flow.lines[max(0, first.start - 3) : first.start] if line not in used
    ]
    return Draft(
        cells_of(table.rows, [comment.text for comment in comments], budget),
        label=caption.label if caption else "",
        caption=tidy(plain_fractions(" ".join(texts))),
        comments=comments,
        context=[_prose(" ".join(line.text for line in before), first.flow)] if before else [],
    )


def _prose(text: str, flow: Flow) -> Cell:
    return Cell(tidy(plain_fractions(text)), f"page {flow.page}")


def _formulas(flow: Flow, used: set[Line]) -> list[Passage]:
    """The displayed formulas: relations that are numbered, or indented and not prose."""
    margin = min((line.left for line in flow.lines if line.is_prose), default=float("-inf"))
    formulas: list[Passage] = []
    for i, line in enumerate(flow.lines):
        if line in used or not _RELATION.search(line.text):
            continue
        ends = line.phrases[0], line.phrases[-1]
        is_numbered = line.widest_gap > 0.9 and any(EQUATION_NUMBER.fullmatch(p.text) for p in ends)
        is_set_off = (
            line.left > margin + 1.9 * line.size and len(re.findall("[a-z]{4,}", line.text)) < 3
        )
        # The limits of a sum are set small and without spaces.
        is_limit = not re.search(f"(?: |^){_RELATION.pattern}|{_RELATION.pattern} ", line.text)
        if is_limit or not (is_numbered or (is_set_off and not _is_in_figure(flow, i + 1))):
            continue
        text = plain_fractions(line.text)
        if formulas and _RELATION.match(text):
            formulas[-1] = Passage(formulas[-1].where, f"{formulas[-1].text} {text}"[:2000])
        else:
            formulas.append(Passage(f"page {flow.page}", text))
    return formulas


def _stray_numbers(flow: Flow, used: set[Line]) -> list[Passage]:
    """A notice of decimals that stand by themselves, as entries do, but are in no table."""
    for i, line in enumerate(flow.lines):
        if line in used or line.is_prose:
            continue
        for phrase in line.phrases:
            if is_numeric(phrase) and holds_result(phrase.text) and phrase.text[-1] not in ".,)":
                is_apart = line.widest_gap > 0.75 or line.numbers == len(line.phrases)
                if is_apart and not _is_in_figure(flow, i + 1):
                    why = f"numbers such as {phrase.text} stand apart, but form no table"
                    return [Passage(f"page {flow.page}", why)]
    return []
