"""What programs print at the prompt, and text copied from a PDF."""

from fractions import Fraction

import pytest

from reliapoly.errors import InputError
from reliapoly.reading.array import read_array
from reliapoly.reading.tables import read_document

SIX = [Fraction(i, 10_000) for i in range(1, 7)]
TABLE = [["k", "n", "R"], ["2", "10", "0.9197"], ["2", "20", "0.8388"]]


def texts(text):
    return [[[c.text for c in row] for row in t.rows] for t in read_document(text.encode()).tables]


@pytest.mark.parametrize(
    "text",
    [
        "q =\n\n 1.0e-03 *\n\n Columns 1 through 2\n\n 0.1 0.2\n 0.4 0.5\n\n Column 3\n 0.3\n 0.6",
        "q = [1e-4 2e-4 3e-4; 4e-4 5e-4 6e-4];",
        "      [,1]  [,2]\n[1,] 1e-04 2e-04\n[2,] 4e-04 5e-04\n      [,3]\n[1,] 3e-04\n[2,] 6e-04",
        "        0       1  \\\n0  0.0001  0.0002\n1  0.0004  0.0005\n\n"
        "        2\n0  0.0003\n1  0.0006",
        "array([[1.e-04, 2.e-04, 3.e-04],\n       [4.e-04, 5.e-04, 6.e-04]])",
        "[[0.0001 0.0002\n  0.0003]\n [0.0004 0.0005\n  0.0006]]",
        "Out[2]= {{1.*^-4, 0.0002`20., 0.00\\\n03}, {1/2500, 0.0005, 0.0006}}",
    ],
)
def test_matrices_of_probabilities(text):
    assert read_array(text.encode(), (2, 3), meaning="q") == SIX


@pytest.mark.parametrize(
    "text",
    [
        "> q\n[1] 1e-04 2e-04 3e-04 4e-04\n[5] 5e-04 6e-04",
        "q <- c(1e-04, 2e-04, 3e-04, 4e-04,\n 5e-04, 6e-04)",
        "[0.0001 0.0002 0.0003\n 0.0004 0.0005 0.0006]",
        "".join(f"{i}    0.000{i + 1}\n" for i in range(6)) + "Name: q, dtype: float64",
    ],
)
def test_vectors_of_probabilities(text):
    assert read_array(text.encode(), (6,), meaning="q") == SIX


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[0.1 ... 0.2]", "left out"),
        ("{0.1, <<5>>, 0.2}", "left out"),
        ("     q\n0  0.1\n..  ...\n9  0.2\n\n[10 rows x 1 columns]", "left out"),
        ("     0  ...    9\n0  0.1  ...  0.2\n\n[1 rows x 10 columns]", "left out"),
        ("[1] 0.1\n[5] 0.2", "missing"),
        ("Columns 8 through 9\n 0.1 0.2", "missing"),
        ("ans =\n 1.0e+03 *\n 1.0000 0.0009", "cut digits"),
        ("p = {0.1, 0.2}", "--p"),
    ],
)
def test_incomplete_or_misnamed_output_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_array(text.encode(), (2,), meaning="q")


@pytest.mark.parametrize(
    "text",
    [
        "  k  n\n1 2 10\n2 2 20\n       R\n1 0.9197\n2 0.8388",
        "   k   n       R\n4  2  10  0.9197\n7  2  20  0.8388",
        "    n       R\nk\n2  10  0.9197\n2  20  0.8388",
        "# A tibble: 2 × 3\n      k     n      R\n  <int> <int>  <dbl>\n"
        "1     2    10 0.9197\n2     2    20 0.8388",
        "T =\n\n  2×3 table\n\n  k   n   R\n  _   __  __\n\n  2   10  0.9197\n  2   20  0.8388",
        "# k,n,R\n2,10,0.9197\n2,20,0.8388",
        "We use 2 of them in 3 ways.\n\nTable 1: Values\n"
        "k n R\n2 10 0.9197\n\n7\n\n2 20 0.8388\nSo it is.",
    ],
)
def test_tables_of_results(text):
    assert texts(text) == [TABLE]


def test_a_short_row_gets_blanks_only_where_nothing_else_fits():
    assert texts("k\tn\tR\n2\t10\t0.9197\n20\t0.8388")[0][2] == ["", "20", "0.8388"]
    assert texts("n\ta\tb\n2\t1\t2\n1\t1")[0][2] == ["1", "1", ""]


def test_copied_captions_go_with_their_tables():
    table = "k n R\n2 10 0.9197\n2 20 0.8388\n"
    text = f"{table}Table 1: p = 0.9\n\n{table}Table 2: p = 0.8\n\nTable 3: A picture\n"
    document = read_document(text.encode())
    assert [grid.caption for grid in document.tables] == ["p = 0.9", "p = 0.8"]
    assert "Table 3" in document.unread[0].text
