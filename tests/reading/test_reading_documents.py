"""HTML, docx, ods and xls, and the notations of numbers in any format."""

import io
import struct
import sys
from fractions import Fraction

import openpyxl
import pytest
from sample_documents import ods, ods_cell, ods_row, run, word, word_cell, word_table, xls

from reliapoly.errors import InputError, TooLargeError
from reliapoly.reading import read_document, read_number, read_tables
from reliapoly.reading.notations import split_marks, split_relation

UP = '<w:vertAlign w:val="superscript"/>'


def texts(grid):
    return [[cell.text for cell in row] for row in grid.rows]


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("$0.9^{4}82$", "0.999982"),
        ("0.9⁴82", "0.999982"),
        ("0,9^(12)5", "0.9999999999995"),
        ("0.0₃120", "0.000120"),
        ("$.(9)_{3}1$", "0.9991"),
        ("2.80(-3)", "0.00280"),
        ("2.80 [−03]", "0.00280"),
        ("1.234(+2)", "123.4"),
        ("1.5*^-3", "0.0015"),
    ],
)
def test_a_short_notation_is_the_number_written_out(text, plain):
    short, long = read_number(text), read_number(plain)
    assert (short.value, short.unit) == (long.value, long.unit)


@pytest.mark.parametrize("text", ["0.9^482", "0.9^4", "0.8^(4)82", "2.80(3)", "2(-3)", ">0.9"])
def test_a_doubtful_notation_is_no_number(text):
    assert read_number(text) is None


def test_marks_and_relations():
    marked = ["0.91^a", "0.91**", "12†", "0.9197^2", "0.9197ᵇ", "1.2 × 10^-3^(a)", ">0.9*"]
    bare = ["0.91", "0.91", "12", "0.9197", "0.9197", "1.2 × 10^-3", ">0.9"]
    assert [split_marks(text)[0] for text in marked] == bare
    for text in "0.9^2", "10^3", "2^k", "0.999^100", "R*", "1.0e-03 *", "0.123e":
        assert split_marks(text) == (text, "")
    assert split_relation(r"$\leq 10^{-9}$") == ("≤", "10^-9")


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ("1.2&times;10<sup>&minus;</sup><sup>5</sup>", "1.2×10^−5"),
        ("0.9<span class='up'>4</span>82", "0.9^(4)82"),
        ("0.9197<sup><a href='#n'>1</a></sup>", "0.9197"),
        ("<del>0.8</del><ins>0.9</ins><i hidden>1</i><b style='display: none'>2</b>", "0.9"),
        ("0.9<span class='gone'>1</span><script>2</script><!-- 3 -->5", "0.95"),
        ("12<br>345", "12; 345"),
        (r"\(R_{L}\)", "R_L"),
        ("<math><msup><mn>10</mn><mn>3</mn></msup><annotation>7</annotation></math>", "10^3"),
    ],
)
def test_an_html_cell_has_the_text_that_is_shown(cell, text):
    style = "<style>.up {vertical-align: super} span.gone, .x {display:none}</style>"
    (grid,) = read_tables(f"<html>{style}<table><tr><td>{cell}</table>".encode())
    assert texts(grid) == [[text]]


def test_html_spans_captions_and_pictures():
    paper = read_document(
        b"""<h1>Runs</h1><p>Table 1 shows R.</p><math display="block"><mi>x</mi></math>
        <table><tr><th rowspan=99999>n<th colspan=2>R<tr><td>1<td>2</table><p>Table 1. For k = 2
        <figure><img src="t.png"><figcaption>Table 2: More</figcaption></figure>
        <table><caption>Table 3: Last</caption><tr><td>5</table>"""
    )
    first, last = paper.tables
    assert texts(first) == [["n", "R", ""], ["", "1", "2"]]
    assert (first.rows[0][0].rows, first.rows[0][1].columns) == (2, 2)
    assert (first.label, first.caption, last.label) == ("Table 1", "For k = 2", "Table 3")
    assert [each.text[:20] for each in paper.unread] == ["Table 2 is a picture"]
    assert [each.text for each in paper.formulas] == ["x"]


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (run("1.2×10") + run("-", UP) + run("5", UP), "1.2×10^-5"),
        (run("0.9197") + run("a", UP), "0.9197"),
        (f"<w:del>{run('0.8')}</w:del><w:ins>{run('0.9')}</w:ins>", "0.9"),
        (run("0.9") + run("1", "<w:vanish/>") + run("2", '<w:vanish w:val="0"/>'), "0.92"),
        (run("0.9") + run("1", '<w:rStyle w:val="Secret"/>') + run("2", "<w:strike/>"), "0.9"),
        (run("2") + '<w:r><w:sym w:font="Symbol" w:char="F0B4"/></w:r>' + run("3"), "2×3"),
        (
            "<m:oMath><m:sSub><m:e><m:r><m:t>R</m:t></m:r></m:e>"
            "<m:sub><m:r><m:t>L</m:t></m:r></m:sub></m:sSub></m:oMath>",
            "R_L",
        ),
    ],
)
def test_a_word_cell_has_the_text_that_is_printed(cell, text):
    (grid,) = read_tables(word(word_table(word_cell("x"), word_cell(cell))))
    assert texts(grid) == [["x"], [text]]


def test_word_spans_captions_and_pictures():
    table = word_table(
        word_cell("n", '<w:vMerge w:val="restart"/>') + word_cell("R", '<w:gridSpan w:val="2"/>'),
        word_cell("9", "<w:vMerge/>") + word_cell("1") + word_cell("2"),
        "<w:trPr><w:del/></w:trPr>" + word_cell("3"),
    )
    paper = read_document(
        word(
            f"<w:p>{run('Table 1')}</w:p><w:p>{run('For k = 2')}</w:p>{table}"
            f"<w:p><m:oMath><m:r><m:t>R=1</m:t></m:r></m:oMath>{run('(1)')}</w:p>"
            f"<w:p>{run('Table 2. More')}</w:p><w:p><w:r><w:drawing/></w:r></w:p>"
        )
    )
    (grid,) = paper.tables
    assert texts(grid) == [["n", "R", ""], ["", "1", "2"]]
    assert (grid.rows[0][0].rows, grid.rows[0][1].columns, grid.caption) == (2, 2, "For k = 2")
    assert [each.text[:20] for each in (*paper.formulas, *paper.unread)] == [
        "R=1",
        "Table 2 is a picture",
    ]


def test_a_table_that_holds_another_keeps_its_own_numbers():
    page = b"<table><tr><td>0.5<td><table><tr><td>a<td>b</table></table>"
    inner = "<w:tc>" + word_table(word_cell("a") + word_cell("b")) + "</w:tc>"
    for data in page, word(word_table(word_cell("0.5") + inner)):
        assert texts(read_tables(data)[0]) == [["0.5", "a b"]]


@pytest.mark.parametrize(
    "page",
    [
        "{}<p><sup>a</sup>As in [3].<p>Note: rounded.<p>Table 4. Rings",
        "<figure>{}<p>Rounded.</p><figcaption>Table 4: Rings</figcaption></figure>",
    ],
)
def test_a_caption_may_stand_below_the_notes(page):
    (grid,) = read_tables(page.format("<table><tr><td>1</table>").encode())
    assert (grid.label, grid.caption) == ("Table 4", "Rings")


def xlsx():
    book = openpyxl.Workbook()
    book.active.title = "S"
    book.active.append(["k", 0.76504])
    book.active.append([None, "1.2 × 10^5"])
    book.active["B1"].number_format = "0.0000"
    book.active.merge_cells("A1:A2")
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def spreadsheet():
    number = ods_cell("0,7650", 'office:value-type="float" office:value="0.76504"')
    power = ods_cell('1.2 × 10<text:span text:style-name="up">5</text:span>')
    empty = '<table:table-cell table:number-columns-repeated="16384"/>'
    return ods(
        ods_row(ods_cell("k", 'table:number-rows-spanned="2"') + number + empty)
        + ods_row("<table:covered-table-cell/>" + power)
        + ods_row(empty, 1048574)
    )


@pytest.mark.parametrize("workbook", [xlsx, spreadsheet, xls])
def test_workbooks_give_displayed_digits_spans_and_exponents(workbook):
    (grid,) = read_tables(workbook(), sheet="s")
    (label, number), (_, power) = grid.rows
    printed = grid.number(number)
    assert (printed.value, printed.unit, printed.stored) == tuple(
        map(Fraction, ["0.765", "0.0001", "0.76504"])
    )
    assert (label.rows, power.where, grid.number(power).value) == (2, "S!B2", 120000)


@pytest.mark.parametrize(
    "make",
    [
        lambda: b"<table><tr><td colspan=999999999999999>1</table>",
        lambda: b"<html>" + b"<div>" * 5000 + b"<table><tr><td>1</table>",
        lambda: b"<table><tr><td>1<td>" * 60,
        lambda: word(word_table(word_cell("1", '<w:gridSpan w:val="999999999"/>'))),
        lambda: word("<w:sdt>" * 60 + "</w:sdt>" * 60),
        lambda: ods(ods_row(ods_cell("1", 'table:number-columns-repeated="999999999"'))),
        lambda: ods(ods_row(ods_cell("1"), 999999999)),
    ],
)
def test_huge_spans_repeats_and_nesting_are_refused(make):
    with pytest.raises(TooLargeError):
        read_document(make())


def test_entities_are_refused():
    prolog = '<!DOCTYPE a [<!ENTITY b "c">]>'
    for data in word("", prolog), ods("", prolog), f"{prolog}<table/>".encode():
        with pytest.raises(InputError, match="entities"):
            read_document(data)


def test_a_loop_of_sectors_is_refused():
    data = bytearray(xls())
    (directory,), (chain,) = struct.unpack_from("<i", data, 48), struct.unpack_from("<i", data, 76)
    struct.pack_into("<i", data, 512 * (chain + 1) + 4 * directory, directory)
    with pytest.raises(InputError, match="loop"):
        read_document(bytes(data))


def test_a_missing_library_gives_the_install_command(monkeypatch):
    files = {"docx": word(""), "xlrd": xls(), "lxml.etree": b"<table>"}
    for module, data in files.items():
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(InputError, match=r"pip install 'reliapoly\[documents\]'"):
            read_document(data)
