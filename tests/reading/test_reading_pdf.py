"""PDFs are read as they were typeset, and what cannot be read is never passed over."""

import random
import shutil
import sys

import pytest
from pdf_documents import compiled, differences, random_paper, shown, text_at, tiny_pdf

from reliapoly.errors import InputError, ReliapolyError, TooLargeError
from reliapoly.reading import pdf_pages
from reliapoly.reading.limits import CellBudget
from reliapoly.reading.pdf import read_pages, read_pdf
from reliapoly.reading.tables import read_document

pytest.importorskip("pdfminer")
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")

ROWS = [["n", "R"], ["10", "0.9197"], ["20", "0.8388"]]
TABLE = text_at(100, 720, "Table 1: Values") + b"".join(
    text_at(100 + 50 * j, 700 - 14 * i, text)
    for i, row in enumerate(ROWS)
    for j, text in enumerate(row)
)
PICTURE = b"q 600 0 0 800 0 0 cm /I Do Q\n"


@needs_latex
@pytest.mark.parametrize(
    "seed", [5, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 24))]
)
def test_random_papers_are_read_cell_for_cell(seed, tmp_path):
    source, tables, formulas = random_paper(seed, 6)
    document = read_pdf(compiled(source, tmp_path), CellBudget())
    assert differences(document, tables) == []
    assert len(document.formulas) == formulas


def test_raised_digits_are_exponents_or_marks():
    content = TABLE + text_at(181, 690, "1", 7)
    content += (
        text_at(100, 658, "30") + b"BT /F 10 Tf 150 658 Td (2.8x10) Tj /F 7 Tf 4 Ts (-3) Tj ET"
    )
    (table,) = read_pdf(tiny_pdf(content), CellBudget()).tables
    assert shown(table)[1:] == [["10", "0.9197[1]"], ["20", "0.8388"], ["30", "2.8x10^-3"]]


def test_a_rule_under_the_headings_is_no_fraction_bar():
    rule = b"100 696 m 180.5 696 l S"
    assert shown(read_pdf(tiny_pdf(TABLE + rule), CellBudget()).tables[0]) == ROWS


def test_what_is_not_read_is_listed():
    caption, stray = text_at(100, 720, "Table 2: A picture"), text_at(100, 300, "0.7650")
    data = tiny_pdf(TABLE, PICTURE, caption, stray, b"BT /F 10 Tf (a) Tc ET")
    document = read_document(data)
    assert [shown(table) for table in document.tables] == [ROWS]
    said = {passage.where: passage.text for passage in document.unread}
    for page, word in {2: "scan", 3: "Table 2", 4: "0.7650", 5: "damaged"}.items():
        assert word in said[f"page {page}"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (tiny_pdf(PICTURE + b"3 Tr " + TABLE), "is a scan"),
        (tiny_pdf(TABLE)[:200], "damaged"),
        (tiny_pdf(TABLE, trailer=b"/ID[(a)(a)]/Encrypt<</Filter/Other>>"), "encrypted"),
    ],
    ids=["recognised scan", "cut short", "encrypted"],
)
def test_a_file_that_cannot_be_read_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        read_document(data)


@pytest.mark.parametrize(
    ("name", "limit", "message"),
    [("unpacked", 10_000, "unpacked"), ("pages", 1, "1 pages"), ("seconds", 0, "seconds")],
)
def test_limits_hold(name, limit, message, monkeypatch):
    monkeypatch.setitem(pdf_pages.LIMITS, name, limit)
    with pytest.raises(TooLargeError, match=message):
        read_document(tiny_pdf(TABLE, b" " * 20_000, packed=True))


def test_without_the_library_the_install_command_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "pdfminer", None)
    with pytest.raises(InputError, match=r"pip install 'reliapoly\[documents\]'"):
        read_document(tiny_pdf(TABLE))


@pytest.mark.slow
def test_a_compression_bomb_is_refused():
    with pytest.raises(TooLargeError, match="unpacked"):
        read_document(tiny_pdf(b" " * 100_000_000, packed=True))


@pytest.mark.slow
@needs_latex
def test_damaged_bytes_give_tables_or_a_clear_error(tmp_path, monkeypatch):
    monkeypatch.setitem(pdf_pages.LIMITS, "seconds", 10)
    plain = r"\pdfcompresslevel=0\pdfobjcompresslevel=0" + random_paper(5, 2, 0)[0]
    samples, draw, outcomes = [tiny_pdf(TABLE), compiled(plain, tmp_path)], random.Random(1), set()
    for _ in range(100):
        data = bytearray(draw.choice(samples))
        for _ in range(draw.randint(1, 6)):
            at = draw.randrange(5, min(len(data), draw.choice([6_000, 10**6])))
            piece = draw.choice([b"9" * 12, b"-", b"0", b"[" * 999, b"(", draw.randbytes(1)])
            data[at : at + draw.choice([1, len(piece)])] = piece
        try:
            outcomes.add(type(read_document(bytes(data))).__name__)
        except ReliapolyError:
            outcomes.add("refused")
    assert outcomes == {"Document", "refused"}


@pytest.mark.slow
@needs_latex
def test_scrambled_pages_give_tables_or_a_clear_error(tmp_path):
    pages = pdf_pages.load_pages(compiled(random_paper(7, 8, 0)[0], tmp_path))
    draw, read = random.Random(1), 0
    for _ in range(500):
        page = draw.choice(pages)
        words = [word for word in page.words if draw.random() < 0.95]
        for i in draw.choices(range(len(words)), k=draw.choice([3, 30, 300])):
            name = draw.choice(words[i]._fields)
            value = getattr(draw.choice(words), name)
            value = draw.randrange(4) if name == "turn" else value
            words[i] = words[i]._replace(**{name: value})
        try:
            scrambled = pdf_pages.Page(1, page.area, words, page.rules)
            read += len(read_pages([scrambled], CellBudget()).tables)
        except ReliapolyError:
            continue
    assert read > 100
