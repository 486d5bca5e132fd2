import codecs
import io
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from reliapoly.errors import InputError, TooLargeError
from reliapoly.reading import limits, read_tables, tables_from_text

SAMPLES = Path(__file__).parents[1] / "data" / "tables"


def texts(grid):
    return [[cell.text for cell in row] for row in grid.rows]


def grid_of(text, **options):
    (grid,) = tables_from_text(text, name="t", **options)
    return grid


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends_change_nothing(encoding, end):
    (grid,) = read_tables(end.join(["Größe;R", "", "3;0,97", "4;–"]).encode(encoding))
    assert texts(grid) == [["Größe", "R"], ["3", "0,97"], ["4", ""]]
    assert (grid.decimal, grid.rows[1][1].where) == (",", "line 3, column 2")


@pytest.mark.parametrize(
    "text",
    [
        "n,R\n3,0.97\n4,0.90",
        "n, R\n3, 0.97\n,\n4, 0.90\n",
        '"n" , "R"\n"3","0,97"\n4,="0,90"',
        "n;R\n3;0,97\n4;0,90",
        "sep=:\nn:R\n3:0.97\n4:'0.90",
        "n\tR\n3\t0,97\n4\t0,90",
        "n|R\n3|0.97\n4|0.90",
        "```csv\nn,R\n3,0.97\n4,0.90\n```",
        "\x1b[1mn R\x1b[0m\n3 0.97\n4 0.90",
        "# one, two; three\nn R\n3 0,97\n4   0,90",
        "n\u00a0R\n3\u00a00.97\n4\u00a00.90",
        "+---+---+\n| n | R |\n+===+===+\n| 3 | 0.97 |\n+---+---+\n| 4 | 0.90 |",
        "┏━━━┳━━━┓\n┃ n ┃ R ┃\n┡━━━╇━━━┩\n│ 3 │ 0.97 │\n│ 4 │ 0.90 │\n└───┴───┘",
        "| n | R |\n|-|-|\n| 3 | 0.97 |\n\n| 4 | 0.90 |",
        "n & R \\\\ \\hline\n3 & 0.97 \\\\\n4 & 0.90",
        r"\[ \begin{array}{cc} n & R \\ 3 & 0.97 \\ 4 & 0.90 \end{array} \]",
    ],
)
def test_the_format_is_found_from_the_content(text):
    grid = grid_of(text)
    assert texts(grid)[0] == ["n", "R"]
    values = [[grid.number(cell).value for cell in row] for row in grid.rows[1:]]
    assert values == [[3, Fraction("0.97")], [4, Fraction("0.9")]]
    assert grid.number(grid.rows[2][1]).unit == Fraction(1, 100)


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("p\n0,9\n0,85", ["0,85"]),
        ("j,count\n0,1\n0,4", ["0", "4"]),
        ("1,2\n2,7\n3,63", ["3", "63"]),
        ("1 2\n4 1,234\n5 55,447", ["5", "55,447"]),
        ("Run 1, 2019; final\n1 2\n2 7\n3 63", ["3", "63"]),
        ("Table 2\n1\t2\tsee 3; 4\n2\t\t1 234", ["2", "", "1 234"]),
        ("1;1 234\n2;55 447", ["2", "55 447"]),
        ("(2, 2) 0.9 0.8\n(2, 3) 0.7 0.6", ["(2, 3)", "0.7", "0.6"]),
        ("1 2\n2 1\u202f234", ["2", "1 234"]),
        ("n,R,F\n3,0.9", ["3", "0.9", ""]),
        ("1,2\n#N/A,3", ["#N/A", "3"]),
        ('a,b\n1,"12\n345"', ["1", "12; 345"]),
    ],
)
def test_commas_and_spaces_inside_cells_do_not_mislead(text, last):
    assert texts(grid_of(text))[-1] == last


def test_options_override_detection():
    assert texts(grid_of("0,9\n0,8", delimiter=",")) == [["0", "9"], ["0", "8"]]
    assert texts(grid_of("1,5\n2,5", decimal=",")) == [["1,5"], ["2,5"]]
    assert texts(grid_of("1 2\t3", delimiter="tab")) == [["1 2", "3"]]
    assert texts(read_tables("ряд;1".encode("cp1251"), encoding="cp1251")[0]) == [["ряд", "1"]]


@pytest.mark.parametrize("text", ["n\tR\n3\t1,234", "n;R\n3;1.234", "0.5\t0,5\n3\t1.234"])
def test_an_ambiguous_cell_is_named_with_the_option(text):
    grid = grid_of(text)
    with pytest.raises(InputError, match=r"t, line 2, column 2: .*--decimal"):
        grid.number(grid.rows[1][1])
    assert grid.decimal is None
    assert grid.number(grid.rows[1][1], integer=True).value == 1234


def test_other_cells_settle_the_decimal_mark():
    for other, value in ("0,5", "1.234"), ("0.5", "1234"), ("1,000,000", "1234"):
        grid = grid_of(f"{other}\t1,234")
        assert grid.number(grid.rows[0][1]).value == Fraction(value)


def test_latex_tables():
    long, short = read_tables(SAMPLES / "long.tex", name="long.tex")
    assert texts(long) == [
        ["", "Exact", ""],
        ["n", "states", "F"],
        ["3", "417", "2.929 × 10^-2"],
        ["4", "42 176", "6.40e-2"],
        ["5", "", "10.78 %"],
    ]
    assert (long.name, long.caption) == ("long.tex, Table 1", "Blocks with k = 2")
    assert [cell.where for cell in long.rows[-1][::2]] == ["line 20, column 1", "line 21, column 3"]
    assert "see over" in [cell.text for cell in long.comments]
    assert texts(short) == [["j \\ n", "lower bound"], ["1", "9/10"]]
    assert short.caption == "Below the table"


def test_markdown_tables():
    values, counts = read_tables(SAMPLES / "notes.md")
    assert texts(values)[1:] == [["3", "0.970711", "2.929 × 10^-2"], ["5", "0.892189", ""]]
    assert (values.caption, texts(values)[0]) == ("Values at p = 0.7", ["n", "R", "F"])
    assert texts(counts) == [["j", "n = 2"], ["1", "8"], ["2", "1 600"]]
    assert read_tables(SAMPLES / "notes.md", sheet=2) == [counts]


def test_pasted_text_keeps_its_short_rows():
    (grid,) = read_tables(SAMPLES / "pasted.txt")
    assert texts(grid) == [
        ["n", "lower bound", "F"],
        ["3", "0,0291", "2,929 × 10-2"],
        ["5", "0,1070", "1,078 × 10 −1"],
        ["6", "25 %"],
    ]
    assert (grid.positional, grid.decimal) == (False, ",")
    assert grid.label == "Table 2.1"


def test_a_b_file_from_standard_input(monkeypatch):
    data = b"# squares\n1 2\n2 1" + b"0" * 5000 + b"\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    (grid,) = read_tables("-")
    assert (grid.name, grid.comments[0].text) == ("standard input", "# squares")
    assert grid.number(grid.rows[1][1]).value == 10**5000


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (b"", {}, "no table"),
        (b"# only this\n;;\n", {}, "no table"),
        (b'1,2\n3,"4\n5,6', {}, "line 2, column 2 is never closed"),
        (b"%PDF-1.7", {}, "PDF is damaged"),
        (b"<html><p>1 2", {}, "no table in this HTML"),
        (b"1,2\n3\x01", {}, "line 2 holds the control character"),
        (b"1,2\n\x81", {}, "line 2 .*--encoding"),
        ("1,−2\n".encode() + b"\xe9", {}, "line 2 .*--encoding"),
        ("ряды;1".encode("cp1251"), {}, "line 1 .*--encoding"),
        (codecs.BOM_UTF16_LE + b"1", {}, "utf-16"),
        (b"1,2", {"encoding": "rot13"}, "--encoding"),
        (b"1,2", {"delimiter": "ab"}, "--delimiter"),
        (b"1,2", {"sheet": "Data"}, "--sheet"),
        (rb"\begin{tabular}{c} 1", {}, "never ends"),
        (rb"\begin{tabular}{c} {1 \end{tabular}", {}, "never closes"),
        (rb"\begin{tabular}{r@{.}l} 0 & 9 \end{tabular}", {}, "two columns"),
        (b"1 & 2 \\\\\n3 & 95% \\\\\n4 & 5", {}, "% on line 2"),
        (SAMPLES / "absent.csv", {}, "absent.csv: cannot be read"),
        (SAMPLES, {}, "cannot be read"),
        ("a\0b", {}, "cannot be read"),
        (3, {}, "path or bytes"),
    ],
)
def test_bad_input_names_its_cause(source, options, message):
    with pytest.raises(InputError, match=message):
        read_tables(source, **options)


@pytest.mark.parametrize(
    ("piece", "times", "what"),
    [
        (b"1", limits.MAX_BYTES + 1, "bytes"),
        (b"\n", limits.MAX_LINES + 1, "lines"),
        (b"1", limits.MAX_CELL_LENGTH + 1, "characters"),
        (rb"\begin{array}{c}", 60, "nested"),
        (rb"\multicolumn{999999999}{c}{1} & 2 \\", 1, "cells"),
        (rb"1&2\\", limits.MAX_MARKUP, "markup"),
    ],
)
def test_limits(piece, times, what):
    with pytest.raises(TooLargeError, match=what):
        read_tables(piece * times)


@pytest.mark.parametrize("text", ["1," * 101, "1 " * 101, "|1" * 101 + "|", "1," * 20 + "\n1" * 20])
def test_cells_are_counted_in_every_format(text, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    with pytest.raises(TooLargeError, match="100 cells"):
        grid_of(text, delimiter="," if "," in text else None)


def test_importing_the_reader_leaves_the_workbook_library_alone():
    code = "import sys, reliapoly.reading; sys.exit('openpyxl' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
