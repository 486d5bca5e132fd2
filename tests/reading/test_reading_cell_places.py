"""Each cell stays in its own row and column, where a format leaves places out."""

import pytest
from sample_documents import word, word_cell, word_table

import reliapoly as rp
from reliapoly.reading import read_tables
from reliapoly.reading.boards import read_cut_sets


def texts(data):
    (grid,) = read_tables(data)
    return [[cell.text for cell in row] for row in grid.rows]


def test_a_row_in_word_may_begin_after_the_first_column():
    skip = '<w:trPr><w:gridBefore w:val="1"/></w:trPr>'
    table = word_table(word_cell("k") + word_cell("n"), skip + word_cell("10"))
    assert texts(word(table)) == [["k", "n"], ["", "10"]]


def test_a_span_in_html_ends_with_its_group_of_rows():
    page = b"<table><thead><tr><th rowspan=2>k<th>n</thead><tbody><tr><td>2<td>10</table>"
    assert texts(page) == [["k", "n"], ["2", "10"]]


def test_a_table_from_matlab_must_have_as_many_rows_as_it_says():
    body = " table\n\n    n      R\n    _    _____\n\n    2    0.990\n    3    0.981\n"
    assert texts(f"  2×2{body}".encode()) == [["n", "R"], ["2", "0.990"], ["3", "0.981"]]
    with pytest.raises(rp.InputError, match="is missing"):
        texts(f"  3×2{body}".encode())


def test_a_label_under_the_headings_begins_a_panel_if_another_one_follows():
    # With q = 0.1, a line of three fails with 2 q^2 - q^3, and a ring with 3 q^2 - 2 q^3.
    table = "n,p,F\n,Circular,\n3,0.9,0.028\n,Linear,\n3,0.9,0.019\n"
    report = rp.check(table, system="consecutive-2-out-of-n:F")
    assert [claim.verdict for claim in report.claims] == ["confirmed", "confirmed"]


def test_cut_sets_may_be_saved_as_floats(tmp_path):
    (path := tmp_path / "sets.txt").write_text("1.000000000000000000e+00 1.200000000000000000e+01")
    assert read_cut_sets(str(path)) == [[1, 12]]
    path.write_text("1 1.25e+01")
    with pytest.raises(rp.InputError, match="whole numbers"):
        read_cut_sets(str(path))
